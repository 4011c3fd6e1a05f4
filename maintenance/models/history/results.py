"""What the stored analyses of the log share."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Exists, OuterRef, QuerySet

from maintenance.models.history.categories import RepairType
from maintenance.models.history.machines import Machine, models_with_machines, not_in_the_future
from maintenance.models.history.records import FailureRecord, MeterReading, hidden_batches
from maintenance.models.history.sites import ForSite
from reliability_core.i18n import format_number, listed, localized, tr, translatable
from reliability_core.models import Item, MachineModel, StoredResult, UsageUnit
from reliability_core.models.validators import above_zero, confidence_level
from reliability_core.site_limit import current_limit


class LogResult(StoredResult):
    """An analysis of the log of the machine models in `scope`."""

    as_of = models.DateField(
        "as-of date",
        null=True,
        blank=True,
        validators=[not_in_the_future],
        help_text="Later records are ignored. If empty, the log's last date.",
    )

    class Meta(StoredResult.Meta):
        abstract = True

    def scope(self) -> list[MachineModel]:
        raise NotImplementedError

    def sources(self) -> Mapping[str, QuerySet[Any]]:
        scope = self.scope()
        records, readings = (self._lines(model, scope) for model in (FailureRecord, MeterReading))
        return {
            translatable("failure records"): records,
            translatable("meter readings"): readings,
            translatable("machines"): Machine.objects.filter(machine_model__in=scope),
            translatable("machine models"): MachineModel.objects.filter(pk__in=[model.pk for model in scope]),
            translatable("product trees"): Item.objects.filter(machine_model__in=scope),
            translatable("repair types"): RepairType.objects.filter(Exists(records.filter(repair_type=OuterRef("pk")))),
        }

    def _lines(self, model: type[FailureRecord | MeterReading], scope: list[MachineModel]) -> QuerySet[Any]:
        lines: QuerySet[Any] = model.objects.filter(machine__machine_model__in=scope)
        if self.as_of:
            return lines.exclude(date__gt=self.as_of)
        # Every view of a result asks this, and a whole table is checked without being read. A result that is
        # being computed takes the slow way, which no import can slip past.
        whole_fleet = self.computed_at and current_limit() is None
        if whole_fleet and not Machine.objects.exclude(machine_model__in=scope).exists():
            hidden = model._base_manager.filter(batch__in=hidden_batches())
            return lines if hidden.exists() else model._base_manager.all()
        return lines


class SiteResult(LogResult, ForSite):
    """Its job reads only its site's machines, if it has a site."""

    class Meta(LogResult.Meta):
        abstract = True

    def current_fingerprint(self) -> dict[str, Any]:
        with self.at_own_site():
            return super().current_fingerprint()


class FleetResult(SiteResult):
    machine_models = models.ManyToManyField(
        MachineModel, blank=True, related_name="+", help_text="Choose none to take all."
    )

    class Meta(LogResult.Meta):
        abstract = True

    def scope(self) -> list[MachineModel]:
        with self.at_own_site():
            return self.models_for(self.machine_models.all())

    def models_for(self, chosen: Iterable[MachineModel]) -> list[MachineModel]:
        return list(chosen) or list(models_with_machines())

    def check_scope(self, chosen: Iterable[MachineModel]) -> None:
        """The rules that need the many-to-many choice, which `clean` cannot see before a row is saved."""
        if not Machine.objects.filter(machine_model__in=self.models_for(chosen)).exists():
            raise ValidationError({"machine_models": tr("There are no machines to analyse. Import a log first.")})


class Horizon(models.Model):
    """How long a stock must last, and at what service level."""

    horizon = models.FloatField(validators=[above_zero], help_text="How long the stock must last.")
    horizon_unit = models.CharField(
        max_length=10,
        choices=UsageUnit,
        default=UsageUnit.DAYS,
        help_text="Days follow each machine's planned or recent usage. Any other unit is usage per machine.",
    )
    confidence = models.FloatField(
        "service level",
        default=0.95,
        validators=[confidence_level],
        help_text="The chance that a part does not run out within the horizon, such as 0.95.",
    )

    class Meta:
        abstract = True

    @property
    def horizon_label(self) -> str:
        return tr(
            "{horizon:number} {unit:words} at {confidence:g}%",
            horizon=format_number(self.horizon, 6),
            unit=self.horizon_unit,
            confidence=100 * self.confidence,
        )

    def check_units(self, scope: Iterable[MachineModel]) -> None:
        others = [
            f"{model} ({localized(model.usage_unit)})" for model in scope if model.usage_unit != self.horizon_unit
        ]
        if others and self.horizon_unit != UsageUnit.DAYS:
            message = tr(
                "These do not count {unit:words}: {others:listed}. Leave them out, or plan in days.",
                unit=self.horizon_unit,
                others=listed(others),
            )
            raise ValidationError({"horizon_unit": message})


class HorizonResult(FleetResult, Horizon):
    class Meta(FleetResult.Meta):
        abstract = True

    def check_scope(self, chosen: Iterable[MachineModel]) -> None:
        scope = self.models_for(chosen)
        super().check_scope(scope)
        self.check_units(scope)
