from django.db import models

from reliability_core.i18n import tr
from reliability_core.models import Job
from reliability_core.models.fields import MessageJSONField


class FleetSnapshot(models.Model):
    """The fleet page's figures for one question, where the log is too large to read within a request."""

    key = models.CharField(max_length=64, unique=True)
    question = models.JSONField()
    # The latest, which may be working out newer figures than these.
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    overview = MessageJSONField(default=dict)
    fingerprint = models.JSONField(default=list)
    read_at = models.DateTimeField(null=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return tr("The fleet")
