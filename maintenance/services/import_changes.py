"""What importing a log would change. This only reads, so it also serves the preview."""

import datetime
import hashlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from django.db.models import Q, QuerySet

from maintenance.methods.history.log import DAYS, EVENT_KINDS, Kind
from maintenance.methods.history.meters import Meter
from maintenance.models import FailureRecord, Machine, MeterReading
from maintenance.readers.history.failure_log import FailureLog, LogRow
from maintenance.readers.history.fleet import fleet_log
from maintenance.services.import_catalogue import Catalogue
from maintenance.services.import_options import ImportOptions
from reliability_core.i18n import Message, name_list
from reliability_core.models import Edited
from reliability_core.tables import Problem
from reliability_core.tables.headings import fold

Keyed = tuple[LogRow, str]
_IDS_A_QUERY = 900


@dataclass
class LogChanges:
    catalogue: Catalogue
    rejected: list[Problem]
    warnings: list[str]
    new_records: list[Keyed] = field(default_factory=list)
    new_readings: list[Keyed] = field(default_factory=list)
    # Record id to the row that now says something else about it.
    updates: dict[int, Keyed] = field(default_factory=dict)
    # Serial to new field values, from start and retirement rows.
    machine_updates: dict[str, dict[str, Any]] = field(default_factory=dict)
    # Rows of the file by what becomes of them.
    counts: Counter[str] = field(default_factory=Counter)

    def outcome(self) -> dict[str, Any]:
        return {
            **{name: self.counts[name] for name in ("imported", "updated", "unchanged", "filtered_out")},
            "rejected": sorted(self.rejected, key=lambda problem: problem.row),
            "records": len(self.new_records),
            "unassigned": 0 if self.catalogue.log.single_part else sum(not row.part for row, _ in self.new_records),
            "created": {str(rows[0]._meta.verbose_name_plural): len(rows) for rows in self.catalogue.new_rows},
            "columns": self.catalogue.log.columns,
            "warnings": self.warnings + self.catalogue.warnings,
        }

    @property
    def new_rows(self) -> list[list[Any]]:
        return self.catalogue.new_rows

    def model_ids(self) -> list[int]:
        return self.catalogue.model_ids()

    def lines(self) -> list[tuple[Any, int, Iterator[dict[str, Any]]]]:
        """Read only once the catalogue is saved, as they need its ids."""
        known: dict[object, dict[str, Any]] = {}
        records = (self.record_values(row, known) | _origin(row, key) for row, key in self.new_records)
        readings = (
            self._line_values(row) | _origin(row, key) | {"inspection": row.kind is Kind.INSPECTION}
            for row, key in self.new_readings
        )
        return [(FailureRecord, len(self.new_records), records), (MeterReading, len(self.new_readings), readings)]

    def edits(self) -> Iterator[tuple[Edited, dict[str, Any]]]:
        for pk, (row, key) in self.updates.items():
            yield FailureRecord(pk=pk), self.record_values(row, {}) | {"import_key": key}
        for serial, values in self.machine_updates.items():
            if values and (machine := self.catalogue.machines.find(serial)):
                yield machine, values

    def _line_values(self, row: LogRow) -> dict[str, Any]:
        return {"machine_id": self.catalogue.machine(row).pk, "date": row.date, "time": row.time, "meter": row.meter}

    def record_values(self, row: LogRow, known: dict[object, dict[str, Any]]) -> dict[str, Any]:
        """By attribute name. `known` keeps the ids of names already looked up; what is not stored yet is -1."""
        model = self.catalogue.machine(row).machine_model_id
        names = model, row.part, row.position, row.consequence, row.repair, row.process, row.mode
        if names not in known:
            related = dict(
                zip(("item", "part"), self.catalogue.place(row), strict=True), **self.catalogue.categories(row)
            )
            known[names] = {f"{name}_id": found and (found.pk or -1) for name, found in related.items()}
        return {
            **self._line_values(row),
            **known[names],
            "kind": row.kind.value,
            "replaced": row.replaced,
            "quantity": row.quantity,
            "downtime": row.downtime,
            "cost": None if row.cost is None else Decimal(f"{row.cost:.2f}"),
            "description": row.description,
            "external_id": row.id,
        }


def _origin(row: LogRow, key: str) -> dict[str, Any]:
    return {"import_key": key, "source_row": row.number}


