import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Max, Min, Q
from django.utils.translation import gettext_lazy

from reliability_core.i18n import tr
from reliability_core.models import MachineModel
from reliability_core.models.imports import Importable
from reliability_core.models.site_owned import SiteOwned
from reliability_core.models.validators import zero_or_more


def not_in_the_future(date: datetime.date) -> None:
    # The user's today can be a day ahead of the server's.
    if date > datetime.date.today() + datetime.timedelta(days=1):
        raise ValidationError(tr("This date is in the future."))


def not_before_1901(date: datetime.date) -> None:
    if date.year < 1901:
        raise ValidationError(tr("This date is before 1901. Check the year."))


def models_with_machines() -> models.QuerySet[MachineModel]:
    return MachineModel.objects.filter(pk__in=Machine.objects.values("machine_model"))


class Machine(Importable, SiteOwned):
    machine_model = models.ForeignKey(MachineModel, models.PROTECT, related_name="machines")
    serial = models.CharField(max_length=200, unique=True, help_text="The name that the log knows it by.")
    external_id = models.CharField(max_length=200, blank=True, help_text="Its id in another system.")
    site = models.ForeignKey(
        "maintenance.Site",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="machines",
        help_text="Where it works and draws its spares. Empty for the main store.",
    )
    in_service_from = models.DateField(
        null=True,
        blank=True,
        validators=[not_before_1901, not_in_the_future],
        help_text="The day it entered service new. If empty, it is observed from its first record.",
    )
    meter_when_new = models.FloatField(
        null=True,
        blank=True,
        validators=[zero_or_more],
        help_text="Usually 0. With no date above, a value here says that its log is complete since new.",
    )
    records_from = models.DateField(
        null=True,
        blank=True,
        validators=[not_before_1901, not_in_the_future],
        help_text="If the log begins later than service did: the day from which it is complete.",
    )
    original_parts = models.BooleanField(
        default=False, help_text="Nothing had been replaced before the records begin, so the ages are known."
    )
    planned_usage = models.FloatField(
        "planned usage a year",
        null=True,
        blank=True,
        validators=[zero_or_more],
        help_text="In the model's unit. If empty, plans use its last year's usage.",
    )
    retired = models.BooleanField(default=False, help_text="It needs no more spares. Its history still counts.")
    retired_on = models.DateField(
        null=True,
        blank=True,
        validators=[not_before_1901, not_in_the_future],
        help_text="If empty, at its last record.",
    )
    dates_confirmed = models.BooleanField(
        default=False, help_text="Its dates are right, however unlikely they look, so analyses use them."
    )

    class Meta:
        ordering = ["serial"]
        constraints = [
            models.UniqueConstraint(
                fields=["external_id"],
                condition=~Q(external_id=""),
                name="machine_external_id_unique",
                violation_error_message=gettext_lazy("Another machine has this external id."),
            ),
            models.CheckConstraint(
                condition=Q(retired_on__gte=F("in_service_from")),
                name="machine_retired_after_start",
                violation_error_message=gettext_lazy("A machine cannot be retired before it entered service."),
            ),
            models.CheckConstraint(
                condition=Q(records_from__gte=F("in_service_from")),
                name="machine_records_after_start",
                violation_error_message=gettext_lazy("The records cannot begin before the machine entered service."),
            ),
        ]

    def __str__(self) -> str:
        return self.serial

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.retired = self.retired or self.retired_on is not None
        super().save(*args, **kwargs)

    @property
    def starts_new(self) -> bool:
        return self.in_service_from is not None or self.meter_when_new is not None

    def clean(self) -> None:
        if self.original_parts and not self.starts_new:
            raise ValidationError({"original_parts": tr("Their age needs the day the machine entered service.")})
        stored = self.stored()
        if stored is None:
            return
        vouched_for = ("in_service_from", "meter_when_new", "retired_on")
        if stored.dates_confirmed and any(getattr(self, name) != getattr(stored, name) for name in vouched_for):
            self.dates_confirmed = False
        if stored.retired and not self.retired and self.retired_on == stored.retired_on:
            self.retired_on = None
        if stored.machine_model_id != self.machine_model_id and self.records.exclude(item=None).exists():
            raise ValidationError({"machine_model": tr("Its records name items of its present model's tree.")})
        span = self.records.aggregate(first=Min("date"), last=Max("date"))
        if span["first"] is None:
            return
        start, end = self.in_service_from, self.retired_on
        if start and start != stored.in_service_from and start > span["first"]:
            raise ValidationError({"in_service_from": tr("It has an earlier record, on {first}.", first=span["first"])})
        if end and end != stored.retired_on and end < span["last"]:
            raise ValidationError({"retired_on": tr("It has a later record, on {last}.", last=span["last"])})
