import pytest

from maintenance.models import PlanLine, SparesPlan
from maintenance.reports.spares.plan_answer import largest_orders, plan_answer
from reliability_core.models import Part

pytestmark = pytest.mark.django_db


def plan_with(*orders):
    """Each order is a part's name, how many, its price, and whether its shelf was counted."""
    result = {
        "parts": len(orders),
        "parts_to_order": sum(count > 0 for _, count, _, _ in orders),
        "order_cost": sum(count * (price or 0) for _, count, price, _ in orders),
        "parts_without_price": sum(price is None for _, _, price, _ in orders),
    }
    plan = SparesPlan.objects.create(horizon=90, horizon_unit="days", confidence=0.95, result=result)
    for name, count, price, counted in orders:
        part = Part.objects.create(number=name, counted=counted)
        PlanLine.objects.create(
            plan=plan, part=part, order=count, unit_cost=price, positions=1, events=1, on_hand=0, on_order=0
        )
    return plan


def test_a_plan_leads_with_what_to_order_and_charts_the_dearest_first():
    plan = plan_with(("Seal", 10, 2, True), ("Pump", 1, 500, True), ("Belt", 0, 7, False))
    assert plan_answer(plan).text == (
        "To last the next 90 days at a 95% service level, order 2 of the 3 parts. The order costs 520.00."
    )
    (chart,) = largest_orders(plan)
    assert (chart.y.categories, chart.series[0].x) == (["1 × Pump", "10 × Seal"], [500, 20])


def test_missing_prices_and_uncounted_shelves_are_part_of_the_answer():
    plan = plan_with(("Seal", 10, None, False), ("Pump", 1, 500, True))
    assert plan_answer(plan).text.endswith(
        "Those that have a price cost 500.00. Check the shelf first: nobody has counted 1 of them."
    )
    assert largest_orders(plan)[0].series[0].x == [10, 1]
