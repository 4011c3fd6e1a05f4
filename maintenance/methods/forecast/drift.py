"""Whether a part's failure rate moves with time, and where it will be over the horizon.

The hazard is rate × shape × age^(shape - 1). One model holds the rate still; `rate_paths` has the others. A forward
filter on a grid gives the marginal likelihood of each model and shape together, so a change in time is not mistaken for
ageing, nor ageing for a change in time.
"""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy import special

from maintenance.methods.forecast import rate_paths
from maintenance.methods.forecast.rate_paths import FLOOR, GRID, STEP, Singles
from maintenance.methods.forecast.uncertainty import SHAPES, Posterior, narrow_to_bulk
from maintenance.methods.life_data.periods import Periods
from reliability_core.methods.arrays import Floats, floats

PERIODS_A_HORIZON = 3
MIN_PERIODS, MAX_PERIODS = 3, 48
PRIOR_STEADY = 0.6
# Before the data: the chance that age does not matter, and otherwise a lognormal shape of this median and sigma.
PRIOR_AGELESS = 0.5
USUAL_SHAPE, SHAPE_SIGMA = 1.5, 0.6

# Periods with hundreds of events have a likelihood narrower than a step.
_WITHIN_STEP = STEP * floats([-1 / 3, 0, 1 / 3])
_SHAPE_NODES = 9
# In e-folds of marginal likelihood.
_HOPELESS = 25.0


@dataclass(frozen=True, eq=False)
class Drift:
    # The probability that the rate moves at all.
    chance: float
    # If it does: the lives that stand for the horizon.
    posterior: Posterior
    # If it does not: the probability that age does not matter either.
    ageless: float


def period_length(span: float, horizon: float) -> float:
    return min(max(horizon / PERIODS_A_HORIZON, span / MAX_PERIODS), span / MIN_PERIODS)


def log_shape_prior(shapes: Floats) -> Floats:
    """The density of the log shape. Without it a handful of failures could claim a shape of 10."""
    return floats(-((np.log(shapes / USUAL_SHAPE) / SHAPE_SIGMA) ** 2) / 2 - math.log(SHAPE_SIGMA * math.tau**0.5))


def estimate_drift(periods: Periods, periods_ahead: float, *, ageing: bool, spacing: float = 0.25) -> Drift:
    """Without `ageing` the shape is 1. `spacing` is how far apart the posterior's log rates may lie."""
    runs: list[_Filter] = []

    def marginal_likelihood(log_shapes: Floats) -> Floats:
        shapes = np.exp(log_shapes)
        prior = log_shape_prior(shapes) + math.log((1 - PRIOR_AGELESS) * (log_shapes[1] - log_shapes[0]))
        runs.append(run := _Filter(periods, np.r_[1.0, shapes], np.r_[math.log(PRIOR_AGELESS), prior]))
        return floats(np.logaddexp(run.steady, np.logaddexp.reduce(run.moving.reshape(-1, len(run.shapes))))[1:])

    if ageing:
        narrow_to_bulk(marginal_likelihood, math.log(SHAPES[0]), math.log(SHAPES[1]), _SHAPE_NODES, depth=7.0)
    run = runs[-1] if ageing else _Filter(periods, np.ones(1), np.zeros(1))
    moving, steady = np.logaddexp.reduce(run.moving.ravel()), np.logaddexp.reduce(run.steady)
    moved = run.state @ rate_paths.over_horizon(max(round(periods_ahead), 1))
    ahead = np.einsum("lns,lnsg->sg", np.exp(run.moving - moving)[rate_paths.PATH_OF_STATE], moved)
    return Drift(float(special.expit(moving - steady)), _thinned(run, ahead, spacing), math.exp(run.steady[0] - steady))


