from django.db import models

from reliability_core.i18n import tr
from reliability_core.models import MachineModel, TableImport


class TreeImport(TableImport):
    """One bill of materials, and what its import did."""

    job_kind = "tree_import"
    kind = "tree"

    machine_model = models.ForeignKey(MachineModel, models.SET_NULL, null=True, related_name="+")

    def __str__(self) -> str:
        return tr("Tree from {file_name}", file_name=self.file_name)
