from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy

from reliability_core.i18n import tr
from reliability_core.models.fields import MessageJSONField, MessageTextField


def installed_model(label: str) -> type[models.Model] | None:
    """A job may outlive the app of its subject."""
    try:
        return apps.get_model(label)
    except (LookupError, ValueError):
        return None


class Job(models.Model):
    """The truth about a piece of background work. The broker only wakes a worker."""

    class Status(models.TextChoices):
        QUEUED = "queued", gettext_lazy("Queued")
        RUNNING = "running", gettext_lazy("Running")
        DONE = "done", gettext_lazy("Done")
        FAILED = "failed", gettext_lazy("Cannot be computed")
        CRASHED = "crashed", gettext_lazy("Crashed")
        CANCELLED = "cancelled", gettext_lazy("Cancelled")

    ACTIVE = (Status.QUEUED, Status.RUNNING)

    kind = models.CharField(max_length=100)
    title = models.CharField(max_length=300)
    subject_model = models.CharField(max_length=100)
    subject_id = models.BigIntegerField()
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED, db_index=True)
    progress = models.FloatField(default=0, help_text="From 0 to 1.")
    message = MessageTextField(blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    cancel_requested = models.BooleanField(default=False)
    # New at every attempt, so that a worker given up for dead can write nothing more.
    claim = models.UUIDField(null=True, editable=False)
    worker = models.CharField(max_length=300, blank=True)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    published_at = models.DateTimeField(null=True)
    started_at = models.DateTimeField(null=True)
    heartbeat_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.title

    @property
    def is_active(self) -> bool:
        return self.status in self.ACTIVE


class JobRound(models.Model):
    """The blocks that a job now waits for. Meanwhile the job is running, but no worker has a claim on it."""

    job = models.OneToOneField(Job, models.CASCADE, related_name="round")
    brief = MessageJSONField(help_text="What every block needs.")
    carried = models.BinaryField(help_text="What the job keeps from earlier rounds.")
    progress_from = models.FloatField()
    progress_to = models.FloatField()

    def __str__(self) -> str:
        return tr("Blocks of job {job_id}", job_id=self.job_id)

    @property
    def params(self) -> Any:
        return self.brief

    @property
    def state(self) -> bytes:
        return bytes(self.carried)

    def outputs(self) -> Iterator[bytes]:
        """By index, and one at a time: together they may be large."""
        for block_id in list(self.blocks.values_list("pk", flat=True)):
            yield bytes(JobBlock.objects.values_list("output", flat=True).get(pk=block_id))


class JobBlock(models.Model):
    class Status(models.TextChoices):
        QUEUED = "queued", gettext_lazy("Queued")
        RUNNING = "running", gettext_lazy("Running")
        DONE = "done", gettext_lazy("Done")

    round = models.ForeignKey(JobRound, models.CASCADE, related_name="blocks")
    index = models.PositiveIntegerField()
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    attempts = models.PositiveSmallIntegerField(default=0)
    claim = models.UUIDField(null=True, editable=False)
    worker = models.CharField(max_length=300, blank=True)
    heartbeat_at = models.DateTimeField(null=True)
    given = models.BinaryField(default=b"")
    output = models.BinaryField()

    class Meta:
        ordering = ["index"]
        constraints = [models.UniqueConstraint(fields=["round", "index"], name="job_block_index_unique")]

    def __str__(self) -> str:
        return tr("Block {index}", index=self.index)
