"""From a log to what was observed: each machine's span of usage, with its events placed on it."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest

import numpy as np

from maintenance.methods.history.coverage import Notes, last_days, note_early_starts
from maintenance.methods.history.inactivity import InactiveMachine, find_inactive_machines, inactivity_warnings
from maintenance.methods.history.log import (
    DAYS,
    EVENT_KINDS,
    FleetLog,
    Kind,
    Layout,
    LogEntry,
    MachineLog,
    day_date,
    positions_named,
)
from maintenance.methods.history.meters import Meter
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list, with_note
from reliability_core.methods.arrays import Floats, floats

Placed = tuple[float, LogEntry]

# Even a standby set that is only tested runs more than this.
_MIN_HOURS_A_DAY = 0.03


@dataclass(frozen=True)
class History:
    name: str
    model: str
    unit: str
    in_service: bool
    start: float = 0.0
    end: float = 0.0
    # The usage at which the parts fitted at `start` were new, if that is known.
    new_at: float | None = None
    events: list[Placed] = field(default_factory=list)
    inspections: list[float] = field(default_factory=list)
    # Events that have no place on the span, each with the reason.
    left_out: list[tuple[LogEntry, str]] = field(default_factory=list)
    usage_per_day: float | None = None
    # Days and the usage on each, between which usage is linear. None if the log has no dates.
    calendar: tuple[Floats, Floats] | None = field(default=None, compare=False)
    # Its meter is known only up to its last event, so observation ends because of that event.
    ends_on_event: bool = False
    # The last day that the log of its model reaches.
    last_day: float | None = None

    @property
    def exposure(self) -> float:
        return self.end - self.start

    @cached_property
    def events_by_part(self) -> Mapping[str, list[Placed]]:
        grouped: dict[str, list[Placed]] = {}
        for placed in self.events:
            grouped.setdefault(placed[1].part, []).append(placed)
        return grouped


@dataclass(frozen=True)
class Fleet:
    machines: list[History]
    layouts: Mapping[str, Layout]
    as_of: datetime.date | None
    inactive_machines: list[InactiveMachine]
    data_warnings: list[str]

    @property
    def warnings(self) -> list[str]:
        in_service = sum(machine.in_service for machine in self.machines)
        return inactivity_warnings(self.inactive_machines, in_service) + self.data_warnings

    @cached_property
    def parts(self) -> list[str]:
        return sorted({part for layout in self.layouts.values() for part in layout}, key=str.casefold)

    @cached_property
    def by_model(self) -> Mapping[str, list[History]]:
        grouped: dict[str, list[History]] = {}
        for machine in self.machines:
            grouped.setdefault(machine.model, []).append(machine)
        return grouped

    def units_of(self, part: str) -> list[str]:
        return sorted({own[0].unit for model, own in self.by_model.items() if part in self.layouts.get(model, ())})


def observe(log: FleetLog, as_of: datetime.date | None = None) -> Fleet:
    """The fleet as it was known at the end of `as_of`, by default the log's last date."""
    days = [entry.day for machine in log.machines for entry in machine.entries if entry.day is not None]
    if as_of and not days:
        raise InputError(Message("as_of_without_dates"))
    if as_of and min(days) >= as_of.toordinal() + 1:
        raise InputError(Message("as_of_before_log", as_of=as_of, first=day_date(min(days))))
    machines = list(log.machines)
    last_day = max(days, default=None)
    if as_of:
        cut = as_of.toordinal() + 1
        machines = [known for machine in machines if (known := _known_before(machine, cut))]
        last_day = max([as_of.toordinal(), *(day for day in days if day < cut)])
    layouts = known_layouts(log, machines) if as_of else log.layouts
    notes: Notes = defaultdict(list)
    ends = last_days(machines, last_day, notes, cut_short=as_of is None)
    histories = [_history(machine, ends[machine.model], notes) for machine in machines]
    inactive_machines = [
        inactivity
        for model, end in ends.items()
        if end
        for inactivity in find_inactive_machines([machine for machine in machines if machine.model == model], end)
    ]
    note_early_starts(machines, notes)
    warnings = [Message("note_on_machines", note=note, machines=name_list(names)) for note, names in notes.items()]
    return Fleet(histories, layouts, day_date(last_day) if last_day else None, inactive_machines, warnings)


def known_layouts(log: FleetLog, known: Sequence[MachineLog]) -> Mapping[str, Layout]:
    """The layouts as they stood when only the `known` part of the log existed."""
    if not log.inferred_layouts or all(now is then for now, then in zip_longest(log.machines, known)):
        return log.layouts
    return positions_named((machine.model, e.part, e.position) for machine in known for e in machine.entries)


def _known_before(machine: MachineLog, cut: float) -> MachineLog | None:
    later = any(entry.day is not None and entry.day >= cut for entry in machine.entries)
    if not later:
        return machine
    reached = max((e.meter for e in machine.entries if e.day and e.day < cut and e.meter is not None), default=-1)
    entries = [
        entry
        for entry in machine.entries
        if (entry.day < cut if entry.day is not None else entry.kind is Kind.START or (entry.meter or 0) <= reached)
    ]
    return replace(machine, entries=entries) if any(entry.day is not None for entry in entries) else None


