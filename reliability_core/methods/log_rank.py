"""The log-rank test of whether groups share one survival curve."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.lives import Lives
from reliability_core.methods.nonparametric import risk_table


@dataclass(frozen=True)
class LogRank:
    chi2: float
    p_value: float


def log_rank(lives: Lives, groups: NDArray[np.intp], strata: NDArray[np.intp]) -> LogRank | None:
    """Summed within strata. None with intervals, or if the groups were never at risk together."""
    if lives.bracketed.any():
        return None
    size = int(groups.max()) + 1
    excess, variance = np.zeros(size), np.zeros((size, size))
    for stratum in np.unique(strata):
        own = strata == stratum
        ages = np.unique(lives.lower[own & lives.exact])
        tables = floats([risk_table(lives.subset(own & (groups == group)), ages) for group in range(size)])
        own_excess, own_variance = _hypergeometric(tables[:, 0], tables[:, 1])
        excess, variance = excess + own_excess, variance + own_variance
    spreads, axes = np.linalg.eigh(variance)
    informative = spreads > 1e-10 * max(float(spreads.max()), 1.0)
    if not informative.any():
        return None
    chi2 = float(((excess @ axes[:, informative]) ** 2 / spreads[informative]).sum())
    return LogRank(chi2, float(special.chdtrc(informative.sum(), chi2)))


def _hypergeometric(failed: Floats, at_risk: Floats) -> tuple[Floats, Floats]:
    """Observed less expected failures, and their covariance. Rows are groups and columns are ages."""
    all_failed, all_at_risk = failed.sum(axis=0), at_risk.sum(axis=0)
    shares = at_risk / all_at_risk
    weights = all_failed * (all_at_risk - all_failed) / np.maximum(all_at_risk - 1, 1)
    return failed.sum(axis=1) - shares @ all_failed, np.diag(shares @ weights) - (shares * weights) @ shares.T
