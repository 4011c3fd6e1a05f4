"""A machine model's repair plan, from its log and the processes that the planner has stated."""

import datetime
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from maintenance.methods.history.log import Kind, LogEntry
from maintenance.methods.history.observation import Fleet
from maintenance.methods.life_data.criteria import By, Criterion
from maintenance.methods.life_data.failure_intensity import FailureIntensity, failure_intensities
from maintenance.methods.life_data.grouping import group, parts_with_events
from maintenance.methods.repairs.assigned_lives import AssignedLife, Process, Work, assigned_life, planned_repairs
from maintenance.methods.repairs.replacement import weibull_of
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list, translatable
from reliability_core.methods.bounds import life_estimate, rate_bounds
from reliability_core.methods.distributions import Life
from reliability_core.methods.fitting import fit

_DUE_A_MACHINE = 5


@dataclass(frozen=True)
class StatedProcess:
    allowed_gamma: float | None = None
    labour: float | None = None
    life: Life | None = None


@dataclass(frozen=True)
class RepairSettings:
    parent_cycle: float | None = None
    interval: float | None = None
    repairs: int = 6
    # By (part, process).
    stated: Mapping[tuple[str, str], StatedProcess] = field(default_factory=dict)
    # By process and by repair type.
    allowed_gammas: Mapping[str, float] = field(default_factory=dict)
    labours: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class LifeToRepair:
    repair: str
    events: int
    parts: int
    mean_life: float
    bounds: tuple[float | None, float | None]
    basis: str


@dataclass(frozen=True)
class Due:
    machine: str
    position: str
    part: str
    process: str
    age: float
    # Negative once it is overdue.
    usage_left: float
    date: datetime.date | None


@dataclass(frozen=True)
class RepairPlanning:
    intensities: list[FailureIntensity]
    lives_to_repair: list[LifeToRepair]
    processes: list[Process]
    assigned: dict[str, AssignedLife]
    machine: AssignedLife | None
    interval: float | None
    repairs: list[list[Work]]
    due: list[Due]
    # Each part's life to failure, with preventive removals suspended.
    failure_lives: dict[str, Life]
    warnings: list[str]


def plan_repairs(
    fleet: Fleet, settings: RepairSettings, progress: Callable[[float, str], None] | None = None
) -> RepairPlanning:
    """`fleet` holds the machines of one model."""
    warnings = list(fleet.warnings)
    processes, failure_lives, unfitted = [], {}, []
    for done, part in enumerate(fleet.parts):
        if progress:
            progress(done / len(fleet.parts), part)
        found, missing = _processes_of(fleet, part, settings)
        processes += found
        unfitted += missing
        try:
            failure_lives[part] = weibull_of(group(fleet, [part], Criterion(By.REPLACEMENT)))
        except InputError:
            continue
    warnings += _process_warnings(processes, unfitted)
    assigned = {
        part: assigned_life([p for p in processes if p.part == part], settings.parent_cycle)
        for part in dict.fromkeys(process.part for process in processes)
    }
    machine = assigned_life(processes, settings.parent_cycle) if processes else None
    interval = _repair_interval(machine, settings, warnings) if machine else settings.interval
    return RepairPlanning(
        failure_intensities(fleet.machines),
        _lives_to_repair(fleet),
        processes,
        assigned,
        machine,
        interval or None,
        planned_repairs(processes, interval, settings.repairs) if processes and interval else [],
        _falling_due(fleet, assigned, warnings),
        failure_lives,
        warnings,
    )


def _failures(fleet: Fleet, part: str) -> list[LogEntry]:
    events = (entry for machine in fleet.machines for _, entry in machine.events_by_part.get(part, ()))
    return [entry for entry in events if entry.kind is not Kind.PREVENTIVE]


def _process_warnings(processes: list[Process], unfitted: list[str]) -> Iterator[str]:
    if unfitted:
        yield Message("processes_unfitted", unfitted=name_list(unfitted, 30))
    if not processes:
        yield Message("no_process_has_life")
    if ageless := [f"{p.part} ({p.name})" for p in processes if p.life.cv() >= 1]:
        yield Message("processes_without_wear", ageless=name_list(ageless))


