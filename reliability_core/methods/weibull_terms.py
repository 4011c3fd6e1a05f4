"""Each row's Weibull log-likelihood with its derivatives, for the models in which rows differ in shape or scale.

Every result has a column for each row of the sample, and six lines: the value, its slopes in log shape (a) and in
log scale (m), and the second derivatives aa, am and mm.
"""

import numpy as np

from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.lives import Lives

# The log of a cumulative hazard beyond which nothing survives, and whose square is still finite.
_CERTAIN = 300.0


def cumulative_hazard(ages: Floats, log_shape: Floats | float, log_scale: Floats | float) -> Floats:
    shape = np.exp(log_shape)
    power = np.minimum(shape * (np.log(np.where(ages > 0, ages, 1.0)) - log_scale), _CERTAIN)
    hazard = np.where(ages > 0, np.exp(power), 0.0)
    steeper = hazard * (power + 1)
    return floats([hazard, hazard * power, -shape * hazard, steeper * power, -shape * steeper, shape**2 * hazard])


def outcome_terms(lives: Lives, log_shape: Floats | float, log_scale: Floats | float) -> Floats:
    """The log of the density or the chance of what happened to one new part. Late entry and counts are left out."""
    terms = -cumulative_hazard(lives.lower, log_shape, log_scale)
    log_shapes, log_scales = (np.broadcast_to(values, lives.lower.shape) for values in (log_shape, log_scale))
    if (rows := lives.bracketed).any():
        gained = cumulative_hazard(lives.upper[rows], log_shapes[rows], log_scales[rows]) + terms[:, rows]
        terms[:, rows] += _log_of_failing(gained)
    rows = lives.exact
    log_age, shape = np.log(lives.lower[rows]), np.exp(log_shapes[rows])
    power = shape * (log_age - log_scales[rows])
    terms[:5, rows] += [log_shapes[rows] + power - log_age, 1 + power, -shape, power, -shape]
    return terms


def _log_of_failing(gained: Floats) -> Floats:
    """ln(1 − exp(−D)), where D is the hazard gained over an interval."""
    hazard = np.clip(gained[0], 1e-150, 600.0)
    slope = 1 / np.expm1(hazard)
    terms = floats(slope * gained)
    terms[0] = np.log(-np.expm1(-hazard))
    terms[3:] -= (1 + slope) * terms[[1, 1, 2]] * gained[[1, 2, 2]]
    return terms
