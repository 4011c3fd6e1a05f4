"""Order this week, as the home page, its own page and the scheduled report all show it."""

from collections.abc import Callable, Sequence

from maintenance.services.stock.orders import OrderList, Standing, total_of
from reliability_core.i18n import format_count, format_money, localized, pluralize, tr, tr_plural
from reliability_core.reports import Cell, Grid, Number


def money(amount: float | None, currency: str) -> Number:
    return Number(amount, f"{format_money(amount)} {currency}".strip() if amount is not None else format_money(None))


def in_currency(heading: str, currency: str) -> str:
    return f"{heading} ({currency})" if currency else heading


def supplier_of(line: Standing) -> str:
    return (
        tr("From the main store") if line.store.from_main_store else line.store.part.supplier or tr("No supplier given")
    )


def order_answer(orders: OrderList) -> str:
    lines = [line for line in orders.lines if line.quantity]
    if not lines:
        guarded = any(line.policy for line in orders.standings)
        return tr("Nothing needs ordering this week.") if guarded else tr("No part has a min and max yet.")
    cost = money(total_of(lines), orders.currency).text
    sentences = [
        tr_plural("Order {count:,} line, for {cost}.", "Order {count:,} lines, for {cost}.", len(lines), cost=cost)
    ]
    if urgent := sum(line.is_urgent for line in lines):
        sentences.append(tr_plural("{count:,} is urgent.", "{count:,} are urgent.", urgent))
    if unpriced := sum(line.cost is None for line in lines):
        sentences.append(tr("The total leaves out {parts:words} with no price.", parts=pluralize(unpriced, "part")))
    return " ".join(sentences)


def unguarded_text(orders: OrderList) -> str:
    count = len(orders.unguarded)
    text = tr_plural(
        "{count:,} part has no min and max, so it is not watched.",
        "{count:,} parts have no min and max, so they are not watched.",
        count,
    )
    return text if count else ""


def order_grid(
    orders: OrderList, lines: Sequence[Standing], title: str = "", name: Callable[[Standing], Cell] | None = None
) -> Grid:
    """`lines` are all of the list, or its most urgent."""
    rows: list[list[Cell]] = [
        [
            *(supplier_of(line), name(line) if name else str(line.store)),
            Number(line.quantity, f"{format_count(line.quantity)} {line.store.part.unit}".strip()),
            *(Number.money(line.cost), tr("Yes") if line.is_urgent else "", localized(line.reason)),
        ]
        for line in lines
    ]
    headings = [
        tr("Supplier"),
        tr("Part"),
        tr("Order"),
        in_currency(tr("Cost"), orders.currency),
        tr("Urgent"),
        tr("Why"),
    ]
    total = len(orders.lines)
    more = tr("These are the {shown:,} most urgent of {total:,} lines.", shown=len(lines), total=total)
    return Grid(title, headings, rows, more if len(lines) < total else "")
