"""Weak sub-populations: a share of parts that alone can fail, or two shares with a Weibull each."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from reliability_core.errors import InputError, NoFit
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.bounds import Interval
from reliability_core.methods.confidence import normal_score
from reliability_core.methods.distributions import Weibull
from reliability_core.methods.fitting import fit
from reliability_core.methods.lives import Lives
from reliability_core.methods.weibull_terms import cumulative_hazard, outcome_terms

# A spike on one failure has unbounded likelihood, so steep or thin components are discarded.
MAX_SHAPE, MIN_FAILURES = 20, 3
# A component's failures are a sum of chances, which falls just short of a whole number.
_SLACK = 0.05
_SPLITS = 14
_LOGIT, _LOG_SCALE = (-30.0, 30.0), (-60.0, 60.0)


@dataclass(frozen=True)
class Population:
    """`fraction` of the parts have the `weak` life. The rest have the `strong` one, or never fail if it is None."""

    fraction: float
    weak: Weibull
    strong: Weibull | None
    log_likelihood: float
    fraction_bounds: Interval = (None, None)

    def sf(self, ages: Floats | float) -> Floats:
        return floats(
            self.fraction * self.weak.sf(ages) + (1 - self.fraction) * (self.strong.sf(ages) if self.strong else 1)
        )

    def mean(self) -> float | None:
        return self.fraction * self.weak.mean() + (1 - self.fraction) * self.strong.mean() if self.strong else None

    def gamma_life(self, percent: float) -> float | None:
        """None where so many parts never fail."""
        own = self.weak.gamma_life(percent)
        if self.strong is None:
            share = (1 - percent / 100) / self.fraction
            return float(self.weak.ppf(share)) if share < 1 else None
        low, high = sorted(map(math.log, (own, self.strong.gamma_life(percent))))
        found = scipy.optimize.brentq(lambda x: float(self.sf(math.exp(x))) - percent / 100, low - 1e-6, high + 1e-6)
        return math.exp(found)


class _Likelihood:
    """A point is the fraction's logit, and then each component's log shape and log scale."""

    def __init__(self, lives: Lives, max_shape: float) -> None:
        if not lives.failures:
            raise NoFit(Message("no_failures_to_fit"))
        self.original = lives.without_zero_lives()
        self.unit = self.original.longest
        self.lives = self.original.merged().scaled(1 / self.unit)
        self.limits = [(math.log(0.02), math.log(max_shape)), _LOG_SCALE]

    def _components(self, point: Floats, at_entry: bool = False) -> Floats:
        """For each component and row: the log of its share of the likelihood, and two slopes."""
        lives = self.lives
        terms = np.zeros((2, 3, len(lives.lower)))
        terms[1, 0] = 0.0 if at_entry else np.where(lives.suspended, 0.0, -np.inf)
        for index, pair in enumerate(point[1:].reshape(-1, 2)):
            terms[index] = (-cumulative_hazard(lives.entry, *pair) if at_entry else outcome_terms(lives, *pair))[:3]
        terms[:, 0] += special.log_expit([[point[0]], [-point[0]]])
        return terms

    def _total(self, point: Floats, at_entry: bool = False) -> tuple[float, Floats]:
        terms = self._components(point, at_entry)
        whole = np.logaddexp(*terms[:, 0])
        members = self.lives.count * np.exp(terms[:, 0] - whole)
        by_fraction = members[0].sum() - special.expit(point[0]) * self.lives.count.sum()
        slopes = np.einsum("cr,cpr->cp", members, terms[:, 1:]).ravel()
        return float(self.lives.count @ whole), np.r_[by_fraction, slopes][: len(point)]

    def cost(self, point: Floats) -> tuple[float, Floats]:
        with np.errstate(all="ignore"):
            value, gradient = self._total(point)
            if self.lives.entry.any():
                entered, slopes = self._total(point, at_entry=True)
                value, gradient = value - entered, gradient - slopes
        # On a log scale beyond any real cost, so that the line search recovers from a wild step.
        if -value > 1e9:
            return 1e9 * (1 + math.log(-value / 1e9)), gradient * 1e9 / value
        return -value, -gradient

    def best_from(self, start: Sequence[float], logit: tuple[float, float] = _LOGIT) -> tuple[float, Floats]:
        limits = [logit, *self.limits * (len(start) // 2)]
        point = np.clip(start, *np.transpose(limits))
        options = {"ftol": 1e-15, "gtol": 1e-8, "maxiter": 400}
        found = scipy.optimize.minimize(self.cost, point, jac=True, method="L-BFGS-B", bounds=limits, options=options)  # type: ignore[call-overload]
        return float(found.fun), floats(found.x)

    def failures_of_components(self, point: Floats) -> Floats:
        logs = self._components(point)[:, 0]
        return floats(np.exp(logs - np.logaddexp(*logs)) @ (self.lives.count * ~self.lives.suspended))

    def population(self, cost: float, point: Floats, bounds: Interval = (None, None)) -> Population:
        weak, *strong = (Weibull(math.exp(a), self.unit * math.exp(m)) for a, m in point[1:].reshape(-1, 2))
        in_data_units = -cost - float(self.lives.count @ self.lives.exact) * math.log(self.unit)
        return Population(float(special.expit(point[0])), weak, strong[0] if strong else None, in_data_units, bounds)


def fit_limited(lives: Lives, confidence: float = 0.95) -> Population:
    """1 − f + f·R: only a fraction f of the parts can fail."""
    drop = normal_score(confidence) ** 2 / 2
    likelihood, plain = _Likelihood(lives, 1000.0), fit(lives)
    shape, scale = plain.life.parameters["shape"], plain.life.parameters["scale"] / likelihood.unit
    whole = likelihood.best_from([_LOGIT[1], math.log(shape), math.log(scale)], (_LOGIT[1], _LOGIT[1]))
    logs, weights = _failure_logs(likelihood.lives)
    seen = weights.sum() / likelihood.lives.count.sum()
    starts = [[special.logit(min(seen * more, 0.95)), *_moments(logs, weights)] for more in (1.0, 2.0, 6.0)]
    cost, point = min(map(likelihood.best_from, starts), key=lambda found: found[0])
    if whole[0] <= cost + 1e-7:
        cost, point = whole
    if point[1] >= likelihood.limits[0][1]:
        raise NoFit(Message("no_limited_fit"))

    def excess(logit: float) -> float:
        tried = (likelihood.best_from([logit, *start[1:]], (logit, logit))[0] for start in (point, starts[0], whole[1]))
        return min(tried) - cost - drop

    def crossing(side: int) -> float | None:
        inside, step = min(float(point[0]), 8.0) if side < 0 else float(point[0]), side * 0.7
        inside = inside if excess(inside) < 0 else float(point[0])
        while _LOGIT[0] < inside + step < 2 * _LOGIT[1]:
            if excess(inside + step) > 0:
                return float(special.expit(scipy.optimize.brentq(excess, inside, inside + step, xtol=1e-7)))
            inside, step = inside + step, 1.5 * step
        return None

    upper = None if whole[0] - cost < drop else crossing(1)
    fitted = likelihood.population(cost, point, (crossing(-1), upper or 1.0))
    return (
        fitted
        if point[0] < _LOGIT[1]
        else Population(1.0, fitted.weak, None, fitted.log_likelihood, fitted.fraction_bounds)
    )


def fit_mixture(lives: Lives) -> Population:
    """f·R₁ + (1 − f)·R₂, with the shorter scale first."""
    likelihood = _Likelihood(lives, 2.0 * MAX_SHAPE)
    if lives.failures < 2 * MIN_FAILURES:
        raise InputError(Message("mixture_needs_failures", least=2 * MIN_FAILURES, found=lives.failures))
    sound = [
        (cost, point)
        for cost, point in map(likelihood.best_from, _mixture_starts(likelihood.lives))
        if max(point[1], point[3]) < math.log(MAX_SHAPE)
        and likelihood.failures_of_components(point).min() >= MIN_FAILURES - _SLACK
    ]
    if sound:
        cost, point = min(sound, key=lambda found: found[0])
        fitted = likelihood.population(cost, point if point[2] < point[4] else np.r_[-point[0], point[3:], point[1:3]])
        # Two copies of one Weibull are a maximum too, with a fraction that means nothing.
        if fitted.log_likelihood > fit(lives).log_likelihood + 1e-4:
            return fitted
    raise NoFit(Message("no_mixture_fit", least=MIN_FAILURES, shape=MAX_SHAPE))


def _failure_logs(lives: Lives) -> tuple[Floats, Floats]:
    """The log of each failure's age, in order, and its count."""
    failed = lives.subset(~lives.suspended)
    logs = np.log((failed.lower + failed.upper) / 2)
    order = np.argsort(logs)
    return logs[order], failed.count[order]


