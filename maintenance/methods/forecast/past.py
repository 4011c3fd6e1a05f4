"""A part's past demand, period by period, as the forecasters read it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median_high
from typing import Self

import numpy as np
from numpy.typing import NDArray

from maintenance.methods.forecast.buckets import Buckets, in_buckets
from maintenance.methods.life_data.ageing import AgeExposure, event_weights
from maintenance.methods.life_data.counting import Events
from maintenance.methods.life_data.grouping import Position, Sample
from maintenance.methods.life_data.periods import Clock, Periods, cut_into_periods
from reliability_core.methods.arrays import Floats, floats

PERIODS_A_HORIZON = 3
# What is older is one period.
MAX_PERIODS = 96
# A track record is kept over horizons of which the log holds from so many to so many.
_MIN_HORIZONS, _MAX_HORIZONS = 3, 120
SHAPES = floats([0.6, 0.8, 1.25, 1.6, 2, 2.6, 3.3, 4.2, 5.3, 7, 10, 16])


def usual_horizon(positions: Sequence[Position], horizons: Sequence[float]) -> float:
    """The usage ahead of a typical machine. Those yet to be bought have only a part of it."""
    if len(set(horizons)) == 1:
        return horizons[0]
    working = [ahead for own, ahead in zip(positions, horizons, strict=True) if ahead and own.machine.exposure]
    return median_high(working or [max(horizons, default=0.0)])


@dataclass(frozen=True, eq=False)
class Ages:
    table: AgeExposure
    # By shape and period: the sum of the log hazards of the positions that failed.
    log_hazards: Floats
    # Positions renewed at an occasion: their mean, and their mean square over that mean.
    lives_an_occasion: float = 1.0
    clumping: float = 1.0


@dataclass(frozen=True, eq=False)
class Past:
    """Oldest period first. The last one ends today."""

    # The times that part the periods: days if `dated`, and otherwise usage.
    edges: Floats
    periods_a_horizon: float
    exposures: Floats
    # Those that count towards a rate.
    occasions: Floats
    # The spares that each occasion took, in order of time, with its period and how much it counts.
    sizes: Floats
    size_periods: NDArray[np.intp]
    size_weights: Floats
    ages: Ages | None = None
    dated: bool = False
    time_per_usage: float = 1.0
    # In a store's history: the share of its days, weeks or months that had an issue.
    filled: float = 0.0

    @classmethod
    def of(cls, sample: Sample, horizons: Sequence[float], *, ageing: bool, buckets: Buckets | None) -> Self | None:
        """None where no time has passed, or no occasion counts."""
        if not (sample.events and sample.exposure > 0 and any(horizons)):
            return None
        store_alone = sample.from_store and len({machine.name for machine in sample.table.machines}) == 1
        buckets = buckets if store_alone else None
        sample = in_buckets(sample, buckets) if buckets else sample
        clock, events = Clock.of(sample.table), sample.table.once(Events.of)
        first, last = clock.span
        if last <= first or not events.weights().any():
            return None
        horizon = usual_horizon(sample.positions, horizons) * clock.time_per_usage
        horizon = min(max(horizon, (last - first) / _MAX_HORIZONS), (last - first) / _MIN_HORIZONS)
        length = horizon / PERIODS_A_HORIZON
        length = buckets.days * max(round(length / buckets.days), 1) if buckets else length
        periods = cut_into_periods(sample.table, clock, length, MAX_PERIODS)
        sizes = floats([sample.occasions[occasion] for occasion in events.occasions])
        past = cls.from_periods(periods, events, sizes, max(horizon / length, 1), ageing=ageing)
        steps = (last - first) / (buckets.days if buckets else 1)
        return replace(
            past,
            edges=np.r_[first, last - length * np.arange(periods.count)[::-1]],
            dated=clock.dated,
            time_per_usage=clock.time_per_usage,
            filled=min(len({int(day) for _, day in sample.occasions}) / steps, 1) if store_alone else 0.0,
        )

    @classmethod
    def from_periods(cls, periods: Periods, events: Events, sizes: Floats, a_horizon: float, *, ageing: bool) -> Self:
        counted = events.weights() > 0
        table = AgeExposure.of(periods, SHAPES, float(counted.sum())) if ageing else None
        weights, ages = event_weights(events, periods, table), None
        if table:
            weighted = weights * table.log_hazards
            hazards = floats([np.bincount(periods.event_period, row, periods.count) for row in weighted])
            together = 1 / events.shares[counted]
            ages = Ages(table, hazards, float(counted.sum() / events.shares[counted].sum()), float(together.mean()))
        # One event stands for each occasion.
        chosen = np.flatnonzero(events.shares)
        if (events.shares[chosen] < 1).any():
            chosen = np.array(list({events.occasions[n]: n for n in chosen.tolist()}.values()))
        chosen = chosen[np.argsort(periods.event_period[chosen], kind="stable")]
        return cls(
            floats(np.arange(periods.count + 1)),
            a_horizon,
            periods.exposures,
            floats(np.bincount(periods.event_period, weights, periods.count)),
            sizes[chosen],
            periods.event_period[chosen],
            weights[chosen] / events.shares[chosen],
            ages,
        )

    @property
    def count(self) -> int:
        return len(self.exposures)

    @property
    def length(self) -> float:
        return float(self.edges[-1] - self.edges[-2])

    def by_period(self, values: Floats) -> Floats:
        """The totals of a value for each occasion."""
        return floats(np.bincount(self.size_periods, values, self.count))

    @cached_property
    def spares(self) -> Floats:
        return self.by_period(self.sizes * self.size_weights)
