"""A tree table or a bill of materials as the entries of a product tree."""

import dataclasses
import datetime
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from allocation.methods.faults import listed_as
from allocation.methods.inputs import COST_ELEMENTS, LIMITS, PARALLEL, Inputs, input_faults, own_cost
from allocation.methods.rules import RULES
from allocation.methods.tree import TreeItem, outline_order
from allocation.readers import layout, shape
from allocation.readers.clues import LINE_TOTAL, choose_columns
from allocation.readers.columns import DISTRIBUTIONS, FIELDS, K_OF_N, RULE_WORDS, STRUCTURES
from reliability_core.errors import InputError
from reliability_core.i18n import Message, joined, name_list
from reliability_core.tables import BadRows, Problem, Source, Table, TableOptions, read_table
from reliability_core.tables.cells import Cell
from reliability_core.tables.contents import is_measure
from reliability_core.tables.headings import squash
from reliability_core.tables.judging import require_settled
from reliability_core.tables.values import cell_text, decimal_marks, is_missing, parse_flag, parse_number

LONGEST_TEXT = 200
# Leaves room to number a repeated code.
LONGEST_CODE = 190
MAX_OF_A_KIND = 100_000
_PROBABILITIES = ("pinned", "estimate", "present_reliability", "best_reliability", "importance", "improvability")
_TIME_UNIT = re.compile(r"[(\[,]\s*(h|hrs?|hours?|min|minutes?|d|days?|ч)\b", re.IGNORECASE)


@dataclass(frozen=True)
class TreeTable:
    # In the file's order. A cost of 0 is kept: a rule that needs no costs can still use the tree.
    entries: list[TreeItem]
    positions: list[str]
    # The fields that the file has a column for.
    fields: set[str]
    warnings: list[str]
    headings: list[str]
    # The rows that were skipped.
    rejected: list[Problem] = dataclasses.field(default_factory=list)


def read_tree(source: Source, options: TableOptions | None = None) -> TreeTable:
    """Read a bill of materials, whose shape comes from a parent column, from levels or from dotted codes.

    Args:
        source: A CSV file or spreadsheet with a code, a name or a part number on each row.
        options: The sheet, columns, filters and formats, where the file does not settle them.

    Raises:
        InputError: The whole table does not make a tree. The message names every bad row.
    """
    return parse_tree(read_table(source, FIELDS, options))


def parse_tree(table: Table, *, skip_bad_rows: bool = False) -> TreeTable:
    """A bad row that is skipped takes everything inside it along."""
    return _Reading(table).result(skip_bad_rows)


def _with_contents(parents: shape.Parents, marked: Collection[int]) -> set[int]:
    children: dict[int | None, list[int]] = {}
    for index, parent in enumerate(parents):
        children.setdefault(parent, []).append(index)
    found, waiting = set(marked), list(marked)
    while waiting:
        inside = set(children.get(waiting.pop(), ())) - found
        found |= inside
        waiting += inside
    return found


def without_zero_cost(inputs: Inputs) -> Inputs:
    """Bills of materials write 0 for a cost that nobody has entered."""
    if own_cost(inputs) != 0 or any(inputs.get(name) for name in COST_ELEMENTS):
        return inputs
    return {name: value for name, value in inputs.items() if name != "cost" and name not in COST_ELEMENTS}


def read_probability(cell: Cell) -> float:
    """0.95, 0,95 or 95%. Below 1, a mark can only be the decimal one."""
    text = cell_text(cell)
    bare = text.removesuffix("%").strip()
    mark = "comma" if "," in bare and "comma" in decimal_marks(bare) else "point"
    value = parse_number(bare, mark)
    # A float's division would turn 99.9% into 0.9990000000000001.
    return float(Decimal(repr(value)) / 100) if text.endswith("%") else value


