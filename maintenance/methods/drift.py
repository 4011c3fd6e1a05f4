"""Whether a part's failure rate moves with time, and where it will be over the horizon.

The hazard is rate × shape × age^(shape - 1). One hypothesis holds the rate still; `rate_paths` has the
others. A forward filter on a grid gives each one's evidence together with the shape's, so a change in
time is not mistaken for ageing, nor ageing for a change in time.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from maintenance.methods import rate_paths
from maintenance.methods.periods import Periods
from maintenance.methods.rate_paths import GRID, STEP
from maintenance.methods.uncertainty import SHAPES, Candidates, narrow_to_bulk
from reliability_core.methods.arrays import Floats, floats

PERIODS_A_HORIZON = 3
FEWEST_PERIODS, MOST_PERIODS = 3, 48
PRIOR_STEADY = 0.6
# Before the data: the chance that age does not matter, and otherwise a lognormal shape of this median and sigma.
PRIOR_AGELESS = 0.5
USUAL_SHAPE, SHAPE_SIGMA = 1.5, 0.6

# Periods with hundreds of events have a likelihood narrower than a step.
_WITHIN_STEP = STEP * floats([-1 / 3, 0, 1 / 3])
_SHAPE_NODES = 9


@dataclass(frozen=True, eq=False)
class Drift:
    # The probability that the rate moves at all.
    chance: float
    # If it does: the lives that stand for the horizon.
    candidates: Candidates
    # If it does not: the probability that age does not matter either.
    ageless: float


def period_length(span: float, horizon: float) -> float:
    return min(max(horizon / PERIODS_A_HORIZON, span / MOST_PERIODS), span / FEWEST_PERIODS)


def log_shape_prior(shapes: Floats) -> Floats:
    """The density of the log shape. Without it a handful of failures could claim a shape of 10."""
    return floats(-((np.log(shapes / USUAL_SHAPE) / SHAPE_SIGMA) ** 2) / 2 - math.log(SHAPE_SIGMA * math.tau**0.5))


def estimate_drift(periods: Periods, periods_ahead: float, *, ageing: bool, spacing: float = 0.25) -> Drift:
    """Without `ageing` the shape is 1. `spacing` is how far apart the candidates' log rates may lie."""
    runs: list[_Filter] = []

    def evidence(log_shapes: Floats) -> Floats:
        shapes = np.exp(log_shapes)
        prior = log_shape_prior(shapes) + math.log((1 - PRIOR_AGELESS) * (log_shapes[1] - log_shapes[0]))
        runs.append(run := _Filter(periods, np.r_[1.0, shapes], np.r_[math.log(PRIOR_AGELESS), prior]))
        return floats(np.logaddexp(run.steady, np.logaddexp.reduce(run.moving))[1:])

    if ageing:
        narrow_to_bulk(evidence, math.log(SHAPES[0]), math.log(SHAPES[1]), _SHAPE_NODES, depth=7.0)
    run = runs[-1] if ageing else _Filter(periods, np.ones(1), np.zeros(1))
    moving, steady = np.logaddexp.reduce(run.moving.ravel()), np.logaddexp.reduce(run.steady)
    moved = run.state @ rate_paths.over_horizon(max(round(periods_ahead), 1))
    ahead = np.einsum("ms,mcsg->sg", np.exp(run.moving - moving), moved)
    return Drift(float(special.expit(moving - steady)), _thinned(run, ahead, spacing), math.exp(run.steady[0] - steady))


