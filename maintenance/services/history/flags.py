"""Marking the stored lines whose date or meter is implausible.

Analyses screen the log afresh. The stored flag repeats their verdict for lists, the API and the checks on new lines.
"""

import datetime
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from django.db.models import DateField, Q, QuerySet

from maintenance.methods.history.in_step import date_in_step, meter_in_step
from maintenance.methods.history.log import FleetLog, Kind, LogEntry, MachineLog, Slip
from maintenance.methods.history.meter_slips import over_24_hours_a_day
from maintenance.methods.history.slips import screened
from maintenance.models import FailureRecord, Machine, MeterReading
from maintenance.models.history.records import LogLine
from maintenance.models.history.surroundings import Reading, other_lines
from maintenance.services.history.fleets import Place, machine_log, place_of
from reliability_core.models import UsageUnit
from reliability_core.models.prepared import Prepared, Slot
from reliability_core.services.bulk import chunks
from reliability_core.site_limit import all_sites

# A line that is being saved is judged beside so many other machines, which keeps saving quick in a large fleet.
_PEERS = 20
_ENOUGH_READINGS = 5
_NEIGHBOURS = 8


class Timelines:
    """Machines' dates and meters alone. An entry's `ref` is its record's id, or minus its reading's."""

    def __init__(self, machines: QuerySet[Machine], without: Iterable[int] = ()) -> None:
        self.machines = {machine.serial: machine for machine in machines.select_related("machine_model")}
        serials = {machine.pk: serial for serial, machine in self.machines.items()}
        self.entries: dict[str, list[LogEntry]] = {serial: [] for serial in self.machines}
        self.confirmed: dict[str, list[Place]] = {serial: [] for serial in self.machines}
        self._flags: dict[int, str] = {}
        skipped, blank = set(without), {kind.value: LogEntry(kind) for kind in Kind}
        for model, sign, kinds in ((FailureRecord, 1, ["kind"]), (MeterReading, -1, [])):
            lines = model.objects.filter(machine__in=machines).order_by()
            rows = lines.values_list("pk", "machine", "date", "time", "meter", "confirmed", "flag", *kinds)
            for pk, machine, date, time, meter, confirmed, flag, *kind in rows.iterator(10_000):
                if sign * pk in skipped or machine not in serials:
                    continue
                place = place_of(date, time, meter)
                self.entries[serials[machine]].append(
                    blank[kind[0] if kind else Kind.READING].at(*place, sign * pk, None)
                )
                if confirmed:
                    self.confirmed[serials[machine]].append(place)
                if flag:
                    self._flags[sign * pk] = flag

    def machine_log(self, serial: str) -> MachineLog:
        return machine_log(self.machines[serial], list(self.entries.get(serial, ())), self.confirmed.get(serial, ()))

    def screen(self) -> FleetLog:
        return screened(FleetLog([self.machine_log(serial) for serial in self.machines], {}, stored=True))

    def store_flags(self, slips: Sequence[Slip], only: Collection[str] | None = None) -> None:
        """For every machine, or `only` some. A flag is no edit, so it leaves no version and dates no result."""
        due = flags_by_ref(slips)
        refs = due.keys() | self._flags.keys()
        if only is not None:
            refs &= {entry.ref for serial in only for entry in self.entries[serial]}
        changes: dict[tuple[bool, str], list[int]] = {}
        for ref in refs:
            if (flag := due.get(ref, "")) != self._flags.get(ref, ""):
                changes.setdefault((ref > 0, flag), []).append(abs(ref))
        for (is_record, flag), ids in changes.items():
            for chunk in chunks(ids):
                (FailureRecord if is_record else MeterReading)._base_manager.filter(pk__in=chunk).update(flag=flag)


def flags_by_ref(slips: Iterable[Slip]) -> Mapping[int, str]:
    return {entry.ref: flag_of(slip) for slip in slips for entry in slip.entries if entry.ref}


def flag_of(slip: Slip) -> str:
    return (LogLine.Flag.DATE if slip.of_date else LogLine.Flag.METER).value


def ref_of(line: LogLine) -> int:
    return (line.pk or 0) * (1 if isinstance(line, FailureRecord) else -1)


def _peers(machine_model_id: int) -> list[int]:
    alike = Machine.objects.filter(machine_model=machine_model_id).order_by("retired", "pk")
    return list(alike.values_list("pk", flat=True)[:_PEERS])