def _moments(logs: Floats, weights: Floats) -> tuple[float, float]:
    """The log shape and log scale of a Weibull whose logs have this mean and spread."""
    mean = float(np.average(logs, weights=weights))
    spread = math.sqrt(np.average((logs - mean) ** 2, weights=weights))
    shape = math.pi / math.sqrt(6) / max(spread, 0.15)
    return math.log(shape), mean + np.euler_gamma / shape


def _mixture_starts(lives: Lives) -> Iterator[list[float]]:
    """The failures split in two by age, and a narrow run of them inside all the rest."""
    logs, weights = _failure_logs(lives)
    size, total = len(logs), float(lives.count.sum())
    cuts = {*np.linspace(1, size - 1, _SPLITS).round().astype(int).tolist(), 3, 5, size - 3}
    for cut in sorted(cuts & set(range(1, size))):
        early, late = _moments(logs[:cut], weights[:cut]), _moments(logs[cut:], weights[cut:])
        yield [special.logit(weights[:cut].sum() / total), *early, *late]
        if lives.suspensions > lives.failures:
            # The second component must reach out to where the suspended parts will fail.
            yield [special.logit(weights[:cut].sum() / total), *early, 0.5, math.log(total / weights[cut:].sum()) / 1.6]
    for run in np.array_split(np.arange(size), min(6, size)):
        share = min(float(weights[run].sum()) / total, 0.9)
        yield [special.logit(share), *_moments(logs[run], weights[run]), *_moments(logs, weights)]
