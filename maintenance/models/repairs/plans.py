from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import QuerySet

from maintenance.models.history.categories import AgeingProcess
from maintenance.models.history.results import SiteResult
from maintenance.models.repairs.policies import PartProcess
from reliability_core.i18n import tr, translatable
from reliability_core.models import Item, MachineModel
from reliability_core.models.validators import above_zero


class RepairPlan(SiteResult):
    job_kind = "repair_plan"

    machine_model = models.ForeignKey(MachineModel, models.PROTECT, related_name="repair_plans")
    parent_cycle = models.FloatField(
        null=True,
        blank=True,
        validators=[above_zero],
        help_text="If repairs must coincide with those of a larger object: the usage between those.",
    )
    interval = models.FloatField(
        "usage between repairs",
        null=True,
        blank=True,
        validators=[above_zero],
        help_text="If empty, the machine's assigned life.",
    )
    repairs = models.PositiveSmallIntegerField(
        "repairs to list", default=6, validators=[MinValueValidator(1), MaxValueValidator(50)]
    )

    def __str__(self) -> str:
        return self.with_site(self.name or tr("Repairs of {machine_model}", machine_model=self.machine_model))

    def clean(self) -> None:
        if self.interval and self.parent_cycle:
            cycles = self.interval / self.parent_cycle
            if cycles < 0.5 or abs(cycles - round(cycles, 0)) > 1e-9:
                raise ValidationError({"interval": tr("It must be a whole number of parent cycles.")})

    def scope(self) -> list[MachineModel]:
        return [self.machine_model]

    def sources(self) -> Mapping[str, QuerySet[Any]]:
        parts = Item.objects.filter(machine_model=self.machine_model).values("part")
        return {
            **super().sources(),
            translatable("ageing processes"): AgeingProcess.objects.all(),
            translatable("parts' processes"): PartProcess.objects.filter(part__in=parts),
        }
