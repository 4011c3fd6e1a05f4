"""Equal-consequence grouping: the lives and suspensions that a criterion draws from a fleet."""

import bisect
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from maintenance.methods.history.issues import as_watched_for, is_store
from maintenance.methods.history.log import Kind, LogEntry
from maintenance.methods.history.observation import Fleet, History, Placed
from maintenance.methods.life_data.criteria import By, Criterion
from reliability_core.i18n import Message, translatable
from reliability_core.methods.lives import Lives


class Role(StrEnum):
    EVENT = translatable("event")
    SUSPENSION = translatable("suspension")
    RUNS_ON = translatable("life runs on")
    RATE_ONLY = translatable("event, for rates only")
    EXPOSURE_ONLY = translatable("exposure only")
    LEFT_OUT = translatable("left out")


class LifeRecord(NamedTuple):
    """What became of one record, or of a part still fitted when observation ended (`ref` is None)."""

    machine: str
    part: str
    position: str
    ref: int | None
    role: Role
    reason: str
    age: float | None = None
    # The age from which the part was watched.
    entry: float = 0.0
    # For damage found at an inspection: the age at which the part was last seen sound.
    sound_at: float | None = None


class Position(NamedTuple):
    """`slots` alike places on a machine in service. Each takes `size` spares at a replacement."""

    machine: History
    part: str
    name: str
    age: float | None
    # Where the age is unknown: how long the part has been watched.
    watched: float = 0.0
    slots: int = 1
    size: int = 1

    @property
    def quantity(self) -> int:
        return self.slots * self.size


class AtRiskInterval(NamedTuple):
    """Usage of `slots` like parts with no event before its end. `age` is theirs at its start."""

    machine: History
    start: float
    end: float
    age: float | None
    ends_in_event: bool
    slots: int = 1


@dataclass
class Sample:
    life_records: list[LifeRecord] = field(default_factory=list)
    positions: list[Position] = field(default_factory=list)
    events: list[LogEntry] = field(default_factory=list)
    intervals: list[AtRiskInterval] = field(default_factory=list)
    exposure: float = 0.0
    # Each machine's first at-risk interval where the part's age was unknown: its length, and whether an event ended it.
    first_intervals: list[tuple[float, bool]] = field(default_factory=list)
    # Renewals that took no spare, such as overhauls.
    overhauls: int = 0
    # Spares taken, by machine and usage.
    occasions: Counter[tuple[str, float]] = field(default_factory=Counter)
    # Some records do not say which of several like parts they are about.
    pooled: bool = False
    # Some records are a store's issues, which name no machine.
    from_store: bool = False

    def lives(self, *, zero_lives: bool = True) -> Lives:
        rows = [
            (
                s.age if s.sound_at is None else s.sound_at,
                s.age if s.role is Role.EVENT else math.inf,
                s.entry,
            )
            for s in self.life_records
            if s.role in (Role.EVENT, Role.SUSPENSION) and (zero_lives or s.age != s.entry)
        ]
        lower, upper, entry = zip(*rows, strict=True) if rows else ((), (), ())
        return Lives.between(lower, upper, entry=entry)

    @property
    def event_sizes(self) -> Counter[int]:
        return Counter(event.quantity for event in self.events)


def group(fleet: Fleet, parts: Iterable[str], criterion: Criterion, unit: str | None = None) -> Sample:
    """One sample of `parts`, from the machines whose usage is in `unit` (by default all)."""
    sample = Sample()
    for part in parts:
        for model, machines in fleet.by_model.items():
            layout = fleet.layouts.get(model, {}).get(part)
            if layout and unit in (None, machines[0].unit):
                _add_model(sample, machines, part, layout, criterion)
    return sample


def parts_with_events(fleet: Fleet, criterion: Criterion) -> list[str]:
    named = {entry.part for machine in fleet.machines for _, entry in machine.events if criterion.takes(entry)}
    return [part for part in fleet.parts if part in named]


def _add_model(
    sample: Sample, machines: list[History], part: str, layout: Mapping[str, int], criterion: Criterion
) -> None:
    sizes = _replacement_sizes(machines, part, layout, criterion)
    # Several like parts in one position can be followed only if they are always changed as a set.
    traceable = all(name in layout and len(seen) == 1 and layout[name] in (1, *seen) for name, seen in sizes.items())
    for machine in machines:
        _count_events(sample, machine, part, criterion)
        if is_store(machine):
            sample.from_store = True
            _add_pooled(sample, as_watched_for(machine, part), part, layout, criterion)
        elif traceable:
            _follow_positions(sample, machine, part, layout, sizes, criterion)
        else:
            _add_pooled(sample, machine, part, layout, criterion)


def _replacement_sizes(
    machines: list[History], part: str, layout: Mapping[str, int], criterion: Criterion
) -> dict[str, set[int]]:
    """By position, how many parts were changed at a time."""
    sizes: dict[str, set[int]] = defaultdict(set)
    for machine in machines:
        for _, entry in machine.events_by_part.get(part, ()):
            if entry.renews or criterion.takes(entry):
                sizes[next(iter(layout)) if len(layout) == 1 else entry.position].add(entry.quantity)
    return sizes


