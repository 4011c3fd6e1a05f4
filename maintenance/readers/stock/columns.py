"""The columns that say how a part is bought and kept, and their values."""

import math
from typing import Any

from maintenance.methods.stock.items import DEPOT
from maintenance.readers.history.log_columns import hours_in
from reliability_core.i18n import Message, translatable
from reliability_core.tables import Field, Table
from reliability_core.tables.headings import squash

MAX_STOCK, LARGEST_COST, MAX_DAYS = 10**9, 1e12, 36_500

SITE = Field(
    "site",
    ("store", "storeroom", "warehouse", "storage location", "lgort", "склад", "площадка"),
    help=translatable("Where the stock is kept. The main store is called depot, or left empty."),
)
FIELDS = (
    Field("supplier", ("vendor", "supplier name", "lifnr", "поставщик"), help=translatable("Whom it is ordered from.")),
    Field(
        "pack",
        ("pack size", "order multiple", "rounding value", "bstrf", "упаковка", "кратность"),
        help=translatable("It is ordered in multiples of this."),
    ),
    Field(
        "quantity_unit",
        ("unit of issue", "issue unit", "uom", "base unit of measure", "meins", "ед. изм."),
        help=translatable("What it is counted in, such as each or litre."),
    ),
    Field("bin", ("storage bin", "binnum", "lgpbe", "shelf", "ячейка"), help=translatable("Its place in the store.")),
    Field("currency", ("currency code", "waers", "валюта"), help=translatable("Of the cost, such as EUR.")),
    Field(
        "min",
        ("minimum", "min stock", "minlevel", "reorder point", "rop", "minbe", "минимум", "точка заказа"),
        help=translatable("It is ordered at this position or below. -1 means only when needed."),
    ),
    Field(
        "max",
        ("maximum", "max stock", "maxlevel", "maximum stock level", "mabst", "максимум"),
        help=translatable("An order brings the position up to this."),
    ),
    Field("not_stocked", ("non-stock",), help=translatable("Yes if it is bought only when needed.")),
    Field("in_repair", ("under repair", "в ремонте"), help=translatable("Away for repair, and coming back.")),
    Field("backordered", ("backorders",), help=translatable("Asked for and not yet issued.")),
    Field(
        "yearly_demand",
        ("annual demand", "annual usage", "demand a year", "годовой расход"),
        help=translatable("Units a year. If given, it is used instead of the history."),
    ),
    Field("order_cost", ("ordering cost",), help=translatable("Of placing one order.")),
    Field("downtime_cost", ("shortage cost",), help=translatable("Of one missing unit for one day.")),
    Field("fill_rate", ("fill rate target", "target fill rate"), help=translatable("The target, such as 0.98.")),
    Field("repair_time", ("repair time days", "срок ремонта"), help=translatable("Days, for a part that is repaired.")),
    Field("scrap_share", ("scrap rate",), help=translatable("The share of removals that cannot be repaired.")),
    Field("local_share", help=translatable("The share of removals that a site repairs itself.")),
)
_SAP_PART_HEADINGS = {squash(heading) for heading in ("material", "material number", "matnr")}


def site_names(table: Table, name: str = "site") -> list[str]:
    return [DEPOT if site.casefold() == DEPOT else site for site in table.texts(name, 200)]


def days(table: Table, name: str) -> list[float | None]:
    unit = (hours_in(table.heading(name)) or 24) / 24
    return [time and time * unit for time in table.numbers(name, least=0, most=MAX_DAYS / unit)]


def counts(table: Table, name: str, least: int = 0) -> list[int | None]:
    return [None if n is None else int(n) for n in table.numbers(name, least=least, most=MAX_STOCK, whole=True)]


def shares(table: Table, name: str) -> list[float | None]:
    """Written as 0.95 or 95%, or as 95 under a heading that says per cent."""
    if not table.has(name):
        return [None] * len(table)
    cells = table.cells[table.columns[name]]
    in_percent = ["%" in table.heading(name) or str(cell).strip().endswith("%") for cell in cells]
    table.translated[name] = [cell.strip().removesuffix("%") if isinstance(cell, str) else cell for cell in cells]
    values = [
        n and n / (100 if percent else 1) for n, percent in zip(table.numbers(name, least=0), in_percent, strict=True)
    ]
    for index, value in enumerate(values):
        if name == "fill_rate" and value is not None and not 0 < value < 1:
            table.reject(index, Message("fill_rate_out_of_range", target=value), name)
            values[index] = None
        elif value is not None and value > 1:
            table.reject(index, Message("number_too_large", number=value, most=1), name)
            values[index] = None
    return values


def mins(table: Table) -> list[int | None]:
    """SAP orders below its reorder point, and not at it."""
    heading = squash(table.heading("min"))
    from_sap = squash(table.heading("part")) in _SAP_PART_HEADINGS and heading == squash("reorder point")
    if not (from_sap or heading == squash("minbe")):
        return counts(table, "min", -1)
    table.warnings.append(Message("sap_reorder_point", heading=table.heading("min")))
    return [None if point is None else point - 1 for point in counts(table, "min")]


def stock_terms(table: Table) -> list[dict[str, Any]]:
    """By row, the value of each of FIELDS. An empty cell is None, and a bad one marks its row."""
    columns: dict[str, list[Any]] = {
        **{name: [text or None for text in table.texts(name, 200)] for name in ("supplier", "bin")},
        **{name: [text or None for text in table.texts(name, 20)] for name in ("quantity_unit", "currency")},
        # Exports write 0 where no pack is set.
        "pack": [pack or None for pack in counts(table, "pack")],
        "min": mins(table),
        **{name: counts(table, name) for name in ("max", "in_repair", "backordered")},
        "not_stocked": table.flags("not_stocked"),
        "yearly_demand": table.numbers("yearly_demand", least=0, most=MAX_STOCK),
        **{name: table.numbers(name, least=0, most=LARGEST_COST) for name in ("order_cost", "downtime_cost")},
        "repair_time": days(table, "repair_time"),
        **{name: shares(table, name) for name in ("fill_rate", "scrap_share", "local_share")},
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def whole_units(amount: float) -> int:
    """A part of a unit takes a whole one."""
    return int(math.copysign(math.ceil(abs(amount)), amount))
