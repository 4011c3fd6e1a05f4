import re

from django.core.exceptions import ValidationError
from django.db import models

from reliability_core.i18n import tr
from reliability_core.models import Edited, Item
from simulation.methods.limit_states import Record, check_record, record_text
from simulation.models.elements import check_in_tree
from simulation.models.layout import Role, layout
from simulation.models.rules import as_validation, keep_owner
from simulation.models.simulation_models import SimulationModel


class LimitState(Edited):
    """One way in which an assembly, or the machine, comes to be spent."""

    model = models.ForeignKey(SimulationModel, models.CASCADE, related_name="limit_states")
    assembly = models.ForeignKey(
        Item, models.PROTECT, null=True, blank=True, related_name="+", help_text="Empty for the machine itself."
    )
    counts = models.CharField(max_length=1000, help_text="How many of each type must be spent, like 0, 3, 1.")

    class Meta:
        ordering = ["id"]
        verbose_name = "limit state"

    def __str__(self) -> str:
        return f"{self.assembly or self.model}: {record_text(self.record)}"

    @property
    def record(self) -> Record:
        return tuple(map(int, re.findall(r"\d+", self.counts)))

    @record.setter
    def record(self, counts: Record) -> None:
        self.counts = ", ".join(map(str, counts))

    def clean(self) -> None:
        keep_owner(self, "model")
        if self.model_id is None or not self.counts:
            return
        if not re.fullmatch(r"\d{1,6}(, ?\d{1,6})*", self.counts):
            raise ValidationError(tr("A record is whole numbers with commas between them, like 0, 3, 1."))
        if self.assembly:
            check_in_tree(self.assembly, self.model)
        branch = layout(self.model)[self.assembly_id]
        if branch.role not in (Role.ASSEMBLY, Role.UNSET):
            raise ValidationError(
                tr("'{name}' is not an assembly in this model, so it has no limit states.", name=branch.name)
            )
        with as_validation():
            check_record(self.record, branch.members)
