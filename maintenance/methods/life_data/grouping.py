"""Equal-consequence grouping: the lives and suspensions that a criterion draws from a fleet."""

import bisect
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maintenance.methods.history.issues import as_watched_for, is_store
from maintenance.methods.history.log import Kind, LogEntry
from maintenance.methods.history.observation import Fleet, History
from maintenance.methods.life_data.criteria import By, Criterion
from maintenance.methods.life_data.intervals import AtRiskInterval as AtRiskInterval
from maintenance.methods.life_data.intervals import IntervalTable, MachineTables
from reliability_core.i18n import Message, translatable
from reliability_core.methods.lives import Lives


class Role(StrEnum):
    EVENT = translatable("event")
    SUSPENSION = translatable("suspension")
    RUNS_ON = translatable("life runs on")
    RATE_ONLY = translatable("event, for rates only")
    EXPOSURE_ONLY = translatable("exposure only")
    LEFT_OUT = translatable("left out")


# Looking up an enum's member takes as long as a small call, which tells in a loop over a million records.
_EVENT, _SUSPENSION = Role.EVENT, Role.SUSPENSION
# An event's usage and entry, and whether the criterion takes it.
_Judged = tuple[float, LogEntry, bool]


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
    machine_tables: MachineTables = field(default_factory=dict, repr=False, compare=False)

    @cached_property
    def table(self) -> IntervalTable:
        """The intervals as they stand when this is first read."""
        # A store has another span for each part, so there is nothing to share.
        return IntervalTable(self.intervals, None if self.from_store else self.machine_tables)

    @property
    def known_lives(self) -> list[LifeRecord]:
        return [record for record in self.life_records if record.role is _EVENT or record.role is _SUSPENSION]

    def lives(self, *, zero_lives: bool = True) -> Lives:
        rows = [s for s in self.known_lives if zero_lives or s.age != s.entry]
        return Lives.between(
            np.array([s.age if s.sound_at is None else s.sound_at for s in rows], dtype=float),
            np.array([s.age if s.role is _EVENT else math.inf for s in rows], dtype=float),
            entry=[s.entry for s in rows],
        )

    @property
    def event_sizes(self) -> Counter[int]:
        return Counter([event.quantity for event in self.events])


def group(fleet: Fleet, parts: Iterable[str], criterion: Criterion, unit: str | None = None) -> Sample:
    """One sample of `parts`, from the machines whose usage is in `unit` (by default all)."""
    sample = Sample(machine_tables=fleet.machine_tables)
    for part in parts:
        for model, machines in fleet.by_model.items():
            layout = fleet.layouts.get(model, {}).get(part)
            if layout and unit in (None, machines[0].unit):
                _add_model(sample, machines, part, layout, criterion)
    return sample


def parts_with_events(fleet: Fleet, criterion: Criterion) -> list[str]:
    named: set[str] = set()
    for machine in fleet.machines:
        for part, events in machine.events_by_part.items():
            if part not in named and any(criterion.takes(entry) for _, entry in events):
                named.add(part)
    return [part for part in fleet.parts if part in named]


def _add_model(
    sample: Sample, machines: list[History], part: str, layout: Mapping[str, int], criterion: Criterion
) -> None:
    takes, by_process = criterion.takes, criterion.by is By.PROCESS
    logged = [machine.events_by_part.get(part) for machine in machines]
    judged = [[(usage, entry, takes(entry)) for usage, entry in own] if own else [] for own in logged]
    sizes = _replacement_sizes(judged, layout)
    # Several like parts in one position can be followed only if they are always changed as a set.
    traceable = all(name in layout and len(seen) == 1 and layout[name] in (1, *seen) for name, seen in sizes.items())
    places = [(name, 1, min(sizes[name])) if name in sizes else (name, held, 1) for name, held in layout.items()]
    for machine, events in zip(machines, judged, strict=True):
        if events or machine.left_out:
            _count_events(sample, machine, part, events)
        if is_store(machine):
            sample.from_store = True
            _add_pooled(sample, as_watched_for(machine, part), part, layout, criterion)
        elif not traceable:
            _add_pooled(sample, machine, part, layout, criterion)
        elif len(places) == 1:
            _follow(sample, machine, part, places[0], events, by_process)
        else:
            for place in places:
                _follow(sample, machine, part, place, [e for e in events if e[1].position == place[0]], by_process)
            strays = [entry for _, entry, _ in events if entry.position not in layout]
            sample.life_records += [_life_record(machine, entry, Role.RUNS_ON, _NOT_RENEWED) for entry in strays]


def _replacement_sizes(judged: list[list[_Judged]], layout: Mapping[str, int]) -> dict[str, set[int]]:
    """By position, how many parts were changed at a time."""
    sizes: dict[str, set[int]] = defaultdict(set)
    for position, size in {(e.position, e.quantity) for own in judged for _, e, taken in own if taken or e.renews}:
        sizes[next(iter(layout)) if len(layout) == 1 else position].add(size)
    return sizes


