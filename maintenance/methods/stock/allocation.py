"""Sharing money among a store's parts, by the greatest fall in backorders for each unit of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats, floats

_MAX_RUNGS = 2000
_MAX_CURVE_POINTS = 300
_CURVE_END = 0.999
# More stock is not offered to a part once both its backorders and its unfilled share are below this.
_NEGLIGIBLE = 1e-7
_HALF_A_CENT = 0.005


@dataclass(frozen=True)
class CurvePoint:
    investment: float
    fill_rate: float | None
    mean_backorders: float


class Ladder(NamedTuple):
    """The stocks that one part may have, least first. `level` is the part's own name for each."""

    level: NDArray[np.int_]
    investment: Floats
    backorders: Floats
    fill_rate: Floats
    yearly_demand: float
    downtime_cost: float | None

    def trimmed(self, start: int) -> Self:
        """From rung `start` until more stock is useless, in longer strides if that is very many units."""
        useful = np.flatnonzero((self.backorders > _NEGLIGIBLE) | (self.fill_rate < 1 - _NEGLIGIBLE))
        last = max(min(int(useful[-1]) + 1 if len(useful) else 0, len(self.level) - 1), start)
        rungs = np.linspace(start, last, min(last - start + 1, _MAX_RUNGS)).round().astype(int)
        return self.only(rungs)

    def only(self, rungs: Sequence[int] | NDArray[np.int_]) -> Self:
        return self._replace(
            level=self.level[rungs],
            investment=self.investment[rungs],
            backorders=self.backorders[rungs],
            fill_rate=self.fill_rate[rungs],
        )

    def hull(self) -> NDArray[np.int_]:
        """The rungs on the lower convex hull of backorders against money."""
        x, y = self.investment, self.backorders
        if len(x) < 3 or (np.diff(np.diff(y) / np.diff(x)) * (x[1] - x[0]) > -1e-9).all():
            return np.arange(len(x))
        kept: list[int] = []
        for new in range(len(x)):
            while len(kept) > 1:
                first, middle = kept[-2:]
                if (y[middle] - y[first]) * (x[new] - x[first]) <= (y[new] - y[first]) * (x[middle] - x[first]):
                    break
                kept.pop()
            kept.append(new)
        return np.array(kept)


class Allocation:
    """Every step up every ladder, in the order of buying."""

    def __init__(self, ladders: Sequence[Ladder]) -> None:
        self.ladders = ladders
        self.demand = sum(ladder.yearly_demand for ladder in ladders)
        least = min((ladder.downtime_cost for ladder in ladders if ladder.downtime_cost), default=1.0)
        steps = np.hstack([np.zeros((6, 0)), *(_steps(n, ladder, least) for n, ladder in enumerate(ladders))])
        self._part, self._rung, _, price, saved, filled = steps[:, np.argsort(-steps[2], kind="stable")]
        self.investment = np.cumsum(np.append(sum(ladder.investment[0] for ladder in ladders), price))
        self.backorders = np.cumsum(np.append(sum(ladder.backorders[0] for ladder in ladders), -saved)).clip(0)
        start = sum(ladder.fill_rate[0] * ladder.yearly_demand for ladder in ladders)
        self.fill_rate = np.cumsum(np.append(start, filled)) / (self.demand or 1)

    def for_fill_rate(self, target: float) -> list[int]:
        """Each ladder's level where the fill rate over all demand first reaches the target, or the last."""
        reached = np.flatnonzero(self.fill_rate >= target - 1e-12)
        return self._levels(self._rungs(int(reached[0]) if len(reached) else len(self._part)))

    def for_budget(self, budget: float) -> list[int]:
        """Each ladder's level. Money that the next step cannot use goes to later, cheaper ones."""
        if budget < self.investment[0] - _HALF_A_CENT:
            raise InputError(Message("budget_below_start", budget=budget, least=self.investment[0]))
        count = int(np.searchsorted(self.investment, budget + _HALF_A_CENT, "right")) - 1
        rungs, left = self._rungs(count), budget + _HALF_A_CENT - self.investment[count]
        for part in self._part[count:].astype(int).tolist():
            ladder, now = self.ladders[part], rungs[part]
            # Between two points of its hull, a network may still have a better rung that the money reaches.
            if now + 1 < len(ladder.level) and (price := ladder.investment[now + 1] - ladder.investment[now]) <= left:
                rungs[part], left = now + 1, left - price
        return self._levels(rungs)

    def _rungs(self, steps: int) -> list[int]:
        rungs = np.zeros(len(self.ladders), int)
        np.maximum.at(rungs, self._part[:steps].astype(int), self._rung[:steps].astype(int))
        return [int(rung) for rung in rungs]

    def _levels(self, rungs: list[int]) -> list[int]:
        return [int(ladder.level[rung]) for ladder, rung in zip(self.ladders, rungs, strict=True)]

    def curve(self, through: float) -> list[CurvePoint]:
        """Up to nearly full service, and at least `through` this investment."""
        reached = int(np.searchsorted(self.investment, through + _HALF_A_CENT, "right")) - 1
        full = int(np.searchsorted(np.maximum.accumulate(self.fill_rate), _CURVE_END))
        last = min(max(full, reached + 1), len(self._part))
        shown = np.arange(last + 1)
        if last >= _MAX_CURVE_POINTS:
            # Evenly in steps and evenly in money, so that neither the cheap start nor the dear end is bare.
            money = np.linspace(self.investment[0], self.investment[last], _MAX_CURVE_POINTS // 2)
            by_money = np.searchsorted(self.investment, money).clip(0, last)
            shown = np.unique(
                np.r_[np.linspace(0, last, _MAX_CURVE_POINTS // 2).astype(int), by_money, max(reached, 0)]
            )
        return [
            CurvePoint(
                float(self.investment[n]),
                min(float(self.fill_rate[n]), 1.0) if self.demand else None,
                float(self.backorders[n]),
            )
            for n in shown
        ]


def _steps(index: int, ladder: Ladder, least_cost: float) -> Floats:
    """Columns of: the ladder, the rung reached, its worth, its price, the backorders saved and the units filled."""
    rungs = ladder.hull()
    price, saved = np.diff(ladder.investment[rungs]), -np.diff(ladder.backorders[rungs])
    weight = least_cost if ladder.downtime_cost is None else ladder.downtime_cost
    # Rounding must not put a later step before an earlier one.
    worth = np.minimum.accumulate(weight * saved / price)
    filled = np.diff(ladder.fill_rate[rungs]) * ladder.yearly_demand
    return floats([np.full(len(price), index), rungs[1:], worth, price, saved, filled])
