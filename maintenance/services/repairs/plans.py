import datetime
import math
from dataclasses import dataclass, replace
from typing import Any, TypedDict

from django.utils import timezone

from maintenance.methods.life_data.failure_intensity import FailureIntensity
from maintenance.methods.repairs.assigned_lives import AssignedLife, Process, Work, replacement_chance
from maintenance.methods.repairs.plans import (
    Due,
    LifeToRepair,
    RepairPlanning,
    RepairSettings,
    StatedProcess,
    plan_repairs,
)
from maintenance.methods.repairs.replacement import fails_before_next_opening, joint_saving
from maintenance.models import AgeingProcess, Machine, PartProcess, RepairPlan, RepairType, ReplacementPolicy
from maintenance.services.history import fleets
from maintenance.services.life_data.installed import installed_by_item
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.jobs.runner import JobContext
from reliability_core.methods.distributions import FAMILIES, Life
from reliability_core.methods.life_specs import parse_life
from reliability_core.models import Item, MachineModel, Part
from reliability_core.services import results


class RepairPlanResult(TypedDict):
    """Lives and intervals are in `unit`, and labour is in hours."""

    unit: str
    as_of: datetime.date | None
    part_names: dict[str, str]
    flows: list[FailureIntensity]
    lives_to_repair: list[LifeToRepair]
    processes: list[dict[str, object]]
    assigned_lives: list[dict[str, object]]
    assigned_life: dict[str, object] | None
    interval: float | None
    repairs: list[dict[str, object]]
    due: list[Due]
    failure_lives: dict[str, dict[str, object]]
    warnings: list[str]


def run(context: JobContext) -> None:
    stored = results.subject_of(context, RepairPlan)
    model = stored.machine_model
    fleet = fleets.observed_fleet([model], stored.as_of)
    if not fleet.machines:
        raise InputError(Message("model_has_no_machines", model=model))
    stated = {
        (row.part.number, row.process.name): StatedProcess(
            row.allowed_gamma, row.labour_hours, parse_life(row.life) if row.life else None
        )
        for row in PartProcess.objects.select_related("part", "process")
    }
    settings = RepairSettings(
        stored.parent_cycle,
        stored.interval,
        stored.repairs,
        stated,
        dict(AgeingProcess.objects.values_list("name", "allowed_gamma")),
        {name: hours for name, hours in RepairType.objects.values_list("name", "labour_hours") if hours is not None},
    )
    planning = plan_repairs(fleet, settings, context.progress)
    with results.storing(context, stored, _outcome(model, fleet.as_of, planning)):
        pass


def _life(life: Life) -> dict[str, object]:
    return {"distribution": life.name, "parameters": life.parameters}


def _named(process: Process) -> dict[str, object]:
    return {"part": process.part, "process": process.name}


def _assigned(life: AssignedLife) -> dict[str, object]:
    return {**vars(life), "limited_by": _named(life.limited_by), "breached": [_named(p) for p in life.breached]}


def _repair(usage: float, works: list[Work]) -> dict[str, object]:
    by_part: dict[str, list[Work]] = {}
    for work in works:
        by_part.setdefault(work.process.part, []).append(work)
    chances = {part: replacement_chance([w.process for w in own], own[0].age) for part, own in by_part.items()}
    return {
        "usage": usage,
        "expected_labour": sum(work.expected_labour for work in works),
        "due_labour": sum(work.process.labour * work.process.quantity for work in works if work.due),
        "replacement_chances": chances,
        "work": [
            {**_named(w.process), "age": w.age, "probability": w.probability, "due": w.due}
            | {"labour": w.process.labour * w.process.quantity, "expected_labour": w.expected_labour}
            for w in works
        ],
    }


def _outcome(model: MachineModel, as_of: datetime.date | None, planning: RepairPlanning) -> RepairPlanResult:
    return {
        "unit": model.usage_unit,
        "as_of": as_of,
        "part_names": {part.number: str(part) for part in Part.objects.filter(items__machine_model=model)},
        "flows": planning.intensities,
        "lives_to_repair": planning.lives_to_repair,
        "processes": [
            {
                **_named(p),
                **_life(p.life),
                "allowed_gamma": p.allowed_gamma,
                "gamma_life": p.gamma_life,
                "labour": p.labour,
            }
            for p in planning.processes
        ],
        "assigned_lives": [{"part": part, **_assigned(life)} for part, life in planning.assigned.items()],
        "assigned_life": _assigned(planning.machine) if planning.machine else None,
        "interval": planning.interval,
        "repairs": [_repair(n * (planning.interval or 0), works) for n, works in enumerate(planning.repairs, start=1)],
        "due": planning.due,
        "failure_lives": {part: _life(life) for part, life in planning.failure_lives.items()},
        "warnings": planning.warnings,
    }


@dataclass(frozen=True)
class Neighbour:
    item: str
    part: str
    age: float | None
    # That it fails before the machine is next opened; None without a fitted life.
    chance: float | None = None
    threshold: float | None = None
    saving: float | None = None
    replace: bool | None = None
    note: str = ""


def joint_replacement(
    plan: RepairPlan, machine: Machine, item: Item, next_repair: float | None = None
) -> list[Neighbour]:
    """With `machine` open to replace `item`: the other parts of the same assembly, best to replace first.

    Lives are the plan's; ages and costs are today's. `next_repair` is the usage until the next planned repair.
    """
    if {machine.machine_model_id, item.machine_model_id} != {plan.machine_model_id}:
        raise InputError(Message("joint_of_other_model", machine_model=plan.machine_model))
    if machine.retired:
        raise InputError(Message("machine_retired", machine=machine))
    lives: dict[str, Any] = plan.result["failure_lives"]
    if item.part is None or item.part.number not in lives:
        raise InputError(Message("item_has_no_fitted_life", item=item))

    def life_of(part: str) -> Life:
        return FAMILIES[lives[part]["distribution"]](**lives[part]["parameters"])

    siblings = Item.objects.filter(machine_model=plan.machine_model, parent=item.parent_id).exclude(pk=item.pk)
    parts = {sibling: sibling.part for sibling in siblings.select_related("part") if sibling.part}
    policies = ReplacementPolicy.objects.filter(part__in=parts.values()).in_bulk(field_name="part_id")
    installed = installed_by_item(machine, timezone.localdate())
    neighbours = []
    for sibling, part in parts.items():
        known = Neighbour(str(sibling), part.number, installed[sibling.pk].age)
        if part.number not in lives:
            neighbours.append(replace(known, note=Message("neighbour_unfitted")))
            continue
        chance = fails_before_next_opening(
            life_of(part.number), known.age, life_of(item.part.number), next_repair or math.inf
        )
        policy = policies.get(part.pk) or ReplacementPolicy()
        needless, failure = policy.planned_cost or float(part.cost or 0), policy.failure_cost
        if not needless or not failure:
            neighbours.append(replace(known, chance=chance, note=Message("neighbour_without_costs")))
            continue
        saving = joint_saving(chance, needless, failure - needless) * sibling.quantity
        neighbours.append(
            replace(known, chance=chance, threshold=min(needless / failure, 1), saving=saving, replace=saving > 0)
        )
    return sorted(neighbours, key=lambda n: (n.saving is None, -(n.saving or 0), -(n.chance or 0)))
