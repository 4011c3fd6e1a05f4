"""What a tree table would change in a machine model. Items are added and updated, and never deleted."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypedDict

from django.db.models import Count, Max

from allocation.methods.faults import listed_as, refuse_each
from allocation.methods.inputs import COST_ELEMENTS, INPUT_NAMES, Inputs, input_faults
from allocation.methods.tree import TreeItem, labels_of, outline_order
from allocation.models import ItemInputs
from allocation.readers.tree_table import LONGEST_TEXT, TreeTable, without_zero_cost
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.importing.changes import BaseImportOptions
from reliability_core.models import Item, MachineModel, Part, UsageUnit
from reliability_core.tables import Problem, TableOptions
from reliability_core.tables.headings import fold

# An import is one transaction, which must stay short.
MAX_ITEMS = 200_000
MAX_CHANGED_ITEMS = 50_000
# A row that gives one of a group's inputs replaces them all.
_GROUPS = ({"cost", *COST_ELEMENTS}, {"estimate", "estimated_life"})


@dataclass(frozen=True)
class TreeOptions(BaseImportOptions):
    # The name of a machine model, which is made if it is new.
    model: str
    unit: str = ""
    table: TableOptions = field(default_factory=TableOptions)
    skip_bad_rows: bool = False


class TreeOutcome(TypedDict):
    model: str
    new_model: bool
    added: int
    changed: int
    unchanged: int
    new_parts: int
    levels: int
    rejected: list[Problem]
    warnings: list[str]


class ItemValues(NamedTuple):
    code: str
    name: str
    position: str
    quantity: int
    order: int
    # The part's number.
    part: str | None
    # A stored parent's id, or a new one's code.
    parent: int | str | None


class ItemChange(NamedTuple):
    level: int
    # None for a new item, as are `before` and `inputs_id` where nothing is stored.
    pk: int | None
    before: ItemValues | None
    after: ItemValues
    inputs_id: int | None
    # None where they stay as they are.
    inputs: Inputs | None


def tree_state(model: MachineModel) -> list[Any]:
    """Differs once the model's items or their inputs have been edited."""
    tables = (Item.objects.filter(machine_model=model.pk), ItemInputs.objects.filter(item__machine_model=model.pk))
    return [rows.aggregate(Count("pk"), Max("modified_at")) for rows in tables] if model.pk else []


