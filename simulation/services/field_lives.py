"""What the failure log says of each part's life."""

from contextlib import suppress
from typing import NamedTuple

from maintenance.methods.life_data.criteria import By, Criterion
from maintenance.methods.life_data.grouping import group
from maintenance.methods.repairs.replacement import weibull_of
from maintenance.models import LifeStudy
from maintenance.services.history.fleets import observed_fleet
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.distributions import Life
from reliability_core.models import MachineModel, Part


class FieldLife(NamedTuple):
    life: Life
    source: str
    study: LifeStudy | None = None


def field_lives(model: MachineModel) -> dict[int, FieldLife]:
    """By part id: its latest life study by replacement on this model, at all sites, or else a fit to the log."""
    parts = dict(Part.objects.filter(items__machine_model=model).values_list("number", "pk"))
    found = _from_studies(model)
    fleet = observed_fleet([model])
    for number in (number for number in fleet.parts if number in parts and parts[number] not in found):
        sample = group(fleet, [number], Criterion(By.REPLACEMENT))
        failures = Message("n_failures", count=sample.lives().failures)
        with suppress(InputError):
            found[parts[number]] = FieldLife(weibull_of(sample), Message("fit_to_the_log", failures=failures))
    return found


def _from_studies(model: MachineModel) -> dict[int, FieldLife]:
    studies = LifeStudy.objects.filter(
        criterion=By.REPLACEMENT, as_of=None, site=None, part__in=model.items.values("part")
    )
    found: dict[int, FieldLife] = {}
    for study in studies.exclude(computed_at=None).defer("inputs").select_related("part"):
        applies = study.unit == model.usage_unit and model.name in study.result["machine_models"]
        if applies and study.part_id and study.part_id not in found:
            with suppress(InputError):
                found[study.part_id] = FieldLife(study.life(), str(study), study)
    return found
