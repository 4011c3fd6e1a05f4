"""What importing a list of machines would change. Each row must pass the same rules as the form."""

import copy
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError

from maintenance.models import Machine, Site
from maintenance.readers.history.machines import FIELDS, MachineRow, parse_machines
from maintenance.services.history.import_options import FleetImportOptions
from maintenance.services.history.log_catalogue import other_model
from reliability_core.i18n import Message
from reliability_core.importing.lists import ListChanges
from reliability_core.importing.names import Names
from reliability_core.importing.writing import Writer
from reliability_core.models import MachineModel, TableImport, UsageUnit
from reliability_core.tables import Problem, Table

# Stands for the id of a site that this import creates.
_NOT_YET_STORED = -1


class MachineChanges(ListChanges):
    fields = FIELDS
    options_class = FleetImportOptions
    remembered = ("model", "unit")

    def __init__(self, table: Table, options: FleetImportOptions, upload: TableImport) -> None:
        super().__init__(table)
        self._options, self._models = options, Names(MachineModel.objects.all(), "name")
        self._machines = Names(Machine.objects.select_related("machine_model"), "serial")
        self._sites = Names(Site.objects.all(), "name")
        self._awaiting_site: list[tuple[int, Site]] = []
        self.table.require_distinct("external_id", required=False)
        refused = [Problem(row.number, reason) for row in parse_machines(self.table) if (reason := self._take_row(row))]
        self.rejected = sorted(self.table.problems + refused, key=lambda problem: problem.row)
        self.new_rows = [self._models.new, self._sites.new, self._machines.new]

    def _take_row(self, row: MachineRow) -> str:
        """Returns what is wrong with it, if anything."""
        stored, unit = self._machines.find(row.machine), row.unit or self._options.unit
        usual = stored.machine_model.name if stored else Path(self.table.name).stem[:200]
        name = row.model or self._options.model or usual
        model = self._models.find(name) or MachineModel(name=name, usage_unit=unit or UsageUnit.HOURS)
        if stored and stored.machine_model != model:
            return other_model(stored, model)
        if unit and unit != model.usage_unit:
            return Message("stored_model_in_other_unit", model=model, usage_unit=model.usage_unit, unit=unit)
        machine = stored or Machine(serial=row.machine, machine_model=model)
        values = row.values | ({"retired": True} if "retired_on" in row.values else {})
        site_name = str(values.pop("site", ""))
        if broken := _broken_rule(machine, values):
            return broken
        self._models.ensure(name, lambda: model)
        values |= self._site(machine, site_name)
        self.take((self._machines.ensure(row.machine, lambda: machine), values))
        return ""

    def _site(self, machine: Machine, name: str) -> dict[str, Any]:
        if not name or name.casefold() == "depot":
            return {"site_id": None} if name else {}
        site = self._sites.ensure(name, lambda: Site(name=name))
        if site.pk is None and machine.pk:
            self._awaiting_site.append((machine.pk, site))
            return {"site_id": _NOT_YET_STORED}
        return {"site_id": site.pk} if site.pk else {"site": site}

    def write(self, writer: Writer) -> None:
        writer.create(self.new_rows.pop(1))
        edits = dict(self._edits.get(Machine, ()))
        for pk, site in self._awaiting_site:
            edits[pk]["site_id"] = site.pk
        super().write(writer)
        self.new_rows.insert(1, self._sites.new)


def _broken_rule(machine: Machine, values: dict[str, Any]) -> str:
    if all(getattr(machine, name) == value for name, value in values.items()):
        return ""
    trial = copy.copy(machine)
    for name, value in values.items():
        setattr(trial, name, value)
    try:
        trial.full_clean(exclude=["machine_model"])
    except ValidationError as error:
        return " ".join(error.messages).rstrip(".")
    return ""