class TreeComparison:
    def __init__(self, table: TreeTable, options: TreeOptions) -> None:
        if len(table.entries) > MAX_ITEMS:
            raise InputError(Message("too_many_items", count=len(table.entries), most=MAX_ITEMS))
        self.table, self.warnings = table, list(table.warnings)
        self.model = _machine_model(options)
        self.state = tree_state(self.model)
        self._read_stored()
        self._numbers = {fold(number): number for number in Part.objects.values_list("number", flat=True)}
        # Part number to name.
        self.new_parts: dict[str, str] = {}
        self.items = self._plan()
        if (changed := self.outcome()["changed"]) > MAX_CHANGED_ITEMS:
            raise InputError(Message("too_many_changed_items", changed=changed, most=MAX_CHANGED_ITEMS))
        self._note_surprises()

    def _read_stored(self) -> None:
        model = self.model.pk or 0
        items = Item.objects.filter(machine_model=model)
        rows = items.values_list("pk", "code", "name", "position", "quantity", "order", "part__number", "parent_id")
        self._stored = {row[0]: ItemValues(*row[1:]) for row in rows}
        inputs = ItemInputs.objects.filter(item__machine_model=model).values_list("item_id", "pk", *INPUT_NAMES)
        self._inputs = {
            item: (
                pk,
                {name: value for name, value in zip(INPUT_NAMES, values, strict=True) if value not in (None, "")},
            )
            for item, pk, *values in inputs
        }

    def _codes(self) -> list[str]:
        """A code is unique in its model, but a bill of materials names a part wherever it is used."""
        entries = self.table.entries
        taken, uses, codes, repeated = {fold(entry.code) for entry in entries}, Counter[str](), [], []
        for entry in entries:
            code, key = entry.code, fold(entry.code)
            uses[key] += 1
            if uses[key] > 1:
                while fold(code := f"{entry.code} ({uses[key]})") in taken:
                    uses[key] += 1
                repeated.append(code)
            codes.append(code)
        if repeated:
            self.warnings.append(Message("codes_numbered", codes=name_list(repeated)))
        return codes

    def _matches(self, codes: list[str]) -> list[int | None]:
        """The stored item of each row: by code, or for an item with no code, by its part or its name."""
        exact = {values.code: pk for pk, values in self._stored.items()}
        folded = {fold(code): pk for code, pk in exact.items()}
        uncoded: dict[tuple[str, str], list[int]] = {}
        for pk, values in self._stored.items():
            if not values.code:
                uncoded.setdefault((fold(values.part or values.name), fold(values.position)), []).append(pk)
        matches = []
        for entry, position, code in zip(self.table.entries, self.table.positions, codes, strict=True):
            found = exact.get(code) or folded.get(fold(code))
            for text in filter(None, (entry.part, entry.name)) if uncoded else ():
                if found is None and (waiting := uncoded.get((fold(text), fold(position)))):
                    found = waiting.pop(0)
            matches.append(found)
        return matches

    def _plan(self) -> list[ItemChange]:
        entries, fields = self.table.entries, self.table.fields
        codes = self._codes()
        matches, levels = self._matches(codes), outline_order(entries)[1]
        # A plain list, such as of new costs, says nothing about where the items are.
        shaped = bool({"parent", "level"} & fields) or max(levels) > 1
        kept = {"name", "position", "quantity", "part"} - fields | (set() if shaped else {"parent", "order"})
        self.stated = set(ItemValues._fields) - kept
        siblings = Counter[int | None]({None: 0 if shaped else len(self._stored)})
        changes, faults = [], list[tuple[TreeItem, str]]()
        for entry, position, code, pk, level in zip(entries, self.table.positions, codes, matches, levels, strict=True):
            siblings[entry.parent] += 1
            parent = None if entry.parent is None else matches[entry.parent] or codes[entry.parent]
            name, part = entry.name[:LONGEST_TEXT], self._part_number(entry)
            after = ItemValues(code, name, position, entry.quantity, siblings[entry.parent], part, parent)
            if before := self._stored.get(pk or 0):
                after = after._replace(**{name: getattr(before, name) for name in kept})
            inputs_id, old = self._inputs.get(pk or 0, (None, {}))
            new = self._merged(old, without_zero_cost(entry.inputs))
            if old and new != old:
                faults += ((entry, cause) for _, cause in input_faults(new))
            changes.append(ItemChange(level, pk, before, after, inputs_id, None if new == old else new))
        refuse_each(
            faults,
            lambda fault: Message("conflicts_with_stored_inputs", item=fault[0].label, cause=fault[1]),
        )
        return changes

    def _part_number(self, entry: TreeItem) -> str | None:
        if entry.part and fold(entry.part) not in self._numbers:
            self._numbers[fold(entry.part)] = entry.part
            self.new_parts[entry.part] = entry.name[:LONGEST_TEXT]
        return self._numbers[fold(entry.part)] if entry.part else None

    def _merged(self, old: Inputs, given: Inputs) -> Inputs:
        """An empty cell clears an input, and an absent column leaves it."""
        if not old:
            return given
        replaced = self.table.fields.union(*(group for group in _GROUPS if not group.isdisjoint(given)))
        return {**{name: value for name, value in old.items() if name not in replaced}, **given}

    def _note_surprises(self) -> None:
        entries = self.table.entries
        matched = {change.pk for change in self.items}
        absent = {pk: values for pk, values in self._stored.items() if pk not in matched}
        if absent:
            self._check_depth(absent)
        warn = self.warnings.append
        if free := [entry for entry in entries if without_zero_cost(entry.inputs) is not entry.inputs]:
            warn(Message("zero_cost_left_empty", items=labels_of(free)))
        if long := [entry.row for entry in entries if len(entry.name) > LONGEST_TEXT]:
            rows = listed_as(lambda row: Message("row_number", row=row), long)
            warn(Message("names_cut", most=LONGEST_TEXT, rows=rows))
        if absent:
            names = name_list(values.name for values in absent.values())
            warn(Message("items_absent_from_file", items=names))
        if renamed := name_list(self._renamed()):
            warn(Message("items_renamed", items=renamed))

    def _renamed(self) -> Iterator[str]:
        for _, _, before, after, _, _ in self.items:
            if before and (before.name != after.name or before.part not in (None, after.part)):
                yield f"{after.code} ('{before.name}' → '{after.name}')"

    def _check_depth(self, absent: Mapping[int, ItemValues]) -> None:
        """The stored items that stay may hang below items that the file moves down."""
        whole = {change.pk or change.after.code: change.after for change in self.items} | dict(absent.items())
        index_of: dict[int | str | None, int] = {key: index for index, key in enumerate(whole)}
        outline_order([TreeItem(values.code, values.name, index_of.get(values.parent)) for values in whole.values()])

    def permissions(self) -> list[str]:
        """What a user must be allowed, to make these changes."""
        with_inputs = [change for change in self.items if change.inputs is not None]
        needs = {
            "reliability_core.add_machinemodel": self.model.pk is None,
            "reliability_core.add_part": bool(self.new_parts),
            "reliability_core.add_item": any(change.pk is None for change in self.items),
            "reliability_core.change_item": any(change.before not in (None, change.after) for change in self.items),
            "allocation.add_iteminputs": any(change.inputs_id is None for change in with_inputs),
            "allocation.change_iteminputs": any(change.inputs_id for change in with_inputs),
        }
        return [permission for permission, needed in needs.items() if needed]

    def outcome(self) -> TreeOutcome:
        added = sum(change.pk is None for change in self.items)
        unchanged = sum(change.before == change.after and change.inputs is None for change in self.items)
        return {
            "model": self.model.name,
            "new_model": not self.state,
            "added": added,
            "changed": len(self.items) - added - unchanged,
            "unchanged": unchanged,
            "new_parts": len(self.new_parts),
            "levels": max(change.level for change in self.items),
            "rejected": self.table.rejected,
            "warnings": self.warnings,
        }


def _machine_model(options: TreeOptions) -> MachineModel:
    name = " ".join(options.model.split())
    if not 0 < len(name) <= LONGEST_TEXT:
        raise InputError(Message("model_name_needed", most=LONGEST_TEXT))
    alike = [model for model in MachineModel.objects.all() if fold(model.name) == fold(name)]
    model = min(alike, key=lambda model: model.name != name, default=None)
    if model and options.unit not in ("", model.usage_unit):
        raise InputError(Message("model_counts_other_unit", model=model, unit=model.usage_unit, asked=options.unit))
    return model or MachineModel(name=name, usage_unit=options.unit or UsageUnit.HOURS)
