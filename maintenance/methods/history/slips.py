"""Screening a log for typing slips, so that one of them cannot move a plan."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from maintenance.methods.history.date_slips import find_date_slips
from maintenance.methods.history.log import Fault, FleetLog, Kind, LogEntry, MachineLog, Slip, day_date
from maintenance.methods.history.meter_slips import find_meter_slips
from reliability_core.i18n import Message, name_list, with_note

_MAX_EXPLAINED = 10
_CODES = {
    Fault.ZERO: "slip_meter_zero",
    Fault.BACKWARDS: "slip_meter_backwards",
    Fault.OVER_24_HOURS: "slip_meter_over_24_hours",
    Fault.JUMP: "slip_meter_jump",
    Fault.LAG: "slip_meter_lag",
    Fault.OUTLIER: "slip_meter_outlier",
    Fault.PLACEHOLDER: "slip_date_placeholder",
    Fault.OUT_OF_PLACE: "slip_date_out_of_place",
}


def screened(log: FleetLog) -> FleetLog:
    """The log without its implausible dates and meter values, which are listed in its `slips`."""
    if log.slips is not None:
        return log
    dates = find_date_slips(_by_model(log.machines))
    machines = _without(log.machines, dates)
    doubted = {(slip.machine, slip.meter) for slip in dates}
    meters = [slip for own in _by_model(machines) for slip in find_meter_slips(own)]
    # What is left of an entry that has lost its date is not judged again.
    meters = [slip for slip in meters if slip.day is not None or (slip.machine, slip.meter) not in doubted]
    slips = sorted(dates + meters, key=lambda slip: (slip.machine, slip.day or 0))
    return replace(log, machines=_without(machines, meters), slips=slips)


def stray_dates(days: Mapping[int, int]) -> dict[int, str]:
    """For a table that has dates and no machines: of the day of each row, those that are implausible and why."""
    entries = [LogEntry(Kind.READING, day, ref=row) for row, day in days.items()]
    return {e.ref: describe(slip) for slip in find_date_slips([[MachineLog("", entries)]]) for e in slip.entries}


def _by_model(machines: Iterable[MachineLog]) -> list[list[MachineLog]]:
    models: dict[str, list[MachineLog]] = {}
    for machine in machines:
        models.setdefault(machine.model, []).append(machine)
    return list(models.values())


def _without(machines: Sequence[MachineLog], slips: Sequence[Slip]) -> list[MachineLog]:
    doubted = {id(entry): slip for slip in slips for entry in slip.entries}
    names = {slip.machine for slip in slips}
    return [_cleared(machine, doubted) if machine.name in names else machine for machine in machines]


def _cleared(machine: MachineLog, doubted: dict[int, Slip]) -> MachineLog:
    """An entry loses only the doubted value. It stays if the other can place it."""
    metered = any(entry.meter for entry in machine.entries)
    entries: list[LogEntry] = []
    unplaced = list(machine.unplaced)
    for entry in machine.entries:
        if (slip := doubted.get(id(entry))) is None:
            entries.append(entry)
            continue
        rest = entry._replace(day=None) if slip.of_date else entry._replace(meter=None)
        needs_no_place = entry.kind is Kind.RETIRED or (entry.kind is Kind.START and metered)
        # A start with no meter value would count from zero.
        is_lost_start = entry.kind is Kind.START and not slip.of_date
        if not is_lost_start and (rest.day is not None or rest.meter is not None or needs_no_place):
            entries.append(rest)
        else:
            unplaced.append(entry)
    return replace(machine, entries=entries, unplaced=unplaced)


def describe(slip: Slip) -> str:
    """What is wrong with the value, and what was probably meant."""
    text = Message(_CODES[slip.fault], date=slip.day and day_date(slip.day), meter=slip.meter)
    if slip.likely is None:
        return text
    if slip.of_date:
        return with_note(text, Message("slip_likely_date", date=day_date(slip.likely)))
    return with_note(text, Message("slip_likely_meter", meter=slip.likely))


def slip_warnings(slips: Sequence[Slip], *, by_row: bool) -> list[str]:
    """Name each slip: by its row of the file, or for stored records by its machine and date."""

    def rows(slip: Slip) -> list[int]:
        return sorted({entry.ref for entry in slip.entries if entry.ref}) if by_row else []

    warnings: list[str] = [
        Message("slip_in_row", rows=name_list(rows(slip)), machine=slip.machine, fault=describe(slip))
        if rows(slip)
        else Message("slip_in_record", machine=slip.machine, fault=describe(slip))
        for slip in slips[:_MAX_EXPLAINED]
    ]
    if rest := slips[_MAX_EXPLAINED:]:
        if numbers := sorted(row for slip in rest for row in rows(slip)):
            warnings.append(Message("more_slips_in_rows", rows=name_list(numbers, 100)))
        else:
            names = dict.fromkeys(slip.machine for slip in rest)
            warnings.append(Message("more_slips_in_records", machines=name_list(names, 30)))
    return warnings
