"""A store's min and max, part by part or under one budget or target for all."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from maintenance.methods.stock.allocation import Allocation, CurvePoint, Ladder
from maintenance.methods.stock.demand import DAYS_A_YEAR, DemandRate
from maintenance.methods.stock.items import DO_NOT_STOCK, Measures, Policy, StockItem
from maintenance.methods.stock.networks import Network, networks_of
from maintenance.methods.stock.policies import StockModel
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.methods.arrays import floats

_NO_DEMAND = DemandRate(0.0)
# Below this many demands a year, whether to hold a part at all is a question of what its absence costs.
_INSURANCE_DEMAND = 1.0


@dataclass(frozen=True)
class StockSettings:
    fill_rate: float = 0.95
    # The fill rate is for all demand together, not for each part.
    overall: bool = False
    budget: float | None = None
    # The share of a part's cost that holding it for a year costs.
    holding_rate: float = 0.2

    def __post_init__(self) -> None:
        if not 0 < self.fill_rate < 1:
            raise InputError(Message("fill_rate_out_of_range", target=self.fill_rate))
        if self.budget is not None and not 0 <= self.budget < 1e15:
            raise InputError(Message("budget_negative", budget=self.budget))
        if self.budget is not None and self.overall:
            raise InputError(Message("budget_or_overall"))
        if not 0 <= self.holding_rate <= 5:
            raise InputError(Message("holding_rate_out_of_range", rate=self.holding_rate))

    @property
    def store_wide(self) -> bool:
        return self.overall or self.budget is not None


@dataclass(frozen=True)
class Estimate:
    """What the history says of an item's demand. With no `rate`, the warnings say why."""

    rate: DemandRate | None
    basis: str = ""
    # The last two years were watched and show no issue, and no machine in service holds the part.
    idle: bool = False
    warnings: Sequence[str] = ()


Estimates = Mapping[tuple[str, str], Estimate]


@dataclass(frozen=True)
class ItemPlan:
    item: StockItem
    yearly_demand: float | None = None
    basis: str = ""
    policy: Policy | None = None
    measures: Measures | None = None
    present: Measures | None = None
    dead: bool = False
    # The downtime cost a day above which holding a spare pays.
    break_even: float | None = None
    # The share of its demand that counts in the store's service. What a depot passes to its sites does not.
    serves: float = 0.0
    # What a depot's sites are about to draw from it.
    drawn: int = 0
    # Its orders go to the depot, one for one.
    from_depot: bool = False
    warnings: Sequence[str] = ()

    @property
    def order(self) -> int | None:
        return self.policy and self.policy.order(self.item.position - self.drawn, self._pack)

    @property
    def excess(self) -> int | None:
        return self.policy and self.policy.excess(self.item.position - self.drawn, 1 if self.dead else self._pack)

    @property
    def _pack(self) -> int:
        return 1 if self.from_depot else self.item.pack


@dataclass(frozen=True)
class StorePlan:
    items: list[ItemPlan]
    investment: float
    fill_rate: float | None
    mean_backorders: float
    curve: list[CurvePoint] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Choice:
    """A store alone or a network: its own best level, and its plans at any level of its ladder."""

    level: int
    plans: Callable[[int], list[ItemPlan]]
    ladder: Ladder | None = None


def plan_stock(
    items: Sequence[StockItem],
    estimates: Estimates,
    settings: StockSettings,
    progress: Callable[[float], None] | None = None,
    *,
    with_curve: bool = True,
) -> StorePlan:
    """Choose each item's min and max.

    Args:
        items: One for each part and site.
        estimates: By part and site, for the items that state no yearly demand.
        settings: The fill target or the budget, and the holding rate.
        progress: Called with the share done.
        with_curve: False saves the time that the investment curve takes.

    Returns:
        The items in their order. One that cannot be planned has no `policy`, and a warning.

    Raises:
        InputError: The budget is less than the least possible investment.
    """
    choices, groups = [], networks_of(items)
    for done, group in enumerate(groups):
        if progress:
            progress(done / len(groups))
        choices.append(_choice(group, estimates, settings, with_curve or settings.store_wide))
    allocation = Allocation([choice.ladder for choice in choices if choice.ladder])
    levels = iter(_store_wide_levels(allocation, settings))
    planned = {
        plan.item.key: _with_advice(plan)
        for choice in choices
        for plan in choice.plans(next(levels, choice.level) if choice.ladder else choice.level)
    }
    plans = [planned[item.key] for item in items]
    totals = totals_of(plans)
    curve = allocation.curve(totals.investment) if with_curve else []
    return StorePlan(plans, totals.investment, totals.fill_rate, totals.mean_backorders, curve, _warnings(plans))


