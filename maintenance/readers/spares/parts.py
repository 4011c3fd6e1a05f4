"""A list of parts with their prices and stock."""

from typing import NamedTuple

from maintenance.methods.spares.plans import PartTerms
from maintenance.readers.history.log_columns import hours_in
from reliability_core.i18n import translatable
from reliability_core.tables import Field, Table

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
    table.require("part")
    days = (hours_in(table.heading("lead_time")) or 24) / 24
    columns = zip(
        table.row_numbers,
        table.texts("part", 200),
        table.texts("name", 200),
        table.numbers("cost", least=0, most=_LARGEST_COST),
        [time and time * days for time in table.numbers("lead_time", least=0)],
        *(table.numbers(name, least=0, most=_MAX_STOCK, whole=True) for name in ("on_hand", "on_order")),
        *(table.numbers(name, least=1e-9) for name in ("replacement_age", "planned_cost", "failure_cost")),
        strict=True,
    )
    rows = list(map(PartRow._make, columns))
    table.require_distinct("part")
    return [row for index, row in enumerate(rows) if not table.is_bad(index)]
