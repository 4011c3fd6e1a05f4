"""Approximate the posterior of Weibull shape and scale on a weighted grid. Forecasts average over this grid.

The prior is flat in log shape and log scale. Beside the lives of known age, the likelihood takes each machine's first
at-risk interval as a stationary residual life: without those, the machines on which the part never failed would say
nothing.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy import special

from reliability_core.errors import NoFit
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.distributions import Weibull, log_upper_gamma
from reliability_core.methods.fitting import fit
from reliability_core.methods.lives import Lives

# A sharper life than this is forecast as if it had this shape, which errs towards more stock.
SHAPES = (0.2, 40.0)
# Nearer than this to those limits, a search for the peak may stall unless it starts from the grid.
_PLAIN_SHAPES = (0.25, 20.0)
# The grid reaches to where the density has fallen by this many e-folds.
_DEPTH = 10.0
_SHAPE_NODES = 13
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class Posterior:
    """Weibull lives, each with its probability."""

    weights: Floats
    shapes: Floats
    scales: Floats

    @classmethod
    def at_constant_rate(cls, events: float, exposure: float) -> "Posterior":
        """Exponential lives under Jeffreys' prior, whose mixture is the negative binomial."""
        size = events + 0.5
        low, high = special.gammaincinv(size, floats([1e-4, 1 - 1e-6]))
        rates = floats(np.geomspace(float(low), float(high), 25))
        weights = np.exp(size * np.log(rates / size) - rates + size)
        return cls(weights / weights.sum(), np.ones_like(rates), exposure / rates)

    @classmethod
    def blend(cls, shares: Sequence[tuple[float, "Posterior"]]) -> "Posterior":
        """Several sets as one, less the least likely thousandth."""
        weights = np.concatenate([share * own.weights / own.weights.sum() for share, own in shares])
        order = np.argsort(weights)
        kept = order[np.cumsum(weights[order]) > 1e-3]
        shapes, scales = np.hstack([(own.shapes, own.scales) for _, own in shares])
        return cls(weights[kept] / weights[kept].sum(), shapes[kept], scales[kept])

    @cached_property
    def means(self) -> Floats:
        return floats(self.scales * special.gamma(1 + 1 / self.shapes))

    @cached_property
    def squared_cvs(self) -> Floats:
        return floats(np.expm1(special.gammaln(1 + 2 / self.shapes) - 2 * special.gammaln(1 + 1 / self.shapes)))

    def select(self, which: NDArray[np.bool_ | np.intp]) -> "Posterior":
        return Posterior(self.weights[which], self.shapes[which], self.scales[which])

    def __iter__(self) -> Iterator[tuple[float, Weibull]]:
        for weight, shape, scale in zip(self.weights, self.shapes, self.scales, strict=True):
            yield float(weight), Weibull(float(shape), float(scale))


@dataclass(frozen=True)
class UncertainLife:
    best: Weibull
    posterior: Posterior


def likeliest_weibull(lives: Lives, first_intervals: Sequence[tuple[float, bool]] = ()) -> Weibull:
    """The `best` of `uncertain_weibull`, without the cost of its grid."""
    best = _of_known_ages(lives)
    if not first_intervals:
        return best
    density, shape = _LogPosterior(lives, first_intervals), min(best.shape, _PLAIN_SHAPES[1])
    best = density.peak(shape, sum(density.log_rate_range(shape)) / 2)
    plain = _PLAIN_SHAPES[0] < best.shape < _PLAIN_SHAPES[1]
    return best if plain else uncertain_weibull(lives, first_intervals).best


def _of_known_ages(lives: Lives) -> Weibull:
    best = fit(lives, "weibull").life
    assert isinstance(best, Weibull)
    if best.shape < SHAPES[0]:
        raise NoFit(Message("shape_unbelievable", shape=best.shape))
    return best


