"""Maximum-likelihood fits."""

import math
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import scipy

from reliability_core.errors import InputError, NoFit
from reliability_core.i18n import Message, translatable
from reliability_core.i18n.templates import english_number
from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.distributions import Exponential, Life, Normal, Weibull, family_named
from reliability_core.methods.life_specs import life_from_mean
from reliability_core.methods.lives import Lives
from reliability_core.methods.weibull_profile import MAX_LOG_SCALE, SHAPE_RANGE, plain_weibull

# Further below zero than this, in sigmas, a truncated normal cannot be told from an exponential.
_LOWEST_NORMAL_MU = -8.0
_IMPOSSIBLE = 1e100


@dataclass(frozen=True, eq=False)
class Likelihood:
    """A family's likelihood over free coordinates: logs of the positive parameters.

    Ages are divided by `unit` first, so that results do not depend on the unit of the data.
    """

    family: type[Life]
    lives: Lives
    fixed_shape: float | None = None

    @cached_property
    def unit(self) -> float:
        return self.lives.longest

    @cached_property
    def names(self) -> list[str]:
        own = [field.name for field in fields(self.family)]
        return own if self.fixed_shape is None else ["scale"]

    @cached_property
    def _lives_in_units(self) -> Lives:
        return self.lives.merged().scaled(1 / self.unit)

    def life_at(self, point: Floats) -> Life:
        """The distribution at a point, in units of `unit`."""
        values = [
            float(value) if name in self.family.signed else math.exp(value)
            for name, value in zip(self.names, point, strict=True)
        ]
        return self.family(*values) if self.fixed_shape is None else Weibull(self.fixed_shape, *values)

    def point_of(self, life: Life) -> Floats:
        values = life.parameters
        return floats([values[n] if n in life.signed else math.log(values[n]) for n in self.names])

    def cost_of(self, life: Life) -> float:
        return min(-self._lives_in_units.log_likelihood(life), _IMPOSSIBLE)

    def cost(self, point: Floats) -> float:
        try:
            return self.cost_of(self.life_at(point))
        except (InputError, OverflowError):
            return _IMPOSSIBLE

    def covariance(self, point: Floats) -> Floats | None:
        """The inverse curvature at a maximum, or None if the point is not one."""
        size = len(point)
        centre = self.cost(point)
        axes = np.diag([self._step(point, direction, centre) for direction in np.eye(size)])
        # The second pass measures along the principal axes, which keeps narrow ridges accurate.
        for _ in range(2):
            curvature = np.empty((size, size))
            for i, j in zip(*np.triu_indices(size), strict=True):
                along, across = (axes[:, i] + axes[:, j]) / 2, (axes[:, i] - axes[:, j]) / 2
                curvature[i, j] = curvature[j, i] = (self.cost(point + along) + self.cost(point - along)) - (
                    self.cost(point + across) + self.cost(point - across)
                )
            values, vectors = np.linalg.eigh(curvature)
            if not (values > 1e-11).all() or values.max() > 1:
                return None
            root = axes @ vectors / np.sqrt(values)
            axes = root * 0.01
        return floats(root @ root.T)

    def _step(self, point: Floats, direction: Floats, centre: float) -> float:
        step = 0.1
        while step > 1e-12 and self.cost(point + step * direction) - centre > 1e-4:
            step /= 2
        return step


@dataclass(frozen=True, eq=False)
class Fit:
    life: Life
    likelihood: Likelihood

    @cached_property
    def log_likelihood(self) -> float:
        return self.likelihood.lives.log_likelihood(self.life)

    @cached_property
    def point(self) -> Floats:
        return self.likelihood.point_of(self.life.scaled(1 / self.likelihood.unit))

    @cached_property
    def covariance(self) -> Floats | None:
        return self.likelihood.covariance(self.point)

    @property
    def aicc(self) -> float | None:
        """None where the sample is too small for the correction to exist."""
        free = len(self.likelihood.names)
        spare = float(self.likelihood.lives.count.sum()) - free - 1
        return 2 * free - 2 * self.log_likelihood + 2 * free * (free + 1) / spare if spare > 0 else None


def fit(lives: Lives, distribution: str = "weibull", *, shape: float | None = None) -> Fit:
    """Fit one family by maximum likelihood.

    Args:
        lives: The sample. The fitted scale is in the unit of its ages.
        distribution: "exponential", "weibull", "gamma", "lognormal" or "normal".
        shape: Fixes a Weibull's shape, so that only its scale is fitted.

    Raises:
        NoFit: The sample does not determine this family. It is an InputError, and says why.
    """
    family = family_named(distribution)
    if shape is not None:
        check_fixed_shape(family, shape)
    elif family is Weibull and (plain := plain_weibull(lives)):
        return Fit(plain, Likelihood(family, lives))
    if not lives.failures:
        raise NoFit(Message("no_failures_to_fit"))
    lives = lives.without_zero_lives()
    if lives.exposure <= 0:
        raise NoFit(Message("no_exposure_to_fit"))
    likelihood = Likelihood(family, lives, shape)
    if len(likelihood.names) == 2 and lives.lower.max() <= lives.upper.min():
        raise _no_finite_fit(likelihood, Message("failures_at_one_age"))
    if family in (Exponential, Weibull) and not lives.bracketed.any():
        life = _weibull_by_profile(likelihood)
    else:
        life = _by_search(likelihood)
    return Fit(life, likelihood)


