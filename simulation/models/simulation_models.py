"""A simulation model, and what its parts share: operating conditions and batches."""

from django.db import models
from django.db.models import Q

from reliability_core.models import Edited, MachineModel
from reliability_core.models.validators import computable
from simulation.methods import conditions
from simulation.methods.machine import check_correlation
from simulation.models.rules import as_validation, keep_owner


class SimulationModel(Edited):
    name = models.CharField(max_length=200, unique=True)
    machine_model = models.ForeignKey(
        MachineModel,
        models.PROTECT,
        related_name="simulation_models",
        help_text="Its product tree gives the assemblies, parts and quantities, and its usage unit that of every life.",
    )
    description = models.TextField(blank=True, max_length=2000)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def unit(self) -> str:
        return self.machine_model.usage_unit

    def clean(self) -> None:
        keep_owner(self, "machine_model")


class Condition(Edited):
    model = models.ForeignKey(SimulationModel, models.CASCADE, related_name="conditions")
    name = models.CharField(max_length=200)
    share = models.FloatField(
        "mean share", validators=[computable], help_text="Of the usage, like 0.3. The shares sum to 1."
    )
    sd = models.FloatField(
        "deviation", validators=[computable], default=0, help_text="How much the share differs from machine to machine."
    )

    class Meta:
        ordering = ["id"]
        verbose_name = "operating condition"
        constraints = [
            models.UniqueConstraint(fields=["model", "name"], name="simulation_condition_name_unique"),
            models.CheckConstraint(condition=Q(share__gte=0, sd__gte=0), name="simulation_condition_not_negative"),
        ]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        keep_owner(self, "model")
        if None not in (self.share, self.sd):
            with as_validation():
                conditions.Condition(self.name, self.share, self.sd)


class Batch(Edited):
    model = models.ForeignKey(SimulationModel, models.CASCADE, related_name="batches")
    name = models.CharField(max_length=200)
    correlation = models.FloatField(
        validators=[computable], help_text="From 0 to 1, between any two parts of the batch in one machine."
    )

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "batches"
        constraints = [
            models.UniqueConstraint(fields=["model", "name"], name="simulation_batch_name_unique"),
            models.CheckConstraint(condition=Q(correlation__range=(0, 1)), name="simulation_batch_correlation_range"),
        ]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        keep_owner(self, "model")
        if self.correlation is not None:
            with as_validation("correlation"):
                check_correlation(self.correlation)
