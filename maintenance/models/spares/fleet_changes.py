"""Machines that are yet to be bought or retired."""

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from maintenance.methods.spares.fleet_changes import MAX_BOUGHT
from maintenance.models.history.machines import Machine
from reliability_core.i18n import pluralize, tr
from reliability_core.models import Edited, MachineModel
from reliability_core.models.site_owned import SiteOwned


class PlannedChange(Edited, SiteOwned):
    """Either a purchase of machines of one model, or the retirement of one machine."""

    site_paths = ("machine__site",)

    date = models.DateField(help_text="When the machines start work, or the machine stops.")
    machine_model = models.ForeignKey(
        MachineModel,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="+",
        verbose_name="model to buy",
        help_text="New machines are taken to work as much as the model's present ones.",
    )
    count = models.PositiveIntegerField(
        "number to buy", default=1, validators=[MinValueValidator(1), MaxValueValidator(MAX_BOUGHT)]
    )
    machine = models.ForeignKey(
        Machine,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="+",
        verbose_name="machine to retire",
        help_text="Leave it empty for a purchase.",
    )

    class Meta:
        ordering = ["date", "id"]
        verbose_name = "planned fleet change"

    def __str__(self) -> str:
        if self.machine:
            return tr("Retire {machine}", machine=self.machine)
        return tr("Buy {machines:words}: {model}", machines=pluralize(self.count, "machine"), model=self.machine_model)

    def clean(self) -> None:
        if (self.machine_id is None) == (self.machine_model_id is None):
            raise ValidationError(tr("Choose either a model to buy or a machine to retire."))
        if self.machine_model and not self.machine_model.machines.filter(retired=False).exists():
            message = tr("No machine of this model is in service, so the usage of new ones cannot be told.")
            raise ValidationError({"machine_model": message})
