from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy

from maintenance.methods.life_data.criteria import By, Criterion
from maintenance.models.history.categories import AgeingProcess, ConsequenceCategory, RepairType
from maintenance.models.history.results import FleetResult
from reliability_core.errors import InputError
from reliability_core.i18n import Message, localized, tr
from reliability_core.methods.distributions import FAMILIES, Life
from reliability_core.models import Item, MachineModel, Part
from reliability_core.models.validators import above_zero, confidence_level


class LifeStudy(FleetResult):
    job_kind = "life_study"
    CRITERIA = {
        By.REPLACEMENT.value: gettext_lazy("Replacement: failures that needed a new part"),
        By.CONSEQUENCE.value: gettext_lazy("Consequence: actual failures of one category"),
        By.REPAIR.value: gettext_lazy("Repair type: failures that needed one kind of repair"),
        By.PROCESS.value: gettext_lazy("Ageing process: failures from one process"),
        By.SPARE.value: gettext_lazy("Spares: every event that took one, preventive ones too"),
    }
    DISTRIBUTIONS = {name: capfirst(gettext_lazy(name)) for name in FAMILIES}
    METHODS = {"mle": gettext_lazy("Maximum likelihood"), "rank": gettext_lazy("Median-rank regression")}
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
        choices=DISTRIBUTIONS,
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
        return self.with_site(self.name or self._default_title())

    def _default_title(self) -> str:
        if self.part:
            return tr("Life of {part} by {criterion:words}", part=self.part, criterion=self.criterion_label)
        return tr("Life of all parts by {criterion:words}", criterion=self.criterion_label)

    @property
    def group(self) -> models.Model | None:
        """The category, repair type or process that the criterion names."""
        field = self._GROUP_FIELDS.get(By(self.criterion))
        return getattr(self, field) if field else None

    @property
    def criterion_label(self) -> str:
        return localized(self.criterion_message)

    @property
    def criterion_message(self) -> Message:
        return Message(f"by_{self.criterion}", group=self.group or "")

    @property
    def unit(self) -> str:
        return str(self.result.get("unit", ""))

    def as_criterion(self) -> Criterion:
        return Criterion(By(self.criterion), str(self.group or ""))

    def life(self) -> Life:
        """The fitted distribution, in `unit`. Raises InputError if there is none."""
        analysis = self.result.get("analysis")
        if not analysis or not analysis["distribution"]:
            raise InputError(tr("The life study '{study}' has no fitted distribution.", study=self))
        return FAMILIES[analysis["distribution"]](**analysis["parameters"])

    def clean(self) -> None:
        if self.criterion not in self.CRITERIA:
            return
        by = By(self.criterion)
        try:
            self.as_criterion()
        except InputError as refusal:
            raise ValidationError({self._GROUP_FIELDS[by]: localized(str(refusal))}) from None
        for other, field in self._GROUP_FIELDS.items():
            if other is not by and getattr(self, field) is not None:
                raise ValidationError({field: tr("The chosen criterion would ignore this. Leave it empty.")})
        if self.part_id is None and by is not By.REPAIR:
            raise ValidationError({"part": tr("Name the part. Only a study by repair type pools different parts.")})
        if self.fixed_shape is not None and self.distribution not in ("", "weibull"):
            raise ValidationError({"fixed_shape": tr("A fixed shape is offered for the Weibull only.")})
        if self.method == "rank" and self.distribution not in ("", "weibull", "lognormal"):
            raise ValidationError({"method": tr("Rank regression fits the Weibull or the lognormal.")})

    def models_for(self, chosen: Iterable[MachineModel]) -> list[MachineModel]:
        scope = super().models_for(chosen)
        if self.part_id is None:
            return scope
        holding = set(Item.objects.filter(part_id=self.part_id).values_list("machine_model", flat=True))
        return [model for model in scope if model.pk in holding]

    def check_scope(self, chosen: Iterable[MachineModel]) -> None:
        scope = self.models_for(chosen)
        if self.part_id and not scope:
            raise ValidationError({"part": tr("No machine of these models holds this part.")})
        super().check_scope(scope)
        if len(units := sorted({model.usage_unit for model in scope})) > 1:
            message = tr(
                "Lives in {first:words} and {second:words} cannot share a sample. Choose models with one usage unit.",
                first=units[0],
                second=units[1],
            )
            raise ValidationError({"machine_models": message})
