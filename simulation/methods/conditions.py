"""The spectrum of operating conditions: random shares that are never negative and sum to 1."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats, floats

MAX_CONDITIONS = 20
_SUM_TOLERANCE = 0.05
_SMALLEST_SHARE = 1e-6
_MEAN_TOLERANCE, _SD_TOLERANCE = 0.001, 0.03
_WIDEST_SOURCE = 4.0
# Trapezoid nodes. Both integrands are analytic, so the rule is exact to rounding at these steps.
_SCORES = np.arange(-8.4, 8.41, 0.08)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
_LOG_T_STEP = 0.25
_LOG_T = np.arange(-60, 40, _LOG_T_STEP)


@dataclass(frozen=True)
class Condition:
    name: str
    share: float
    sd: float = 0.0

    def __post_init__(self) -> None:
        if not (self.share == 0 or _SMALLEST_SHARE <= self.share <= 1 + _SUM_TOLERANCE):
            raise InputError(Message("condition_share_out_of_range", share=self.share))
        _check_deviation(min(self.share, 1), self.sd)


def _check_deviation(share: float, sd: float) -> None:
    if not sd >= 0:
        raise InputError(Message("deviation_negative", sd=sd))
    most = math.sqrt(share * (1 - share))
    if sd and not most:
        raise InputError(Message("deviation_impossible", sd=sd, share=share))
    if sd and sd >= most:
        raise InputError(Message("deviation_impossible_with_hint", sd=sd, share=share, most=most))


def rescaled_shares(conditions: Sequence[Condition]) -> list[float]:
    """The mean shares, made to sum to 1. Raises InputError if they are too far from it."""
    if len(conditions) > MAX_CONDITIONS:
        raise InputError(Message("too_many_conditions", count=len(conditions), most=MAX_CONDITIONS))
    total = math.fsum(condition.share for condition in conditions)
    if conditions and abs(total - 1) > _SUM_TOLERANCE + 1e-12:
        raise InputError(Message("shares_do_not_sum", total=total, tolerance=_SUM_TOLERANCE))
    for condition in conditions:
        try:
            _check_deviation(condition.share / total, condition.sd)
        except InputError as error:
            raise InputError(Message("condition_after_rescaling", name=condition.name, error=error)) from None
    return [condition.share / total for condition in conditions]


@dataclass(frozen=True)
class Spectrum:
    """The shares listed in `varying` are lognormal sources, normalised to what the others leave."""

    means: Sequence[float]
    sds: Sequence[float]
    varying: Sequence[int] = ()
    mu: Sequence[float] = ()
    sigma: Sequence[float] = ()

    def draw(self, generator: np.random.Generator, count: int) -> Floats:
        """A row for each condition, with one column if nothing varies and `count` otherwise."""
        means, varying = floats(self.means)[:, None], list(self.varying)
        if not varying:
            return means
        sources = generator.standard_normal((len(varying), count))
        sources *= floats(self.sigma)[:, None]
        sources += floats(self.mu)[:, None]
        np.exp(sources, out=sources)
        sources *= means[varying].sum() / sources.sum(axis=0)
        if len(varying) == len(means):
            return sources
        shares = np.repeat(means, count, axis=1)
        shares[varying] = sources
        return shares


def calibrate(conditions: Sequence[Condition]) -> Spectrum:
    """Search for the sources whose normalised values come closest to the given means and deviations."""
    means, sds = floats(rescaled_shares(conditions)), floats([condition.sd for condition in conditions])
    varying = np.flatnonzero(sds)
    if not len(varying):
        return Spectrum(means.tolist(), sds.tolist())
    if len(varying) == 1:
        # One share cannot move alone, so the others have to give way.
        varying = np.flatnonzero(means)
    room = means[varying].sum()
    mu, sigma = _search(means[varying] / room, sds[varying] / room)
    means[varying], sds[varying] = (room * moment for moment in normalised_moments(mu, sigma))
    return Spectrum(means.tolist(), sds.tolist(), varying.tolist(), mu.tolist(), sigma.tolist())


def _search(means: Floats, sds: Floats) -> tuple[Floats, Floats]:
    from scipy import optimize

    count, largest = len(means), int(means.argmax())
    # Below this, rounding in the moments would steer the search.
    scales = np.maximum(np.where(sds > 0, sds, sds.max()), 1e-6 * means)
    typical = np.minimum(np.log1p((scales / means) ** 2), 4.0)

    def sources(point: Floats) -> tuple[Floats, Floats]:
        return point[:count], np.sqrt((point[count:] - 1) * typical)

    def misses(point: Floats) -> Floats:
        found_means, found_sds = normalised_moments(*sources(point))
        # Means weigh more than deviations. The last term fixes the sources' common scale.
        return np.concatenate([300 * (found_means / means - 1), (found_sds - sds) / scales, [point[largest]]])

    # Variances are searched as 1 + variance / typical, which keeps the finite differences well scaled.
    start = np.r_[np.log(means / means[largest]) - (typical - typical[largest]) / 2, np.full(count, 2.0)]
    low, high = (
        np.r_[np.full(count, -40.0), np.ones(count)],
        np.r_[np.full(count, 10.0), 1 + _WIDEST_SOURCE**2 / typical],
    )
    found = optimize.least_squares(
        misses, start, bounds=(low, high), method="dogbox", x_scale="jac", diff_step=[1e-4] * len(start), max_nfev=80
    )
    return sources(found.x)


def normalised_moments(mu: Floats, sigma: Floats) -> tuple[Floats, Floats]:
    """The mean and deviation of each Xₖ / ΣX, by 1/S = ∫ exp(−tS) dt and 1/S² = ∫ t exp(−tS) dt."""
    plain, first, second = np.stack([_transforms(*source) for source in zip(mu, sigma, strict=True)], axis=1)
    others = np.array([np.delete(plain, index, axis=0).prod(axis=0) for index in range(len(mu))])
    means, squares = (_LOG_T_STEP * (own * others).sum(axis=1) for own in (first, second))
    return means, np.sqrt(np.maximum(squares - means**2, 0))


@lru_cache(maxsize=4 * MAX_CONDITIONS)
def _transforms(mu: float, sigma: float) -> Floats:
    """E[(tX)ⁿ exp(−tX)] for n = 0, 1, 2."""
    scaled = np.minimum(np.outer(np.exp(_LOG_T), np.exp(mu + sigma * _SCORES)), 200.0)
    decayed = np.exp(-scaled) * _WEIGHTS
    return np.array([decayed.sum(axis=1), (decayed * scaled).sum(axis=1), (decayed * scaled**2).sum(axis=1)])


def spectrum_warnings(conditions: Sequence[Condition], spectrum: Spectrum) -> list[str]:
    warnings: list[str] = []
    total = math.fsum(condition.share for condition in conditions)
    if conditions and abs(total - 1) > 1e-9:
        warnings.append(Message("shares_rescaled", total=total))
    for condition, wanted, mean, sd in zip(
        conditions, rescaled_shares(conditions), spectrum.means, spectrum.sds, strict=True
    ):
        if abs(mean - wanted) > _MEAN_TOLERANCE * wanted or abs(sd - condition.sd) > _SD_TOLERANCE * condition.sd:
            warnings.append(
                Message(
                    "condition_not_met", name=condition.name, mean=mean, sd=sd, wanted=wanted, wanted_sd=condition.sd
                )
            )
    return warnings