def _count_events(sample: Sample, machine: History, part: str, criterion: Criterion) -> None:
    for usage, entry in machine.events_by_part.get(part, ()):
        sample.overhauls += entry.renews and not entry.takes_spare
        if criterion.takes(entry):
            sample.events.append(entry)
            sample.occasions[machine.name, usage] += entry.quantity
    sample.life_records += [
        _life_record(machine, entry, Role.LEFT_OUT, reason) for entry, reason in machine.left_out if entry.part == part
    ]


def _follow_positions(
    sample: Sample,
    machine: History,
    part: str,
    layout: Mapping[str, int],
    sizes: Mapping[str, set[int]],
    criterion: Criterion,
) -> None:
    events = machine.events_by_part.get(part, [])
    for name, held in layout.items():
        own = [pair for pair in events if len(layout) == 1 or pair[1].position == name]
        slots, size = (1, min(sizes[name])) if name in sizes else (held, 1)
        _follow(sample, Position(machine, part, name, None, slots=slots, size=size), own, criterion)
    if len(layout) != 1:
        strays = [entry for _, entry in events if entry.position not in layout]
        sample.life_records += [_life_record(machine, entry, Role.RUNS_ON, _NOT_RENEWED) for entry in strays]


_TAKEN = Message("reason_meets_criterion")
_RENEWED = Message("reason_other_group_renewed")
_NOT_RENEWED = Message("reason_other_group_not_renewed")
_AGE_UNKNOWN = Message("reason_age_unknown")


def _life_record(machine: History, entry: LogEntry, role: Role, reason: str) -> LifeRecord:
    return LifeRecord(machine.name, entry.part, entry.position, entry.ref, role, reason)


def _add_pooled(sample: Sample, machine: History, part: str, layout: Mapping[str, int], criterion: Criterion) -> None:
    sample.pooled = True
    sample.exposure += machine.exposure * sum(layout.values())
    events = machine.events_by_part.get(part, [])
    reason = Message("reason_position_unknown")
    sample.intervals.append(AtRiskInterval(machine, machine.start, machine.end, None, False, sum(layout.values())))
    for usage, entry in events:
        role = Role.RATE_ONLY if criterion.takes(entry) else Role.EXPOSURE_ONLY
        if role is Role.RATE_ONLY:
            sample.intervals.append(AtRiskInterval(machine, usage, usage, None, True))
        sample.life_records.append(_life_record(machine, entry, role, reason))
    if machine.in_service:
        untouched = machine.new_at is not None and not any(entry.renews for _, entry in events)
        age = machine.end - machine.new_at if untouched and machine.new_at is not None else None
        sample.positions += [Position(machine, part, name, age, slots=held) for name, held in layout.items()]


def _follow(sample: Sample, position: Position, events: list[Placed], criterion: Criterion) -> None:
    """Walk one position through its events, ending a life at each one that is taken or renews."""
    machine, part, name, slots = position.machine, position.part, position.name, position.slots
    by_process = criterion.by is By.PROCESS
    fitted_at, watched_from = machine.new_at, machine.start
    sample.exposure += machine.exposure * slots

    def close(usage: float, entry: LogEntry | None, taken: bool, reason: str) -> None:
        age = start_age = sound_at = None
        if fitted_at is None:
            role, reason = Role.RATE_ONLY if taken else Role.EXPOSURE_ONLY, _AGE_UNKNOWN
            if watched_from == machine.start and usage > watched_from:
                sample.first_intervals += [(usage - watched_from, taken)] * slots
        else:
            role, age, start_age = Role.EVENT if taken else Role.SUSPENSION, usage - fitted_at, watched_from - fitted_at
            if taken and by_process and entry and entry.kind is Kind.POTENTIAL:
                earlier = bisect.bisect_left(machine.inspections, usage)
                sound = max([watched_from, *machine.inspections[max(earlier - 1, 0) : earlier]])
                sound_at, reason = sound - fitted_at, Message("reason_found_at_inspection")
        ref = entry.ref if entry else None
        sample.life_records += [
            LifeRecord(machine.name, part, name, ref, role, reason, age, start_age or 0.0, sound_at)
        ] * slots
        sample.intervals.append(AtRiskInterval(machine, watched_from, usage, start_age, taken, slots))

    for usage, entry in events:
        taken = criterion.takes(entry)
        if not taken and not entry.renews:
            age = None if fitted_at is None else usage - fitted_at
            sample.life_records.append(_life_record(machine, entry, Role.RUNS_ON, _NOT_RENEWED)._replace(age=age))
            continue
        close(usage, entry, taken, _TAKEN if taken else _RENEWED)
        fitted_at, watched_from = usage if entry.renews else fitted_at, usage
    if machine.end > watched_from:
        close(
            machine.end,
            None,
            False,
            Message("reason_in_service") if machine.in_service else Message("reason_retired"),
        )
    if machine.in_service:
        age = None if fitted_at is None else machine.end - fitted_at
        sample.positions.append(position._replace(age=age, watched=machine.exposure if age is None else age))
