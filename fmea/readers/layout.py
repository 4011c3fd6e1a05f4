"""Habits of worksheets: a row of prompts, ratings with their labels, and several effects of one failure mode."""

import re

from fmea.methods.ratings import FACTORS
from reliability_core.i18n import Message, name_list
from reliability_core.tables import Table
from reliability_core.tables.headings import fold
from reliability_core.tables.values import cell_text, is_missing, number_or_none

DITTO = {"", '"', "''", "〃", "»", '-"-', "-»-", "-//-", "ditto", "as above", "same as above", "то же"}
# Each lies within the one before it.
OUTLINE = ("assembly", "item", "function", "failure_mode")
_LABEL = r"[^\W\d_][^\d]{1,40}"
_LABELLED = re.compile(rf"(\d\d?) ?(?:[-–—:=] ?{_LABEL}|\({_LABEL}\))|{_LABEL}\((\d\d?)\)")


def strip_rating_labels(table: Table, columns: list[int]) -> None:
    """A drop-down list gives "7 - High" or "High (7)"."""
    if any(table.contents(index).is_numeric for index in columns):
        return
    for index in columns:
        found = {cell: _LABELLED.fullmatch(cell_text(cell)) for cell in table.contents(index).counts}
        ratings = {cell: own[1] or own[2] for cell, own in found.items() if own}
        if ratings and 2 * len(ratings) >= len(found):
            table.rewrite(index, (ratings.get(cell, cell) for cell in table.cells[index]))


def without_prompts(table: Table) -> Table:
    """Templates explain each column in a row under the headings."""
    first = [cell_text(table.cells[table.columns[name]][0]) for name in FACTORS if table.has(name)]
    if len(table) < 2 or len(first) < 2 or not all(text.endswith("?") or len(text.split()) > 3 for text in first):
        return table
    table.warnings.append(Message("totals_left_out", skipped=name_list(table.row_numbers[:1])))
    return table.without([0])


def with_effects_joined(table: Table) -> Table:
    """A line with only an effect and its severity adds to the mode above. A mode is as severe as its worst effect."""
    if table.has("expert") or not all(map(table.has, ("effect", "severity", "occurrence"))):
        return table
    effects, severities = (table.cells[table.columns[name]] for name in ("effect", "severity"))
    joined = []
    for lines in _lines_by_mode(table):
        further = [index for index in lines[1:] if _is_effect_alone(table, index)]
        is_rated = any(not is_missing(table.cells[table.columns["occurrence"]][index]) for index in lines)
        for index in sorted(set(lines) - set(further)) if further and is_rated else ():
            steps = [number_or_none(severities[n], "point") for n in (index, *further)]
            if None not in steps:
                severities[index] = max(filter(None, steps), default=0)
                effects[index] = "; ".join(filter(None, (cell_text(effects[n]) for n in (index, *further))))
                joined += further
    if joined:
        table.warnings.append(
            Message("effects_joined", rows=name_list(table.row_numbers[n] for n in sorted({*joined})))
        )
    return table.without(joined)


def _lines_by_mode(table: Table) -> list[list[int]]:
    outline = [table.cells[table.columns[name]] for name in OUTLINE if table.has(name)]
    modes = [[0]]
    for index in range(1, len(table)):
        if all(fold(cell_text(own[index])) in (*DITTO, fold(cell_text(own[modes[-1][0]]))) for own in outline):
            modes[-1].append(index)
        else:
            modes.append([index])
    return modes


def _is_effect_alone(table: Table, index: int) -> bool:
    filled = {name for name, column in table.columns.items() if not is_missing(table.cells[column][index])}
    return filled - {*OUTLINE, "id", "rpn"} == {"effect", "severity"}
