"""Which rows of a file are implausible beside the rest of the file and what is already stored."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import replace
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
    blank = {kind: LogEntry(kind if kind in EVENT_KINDS else Kind.READING) for kind in Kind}
    for row in written:
        entry = blank[row.kind].at(*place_of(row.date, row.time, row.meter), offset - row.number, None)
        timelines.entries.setdefault(catalogue.machine(row).serial, []).append(entry)
    log = screened(FleetLog([timelines.machine_log(serial) for serial in timelines.machines], {}))
    bounds: dict[tuple[str, Kind], int] = {
        (known.serial, row.kind): row.number
        for row in reversed(catalogue.log.rows if log.slips else [])
        if row.kind in (Kind.START, Kind.RETIRED) and (known := catalogue.machines.find(row.machine))
    }

    def row_of(slip: Slip, entry: LogEntry) -> int:
        return max(offset - entry.ref, 0) if entry.ref else bounds.get((slip.machine, entry.kind), 0)

    return [
        replace(slip, entries=entries)
        for slip in log.slips or ()
        if (entries := tuple(entry._replace(ref=n) for entry in slip.entries if (n := row_of(slip, entry))))
    ]