def _history(machine: MachineLog, last_day: float | None, notes: Notes) -> History:
    entries = machine.entries
    in_service = all(entry.kind is not Kind.RETIRED for entry in entries)
    by_calendar = (
        machine.unit == DAYS
        and any(entry.day is not None for entry in entries)
        and all(entry.meter is None for entry in entries if entry.kind is not Kind.START)
    )
    usage_per_day = machine.planned_usage_per_day
    usage_on: Callable[[float], float | None] = float
    if by_calendar:
        first = min(entry.day for entry in entries if entry.day is not None)
        placed = [(first if e.day is None else e.day, e) for e in entries if e.day is not None or e.kind is Kind.START]
    else:
        meter, placed = _place_by_meter(machine, notes)
        usage_on = meter.at
        usage_per_day = meter.recent_rate if usage_per_day is None else usage_per_day
    history = History(
        machine.name,
        machine.model,
        machine.unit,
        in_service,
        usage_per_day=1.0 if machine.unit == DAYS else usage_per_day,
    )
    known = {id(entry) for _, entry in placed}
    left_out = [(e, Message("reason_usage_unknown")) for e in entries if e.kind in EVENT_KINDS and id(e) not in known]
    if left_out:
        notes[Message("records_without_usage")].append(machine.name)
    if not placed:
        return replace(history, left_out=left_out)
    placed.sort(key=lambda pair: (pair[0], pair[1].kind is not Kind.START, pair[1].day or 0))
    start, new_at = _beginning(machine, placed, usage_on, notes)
    end = max(placed[-1][0], start, last_day if by_calendar and in_service and last_day else 0)
    events = [pair for pair in placed if pair[1].kind in EVENT_KINDS]
    if early := [entry for usage, entry in events if usage < start]:
        notes[Message("records_before_records_from")].append(machine.name)
        left_out += [(entry, Message("reason_before_records_from")) for entry in early]
    retired = min((int(e.day) for e in entries if e.kind is Kind.RETIRED and e.day is not None), default=None)
    if retired and any(entry.day and int(entry.day) > retired for _, entry in events):
        notes[Message("records_after_retirement")].append(machine.name)
    return replace(
        history,
        start=start,
        end=end,
        new_at=new_at,
        events=events[len(early) :],
        inspections=[usage for usage, entry in placed if entry.kind is Kind.INSPECTION],
        left_out=left_out,
        last_day=last_day,
        ends_on_event=not by_calendar and all(usage < end or e.kind in EVENT_KINDS for usage, e in placed),
        calendar=(floats([start, end]),) * 2 if by_calendar else _calendar(placed),
    )


def _calendar(placed: list[Placed]) -> tuple[Floats, Floats] | None:
    dated = [(entry.day, usage) for usage, entry in placed if entry.day is not None]
    if not dated:
        return None
    days, usages = floats(dated).T
    return np.maximum.accumulate(days), usages


def _place_by_meter(machine: MachineLog, notes: Notes) -> tuple[Meter, list[Placed]]:
    entries = machine.entries
    starts = {id(e): e._replace(meter=0.0) for e in entries if e.kind is Kind.START and e.meter is None}
    meter = Meter.read(
        (starts.get(id(entry), entry) for entry in entries),
        1.0 if machine.unit == DAYS else machine.planned_usage_per_day,
    )
    if meter.is_unusable:
        notes[Message("meter_unusable")].append(with_note(machine.name, name_list(meter.describe_backwards(), 3)))
        return Meter.read([], meter.assumed_rate), []
    if machine.unit == "hours" and (jumps := meter.faster_than(24)):
        notes[Message("meter_too_fast")].append(with_note(machine.name, name_list(jumps, 3)))
    if machine.unit == "hours" and meter.is_slower_than(_MIN_HOURS_A_DAY):
        notes[Message("meter_too_slow")].append(machine.name)
    if meter.backwards:
        notes[Message("meter_backwards")].append(with_note(machine.name, name_list(meter.describe_backwards(), 3)))
    doubted = {id(entry) for entry in meter.backwards}
    placed, estimated = [], False
    for entry in entries:
        stated = starts.get(id(entry), entry)
        usage = None if id(stated) in doubted else stated.meter
        # Only an event justifies guessing the meter beyond the readings: its demand must not be lost.
        if usage is None and entry.day is not None and (meter.covers(entry.day) or entry.kind in EVENT_KINDS):
            usage = meter.at(entry.day)
            estimated |= usage is not None and not meter.covers(entry.day) and machine.unit != DAYS
        if usage is not None:
            placed.append((usage, entry))
    if estimated:
        notes[Message("records_beyond_readings")].append(machine.name)
    return meter, placed


def _beginning(
    machine: MachineLog, placed: list[Placed], usage_on: Callable[[float], float | None], notes: Notes
) -> tuple[float, float | None]:
    """Where observation starts, and where the parts fitted then were new."""
    start, first = placed[0]
    new_at = start if first.kind is Kind.START else None
    if any(entry.kind is Kind.START and usage > start for usage, entry in placed):
        notes[Message("late_start_ignored")].append(machine.name)
    if machine.records_from is None:
        return start, new_at
    complete_from = usage_on(machine.records_from)
    if complete_from is None:
        complete_from = next((usage for usage, entry in placed if entry.kind is not Kind.START), start)
    if new_at is not None and complete_from <= new_at:
        return start, new_at
    return complete_from, new_at if machine.original_parts else None
