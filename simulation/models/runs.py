from collections.abc import Mapping
from typing import Any

from django.db import models
from django.db.models import QuerySet

from reliability_core.i18n import tr, translatable
from reliability_core.models import Item, MachineModel, StoredResult
from reliability_core.models.validators import above_zero, computable
from reliability_core.services.designs import allocations
from simulation.models.elements import Curve
from simulation.models.simulation_models import SimulationModel


class SimulationRun(StoredResult):
    """Its settings can be assessed only with the whole model, which `services.runs.check` does."""

    job_kind = "simulation"

    model = models.ForeignKey(SimulationModel, models.PROTECT, related_name="runs")
    trials = models.PositiveBigIntegerField(
        null=True,
        blank=True,
        help_text="How many machines to draw. If empty, a million, or as many as the precision needs.",
    )
    precision = models.FloatField(
        validators=[computable],
        null=True,
        blank=True,
        help_text="Optional. 0.001 stops the run once the machine's mean and γ-percent life are known to ±0.1%.",
    )
    gamma = models.FloatField(
        "percent γ", validators=[computable], default=80, help_text="80 gives the life that 80% of machines outlive."
    )
    seed = models.PositiveBigIntegerField(default=1, help_text="The same seed gives the same result.")
    # Not a foreign key, because the app that allocates may be left out.
    allocation = models.PositiveBigIntegerField(
        null=True, blank=True, help_text="The allocation study to check against. If empty, the machine model's latest."
    )
    required_time = models.FloatField(
        null=True,
        blank=True,
        validators=[above_zero],
        help_text="The result gives each item's reliability over this usage. If empty, the allocation's time.",
    )

    class Meta(StoredResult.Meta):
        pass

    def __str__(self) -> str:
        return self.name or tr("{model}, run {number}", model=self.model, number=self.pk)

    def sources(self) -> Mapping[str, QuerySet[Any]]:
        model = self.model
        return {
            translatable("the simulation model"): SimulationModel.objects.filter(pk=model.pk),
            translatable("operating conditions"): model.conditions.all(),
            translatable("batches"): model.batches.all(),
            translatable("parts and assemblies"): model.elements.all(),
            translatable("life–strength curves"): Curve.objects.filter(element__model=model),
            translatable("limit states"): model.limit_states.all(),
            translatable("the machine model"): MachineModel.objects.filter(pk=model.machine_model_id),
            translatable("the product tree"): Item.objects.filter(machine_model_id=model.machine_model_id),
            translatable("redundancy"): allocations().redundancy_rows(model.machine_model_id),
        }
