"""A run's reliabilities at the required time, beside the allocation's targets and the field's figures."""

from contextlib import suppress
from typing import TypedDict

from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.services.designs import Basis, Design, allocations
from simulation.methods.machine import MAX_ENTRIES
from simulation.methods.reliability import Verdict, reliability_at
from simulation.methods.runs import RunPlan
from simulation.methods.tally import Tally
from simulation.models import SimulationRun
from simulation.models.layout import Branch, layout
from simulation.services.field_lives import FieldLife, field_lives


class ItemReliability(TypedDict, total=False):
    # That of its entry in the result.
    number: int
    target: float | None
    field: float | None
    simulated: float
    lower: float
    upper: float
    verdict: Verdict | None


class Reliabilities(TypedDict):
    time: float
    # The study's name, if there are targets.
    allocation: str | None
    items: list[ItemReliability]


def design_for(run: SimulationRun) -> Design | None:
    """Raises InputError if the run names a study that it cannot use."""
    source, model_id = allocations(), run.model.machine_model_id
    if run.allocation is not None:
        design = source.design(run.allocation, MAX_ENTRIES)
        if design.machine_model_id != model_id:
            raise InputError(Message("allocation_of_other_model", name=design.name))
        return design
    if latest := source.studies(model_id).values_list("pk", flat=True).first():
        with suppress(InputError):
            return source.design(latest, MAX_ENTRIES)
    return None


def expectations(run: SimulationRun) -> tuple[Reliabilities | None, list[str]]:
    """All but the simulated figures, as they stand when the run begins, and the warnings about them."""
    design, warnings = design_for(run), list[str]()
    time = run.required_time or (design.time if design else None)
    if time is None:
        return None, []
    if design and design.time != time:
        warnings.append(Message("targets_for_other_time", name=design.name, time=design.time))
        design = None
    if design and design.out_of_date:
        warnings.append(Message("targets_out_of_date", name=design.name))
    field = field_lives(run.model.machine_model)
    branches = (branch for branch in layout(run.model).values() if branch.takes_part)
    items = [_expected(number, branch, time, design, field) for number, branch in enumerate(branches)]
    return {"time": time, "allocation": design.name if design else None, "items": items}, warnings


def _expected(
    number: int, branch: Branch, time: float, design: Design | None, field: dict[int, FieldLife]
) -> ItemReliability:
    allocated = design.items.get(branch.item.pk if branch.item else None) if design else None
    fitted = field.get(branch.item.part_id or 0) if branch.item else None
    life = allocated.life if allocated and allocated.basis is Basis.FIELD else fitted.life if fitted else None
    return {
        "number": number,
        "target": allocated.target if allocated else None,
        "field": float(life.sf(time)) if life else None,
    }


def with_simulated(expected: Reliabilities, plan: RunPlan, tally: Tally) -> Reliabilities:
    items: list[ItemReliability] = []
    for item in expected["items"]:
        found = reliability_at(plan, tally, item["number"], expected["time"])
        verdict = None if item["target"] is None else found.against(item["target"])
        items.append({**item, "simulated": found.value, "lower": found.lower, "upper": found.upper, "verdict": verdict})
    return {**expected, "items": items}
