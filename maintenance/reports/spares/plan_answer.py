"""What a spares plan comes to, in a sentence and a chart."""

from django.db.models import F

from maintenance.models import SparesPlan
from reliability_core.i18n import format_money, format_number, tr
from reliability_core.reports import Answer, Axis, Block, Chart, Series

_CHARTED_PARTS = 8


def plan_answer(plan: SparesPlan) -> Answer:
    result = plan.result
    ahead = {"horizon": format_number(plan.horizon, 6), "unit": plan.horizon_unit}
    if not result["parts_to_order"]:
        return Answer(tr("The plan orders nothing for the next {horizon:number} {unit:words}.", **ahead))
    sentences = [
        tr(
            "To last the next {horizon:number} {unit:words} at a {level:g}% service level, order {ordered:,} of the "
            "{parts:,} parts.",
            ordered=result["parts_to_order"],
            parts=result["parts"],
            level=100 * plan.confidence,
            **ahead,
        )
    ]
    if result["order_cost"] and result["parts_without_price"]:
        sentences.append(tr("Those that have a price cost {cost:number}.", cost=format_money(result["order_cost"])))
    elif result["order_cost"]:
        sentences.append(tr("The order costs {cost:number}.", cost=format_money(result["order_cost"])))
    if plan.budget is not None:
        cost = format_money(result["purchase"]["cost"])
        sentences.append(tr("The best purchase within the budget costs {cost:number}.", cost=cost))
    if uncounted := plan.lines.filter(order__gt=0, on_hand=0, part__counted=False, part__on_hand=0).count():
        sentences.append(tr("Check the shelf first: nobody has counted {count:,} of them.", count=uncounted))
    return Answer(" ".join(sentences))


def largest_orders(plan: SparesPlan) -> list[Block]:
    """By cost where every order has a price, and otherwise by quantity."""
    orders = plan.lines.filter(order__gt=0).select_related("part").defer("evidence", "demand")
    priced = not plan.result["parts_without_price"]
    size = F("order") * F("unit_cost") if priced else F("order")
    lines = list(orders.order_by(size.desc(nulls_last=True), "pk")[:_CHARTED_PARTS])
    if len(lines) < 2:
        return []
    heading = tr("Cost of the order") if priced else tr("Order")
    chart = Chart(
        tr("The largest orders"),
        Axis(heading, whole=not priced),
        Axis(tr("Part"), categories=[f"{line.order} × {line.part}" for line in lines]),
        [Series(heading, [line.cost if priced else line.order for line in lines], range(len(lines)), "rows")],
        height=0.8 + 0.22 * len(lines),
    )
    return [chart]