def uncertain_weibull(
    lives: Lives,
    first_intervals: Sequence[tuple[float, bool]] = (),
    scale_nodes: int = 11,
    shape_nodes: int = _SHAPE_NODES,
) -> UncertainLife:
    """Raises NoFit where the lives of known age have no Weibull fit. Intervals are not supported."""
    best = _of_known_ages(lives)
    density = _LogPosterior(lives, first_intervals)
    low, high = narrow_to_bulk(
        lambda log_shapes: floats([density.marginal(math.exp(value)) for value in log_shapes]),
        *np.log(SHAPES),
    )
    nodes = []
    for row, shape in enumerate(np.exp(low + (high - low) * (np.arange(shape_nodes) + 0.5) / shape_nodes)):
        first, last = density.log_rate_range(shape)
        # Each row is offset differently, so that together they leave no gaps in the mean demand.
        log_rates = first + (last - first) * (np.arange(scale_nodes) + (0.5 + row * _GOLDEN) % 1) / scale_nodes
        weights = density.log_likelihood(shape, log_rates) + math.log((last - first) / shape)
        nodes += [(weight, shape, log_rate) for weight, log_rate in zip(weights, log_rates, strict=True)]
    weights = np.exp(floats([node[0] for node in nodes]) - max(nodes)[0])
    kept = weights > 1e-6 * weights.sum()
    _, shapes, log_rates = floats(nodes)[kept].T
    posterior = Posterior(weights[kept] / weights[kept].sum(), shapes, density.unit * np.exp(-log_rates / shapes))
    return UncertainLife(density.peak(*max(nodes)[1:]) if first_intervals else best, posterior)


class _LogPosterior:
    """Over the shape and the log of the rate, where the cumulative hazard is rate × (age / unit)^shape."""

    def __init__(self, lives: Lives, first_intervals: Sequence[tuple[float, bool]]) -> None:
        self.unit = max([lives.longest, *(length for length, _ in first_intervals)])
        lives = lives.scaled(1 / self.unit)
        ended = floats([length for length, failed in first_intervals if failed]) / self.unit
        self.unended, self.unended_count = np.unique(
            floats([length for length, failed in first_intervals if not failed]) / self.unit, return_counts=True
        )
        self.ended = len(ended)
        self.failures = lives.failures
        self.log_ages = float(lives.count[lives.exact] @ np.log(lives.lower[lives.exact]))
        ages = np.r_[lives.lower, ended, lives.entry]
        self.ages, self.signs = ages[ages > 0], np.r_[lives.count, np.ones(len(ended)), -lives.count][ages > 0]

    def life(self, shape: float, log_rate: float) -> Weibull:
        return Weibull(float(shape), self.unit * math.exp(-log_rate / shape))

    def _power_sum(self, shape: float) -> float:
        return max(float(self.signs @ self.ages**shape), 1e-300)

    def log_likelihood(self, shape: float, log_rates: Floats) -> Floats:
        rates = np.exp(log_rates)
        total = self.failures * (math.log(shape) + log_rates) + (shape - 1) * self.log_ages
        total += self.ended * (log_rates / shape - math.lgamma(1 + 1 / shape)) - rates * self._power_sum(shape)
        if self.unended.size:
            total += log_upper_gamma(1 / shape, np.outer(rates, self.unended**shape)) @ self.unended_count
        return floats(total)

    def log_rate_range(self, shape: float) -> tuple[float, float]:
        # Without the unended first at-risk intervals the rate is gamma-distributed; they can only lower it.
        weight = self.failures + self.ended / shape
        centre = math.log(weight / self._power_sum(shape))
        width = math.sqrt(2 * _DEPTH / weight)
        if not (self.unended.size or self.ended):
            return centre - width - width**2 / 5, centre + width / (1 + width / 7)
        below = 1.5 * width + width**2 / 2 + 3 + shape * math.log1p(self.unended_count.sum())
        return narrow_to_bulk(
            lambda log_rates: self.log_likelihood(shape, log_rates),
            centre - below,
            centre + 5 / math.sqrt(weight),
        )

    def marginal(self, shape: float) -> float:
        first, last = self.log_rate_range(shape)
        values = self.log_likelihood(shape, np.linspace(first, last, 9))
        return float(np.logaddexp.reduce(values)) + math.log((last - first) / shape)

    def peak(self, shape: float, log_rate: float) -> Weibull:
        def cost(point: Floats) -> float:
            shape = math.exp(point[0])
            return -float(self.log_likelihood(shape, point[1:])[0]) if SHAPES[0] <= shape <= SHAPES[1] else 1e100

        start = floats([math.log(shape), log_rate])
        found = scipy.optimize.minimize(cost, start, method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-9})
        return self.life(math.exp(found.x[0]), found.x[1])


def narrow_to_bulk(
    log_density: Callable[[Floats], Floats], low: float, high: float, points: int = 17, depth: float = _DEPTH
) -> tuple[float, float]:
    """Narrow a range to where a single-peaked density is within `depth` e-folds of its top."""
    for _ in range(30):
        grid = np.linspace(low, high, points)
        values = log_density(grid)
        inside = np.flatnonzero(values >= values.max() - depth)
        low, high = grid[max(inside[0] - 1, 0)], grid[min(inside[-1] + 1, points - 1)]
        if len(inside) > points // 2:
            break
    return float(low), float(high)
