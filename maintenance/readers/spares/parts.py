"""A list of parts with their prices and stock."""

import math
from collections import Counter
from typing import NamedTuple

from maintenance.methods.spares.plans import PartTerms
from maintenance.readers.history.log_columns import hours_in
from maintenance.readers.measures import measured_rows
from maintenance.readers.spares.part_clues import choose_columns, settle_stores, stores
from reliability_core.i18n import Message, name_list, translatable
from reliability_core.tables import Field, Table
from reliability_core.tables.amounts import split_units
from reliability_core.tables.headings import fold
from reliability_core.tables.judging import require_settled

FIELDS = (
    Field(
        "part",
        ("part number", "number", "part no", "material", "itemnum", "item", "sku", "артикул", "номер детали", "деталь"),
        help=translatable("The part number, as the failure log names it. Required."),
    ),
    Field(
        "name",
        ("part name", "description", "material description", "наименование"),
        help=translatable("Its name."),
    ),
    Field(
        "cost",
        ("unit cost", "price", "unit price", "avgcost", "цена", "стоимость"),
        help=translatable("Of one."),
    ),
    Field(
        "lead_time",
        ("lead time days", "deliverytime", "срок поставки"),
        help=translatable("Days, unless the heading says otherwise."),
    ),
    Field(
        "on_hand",
        ("stock", "in stock", "unrestricted", "curbal", "quantity", "qty", "остаток"),
        help=translatable("On the shelf."),
    ),
    Field("on_order", ("ordered", "заказано"), help=translatable("Ordered and not yet there.")),
    Field("replacement_age", ("replace at",), help=translatable("The age of planned replacement.")),
    Field("planned_cost", help=translatable("The whole cost of a planned replacement.")),
    Field("failure_cost", help=translatable("The whole cost of a replacement after a failure.")),
    Field("quantity_unit", help=translatable("Pieces, litres and so on."), by_values=True),
)
_MAX_STOCK, _LARGEST_COST = 10**9, 1e12


class PartRow(NamedTuple):
    """None is a cell left empty."""

    number: int
    part: str
    name: str
    cost: float | None
    lead_time: float | None
    on_hand: float | None
    on_order: float | None
    replacement_age: float | None
    planned_cost: float | None
    failure_cost: float | None

    def terms(self) -> PartTerms:
        held = int(self.on_hand or 0), int(self.on_order or 0)
        return PartTerms(self.cost, *held, self.lead_time, self.replacement_age, self.planned_cost, self.failure_cost)


def parse_parts(table: Table) -> list[PartRow]:
    """The good rows. The bad ones are left in the table's `problems`."""
    choose_columns(table, FIELDS)
    split_units(table, "on_hand")
    require_settled(table, ["part"], numbers=("cost", "lead_time", "on_hand", "on_order"))
    totals = settle_stores(table)
    days = (hours_in(table.heading("lead_time")) or 24) / 24
    columns = zip(
        table.row_numbers,
        table.texts("part", 200),
        table.texts("name", 200),
        table.numbers("cost", least=0, most=_LARGEST_COST),
        [time and time * days for time in table.numbers("lead_time", least=0)],
        *(stock_counts(table, name) for name in ("on_hand", "on_order")),
        *(table.numbers(name, least=1e-9) for name in ("replacement_age", "planned_cost", "failure_cost")),
        strict=True,
    )
    rows = list(map(PartRow._make, columns))
    _reject_repeats(table, rows)
    return _added_up(table, [row for index, row in enumerate(rows) if not (table.is_bad(index) or index in totals)])


def terms_by_part(rows: list[PartRow]) -> dict[str, PartTerms]:
    """A log may call a part by its number, or by a name that no other part has."""
    names = Counter(fold(row.name) for row in rows)
    by_name = {fold(row.name): row.terms() for row in rows if row.name and names[fold(row.name)] == 1}
    return by_name | {fold(row.part): row.terms() for row in rows}


def stock_counts(table: Table, name: str) -> list[float | None]:
    """A shelf cannot hold less than nothing, so a negative balance is a booking that is still to be made."""
    amounts = table.numbers(name, least=None if name == "on_hand" else 0, most=_MAX_STOCK)
    if measured := measured_rows(table, name, amounts):
        table.warnings.append(Message("amounts_rounded_down", rows=name_list(measured)))
    if negative := [number for number, amount in zip(table.row_numbers, amounts, strict=True) if amount and amount < 0]:
        table.warnings.append(Message("negative_balances", rows=name_list(negative)))
    return [amount and float(max(math.floor(amount), 0)) for amount in amounts]


def _reject_repeats(table: Table, rows: list[PartRow]) -> None:
    """A part may have a row for each store, but not two for the same one."""
    first: dict[tuple[object, ...], int] = {}
    for index, (row, store) in enumerate(zip(rows, stores(table), strict=True)):
        if not row.part:
            table.reject(index, Message("cell_empty"), "part")
        elif (earlier := first.setdefault((fold(row.part), store), row.number)) != row.number:
            table.reject(index, Message("value_repeated", earlier=earlier, text=row.part), "part")


def _added_up(table: Table, rows: list[PartRow]) -> list[PartRow]:
    """One row a part: the sum of its stocks, and otherwise the first value given."""
    parts: dict[str, PartRow] = {}
    repeated = []
    for row in rows:
        if (first := parts.setdefault(fold(row.part), row)) is row:
            continue
        repeated.append(first.part)
        values = {name: getattr(row, name) for name, value in first._asdict().items() if value in (None, "")}
        for name in ("on_hand", "on_order"):
            if None not in (held := (getattr(first, name), getattr(row, name))):
                values[name] = min(sum(held), _MAX_STOCK)
        parts[fold(row.part)] = first._replace(**values)
    if repeated:
        table.warnings.append(Message("stores_added_up", parts=name_list(dict.fromkeys(repeated))))
    return list(parts.values())
