"""Life distributions. Method names follow scipy; ages are never negative."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import ClassVar, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from reliability_core.errors import InputError
from reliability_core.i18n import Message, tr, translatable
from reliability_core.methods.arrays import Floats, floats

# In the order in which they are shown.
PARAMETERS = (translatable("shape"), translatable("scale"), translatable("mu"), translatable("sigma"))
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


@dataclass(frozen=True)
class Life(ABC):
    name: ClassVar[str]
    # Parameters not named here must be positive.
    signed: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            if math.isfinite(value) and (value > 0 or key in self.signed):
                continue
            code = "parameter_not_finite" if key in self.signed else "parameter_not_positive"
            raise InputError(Message(code, family=self.name, key=key, found=value))

    @property
    def parameters(self) -> dict[str, float]:
        return {field.name: float(getattr(self, field.name)) for field in fields(self)}

    @abstractmethod
    def logsf(self, age: ArrayLike) -> Floats: ...

    @abstractmethod
    def logpdf(self, age: ArrayLike) -> Floats: ...

    @abstractmethod
    def ppf(self, failed: ArrayLike) -> Floats: ...

    @abstractmethod
    def mean(self) -> float: ...

    @abstractmethod
    def std(self) -> float: ...

    @abstractmethod
    def partial_mean(self, age: ArrayLike) -> Floats:
        """E[life; life ≤ age]."""

    @abstractmethod
    def scaled(self, factor: float) -> Self:
        """The distribution of every life multiplied by `factor`."""

    def sf(self, age: ArrayLike) -> Floats:
        return np.exp(self.logsf(age))

    def cdf(self, age: ArrayLike) -> Floats:
        return -np.expm1(self.logsf(age))

    def pdf(self, age: ArrayLike) -> Floats:
        return np.exp(self.logpdf(age))

    def cv(self) -> float:
        return self.std() / self.mean()

    def limited_mean(self, age: ArrayLike) -> Floats:
        """E[min(life, age)], which is the integral of the survival curve up to `age`."""
        return self.partial_mean(age) + floats(age) * self.sf(age)

    def gamma_life(self, percent: float) -> float:
        """The age that `percent` of parts outlive: 90 gives B10."""
        if not 0 < percent < 100:
            raise InputError(Message("gamma_out_of_range", percent=percent))
        return float(self.ppf(1 - percent / 100))

    def sample(self, generator: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return self.ppf(generator.random(size))


def _log(age: ArrayLike) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(floats(age))


def _exp(value: float) -> float:
    return math.exp(value) if value < 709 else math.inf


@dataclass(frozen=True)
class Exponential(Life):
    scale: float
    name = translatable("exponential")

    def logsf(self, age: ArrayLike) -> Floats:
        return -floats(age) / self.scale

    def logpdf(self, age: ArrayLike) -> Floats:
        return self.logsf(age) - math.log(self.scale)

    def ppf(self, failed: ArrayLike) -> Floats:
        return -self.scale * np.log1p(-floats(failed))

    def mean(self) -> float:
        return self.scale

    def std(self) -> float:
        return self.scale

    def partial_mean(self, age: ArrayLike) -> Floats:
        return floats(self.scale * scipy.special.gammainc(2.0, floats(age) / self.scale))

    def scaled(self, factor: float) -> Self:
        return type(self)(self.scale * factor)


@dataclass(frozen=True)
class Weibull(Life):
    shape: float
    scale: float
    name = translatable("weibull")

    def logsf(self, age: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return -((floats(age) / self.scale) ** self.shape)

    def logpdf(self, age: ArrayLike) -> Floats:
        power = scipy.special.xlogy(self.shape - 1, floats(age) / self.scale)
        return floats(math.log(self.shape) - math.log(self.scale) + power + self.logsf(age))

    def ppf(self, failed: ArrayLike) -> Floats:
        return floats(self.scale * (-np.log1p(-floats(failed))) ** (1 / self.shape))

    def mean(self) -> float:
        return self.scale * _exp(math.lgamma(1 + 1 / self.shape))

    def std(self) -> float:
        return self.mean() * self.cv()

    def cv(self) -> float:
        excess = math.lgamma(1 + 2 / self.shape) - 2 * math.lgamma(1 + 1 / self.shape)
        return math.sqrt(math.expm1(max(excess, 0.0))) if excess < 709 else math.inf

    def partial_mean(self, age: ArrayLike) -> Floats:
        return floats(self.mean() * scipy.special.gammainc(1 + 1 / self.shape, -self.logsf(age)))

    def scaled(self, factor: float) -> Self:
        return type(self)(self.shape, self.scale * factor)


@dataclass(frozen=True)
class Lognormal(Life):
    mu: float
    sigma: float
    name = translatable("lognormal")
    signed = ("mu",)

    def _score(self, age: ArrayLike) -> Floats:
        return (_log(age) - self.mu) / self.sigma

    def logsf(self, age: ArrayLike) -> Floats:
        return floats(scipy.special.log_ndtr(-self._score(age)))

    def logpdf(self, age: ArrayLike) -> Floats:
        score = self._score(age)
        # Written as one product so that an age of zero gives -inf, not inf - inf.
        return -score * (score / 2 + self.sigma) - self.mu - math.log(self.sigma) - _LOG_ROOT_TWO_PI

    def ppf(self, failed: ArrayLike) -> Floats:
        return floats(np.exp(self.mu + self.sigma * scipy.special.ndtri(floats(failed))))

    def mean(self) -> float:
        return _exp(self.mu + self.sigma**2 / 2)

    def std(self) -> float:
        return self.mean() * self.cv()

    def cv(self) -> float:
        return math.sqrt(math.expm1(self.sigma**2)) if self.sigma**2 < 709 else math.inf

    def partial_mean(self, age: ArrayLike) -> Floats:
        return floats(self.mean() * scipy.special.ndtr(self._score(age) - self.sigma))

    def scaled(self, factor: float) -> Self:
        return type(self)(self.mu + math.log(factor), self.sigma)


@dataclass(frozen=True)
class Normal(Life):
    """Truncated at zero: `mu` and `sigma` belong to the normal before truncation."""

    mu: float
    sigma: float
    name = translatable("normal")
    signed = ("mu",)

    @property
    def _log_kept(self) -> float:
        return float(scipy.special.log_ndtr(self.mu / self.sigma))

    def logsf(self, age: ArrayLike) -> Floats:
        return floats(scipy.special.log_ndtr((self.mu - floats(age)) / self.sigma) - self._log_kept)

    def logpdf(self, age: ArrayLike) -> Floats:
        score = (floats(age) - self.mu) / self.sigma
        return -(score**2) / 2 - math.log(self.sigma) - _LOG_ROOT_TWO_PI - self._log_kept

    def ppf(self, failed: ArrayLike) -> Floats:
        score = scipy.special.ndtri_exp(np.log1p(-floats(failed)) + self._log_kept)
        return floats(np.maximum(self.mu - self.sigma * score, 0.0))

    def mean(self) -> float:
        return self.mu + self.sigma**2 * float(self.pdf(0.0))

    def std(self) -> float:
        return self.sigma * math.sqrt(max(1 - float(self.pdf(0.0)) * self.mean(), 0.0))

    def partial_mean(self, age: ArrayLike) -> Floats:
        return self.mu * self.cdf(age) + self.sigma**2 * (self.pdf(0.0) - self.pdf(age))

    def scaled(self, factor: float) -> Self:
        return type(self)(self.mu * factor, self.sigma * factor)


@dataclass(frozen=True)
class Gamma(Life):
    shape: float
    scale: float
    name = translatable("gamma")

    def logsf(self, age: ArrayLike) -> Floats:
        return log_upper_gamma(self.shape, floats(age) / self.scale)

    def logpdf(self, age: ArrayLike) -> Floats:
        ratio = floats(age) / self.scale
        constant = math.lgamma(self.shape) + math.log(self.scale)
        return floats(scipy.special.xlogy(self.shape - 1, ratio) - ratio - constant)

    def ppf(self, failed: ArrayLike) -> Floats:
        return floats(self.scale * scipy.special.gammaincinv(self.shape, floats(failed)))

    def mean(self) -> float:
        return self.shape * self.scale

    def std(self) -> float:
        return math.sqrt(self.shape) * self.scale

    def partial_mean(self, age: ArrayLike) -> Floats:
        return floats(self.mean() * scipy.special.gammainc(self.shape + 1, floats(age) / self.scale))

    def scaled(self, factor: float) -> Self:
        return type(self)(self.shape, self.scale * factor)


def log_upper_gamma(shape: float, limit: Floats) -> Floats:
    """The log of the regularised upper incomplete gamma function, accurate in both tails."""
    flat = np.atleast_1d(limit)
    upper = scipy.special.gammaincc(shape, flat)
    result = _log(upper)
    near_one = upper > 0.999
    result[near_one] = np.log1p(-scipy.special.gammainc(shape, flat[near_one]))
    underflown = (upper < 1e-300) & np.isfinite(flat)
    if underflown.any():
        far = flat[underflown]
        # Legendre's continued fraction, which converges in a few terms this far out.
        fraction = np.zeros_like(far)
        for term in range(12, 0, -1):
            fraction = term * (term - shape) / (far + 2 * term + 1 - shape - fraction)
        result[underflown] = shape * np.log(far) - far - math.lgamma(shape) - np.log(far + 1 - shape - fraction)
    return result.reshape(np.shape(limit))


# Stored sentences spell the names with a capital.
TITLES = {
    Exponential.name: translatable("Exponential"),
    Weibull.name: translatable("Weibull"),
    Lognormal.name: translatable("Lognormal"),
    Normal.name: translatable("Normal"),
    Gamma.name: translatable("Gamma"),
}


def distribution_title(name: str) -> str:
    return tr(TITLES.get(name, name.capitalize()))


FAMILIES: dict[str, type[Life]] = {family.name: family for family in (Exponential, Weibull, Lognormal, Normal, Gamma)}


def family_named(name: str) -> type[Life]:
    try:
        return FAMILIES[name.strip().lower()]
    except KeyError:
        raise InputError(Message("unknown_distribution", name=name, families=", ".join(FAMILIES))) from None
