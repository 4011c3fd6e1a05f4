"""The Weibull fit of exact and suspended lives with no late entry: the usual sample, whose equation has one root."""

import math

import numpy as np

from reliability_core.methods.arrays import Floats, largest, smallest
from reliability_core.methods.distributions import Weibull
from reliability_core.methods.lives import Lives

# A search that ends outside these shapes (or sigmas) is running off to a limit of the family.
SHAPE_RANGE = (1e-2, 1e6)
# The same for the log of a scale, in units of the longest life.
MAX_LOG_SCALE = 300
# The error that a step leaves is about its cube.
_LAST_STEP = 2e-5


def plain_weibull(lives: Lives) -> Weibull | None:
    """None for any other sample, or if the search does not settle: the general fit then answers, or says why not."""
    ages, weights = lives.lower, lives.count
    exact = ages == lives.upper
    failed_rows = np.count_nonzero(exact)
    if not failed_rows or failed_rows + np.count_nonzero(lives.upper == math.inf) < ages.size or largest(lives.entry):
        return None
    if not smallest(ages):
        lived = ages > 0
        ages, weights, exact = ages[lived], weights[lived], exact[lived]
        if np.count_nonzero(exact) < failed_rows:
            return None
    unit = largest(ages)
    logs = ages / unit
    np.log(logs, logs)
    # On a large sample, fresh memory costs more than the arithmetic, so this array is used again and again.
    scratch = exact.astype(float)
    failures = float(scratch.dot(weights))
    scratch *= weights
    mean_log = float(scratch.dot(logs)) / failures
    # Counts may be fractions, and less than half a failure is none.
    found = _solve(logs, weights, mean_log, scratch) if failures > 0.5 and mean_log < 0 else None
    if found is None:
        return None
    shape, log_total = found
    log_scale = (log_total - math.log(failures)) / shape
    return Weibull(shape, unit * math.exp(log_scale)) if abs(log_scale) <= MAX_LOG_SCALE else None


def _solve(logs: Floats, weights: Floats, mean_log: float, terms: Floats) -> tuple[float, float] | None:
    """The shape, and ln Σ weight × age^shape, by Halley's method in log shape.

    The equation is 1/shape + mean_log = the mean of `logs` weighted by those terms.
    """
    shape = -2 / mean_log
    for _ in range(20):
        if not SHAPE_RANGE[0] < shape < SHAPE_RANGE[1]:
            break
        np.exp(np.multiply(logs, shape, terms), terms)
        total = float(terms.dot(weights))
        terms *= weights
        mean = float(terms.dot(logs)) / total
        terms *= logs
        variance = float(terms.dot(logs)) / total - mean * mean
        terms *= logs
        skew = float(terms.dot(logs)) / total - mean * (3 * variance + mean * mean)
        slope, bend = 1 / shape + shape * variance, 1 / shape - shape * (variance + shape * skew)
        newton = (1 / shape + mean_log - mean) / slope
        step = newton / min(max(1 - newton * bend / (2 * slope), 0.5), 2.0)
        if abs(step) < _LAST_STEP:
            # The mean, the variance and the skew are the derivatives of ln total, which saves a pass.
            gain = shape * math.expm1(step)
            return shape + gain, math.log(total) + gain * (mean + gain * (variance / 2 + gain * skew / 6))
        shape *= math.exp(max(-1.0, min(step, 1.0)))
    return None
