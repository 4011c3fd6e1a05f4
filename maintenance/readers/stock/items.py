"""A table of parts, as `plan_stock` takes it: one row for each part and site."""

from dataclasses import fields
from typing import Any

from maintenance.methods.stock.items import Policy, StockItem
from maintenance.readers.spares import parts
from maintenance.readers.stock import columns
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.tables import Table
from reliability_core.tables.headings import fold

_SHARED = ("part", "name", "cost", "lead_time", "on_hand", "on_order")
FIELDS = (*(field for field in parts.FIELDS if field.name in _SHARED), columns.SITE, *columns.FIELDS)
_ATTRIBUTES = {field.name for field in fields(StockItem)}


def parse_items(table: Table) -> list[StockItem]:
    """The good rows. The bad ones are left in the table's `problems`."""
    table.require("part")
    table.require("cost")
    table.require("lead_time", "repair_time")
    own: dict[str, list[Any]] = {
        "part": table.texts("part", 200),
        "site": columns.site_names(table),
        "cost": table.numbers("cost", least=0, most=columns.LARGEST_COST),
        "lead_time": columns.days(table, "lead_time"),
        **{name: columns.counts(table, name) for name in ("on_hand", "on_order")},
    }
    terms = columns.stock_terms(table)
    if len(currencies := {row["currency"].upper() for row in terms if row["currency"]}) > 1:
        raise InputError(Message("several_currencies", name=table.name, currencies=name_list(sorted(currencies))))
    items, spelling, first_rows = [], dict[str, str](), dict[tuple[str, str], int]()
    for index, row in enumerate(terms):
        row |= {name: column[index] for name, column in own.items()}
        row["part"] = spelling.setdefault(fold(row["part"]), row["part"])
        row["present"] = _present(table, index, row["min"], row["max"])
        earlier = first_rows.setdefault((row["part"], fold(row["site"])), table.row_numbers[index])
        if not row["part"]:
            table.reject(index, Message("cell_empty"), "part")
        elif earlier != table.row_numbers[index]:
            table.reject(index, Message("value_repeated", earlier=earlier, text=row["part"]), "part")
        if not table.is_bad(index):
            items.append(StockItem(**{k: value for k, value in row.items() if k in _ATTRIBUTES and value is not None}))
    return items


def _present(table: Table, index: int, least: int | None, most: int | None) -> Policy | None:
    if least is None or most is None:
        return None
    if most <= least:
        table.reject(index, Message("max_not_above_min", min=least, max=most), "max")
    return Policy(least, most)