def find_changes(log: FailureLog, options: ImportOptions) -> LogChanges:
    catalogue = Catalogue(log, options)
    changes = LogChanges(catalogue, list(log.rejected), log.warnings + _backward_meters(log))
    changes.counts["unchanged"] += log.restated
    by_id = _records_by_id([row.id for row in log.rows if row.id and row.is_record])
    rows = []
    for row in log.rows:
        if not (reason := catalogue.conflict(row) or _id_conflict(row, by_id, catalogue)):
            rows.append(row)
        elif row.selected:
            changes.rejected.append(Problem(row.number, reason))
    catalogue.provide_for(rows)
    machines = {machine.serial: machine for machine in map(catalogue.machine, {r.machine: r for r in rows}.values())}
    models = {machine.machine_model_id for machine in machines.values() if machine.pk}
    stored = FailureRecord.objects.filter(machine__machine_model__in=models).order_by()
    record_keys = set(stored.values_list("import_key", flat=True))
    readings = MeterReading.objects.filter(machine__machine_model__in=models).order_by()
    reading_keys = set(_reading_keys(readings))
    keys_in_file = []
    for row, key in _keyed(rows, catalogue):
        keys_in_file.append(key)
        if row.is_record:
            fate = _take_record(changes, row, key, record_keys, by_id)
        else:
            fate = _take_other(changes, row, reading_keys)
        changes.counts[fate if row.selected else "filtered_out"] += 1
    if record_keys and (changes.new_records or changes.updates):
        _pass_over_twins(changes, stored, set(keys_in_file))
    changes.warnings += _changed_parts(changes)
    if options.from_new or log.ages:
        _start_new(changes, rows, machines)
    return changes


def _reading_keys(readings: QuerySet[MeterReading]) -> Iterator[str]:
    """Each is known by what its file said and by what it says now."""
    for key, inspected, machine, *place in readings.values_list(
        "import_key", "inspection", "machine__serial", "date", "time", "meter"
    ).iterator():
        yield key
        yield _digest(machine, Kind.INSPECTION if inspected else Kind.READING, *place)


def _pass_over_twins(changes: LogChanges, stored: QuerySet[FailureRecord], keys_in_file: set[str]) -> None:
    """A row that says just what a stored record says now is that record, though it was typed in or edited."""
    known: dict[object, dict[str, Any]] = {}
    rows = [row for row, _ in (*changes.new_records, *changes.updates.values())]
    names = list(changes.record_values(rows[0], known))

    dates = [row.date for row in rows if row.date]
    nearby = stored.filter(Q(date=None) | Q(date__range=(min(dates), max(dates))) if dates else Q(date=None))
    others = [values for key, *values in nearby.values_list("import_key", *names).iterator() if key not in keys_in_file]
    twins = Counter(_digest(*values) for values in others)

    def is_new(row: LogRow, fate: str) -> bool:
        twins[said := _digest(*changes.record_values(row, known).values())] -= 1
        if twins[said] >= 0:
            changes.counts.update({fate: -1, "unchanged": 1})
        return twins[said] < 0

    if twins:
        changes.new_records = [keyed for keyed in changes.new_records if is_new(keyed[0], "imported")]
        changes.updates = {pk: keyed for pk, keyed in changes.updates.items() if is_new(keyed[0], "updated")}
        unmatched = [dict(zip(names, values, strict=True)) for values in others if twins[_digest(*values)] > 0]
        _note_likely_doubles(changes, unmatched, known)


def _note_likely_doubles(
    changes: LogChanges, stored: list[dict[str, Any]], known: dict[object, dict[str, Any]]
) -> None:
    """A row that was corrected in its source, and has no id, cannot be told from a second failure."""

    def occasion(values: dict[str, Any]) -> tuple[object, ...]:
        return values["machine_id"], values["part_id"], values["date"] or values["meter"]

    taken = set(map(occasion, stored))
    if rows := [row.number for row, _ in changes.new_records if occasion(changes.record_values(row, known)) in taken]:
        changes.warnings.append(Message("likely_duplicates", rows=name_list(rows)))


def _digest(*values: object) -> str:
    """Stored keys are based on this text, so its form must never change."""
    text = fold("|".join(["" if value is None else str(value) for value in values]))
    return hashlib.blake2b(text.encode(errors="replace"), digest_size=16).hexdigest()


def _keyed(rows: list[LogRow], catalogue: Catalogue) -> Iterator[Keyed]:
    """A row is known by its content and by which repeat of that content it is in its file.

    Filtered rows count as repeats too, so that one file loaded under two filters loses nothing.
    """
    repeats: Counter[str] = Counter()
    for row in rows:
        part = catalogue.only_part if catalogue.log.single_part else row.part
        digest = _digest(
            *(row.machine, row.kind, row.date, row.time, row.meter, row.id, part, row.position),
            *(row.consequence, row.repair, row.replaced, row.process, row.mode),
            *(row.quantity, row.downtime, row.cost, row.description),
        )
        if row.id:
            yield row, digest
            continue
        # Counted under the key of its first copy, which is in memory anyway.
        repeats[first := f"{digest}-1"] += 1
        yield row, first if repeats[first] == 1 else f"{digest}-{repeats[first]}"


