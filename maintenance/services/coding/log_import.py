"""Importing a failure log, and coding it on the way if only its texts name the parts."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, cast

from maintenance.methods.coding.coder import CodedBy
from maintenance.methods.coding.terms import Coverage
from maintenance.models import FailureRecord, Machine
from maintenance.readers.coding.text_log import TextLog, names_several_parts, parse_text_log, with_text_columns
from maintenance.readers.history.failure_log import FailureLog, LogRow, rows_as_headed
from maintenance.services.coding.placing import OtherModelsParts, drawn_positions, repair_type_for
from maintenance.services.coding.recoding import coded_from_text
from maintenance.services.coding.site_coder import site_coder
from maintenance.services.history.import_options import FleetImportOptions
from maintenance.services.history.log_catalogue import LogCatalogue
from maintenance.services.history.log_import import LogChanges, LogOutcome
from maintenance.services.history.log_matching import Keyed, keyed
from reliability_core.i18n import Message, name_list
from reliability_core.importing.names import Names
from reliability_core.models import MachineModel
from reliability_core.services import bulk
from reliability_core.tables import Table
from reliability_core.tables.headings import fold

# Parts a row's key from the number of its further record. It is in no key of a file's own row.
_FURTHER = "+"
_MAX_FORMER_PARTS = 5


class CodedLogOutcome(LogOutcome, total=False):
    # The shares of the records and of their cost that are uncoded. Only a log that was read from its texts has it.
    coding: dict[str, float | None]


def stored_models(table: Table, model: str = "") -> list[int]:
    """The ids of the machine models that a table is about, as far as they are stored."""
    machines, models = Names(Machine.objects.all(), "serial", "external_id"), Names(MachineModel.objects.all(), "name")
    known = {machine.machine_model_id for machine in map(machines.find, set(table.texts("machine"))) if machine}
    return sorted(known | {own.pk for own in map(models.find, {model, *table.texts("model")}) if own})


def table_to_code(table: Table, model: str = "") -> Table | None:
    """A short export may name only one part, and still continue a log that was coded."""
    texts = with_text_columns(table)
    if texts is None:
        return None
    continues = coded_from_text().filter(machine__machine_model__in=stored_models(texts, model)).exclude(batch=None)
    return texts if names_several_parts(texts) or continues.exists() else None


class CodedLogChanges(LogChanges):
    text_log: TextLog | None = None

    def read(self, table: Table, options: FleetImportOptions) -> FailureLog:
        texts = None if options.part else table_to_code(table, options.model)
        if texts is None:
            return super().read(table, options)
        models = stored_models(texts, options.model)
        self.text_log = parse_text_log(texts, site_coder(models))
        # By key: what a record keeps of how it was coded.
        self._provenance: dict[str, dict[str, Any]] = {}
        self._further_unchanged = 0
        catalogue = LogCatalogue(self.text_log.log, options)
        log, self._shared_parts = _apart_from_other_models(self.text_log.log, catalogue)
        return _within_drawn_trees(log, catalogue, models)

    def provide_for(self, rows: list[LogRow]) -> None:
        for number in {row.number for row in rows if row.is_record} if self.text_log else ():
            assert self.text_log
            for action in filter(None, (coding.action for coding in self.text_log.coded[number].codings)):
                self.catalogue.repairs.ensure(action, partial(repair_type_for, action))
        super().provide_for(rows)
        if self.text_log:
            # Texts name new positions all the time.
            self.catalogue.warnings = [
                w for w in self.catalogue.warnings if getattr(w, "code", "") != "positions_added"
            ]

    def keyed_rows(self, table: Table, rows: list[LogRow]) -> Iterator[Keyed]:
        if self.text_log is not None:
            return self._keyed_as_in_the_file(table, rows, self.text_log)
        if not (self.log.single_part and self.records.any_stored):
            return super().keyed_rows(table, rows)
        coded = self._stored_keys([rows], [""])
        return ((row, coded.get(row.number, key)) for row, key in super().keyed_rows(table, rows))

    def _stored_keys(self, readings: list[list[LogRow]], parts: list[str]) -> dict[int, str]:
        keys = (pair for rows in readings for part in parts for pair in keyed(rows, self.catalogue, part))
        return {row.number: key for row, key in keys if self.records.has_key(key)}

    def _keyed_as_in_the_file(self, table: Table, rows: list[LogRow], text_log: TextLog) -> Iterator[Keyed]:
        """No coded value is in a key, so a file is known again whatever the vocabulary has become."""
        plain = text_log.plain.rows
        keys = {row.number: key for row, key in keyed(plain, self.catalogue, "")}
        if former_parts := self._former_parts():
            former = self._stored_keys([plain, rows_as_headed(table, text_log.plain)], former_parts)
            keys |= {number: key for number, key in former.items() if not self.records.has_key(keys[number])}
        seen: Counter[int] = Counter()
        for row in rows:
            index, main = seen[row.number], keys[row.number]
            seen[row.number] += 1
            key = f"{main}{_FURTHER}{index}" if index else main
            if index and self.records.has_key(main):
                if not self.records.has_key(key):
                    continue
                self._further_unchanged += 1
            if row.is_record:
                coding = text_log.coded[row.number].codings[index]
                said = {"term": coding.term[:200], "mention": index, "named_position": coding.position[:200]}
                self._provenance[key] = said | {"coded_by": coding.coded_by.value}
            yield row, key

    def _former_parts(self) -> list[str]:
        """The names under which the file may have been stored as a log about one part."""
        stored = FailureRecord.objects.filter(machine__machine_model__in=self.catalogue.model_ids()).order_by()
        whole_logs = stored.filter(coded_by="", part__isnull=False).exclude(import_key="")
        names = list(whole_logs.values_list("part__number", flat=True).distinct()[:_MAX_FORMER_PARTS])
        return list(dict.fromkeys([*names, Path(self.log.source_name).stem])) if names else []

    def origin(self, row: LogRow, key: str) -> dict[str, Any]:
        return super().origin(row, key) | (self._coding(row, key) if row.is_record else {})

    def _coding(self, row: LogRow, key: str) -> dict[str, Any]:
        if self.text_log:
            return self._provenance[key]
        return {"coded_by": CodedBy.FILE.value if row.part and not self.log.single_part else ""}

    def record_edits(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """A row that its source has revised leaves alone what a person has coded since it was read from text."""
        rows = self.records.updates | {pk: pair for pk, (pair, _) in self.records.revisions.items()}
        by_hand = FailureRecord.objects.filter(coded_by=CodedBy.PERSON)
        by_hand = by_hand if self.text_log else by_hand.exclude(term="")
        kept = {pk for ids in bulk.chunks(rows) for pk in by_hand.filter(pk__in=ids).values_list("pk", flat=True)}
        for pk, values in super().record_edits():
            if pk in kept:
                yield pk, {name: value for name, value in values.items() if name not in FailureRecord.CODED_FIELDS}
            elif self.text_log:
                coded = {name: self.records.values(rows[pk][0])[name] for name in FailureRecord.CODED_FIELDS}
                yield pk, values | coded | self._coding(*rows[pk])
            else:
                yield pk, values | (self._coding(*rows[pk]) if "part_id" in values else {})

    def outcome(self) -> CodedLogOutcome:
        outcome = cast(CodedLogOutcome, super().outcome())
        if self.text_log:
            # These count the file's rows, and a row may make several records.
            outcome["imported"] -= sum(_FURTHER in key for _, key in self.records.new)
            outcome["updated"] -= sum(_FURTHER in key for _, key in self.records.updates.values())
            outcome["unchanged"] -= self._further_unchanged
            coverage = Coverage.of(self.text_log.usages())
            outcome["coding"] = coverage.shares()
            outcome["warnings"] = [outcome["warnings"][0], coverage.messages()[0], *outcome["warnings"][1:]]
            if self._shared_parts:
                outcome["warnings"].append(
                    Message("texts_name_other_models_parts", parts=name_list(self._shared_parts))
                )
        return outcome


def _apart_from_other_models(log: FailureLog, catalogue: LogCatalogue) -> tuple[FailureLog, list[str]]:
    """Also the other models' catalogued parts that the texts still name, because the words are their numbers."""
    foreign, shared = OtherModelsParts(catalogue.parts), set[str]()

    @cache
    def own_name(name: str, serial: str, stated: str) -> str:
        machine = catalogue.machines.find(serial)
        model = machine.machine_model.name if machine else stated or catalogue.default_model
        name = foreign.own_name(name, model)
        if (part := foreign.find(name, model)) and (part.name or part.cost):
            shared.add(str(part))
        return name

    rows = [row._replace(part=own_name(row.part, row.machine, row.model)) if row.part else row for row in log.rows]
    return replace(log, rows=rows), sorted(shared)


def _within_drawn_trees(log: FailureLog, catalogue: LogCatalogue, models: list[int]) -> FailureLog:
    """A position that a product tree does not have becomes unknown, and is not added to the tree."""
    if not (drawn := drawn_positions(models)):
        return log

    def placed(row: LogRow) -> LogRow:
        part = catalogue.parts.find(row.part) if row.position else None
        machine = catalogue.machines.find(row.machine)
        model = machine.machine_model if machine else catalogue.models.find(row.model or catalogue.default_model)
        positions = drawn.get((model.pk, part.pk)) if part and model else None
        return row if positions is None or fold(row.position) in positions else row._replace(position="")

    return replace(log, rows=list(map(placed, log.rows)))
