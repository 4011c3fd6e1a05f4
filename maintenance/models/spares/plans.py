"""Spares plans and their backtests."""

from collections.abc import Mapping
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q, QuerySet

from maintenance.models.history.results import HorizonResult
from maintenance.models.repairs.policies import ReplacementPolicy
from maintenance.models.spares.fleet_changes import PlannedChange
from reliability_core.i18n import tr, translatable
from reliability_core.models import Item, Part
from reliability_core.models.fields import MessageJSONField, MessageTextField
from reliability_core.models.site_owned import SiteOwned


def budget_field() -> Any:
    return models.DecimalField(
        max_digits=14,
        decimal_places=2,
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text="Optional. If it does not cover the order, the plan says what is best to buy with it.",
    )


class SparesPlan(HorizonResult):
    job_kind = "spares_plan"

    budget = budget_field()
    drift = models.BooleanField(
        "allow for drift", default=True, help_text="Follow a rate that moves with time. Recent records then weigh most."
    )

    def __str__(self) -> str:
        return self.with_site(self.name or tr("Spares for {horizon:words}", horizon=self.horizon_label))

    def sources(self) -> Mapping[str, QuerySet[Any]]:
        parts = Part.objects.filter(pk__in=Item.objects.filter(machine_model__in=self.scope()).values("part"))
        policies = ReplacementPolicy.objects.filter(part__in=parts)
        return {
            **super().sources(),
            translatable("parts and their stock"): parts,
            # Stock can pass from one store to another while the part's totals stay as they are.
            **({translatable("stock at sites"): self.site.stocks.filter(part__in=parts)} if self.site else {}),
            translatable("replacement policies"): policies,
            translatable("planned fleet changes"): PlannedChange.objects.filter(
                Q(machine_model__in=self.scope()) | Q(machine__machine_model__in=self.scope())
            ),
        }


class Backtest(HorizonResult):
    job_kind = "backtest"

    cuts = models.PositiveSmallIntegerField(
        default=24,
        validators=[MinValueValidator(1), MaxValueValidator(100)],
        help_text="At most this many past dates to plan from, a horizon apart.",
    )

    def __str__(self) -> str:
        return self.with_site(self.name or tr("Backtest of {horizon:words}", horizon=self.horizon_label))


class PlanLine(SiteOwned):
    """One part of a plan, with the stock and cost that the part had at the time."""

    site_paths = ("plan__site",)

    plan = models.ForeignKey(SparesPlan, models.CASCADE, related_name="lines")
    part = models.ForeignKey(Part, models.PROTECT, related_name="plan_lines")
    positions = models.PositiveBigIntegerField(help_text="Installed on machines in service.")
    events = models.PositiveIntegerField(help_text="Replacements in the log.")
    method = models.CharField(max_length=100)
    basis = MessageTextField(help_text="What the figure is based on.")
    mean_demand = models.FloatField(null=True)
    stock = models.PositiveIntegerField(
        "stock level", null=True, help_text="The least that covers demand at the plan's service level."
    )
    probability = models.FloatField(null=True, help_text="The chance that demand does not exceed the stock.")
    on_hand = models.PositiveIntegerField()
    on_order = models.PositiveIntegerField()
    order = models.PositiveIntegerField(null=True, help_text="The stock level less what is on hand and on order.")
    buy = models.PositiveIntegerField(null=True, help_text="The best purchase under the plan's budget.")
    reorder_point = models.PositiveIntegerField(null=True, help_text="The stock that covers the lead time.")
    trend = models.CharField(max_length=10, blank=True, help_text="Worse, better or steady; empty if untested.")
    best_age = models.JSONField(default=dict, help_text="The best replacement `age` (null if none) and its cost rate.")
    unit_cost = models.DecimalField(max_digits=14, decimal_places=2, null=True)
    demand = models.JSONField(default=dict, help_text="`probabilities` of each demand, from `first` upwards.")
    rules = MessageJSONField(default=list)
    warnings = MessageJSONField(default=list)
    evidence = models.JSONField(default=list)

    class Meta:
        ordering = ["id"]
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["plan", "part"], name="one_line_a_part")]

    def __str__(self) -> str:
        return str(self.part)

    @property
    def needs_ordering_now(self) -> bool:
        held = self.on_hand + self.on_order
        return bool(self.mean_demand) and self.reorder_point is not None and held <= self.reorder_point

    @property
    def is_uncounted(self) -> bool:
        """Its stock was taken as 0 only because nobody has counted it."""
        return not (self.on_hand or self.part.is_counted)

    @property
    def cost(self) -> float | None:
        """Of the order; None where the part has no price."""
        if self.order == 0:
            return 0.0
        return None if self.order is None or self.unit_cost is None else float(self.order * self.unit_cost)
