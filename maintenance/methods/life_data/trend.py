"""Whether a part fails more or less often as time goes on, and its mean cumulative function."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from maintenance.methods.life_data.ageing import SIGNIFICANT, AgeExposure, event_weights
from maintenance.methods.life_data.counting import Events
from maintenance.methods.life_data.intervals import AtRiskInterval, IntervalTable
from maintenance.methods.life_data.periods import Clock, Periods, cut_into_periods
from reliability_core.i18n import translatable
from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.confidence import check_confidence

WORSE, BETTER, STEADY = translatable("worse"), translatable("better"), translatable("steady")
# The rate rises, or falls, but the ages of the fitted parts explain it.
AGEING, SETTLING = translatable("ageing"), translatable("settling")
_MIN_EVENTS = 5
_SHAPES = floats(1.15 ** np.arange(-7, 19))
# The change in the log of the rate over the whole log.
_SLOPES = floats(np.sinh(np.linspace(-3, 3, 61)))
# So many machines' worth of Poisson variance steadies that between a few real ones.
_POISSON_MACHINES = 1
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
    """Laplace's test, with time weighted by the fleet's usage and widened where events come in clumps.

    A trend is the part's own only if the ages of the fitted parts do not explain it.
    """
    table = IntervalTable.of(intervals)
    events = table.once(Events.of)
    if events.weights().sum() < _MIN_EVENTS - 1e-9:
        return None
    clock = Clock.of(table)
    first, last = clock.span
    if last <= first:
        return None
    periods = cut_into_periods(table, clock, (last - first) / _PERIODS)
    if np.count_nonzero(periods.exposures) < 2:
        return None
    instant = (table.machines.starts[table.owners] < table.starts) & (table.starts == table.ends)
    pooled = (table.ended & np.isnan(table.ages) & instant).any()
    lives = int(np.count_nonzero(events.weights()))
    weights = events.weights()
    if not pooled and events.closes.any():
        weights = event_weights(events, periods, AgeExposure.of(periods, _SHAPES, lives))
    counts = floats(np.bincount(periods.event_period, weights, periods.count))
    score, _ = _laplace(counts, periods.exposures)
    p_value = 2 * float(special.ndtr(-abs(score)))
    if p_value >= _SIGNIFICANCE:
        return Trend(STEADY, score, p_value)
    if pooled:
        by_age = score > 0 and _rose_only_from_new(periods, weights, clock)
    else:
        by_age = _explained_by_age(AgeExposure.of(periods, _SHAPES, lives), periods, weights, score)
    rising, falling = (AGEING, SETTLING) if by_age else (WORSE, BETTER)
    return Trend(rising if score > 0 else falling, score, p_value)


def _laplace(events: Floats, exposures: Floats) -> tuple[float, float]:
    """The score, and the factor by which clumping widens its variance."""
    count = len(events)
    expected = events.sum() * exposures / exposures.sum()
    times = np.arange(count) - np.average(np.arange(count), weights=expected)
    information = max(float(expected @ times**2), 1e-200)
    slope = float(events @ times) / information
    coarse = np.arange(count) * _COARSE_PERIODS // count
    seen, fitted = (np.bincount(coarse, values) for values in (events, expected * np.maximum(1 + slope * times, 0.2)))
    used = fitted > 0
    clumping = max(float(((seen - fitted)[used] ** 2 / fitted[used]).sum()) / max(used.sum() - 2, 1), 1.0)
    return slope * math.sqrt(information / clumping), clumping


def _explained_by_age(ages: AgeExposure, periods: Periods, weights: Floats, score: float) -> bool:
    """Whether age matters, and a trend in time then adds nothing to the likelihood."""
    shape = ages.evident_shape(weights, float(periods.exposures.sum()))
    if shape == 1 or (score > 0 and shape < 1):
        return False
    counts = floats(np.bincount(periods.event_period, weights, periods.count))
    tilts = np.outer(np.linspace(-0.5, 0.5, periods.count), _SLOPES)
    logs = (
        (ages.log_hazards @ weights)[:, None] + counts @ tilts - counts.sum() * np.log(ages.exposures @ np.exp(tilts))
    )
    gain = logs[:, _SLOPES * score >= 0].max() - ages.log_likelihoods(weights).max()
    # Clumps that are too small to trust would widen the test without end.
    expected = ages.exposures[list(_SHAPES).index(shape)]
    _, clumping = _laplace(counts, expected + 0.05 * expected.mean() * (periods.exposures > 0))
    return bool(2 * gain < SIGNIFICANT * min(clumping, 2))


def _rose_only_from_new(periods: Periods, weights: Floats, clock: Clock) -> bool:
    """Where ages cannot be followed: whether the rise is gone once each new machine's first mean life is left out."""
    if 2 * sum(machine.new_at is not None for machine in clock.machines) < len(clock.machines):
        return False
    life = periods.exposures.sum() / weights.sum()
    exposures = periods.total(np.clip(periods.piece_watched + periods.piece_length - life, 0, periods.piece_length))
    counts = floats(np.bincount(periods.event_period, weights * (periods.event_watched > life), periods.count))
    if counts.sum() < _MIN_EVENTS or np.count_nonzero(exposures) < 2:
        return True
    return _laplace(counts, exposures)[0] < math.sqrt(SIGNIFICANT)


