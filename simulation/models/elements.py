"""What a simulation model says about an item of the product tree."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy

from maintenance.models import LifeStudy
from reliability_core.errors import InputError
from reliability_core.i18n import tr, tr_as
from reliability_core.methods.distributions import FAMILIES
from reliability_core.models import Edited, Item
from reliability_core.models.validators import computable
from simulation.methods.curves import LIFE_BY_STRENGTH, PowerLaw, parse_points, rising_line
from simulation.methods.limit_states import MAX_TYPES
from simulation.methods.stated import PARAMETERS, Stated
from simulation.models.choices import family_choices
from simulation.models.rules import as_validation, keep_owner
from simulation.models.simulation_models import Batch, Condition, SimulationModel

_KM_A_MILE = 1.609344
_UNIT_FACTORS = {("miles", "km"): _KM_A_MILE, ("km", "miles"): 1 / _KM_A_MILE}


class Element(Edited):
    class Source(models.TextChoices):
        LIFE = "life", gettext_lazy("A life distribution of its own")
        STUDY = "study", gettext_lazy("A life study of field data")
        STRENGTH = "strength", gettext_lazy("A strength, with a life–strength curve for each condition")
        ASSEMBLY = "assembly", gettext_lazy("The parts inside it")
        OMITTED = "omitted", gettext_lazy("Nothing: leave it out")

    PART_SOURCES = (Source.LIFE, Source.STUDY, Source.STRENGTH)

    model = models.ForeignKey(SimulationModel, models.CASCADE, related_name="elements")
    item = models.ForeignKey(Item, models.PROTECT, related_name="+")
    source = models.CharField("life comes from", max_length=10, choices=Source, default=Source.LIFE)
    type = models.PositiveSmallIntegerField(
        default=1,
        validators=[MinValueValidator(1), MaxValueValidator(MAX_TYPES)],
        help_text="Children that count alike in their assembly's limit states share a type.",
    )
    batch = models.ForeignKey(Batch, models.RESTRICT, null=True, blank=True, related_name="+")
    life_study = models.ForeignKey(LifeStudy, models.PROTECT, null=True, blank=True, related_name="+")
    distribution = models.CharField(max_length=20, blank=True, choices=family_choices(FAMILIES))
    mean = models.FloatField(validators=[computable], null=True, blank=True)
    gamma = models.FloatField(
        "percent γ", validators=[computable], null=True, blank=True, help_text="90 for a B10 or L10 life."
    )
    life = models.FloatField(
        "value at γ", validators=[computable], null=True, blank=True, help_text="What γ percent of parts exceed."
    )
    cv = models.FloatField(
        "variation (cv)",
        validators=[computable],
        null=True,
        blank=True,
        help_text="The deviation divided by the mean, like 0.4.",
    )
    sd = models.FloatField("deviation", validators=[computable], null=True, blank=True)
    shape = models.FloatField(validators=[computable], null=True, blank=True)
    scale = models.FloatField(validators=[computable], null=True, blank=True)
    mu = models.FloatField(
        validators=[computable], null=True, blank=True, help_text="For a lognormal, the mean of the natural logarithm."
    )
    sigma = models.FloatField(validators=[computable], null=True, blank=True)
    note = models.TextField(blank=True, max_length=2000, help_text="Optional, such as where the figures come from.")

    class Meta:
        ordering = ["id"]
        verbose_name = "part or assembly"
        verbose_name_plural = "parts and assemblies"
        constraints = [
            models.UniqueConstraint(fields=["model", "item"], name="simulation_element_once_per_item"),
            models.CheckConstraint(condition=Q(type__gte=1), name="simulation_element_type_positive"),
        ]

    def __str__(self) -> str:
        return str(self.item)

    def clean(self) -> None:
        keep_owner(self, "model")
        if self.model_id is None or self.item_id is None:
            return
        check_in_tree(self.item, self.model)
        if self.batch and self.batch.model_id != self.model_id:
            raise ValidationError({"batch": tr("This batch belongs to another simulation model.")})
        if self.batch and self.source not in self.PART_SOURCES:
            raise ValidationError({"batch": tr("Only a part with a life or a strength can belong to a batch.")})
        if (self.source == self.Source.STUDY) != bool(self.life_study):
            cause = (
                tr("The life does not come from a study, so leave this empty.")
                if self.life_study
                else tr("Choose one.")
            )
            raise ValidationError({"life_study": cause})
        if self.source not in (self.Source.LIFE, self.Source.STRENGTH):
            if self.distribution or self._values():
                raise ValidationError(tr("A distribution goes only with a life of its own or a strength."))
        elif not self.distribution:
            raise ValidationError({"distribution": tr("Choose one.")})
        if self.source in self.PART_SOURCES:
            with as_validation():
                self.stated().law()

    def stated(self) -> Stated:
        """A part's life or strength; a life is in the model's unit. Raises InputError."""
        if self.life_study is None:
            return Stated(self.distribution, self._values())
        fitted, units = self.life_study.life(), (self.life_study.unit, self.model.unit)
        if units[0] != units[1]:
            if units not in _UNIT_FACTORS:
                raise InputError(
                    tr(
                        "The life study '{study}' counts {study_unit:words}, but this model {unit:words}.",
                        study=self.life_study,
                        study_unit=units[0],
                        unit=units[1],
                    )
                )
            fitted = fitted.scaled(_UNIT_FACTORS[units])
        return Stated(fitted.name, fitted.parameters)

    def _values(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in PARAMETERS if getattr(self, name) is not None}


def check_in_tree(item: Item, model: SimulationModel) -> None:
    if item.machine_model_id != model.machine_model_id:
        raise ValidationError(
            tr("'{item}' is not in the product tree of {machine_model}.", item=item, machine_model=model.machine_model)
        )


class Curve(Edited):
    """A part's life in one condition, against its strength."""

    element = models.ForeignKey(Element, models.CASCADE, related_name="curves")
    condition = models.ForeignKey(Condition, models.RESTRICT, related_name="+")
    strength = models.FloatField("at strength", validators=[computable], null=True, blank=True)
    life = models.FloatField("life is", validators=[computable], null=True, blank=True)
    exponent = models.FloatField(
        validators=[computable], null=True, blank=True, help_text="Life grows as the strength to this power."
    )
    points = models.TextField("or points", blank=True, help_text="A strength and a life on each line, like 100 5000.")

    class Meta:
        ordering = ["id"]
        verbose_name = "life–strength curve"
        constraints = [models.UniqueConstraint(fields=["element", "condition"], name="simulation_curve_once")]

    def __str__(self) -> str:
        return tr_as("curve", "{element} in {condition}", element=self.element, condition=self.condition)

    def clean(self) -> None:
        keep_owner(self, "element")
        if hasattr(self, "element") and self.condition_id is not None:
            if self.condition.model_id != self.element.model_id:
                raise ValidationError({"condition": tr("This condition belongs to another simulation model.")})
            if self.pk is None and self.element.source != Element.Source.STRENGTH:
                raise ValidationError(tr("Only a part with a strength has curves."))
        law = [value for value in (self.strength, self.life, self.exponent) if value is not None]
        if len(law) != (0 if self.points.strip() else 3):
            raise ValidationError(tr("Give either a strength, a life and an exponent, or points."))
        with as_validation():
            if law:
                PowerLaw(*law)
            else:
                rising_line(parse_points(self.points), *LIFE_BY_STRENGTH)

    def as_document(self) -> dict[str, Any]:
        if self.points.strip():
            return {"points": [list(point) for point in parse_points(self.points)]}
        return {"strength": self.strength, "life": self.life, "exponent": self.exponent}
