"""Weibayes with a prior: what a handbook or a sister part adds to a few failures."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.confidence import check_confidence
from reliability_core.methods.distributions import Weibull
from reliability_core.methods.fitting import check_fixed_shape
from reliability_core.methods.lives import Lives


@dataclass(frozen=True)
class Prior:
    """A Weibull scale that is worth so many failures."""

    scale: float
    failures: float

    def __post_init__(self) -> None:
        if not (0 < self.scale < math.inf and 0 < self.failures < math.inf):
            raise InputError(Message("prior_not_positive", scale=self.scale, failures=self.failures))

    @classmethod
    def stated(cls, scale: float | None, failures: float | None) -> "Prior | None":
        if scale is not None and failures is not None:
            return cls(scale, failures)
        if scale is not None or failures is not None:
            raise InputError(Message("prior_incomplete"))
        return None


@dataclass(frozen=True)
class Posterior:
    shape: float
    scale: float
    # Equal-tailed credible bounds.
    bounds: tuple[float, float]
    prior: Prior
    # The chance, by the prior alone, of a count of failures at least as far out as the one seen.
    conflict_p: float


def posterior_scale(lives: Lives, prior: Prior, shape: float = 1.0, confidence: float = 0.95) -> Posterior:
    """With the shape fixed, scale^−shape has a gamma posterior."""
    check_confidence(confidence)
    check_fixed_shape(Weibull, shape)
    if lives.bracketed.any():
        raise InputError(Message("prior_needs_exact_lives"))
    unit = max(lives.longest, prior.scale)
    believed = prior.failures * (prior.scale / unit) ** shape
    seen = float(lives.count @ ((lives.lower / unit) ** shape - (lives.entry / unit) ** shape))
    failures, tail = prior.failures + lives.failures, (1 - confidence) / 2
    with np.errstate(divide="ignore", over="ignore"):
        counts = np.r_[failures, special.gammaincinv(failures, [1 - tail, tail])]
        scale, lower, upper = (unit * ((believed + seen) / counts) ** (1 / shape)).tolist()
    share = believed / (believed + seen)
    at_most = float(special.betainc(prior.failures, lives.failures + 1, share))
    at_least = float(special.betainc(lives.failures, prior.failures, 1 - share)) if lives.failures else 1.0
    return Posterior(shape, scale, (lower, upper), prior, min(2 * at_most, 2 * at_least, 1.0))