def _store_wide_levels(allocation: Allocation, settings: StockSettings) -> list[int]:
    if settings.budget is not None:
        return allocation.for_budget(settings.budget)
    return allocation.for_fill_rate(settings.fill_rate) if settings.overall else []


def totals_of(plans: Sequence[ItemPlan], *, present: bool = False) -> CurvePoint:
    """Of the planned settings, or of the present ones. Items without them are left out."""
    investment = demand = filled = backorders = 0.0
    for plan in plans:
        policy, measures = (plan.item.present, plan.present) if present else (plan.policy, plan.measures)
        if policy and measures:
            investment += (plan.item.cost or 0.0) * policy.max
            if plan.serves and plan.yearly_demand:
                demand += plan.serves * plan.yearly_demand
                filled += plan.serves * plan.yearly_demand * (measures.fill_rate or 0.0)
                backorders += plan.serves * measures.mean_backorders
    return CurvePoint(investment, filled / demand if demand else None, backorders)


def _warnings(plans: list[ItemPlan]) -> list[str]:
    lacking = {
        "items_not_planned": [plan for plan in plans if plan.policy is None],
        "items_without_cost": [plan for plan in plans if plan.policy and plan.policy.max and plan.item.cost is None],
    }
    return [
        Message(code, parts=name_list(dict.fromkeys(plan.item.part for plan in own)))
        for code, own in lacking.items()
        if own
    ]


def _estimate(item: StockItem, estimates: Estimates) -> Estimate:
    if item.yearly_demand is not None:
        return Estimate(DemandRate(item.yearly_demand / DAYS_A_YEAR), Message("demand_stated"))
    return estimates.get(item.key) or Estimate(None, warnings=[Message("no_demand_source")])


def _is_dead(item: StockItem, estimate: Estimate) -> bool:
    if estimate.rate is not None and estimate.rate.events_a_day == 0:
        return True
    return estimate.idle and item.downtime_cost is None and item.fill_rate is None


def _blank(item: StockItem, estimate: Estimate) -> ItemPlan:
    yearly = estimate.rate.yearly if estimate.rate and item.yearly_demand is None else item.yearly_demand
    return ItemPlan(item, yearly, estimate.basis, warnings=estimate.warnings)


def _fixed(plans: list[ItemPlan]) -> _Choice:
    return _Choice(0, lambda _: plans)


def _choice(group: list[StockItem], estimates: Estimates, settings: StockSettings, with_ladder: bool) -> _Choice:
    known = [_estimate(item, estimates) for item in group]
    blanks = list(map(_blank, group, known))
    # A depot needs no demand of its own.
    if len(group) > 1 and known[0].rate is None:
        known[0], blanks[0] = Estimate(_NO_DEMAND), ItemPlan(group[0])
    if all(map(_is_dead, group, known)):
        return _fixed([_dead(blank, settings) for blank in blanks])
    rates = [estimate.rate for estimate in known if estimate.rate]
    try:
        if len(rates) == len(group) == 1:
            return _alone(blanks[0], rates[0], settings, with_ladder)
        if len(rates) == len(group):
            return _network(blanks, rates, settings)
        unknown = name_list(item.site for item, estimate in zip(group, known, strict=True) if not estimate.rate)
        reasons: list[str] = [Message("site_demand_unknown", sites=unknown)] if len(group) > 1 else []
    except InputError as refusal:
        reasons = [refusal.message]
    return _fixed([replace(blank, warnings=[*blank.warnings, *reasons]) for blank in blanks])


def _dead(blank: ItemPlan, settings: StockSettings) -> ItemPlan:
    def idle_at(policy: Policy) -> Measures:
        cost = blank.item.cost
        return Measures(None, policy.max, 0.0, None, cost and settings.holding_rate * cost * policy.max)

    present = blank.item.present and idle_at(blank.item.present)
    return replace(blank, policy=DO_NOT_STOCK, measures=idle_at(DO_NOT_STOCK), present=present or None, dead=True)