@all_sites()
def _judged(machine: Machine, draft: LogEntry | None = None) -> tuple[Timelines, Sequence[Slip]]:
    """The machine's slips, with `draft` in place of the stored line of the same `ref`."""

    def screen(ids: list[int]) -> tuple[Timelines, Sequence[Slip]]:
        timelines = Timelines(Machine.objects.filter(pk__in=ids), [draft.ref] if draft else [])
        timelines.entries[machine.serial] += [draft] if draft else []
        return timelines, [slip for slip in timelines.screen().slips or () if slip.machine == machine.serial]

    timelines, slips = screen([machine.pk])
    if slips or not _speaks_for_itself(timelines.entries[machine.serial]):
        return screen([machine.pk, *_peers(machine.machine_model_id)])
    return timelines, slips


def _speaks_for_itself(entries: list[LogEntry]) -> bool:
    days = sorted({entry.day for entry in entries if entry.day is not None})
    meters = {entry.meter for entry in entries if entry.meter is not None}
    unbroken = len(days) > 1 and all(later - earlier < 365 for earlier, later in pairwise(days))
    return unbroken and not 0 < len(meters) < _ENOUGH_READINGS


@Prepared
def _neighbours(model: type[LogLine], earlier: bool, metered: bool) -> QuerySet[Any]:
    side = Q(date__lte=Slot("date", DateField)) if earlier else Q(date__gt=Slot("date", DateField))
    lines = other_lines(model, side & Q(meter__isnull=False) if metered else side, "date", "meter", "flag", "confirmed")
    return lines.order_by("-date" if earlier else "date")[:_NEIGHBOURS]


def _lines_near(line: LogLine) -> list[tuple[datetime.date, float, str, bool]]:
    """The date, meter, flag and confirmation of a few on either side. If the line has a meter value, so have they."""
    model, place = line._meta.concrete_model, {"machine": line.machine_id, "pk": line.pk or 0, "date": line.date}
    return [row for earlier in (True, False) for row in _neighbours(model, earlier, line.meter is not None, **place)]


def over_24_hours_from(line: LogLine) -> Reading | None:
    """The believed reading just before or after the line, if an hour meter cannot have run that far between them."""
    machine = line.machine
    if not (line.date and line.meter and machine.machine_model.usage_unit == UsageUnit.HOURS):
        return None
    own, believed = (line.date, line.meter), [(date, meter) for date, meter, flag, _ in _lines_near(line) if not flag]
    if machine.in_service_from:
        believed.append((machine.in_service_from, machine.meter_when_new or 0))
    for earlier, later in pairwise(sorted([*believed, own])):
        hours, days = later[1] - earlier[1], (later[0] - earlier[0]).days
        if (earlier is own or later is own) and over_24_hours_a_day(hours, days):
            return later if earlier is own else earlier
    return None


def _is_in_step(line: LogLine) -> bool:
    """Most new lines are, which spares reading their machine's whole log."""
    if line.date is None:
        return False
    day, near = line.date.toordinal(), _lines_near(line)
    if any(flag or confirmed for _, _, flag, confirmed in near):
        return False
    if line.meter is None:
        return date_in_step(day, [date.toordinal() for date, *_ in near])
    readings = [(date.toordinal(), meter) for date, meter, *_ in near]
    return meter_in_step((day, line.meter), readings, line.machine.machine_model.usage_unit)


def slip_in(line: LogLine) -> Slip | None:
    """What would be implausible about a valid line if it were saved, unconfirmed, as it stands."""
    if line.pk is None and _is_in_step(line):
        return None
    kind = Kind(line.kind) if isinstance(line, FailureRecord) else Kind.READING
    draft = LogEntry(kind, *place_of(line.date, line.time, line.meter), ref_of(line))
    _, slips = _judged(line.machine, draft)
    return next((slip for slip in slips if draft in slip.entries), None)


def refresh_flags(machine: Machine) -> Mapping[int, str]:
    """After one of its lines has changed, which may also clear or cast doubt on another."""
    timelines, slips = _judged(machine)
    timelines.store_flags(slips, only=[machine.serial])
    return flags_by_ref(slips)


def flag_saved(line: LogLine, *, new: bool = False) -> None:
    if not (new and _is_in_step(line)):
        line.flag = refresh_flags(line.machine).get(ref_of(line), "")


@all_sites()
def flag_all(lines: Collection[LogLine]) -> None:
    """For many saved lines at once. Each model's machines are screened together."""
    by_model: dict[int, set[Machine]] = {}
    for line in lines:
        by_model.setdefault(line.machine.machine_model_id, set()).add(line.machine)
    flags: dict[int, str] = {}
    for model_id, machines in by_model.items():
        timelines = Timelines(Machine.objects.filter(pk__in=[*(own.pk for own in machines), *_peers(model_id)]))
        slips = timelines.screen().slips or ()
        timelines.store_flags(slips, only=[machine.serial for machine in machines])
        flags |= flags_by_ref(slips)
    for line in lines:
        line.flag = flags.get(ref_of(line), "")
