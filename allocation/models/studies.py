from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q, QuerySet
from django.utils.translation import pgettext_lazy

from allocation.methods.inputs import check_target, working_hours
from allocation.methods.lives import DEFAULT_CV, DEFAULT_DISTRIBUTION, assumed_scatter
from allocation.methods.rules import Cost, rule_label
from allocation.methods.study import Goal
from allocation.models.inputs import DISTRIBUTION_CHOICES, ItemInputs, rule_choices
from reliability_core.errors import InputError
from reliability_core.i18n import tr, translatable
from reliability_core.models import Item, MachineModel, Part, StoredResult, UsageUnit
from reliability_core.models.fields import MessageTextField
from reliability_core.models.validators import above_zero

_FACTORS = ("year_use", "day_use", "duty")


def valid_target(value: float) -> None:
    try:
        check_target(value)
    except InputError as refusal:
        raise ValidationError(str(refusal)) from None


def valid_factor(value: float) -> None:
    if not 0 < value <= 1:
        raise ValidationError(tr("Enter a share above 0 and at most 1."))


class AllocationStudy(StoredResult):
    job_kind = "allocation_study"

    machine_model = models.ForeignKey(MachineModel, models.PROTECT, related_name="allocation_studies")
    target = models.FloatField(
        validators=[valid_target], help_text="The chance of running the required time without a failure, such as 0.9."
    )
    rule = models.CharField(
        max_length=30, choices=rule_choices, default=Cost.name, help_text="For every assembly that names none."
    )
    required_time = models.FloatField(
        null=True, blank=True, validators=[above_zero], help_text="In the machine model's usage unit."
    )
    service_life = models.FloatField(null=True, blank=True, validators=[above_zero], help_text="By the calendar.")
    service_life_unit = models.CharField(
        "counted in",
        max_length=10,
        choices={
            "years": pgettext_lazy("service life unit", "years"),
            "days": pgettext_lazy("service life unit", "days"),
        },
        default="years",
    )
    year_use = models.FloatField(
        "share of the year", default=1, validators=[valid_factor], help_text="Of its days, those on which it works."
    )
    day_use = models.FloatField(
        "share of the day", default=1, validators=[valid_factor], help_text="Of a working day's 24 hours."
    )
    duty = models.FloatField(default=1, validators=[valid_factor], help_text="Of a work cycle, the share switched on.")
    usage_per_hour = models.FloatField(
        null=True,
        blank=True,
        validators=[above_zero],
        help_text="Only for a model that counts km, miles or cycles: how many in a working hour.",
    )
    distribution = models.CharField(
        "life distribution",
        max_length=20,
        choices=DISTRIBUTION_CHOICES,
        default=DEFAULT_DISTRIBUTION,
        help_text="Assumed for parts that state none. It sets the lives that they need, not their targets.",
    )
    cv = models.FloatField(
        "scatter (cv)",
        default=DEFAULT_CV,
        validators=[above_zero],
        help_text="Those lives' standard deviation over their mean. An exponential life always has 1.",
    )
    use_field_data = models.BooleanField(default=True, help_text="Untick to use the design estimates alone.")
    use_part_prices = models.BooleanField(
        default=False, help_text="A part with no restoration cost takes its price in the catalogue."
    )

    class Meta(StoredResult.Meta):
        verbose_name_plural = "allocation studies"
        constraints = [models.CheckConstraint(condition=Q(target__gt=0, target__lt=1), name="target_is_a_probability")]

    def __str__(self) -> str:
        return self.name or tr(
            "{machine_model} at {target:.15g}, rule '{rule:words}'",
            machine_model=self.machine_model,
            target=self.target,
            rule=rule_label(self.rule),
        )

    def goal(self) -> Goal:
        return Goal(self.target, self.rule, self.time(), self.machine_model.usage_unit, self.distribution, self.cv)

    def time(self) -> float | None:
        if self.service_life is None:
            return self.required_time
        days = self.service_life * (365 if self.service_life_unit == "years" else 1)
        return working_hours(days, self.year_use, self.day_use, self.duty) * (self.usage_per_hour or 1)

    def clean(self) -> None:
        if self.machine_model_id is None:
            return
        faults = self._time_faults()
        if not self.machine_model.items.exists():
            faults["machine_model"] = tr("Its product tree is empty. Add its items, or import a bill of materials.")
        try:
            assumed_scatter(self.distribution, self.cv)
        except InputError as refusal:
            faults["cv"] = str(refusal)
        if faults:
            raise ValidationError(faults)

    def _time_faults(self) -> dict[str, str]:
        unit = self.machine_model.usage_unit
        if (self.required_time is None) == (self.service_life is None):
            return {"required_time": tr("Give either the required time, or a service life to work it out from.")}
        if self.service_life is None:
            idle = [name for name in (*_FACTORS, "usage_per_hour") if getattr(self, name) not in (1, None)]
            return dict.fromkeys(idle, tr("This applies to a service life. With a required time it would be ignored."))
        if unit == UsageUnit.DAYS:
            return {"service_life": tr("This machine model ages by the calendar. Give the required time, in days.")}
        if unit == UsageUnit.HOURS and self.usage_per_hour is not None:
            return {"usage_per_hour": tr("This machine model counts hours. Leave it empty.")}
        if unit != UsageUnit.HOURS and self.usage_per_hour is None:
            return {
                "usage_per_hour": tr(
                    "This machine model counts {unit:words}. Say how many it does in a working hour.", unit=unit
                )
            }
        return {}

    def sources(self) -> Mapping[str, QuerySet[Any]]:
        items = Item.objects.filter(machine_model_id=self.machine_model_id)
        sources: dict[str, QuerySet[Any]] = {
            translatable("the machine model"): MachineModel.objects.filter(pk=self.machine_model_id),
            translatable("the product tree"): items,
            translatable("the items' inputs"): ItemInputs.objects.filter(item__machine_model_id=self.machine_model_id),
        }
        if self.use_part_prices:
            sources[translatable("parts and their prices")] = Part.objects.filter(pk__in=items.values("part"))
        return sources