def mean_cumulative(intervals: Sequence[AtRiskInterval], confidence: float = 0.95) -> dict[str, Floats]:
    """Nelson's mean number of events per machine by usage, with Lawless and Nadeau's bounds made good for few machines.

    Usage counts from new where that is known, and otherwise from the machine's first record.
    """
    table = IntervalTable.of(intervals)
    machines, marks = table.machines, table.once(Events.of)
    counted = np.flatnonzero(table.ended)[~(marks.opens | marks.closes)]
    if not counted.size:
        return {name: np.zeros(0) for name in ("usage", "mean", "lower", "upper")}
    origins, owners = np.where(np.isnan(machines.new_at), machines.starts, machines.new_at), table.owners[counted]
    usages, starts, ends = table.ends[counted] - origins[owners], machines.starts - origins, machines.ends - origins
    order = np.argsort(usages)
    owners, usages = owners[order], usages[order]
    watched = np.searchsorted(np.sort(starts), usages, side="right") - np.searchsorted(np.sort(ends), usages)
    points = np.unique(usages)
    points = points[np.unique(np.linspace(0, len(points) - 1, _MAX_POINTS).astype(int))]

    def total(values: Floats, up_to: Floats, side: str = "right") -> Floats:
        return floats(np.r_[0, np.cumsum(values)][np.searchsorted(usages, up_to, side)])  # type: ignore[call-overload]

    # Each machine's own share of the mean, less the share expected of it while it was watched.
    cell = owners * len(points) + np.searchsorted(points, usages)
    own = np.bincount(cell, 1 / watched, len(machines) * len(points)).reshape(len(machines), -1).cumsum(axis=1)
    poisson = total(watched**-2.0, points)
    due = np.minimum(poisson, total(watched**-2.0, ends[:, None])) - total(watched**-2.0, starts[:, None], "left")
    between = ((own - np.maximum(due, 0)) ** 2).sum(axis=0)
    mean = total(1 / watched, points)
    # The number of machines that the mean is based on, in effect.
    count = mean / poisson
    freedom = count - 1 + _POISSON_MACHINES
    error = np.sqrt((count * between + _POISSON_MACHINES * poisson) / freedom)
    check_confidence(confidence)
    spread = np.exp(special.stdtrit(freedom, (1 + confidence) / 2) * error / mean) if len(machines) > 1 else np.nan
    return {"usage": points, "mean": mean, "lower": mean / spread, "upper": mean * spread}
