"""Each period's exposure, weighted by the age of the parts at risk as a Weibull hazard would weigh it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from maintenance.methods.life_data.counting import Events
from maintenance.methods.life_data.periods import Periods
from reliability_core.methods.arrays import Floats, floats

# The hazard is taken as level within each band of age, which makes a large fleet as quick as a small one.
_BANDS = 96
_EDGES = floats(np.linspace(0, 1, _BANDS + 1) ** 2)
_WIDTHS = np.diff(_EDGES)
# Twice the log-likelihood ratio that chance exceeds one time in twenty.
SIGNIFICANT = 3.84


@dataclass(frozen=True, eq=False)
class AgeExposure:
    """For a cumulative hazard of rate × (age / unit)^shape. Each array has a row for each shape."""

    shapes: Floats
    unit: float
    # By period: the cumulative hazard of all positions at a rate of 1.
    exposures: Floats
    # By event: the log of its position's hazard at a rate of 1.
    log_hazards: Floats

    @classmethod
    def of(cls, periods: Periods, shapes: Floats, lives: float) -> Self:
        """`lives` is how many ended. A part of unknown age has the stationary residual life."""
        unknown, unknown_event = np.isnan(periods.piece_age), np.isnan(periods.event_age)
        starts = np.where(unknown, periods.piece_watched, periods.piece_age)
        unit = float((starts + periods.piece_length).max())
        hazards = _EDGES ** shapes[:, None]
        exposures = hazards @ _crossings(periods, starts, unit, ~unknown)
        bands = _band(np.where(unknown_event, periods.event_watched, periods.event_age) / unit)
        log_hazards = _log_slopes(hazards, unit)[:, bands]
        if unknown.any():
            crossings = _crossings(periods, starts, unit, unknown)
            residual = _residual_hazards(shapes, exposures.sum(axis=1), crossings.sum(axis=1), lives)
            exposures += residual @ crossings
            log_hazards[:, unknown_event] = _log_slopes(residual, unit)[:, bands[unknown_event]]
        return cls(shapes, unit, np.maximum(exposures, 1e-40 * periods.exposures / unit), log_hazards)

    def log_likelihoods(self, weights: Floats) -> Floats:
        """Of each shape at its best steady rate, less a constant."""
        return floats(self.log_hazards @ weights - weights.sum() * np.log(self.exposures.sum(axis=1)))

    def evident_shape(self, weights: Floats, exposure: float) -> float:
        """The likeliest shape, or 1 if it explains the events no better than chance would."""
        gains = self.log_likelihoods(weights) + weights.sum() * np.log(exposure)
        return float(self.shapes[gains.argmax()]) if 2 * gains.max() > SIGNIFICANT else 1.0


def event_weights(events: Events, periods: Periods, ages: AgeExposure | None) -> Floats:
    """A failure that closes observation counts as far as age foretold it: not at all where failures are random."""
    if ages is None or not events.closes.any():
        return events.weights()
    shape = ages.evident_shape(events.weights(1.0), float(periods.exposures.sum()))
    return events.weights(1 - 1 / shape if shape > 1.5 else 0.0)


def _band(ages: Floats) -> NDArray[np.intp]:
    return np.minimum((_BANDS * np.sqrt(np.maximum(ages, 0))).astype(np.intp), _BANDS - 1)


def _log_slopes(hazards: Floats, unit: float) -> Floats:
    return floats(np.log(np.maximum(np.diff(hazards) / _WIDTHS, 1e-40) / unit))


def _crossings(periods: Periods, starts: Floats, unit: float, which: NDArray[np.bool_]) -> Floats:
    """By edge and period: the weights that turn a cumulative hazard at the edges into its growth in the period."""
    chosen = slice(None) if which.all() else which
    slots, period, size = periods.piece_slots[chosen], periods.piece_period[chosen], _BANDS * periods.count
    total = np.zeros(size + periods.count)
    for sign, usage in ((1, starts[chosen] + periods.piece_length[chosen]), (-1, starts[chosen])):
        ages = usage / unit
        bands = _band(ages)
        cells = bands * periods.count + period
        beyond = np.bincount(cells, slots * (ages - _EDGES.take(bands)), size) / _WIDTHS.repeat(periods.count)
        total[:size] += sign * (np.bincount(cells, slots, size) - beyond)
        total[periods.count :] += sign * beyond
    return floats(total.reshape(len(_EDGES), -1))


def _residual_hazards(shapes: Floats, known: Floats, crossings: Floats, lives: float) -> Floats:
    """The stationary residual life's cumulative hazard over the rate, at the rate that expects `lives` events."""
    powers, used = _EDGES ** shapes[:, None], np.flatnonzero(np.abs(crossings) > 1e-9)

    def hazards(log_rates: Floats, edges: NDArray[np.intp] | slice) -> Floats:
        scaled = np.exp(log_rates)[:, None] * powers[:, edges]
        left = special.gammaincc(1 / shapes[:, None], np.minimum(scaled, 500))
        return floats(np.maximum(scaled - 500, 0) - np.log(left))

    def excess(log_rates: Floats) -> Floats:
        expected = np.exp(log_rates) * known + hazards(log_rates, used) @ crossings[used]
        return floats(np.log(np.maximum(expected, 1e-200) / lives))

    log_rates = np.log(lives / np.maximum(known + powers @ crossings, 1e-200))
    missed, slopes = excess(log_rates), np.ones(len(shapes))
    for _ in range(12):
        if np.abs(missed).max() < 1e-3:
            break
        steps = -missed / slopes
        log_rates, before = log_rates + steps, missed
        missed = excess(log_rates)
        slopes = np.clip((missed - before) / np.where(steps == 0, 1, steps), 1 / np.maximum(shapes, 1), 2)
    return floats(hazards(log_rates, slice(None)) / np.exp(log_rates)[:, None])
