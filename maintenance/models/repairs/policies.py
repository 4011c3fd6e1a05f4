"""What the planner states about a part, beyond what the log shows."""

from django.core.exceptions import ValidationError
from django.db import models

from maintenance.models.history.categories import AgeingProcess
from reliability_core.errors import InputError
from reliability_core.i18n import tr
from reliability_core.methods.life_specs import parse_life
from reliability_core.models import Edited, Part
from reliability_core.models.imports import Importable
from reliability_core.models.validators import above_zero, percentage, zero_or_more


class ReplacementPolicy(Importable):
    part = models.OneToOneField(Part, models.CASCADE, related_name="replacement_policy")
    replacement_age = models.FloatField(
        null=True,
        blank=True,
        validators=[above_zero],
        help_text="In its machines' usage unit. Spares plans then count a planned replacement at this age.",
    )
    planned_cost = models.FloatField(
        null=True,
        blank=True,
        validators=[above_zero],
        help_text="The whole cost of a planned replacement. If empty, the part's unit cost.",
    )
    failure_cost = models.FloatField(
        null=True,
        blank=True,
        validators=[above_zero],
        help_text="The whole cost of a replacement after a failure, lost work included. "
        "With it, plans find the best replacement age.",
    )
    maker_mtbf = models.FloatField(
        "maker's MTBF",
        null=True,
        blank=True,
        validators=[above_zero],
        help_text="The mean usage between failures of one part. Plans use it until the part has five replacements.",
    )

    class Meta:
        ordering = ["part__number"]
        verbose_name_plural = "replacement policies"

    def __str__(self) -> str:
        return tr("Policy for {part}", part=self.part)


def life_text(text: str) -> None:
    try:
        parse_life(text)
    except InputError as error:
        raise ValidationError(str(error)) from None


class PartProcess(Edited):
    """An ageing process of one part. Repair plans also find, with default values, those that the log names."""

    part = models.ForeignKey(Part, models.CASCADE, related_name="processes")
    process = models.ForeignKey(AgeingProcess, models.PROTECT, related_name="parts", verbose_name="ageing process")
    allowed_gamma = models.FloatField(
        "allowed γ (%)", null=True, blank=True, validators=[percentage], help_text="If empty, the process's own."
    )
    labour_hours = models.FloatField(
        null=True, blank=True, validators=[zero_or_more], help_text="If empty, the mean of its logged repairs."
    )
    life = models.CharField(
        max_length=200,
        blank=True,
        validators=[life_text],
        help_text="Such as weibull:shape=3,scale=9000 or lognormal:mean=8000,cv=0.4. If empty, the log is fitted.",
    )

    class Meta:
        ordering = ["part__number", "process__name"]
        verbose_name = "part's process"
        verbose_name_plural = "parts' processes"
        constraints = [models.UniqueConstraint(fields=["part", "process"], name="one_row_a_part_and_process")]

    def __str__(self) -> str:
        return f"{self.part}: {self.process}"
