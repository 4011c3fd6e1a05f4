"""Amounts that are written with their unit, as in "1500 mm" or "6 EA"."""

import re

from reliability_core.tables.contents import is_unit
from reliability_core.tables.table import Table
from reliability_core.tables.values import cell_text

_AMOUNT = re.compile(r"(-?[\d.,]+) ?([^\W\d]{1,10}\.?)")


def split_units(table: Table, name: str) -> None:
    """Move the units in a field's cells to a `quantity_unit` column."""
    if not table.has(name) or table.has("quantity_unit"):
        return
    column = table.columns[name]
    amounts = {
        cell: found
        for cell in table.contents(column).counts
        if (found := _AMOUNT.fullmatch(cell_text(cell))) and is_unit(found[2])
    }
    if amounts:
        table.add_column("quantity_unit", [amounts[c][2] if c in amounts else "" for c in table.cells[column]])
        table.rewrite(column, (amounts[c][1] if c in amounts else c for c in table.cells[column]))