def check_fixed_shape(family: type[Life], shape: float) -> None:
    if family is not Weibull:
        raise InputError(Message("fixed_shape_needs_weibull", family=family.name))
    if not 0.05 <= shape <= 100:
        raise InputError(Message("fixed_shape_out_of_range", shape=shape))


def _no_finite_fit(likelihood: Likelihood, cause: str) -> NoFit:
    family = translatable("Weibull") if likelihood.family is Weibull else likelihood.family.name
    message = Message("no_finite_fit", family=family, cause=cause)
    if len(likelihood.names) == 2:
        mean = english_number(fit(likelihood.lives, "exponential").life.mean()).replace(",", "")
        return NoFit(message, Message("use_exponential", mean=mean))
    return NoFit(message)


def _ran_away(likelihood: Likelihood) -> NoFit:
    return _no_finite_fit(likelihood, Message("likelihood_unbounded"))


def _weibull_by_profile(likelihood: Likelihood) -> Life:
    """With exact and suspended lives the scale follows from the shape, which leaves one equation."""
    lives = likelihood.lives
    ages, weights, failed = lives.lower, lives.count, lives.count * lives.exact
    if not ages.all():
        ages, weights, failed = ages[ages > 0], weights[ages > 0], failed[ages > 0]
    logs = np.log(ages / likelihood.unit)
    failures = float(failed.sum())
    mean_log = float(failed @ logs) / failures
    shape = 1.0 if likelihood.family is Exponential else likelihood.fixed_shape
    if lives.entry.any():
        late = lives.entry > 0
        logs, weights = np.r_[logs, np.log(lives.entry[late] / likelihood.unit)], np.r_[weights, -lives.count[late]]

    def slope(log_shape: float) -> float:
        powers = weights * np.exp(math.exp(log_shape) * logs)
        total = float(powers.sum())
        return math.exp(-log_shape) + mean_log - float(powers @ logs) / total if total > 0 else 1.0

    if shape is None:
        low, high = 0.0, 1.0
        while slope(low) < 0 and low > math.log(SHAPE_RANGE[0]):
            low, high = low - 1, low
        while slope(high) > 0 and high < math.log(SHAPE_RANGE[1]):
            low, high = high, high + 1
        if slope(low) < 0 or slope(high) > 0:
            raise _ran_away(likelihood)
        shape = math.exp(scipy.optimize.brentq(slope, low, high, xtol=1e-13))
    log_scale = math.log(float(weights @ np.exp(shape * logs)) / failures) / shape
    if abs(log_scale) > MAX_LOG_SCALE:
        raise _ran_away(likelihood)
    scale = likelihood.unit * math.exp(log_scale)
    return Exponential(scale) if likelihood.family is Exponential else Weibull(shape, scale)


def _by_search(likelihood: Likelihood) -> Life:
    point = min(_starting_points(likelihood), key=likelihood.cost)
    # A restart undoes a simplex that collapsed on a ridge.
    for spread in (0.3, 0.01):
        simplex = np.vstack([point, point + spread * np.eye(len(point))])
        found = scipy.optimize.minimize(
            likelihood.cost,
            point,
            method="Nelder-Mead",
            options={"initial_simplex": simplex, "xatol": 1e-8, "fatol": 1e-6, "maxfev": 1500},
        )
        point = floats(found.x)
    if not found.success or found.fun >= _IMPOSSIBLE:
        raise _ran_away(likelihood)
    life = likelihood.life_at(point)
    if _at_a_limit(life) or likelihood.covariance(point) is None:
        raise _ran_away(likelihood)
    return life.scaled(likelihood.unit)


def _starting_points(likelihood: Likelihood) -> list[Floats]:
    lives = likelihood.lives
    failed = ~lives.suspended
    middle = float(np.average((lives.lower + lives.upper)[failed] / 2, weights=lives.count[failed]))
    means = [mean / likelihood.unit for mean in (middle, lives.exposure / lives.failures, likelihood.unit)]
    if len(likelihood.names) == 1:
        return [floats([math.log(mean)]) for mean in means]
    name = likelihood.family.name
    return [likelihood.point_of(life_from_mean(name, mean, cv)) for mean in means for cv in (0.05, 0.3, 0.8)]


def _at_a_limit(life: Life) -> bool:
    if isinstance(life, Normal):
        return life.mu / life.sigma < _LOWEST_NORMAL_MU
    values = life.parameters
    steepness = values.get("shape", 1 / values.get("sigma", 1.0))
    location = values["mu"] if "mu" in values else math.log(values["scale"])
    return not SHAPE_RANGE[0] < steepness < SHAPE_RANGE[1] or abs(location) > MAX_LOG_SCALE
