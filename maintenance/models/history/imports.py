from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy

from reliability_core.i18n import tr
from reliability_core.models import Job
from reliability_core.models.fields import MessageJSONField


class ImportBatch(models.Model):
    """One file's import. Its rows stay hidden until the batch is done, so it appears whole or not at all."""

    class Status(models.TextChoices):
        WAITING = "waiting", gettext_lazy("Not imported")
        WRITING = "writing", gettext_lazy("Being written")
        DONE = "done", gettext_lazy("Imported")
        UNDONE = "undone", gettext_lazy("Undone")

    KINDS = {
        "failures": gettext_lazy("A failure log"),
        "readings": gettext_lazy("Meter readings"),
        "parts": gettext_lazy("Parts and stock"),
        "machines": gettext_lazy("Machines"),
    }

    kind = models.CharField(max_length=10, choices=KINDS, default="failures")
    file_name = models.CharField(max_length=255)
    # In the database, so that workers need no shared disk.
    content = models.BinaryField()
    options = models.JSONField(default=dict)
    # Every query of the log asks for it, and without an index SQLite would page through the stored files.
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING, db_index=True)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    # For undoing: each model's label with the ids that the import made, and the values that it changed.
    created_rows = models.JSONField(default=list)
    edited_rows = models.JSONField(default=list)
    outcome = MessageJSONField(default=dict)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]
        verbose_name = "import"
        constraints = [
            # Two at once could not see each other's hidden rows, and would double them.
            models.UniqueConstraint(fields=["status"], condition=Q(status="writing"), name="one_import_at_a_time")
        ]

    def __str__(self) -> str:
        return tr("Import of {file_name}", file_name=self.file_name)
