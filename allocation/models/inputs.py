from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils.functional import lazy
from django.utils.translation import pgettext_lazy

from allocation.methods.inputs import COST_ELEMENTS, INPUT_NAMES, PARALLEL, SERIES, Inputs, input_faults
from allocation.methods.rules import RULES
from maintenance.models import LifeStudy
from reliability_core.errors import InputError
from reliability_core.i18n import localized, tr
from reliability_core.methods.distributions import FAMILIES, Life
from reliability_core.models import Edited, Item
from reliability_core.models.validators import computable

DISTRIBUTION_CHOICES = {name: lazy(localized, str)(name.capitalize()) for name in FAMILIES}


def rule_choices() -> dict[str, str]:
    """A function, so that a new rule needs no migration."""
    return {name: tr(rule.label) for name, rule in RULES.items()}


def _number(label: str | None = None, help_text: str = "") -> "models.FloatField[Any, float | None]":
    return models.FloatField(label, null=True, blank=True, validators=[computable], help_text=help_text)


def field_life(study: LifeStudy, unit: str) -> Life:
    """Raises InputError unless the study has a fit in `unit`."""
    life = study.life()
    if study.unit != unit:
        raise InputError(
            tr(
                "The life study '{study}' counts {counted:words}, and this machine model counts {unit:words}.",
                study=study,
                counted=study.unit,
                unit=unit,
            )
        )
    return life


class ItemInputs(Edited):
    """What allocation knows about an item of a product tree."""

    item = models.OneToOneField(Item, models.CASCADE, related_name="allocation_inputs")

    cost = _number(
        "restoration cost",
        "Of one unit, after a failure. If empty, the sum of the elements below, or of an assembly's children.",
    )
    materials_cost = _number("materials")
    labour_cost = _number("labour")
    diagnosis_cost = _number("diagnosis")
    damage_cost = _number("dependent damage")
    downtime_cost = _number("downtime")
    compensation_cost = _number("compensation")

    structure = models.CharField(
        max_length=10,
        blank=True,
        choices={SERIES: pgettext_lazy("structure", "Series"), PARALLEL: pgettext_lazy("structure", "Parallel")},
        help_text="Of its children. If empty, series.",
    )
    required = models.PositiveIntegerField(
        "children required", null=True, blank=True, help_text="For k of n: how many of its children must work."
    )
    rule = models.CharField(
        max_length=30, blank=True, choices=rule_choices, help_text="How its children share. If empty, the study's rule."
    )
    pinned = _number(
        "pinned reliability",
        "A bought-in item's known reliability over its operating time. Its siblings share the rest.",
    )
    operating_time = _number(help_text="How much of the required time it runs. If empty, as long as its assembly.")

    failure_rate = _number("present failure rate", "For ARINC, in any unit that its siblings use too.")
    intricacy = _number(help_text="For the feasibility rule: from 1, simple, to 10, intricate.")
    maturity = _number(help_text="From 1, proven, to 10, new and untried.")
    run_time = _number(help_text="From 1, runs briefly, to 10, runs all the time.")
    environment = _number(help_text="From 1, mild, to 10, harsh.")
    modules = models.PositiveIntegerField(null=True, blank=True, help_text="For AGREE: how many elements it has.")
    importance = _number(help_text="For AGREE: the chance that its failure fails its assembly. If empty, 1.")
    improvability = _number(help_text="For least cost: from 0, hard to improve, to just under 1, easy.")
    present_reliability = _number(help_text="For least cost: what it has with no more effort.")
    best_reliability = _number(help_text="For least cost: the limit that effort approaches. If empty, 1.")

    distribution = models.CharField(
        "life distribution",
        max_length=20,
        blank=True,
        choices=DISTRIBUTION_CHOICES,
        help_text="If empty, that of its life study, or else the allocation study's.",
    )
    cv = _number("scatter (cv)", "The life's standard deviation over its mean.")
    estimate = _number("estimated reliability", "The design estimate, over its operating time.")
    estimated_life = _number("estimated mean life", "Or the design estimate as a life, in the machine model's unit.")
    life_study = models.ForeignKey(
        LifeStudy,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Field data. It comes before a design estimate.",
    )

    class Meta:
        ordering = ["item_id"]
        verbose_name = verbose_name_plural = "item inputs"
        constraints = [
            models.CheckConstraint(
                condition=Q(*((f"{name}__gte", 0) for name in COST_ELEMENTS), cost__gt=0), name="item_costs_in_range"
            ),
            models.CheckConstraint(
                condition=Q(pinned__gt=0, pinned__lt=1, estimate__gt=0, estimate__lt=1),
                name="item_reliabilities_in_range",
            ),
        ]

    def __str__(self) -> str:
        return tr("Inputs of {item}", item=self.item)

    def given(self) -> Inputs:
        return {name: value for name in INPUT_NAMES if (value := getattr(self, name)) not in (None, "")}

    def clean(self) -> None:
        faults = {name: f"{cause[0].upper()}{cause[1:]}." for name, cause in input_faults(self.given())}
        if self.life_study and self.item_id:
            try:
                field_life(self.life_study, self.item.machine_model.usage_unit)
            except InputError as refusal:
                faults["life_study"] = str(refusal)
        if faults:
            raise ValidationError(faults)
