"""The present and the planned min and max, run over the same past issues."""

import datetime
import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from maintenance.methods.history.log import FleetLog, day_date
from maintenance.methods.history.observation import observe
from maintenance.methods.stock.estimates import REVIEW_DAYS, Forecasting, from_issues, from_log
from maintenance.methods.stock.issues import Issue, IssueHistory, by_part
from maintenance.methods.stock.items import Policy, StockItem
from maintenance.methods.stock.plans import Estimates, StockSettings, plan_stock
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list


@dataclass(frozen=True)
class Outcome:
    # None if nothing was asked for.
    fill_rate: float | None
    mean_on_hand: float
    backorder_days: int
    orders: int
    # In units.
    demand: int
    filled: int


@dataclass(frozen=True)
class PartReplay:
    item: StockItem
    # By the day from which each holds.
    settings: Mapping[int, Policy]
    present: Outcome | None
    planned: Outcome


@dataclass(frozen=True)
class ReplayTotals:
    parts: int
    fill_rate: float | None
    # The mean value of the stock on hand.
    stock_value: float
    backorder_days: int
    orders: int

    @classmethod
    def of(cls, outcomes: Sequence[tuple[StockItem, Outcome]]) -> "ReplayTotals":
        demand = sum(outcome.demand for _, outcome in outcomes)
        return cls(
            len(outcomes),
            sum(outcome.filled for _, outcome in outcomes) / demand if demand else None,
            sum((item.cost or 0.0) * outcome.mean_on_hand for item, outcome in outcomes),
            sum(outcome.backorder_days for _, outcome in outcomes),
            sum(outcome.orders for _, outcome in outcomes),
        )


@dataclass(frozen=True)
class Replay:
    start: datetime.date
    end: datetime.date
    parts: list[PartReplay]
    warnings: list[str]

    def totals(self) -> dict[str, ReplayTotals | None]:
        """Over the same parts on both sides: those with present settings, if any has them."""
        present = [(part.item, part.present) for part in self.parts if part.present]
        planned = [(part.item, part.planned) for part in self.parts if part.present or not present]
        return {"present": ReplayTotals.of(present) if present else None, "planned": ReplayTotals.of(planned)}


def replay_stock(
    items: Sequence[StockItem],
    source: IssueHistory | FleetLog,
    start: datetime.date,
    settings: StockSettings,
    how: Forecasting,
    end: datetime.date | None = None,
) -> Replay:
    """Replan every 90 days from the earlier days alone, and run both settings to the end.

    Args:
        items: Repairables and parts at several sites are skipped. Stated yearly demands are ignored.
        source: The issues, or a dated log.
        start: The first day replayed.
        settings: As for `plan_stock`.
        how: The forecast's options.
        end: The last day replayed. By default it is the source's last date.

    Raises:
        InputError: No history comes before `start`, or none after.
    """
    history = source if isinstance(source, IssueHistory) else IssueHistory.of_log(source)
    history = history.until(min(end.toordinal(), history.last_day)) if end else history
    first, last = start.toordinal(), history.last_day
    if not history.first_day < first <= last:
        raise InputError(Message("replay_outside_history", first=day_date(history.first_day), last=day_date(last)))
    chosen, warnings = _replayable(items)
    planned: dict[str, dict[int, Policy]] = {item.part: {} for item in chosen}
    for day in range(first, last + 1, REVIEW_DAYS):
        how.progress((day - first) / (last + 1 - first))
        estimates = _known_on(day - 1, chosen, source, history, how)
        for plan in plan_stock(chosen, estimates, settings, with_curve=False).items:
            if plan.policy:
                planned[plan.item.part][day] = plan.policy
    parts = [_both(item, planned[item.part], history, first) for item in chosen if first in planned[item.part]]
    if unplanned := [part for part, own in planned.items() if first not in own]:
        warnings.append(Message("replay_skips_unplanned", parts=name_list(unplanned)))
    return Replay(start, day_date(last), parts, warnings)


def _replayable(items: Sequence[StockItem]) -> tuple[list[StockItem], list[str]]:
    chosen, skipped = [], []
    for part, stores in by_part(items).items():
        if len(stores) > 1 or stores[0].repairable:
            skipped.append(part)
        else:
            chosen.append(replace(stores[0], yearly_demand=None))
    return chosen, [Message("replay_skips", parts=name_list(skipped))] if skipped else []


def _known_on(
    day: int, items: Sequence[StockItem], source: IssueHistory | FleetLog, history: IssueHistory, how: Forecasting
) -> Estimates:
    how, found = replace(how, progress=Forecasting().progress), {}
    if isinstance(source, FleetLog):
        logged = from_log(items, observe(source, day_date(day)), how)
        found = {key: estimate for key, estimate in logged.items() if estimate.rate}
    # A part that the log had not yet named has been watched all the same.
    return {**from_issues([item for item in items if item.key not in found], history.until(day), how), **found}


def _both(item: StockItem, planned: Mapping[int, Policy], history: IssueHistory, first: int) -> PartReplay:
    issues = [issue for issue in history.issues(item.part) if issue.day >= first]
    present = run_policy(item, {first: item.present}, issues, history.last_day) if item.present else None
    return PartReplay(item, planned, present, run_policy(item, planned, issues, history.last_day))


def run_policy(item: StockItem, settings: Mapping[int, Policy], issues: Sequence[Issue], last_day: int) -> Outcome:
    """From the first of `settings`, with its max on hand. Each day: receive, review, then issue and review by row."""
    first_day = min(settings)
    shelf = _Shelf(settings[first_day], item.pack, math.ceil(item.lead_time or 0), first_day, settings[first_day].max)
    taken: dict[int, list[int]] = {}
    for issue in issues:
        taken.setdefault(issue.day, []).append(issue.quantity)
    filled = 0
    for day in sorted({*settings, *taken}):
        shelf.advance(day)
        shelf.policy = settings.get(day, shelf.policy)
        shelf.review()
        filled += sum(map(shelf.issue, taken.get(day, ())))
    shelf.advance(last_day + 1)
    demand, days = sum(issue.quantity for issue in issues), last_day + 1 - first_day
    return Outcome(filled / demand if demand else None, shelf.held / days, shelf.waited, shelf.orders, demand, filled)


@dataclass
class _Shelf:
    policy: Policy
    pack: int
    lead_days: int
    today: int
    # On hand less backordered.
    net: int
    on_order: int = 0
    arrivals: deque[tuple[int, int]] = field(default_factory=deque)
    # Unit-days on hand and backordered, counted at each day's end.
    held: int = 0
    waited: int = 0
    orders: int = 0

    def advance(self, day: int) -> None:
        while self.arrivals and self.arrivals[0][0] <= day:
            due, quantity = self.arrivals.popleft()
            self._count_until(due)
            self.net, self.on_order = self.net + quantity, self.on_order - quantity
        self._count_until(day)

    def _count_until(self, day: int) -> None:
        self.held += max(self.net, 0) * (day - self.today)
        self.waited += max(-self.net, 0) * (day - self.today)
        self.today = day

    def review(self) -> None:
        if quantity := self.policy.order(self.net + self.on_order, self.pack):
            self.arrivals.append((self.today + self.lead_days, quantity))
            self.on_order, self.orders = self.on_order + quantity, self.orders + 1
            # With no lead time it is here at once.
            self.advance(self.today)

    def issue(self, quantity: int) -> int:
        """Returns how many left at once."""
        filled = min(quantity, max(self.net, 0))
        self.net -= quantity
        self.review()
        return filled