class _Reading:
    def __init__(self, whole: Table) -> None:
        layout.read_amounts(whole)
        choose_columns(whole)
        layout.read_staircase(whole)
        require_settled(whole, ("code", "name", "part"))
        whole = layout.with_assemblies_filled(layout.without_total(layout.without_charges(whole)))
        whole = whole.without(whole.continuations("code", "name", "part", "position", "quantity", "cost"))
        self.whole, self.table = whole, whole.selected()
        table = self.table
        # Dotted codes look like decimals, and must not settle what the point in a cost of 1.500 means.
        naming = {table.columns.get(field) for field in ("code", "name", "parent", "level", "part", "position")}
        self.figures = replace(table, cells=[[] if n in naming else cells for n, cells in enumerate(table.cells)])
        self.indented = None if self._has_stated_shape() else layout.by_indentation(table) or layout.by_titles(table)
        self.warnings = table.warnings + table.unused_warning()
        self.parts, self.names = table.texts("part", LONGEST_CODE), table.texts("name")
        self.own_codes = table.texts("code", LONGEST_CODE)
        if self.indented:
            self.parts, self.names, self.own_codes = (
                list(map(layout.unindented, texts)) for texts in (self.parts, self.names, self.own_codes)
            )
        self.codes = [code or part for code, part in zip(self.own_codes, self.parts, strict=True)]

    def _has_stated_shape(self) -> bool:
        table = self.table
        if any(table.contents(table.columns[name]).filled for name in ("parent", "level") if table.has(name)):
            return True
        return table.has("code") and any(
            re.search(r"\w[.,]\d", c) for c in table.contents(table.columns["code"]).examples
        )

    def label(self, index: int) -> str:
        code = self.own_codes[index] or self.parts[index]
        return (
            TreeItem(code, self.names[index] or code, None).label
            if code or self.names[index]
            else Message("unnamed_item")
        )

    def result(self, skip_bad_rows: bool) -> TreeTable:
        table = self.table
        self._check_identities()
        parents = self._parents()
        self._reject_remarks(parents)
        inputs = self._inputs()
        omitted = self._omitted(parents)
        quantities = self._quantities(parents, inputs, omitted)
        positions = table.texts("position", LONGEST_TEXT)
        self._check_inputs(inputs, omitted)
        kept = self._kept(parents, omitted, skip_bad_rows)
        entries = [
            TreeItem(
                self.codes[index] or self.names[index][:LONGEST_CODE],
                self.names[index] or self.codes[index],
                None if (parent := parents[index]) is None else kept[parent],
                quantities[index],
                inputs[index],
                self.parts[index],
                table.row_numbers[index],
            )
            for index in kept
        ]
        if table.has("assembly") and all(entry.parent is None for entry in entries):
            assemblies = table.texts("assembly")
            entries = layout.grouped(entries, [assemblies[index][:LONGEST_CODE] for index in kept])
        outline_order(entries)
        own_positions = [positions[index] for index in kept] + [""] * (len(entries) - len(kept))
        return TreeTable(entries, own_positions, set(table.columns), self.warnings, table.headings, self._problems())

    def _check_inputs(self, inputs: list[dict[str, Any]], omitted: set[int]) -> None:
        for index, given in enumerate(inputs):
            if index not in omitted and not self.table.is_bad(index):
                for field, cause in input_faults(without_zero_cost(given)):
                    self.table.reject(index, cause, field)

    def _kept(self, parents: shape.Parents, omitted: set[int], skip_bad_rows: bool) -> dict[int, int]:
        """The index of each row that becomes an item, to that item's place."""
        table = self.table
        bad = list(filter(table.is_bad, range(len(table)))) if table.faults else []
        skipped = _with_contents(parents, bad) if bad else set()
        kept = [index for index in range(len(table)) if index not in omitted and index not in skipped]
        if bad and not (skip_bad_rows and kept):
            raise BadRows(table.name, self._problems())
        if not kept:
            raise InputError(Message("every_item_omitted", file=table.name))
        for index in skipped - omitted - set(bad):
            table.reject(index, Message("parent_is_bad", row=table.row_numbers[parents[index] or 0]))
        return {index: place for place, index in enumerate(kept)}

    def _problems(self) -> list[Problem]:
        indexes = {row: index for index, row in enumerate(self.table.row_numbers)} if self.table.faults else {}
        return [Problem(p.row, joined([self.label(indexes[p.row]), p.reason], ", ")) for p in self.table.problems]

    def _check_identities(self) -> None:
        table = self.table
        for field in filter(table.has, ("code", "parent", "level")):
            for index, cell in enumerate(table.cells[table.columns[field]]):
                if isinstance(cell, datetime.date | datetime.time):
                    table.reject(index, Message("code_became_date"), field)
        for index, (code, name) in enumerate(zip(self.codes, self.names, strict=True)):
            if not code and not name:
                table.reject(index, Message("item_unidentified"), "code")

    def _reject_remarks(self, parents: shape.Parents) -> None:
        """A line of text above or below the items would otherwise take a share of the target."""
        table, assemblies = self.table, set(parents)
        complete = [bool(code and name) for code, name in zip(self.own_codes, self.names, strict=True)]
        for index in range(len(table)) if any(complete) else ():
            alone = not complete[index] and index not in assemblies and not table.is_bad(index)
            if alone and sum(not is_missing(column[index]) for column in table.cells) == 1:
                table.reject(index, Message("row_is_remark"))

    def _parents(self) -> shape.Parents:
        table = self.table
        has_levels = any(table.texts("level"))
        dotted_levels = has_levels and shape.levels_are_codes(table)
        if any(table.texts("parent")):
            return self._by_parent(shape.read_levels(table) if has_levels and not dotted_levels else None)
        if dotted_levels:
            self.codes = _filled_in(self.own_codes, table.texts("level"))
            return self._by_dots(table.texts("level"), "level")
        if has_levels:
            parents = self._by_level()
            self.codes = self.codes if all(self.codes) else _filled_in(self.codes, shape.outline_numbers(parents))
            return parents
        return self.indented or self._by_codes()

    def _by_parent(self, levels: list[int] | None) -> shape.Parents:
        if not levels:
            shape.reject_repeats(self.table, self.own_codes, "code")
        return shape.by_parent(self.table, [self.codes, self.parts, self.names], levels)

    def _by_codes(self) -> shape.Parents:
        table = self.table
        if table.has("code") and not table.has("parent"):
            return self._by_dots(self.own_codes, "code")
        shape.reject_repeats(table, self.own_codes, "code")
        known = set(self.own_codes) - {""}
        if any(code.rpartition(".")[0] in known for code in known):
            self.warnings.append(Message("shape_from_dotted_codes"))
            return self._by_dots(self.own_codes, "code")
        if len(table) > 1 and not table.has("parent") and not table.has("assembly"):
            self.warnings.append(Message("flat_list"))
        return [None] * len(table)

    def _by_dots(self, codes: list[str], field: str) -> shape.Parents:
        if any("." in code for code in codes):
            for index in (index for index, code in enumerate(codes) if not code):
                self.table.reject(index, Message("dotted_code_missing"), field)
        return shape.by_dots(self.table, codes, field)

    def _by_level(self) -> shape.Parents:
        """Levels are read before rows are filtered out, or a child would fall to the wrong parent."""
        table, whole = self.table, self.whole
        parents = shape.by_level(whole, shape.read_levels(whole))
        if whole is table:
            return parents
        kept = {row: index for index, row in enumerate(table.row_numbers)}
        found: shape.Parents = []
        for row, parent in zip(whole.row_numbers, parents, strict=True):
            if row in kept:
                if row in whole.faults:
                    table.faults.setdefault(row, whole.faults[row])
                above = None if parent is None else whole.row_numbers[parent]
                if above is not None and above not in kept:
                    table.reject(kept[row], Message("parent_filtered_out", row=above), "level")
                found.append(kept.get(above or 0))
        return found

    def _inputs(self) -> list[dict[str, Any]]:
        table = self.table
        for field in COST_ELEMENTS:
            if _TIME_UNIT.search(table.heading(field)):
                raise InputError(
                    Message("cost_column_holds_time", file=table.name, heading=table.heading(field), field=field)
                )
        if squash(table.heading("cost")).startswith(("unit", "price", squash("цена"))):
            self.warnings.append(Message("price_taken_as_cost", heading=table.heading("cost")))
        columns: dict[str, list[Any]] = {
            "structure": table.choices("structure", STRUCTURES, Message("expected_structure")),
            "rule": table.choices("rule", RULE_WORDS, name_list(RULES)),
            "distribution": table.choices(
                "distribution", DISTRIBUTIONS, name_list(sorted(set(DISTRIBUTIONS.values())))
            ),
        }
        for field in filter(table.has, LIMITS):
            columns[field] = (
                table.parse(field, read_probability) if field in _PROBABILITIES else self.figures.numbers(field)
            )
        if table.has("cost") and table.has("quantity") and table.contents(table.columns["cost"]).says(LINE_TOTAL):
            self.warnings.append(Message("cost_is_line_total", heading=table.heading("cost")))
            amounts = table.contents(table.columns["quantity"]).numbers
            columns["cost"] = [cost and cost / (n or 1) for cost, n in zip(columns["cost"], amounts, strict=True)]
        inputs: list[dict[str, Any]] = [{} for _ in range(len(table))]
        for field in filter(table.has, columns):
            for given, value in zip(inputs, columns[field], strict=True):
                if value is not None:
                    given[field] = value
        for index, given in enumerate(inputs):
            if given.get("structure") == K_OF_N:
                given["structure"] = PARALLEL
                if "required" not in given:
                    table.reject(index, Message("k_missing"), "structure")
        return inputs

    def _omitted(self, parents: shape.Parents) -> set[int]:
        marked = [index for index, mark in enumerate(self.table.parse("omit", _read_omission)) if mark]
        if not marked:
            return set()
        self.warnings.append(
            Message("items_omitted", heading=self.table.heading("omit"), items=listed_as(self.label, marked))
        )
        return _with_contents(parents, marked)

    def _quantities(self, parents: shape.Parents, inputs: list[dict[str, Any]], omitted: set[int]) -> list[int]:
        table = self.table
        quantities, measured = [1] * len(table), {}
        is_measured = table.parse("quantity_unit", lambda cell: is_measure(cell_text(cell)))
        for index, amount in enumerate(self.figures.numbers("quantity")):
            if amount is None or index in omitted:
                continue
            above = {} if (parent := parents[index]) is None else inputs[parent]
            if amount <= 0 or (amount > MAX_OF_A_KIND and not is_measured[index]):
                table.reject(
                    index,
                    Message("item_quantity_out_of_range", most=MAX_OF_A_KIND, amount=amount),
                    "quantity",
                )
            elif amount == 1 or (amount.is_integer() and not is_measured[index]):
                quantities[index] = int(amount)
            elif above.get("structure") == PARALLEL or "required" in above:
                table.reject(index, Message("fractional_redundancy", amount=amount), "quantity")
            else:
                measured[index] = amount
                for field in {"cost", *COST_ELEMENTS} & set(inputs[index]):
                    inputs[index][field] *= amount
        if measured:
            self.warnings.append(
                Message(
                    "quantity_taken_as_amount",
                    items=listed_as(
                        lambda index: Message("item_and_amount", item=self.label(index), amount=measured[index]),
                        measured,
                    ),
                )
            )
        return quantities


def _read_omission(cell: Cell) -> bool:
    return cell_text(cell).casefold() in ("dnp", "dnf") or parse_flag(cell)


def _filled_in(codes: list[str], numbers: list[str]) -> list[str]:
    return [code or number for code, number in zip(codes, numbers, strict=True)]
