"""Random lives and strengths, as logarithms."""

import math

import numpy as np
import scipy

from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.distributions import Exponential, Gamma, Life, Lognormal, Normal, Weibull

_TINY = 1e-300
# So many deviations above zero, the truncation of a normal is below rounding.
_UNTRUNCATED = 8.5


def draw_logs(law: Life | float, generator: np.random.Generator, out: Floats) -> Floats:
    """Independent values, each family by its cheapest exact route. The result may be `out` itself."""
    if not isinstance(law, Life):
        out.fill(math.log(law))
        return out
    if isinstance(law, Weibull | Exponential):
        return _weibull_logs(law, generator.standard_exponential(out=out))
    if isinstance(law, Gamma):
        return _logs(law.scale * generator.standard_gamma(law.shape, out=out))
    return logs_at_scores(law, generator.standard_normal(out=out))


def logs_at_scores(law: Life | float, scores: Floats) -> Floats:
    """The log of the value that stands at each standard normal score. May overwrite `scores`."""
    if not isinstance(law, Life):
        return np.full_like(scores, math.log(law))
    if isinstance(law, Lognormal):
        scores *= law.sigma
        scores += law.mu
        return scores
    if isinstance(law, Weibull | Exponential):
        return _weibull_logs(law, -floats(scipy.special.log_ndtr(-scores)))
    if isinstance(law, Normal) and law.mu > _UNTRUNCATED * law.sigma:
        return _logs(law.mu + law.sigma * scores)
    return _logs(law.ppf(np.minimum(scipy.special.ndtr(scores), 1 - 2**-53)))


def _weibull_logs(law: Weibull | Exponential, hazards: Floats) -> Floats:
    logs = _logs(hazards)
    if isinstance(law, Weibull):
        logs *= 1 / law.shape
    logs += math.log(law.scale)
    return logs


def _logs(values: Floats) -> Floats:
    np.maximum(values, _TINY, out=values)
    return np.log(values, out=values)
