"""From a log to what was observed: each machine's span of usage, with its events placed on it."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, takewhile, zip_longest
from typing import Any

import numpy as np

from maintenance.methods.history.coverage import Notes, last_days, note_early_starts
from maintenance.methods.history.inactivity import InactiveMachine, find_inactive_machines, inactivity_warnings
from maintenance.methods.history.log import (
    EVENT_KINDS,
    FleetLog,
    Kind,
    Layout,
    LogEntry,
    MachineLog,
    day_date,
    positions_named,
)
from maintenance.methods.history.placement import Placed as Placed
from maintenance.methods.history.placement import place_entries
from maintenance.methods.history.slips import screened, slip_warnings
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.methods.arrays import Floats, floats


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
    # Nothing but its first event says when its records begin.
    starts_on_event: bool = False
    # The usage from which the machine's own age counts: when new if that is known, else a meter of zero, or on the
    # calendar its first record.
    origin: float = 0.0

    @cached_property
    def exposure(self) -> float:
        return self.end - self.start

    @cached_property
    def events_by_part(self) -> Mapping[str, list[Placed]]:
        grouped: dict[str, list[Placed]] = defaultdict(list)
        for placed in self.events:
            grouped[placed[1].part].append(placed)
        return dict(grouped)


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

    @cached_property
    def machine_tables(self) -> dict[tuple[int, ...], Any]:
        """Where the samples of this fleet keep what they have in common."""
        return {}

    def units_of(self, part: str) -> list[str]:
        return sorted({own[0].unit for model, own in self.by_model.items() if part in self.layouts.get(model, ())})


def observe(log: FleetLog, as_of: datetime.date | None = None) -> Fleet:
    """Work out each machine's span of usage, and place its events on it.

    Implausible dates and meter values are left out, and named in the warnings.

    Args:
        log: From `fleet_log`.
        as_of: Nothing after this day is used. By default it is the log's last date.

    Raises:
        InputError: `as_of` is before the log begins, or the log has no dates.
    """
    log = screened(log)
    machines, last_day = _log_until(log, as_of)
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
    slips = [s for s in log.slips or () if s.of_date or not as_of or int(s.day or 0) <= as_of.toordinal()]
    warnings = slip_warnings(slips, by_row=not log.stored)
    warnings += [Message("note_on_machines", note=note, machines=name_list(names)) for note, names in notes.items()]
    return Fleet(histories, layouts, day_date(last_day) if last_day else None, inactive_machines, warnings)


def _log_until(log: FleetLog, as_of: datetime.date | None) -> tuple[list[MachineLog], float | None]:
    """The machines with the entries known by then, and the last day."""
    days = list(chain.from_iterable(machine.days() for machine in log.machines))
    if not as_of:
        return list(log.machines), max(days, default=None)
    if not days:
        raise InputError(Message("as_of_without_dates"))
    if min(days) >= (cut := as_of.toordinal() + 1):
        raise InputError(Message("as_of_before_log", as_of=as_of, first=day_date(min(days))))
    machines = [known for machine in log.machines if (known := _known_before(machine, cut))]
    return machines, max([as_of.toordinal(), *(day for day in days if day < cut)])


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
    retirements = machine.of_kind(Kind.RETIRED)
    in_service = not retirements
    placed, usage_on, usage_per_day, by_calendar = place_entries(machine, notes)
    left_out = _without_usage(machine, placed, notes)
    left_out += [(entry, Message("reason_implausible")) for entry in machine.unplaced if entry.kind in EVENT_KINDS]
    history = History(
        machine.name, machine.model, machine.unit, in_service, left_out=left_out, usage_per_day=usage_per_day
    )
    if not placed:
        return history
    marks = [pair for pair in placed if pair[1].kind not in EVENT_KINDS]
    start, new_at = _beginning(machine, placed, usage_on)
    if any(entry.kind is Kind.START and usage > placed[0][0] for usage, entry in marks):
        notes[Message("late_start_ignored")].append(machine.name)
    end = max(placed[-1][0], start, last_day if by_calendar and in_service and last_day else 0)
    events = [pair for pair in placed if pair[1].kind in EVENT_KINDS]
    early = _before_the_start(machine, events, start, notes)
    retired = min((int(entry.day) for entry in retirements if entry.day is not None), default=None)
    if retired and any(entry.day and int(entry.day) > retired for _, entry in events):
        notes[Message("records_after_retirement")].append(machine.name)
    return replace(
        history,
        start=start,
        end=end,
        new_at=new_at,
        events=events[len(early) :],
        inspections=[usage for usage, entry in marks if entry.kind is Kind.INSPECTION],
        left_out=left_out + early,
        last_day=last_day,
        starts_on_event=_starts_on_event(machine, placed, start, usage_on),
        origin=placed[0][0] if placed[0][1].kind is Kind.START else start if by_calendar else 0.0,
        ends_on_event=not by_calendar and all(usage < end for usage, _ in marks),
        calendar=(floats([start, end]),) * 2 if by_calendar else _calendar(placed),
    )


def _starts_on_event(
    machine: MachineLog, placed: list[Placed], start: float, usage_on: Callable[[float], float | None]
) -> bool:
    if machine.records_from is not None and usage_on(machine.records_from) is not None:
        return False
    return all(entry.kind in EVENT_KINDS for _, entry in takewhile(lambda pair: pair[0] <= start, placed))


def _without_usage(machine: MachineLog, placed: list[Placed], notes: Notes) -> list[tuple[LogEntry, str]]:
    if len(placed) == len(machine.entries):
        return []
    known = {id(entry) for _, entry in placed}
    if unplaced := [entry for entry in machine.entries if entry.kind in EVENT_KINDS and id(entry) not in known]:
        notes[Message("records_without_usage")].append(machine.name)
    return [(entry, Message("reason_usage_unknown")) for entry in unplaced]


def _before_the_start(
    machine: MachineLog, events: list[Placed], start: float, notes: Notes
) -> list[tuple[LogEntry, str]]:
    if early := [entry for _, entry in takewhile(lambda pair: pair[0] < start, events)]:
        notes[Message("records_before_records_from")].append(machine.name)
    return [(entry, Message("reason_before_records_from")) for entry in early]


def _calendar(placed: list[Placed]) -> tuple[Floats, Floats] | None:
    dated = [(entry.day, usage) for usage, entry in placed if entry.day is not None]
    if not dated:
        return None
    days, usages = floats(dated).T
    return np.maximum.accumulate(days), usages


def _beginning(
    machine: MachineLog, placed: list[Placed], usage_on: Callable[[float], float | None]
) -> tuple[float, float | None]:
    """Where observation starts, and where the parts fitted then were new."""
    start, first = placed[0]
    new_at = start if first.kind is Kind.START else None
    if machine.records_from is None:
        return start, new_at
    complete_from = usage_on(machine.records_from)
    if complete_from is None:
        complete_from = next((usage for usage, entry in placed if entry.kind is not Kind.START), start)
    if new_at is not None and complete_from <= new_at:
        return start, new_at
    return complete_from, new_at if machine.original_parts else None
