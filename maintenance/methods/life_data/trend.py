"""Whether a part fails more or less often as time goes on, and its mean cumulative function."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from maintenance.methods.life_data.grouping import AtRiskInterval
from maintenance.methods.life_data.periods import Clock, cut_into_periods, once_an_occasion
from reliability_core.i18n import translatable
from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.confidence import normal_score

WORSE, BETTER, STEADY = translatable("worse"), translatable("better"), translatable("steady")
_MIN_EVENTS = 5
_SIGNIFICANCE = 0.05
_PERIODS, _COARSE_PERIODS = 60, 12
_MAX_POINTS = 100


@dataclass(frozen=True)
class Trend:
    direction: str
    # Laplace's statistic: standard normal if the rate is constant, positive if it rises.
    score: float
    p_value: float


def trend_test(intervals: Sequence[AtRiskInterval]) -> Trend | None:
    """Laplace's test, with time weighted by the fleet's usage and widened where events come in clumps."""
    intervals = once_an_occasion(intervals)
    if sum(interval.ends_in_event for interval in intervals) < _MIN_EVENTS:
        return None
    clock = Clock.of(intervals)
    first, last = clock.span
    if last <= first:
        return None
    periods = cut_into_periods(intervals, clock, (last - first) / _PERIODS)
    events, exposures = periods.events, periods.exposures
    if np.count_nonzero(exposures) < 2:
        return None
    expected = events.sum() * exposures / exposures.sum()
    times = np.arange(periods.count) - np.average(np.arange(periods.count), weights=expected)
    information = float(expected @ times**2)
    slope = float(events @ times) / information
    coarse = np.arange(periods.count) * _COARSE_PERIODS // periods.count
    seen, fitted = (np.bincount(coarse, values) for values in (events, expected * np.maximum(1 + slope * times, 0.2)))
    used = fitted > 0
    clumping = max(float(((seen - fitted)[used] ** 2 / fitted[used]).sum()) / max(used.sum() - 2, 1), 1.0)
    score = slope * math.sqrt(information / clumping)
    p_value = 2 * float(special.ndtr(-abs(score)))
    return Trend(STEADY if p_value >= _SIGNIFICANCE else WORSE if score > 0 else BETTER, score, p_value)


def mean_cumulative(intervals: Sequence[AtRiskInterval], confidence: float = 0.95) -> dict[str, Floats]:
    """Nelson's mean number of events per machine by usage, with Lawless and Nadeau's bounds.

    Usage counts from new where that is known, and otherwise from the machine's first record.
    """
    machines = list({id(interval.machine): interval.machine for interval in intervals}.values())
    origins = {id(m): m.start if m.new_at is None else m.new_at for m in machines}
    row = {id(machine): number for number, machine in enumerate(machines)}
    events = [(row[id(s.machine)], s.end - origins[id(s.machine)]) for s in intervals if s.ends_in_event]
    if not events:
        return {name: np.zeros(0) for name in ("usage", "mean", "lower", "upper")}
    owners, usages = (floats(values) for values in zip(*events, strict=True))
    starts, ends = floats([(m.start - origins[id(m)], m.end - origins[id(m)]) for m in machines]).T
    order = np.argsort(usages)
    owners, usages = owners[order].astype(int), usages[order]
    watched = np.searchsorted(np.sort(starts), usages, side="right") - np.searchsorted(np.sort(ends), usages)
    points = np.unique(usages)
    points = points[np.unique(np.linspace(0, len(points) - 1, _MAX_POINTS).astype(int))]

    def total(values: Floats, up_to: Floats, side: str = "right") -> Floats:
        return floats(np.r_[0, np.cumsum(values)][np.searchsorted(usages, up_to, side)])  # type: ignore[call-overload]

    # Each machine's own share of the mean, less the share expected of it while it was watched.
    cell = owners * len(points) + np.searchsorted(points, usages)
    own = np.bincount(cell, 1 / watched, len(machines) * len(points)).reshape(len(machines), -1).cumsum(axis=1)
    due = total(watched**-2.0, np.minimum(points, ends[:, None])) - total(watched**-2.0, starts[:, None], "left")
    error = np.sqrt(((own - np.maximum(due, 0)) ** 2).sum(axis=0))
    mean = total(1 / watched, points)
    spread = np.exp(normal_score(confidence) * error / mean) if len(machines) > 1 else np.nan
    return {"usage": points, "mean": mean, "lower": mean / spread, "upper": mean * spread}
