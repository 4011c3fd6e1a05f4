"""A Weibull whose log scale is a sum of terms, fitted by maximum likelihood."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.typing import NDArray

from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.bounds import Interval
from reliability_core.methods.lives import Lives
from reliability_core.methods.weibull_terms import cumulative_hazard, outcome_terms

# A shape outside this range is running off to a limit, and is no estimate.
_SHAPES = (0.02, 500.0)
_MAX_STEPS = 150
_FARTHEST_TERM = 60.0


@dataclass(frozen=True, eq=False)
class Regression:
    """A point holds the log of each shape, and then the terms. Ages should be scaled to about 1."""

    lives: Lives
    # A row for each life, with a 1 under its shape, and under each of its terms.
    shapes: Floats
    terms: Floats
    offset: Floats | float = 0.0

    def parameters(self, point: Floats) -> tuple[Floats, Floats]:
        """Each life's log shape and log scale."""
        split = self.shapes.shape[1]
        return self.shapes @ point[:split], self.terms @ point[split:] + self.offset

    def derivatives(self, point: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, its gradient and its Hessian."""
        shapes, terms, parameters = self.shapes, self.terms, self.parameters(point)
        with np.errstate(all="ignore"):
            rows = outcome_terms(self.lives, *parameters)
            if self.lives.entry.any():
                rows += cumulative_hazard(self.lives.entry, *parameters)
            value, a, m, aa, am, mm = rows * self.lives.count
            mixed = (shapes.T * am) @ terms
            hessian = np.block([[(shapes.T * aa) @ shapes, mixed], [mixed.T, (terms.T * mm) @ terms]])
            # A hazard at its ceiling would cancel against the one at entry.
            possible = np.isfinite(hessian).all() and np.abs(hessian).max() < 1e100
            return float(value.sum()) if possible else -math.inf, np.concatenate([a @ shapes, m @ terms]), hessian

    def maximise(self, point: Floats) -> "RegressionFit":
        """Newton's method. A term with no finite best value ends where the likelihood has stopped rising."""
        value, gradient, hessian = self.derivatives(point)
        for _ in range(_MAX_STEPS if math.isfinite(value) else 0):
            curvatures, axes = np.linalg.eigh(-hessian)
            step = axes @ (gradient @ axes / np.maximum(np.abs(curvatures), 1e-14 * np.abs(curvatures).max() + 1e-300))
            if step @ gradient < 1e-10 or point[: self.shapes.shape[1]].max() > math.log(2 * _SHAPES[1]):
                break
            step /= max(float(np.abs(step).max()) / 2, 1.0)
            while (tried := self.derivatives(point + step))[0] < value and np.abs(step).max() > 1e-10:
                step /= 2
            if tried[0] <= value:
                break
            point, (value, gradient, hessian) = point + step, tried
        return RegressionFit(self, point, value)

    def fit(self) -> "RegressionFit":
        """From a constant rate. The first term must be the one that every life has."""
        start = np.zeros(self.shapes.shape[1] + self.terms.shape[1])
        start[self.shapes.shape[1]] = math.log(max(self.lives.exposure, 1.0) / self.lives.failures)
        return self.maximise(start)


@dataclass(frozen=True, eq=False)
class RegressionFit:
    model: Regression
    point: Floats
    log_likelihood: float

    @property
    def shapes(self) -> Floats:
        return np.exp(self.point[: self.model.shapes.shape[1]])

    @property
    def terms(self) -> Floats:
        return self.point[self.model.shapes.shape[1] :]

    @property
    def has_finite_shapes(self) -> bool:
        return bool(((_SHAPES[0] < self.shapes) & (self.shapes < _SHAPES[1])).all())

    def term_bounds(self, index: int, drop: float) -> Interval:
        """Where the profile log-likelihood of a term has fallen by `drop`; None on a side where it never does."""
        return self._crossing(index, -1, drop), self._crossing(index, 1, drop)

    def _crossing(self, index: int, side: int, drop: float) -> float | None:
        others = replace(self.model, terms=np.delete(self.model.terms, index, axis=1))
        inside, start = float(self.terms[index]), np.delete(self.point, len(self.shapes) + index)

        def excess(term: float) -> float:
            nonlocal start
            best = replace(others, offset=term * self.model.terms[:, index]).maximise(start)
            fall = min(self.log_likelihood - best.log_likelihood, 1e6)
            if fall < drop:
                start = best.point
            return fall - drop

        # A step of 1 / shape multiplies the hazard by e, which the last fit is a safe start for.
        step = side * 0.5 / float(self.shapes.max())
        while side * (inside - self.terms[index]) < _FARTHEST_TERM or side * inside < 0:
            if excess(inside + step) > 0:
                return float(scipy.optimize.brentq(excess, inside, inside + step, xtol=1e-8))
            inside += step
            step = side * min(1.6 * abs(step), 20 / math.exp(start[0]))
            if abs(inside - self.terms[index]) * self.shapes.min() > 200:
                break
        return None


def indicators(codes: NDArray[np.intp], size: int) -> Floats:
    """A column for each code from 0 to `size` − 1."""
    return floats(codes[:, None] == np.arange(size))