def _alone(blank: ItemPlan, rate: DemandRate, settings: StockSettings, with_ladder: bool) -> _Choice:
    item, days = blank.item, blank.item.resupply_days
    if days is None:
        raise InputError(Message("lead_time_unknown"))
    model = StockModel(item, rate, days, settings.holding_rate)
    priced_wait = item.downtime_cost is not None and item.cost is not None
    target = item.fill_rate or (None if priced_wait else settings.fill_rate)
    policy = DO_NOT_STOCK if item.not_stocked else model.best(target)
    plan = replace(blank, policy=policy, measures=model.measures(policy), serves=float(not item.not_stocked))
    plan = _with_present(replace(plan, break_even=model.break_even()), model)
    if item.not_stocked or not with_ladder:
        return _fixed([plan])
    span = policy.max - policy.min
    fill_rates, backorders = model.by_min(span)
    mins = np.arange(len(backorders)) - 1
    ladder = Ladder(
        mins, (item.cost or 0.0) * floats(mins + span), backorders, fill_rates, rate.yearly, item.downtime_cost
    )

    def plans(least: int) -> list[ItemPlan]:
        if least == policy.min:
            return [plan]
        # Made afresh, because a large store's tables would not all fit in memory.
        raised, tables = Policy(least, least + span), StockModel(item, rate, days, settings.holding_rate)
        return [replace(plan, policy=raised, measures=tables.measures(raised))]

    return _Choice(policy.min, plans, _usable(ladder, policy.min + 1, item.fill_rate, priced=bool(item.cost)))


def _with_present(plan: ItemPlan, model: StockModel) -> ItemPlan:
    try:
        return replace(plan, present=model.measures(plan.item.present)) if plan.item.present else plan
    except InputError as refusal:
        return replace(plan, warnings=[*plan.warnings, Message("present_not_measured", refusal=refusal)])


def _usable(ladder: Ladder, own_rung: int, own_target: float | None, *, priced: bool) -> Ladder:
    """Money cannot be shared out to a part that has no price, so that keeps its own choice."""
    return ladder.trimmed(_first_meeting(ladder, own_target or 0.0)) if priced else ladder.only([own_rung])


def _first_meeting(ladder: Ladder, target: float) -> int:
    met = np.flatnonzero(ladder.fill_rate >= target - 1e-12)
    return int(met[0]) if len(met) else len(ladder.level) - 1


def _network(blanks: list[ItemPlan], rates: list[DemandRate], settings: StockSettings) -> _Choice:
    items = [blank.item for blank in blanks]
    network = Network(items[0], rates[0], list(zip(items[1:], rates[1:], strict=True)))
    if not network.site_demand:
        alone = _alone(blanks[0], rates[0], settings, with_ladder=True)
        idle = [_dead(blank, settings) for blank in blanks[1:]]
        return replace(alone, plans=lambda level: alone.plans(level) + idle)
    totals, cost = network.totals(), next((item.cost for item in items if item.cost is not None), None)
    counts = np.arange(len(totals.backorders))
    downtime_cost = max((item.downtime_cost for item in items if item.downtime_cost is not None), default=None)
    ladder = Ladder(
        counts,
        floats(counts) * (cost or 0.0),
        totals.backorders,
        totals.fill_rate,
        network.served_demand,
        downtime_cost,
    )
    own_target = max((item.fill_rate for item in items if item.fill_rate), default=None)
    held = [item.present.max for item in items if item.present]
    presents: Sequence[Measures | None] = network.measures(held) if len(held) == len(items) else [None] * len(items)

    def plans(total: int) -> list[ItemPlan]:
        levels = network.levels(total, int(totals.depot_level[total]))
        depot, *sites = (
            replace(blank, policy=Policy(level - 1, level), measures=measures, present=present)
            for blank, level, measures, present in zip(blanks, levels, network.measures(levels), presents, strict=True)
        )
        sites = [replace(site, serves=1.0, from_depot=True) for site in sites]
        drawn, priced = sum(site.order or 0 for site in sites), replace(depot.item, cost=cost)
        depot = replace(depot, item=priced, yearly_demand=network.depot_demand, serves=network.own_share)
        return [replace(depot, drawn=drawn), *sites]

    total = _first_meeting(ladder, own_target or settings.fill_rate)
    return _Choice(total, plans, _usable(ladder, total, own_target, priced=bool(cost)))


def _with_advice(plan: ItemPlan) -> ItemPlan:
    item, advice = plan.item, list[str]()
    if plan.excess and item.on_order:
        advice.append(Message("cancel_before_disposal", count=min(plan.excess, item.on_order)))
    slow = plan.policy and plan.policy.max > 0 and (plan.yearly_demand or math.inf) < _INSURANCE_DEMAND
    if slow and plan.break_even and item.downtime_cost is None and item.fill_rate is None:
        advice.append(Message("give_downtime_cost", break_even=plan.break_even))
    return replace(plan, warnings=[*plan.warnings, *advice]) if advice else plan
