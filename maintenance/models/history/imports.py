from typing import Any

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy

from maintenance.signals import import_finished
from reliability_core.models import TableImport
from reliability_core.signals import announce


class ImportBatch(TableImport):
    """The import of a log, a list or a table of lives. New rows stay hidden until it is done."""

    KINDS = {
        "failures": gettext_lazy("A failure log"),
        "readings": gettext_lazy("Meter readings"),
        "parts": gettext_lazy("Parts and stock"),
        "machines": gettext_lazy("Machines"),
        "lives": gettext_lazy("A table of lives"),
    }

    kind = models.CharField(max_length=10, choices=KINDS, default="failures")
    # Each model's label with the ids that the import made, for the receivers of `import_finished`.
    created_rows = models.JSONField(default=list)
    # Only the first release wrote this. The journal has taken its place.
    edited_rows = models.JSONField(default=list)

    class Meta(TableImport.Meta):
        verbose_name = "import"
        constraints = [
            models.UniqueConstraint(fields=["status"], condition=Q(status="writing"), name="one_import_at_a_time")
        ]

    def refused(self, rejected: list[dict[str, Any]]) -> None:
        self.row.update(outcome={"rejected": rejected})

    def finished(self) -> None:
        created: dict[str, list[int]] = {}
        for entry in self.journal.filter(action="created"):
            created.setdefault(entry.row_model, []).extend(entry.ids)
        self.row.update(created_rows=list(created.items()))
        announce(import_finished, ImportBatch, batch=self.row.defer("content").get())
