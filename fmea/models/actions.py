from typing import Any, Self

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.text import Truncator
from django.utils.translation import pgettext_lazy

from fmea.models.guards import Status, frozen_error
from fmea.models.rows import Rated, Row
from fmea.models.sessions import Session
from reliability_core.i18n import tr


class Action(Rated):
    """Something to be done about a row. Its ratings are the re-score: the row as it is, or will be, afterwards."""

    class Progress(models.TextChoices):
        OPEN = "open", pgettext_lazy("action status", "Open")
        IN_PROGRESS = "in_progress", pgettext_lazy("action status", "In progress")
        DONE = "done", pgettext_lazy("action status", "Done")
        DROPPED = "dropped", pgettext_lazy("action status", "Dropped")

    PENDING = (Progress.OPEN, Progress.IN_PROGRESS)

    row = models.ForeignKey(Row, models.CASCADE, related_name="actions")
    description = models.TextField()
    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="fmea_actions"
    )
    due_date = models.DateField(null=True, blank=True)
    status = models.CharField(max_length=12, choices=Progress, default=Progress.OPEN)
    # Empty for one that was imported as done, since its ratings came with it.
    done_at = models.DateTimeField(null=True, editable=False)

    class Meta(Rated.Meta):
        verbose_name = "FMEA action"
        ordering = ["id"]

    def __str__(self) -> str:
        return Truncator(" ".join(self.description.split())).chars(80)

    def save(self, *args: Any, **kwargs: Any) -> None:
        stored = self.stored()
        if self.status != self.Progress.DONE:
            self.done_at = None
        else:
            self.done_at = stored.done_at if stored and stored.status == self.status else timezone.now()
        if "status" in (kwargs.get("update_fields") or ()):
            kwargs["update_fields"] = {*kwargs["update_fields"], "done_at"}
        super().save(*args, **kwargs)

    def clean(self) -> None:
        super().clean()
        if self.severity or self.occurrence or self.detection or self.compatibility:
            self.require_all_factors(tr("A re-score needs all three ratings."))

    def check_status(self, status: str, stored: Self | None) -> None:
        """Work goes on after the sign-off, so the status can still move, until a later revision takes it over."""
        if status == Status.APPROVED and (
            stored is None
            or any(field.name != "status" for field in self.differences(stored))
            or Session.objects.filter(previous=self.row.session_id).exists()
        ):
            raise frozen_error()

    @classmethod
    def overdue_condition(cls) -> Q:
        """A later revision holds a copy of each action, and only that copy counts."""
        return Q(status__in=cls.PENDING, due_date__lt=timezone.localdate(), row__session__successor=None)
