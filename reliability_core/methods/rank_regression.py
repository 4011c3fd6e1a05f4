"""Median-rank regression on X, with Johnson's adjustment for suspensions and Benard's ranks."""

import math

import numpy as np
from scipy import special

from reliability_core.errors import InputError, NoFit
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.distributions import Life, Lognormal, Weibull, family_named
from reliability_core.methods.fitting import check_fixed_shape
from reliability_core.methods.lives import Lives

_MAX_FAILURES = 5_000_000


def median_ranks(lives: Lives) -> tuple[Floats, Floats]:
    """Each failure's age and its estimated share failed."""
    if lives.bracketed.any() or (lives.entry > 0).any() or (lives.upper == 0).any():
        raise NoFit(Message("rank_regression_needs_exact"))
    if not 0 < lives.failures <= _MAX_FAILURES:
        raise NoFit(Message("rank_regression_sample_size", most_failures=_MAX_FAILURES))
    order = np.lexsort((lives.suspended, lives.lower))
    count, failed = lives.count[order], lives.exact[order]
    total = count.sum()
    repeats = count[failed].round().astype(int)
    within = np.arange(repeats.sum()) - np.repeat(np.cumsum(repeats) - repeats, repeats)
    remaining = np.repeat((total - np.cumsum(count) + count)[failed], repeats) - within
    ranks = (total + 1) * (1 - np.cumprod(remaining / (remaining + 1)))
    return np.repeat(lives.lower[order][failed], repeats), floats((ranks - 0.3) / (total + 0.4))


def fit_by_ranks(lives: Lives, distribution: str = "weibull", *, shape: float | None = None) -> Life:
    family = family_named(distribution)
    if family not in (Weibull, Lognormal):
        raise InputError(Message("rank_regression_family", family=family.name))
    ages, failed = median_ranks(lives)
    logs = np.log(ages)
    scores = np.log(-np.log1p(-failed)) if family is Weibull else special.ndtri(failed)
    if shape is not None:
        check_fixed_shape(family, shape)
        slope = 1 / shape
    elif ages[0] == ages[-1]:
        raise NoFit(Message("rank_regression_needs_two_ages"))
    else:
        slope = float(np.polyfit(scores, logs, 1)[0])
    intercept = float(logs.mean() - slope * scores.mean())
    return Weibull(1 / slope, math.exp(intercept)) if family is Weibull else Lognormal(intercept, slope)
