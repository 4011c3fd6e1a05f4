"""The machines, parts and categories that a log names: found among the stored ones, or made. Nothing is saved."""

from collections.abc import Iterable
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any

from django.db import models

from maintenance.methods.history.log import DAYS, positions_named
from maintenance.models import AgeingProcess, ConsequenceCategory, Machine, RepairType
from maintenance.readers.history.failure_log import FailureLog, LogRow
from maintenance.readers.history.fleet import standard_repair
from maintenance.services.history.import_options import FleetImportOptions
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.importing.names import Names, Row
from reliability_core.models import FailureMode, Item, MachineModel, Part, UsageUnit
from reliability_core.tables.headings import fold

# Rows that are alike in these need the same things of the catalogue.
_naming = attrgetter(
    "machine", "model", "selected", "kind", "part", "position", "consequence", "repair", "process", "mode"
)


def other_model(machine: Machine, stated: object) -> str:
    return Message("machine_of_other_model", machine=machine, model=machine.machine_model, stated=stated)


class LogCatalogue:
    def __init__(self, log: FailureLog, options: FleetImportOptions) -> None:
        self.log, self.options = log, options
        self.models = Names(MachineModel.objects.all(), "name")
        self.machines = Names(Machine.objects.select_related("machine_model"), "serial", "external_id")
        self.parts = Names(Part.objects.select_related("merged_into"), "number", "name")
        self.consequences = Names(ConsequenceCategory.objects.all(), "name")
        self.repairs = Names(RepairType.objects.all(), "name")
        self.processes = Names(AgeingProcess.objects.all(), "name")
        self.modes = Names(FailureMode.objects.all(), "name")
        self.new_items: list[Item] = []
        # The stored items whose part the log names.
        self.named_items: list[int] = []
        self.warnings: list[str] = []
        self._serials = {row.machine for row in log.rows}
        self._stored_machines = {name: self.machines.find(name) for name in self._serials}
        self._namesakes = parts_sharing_a_name()
        self._items = _items_by_model_and_part()
        self._assemblies = cache(lambda model: list(Item.objects.filter(machine_model=model or 0, part=None)))
        self.default_model, self.only_part = self._defaults()
        self._stated_units = {fold(model or self.default_model): unit for model, unit in log.units.items()}
        self._metered_models = self._models_with_a_meter()
        if log.single_part and not options.part and any(row.is_record for row in log.rows):
            self.warnings.append(Message("log_about_one_part", only_part=self.only_part))

    def _defaults(self) -> tuple[str, str]:
        """The model and the part of rows that name none. Next month's file has another name, but the same machines."""
        stem = Path(self.log.source_name).stem[:200] or "Imported"
        their_models = [*{machine.machine_model.name for machine in self.named_machines()}]
        model = self.options.model or (their_models[0] if len(their_models) == 1 else stem)
        their_parts = [part for own, part in self._items if own == model]
        return model, self.options.part or (their_parts[0] if their_models and len(their_parts) == 1 else stem)

    def _models_with_a_meter(self) -> set[str]:
        metered = {(row.machine, row.model) for row in self.log.rows if row.meter is not None}
        return {
            fold(machine.machine_model.name if (machine := self.machines.find(name)) else model or self.default_model)
            for name, model in metered
        }

    @property
    def new_rows(self) -> list[list[Any]]:
        """In an order in which they can be saved."""
        named = (
            self.models,
            self.machines,
            self.parts,
            self.consequences,
            self.repairs,
            self.processes,
            self.modes,
        )
        return [rows for rows in (*(names.new for names in named), self.new_items) if rows]

    def named_machines(self) -> list[Machine]:
        return list(filter(None, map(self.machines.find, self._serials)))

    def model_ids(self) -> list[int]:
        return sorted({machine.machine_model_id for machine in self.named_machines() if machine.pk})

    def conflict(self, row: LogRow) -> str:
        if self._namesakes and row.is_record and (namesakes := self._namesakes.get(fold(row.part), ())):
            return Message("part_name_ambiguous", part=row.part, namesakes=name_list(namesakes))
        stored, stated = self._stored_machines.get(row.machine), row.model or self.options.model
        if stored and stated and fold(stated) != fold(stored.machine_model.name):
            return other_model(stored, stated)
        return ""

    def provide_for(self, rows: list[LogRow]) -> None:
        rows = list({_naming(row): row for row in rows}.values())
        for name, model in dict.fromkeys((row.machine, row.model) for row in rows):
            self._check_unit(self._machine(name, model or self.default_model).machine_model)
        selected = [row for row in rows if row.selected]
        for row in {(r.consequence, r.repair, r.process, r.mode): r for r in selected if r.is_record}.values():
            self.categories(row)
        placements = ((self.machine(r).machine_model.name, self._part_name(r), r.position) for r in selected)
        for model, parts in positions_named(placements).items():
            for part, positions in parts.items():
                self._provide_items(self._model(model), self._part(part), positions)

    def machine(self, row: LogRow) -> Machine:
        return self.machines.find(row.machine) or self._machine(row.machine, row.model or self.default_model)

    def place(self, row: LogRow) -> tuple[Item | None, Part | None]:
        """The item is None where the machine holds several of the part and the row does not say which."""
        if not (name := self._part_name(row)):
            assemblies = self._assemblies(self.machine(row).machine_model.pk) if row.position else []
            return _at_position(assemblies, row.position), None
        part = self._part(name)
        items = self._items[self.machine(row).machine_model.name, part.number]
        if row.position:
            return _at_position(items, row.position), part
        return items[0] if len(items) == 1 else None, part

    def categories(self, row: LogRow) -> dict[str, models.Model | None]:
        def named(names: Names[Row], model: type[Row], name: str) -> Row | None:
            return names.ensure(name, lambda: model(name=name)) if name else None

        return {
            "consequence": named(self.consequences, ConsequenceCategory, row.consequence),
            "repair_type": self._repair(row.repair) if row.repair else None,
            "process": named(self.processes, AgeingProcess, row.process),
            "mode": named(self.modes, FailureMode, row.mode),
        }

    def _part_name(self, row: LogRow) -> str:
        return self.only_part if self.log.single_part and row.is_record else row.part

    def _part(self, name: str) -> Part:
        part = self.parts.ensure(name, lambda: Part(number=name))
        return part.merged_into or part

    def _unit(self, model: str) -> str | None:
        return self.options.unit or self._stated_units.get(fold(model)) or self.log.unit

    def _model(self, name: str) -> MachineModel:
        if stored := self.models.find(name):
            return stored
        unit = self._unit(name) if fold(name) in self._metered_models or self.options.unit else DAYS
        unit = self._stated_units.get(fold(name), unit)
        if unit is None:
            self.warnings.append(Message("meter_unit_assumed", name=name))
        return self.models.ensure(name, lambda: MachineModel(name=name, usage_unit=unit or UsageUnit.HOURS))

    def _machine(self, name: str, model: str) -> Machine:
        return self.machines.ensure(name, lambda: Machine(serial=name, machine_model=self._model(model)))

    def _check_unit(self, model: MachineModel) -> None:
        if fold(model.name) not in self._metered_models:
            return
        unit = self._unit(model.name)
        if unit != model.usage_unit and (unit or model.usage_unit == DAYS):
            names = {"heading": self.log.columns["meter"], "model": model, "own_unit": model.usage_unit}
            if unit:
                raise InputError(Message("meter_in_other_unit", unit=unit, **names))
            raise InputError(Message("meter_on_calendar_model", **names))

    def _repair(self, name: str) -> RepairType:
        if stored := self.repairs.find(name):
            return stored
        if usual := standard_repair(name):
            effect = {"renews_item": usual.renews, "takes_spare": usual.takes_spare}
            return self.repairs.ensure(usual.name, lambda: RepairType(name=usual.name, **effect))
        self.warnings.append(Message("repair_type_new", name=name))
        return self.repairs.ensure(name, lambda: RepairType(name=name, renews_item=None, takes_spare=None))

    def _provide_items(self, model: MachineModel, part: Part, positions: Iterable[str]) -> None:
        items = self._items.setdefault((model.name, part.number), [])
        had = len(items)
        for position in positions:
            if found := _at_position(items, position) if position else next(iter(items), None):
                self.named_items += [found.pk] if found.pk else []
            else:
                items.append(Item(machine_model=model, part=part, name=part.name or part.number, position=position))
                self.new_items.append(items[-1])
        if 0 < had < len(items):
            self.warnings.append(Message("positions_added", part=part, now=len(items), model=model, had=had))


def parts_sharing_a_name() -> dict[str, list[str]]:
    numbers: dict[str, list[str]] = {}
    for number, name in Part.objects.filter(merged_into=None).exclude(name="").values_list("number", "name"):
        numbers.setdefault(fold(name), []).append(number)
    return {name: own for name, own in numbers.items() if len(own) > 1 and name not in map(fold, own)}


def _items_by_model_and_part() -> dict[tuple[str, str], list[Item]]:
    items: dict[tuple[str, str], list[Item]] = {}
    for item in Item.objects.exclude(part=None).select_related("machine_model", "part"):
        assert item.part is not None
        items.setdefault((item.machine_model.name, item.part.number), []).append(item)
    return items


def _at_position(items: list[Item], position: str) -> Item | None:
    wanted = fold(position)
    for spelling in (lambda item: item.position, lambda item: item.code, str):
        for item in items:
            if fold(spelling(item)) == wanted:
                return item
    return None
