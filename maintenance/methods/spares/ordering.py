"""What to buy when the money does not reach."""

import heapq
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from maintenance.methods.forecast.demand import Demand

_MAX_CURVE_POINTS = 300


class Offer(NamedTuple):
    demand: Demand
    price: float
    # On hand and on order.
    held: int = 0
    # The stock that the plan asks for.
    wanted: int = 0


@dataclass(frozen=True)
class Purchase:
    quantities: dict[str, int]
    cost: float
    # The expected number of spares that are needed and not there, over all parts.
    shortage: float
    # Rows of (money spent, expected shortage) in the order of buying, to the budget or the whole order's cost.
    curve: list[tuple[float, float]]


def best_purchase(offers: Mapping[str, Offer], budget: float) -> Purchase:
    """Buy by greatest fall in expected shortage per unit of money. A budget that covers the order buys the order."""
    order = {part: max(offer.wanted - offer.held, 0) for part, offer in offers.items()}
    order_cost = sum(offers[part].price * count for part, count in order.items())
    curve = _buy(offers, max(budget, order_cost), skip_dear=False)[1]
    affordable = any(offer.wanted for offer in offers.values()) and order_cost <= budget
    quantities = order if affordable else _buy(offers, budget, skip_dear=True)[0]
    shown = np.unique(np.linspace(0, len(curve) - 1, _MAX_CURVE_POINTS).astype(int))
    return Purchase(
        quantities,
        sum(offers[part].price * count for part, count in quantities.items()),
        sum(offer.demand.shortage(offer.held + quantities[part]) for part, offer in offers.items()),
        [curve[index] for index in shown],
    )


def _buy(
    offers: Mapping[str, Offer], budget: float, *, skip_dear: bool
) -> tuple[dict[str, int], list[tuple[float, float]]]:
    # What costs nothing is simply stocked as the plan asks.
    bought = {part: 0 if offer.price else max(offer.wanted - offer.held, 0) for part, offer in offers.items()}
    spent = 0.0
    shortage = sum(offer.demand.shortage(offer.held + bought[part]) for part, offer in offers.items())
    curve = [(spent, shortage)]

    def next_unit(part: str) -> tuple[float, float, str]:
        fall = 1 - offers[part].demand.covered_by(offers[part].held + bought[part])
        return -fall / offers[part].price, fall, part

    waiting = sorted(next_unit(part) for part, offer in offers.items() if offer.price)
    while waiting:
        _, fall, part = heapq.heappop(waiting)
        if fall < 1e-4:
            continue
        if spent + offers[part].price > budget + 1e-6:
            if skip_dear:
                continue
            break
        bought[part] += 1
        spent, shortage = spent + offers[part].price, shortage - fall
        curve.append((spent, max(shortage, 0.0)))
        heapq.heappush(waiting, next_unit(part))
    return bought, curve
