"""Units in which one load drives every part."""

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q

from reliability_core.i18n import tr
from reliability_core.methods.distributions import Life
from reliability_core.models import Edited, UsageUnit
from reliability_core.models.validators import above_zero
from simulation.methods.curves import DAMAGE_BY_USAGE, Polyline, parse_points, rising_line
from simulation.methods.stated import Stated
from simulation.models.choices import family_choices
from simulation.models.rules import as_validation, keep_owner

_FAMILIES = family_choices(("normal", "lognormal", "weibull", "gamma"))


class CoupledUnit(Edited):
    name = models.CharField(max_length=200, unique=True)
    usage_unit = models.CharField(max_length=10, choices=UsageUnit, default=UsageUnit.HOURS)
    reference_usage = models.FloatField(
        validators=[above_zero], help_text="The usage at which the parts' damage is stated, such as the design life."
    )
    description = models.TextField(blank=True)

    class Meta:
        ordering = ["name"]
        verbose_name = "strongly coupled unit"
        constraints = [models.CheckConstraint(condition=Q(reference_usage__gt=0), name="coupled_usage_positive")]

    def __str__(self) -> str:
        return self.name


class CoupledPart(Edited):
    unit = models.ForeignKey(CoupledUnit, models.CASCADE, related_name="parts")
    name = models.CharField(max_length=200)
    quantity = models.PositiveSmallIntegerField(default=1, validators=[MinValueValidator(1), MaxValueValidator(1000)])
    strength_distribution = models.CharField("strength", max_length=20, choices=_FAMILIES, default="normal")
    strength_mean = models.FloatField("mean strength", validators=[above_zero])
    strength_sd = models.FloatField("strength deviation", validators=[above_zero])
    damage_distribution = models.CharField("damage", max_length=20, choices=_FAMILIES, default="normal")
    damage_mean = models.FloatField(
        "mean damage", validators=[above_zero], help_text="At the reference usage, in the strength's unit."
    )
    damage_sd = models.FloatField("damage deviation", validators=[above_zero])
    exponent = models.FloatField(
        "growth exponent",
        null=True,
        blank=True,
        validators=[above_zero, MinValueValidator(0.01), MaxValueValidator(20)],
        help_text="Damage grows as the usage to this power: 1 for linear summation.",
    )
    points = models.TextField(
        "or growth points",
        blank=True,
        help_text="A usage and a damage on each line. Only their shape counts: it is scaled to the mean damage above.",
    )

    class Meta:
        ordering = ["id"]
        verbose_name = "coupled part"
        constraints = [
            models.CheckConstraint(
                condition=Q(quantity__gt=0, strength_mean__gt=0, strength_sd__gt=0, damage_mean__gt=0, damage_sd__gt=0),
                name="coupled_part_values_positive",
            )
        ]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        keep_owner(self, "unit")
        for side in ("strength", "damage"):
            if all((getattr(self, f"{side}_{moment}") or 0) > 0 for moment in ("mean", "sd")):
                with as_validation(f"{side}_sd"):
                    self.law_of(side)
        if (self.exponent is None) != bool(self.points.strip()):
            raise ValidationError(tr("Say how the damage grows: give either an exponent or points."))
        with as_validation("points"):
            self.growth()

    def stated(self, side: str) -> Stated:
        """`side` is "strength" or "damage"."""
        moments = {moment: getattr(self, f"{side}_{moment}") for moment in ("mean", "sd")}
        return Stated(getattr(self, f"{side}_distribution"), moments)

    def law_of(self, side: str) -> Life:
        law = self.stated(side).law()
        if not isinstance(law, Life):
            raise ValidationError({f"{side}_sd": tr("The deviation is too small beside the mean.")})
        return law

    def growth(self) -> float | Polyline:
        return self.exponent or rising_line(parse_points(self.points), *DAMAGE_BY_USAGE, strictly=True)