class AllocationLine(models.Model):
    """One unit of an item as a study saw it. It outlives the item, so its links have no constraints."""

    study = models.ForeignKey(AllocationStudy, models.CASCADE, related_name="lines", db_index=False)
    item = models.ForeignKey(Item, models.DO_NOTHING, null=True, related_name="+", db_constraint=False, db_index=False)
    part = models.ForeignKey(Part, models.DO_NOTHING, null=True, related_name="+", db_constraint=False)
    inputs = models.JSONField(default=dict, help_text="What the item's inputs were.")

    position = models.PositiveIntegerField(help_text="In the tree, each item before its children. 0 is the machine.")
    parent = models.PositiveIntegerField(null=True, help_text="The position of its assembly.")
    depth = models.PositiveSmallIntegerField()
    code = models.TextField()
    name = models.TextField()
    quantity = models.PositiveIntegerField()
    needed = models.PositiveBigIntegerField(help_text="How many of its children must work.")
    units = models.PositiveBigIntegerField(help_text="How many children it has, with their quantities.")
    rule = models.CharField(max_length=30, help_text="By which its children share.")
    pinned = models.BooleanField(help_text="It is pinned, or all its children are.")
    cost = models.FloatField(null=True)
    basis = models.FloatField(null=True, help_text="What its weight is in proportion to, such as 1/cost.")
    weight = models.FloatField(null=True)
    operator = models.FloatField(null=True, help_text="lg P in series, lg(1 − P) in redundancy.")
    reliability = models.FloatField()
    failure_probability = models.FloatField()
    share = models.FloatField(help_text="Of the machine's unreliability, for all its units.")
    time = models.FloatField(null=True, help_text="Over which it must have its reliability.")
    failure_rate = models.FloatField(null=True, help_text="The mean rate allowed: −ln P over the time.")
    scatter = MessageTextField(help_text="The distribution that its lives assume.")
    mean_life = models.FloatField(null=True, help_text="Required.")
    b10_life = models.FloatField(null=True, help_text="Required.")
    achieved = models.FloatField(null=True)
    achieved_failure_probability = models.FloatField(null=True)
    evidence = MessageTextField(help_text="What the achieved reliability is based on.")
    short = models.BooleanField(help_text="It achieves less than it was allocated.")
    machine_loss = models.FloatField(
        null=True, help_text="The reliability that this shortfall alone costs the machine."
    )
    basis_sum = models.FloatField(null=True, help_text="Over its unpinned children.")
    weight_sum = models.FloatField(null=True, help_text="Over its unpinned children.")
    operator_sum = models.FloatField(null=True, help_text="Over its children.")
    control_reliability = models.FloatField(null=True, help_text="Recomposed from its children's.")
    control_failure_probability = models.FloatField(null=True)

    class Meta:
        ordering = ["study_id", "position"]
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["study", "position"], name="one_line_a_position")]

    def __str__(self) -> str:
        return self.name
