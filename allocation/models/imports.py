from django.conf import settings
from django.db import models

from reliability_core.i18n import tr
from reliability_core.models import Job, MachineModel
from reliability_core.models.fields import MessageJSONField


class TreeImport(models.Model):
    """One bill of materials, and what its import did."""

    file_name = models.CharField(max_length=255)
    # In the database, so that workers need no shared disk.
    content = models.BinaryField()
    options = models.JSONField(default=dict)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    machine_model = models.ForeignKey(MachineModel, models.SET_NULL, null=True, related_name="+")
    outcome = MessageJSONField(default=dict)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return tr("Tree from {file_name}", file_name=self.file_name)