def _records_by_id(ids: list[str]) -> dict[str, tuple[int, int, str]]:
    """External id to the stored record's id, machine and import key."""
    found = {}
    for first in range(0, len(ids), _IDS_A_QUERY):
        records = FailureRecord.objects.filter(external_id__in=ids[first : first + _IDS_A_QUERY]).exclude(
            external_id=""
        )
        for external_id, pk, machine, key in records.order_by().values_list(
            "external_id", "pk", "machine", "import_key"
        ):
            found[external_id] = pk, machine, key
    return found


def _id_conflict(row: LogRow, by_id: dict[str, tuple[int, int, str]], catalogue: Catalogue) -> str:
    """Two logs may both count their rows from 1; one must not overwrite the other."""
    if not (row.is_record and row.id in by_id):
        return ""
    machine = catalogue.machines.find(row.machine)
    if machine and machine.pk == by_id[row.id][1]:
        return ""
    return Message("id_of_other_machine", id=row.id)


def _take_record(
    changes: LogChanges, row: LogRow, key: str, keys: set[str], by_id: dict[str, tuple[int, int, str]]
) -> str:
    if key in keys:
        return "unchanged"
    if row.id in by_id:
        changes.updates[by_id[row.id][0]] = row, key
        return "updated"
    changes.new_records.append((row, key))
    return "imported"


def _take_other(changes: LogChanges, row: LogRow, keys: set[str]) -> str:
    """A start, a retirement, a reading, or a filtered row that shows its machine in service."""
    if row.kind is Kind.START:
        return _take_start(changes, row)
    new = False
    machine = changes.catalogue.machine(row)
    if row.kind is Kind.RETIRED and not machine.retired:
        changes.machine_updates.setdefault(machine.serial, {}).update(retired=True, retired_on=row.date)
        new = True
    if row.kind is not Kind.RETIRED or row.meter is not None:
        kind = Kind.READING if row.kind in EVENT_KINDS else row.kind
        key = _digest(machine.serial, kind, row.date, row.time, row.meter)
        if key not in keys:
            keys.add(key)
            changes.new_readings.append((row, key))
            new = True
    return "imported" if new else "unchanged"


def _take_start(changes: LogChanges, row: LogRow) -> str:
    machine = changes.catalogue.machine(row)
    start = {
        "in_service_from": row.date,
        "meter_when_new": 0.0 if row.date is None and row.meter is None else row.meter,
    }
    update = changes.machine_updates.setdefault(machine.serial, {})
    if not machine.starts_new and "in_service_from" not in update:
        update.update(start)
        return "imported"
    if any(update.get(name, getattr(machine, name)) != value for name, value in start.items()):
        changes.warnings.append(Message("start_kept", row=row.number, machine=machine))
    return "unchanged"


def _start_new(changes: LogChanges, rows: list[LogRow], machines: dict[str, Machine]) -> None:
    first: dict[str, datetime.date] = {}
    for row in rows:
        if row.date:
            serial = changes.catalogue.machine(row).serial
            first[serial] = min(row.date, first.get(serial, row.date))
    for serial, machine in machines.items():
        update = changes.machine_updates.setdefault(serial, {})
        if not machine.starts_new and "in_service_from" not in update:
            by_calendar = machine.machine_model.usage_unit == DAYS and not changes.catalogue.log.metered
            update.update({"in_service_from": first.get(serial)} if by_calendar else {"meter_when_new": 0.0})


def _changed_parts(changes: LogChanges) -> list[str]:
    stored = FailureRecord.objects.only("part").in_bulk(list(changes.updates))
    places = {pk: (row, changes.catalogue.place(row)[1]) for pk, (row, _) in changes.updates.items()}
    rows = [row.number for pk, (row, part) in places.items() if stored[pk].part_id not in (None, part and part.pk)]
    warning = Message("id_changes_part", rows=name_list(rows))
    return [warning] if rows else []


def _backward_meters(log: FailureLog) -> list[str]:
    if not log.metered:
        return []
    rows = sorted(entry.ref for own in fleet_log(log).machines for entry in Meter.read(own.entries).backwards)
    return [Message("meter_backwards_in_file", rows=name_list(rows))] if rows else []
