from django.conf import settings
from django.db import models

from maintenance.models.history.records import FailureRecord


class WithoutContent(models.Manager["RecordPhoto"]):
    def get_queryset(self) -> models.QuerySet["RecordPhoto"]:
        return super().get_queryset().defer("content")


class RecordPhoto(models.Model):
    """A JPEG, kept in the database so that backups hold it and no web server can give it out unchecked."""

    record = models.ForeignKey(FailureRecord, models.CASCADE, related_name="photos")
    content = models.BinaryField()
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    objects = WithoutContent()

    class Meta:
        ordering = ["id"]
        verbose_name = "photo"
        # The record's permissions decide.
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self._meta.verbose_name} {self.pk}"
