"""Wald and likelihood-ratio confidence bounds for a fit, and χ² bounds for a constant rate."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from reliability_core.errors import InputError
from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.confidence import check_confidence, normal_score
from reliability_core.methods.distributions import Life, Normal
from reliability_core.methods.fitting import Fit

# None marks a side on which the data set no bound.
Interval = tuple[float | None, float | None]

_FARTHEST_SEARCH = 200.0


@dataclass(frozen=True)
class Estimate:
    value: float
    wald: Interval = (None, None)
    likelihood_ratio: Interval = (None, None)


def parameter_estimate(fit: Fit, name: str, confidence: float = 0.95) -> Estimate:
    likelihood = fit.likelihood
    value = fit.life.parameters[name]
    if name not in likelihood.names or fit.covariance is None:
        return Estimate(value)
    index = likelihood.names.index(name)

    def in_data_units(coordinate: float) -> float:
        point = fit.point.copy()
        point[index] = coordinate
        return likelihood.life_at(point).scaled(likelihood.unit).parameters[name]

    def cost(coordinate: float, others: Floats) -> float:
        return likelihood.cost(np.insert(others, index, coordinate))

    error = math.sqrt(fit.covariance[index, index])
    start = np.delete(fit.point, index)
    return Estimate(value, *_intervals(fit, fit.point[index], error, cost, start, in_data_units, confidence))


def life_estimate(fit: Fit, measure: Callable[[Life], float], confidence: float = 0.95) -> Estimate:
    """Bounds for a measure that scales with the life, such as its mean or a γ-percent life."""
    likelihood = fit.likelihood
    value = measure(fit.life)
    error = log_standard_error(fit, lambda life: floats([measure(life)]))
    if error is None or not 0 < value < math.inf or not np.isfinite(error[0]):
        return Estimate(value)

    def cost(log_value: float, form: Floats) -> float:
        try:
            with np.errstate(all="ignore"):
                shaped = _with_form(fit, form)
                return likelihood.cost_of(shaped.scaled(math.exp(log_value) / measure(shaped)))
        except (ValueError, ArithmeticError):
            return 1e100

    def in_data_units(log_value: float) -> float:
        return likelihood.unit * math.exp(log_value)

    centre = math.log(value / likelihood.unit)
    return Estimate(value, *_intervals(fit, centre, error[0], cost, _form(fit), in_data_units, confidence))


def log_standard_error(fit: Fit, measure: Callable[[Life], Floats]) -> Floats | None:
    """The delta-method standard error of the log of each measure."""
    if fit.covariance is None:
        return None
    life_at, step = fit.likelihood.life_at, 1e-4
    with np.errstate(all="ignore"):
        slopes = [
            np.log(measure(life_at(fit.point + shift)) / measure(life_at(fit.point - shift))) / (2 * step)
            for shift in step * np.linalg.cholesky(fit.covariance).T
        ]
        return floats(np.sqrt(np.square(slopes).sum(axis=0)))


def rate_bounds(events: int, exposure: float, confidence: float = 0.95) -> tuple[float, float]:
    """Two-sided χ² bounds on a constant rate, for observation that ends at a set usage."""
    check_confidence(confidence)
    tail = (1 - confidence) / 2
    lower = float(special.gammaincinv(events, tail)) if events else 0.0
    return lower / exposure, float(special.gammaincinv(events + 1, 1 - tail)) / exposure


def _form(fit: Fit) -> Floats:
    """The coordinate that scaling leaves alone; empty where only the scale is free."""
    if len(fit.point) == 1:
        return fit.point[:0]
    if isinstance(fit.life, Normal):
        return floats([fit.life.mu / fit.life.sigma])
    return fit.point[:1] if "shape" in fit.likelihood.names else fit.point[1:]


def _with_form(fit: Fit, form: Floats) -> Life:
    if isinstance(fit.life, Normal):
        return Normal(max(float(form[0]), -30.0), 1.0)
    return fit.likelihood.life_at(np.r_[form, 0.0] if "shape" in fit.likelihood.names else np.r_[0.0, form])


def _intervals(
    fit: Fit,
    centre: float,
    error: float,
    cost: Callable[[float, Floats], float],
    nuisance: Floats,
    in_data_units: Callable[[float], float],
    confidence: float,
) -> tuple[Interval, Interval]:
    score = normal_score(confidence)
    ceiling = fit.likelihood.cost(fit.point) + score**2 / 2

    def convert(coordinate: float | None) -> float | None:
        try:
            return None if coordinate is None else in_data_units(coordinate)
        except (InputError, OverflowError):
            return None

    lower, upper = (_profile_crossing(cost, nuisance, centre, side * score * error, ceiling) for side in (-1, 1))
    wald = convert(centre - score * error), convert(centre + score * error)
    return wald, (convert(lower), convert(upper))


def _profile_crossing(
    cost: Callable[[float, Floats], float], nuisance: Floats, centre: float, reach: float, ceiling: float
) -> float | None:
    """Walk out from the maximum until the profile cost passes `ceiling`, then find where it did."""
    best = nuisance

    def excess(coordinate: float) -> float:
        nonlocal best
        if not best.size:
            return cost(coordinate, best) - ceiling
        with np.errstate(all="ignore"):
            found = scipy.optimize.minimize_scalar(
                lambda other: cost(coordinate, floats([other])),
                bracket=(best[0], best[0] + 0.05),
                options={"xtol": 1e-6},
            )
        least = float(found.fun) if np.isfinite(found.fun) else cost(coordinate, best)
        if found.success and least < ceiling:
            best = floats([found.x])
        return least - ceiling

    inside, distance = centre, reach / 2
    while abs(distance) < _FARTHEST_SEARCH:
        if excess(centre + distance) > 0:
            return scipy.optimize.brentq(excess, inside, centre + distance, xtol=abs(reach) * 1e-8)
        inside, distance = centre + distance, distance * 1.6
    return None
