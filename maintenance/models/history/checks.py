from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy


class CheckDecision(models.Model):
    """A merge, or a finding that someone judged harmless. It holds what is needed to undo it."""

    class Kind(models.TextChoices):
        PARTS_MERGED = "parts_merged", gettext_lazy("Parts merged")
        PARTS_DIFFER = "parts_differ", gettext_lazy("Parts kept apart")
        RECORDS_MERGED = "records_merged", gettext_lazy("Duplicate merged")
        RECORDS_DIFFER = "records_differ", gettext_lazy("Both records kept")

    kind = models.CharField(max_length=20, choices=Kind)
    # The ids of two parts or two records. They are not foreign keys, since a merged record is deleted.
    kept_id = models.BigIntegerField()
    other_id = models.BigIntegerField()
    subject = models.TextField()
    # What a later import knows a merged record by, so that it does not come back.
    import_key = models.CharField(max_length=48, blank=True)
    # Each row that was changed: its model, its id, and its values before and after.
    steps = models.JSONField(default=list)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    undone_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]
        verbose_name = "data check"
        default_permissions = ("view",)

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.subject}"
