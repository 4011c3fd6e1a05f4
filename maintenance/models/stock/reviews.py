"""Stored reviews of min and max. Each covers the whole store, so that no model's shortages hide behind another's."""

import hashlib
from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import QuerySet

from maintenance.methods.stock.items import Policy
from maintenance.methods.stock.plans import StockSettings
from maintenance.models.history.categories import ConsequenceCategory
from maintenance.models.history.machines import models_with_machines
from maintenance.models.history.results import LogResult
from maintenance.models.stock.stores import Site, SiteStock
from reliability_core.errors import InputError
from reliability_core.i18n import tr, translatable
from reliability_core.models import MachineModel, Part
from reliability_core.models.fields import MessageJSONField, MessageTextField
from reliability_core.models.validators import fill_target, zero_or_more

_PART_TERMS = (
    *("pk", "cost", "lead_time_days", "pack", "order_cost", "downtime_cost", "fill_rate", "not_stocked"),
    *("yearly_demand", "repair_time_days", "scrap_share"),
)


class StockReview(LogResult):
    job_kind = "stock_review"

    fill_rate = models.FloatField(
        default=0.95,
        validators=[fill_target],
        help_text="The share of units to issue at once, for parts with no target or downtime cost of their own.",
    )
    overall = models.BooleanField(
        "for the store as a whole",
        default=False,
        help_text="Reach the fill rate over all demand together. Cheap parts then get more, and dear ones less.",
    )
    budget = models.DecimalField(
        max_digits=14,
        decimal_places=2,
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text="Optional, instead of a fill rate: the most that all the maxes may be worth, with the stock owned.",
    )
    holding_rate = models.FloatField(
        default=0.2, validators=[zero_or_more], help_text="The share of a part's cost that a year on the shelf costs."
    )
    drift = models.BooleanField(
        "allow for drift", default=True, help_text="Follow a rate that moves with time. Recent records then weigh most."
    )
    replay_days = models.PositiveSmallIntegerField(
        "days to replay",
        default=360,
        validators=[MaxValueValidator(3650)],
        help_text="Tries the present and the proposed settings on this much of your history. 0 is quicker.",
    )

    class Meta(LogResult.Meta):
        verbose_name, verbose_name_plural = "review of min and max", "reviews of min and max"

    def __str__(self) -> str:
        return self.name or tr("Review of min and max {number:d}", number=self.pk or 0)

    @property
    def aims(self) -> StockSettings:
        budget = None if self.budget is None else float(self.budget)
        return StockSettings(self.fill_rate, self.overall, budget, self.holding_rate)

    def clean(self) -> None:
        try:
            _ = self.aims
        except InputError as refusal:
            raise ValidationError(str(refusal)) from None

    def scope(self) -> list[MachineModel]:
        return list(models_with_machines())

    def sources(self) -> Mapping[str, QuerySet[Any]]:
        return {
            **super().sources(),
            translatable("sites"): Site.objects.all(),
            translatable("consequence categories"): ConsequenceCategory.objects.all(),
        }

    def current_fingerprint(self) -> dict[str, Any]:
        """Stock that moves, and settings that are accepted, do not put a review out of date."""
        at_sites = SiteStock.objects.values_list("pk", "yearly_demand", "repair_time_days", "local_share")
        terms = repr([list(rows.order_by("pk")) for rows in (Part.objects.values_list(*_PART_TERMS), at_sites)])
        digest = hashlib.sha256(terms.encode()).hexdigest()
        return super().current_fingerprint() | {translatable("prices, lead times and targets"): digest}


class ReviewLine(models.Model):
    """One part in one store, with the cost and the settings that it had at the time."""

    review = models.ForeignKey(StockReview, models.CASCADE, related_name="lines")
    part = models.ForeignKey(Part, models.CASCADE, related_name="review_lines")
    site = models.ForeignKey(Site, models.CASCADE, null=True, related_name="+")
    yearly_demand = models.FloatField(null=True)
    basis = MessageTextField(blank=True)
    unit_cost = models.FloatField(null=True)
    downtime_cost = models.FloatField(null=True)
    min = models.IntegerField(null=True)
    max = models.IntegerField(null=True)
    measures = models.JSONField(default=dict, help_text="What the proposed min and max give.")
    present_min = models.IntegerField(null=True)
    present_max = models.IntegerField(null=True)
    present = models.JSONField(default=dict, help_text="What the present min and max give.")
    investment_change = models.FloatField(default=0)
    dead = models.BooleanField(default=False)
    break_even = models.FloatField(null=True, help_text="The downtime cost a day above which holding one pays.")
    replay = models.JSONField(default=dict, help_text="The `present` and the `planned` settings on past issues.")
    warnings = MessageJSONField(default=list)

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.part}, {self.site}" if self.site else str(self.part)

    @property
    def policy(self) -> Policy | None:
        return policy_of(self.min, self.max)

    @property
    def present_policy(self) -> Policy | None:
        return policy_of(self.present_min, self.present_max)


def policy_of(least: int | None, most: int | None) -> Policy | None:
    return None if least is None or most is None else Policy(least, most)
