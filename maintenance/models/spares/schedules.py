import datetime
import re
import zoneinfo
from collections.abc import Iterable
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, validate_email
from django.db import models
from django.utils import timezone
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext_lazy

from maintenance.methods.spares import recurrence
from maintenance.models.history.machines import models_with_machines
from maintenance.models.history.results import Horizon
from maintenance.models.history.sites import ForSite
from maintenance.models.spares.plans import SparesPlan, budget_field
from reliability_core.i18n import ENGLISH, LANGUAGES, tr
from reliability_core.models import Edited, Job, MachineModel
from reliability_core.models.fields import MessageTextField
from reliability_core.models.site_owned import SiteOwned


def split_addresses(text: str) -> list[str]:
    return list(dict.fromkeys(filter(None, re.split(r"[\s,;]+", text))))


def mail_addresses(text: str) -> None:
    for address in split_addresses(text):
        try:
            validate_email(address)
        except ValidationError:
            raise ValidationError(tr("'{address}' is not a mail address.", address=address)) from None


def known_time_zone(name: str) -> None:
    if name not in zoneinfo.available_timezones():
        raise ValidationError(tr("'{name}' is not a time zone. Write it like Europe/Berlin or UTC.", name=name))


def default_time_zone() -> str:
    return timezone.get_default_timezone_name()


class ReportSchedule(Edited, Horizon, ForSite):
    RECURRENCES = {
        recurrence.DAILY: gettext_lazy("Daily"),
        recurrence.WEEKLY: gettext_lazy("Weekly"),
        recurrence.MONTHLY: gettext_lazy("Monthly"),
        recurrence.QUARTERLY: gettext_lazy("Quarterly (January, April, July, October)"),
    }

    name = models.CharField(max_length=150)
    machine_models = models.ManyToManyField(
        MachineModel, blank=True, related_name="+", help_text="Choose none to take all."
    )
    budget = budget_field()
    recipients = models.TextField(
        blank=True, validators=[mail_addresses], help_text="Mail addresses. With none, reports are only kept here."
    )
    language = models.CharField(
        max_length=10, choices=LANGUAGES, default=ENGLISH, help_text="Of the PDF, the XLSX and the mail."
    )
    appendix = models.BooleanField(
        "add the evidence", default=False, help_text="The PDF then goes on after its first page, with every part."
    )
    every = models.CharField("recurrence", max_length=10, choices=RECURRENCES, default=recurrence.MONTHLY)
    weekday = models.PositiveSmallIntegerField(choices=WEEKDAYS, default=0, help_text="For a weekly report.")
    day_of_month = models.PositiveSmallIntegerField(
        default=1,
        validators=[MinValueValidator(1), MaxValueValidator(31)],
        help_text="For a monthly or quarterly report. A shorter month uses its last day.",
    )
    time = models.TimeField(default=datetime.time(7))
    time_zone = models.CharField(max_length=64, default=default_time_zone, validators=[known_time_zone])
    active = models.BooleanField(default=True)
    # Due times up to here have been served, or came before the timing was set.
    served_until = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        if stored := self.stored():
            # An edit must neither undo what the scheduler has noted since, nor fire a due time of the past.
            retimed = (stored.recurrence, stored.active) != (self.recurrence, self.active)
            self.served_until = max(stored.served_until, timezone.now()) if retimed else stored.served_until
        super().save(*args, **kwargs)

    @property
    def recurrence(self) -> recurrence.Recurrence:
        return recurrence.Recurrence(self.every, self.time, self.time_zone, self.weekday, self.day_of_month)

    @property
    def next_due(self) -> datetime.datetime | None:
        return self.recurrence.following(timezone.now()) if self.active else None

    def check_scope(self, chosen: Iterable[MachineModel]) -> None:
        self.check_units(list(chosen) or models_with_machines())


class ScheduledReport(SiteOwned):
    class Mail(models.TextChoices):
        WAITING = "waiting", gettext_lazy("Not sent yet")
        SENT = "sent", gettext_lazy("Sent")
        FAILED = "failed", gettext_lazy("Not sent: mail failed")
        NOT_SET_UP = "not set up", gettext_lazy("Not sent: mail is not set up")
        NOBODY = "nobody", gettext_lazy("Kept here: no recipients")

    site_paths = ("plan__site",)

    schedule = models.ForeignKey(ReportSchedule, models.PROTECT, related_name="reports")
    due_at = models.DateTimeField(null=True, help_text="Empty for a report that someone asked for.")
    created_at = models.DateTimeField(auto_now_add=True)
    plan = models.OneToOneField(SparesPlan, models.PROTECT, related_name="report")
    # The job that writes and mails the files, once the plan's own job is done.
    delivery = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    # In the database, so that workers need no shared disk.
    pdf = models.BinaryField(default=bytes)
    xlsx = models.BinaryField(default=bytes)
    # The order list and the settings as they stood, against which the next report says what changed.
    summary = models.JSONField(default=dict)
    written_at = models.DateTimeField(null=True)
    mail = models.CharField(max_length=12, choices=Mail, default=Mail.WAITING)
    mail_note = MessageTextField(blank=True)
    sent_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["schedule", "due_at"], name="one_report_a_due_time")]

    def __str__(self) -> str:
        return str(self.plan)

    @property
    def job(self) -> Job | None:
        return self.delivery or self.plan.job

    def earlier(self) -> "models.QuerySet[ScheduledReport]":
        """Those that it can be compared with, the latest first. The schedule may once have had another site."""
        return self.schedule.reports.filter(pk__lt=self.pk, plan__site=self.plan.site_id).defer("pdf", "xlsx")