class _Filter:
    """Axes: m for the moving hypotheses, c for the trend's course, s for shapes, g for the grid of log rates."""

    def __init__(self, periods: Periods, shapes: Floats, log_priors: Floats) -> None:
        self.shapes = shapes
        known_piece, known_event = ~np.isnan(periods.piece_age), ~np.isnan(periods.event_age)
        self.unit = float(np.nanmax(np.r_[periods.piece_age + periods.piece_length, periods.piece_length]))
        young, old = (
            np.where(known_piece, periods.piece_age + more, 0) / self.unit for more in (0, periods.piece_length)
        )
        self._hazards = floats([periods.total(old**shape - young**shape) for shape in shapes]).T[:, :, None]
        self._failures = floats(np.bincount(periods.event_period, known_event, periods.count))[:, None, None]
        # A part of unknown age fails at the long-run rate, one over the mean life.
        self._blind_usage = periods.total(np.where(known_piece, 0, periods.piece_length / self.unit))[:, None, None]
        self._blind_failures = periods.events[:, None, None] - self._failures
        ages = np.log(periods.event_age[known_event] / self.unit)
        # The prior is flat in log scale, as for the steady fit.
        prior = log_priors + len(ages) * np.log(shapes) + (shapes - 1) * ages.sum() - np.log(shapes)
        self.centres, steady = self._steady_peak()
        self.steady = steady + prior + math.log(PRIOR_STEADY)
        self.state, moving = self._run()
        self.moving = moving + prior + np.log((1 - PRIOR_STEADY) * rate_paths.priors())[:, None]

    def _long_run_rates(self, log_rates: Floats) -> Floats:
        shapes = self.shapes[:, None]
        return floats(log_rates / shapes - special.gammaln(1 + 1 / shapes))

    def _log_likelihoods(self, log_rates: Floats) -> Floats:
        blind = self._long_run_rates(log_rates)
        known = self._failures * log_rates - self._hazards * np.exp(log_rates)
        return floats(known + self._blind_failures * blind - self._blind_usage * np.exp(blind))

    def _steady_peak(self) -> tuple[Floats, Floats]:
        """Each shape's best constant log rate, and the log of the likelihood's integral around it."""
        shapes, hazard, usage = self.shapes[:, None], self._hazards.sum(axis=0), self._blind_usage.sum()
        pull = self._failures.sum() + self._blind_failures.sum() / shapes
        with np.errstate(divide="ignore"):
            # Either kind of spell alone would put the peak higher, so Newton's steps fall to it.
            alone = shapes * (np.log(pull * shapes / usage) + special.gammaln(1 + 1 / shapes))
            peak = np.minimum(np.log(pull / hazard), alone)
        for _ in range(12):
            known, blind = hazard * np.exp(peak), usage * np.exp(self._long_run_rates(peak)) / shapes
            curvature = known + blind / shapes
            peak += (pull - known - blind) / curvature
        area = self._log_likelihoods(peak).sum(axis=0) + np.log(2 * math.pi / curvature) / 2
        return floats(peak[:, 0]), floats(area[:, 0])

    def _run(self) -> tuple[Floats, Floats]:
        moves, noises = rate_paths.one_period()
        fine = self._log_likelihoods(self.centres[:, None] + (GRID[:, None] + _WITHIN_STEP).ravel())
        tops = fine.max(axis=2, keepdims=True)
        seen = np.exp(fine - tops).reshape(*fine.shape[:2], len(GRID), -1).mean(axis=3)
        # Single precision halves the time. The floors keep it clear of slow subnormal numbers.
        blurred = (seen[:, None] @ noises + 1e-14).astype(np.float32)[:, None, None]
        moves32, turns = (moves + 1e-14).astype(np.float32), rate_paths.TURNS.astype(np.float32)
        shape = len(moves), len(rate_paths.TURNS), len(noises), len(self.shapes), len(GRID)
        state = np.full(shape, STEP / len(turns), dtype=np.float32)
        evidence = np.zeros((shape[0], 1, *shape[2:4], 1))
        for period, likelihood in enumerate(blurred):
            if period:
                turned = turns @ state.reshape(*shape[:2], -1)
                state = (turned.reshape(*shape[:2], -1, len(GRID)) @ moves32).reshape(shape)
            state *= likelihood
            total = state.sum(axis=(1, 4), keepdims=True)
            state /= total
            evidence += np.log(total)
        by_hypothesis = state.swapaxes(1, 2).reshape(-1, len(rate_paths.TURNS), *shape[3:])
        return floats(by_hypothesis), floats(evidence.reshape(-1, len(self.shapes)) + tops.sum(axis=0)[:, 0])


def _thinned(run: _Filter, chances: Floats, spacing: float) -> Candidates:
    """Merge neighbouring grid points into candidates at their mean, each shape's row with its own offset."""
    merged = max(round(spacing / STEP), 1)
    rows = np.arange(len(run.shapes))[:, None]
    bins = (rows * (len(GRID) + merged) + (np.arange(len(GRID)) + rows % merged) // merged).ravel()
    weights = np.bincount(bins, chances.ravel())
    kept = weights > 2e-5
    log_rates = np.bincount(bins, (chances * (run.centres[:, None] + GRID)).ravel())[kept] / weights[kept]
    shapes = run.shapes[np.flatnonzero(kept) // (len(GRID) + merged)]
    return Candidates(floats(weights[kept] / weights[kept].sum()), shapes, run.unit * np.exp(-log_rates / shapes))
