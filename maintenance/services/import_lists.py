"""What importing a list of parts or of machines would change. An empty cell leaves the stored value alone."""

import copy
from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError

from maintenance.models import Machine, ReplacementPolicy
from maintenance.readers.history.machines import parse_machines
from maintenance.readers.spares.parts import parse_parts
from maintenance.services.import_catalogue import Names, other_model
from maintenance.services.import_options import ImportOptions
from reliability_core.i18n import Message
from reliability_core.models import Edited, MachineModel, Part, UsageUnit
from reliability_core.tables import Problem, Table

Edit = tuple[Edited, dict[str, Any]]


@dataclass
class ListChanges:
    table: Table
    # In an order in which they can be saved.
    new_rows: list[list[Any]] = field(default_factory=list)
    stored_edits: list[Edit] = field(default_factory=list)
    refused: list[Problem] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)

    @property
    def rejected(self) -> list[Problem]:
        return sorted(self.table.problems + self.refused, key=lambda problem: problem.row)

    def outcome(self) -> dict[str, Any]:
        return {
            **{name: self.counts[name] for name in ("imported", "updated", "unchanged", "filtered_out")},
            "rejected": self.rejected,
            "records": 0,
            "created": {str(rows[0]._meta.verbose_name_plural): len(rows) for rows in self.new_rows},
            "columns": {name: self.table.heading(name) for name in self.table.columns},
            "warnings": self.table.warnings + self.table.unused_warning(),
        }

    def lines(self) -> tuple[()]:
        return ()

    def edits(self) -> list[Edit]:
        return self.stored_edits

    def model_ids(self) -> list[int]:
        return []

    def count(self, new: bool, edits: list[Edit]) -> None:
        self.stored_edits += [(row, values) for row, values in edits if values and row.pk]
        self.counts["imported" if new else "updated" if any(values for _, values in edits) else "unchanged"] += 1


def _differences(row: Edited, values: dict[str, Any]) -> dict[str, Any]:
    """The values that say something new. A row not yet stored takes them at once."""
    changed = {name: value for name, value in values.items() if value is not None and getattr(row, name) != value}
    if row.pk is None:
        for name, value in changed.items():
            setattr(row, name, value)
    return changed


def _selected(table: Table) -> ListChanges:
    changes = ListChanges(table.selected())
    changes.counts["filtered_out"] = len(table) - len(changes.table)
    return changes


def part_changes(table: Table, options: ImportOptions) -> ListChanges:
    changes, parts = _selected(table), Names(Part.objects.all(), "number")
    policies = ReplacementPolicy.objects.in_bulk(field_name="part_id")
    new_policies: list[ReplacementPolicy] = []
    for row in parse_parts(changes.table):
        part = parts.ensure(row.part, lambda: Part(number=row.part))  # noqa: B023 - called at once
        values = {
            "name": row.name or None,
            "cost": None if row.cost is None else Decimal(f"{row.cost:.2f}"),
            "lead_time_days": row.lead_time,
            **{name: None if (n := getattr(row, name)) is None else int(n) for name in ("on_hand", "on_order")},
        }
        policy = policies.get(part.pk) or ReplacementPolicy(part=part)
        stated = _differences(policy, {n: getattr(row, n) for n in ("replacement_age", "planned_cost", "failure_cost")})
        new_policies += [policy] if stated and policy.pk is None else []
        changes.count(part.pk is None, [(part, _differences(part, values)), (policy, stated)])
    changes.new_rows = [rows for rows in (parts.new, new_policies) if rows]
    return changes


def machine_changes(table: Table, options: ImportOptions) -> ListChanges:
    changes, new_machines = _selected(table), []
    changes.table.require_distinct("external_id", required=False)
    models, machines = (
        Names(MachineModel.objects.all(), "name"),
        Names(Machine.objects.select_related("machine_model"), "serial"),
    )
    for row in parse_machines(changes.table):
        stored = machines.find(row.machine)
        name = row.model or options.model or (stored.machine_model.name if stored else Path(table.name).stem[:200])
        unit = row.unit or options.unit
        model = models.find(name) or MachineModel(name=name, usage_unit=unit or UsageUnit.HOURS)
        machine = stored or Machine(serial=row.machine, machine_model=model)
        values = _differences(machine, row.values | ({"retired": True} if "retired_on" in row.values else {}))
        try:
            if machine.machine_model is not model and machine.machine_model != model:
                raise ValidationError(other_model(machine, model))
            if unit and unit != model.usage_unit:
                raise ValidationError(
                    Message("stored_model_in_other_unit", model=model, usage_unit=model.usage_unit, unit=unit)
                )
            _validate(machine, values)
        except ValidationError as error:
            changes.refused.append(Problem(row.number, " ".join(error.messages).rstrip(".")))
            continue
        models.ensure(name, lambda: model)  # noqa: B023 - called at once
        new_machines += [] if stored else [machine]
        changes.count(stored is None, [(machine, values)])
    changes.new_rows = [rows for rows in (models.new, new_machines) if rows]
    return changes


def _validate(machine: Machine, values: dict[str, Any]) -> None:
    if values:
        trial = copy.copy(machine)
        for name, value in values.items():
            setattr(trial, name, value)
        trial.full_clean(exclude=["machine_model"])