def _count_events(sample: Sample, machine: History, part: str, events: list[_Judged]) -> None:
    occasions = sample.occasions
    for usage, entry, taken in events:
        if entry.renews and not entry.takes_spare:
            sample.overhauls += 1
        if taken:
            sample.events.append(entry)
            occasion = machine.name, usage
            occasions[occasion] = occasions.get(occasion, 0) + entry.quantity
    for entry, reason in machine.left_out:
        if entry.part == part:
            sample.life_records.append(_life_record(machine, entry, Role.LEFT_OUT, reason))


_TAKEN = Message("reason_meets_criterion")
_RENEWED = Message("reason_other_group_renewed")
_NOT_RENEWED = Message("reason_other_group_not_renewed")
_AGE_UNKNOWN = Message("reason_age_unknown")
_POSITION_UNKNOWN = Message("reason_position_unknown")
_FOUND = Message("reason_found_at_inspection")
_IN_SERVICE, _RETIRED = Message("reason_in_service"), Message("reason_retired")


def _life_record(machine: History, entry: LogEntry, role: Role, reason: str) -> LifeRecord:
    return LifeRecord(machine.name, entry.part, entry.position, entry.ref, role, reason)


def _add_pooled(sample: Sample, machine: History, part: str, layout: Mapping[str, int], criterion: Criterion) -> None:
    sample.pooled = True
    sample.exposure += machine.exposure * sum(layout.values())
    events = machine.events_by_part.get(part, [])
    sample.intervals.append(AtRiskInterval(machine, machine.start, machine.end, None, False, sum(layout.values())))
    for usage, entry in events:
        role = Role.RATE_ONLY if criterion.takes(entry) else Role.EXPOSURE_ONLY
        if role is Role.RATE_ONLY:
            sample.intervals.append(AtRiskInterval(machine, usage, usage, None, True))
        sample.life_records.append(_life_record(machine, entry, role, _POSITION_UNKNOWN))
    if machine.in_service:
        untouched = machine.new_at is not None and not any(entry.renews for _, entry in events)
        age = machine.end - machine.new_at if untouched and machine.new_at is not None else None
        sample.positions += [Position(machine, part, name, age, slots=held) for name, held in layout.items()]


def _follow(
    sample: Sample, machine: History, part: str, place: tuple[str, int, int], events: list[_Judged], by_process: bool
) -> None:
    """Walk one position through its events, ending a life at each one that is taken or renews."""
    name, slots, size = place
    fitted_at, watched_from = machine.new_at, machine.start
    sample.exposure += machine.exposure * slots
    # `tuple.__new__` makes a row in half the time that the row's own class does.
    row, records = tuple.__new__, sample.life_records
    # The end of observation comes last, as an event with no entry.
    for usage, entry, taken in (*events, (machine.end, None, False)):
        age = None if fitted_at is None else usage - fitted_at
        if entry is None:
            if usage <= watched_from:
                break
            ref, reason = None, _IN_SERVICE if machine.in_service else _RETIRED
        elif taken or entry.renews:
            ref, reason = entry.ref, _TAKEN if taken else _RENEWED
        else:
            records.append(_life_record(machine, entry, Role.RUNS_ON, _NOT_RENEWED)._replace(age=age))
            continue
        start_age = sound_at = None
        if fitted_at is None:
            role, reason = Role.RATE_ONLY if taken else Role.EXPOSURE_ONLY, _AGE_UNKNOWN
            if watched_from == machine.start and usage > watched_from:
                sample.first_intervals += [(usage - watched_from, taken)] * slots
        else:
            role, start_age = _EVENT if taken else _SUSPENSION, watched_from - fitted_at
            if by_process and taken and entry and entry.kind is Kind.POTENTIAL:
                sound_at, reason = _last_seen_sound(machine, watched_from, usage) - fitted_at, _FOUND
        record = machine.name, part, name, ref, role, reason, age, start_age or 0.0, sound_at
        records += [row(LifeRecord, record)] * slots
        sample.intervals.append(row(AtRiskInterval, (machine, watched_from, usage, start_age, taken, slots)))
        fitted_at, watched_from = usage if entry and entry.renews else fitted_at, usage
    if machine.in_service:
        watched = machine.exposure if age is None else age
        sample.positions.append(row(Position, (machine, part, name, age, watched, slots, size)))


def _last_seen_sound(machine: History, watched_from: float, usage: float) -> float:
    earlier = bisect.bisect_left(machine.inspections, usage)
    return max([watched_from, *machine.inspections[max(earlier - 1, 0) : earlier]])
