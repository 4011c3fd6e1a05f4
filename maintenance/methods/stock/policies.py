"""One part in one store: what a min and max give, and which cost least."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from maintenance.methods.stock.demand import DAYS_A_YEAR, DemandRate, beyond, convolve, shortages
from maintenance.methods.stock.items import Measures, Policy, StockItem
from maintenance.methods.stock.positions import Positions
from reliability_core.methods.arrays import Floats, floats

# A search tries every span if they fill no more cells than this. Otherwise it narrows them on a grid, and looks again.
_CELLS_BY_ROUND = (30_000, 600_000)
_GRID = 16
_ROUNDING = 1e-12


class _Candidate(NamedTuple):
    cost: float
    packs: int
    min: int


class StockModel:
    """Continuous review with a fixed lead time, where unmet demand waits."""

    def __init__(self, item: StockItem, demand: DemandRate, days: float, holding_rate: float) -> None:
        self.item, self.demand = item, demand
        self.pack = 1 if item.repairable else item.pack
        self.positions = Positions(demand, self.pack)
        self.mean_demand = demand.moments(days)[0]
        taken = demand.over(days)
        met = taken if math.isinf(demand.shape) else demand.seen_by_a_demand().over(days)
        # Each table is by position, and is 0 from its last place on.
        self._backorders, self._short = shortages(taken), beyond(taken)
        self._unfilled, self._short_at_order = demand.unfilled(met), beyond(met)
        # Each is the cost for a year: of a unit on hand, of a unit missing, and of an order at every demand.
        self.holding = holding_rate * (item.cost or 0.0)
        self.waiting = DAYS_A_YEAR * (item.downtime_cost or 0.0)
        self.ordering = (item.order_cost or 0.0) * DAYS_A_YEAR * demand.events_a_day
        if item.repairable:
            self.ordering *= 1 - sum(n * (1 - item.scrap_share) ** size for size, n in demand.sizes.items()) / sum(
                demand.sizes.values()
            )

    def measures(self, policy: Policy) -> Measures:
        if self.item.repairable:
            policy = Policy(policy.max - 1, policy.max)
        visits = self.positions.visits(policy.max - policy.min)
        shares, lowest = visits / visits.sum(), policy.min + 1
        backorders = _mean(self._backorders, lowest, shares)
        on_hand = max(lowest + float(shares @ np.arange(len(shares))) - self.mean_demand + backorders, 0.0)
        cost = self.holding * on_hand + self.ordering / float(visits.sum()) + self.waiting * backorders
        return Measures(
            max(1 - _mean(self._unfilled, lowest, shares), 0.0),
            on_hand,
            backorders,
            self._cycle_service(policy.min, visits),
            None if self.item.cost is None else cost,
        )

    def _cycle_service(self, least: int, visits: Floats) -> float:
        covered = 0.0
        for size in self.demand.sizes:
            # A batch triggers an order from any of the `size` positions above min, and so undershoots it.
            skipped = max(size - least - 1, 0)
            triggers = visits[skipped:size]
            short = _mean(self._short_at_order, least + 1 + skipped - size, triggers)
            covered += self.demand.size_pmf[size] * (triggers.sum() - short)
        return min(max(float(covered), 0.0), 1.0)

    def break_even(self) -> float | None:
        """The downtime cost a day at which keeping a spare costs the same as ordering it when it is needed."""
        visits = self.positions.visits(self.pack)
        saved = _mean(self._short, 0, visits / visits.sum())
        return self.holding * (1 - saved) / (DAYS_A_YEAR * saved) if saved > 0 and self.holding else None

    def by_min(self, span: int) -> tuple[Floats, Floats]:
        """The fill rate and the mean backorders at a min of -1, 0, 1 and so on, until more stock changes neither."""
        visits = self.positions.visits(span)
        length = max(len(self._unfilled), len(self._backorders))
        backwards = visits[:length][::-1] / visits.sum()
        unfilled, backorders = (
            convolve(_padded(table, length), backwards)[len(backwards) - 1 :]
            for table in (self._unfilled, self._backorders)
        )
        return np.maximum(1 - unfilled, 0), backorders

    def best(self, target: float | None) -> Policy:
        """The least yearly cost that meets the fill target, if there is one."""
        found = self._candidates([1], target)[0]
        if self.ordering and self.holding and not self.item.repairable:
            found = self._search(found, target)
        return Policy(found.min, found.min + found.packs * self.pack)

    def _search(self, one_pack: _Candidate, target: float | None) -> _Candidate:
        economic = math.sqrt(2 * self.ordering * self.demand.mean_size / self.holding)
        tried = [one_pack, *self._candidates([max(round(economic / self.pack), 1)], target)]
        # At a wider span, holding alone would cost more than the better of those two.
        low, high = 1, math.ceil(2 * (min(tried).cost / self.holding + self.mean_demand + 1) / self.pack)
        # Min moves in whole units, so the cost is a sawtooth in the span, with teeth about this high.
        tooth, cells = 2 * self.holding * self.demand.mean_size, _CELLS_BY_ROUND[0]
        while high - low >= _GRID and (high - low) * high * self.pack > cells:
            grid = self._candidates(np.unique(np.geomspace(low, high, _GRID).round().astype(int)).tolist(), target)
            limit = min(grid).cost + tooth
            near = [n for n, candidate in enumerate(grid) if candidate.cost <= limit]
            around = near if tooth else near[:1]
            low, high = grid[max(around[0] - 1, 0)].packs, grid[min(around[-1] + 1, len(grid) - 1)].packs
            tried, tooth, cells = tried + grid, 0.0, _CELLS_BY_ROUND[1]
        tried += self._candidates(range(low, high + 1), target)
        limit = min(tried).cost * (1 + _ROUNDING)
        return min((candidate for candidate in tried if candidate.cost <= limit), key=lambda found: found.packs)

    def _candidates(self, packs: Sequence[int], target: float | None) -> list[_Candidate]:
        """The best min for each span. The spans rise."""
        visits = [self.positions.visits(count * self.pack) for count in reversed(packs)][::-1]
        shares = np.zeros((len(visits), len(visits[-1])))
        for row, own in zip(shares, visits, strict=True):
            row[: len(own)] = own
        demands_an_order = shares.sum(axis=1)
        shares /= demands_an_order[:, None]
        lowest = np.zeros(len(packs), int)
        if target is not None:
            lowest = _least_position(self._unfilled, shares, 1 - target)
        if self.waiting and self.item.cost is not None:
            # The cost is convex in min, and stops falling where the chance of being short is down to this.
            critical = max(self.holding / (self.holding + self.waiting), 1e-9)
            lowest = np.maximum(lowest, _least_position(self._short, shares, critical))
        backorders = _Windows(self._backorders, shares).means(lowest)
        on_hand = lowest + shares @ np.arange(shares.shape[1]) - self.mean_demand + backorders
        costs = self.holding * on_hand + self.ordering / demands_an_order + self.waiting * backorders
        return list(map(_Candidate, costs.tolist(), packs, (lowest - 1).tolist()))


class _Windows:
    """A table's mean under each row of `shares`, with the row laid from a position of its own."""

    def __init__(self, table: Floats, shares: Floats) -> None:
        self.last, self.shares = len(table) - 1, shares[:, : len(table)]
        width = self.shares.shape[1]
        self.windows = sliding_window_view(_padded(table, len(table) + width), width)

    def means(self, lowest: NDArray[np.int_]) -> Floats:
        return floats(np.einsum("ij,ij->i", self.windows[np.minimum(lowest, self.last)], self.shares))


def _least_position(table: Floats, shares: Floats, limit: float) -> NDArray[np.int_]:
    """For each row of shares, the least min + 1 at which a falling table's mean is within the limit."""
    # No row needs more than a position that stands alone.
    enough = int(np.argmax(table <= limit + _ROUNDING))
    low, high = np.zeros(len(shares), int), np.full(len(shares), enough)
    if shares.shape[1] == 1:
        return high
    windows = _Windows(table, shares)
    for _ in range(enough.bit_length()):
        middle = (low + high) // 2
        met = windows.means(middle) <= limit + _ROUNDING
        low, high = np.where(met, low, middle + 1), np.where(met, middle, high)
    return high


def _mean(table: Floats, lowest: int, shares: Floats) -> float:
    values = table[lowest : lowest + len(shares)]
    return float(values @ shares[: len(values)])


def _padded(table: Floats, length: int) -> Floats:
    return floats(np.concatenate([table, np.zeros(length - len(table))]))
