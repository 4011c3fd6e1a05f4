"""Life studies and spares plans."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import QuerySet

from maintenance.methods.criteria import By, Criterion
from maintenance.models.categories import AgeingProcess, ConsequenceCategory, RepairType
from maintenance.models.machines import Machine, not_in_the_future
from maintenance.models.records import FailureRecord, MeterReading
from reliability_core.errors import InputError
from reliability_core.methods.distributions import FAMILIES, Life
from reliability_core.models import Item, MachineModel, Part, StoredResult, UsageUnit
from reliability_core.models.validators import above_zero, confidence_level
from reliability_core.wording import figure, listed


class FleetResult(StoredResult):
    """An analysis of the log of some machine models."""

    machine_models = models.ManyToManyField(
        MachineModel, blank=True, related_name="+", help_text="Choose none to take all."
    )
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
        return self.models_for(self.machine_models.all())

    def models_for(self, chosen: Iterable[MachineModel]) -> list[MachineModel]:
        return list(chosen) or list(MachineModel.objects.filter(machines__isnull=False).distinct())

    def check_scope(self, chosen: Iterable[MachineModel]) -> None:
        """The rules that need the many-to-many choice, which `clean` cannot see before a row is saved."""
        if not Machine.objects.filter(machine_model__in=self.models_for(chosen)).exists():
            raise ValidationError({"machine_models": "There are no machines to analyse. Import a log first."})

    def sources(self) -> Mapping[str, QuerySet[Any]]:
        scope = self.scope()
        lines: dict[str, QuerySet[Any]] = {
            "failure records": FailureRecord.objects.filter(machine__machine_model__in=scope),
            "meter readings": MeterReading.objects.filter(machine__machine_model__in=scope),
        }
        if self.as_of:
            lines = {label: rows.exclude(date__gt=self.as_of) for label, rows in lines.items()}
        used_repairs = lines["failure records"].order_by().values("repair_type")
        return lines | {
            "machines": Machine.objects.filter(machine_model__in=scope),
            "machine models": MachineModel.objects.filter(pk__in=[model.pk for model in scope]),
            "product trees": Item.objects.filter(machine_model__in=scope),
            "repair types": RepairType.objects.filter(pk__in=used_repairs),
        }


class LifeStudy(FleetResult):
    job_kind = "life_study"
    CRITERIA = {
        By.REPLACEMENT.value: "Replacement: failures that needed a new part",
        By.CONSEQUENCE.value: "Consequence: actual failures of one category",
        By.REPAIR.value: "Repair type: failures that needed one kind of repair",
        By.PROCESS.value: "Ageing process: failures from one process",
        By.SPARE.value: "Spares: every event that took one, preventive ones too",
    }
    METHODS = {"mle": "Maximum likelihood", "rank": "Median-rank regression"}
    _GROUP_FIELDS = {By.CONSEQUENCE: "consequence", By.REPAIR: "repair_type", By.PROCESS: "process"}

    part = models.ForeignKey(
        Part,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="life_studies",
        help_text="A study by repair type may leave it empty, to pool all parts that needed that repair.",
    )
    criterion = models.CharField(
        max_length=20, choices=CRITERIA, help_text="Events share a sample only if they are alike in this."
    )
    consequence = models.ForeignKey(ConsequenceCategory, models.PROTECT, null=True, blank=True, related_name="+")
    repair_type = models.ForeignKey(RepairType, models.PROTECT, null=True, blank=True, related_name="+")
    process = models.ForeignKey(
        AgeingProcess, models.PROTECT, null=True, blank=True, related_name="+", verbose_name="ageing process"
    )
    distribution = models.CharField(
        max_length=20,
        blank=True,
        choices={name: name.capitalize() for name in FAMILIES},
        help_text="If empty, the one that fits best.",
    )
    fixed_shape = models.FloatField(
        null=True,
        blank=True,
        validators=[above_zero, MinValueValidator(0.05), MaxValueValidator(100)],
        help_text="A Weibull shape known from experience. It helps when failures are few.",
    )
    method = models.CharField(max_length=10, choices=METHODS, default="mle")
    confidence = models.FloatField(default=0.95, validators=[confidence_level], help_text="Of the bounds.")

    class Meta(FleetResult.Meta):
        verbose_name_plural = "life studies"

    def __str__(self) -> str:
        return self.name or f"Life of {self.part or 'all parts'} by {self.criterion_label}"

    @property
    def group(self) -> models.Model | None:
        """The category, repair type or process that the criterion names."""
        field = self._GROUP_FIELDS.get(By(self.criterion))
        return getattr(self, field) if field else None

    @property
    def criterion_label(self) -> str:
        return f"{self.criterion} '{self.group}'" if self.group else self.criterion

    @property
    def unit(self) -> str:
        return str(self.result.get("unit", ""))

    def as_criterion(self) -> Criterion:
        return Criterion(By(self.criterion), str(self.group or ""))

    def life(self) -> Life:
        """The fitted distribution, in `unit`. Raises InputError if there is none."""
        analysis = self.result.get("analysis")
        if not analysis or not analysis["distribution"]:
            raise InputError(f"The life study '{self}' has no fitted distribution.")
        return FAMILIES[analysis["distribution"]](**analysis["parameters"])

    def clean(self) -> None:
        if self.criterion not in self.CRITERIA:
            return
        by = By(self.criterion)
        try:
            self.as_criterion()
        except InputError as refusal:
            raise ValidationError({self._GROUP_FIELDS[by]: str(refusal)}) from None
        for other, field in self._GROUP_FIELDS.items():
            if other is not by and getattr(self, field) is not None:
                raise ValidationError({field: f"The criterion is '{by}', so this would be ignored. Leave it empty."})
        if self.part_id is None and by is not By.REPAIR:
            raise ValidationError({"part": "Name the part. Only a study by repair type pools different parts."})
        if self.fixed_shape is not None and self.distribution not in ("", "weibull"):
            raise ValidationError({"fixed_shape": "A fixed shape is offered for the Weibull only."})
        if self.method == "rank" and self.distribution not in ("", "weibull", "lognormal"):
            raise ValidationError({"method": "Rank regression fits the Weibull or the lognormal."})

    def models_for(self, chosen: Iterable[MachineModel]) -> list[MachineModel]:
        scope = super().models_for(chosen)
        if self.part_id is None:
            return scope
        holding = set(Item.objects.filter(part_id=self.part_id).values_list("machine_model", flat=True))
        return [model for model in scope if model.pk in holding]

    def check_scope(self, chosen: Iterable[MachineModel]) -> None:
        scope = self.models_for(chosen)
        if self.part_id and not scope:
            raise ValidationError({"part": "No machine of these models holds this part."})
        super().check_scope(scope)
        if len(units := sorted({model.usage_unit for model in scope})) > 1:
            message = f"Lives in {' and '.join(units)} cannot share a sample. Choose models with one usage unit."
            raise ValidationError({"machine_models": message})


class SparesPlan(FleetResult):
    job_kind = "spares_plan"

    horizon = models.FloatField(validators=[above_zero], help_text="How long the stock must last.")
    horizon_unit = models.CharField(
        max_length=10,
        choices=UsageUnit,
        default=UsageUnit.DAYS,
        help_text="Days follow each machine's planned or recent usage. Any other unit is usage per machine.",
    )
    confidence = models.FloatField(
        default=0.95, validators=[confidence_level], help_text="The chance that each part's stock is enough."
    )

    def __str__(self) -> str:
        return self.name or f"Spares for {figure(self.horizon, 6)} {self.horizon_unit} at {100 * self.confidence:g}%"

    def check_scope(self, chosen: Iterable[MachineModel]) -> None:
        scope = self.models_for(chosen)
        super().check_scope(scope)
        others = [f"{model} ({model.usage_unit})" for model in scope if model.usage_unit != self.horizon_unit]
        if others and self.horizon_unit != UsageUnit.DAYS:
            message = f"These do not count {self.horizon_unit}: {listed(others)}. Leave them out, or plan in days."
            raise ValidationError({"horizon_unit": message})

    def sources(self) -> Mapping[str, QuerySet[Any]]:
        parts = Part.objects.filter(pk__in=Item.objects.filter(machine_model__in=self.scope()).values("part"))
        return {**super().sources(), "parts and their stock": parts}


class PlanLine(models.Model):
    """One part of a plan, with the stock and cost that the part had at the time."""

    plan = models.ForeignKey(SparesPlan, models.CASCADE, related_name="lines")
    part = models.ForeignKey(Part, models.PROTECT, related_name="plan_lines")
    positions = models.PositiveBigIntegerField(help_text="Installed on machines in service.")
    events = models.PositiveIntegerField(help_text="Replacements in the log.")
    method = models.CharField(max_length=100)
    basis = models.TextField(help_text="What the figure rests on.")
    mean_demand = models.FloatField(null=True)
    stock = models.PositiveIntegerField(null=True, help_text="The least that covers demand at the plan's confidence.")
    probability = models.FloatField(null=True, help_text="The chance that demand does not exceed the stock.")
    on_hand = models.PositiveIntegerField()
    on_order = models.PositiveIntegerField()
    order = models.PositiveIntegerField(null=True, help_text="Stock less what is on hand and on order.")
    unit_cost = models.DecimalField(max_digits=14, decimal_places=2, null=True)
    demand = models.JSONField(default=dict, help_text="`probabilities` of each demand, from `first` upwards.")
    rules = models.JSONField(default=list)
    warnings = models.JSONField(default=list)
    evidence = models.JSONField(default=list)

    class Meta:
        ordering = ["id"]
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["plan", "part"], name="one_line_a_part")]

    def __str__(self) -> str:
        return str(self.part)

    @property
    def cost(self) -> float | None:
        """Of the order; None where the part has no price."""
        if self.order == 0:
            return 0.0
        return None if self.order is None or self.unit_cost is None else float(self.order * self.unit_cost)