class _Filter:
    """`moving` is the marginal likelihood by path, noise and shape; `state` by trend state, noise, shape, log rate."""

    def __init__(self, periods: Periods, shapes: Floats, log_priors: Floats) -> None:
        self.shapes = shapes
        known_piece, known_event = ~np.isnan(periods.piece_age), ~np.isnan(periods.event_age)
        self.unit = float(np.nanmax(np.r_[periods.piece_age + periods.piece_length, periods.piece_length]))
        young, old = (
            np.where(known_piece, periods.piece_age + more, 0) / self.unit for more in (0, periods.piece_length)
        )
        hazards = floats([periods.total(old**shape - young**shape) for shape in shapes])
        failures = floats(np.bincount(periods.event_period, known_event, periods.count))
        # A part of unknown age fails at the long-run rate, one over the mean life.
        unknown_age_usage = periods.total(np.where(known_piece, 0, periods.piece_length / self.unit))
        # By shape and period: failures of known age and their hazard, then the others and their usage.
        self._counts = np.stack(
            np.broadcast_arrays(failures, hazards, periods.events - failures, unknown_age_usage), axis=2
        )
        ages = np.log(periods.event_age[known_event] / self.unit)
        # The prior is flat in log scale, as for the steady fit.
        prior = log_priors + len(ages) * np.log(shapes) + (shapes - 1) * ages.sum() - np.log(shapes)
        self.centres, steady = self._steady_peak()
        self.steady = steady + prior + math.log(PRIOR_STEADY)
        # Most shapes tried while narrowing could not matter even if every period had its own best rate.
        live = self._utmost_likelihood() + prior > self.steady.max() - _HOPELESS
        self.state = np.zeros((len(rate_paths.PATH_OF_STATE), len(rate_paths.NOISES), len(shapes), len(GRID)))
        moving = np.full((*rate_paths.priors().shape, len(shapes)), -np.inf)
        self.state[:, :, live], moving[..., live] = self._run(live)
        self.moving = moving + prior + np.log((1 - PRIOR_STEADY) * rate_paths.priors())[..., None]

    def _utmost_likelihood(self) -> Floats:
        events, exposures = self._counts[..., ::2], np.maximum(self._counts[..., 1::2], 1e-300)
        return floats((special.xlogy(events, events) - events * (np.log(exposures) + 1)).sum(axis=(1, 2)))

    def _steady_peak(self) -> tuple[Floats, Floats]:
        """Each shape's best constant log rate, and the log of the likelihood's integral around it."""
        shapes = self.shapes[:, None]
        failures, hazard, unknown_age_failures, usage = self._counts.sum(axis=1).T[:, :, None]
        pull = failures + unknown_age_failures / shapes
        with np.errstate(divide="ignore"):
            # Either kind of exposure alone would put the peak higher, so Newton's steps fall to it.
            alone = shapes * (np.log(pull * shapes / usage) + special.gammaln(1 + 1 / shapes))
            peak = np.minimum(np.log(pull / hazard), alone)
        for _ in range(12):
            known, unknown_age = hazard * np.exp(peak), usage * np.exp(_long_run_rates(self.shapes, peak)) / shapes
            curvature = known + unknown_age / shapes
            peak += (step := (pull - known - unknown_age) / curvature)
            if np.abs(step).max() < 1e-12:
                break
        area = _log_likelihoods(self._counts, self.shapes, peak).sum(axis=1) + np.log(2 * math.pi / curvature) / 2
        return floats(peak[:, 0]), floats(area[:, 0])

    def _run(self, live: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        moves, noises = rate_paths.one_period()
        shapes, log_rates = self.shapes[live], self.centres[live, None] + (_WITHIN_STEP[:, None] + GRID).ravel()
        fine = _log_likelihoods(self._counts[live], shapes, log_rates)
        tops = fine.max(axis=2, keepdims=True)
        # Single precision halves the time.
        relative = np.exp(np.maximum((fine - tops).astype(np.float32), -40))
        seen = reduce(np.add, np.split(relative, len(_WITHIN_STEP), axis=2)) / len(_WITHIN_STEP)
        blurred = seen.swapaxes(0, 1).reshape(-1, len(GRID)) @ noises + FLOOR
        by_period = blurred.reshape(len(noises), -1, len(shapes), len(GRID)).swapaxes(0, 1)
        state, marginal_likelihood = _forward(moves, by_period.reshape(len(by_period), -1, len(GRID)))
        rows = -1, len(noises), len(shapes)
        return floats(state.reshape(*rows, len(GRID))), floats(
            marginal_likelihood.reshape(rows) + tops.sum(axis=1)[:, 0]
        )


def _long_run_rates(shapes: Floats, log_rates: Floats) -> Floats:
    return floats(log_rates / shapes[:, None] - special.gammaln(1 + 1 / shapes[:, None]))


def _log_likelihoods(counts: Floats, shapes: Floats, log_rates: Floats) -> Floats:
    """By shape, period and log rate."""
    unknown_age = _long_run_rates(shapes, log_rates)
    return floats(counts @ np.stack([log_rates, -np.exp(log_rates), unknown_age, -np.exp(unknown_age)], axis=1))


def _forward(moves: Singles, likelihoods: Singles) -> tuple[Singles, Floats]:
    """The last distribution by state, row and log rate, and the log marginal likelihood by path and row.

    `likelihoods` is by period, row and log rate. Much of a plan's time is spent here, so the arrays are reused.
    """
    states, paths = len(moves), rate_paths.PATH_OF_STATE
    turns, ones = rate_paths.TURNS.astype(np.float32), np.ones(len(GRID), np.float32)
    states_of_path = (np.unique(paths)[:, None] == paths).astype(np.float32)
    state = np.empty((states, *likelihoods.shape[1:]), np.float32)
    state[:] = STEP * rate_paths.STATE_SHARES[:, None, None]
    turned = np.empty_like(state)
    totals = np.empty((len(likelihoods), len(states_of_path), likelihoods.shape[1]), np.float32)
    for period, (likelihood, total) in enumerate(zip(likelihoods, totals, strict=True)):
        if period:
            np.matmul(turns, state.reshape(states, -1), out=turned.reshape(states, -1))
            np.matmul(turned, moves, out=state)
        state *= likelihood
        np.matmul(states_of_path, state @ ones, out=total)
        state *= (1 / total)[paths, :, None]
    return state, floats(np.log(totals, dtype=float).sum(axis=0))


def _thinned(run: _Filter, chances: Floats, spacing: float) -> Posterior:
    """Merge neighbouring grid points into one at their mean, each shape's row with its own offset."""
    merged = max(round(spacing / STEP), 1)
    rows = np.arange(len(run.shapes))[:, None]
    bins = (rows * (len(GRID) + merged) + (np.arange(len(GRID)) + rows % merged) // merged).ravel()
    weights = np.bincount(bins, chances.ravel())
    kept = weights > 2e-5
    log_rates = np.bincount(bins, (chances * (run.centres[:, None] + GRID)).ravel())[kept] / weights[kept]
    shapes = run.shapes[np.flatnonzero(kept) // (len(GRID) + merged)]
    return Posterior(floats(weights[kept] / weights[kept].sum()), shapes, run.unit * np.exp(-log_rates / shapes))