def _repair_interval(machine: AssignedLife, settings: RepairSettings, warnings: list[str]) -> float:
    interval = settings.interval or machine.on_cycle or settings.parent_cycle or machine.alone
    if interval > machine.alone * (1 + 1e-9):
        limit = {"alone": machine.alone, "part": machine.limited_by.part, "name": machine.limited_by.name}
        warnings.append(Message("interval_beyond_assigned_life", interval=interval, **limit))
    return interval


def _processes_of(fleet: Fleet, part: str, settings: RepairSettings) -> tuple[list[Process], list[str]]:
    failures = _failures(fleet, part)
    names = {entry.process for entry in failures} | {name for own, name in settings.stated if own == part}
    quantity = sum(sum(layout.get(part, {}).values()) for layout in fleet.layouts.values())
    processes, unfitted = [], []
    for name in sorted(filter(None, names)):
        stated = settings.stated.get((part, name), StatedProcess())
        try:
            life = stated.life or weibull_of(group(fleet, [part], Criterion(By.PROCESS, name)))
        except InputError:
            unfitted.append(f"{part} ({name})")
            continue
        hours = [settings.labours[e.repair] for e in failures if e.process == name and e.repair in settings.labours]
        labour = fmean(hours or [0.0]) if stated.labour is None else stated.labour
        gamma = stated.allowed_gamma or settings.allowed_gammas.get(name, 90.0)
        processes.append(Process(name, life, gamma, labour, part, quantity))
    return processes, unfitted


def _lives_to_repair(fleet: Fleet) -> list[LifeToRepair]:
    found = []
    for repair in sorted({entry.repair for part in fleet.parts for entry in _failures(fleet, part)} - {""}):
        criterion = Criterion(By.REPAIR, repair)
        parts = parts_with_events(fleet, criterion)
        sample = group(fleet, parts, criterion)
        events = len(sample.events)
        if not events or sample.exposure <= 0:
            continue
        try:
            weibull_of(sample)
            mean = life_estimate(fit(sample.lives(), "weibull"), lambda life: life.mean())
            found.append(
                LifeToRepair(repair, events, len(parts), mean.value, mean.likelihood_ratio, translatable("Weibull fit"))
            )
        except InputError:
            low, high = rate_bounds(events, sample.exposure)
            found.append(
                LifeToRepair(
                    repair, events, len(parts), sample.exposure / events, (1 / high, 1 / low), translatable("rate")
                )
            )
    return found


def _falling_due(fleet: Fleet, assigned: Mapping[str, AssignedLife], warnings: list[str]) -> list[Due]:
    """For each machine, the parts nearest to their assigned life, and all that are past it."""
    by_machine: dict[str, list[Due]] = {}
    unknown = set()
    for position in group(fleet, assigned, Criterion(By.REPLACEMENT)).positions:
        machine, life = position.machine, assigned[position.part]
        if position.age is None:
            unknown.add(position.part)
            continue
        left, date = (life.on_cycle or life.alone) - position.age, None
        if machine.calendar and machine.usage_per_day and abs(left) < 36_500 * machine.usage_per_day:
            date = datetime.date.fromordinal(int(machine.calendar[0][-1] + left / machine.usage_per_day))
        due = Due(machine.name, position.name, position.part, life.limited_by.name, position.age, left, date)
        by_machine.setdefault(machine.name, []).append(due)
    if unknown:
        warnings.append(Message("due_unknown_for_age", unknown=name_list(sorted(unknown))))
    return [due for own in by_machine.values() for due in _soonest(own)]


def _soonest(dues: Sequence[Due]) -> list[Due]:
    ordered = sorted(dues, key=lambda due: due.usage_left)
    return ordered[: sum(due.usage_left <= 0 for due in ordered) + _DUE_A_MACHINE]
