"""For each part of a log: its bad actors, its growth, and the effect of a change."""

import datetime
from dataclasses import dataclass

from maintenance.methods.history.log import Kind
from maintenance.methods.history.observation import Fleet
from maintenance.methods.life_data.bad_actors import MachineScreen, Screen, screen
from maintenance.methods.life_data.growth import Growth, growth, mean_cumulative_curve
from maintenance.methods.life_data.rate_change import RateChange, change_at
from maintenance.methods.life_data.recurrences import WatchedMachine, recurrences_by_part, watched_machines
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.methods.arrays import Floats
from reliability_core.methods.confidence import check_confidence


@dataclass(frozen=True)
class PartScreen:
    part: str
    unit: str
    events: int
    # The shape of the gamma spread of the machines' own rates; None if they vary no more than chance.
    alpha: float | None
    growth: Growth
    mean_cumulative: dict[str, Floats]
    # Worst first.
    machines: list[MachineScreen]
    change: RateChange | None


@dataclass(frozen=True)
class FleetScreen:
    parts: list[PartScreen]
    confidence: float
    warnings: list[str]


def screen_fleet(fleet: Fleet, change: datetime.date | float | None = None, confidence: float = 0.95) -> FleetScreen:
    """Find each part's bad actors, and whether its failures are becoming rarer.

    Args:
        fleet: From `observe`. A part that is used in several units gets a result for each.
        change: The date of a change, or the machines' age at it. Rates before and after it are compared.
        confidence: Of the two-sided bounds, between 0 and 1.

    Raises:
        InputError: The log has no usage, or none on one side of the change.
    """
    check_confidence(confidence)
    machines = watched_machines(fleet.machines)
    if not any(machine.exposure for machine in machines):
        raise InputError(Message("no_usage_to_screen"))
    groups = [
        pair
        for unit in sorted({machine.unit for machine in machines})
        for pair in recurrences_by_part([machine for machine in machines if machine.unit == unit], fleet.layouts)
    ]
    screens = screen([recurrences for _, recurrences in groups])
    parts = [_part(part, own, change, confidence) for (part, _), own in zip(groups, screens, strict=True)]
    if change is not None and parts and not any(part.change and all(part.change.exposure) for part in parts):
        raise InputError(Message("change_outside_log", change=str(change).removesuffix(".0")))
    return FleetScreen(parts, confidence, fleet.warnings + _warnings(fleet, machines, change is not None))


def _part(part: str, own: Screen, change: datetime.date | float | None, confidence: float) -> PartScreen:
    recurrences = own.recurrences
    alpha, machines = own.ranked()
    return PartScreen(
        part,
        recurrences.cohort.machines[0].unit,
        len(recurrences.ages),
        alpha,
        growth(recurrences, confidence),
        mean_cumulative_curve(recurrences),
        machines,
        None if change is None else change_at(recurrences, change, confidence),
    )


def _warnings(fleet: Fleet, machines: list[WatchedMachine], has_change: bool) -> list[str]:
    warnings: list[str] = []
    logged = sum(entry.kind is not Kind.PREVENTIVE for machine in fleet.machines for _, entry in machine.events)
    if marks := logged - sum(len(machine.failures) for machine in machines):
        warnings.append(Message("failures_marking_ends", count=marks))
    if unassigned := sum(not failure.entry.part for machine in machines for failure in machine.failures):
        warnings.append(Message("failures_not_screened", count=unassigned))
    if len(fleet.by_model) > 1:
        warnings.append(Message("models_screened_together", models=name_list(filter(None, fleet.by_model))))
    return [*warnings, *([Message("change_may_flatter")] if has_change else [])]
