"""When to replace a sound part: at a set age, or while the machine is open for its neighbour."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from maintenance.methods.forecast.renewal import residual_cdf
from maintenance.methods.forecast.uncertainty import uncertain_weibull
from maintenance.methods.life_data.grouping import Sample
from reliability_core.errors import InputError, NoFit
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.distributions import Life
from reliability_core.methods.fitting import fit

MIN_FAILURES = 3
# An age that saves less than this share of the cost is no better than running to failure.
_LEAST_SAVING = 1e-4
SAVING_CONFIDENCE = 0.9


@dataclass(frozen=True)
class BestAge:
    # None where no finite age beats running to failure.
    age: float | None
    cost_rate: float
    cost_rate_to_failure: float
    # For a fitted life: bounds on the share of the cost that the likeliest age would save. It may be negative.
    saving_bounds: tuple[float, float] | None = None


def weibull_of(sample: Sample) -> Life:
    """Raises NoFit with the reason. For replacement decisions the sample must suspend preventive removals."""
    lives = sample.lives()
    if lives.failures < MIN_FAILURES:
        raise NoFit(
            Message(
                "too_few_failures_to_fit", failures=Message("n_failures", count=lives.failures), fewest=MIN_FAILURES
            )
        )
    return fit(lives, "weibull").life


def cost_rate(life: Life, age: ArrayLike, planned_cost: float, failure_cost: float) -> Floats:
    """The long-run cost per unit of usage of replacing at `age`, or at failure if that comes first."""
    return (planned_cost + (failure_cost - planned_cost) * life.cdf(age)) / life.limited_mean(age)


def best_replacement_age(life: Life, planned_cost: float, failure_cost: float) -> BestAge:
    if not (0 < planned_cost < math.inf and 0 < failure_cost < math.inf):
        raise InputError(Message("costs_not_positive"))
    to_failure = failure_cost / life.mean()
    ages = life.ppf(1 / (1 + np.exp(-np.linspace(-25, 20, 400))))
    ages = ages[ages > 0]
    rates = cost_rate(life, ages, planned_cost, failure_cost)
    best = int(rates.argmin())
    if rates[best] > to_failure * (1 - _LEAST_SAVING):
        return BestAge(None, to_failure, to_failure)
    found = scipy.optimize.minimize_scalar(
        lambda age: float(cost_rate(life, age, planned_cost, failure_cost)),
        bounds=(ages[max(best - 1, 0)], ages[min(best + 1, len(ages) - 1)]),
        method="bounded",
        options={"xatol": 1e-9 * ages[best]},
    )
    return BestAge(float(found.x), float(found.fun), to_failure)


def supported_replacement_age(sample: Sample, planned_cost: float, failure_cost: float) -> BestAge:
    """The age of least expected cost over the lives that the sample allows, if it is nearly sure to save money."""
    likeliest = best_replacement_age(weibull_of(sample), planned_cost, failure_cost)
    if likeliest.age is None:
        return likeliest
    lives = sample.lives(zero_lives=False)
    posterior = uncertain_weibull(lives, shape_nodes=41).posterior
    ages = likeliest.age * np.geomspace(0.5, 3, 181)
    hazards = (ages / posterior.scales[:, None]) ** posterior.shapes[:, None]
    served = posterior.means[:, None] * special.gammainc(1 / posterior.shapes[:, None], hazards)
    rates = (planned_cost - (failure_cost - planned_cost) * np.expm1(-hazards)) / np.maximum(served, 1e-300)
    # A life so long that its hazard underflows simply serves the whole age.
    rates = np.where(hazards < 1e-100, planned_cost / ages, rates)
    best, to_failure = int((posterior.weights @ rates).argmin()), failure_cost / posterior.means
    savings = 1 - rates[:, best] / to_failure
    order = np.argsort(savings)
    reached = np.cumsum(posterior.weights[order]) - posterior.weights[order] / 2
    low, high = np.interp([(1 - SAVING_CONFIDENCE) / 2, (1 + SAVING_CONFIDENCE) / 2], reached, savings[order]).tolist()
    usual = float(posterior.weights @ to_failure)
    if low <= 0:
        return BestAge(None, usual, usual, (low, high))
    return BestAge(float(ages[best]), float(posterior.weights @ rates[:, best]), usual, (low, high))


def fails_before_next_opening(
    neighbour: Life, age: float | None, new_part: Life, next_repair: float = math.inf
) -> float:
    """The chance that the neighbour fails before the new part does, and before the next planned repair."""
    # The next opening is the new part's failure, or the repair if the new part lasts that long.
    reached = 1.0 if math.isinf(next_repair) else float(new_part.cdf(next_repair))
    nodes, weights = np.polynomial.legendre.leggauss(200)
    # Gathering the nodes at both ends tames the quantile function's singularities.
    shares = np.sin(np.pi * (nodes + 1) / 4) ** 2
    weights = weights * np.pi / 4 * np.sin(np.pi * (nodes + 1) / 2)
    openings = np.r_[new_part.ppf(reached * shares), 0.0 if math.isinf(next_repair) else next_repair]
    failed = residual_cdf(neighbour, floats([math.nan if age is None else age]), openings[None])[0]
    return float(failed @ np.r_[reached * weights, 1 - reached])


def joint_saving(chance: float, needless_loss: float, separate_loss: float) -> float:
    """The expected gain from replacing the neighbour now; positive when chance > c / (c + d)."""
    return chance * separate_loss - (1 - chance) * needless_loss
