"""Which rows of a file are implausible beside the rest of the file and what is already stored."""

import copy
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from maintenance.methods.history.log import EVENT_KINDS, FleetLog, Kind, LogEntry, Slip
from maintenance.methods.history.slips import screened
from maintenance.models import Machine
from maintenance.readers.history.failure_log import LogRow
from maintenance.services.history.flags import Timelines
from maintenance.services.history.fleets import place_of
from maintenance.services.history.log_catalogue import LogCatalogue


def slips_in_file(
    catalogue: LogCatalogue,
    written: Iterable[LogRow],
    replaced_records: Iterable[int],
    machine_updates: Mapping[str, Mapping[str, Any]],
) -> list[Slip]:
    """The slips among the rows to be written, whose entries have the file's row as their `ref`."""
    machines = {machine.serial: machine for machine in catalogue.named_machines()}
    models = {machine.machine_model.pk for machine in machines.values() if machine.machine_model.pk}
    timelines = Timelines(Machine.objects.filter(machine_model__in=models), replaced_records)
    for serial, machine in machines.items():
        timelines.machines[serial] = updated = copy.copy(machine)
        vars(updated).update(machine_updates.get(serial, {}))
    # Rows get the refs below every stored reading's, until the slips are known.
    offset = min(0, min((entry.ref for own in timelines.entries.values() for entry in own), default=0))
    rows_of: dict[str, list[LogRow]] = defaultdict(list)
    for row in written:
        rows_of[catalogue.machine(row).serial].append(row)
    blank = {kind: LogEntry(kind if kind in EVENT_KINDS else Kind.READING) for kind in Kind}
    # With no meter, a row is only its day. One entry, with no ref, serves all such rows and keeps a large log small.
    on_day = cache(lambda date, time: LogEntry(Kind.READING, *place_of(date, time, None)))
    for serial, rows in rows_of.items():
        timelines.entries.setdefault(serial, []).extend(
            on_day(row.date, row.time)
            if row.meter is None
            else blank[row.kind].at(*place_of(row.date, row.time, row.meter), offset - row.number, None)
            for row in rows
        )
    log = screened(FleetLog([timelines.machine_log(serial) for serial in timelines.machines], {}))
    bounds: dict[tuple[str, Kind], int] = {
        (known.serial, row.kind): row.number
        for row in reversed(catalogue.log.rows if log.slips else [])
        if row.kind in (Kind.START, Kind.RETIRED) and (known := catalogue.machines.find(row.machine))
    }

    @cache
    def unmetered_rows(machine: str) -> dict[LogEntry, list[int]]:
        numbers = defaultdict(list)
        for row in (row for row in rows_of[machine] if row.meter is None):
            numbers[on_day(row.date, row.time)].append(row.number)
        return numbers

    def rows_behind(machine: str, entry: LogEntry) -> list[int]:
        if entry.ref:
            return [offset - entry.ref] if entry.ref < offset else []
        if entry.kind is Kind.READING:
            return unmetered_rows(machine)[entry]
        return [bounds[machine, entry.kind]] if (machine, entry.kind) in bounds else []

    def in_file(slip: Slip) -> tuple[LogEntry, ...]:
        distinct = dict.fromkeys(slip.entries)
        return tuple(entry._replace(ref=n) for entry in distinct for n in rows_behind(slip.machine, entry))

    return [replace(slip, entries=entries) for slip in log.slips or () if (entries := in_file(slip))]
