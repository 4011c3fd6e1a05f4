"""What importing a failure log, or meter readings, would change."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, ClassVar

from django.db.models import Q

from maintenance.methods.history.log import DAYS, EVENT_KINDS, Kind
from maintenance.methods.history.slips import slip_warnings
from maintenance.models import FailureRecord, Machine, MeterReading
from maintenance.readers.history import log_columns
from maintenance.readers.history.failure_log import FailureLog, LogRow, parse_failure_log, rows_as_headed
from maintenance.services.history.flags import flags_by_ref
from maintenance.services.history.import_options import FleetImportOptions
from maintenance.services.history.import_screening import slips_in_file
from maintenance.services.history.log_catalogue import LogCatalogue
from maintenance.services.history.log_matching import (
    Keyed,
    RecordMatcher,
    StoredRecord,
    digest,
    keyed,
    reading_keys,
    records_by_id,
)
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.importing.changes import Changes, Held
from reliability_core.importing.lists import CountedOutcome, counted_outcome
from reliability_core.importing.writing import Writer
from reliability_core.models import Item, TableImport
from reliability_core.tables import Field, Problem, Table

_START, _RETIREMENT = ("in_service_from", "meter_when_new"), ("retired", "retired_on")


class LogOutcome(CountedOutcome):
    # New records that name no part.
    unassigned: int
    # Rows with no id that look like revisions of stored records, whether or not they were taken as such.
    revised: int


class LogChanges(Changes):
    fields: ClassVar[Sequence[Field]] = log_columns.FIELDS
    options_class = FleetImportOptions
    # Skipping bad rows, and taking machines as new, must be chosen afresh for each file.
    remembered = ("model", "unit", "part")
    usual_kind = Kind.FAILURE

    def __init__(self, table: Table, options: FleetImportOptions, upload: TableImport) -> None:
        self.log = log = self.read(table, options)
        self.options, self.catalogue = options, LogCatalogue(log, options)
        self.rejected, self.warnings = list(log.rejected), list(log.warnings)
        self.counts = Counter(unchanged=log.restated, filtered_out=log.left_out)
        self.new_readings: list[Keyed] = []
        self._held_readings: list[int] = []
        # By serial: the fields that the file states, and the values that are new.
        self._stated: dict[str, set[str]] = {}
        self._machine_updates: dict[str, dict[str, Any]] = {}
        by_id = records_by_id(log.rows)
        rows = self._without_conflicts(by_id)
        self.provide_for(rows)
        self._machines = {m.serial: m for m in map(self.catalogue.machine, {r.machine: r for r in rows}.values())}
        self._match(table, rows, by_id)
        self._settle_records(by_id)
        if options.from_new or log.ages:
            self._start_new(rows)
        self._check_machine_dates()
        self._screen()

    def read(self, table: Table, options: FleetImportOptions) -> FailureLog:
        return parse_failure_log(table, self.usual_kind)

    def provide_for(self, rows: list[LogRow]) -> None:
        self.catalogue.provide_for(rows)

    def keyed_rows(self, table: Table, rows: list[LogRow]) -> Iterator[Keyed]:
        if self.records.any_stored:
            self.records.also_known_as(keyed(rows_as_headed(table, self.log, self.usual_kind), self.catalogue))
        return keyed(rows, self.catalogue)

    def _without_conflicts(self, by_id: dict[str, StoredRecord]) -> list[LogRow]:
        rows = []
        for row in self.log.rows:
            if not (reason := self.catalogue.conflict(row) or (row.id and self._id_conflict(row, by_id))):
                rows.append(row)
            elif row.selected:
                self.rejected.append(Problem(row.number, reason))
        self.rejected.sort(key=lambda problem: problem.row)
        return rows

    def _id_conflict(self, row: LogRow, by_id: dict[str, StoredRecord]) -> str:
        """Two logs may both count their rows from 1; one must not overwrite the other."""
        if not (row.is_record and row.id in by_id):
            return ""
        machine = self.catalogue.machines.find(row.machine)
        return "" if machine and machine.pk == by_id[row.id].machine_id else Message("id_of_other_machine", id=row.id)

    def _match(self, table: Table, rows: list[LogRow], by_id: dict[str, StoredRecord]) -> None:
        of_these = Q(machine__machine_model__in={m.machine_model_id for m in self._machines.values() if m.pk})
        self.records = RecordMatcher(self.catalogue, FailureRecord.objects.filter(of_these).order_by(), by_id)
        self._readings = dict(reading_keys(MeterReading.objects.filter(of_these).order_by()))
        for row, key in self.keyed_rows(table, rows):
            self.records.take(row, key)
            if not row.is_record:
                is_new = self._take_start(row) if row.kind is Kind.START else self._take_reading(row)
                self.counts["filtered_out" if not row.selected else "imported" if is_new else "unchanged"] += 1
        self.records.compare_values()

    def _take_reading(self, row: LogRow) -> bool:
        """A retirement, a reading, or a filtered row that shows its machine in service. Says whether it is new."""
        machine, is_new = self.catalogue.machine(row), False
        if row.kind is Kind.RETIRED:
            self._stated.setdefault(machine.serial, set()).update(_RETIREMENT)
            if is_new := not machine.retired:
                self._machine_updates.setdefault(machine.serial, {}).update(retired=True, retired_on=row.date)
            if row.meter is None:
                return is_new
        key = digest(
            machine.serial, Kind.READING if row.kind in EVENT_KINDS else row.kind, row.date, row.time, row.meter
        )
        if key in self._readings:
            self._held_readings += filter(None, [self._readings[key]])
            return is_new
        self._readings[key] = 0
        self.new_readings.append((row, key))
        return True

    def _take_start(self, row: LogRow) -> bool:
        machine = self.catalogue.machine(row)
        meter = 0.0 if row.date is None and row.meter is None else row.meter
        start = {"in_service_from": row.date, "meter_when_new": meter}
        if self._start(machine, start):
            return True
        update = self._machine_updates[machine.serial]
        if any(update.get(name, getattr(machine, name)) != value for name, value in start.items()):
            self.warnings.append(Message("start_kept", row=row.number, machine=machine))
        return False

    def _start(self, machine: Machine, start: dict[str, Any]) -> bool:
        """A machine's first start is kept."""
        self._stated.setdefault(machine.serial, set()).update(_START)
        update = self._machine_updates.setdefault(machine.serial, {})
        if machine.starts_new or "in_service_from" in update:
            return False
        update.update(start)
        return True

    def _start_new(self, rows: list[LogRow]) -> None:
        first: dict[str, datetime.date] = {}
        for row in rows:
            if row.date:
                serial = self.catalogue.machine(row).serial
                first[serial] = min(row.date, first.get(serial, row.date))
        for serial, machine in self._machines.items():
            by_calendar = machine.machine_model.usage_unit == DAYS and not self.log.metered
            self._start(machine, {"in_service_from": first.get(serial)} if by_calendar else {"meter_when_new": 0.0})

    def _check_machine_dates(self) -> None:
        for serial, update in self._machine_updates.items():
            machine = self._machines[serial]
            start, *later = (
                update.get(n, getattr(machine, n)) for n in ("in_service_from", "retired_on", "records_from")
            )
            if start and any(day and day < start for day in later):
                raise InputError(Message("dates_contradict_stored", row=machine))

    def _settle_records(self, by_id: dict[str, StoredRecord]) -> None:
        records = self.records
        revised = {row.number for (row, _), _ in records.revisions.values()}
        doubled, self._revising = records.likely_duplicates, records.revisions if self.options.update_revised else {}
        if self._revising:
            records.new = [(row, key) for row, key in records.new if row.number not in revised]
            self.warnings.append(Message("rows_revised", rows=name_list(sorted(revised))))
        elif revised:
            self.warnings.append(Message("rows_look_revised", count=len(revised), rows=name_list(sorted(revised))))
        if doubled:
            self.warnings.append(Message("likely_duplicates", rows=name_list(doubled)))
        if moved := [
            row.number
            for row, _ in records.updates.values()
            if row.id in by_id and by_id[row.id].part_id not in (None, records.values(row)["part_id"])
        ]:
            self.warnings.append(Message("id_changes_part", rows=name_list(moved)))
        updated = len(records.updates) + len(self._revising)
        self.counts.update(imported=len(records.new), updated=updated, unchanged=len(records.unchanged))
        self.counts.update(updated=len(records.completed), unchanged=-len(records.completed))

    def _screen(self) -> None:
        edits = self.records.updates | {pk: pair for pk, (pair, _) in self._revising.items()}
        written = (row for row, _ in chain(self.records.new, self.new_readings, edits.values()))
        slips = slips_in_file(self.catalogue, written, edits, self._machine_updates) if self.size else []
        self._flags = flags_by_ref(slips)
        self.warnings += slip_warnings(slips, by_row=True)

    def origin(self, row: LogRow, key: str) -> dict[str, Any]:
        return {"import_key": key, "source_row": row.number, "flag": self._flags.get(row.number, "")}

    @property
    def size(self) -> int:
        written = (self.records.new, self.records.updates, self._revising, self.new_readings, self._machine_updates)
        return sum(map(len, (*written, self.records.completed, *self.catalogue.new_rows)))

    def outcome(self) -> LogOutcome:
        warnings, new = self.warnings + self.catalogue.warnings, self.records.new
        outcome = counted_outcome(self.counts, self.rejected, self.catalogue.new_rows, self.log.columns, warnings)
        outcome.update({"records": len(new), "machine_models": self.catalogue.model_ids()})
        unassigned = 0 if self.log.single_part else sum(not row.part for row, _ in new)
        return {**outcome, "unassigned": unassigned, "revised": len(self.records.revisions)}

    def write(self, writer: Writer) -> None:
        for rows in self.catalogue.new_rows:
            writer.create(rows)
        records = self.records
        records.catalogue_saved()
        writer.append(FailureRecord, (records.values(row) | self.origin(row, key) for row, key in records.new))
        writer.append(
            MeterReading, (self._reading_values(row) | self.origin(row, key) for row, key in self.new_readings)
        )
        writer.update(FailureRecord, chain(self.record_edits(), records.completed.items()))
        writer.update(
            Machine, ((self._machines[serial].pk, values) for serial, values in self._machine_updates.items())
        )

    def record_edits(self) -> Iterator[tuple[int, dict[str, Any]]]:
        vouched_for = FailureRecord.objects.filter(confirmed=True) if self.records.updates or self._revising else []
        confirmed = {record.pk: (record.date, record.meter) for record in vouched_for}

        def marks(pk: int, row: LogRow, key: str) -> dict[str, Any]:
            stands = confirmed.get(pk) == (row.date, row.meter)
            return {"import_key": key, "confirmed": stands, "flag": "" if stands else self._flags.get(row.number, "")}

        for pk, (row, key) in self.records.updates.items():
            yield pk, self.records.values(row) | marks(pk, row, key)
        for pk, ((row, key), _) in self._revising.items():
            yield pk, self.records.revised_values(row) | marks(pk, row, key)

    def _reading_values(self, row: LogRow) -> dict[str, Any]:
        place = {"machine_id": self.catalogue.machine(row).pk, "date": row.date, "time": row.time, "meter": row.meter}
        return place | {"inspection": row.kind is Kind.INSPECTION}

    def held(self) -> Iterator[Held]:
        yield Held(FailureRecord, [*self.records.unchanged, *self.records.updates, *self._revising])
        yield Held(MeterReading, self._held_readings)
        yield Held(Item, self.catalogue.named_items, ())
        machines: dict[frozenset[str], list[int]] = {}
        for serial, machine in self._machines.items():
            machines.setdefault(frozenset(self._stated.get(serial, ())), []).extend(filter(None, [machine.pk]))
        yield from (Held(Machine, ids, fields) for fields, ids in machines.items())


class ReadingChanges(LogChanges):
    fields = log_columns.READING_FIELDS
    usual_kind = Kind.READING
