"""The usage at which each of a machine's entries happened: from its meter, or from the calendar if it has none."""

from collections.abc import Callable
from operator import itemgetter
from typing import NamedTuple

from maintenance.methods.history.coverage import Notes
from maintenance.methods.history.log import DAYS, EVENT_KINDS, Kind, LogEntry, MachineLog
from maintenance.methods.history.meters import Meter
from reliability_core.i18n import Message, name_list, with_note

Placed = tuple[float, LogEntry]

# Even a standby set that is only tested runs more than this.
_MIN_HOURS_A_DAY = 0.03


class Placement(NamedTuple):
    # In order of usage. An entry whose usage cannot be told is missing.
    placed: list[Placed]
    usage_on: Callable[[float], float | None]
    usage_per_day: float | None
    by_calendar: bool


def place_entries(machine: MachineLog, notes: Notes) -> Placement:
    start = Kind.START
    metered = any(entry.kind is not start for entry in machine.entries if entry.meter is not None)
    if machine.unit == DAYS and not metered and (days := machine.days()):
        return Placement(_place_by_calendar(machine, min(days)), float, 1.0, True)
    placement = _place_by_meter(machine, notes)
    placement.placed.sort(key=lambda pair: (pair[0], pair[1].kind is not start, pair[1].day or 0))
    return placement


def _place_by_calendar(machine: MachineLog, first_day: float) -> list[Placed]:
    """A start comes before the other entries of its day."""
    start = Kind.START
    starts = sorted(machine.of_kind(start), key=lambda entry: entry.day or 0)
    placed = [(first_day if entry.day is None else entry.day, entry) for entry in starts]
    placed += [(entry.day, entry) for entry in machine.entries if entry.kind is not start and entry.day is not None]
    return sorted(placed, key=itemgetter(0))


def _place_by_meter(machine: MachineLog, notes: Notes) -> Placement:
    stated = [e._replace(meter=0.0) if e.meter is None and e.kind is Kind.START else e for e in machine.entries]
    planned = 1.0 if machine.unit == DAYS else machine.planned_usage_per_day
    meter = Meter.read(stated, planned)
    _note_meter_faults(machine, meter, notes)
    if meter.is_unusable:
        meter, placed = Meter.read([], meter.assumed_rate), []
    else:
        placed = _read_off(machine, stated, meter, notes)
    return Placement(placed, meter.at, meter.recent_rate if planned is None else planned, False)


def _note_meter_faults(machine: MachineLog, meter: Meter, notes: Notes) -> None:
    if machine.unit == "hours" and not meter.is_unusable:
        if jumps := meter.faster_than(24):
            notes[Message("meter_too_fast")].append(with_note(machine.name, name_list(jumps, 3)))
        if meter.is_slower_than(_MIN_HOURS_A_DAY):
            notes[Message("meter_too_slow")].append(machine.name)
    if meter.is_unusable or meter.backwards:
        fault = Message("meter_unusable") if meter.is_unusable else Message("meter_backwards")
        notes[fault].append(with_note(machine.name, name_list(meter.describe_backwards(), 3)))


def _read_off(machine: MachineLog, stated: list[LogEntry], meter: Meter, notes: Notes) -> list[Placed]:
    doubted = {id(entry) for entry in meter.backwards}
    placed, estimated = [], False
    for entry, reading in zip(machine.entries, stated, strict=True):
        usage = None if id(reading) in doubted else reading.meter
        # Only an event justifies guessing the meter beyond the readings: its demand must not be lost.
        if usage is None and entry.day is not None and (meter.covers(entry.day) or entry.kind in EVENT_KINDS):
            usage = meter.at(entry.day)
            estimated |= usage is not None and not meter.covers(entry.day)
        if usage is not None:
            placed.append((usage, entry))
    if estimated and machine.unit != DAYS:
        notes[Message("records_beyond_readings")].append(machine.name)
    return placed
