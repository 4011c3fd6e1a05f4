"""Is the fleet getting better? The Crow–AMSAA model, which expects λt^β failures by t."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy import special

from maintenance.methods.life_data.recurrences import Recurrences
from maintenance.methods.life_data.trend import BETTER, STEADY, WORSE
from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.bounds import Interval
from reliability_core.methods.confidence import normal_score

# The whole fleet's usage so far, which shows progress; or each machine's age, which shows ageing.
FLEET, AGE = "fleet", "age"
_LOG_BETAS = (math.log(1e-4), math.log(1e4))
_MIN_EVENTS = 5
_MAX_BINS = 10
_MAX_POINTS = 200


@dataclass(frozen=True)
class Growth:
    clock: str
    # None if the failures do not determine it.
    beta: float | None = None
    likelihood_ratio: Interval = (None, None)
    # "steady" means only that no change is shown.
    direction: str = STEADY


@dataclass(frozen=True, eq=False)
class _PowerLaw:
    """Times are shares of the longest."""

    times: Floats
    starts: Floats
    ends: Floats
    unit: float

    def expected_by(self, beta: float, time: float = 1.0) -> float:
        """In proportion to the failures expected of all the machines."""
        return float((np.clip(time, self.starts, self.ends) ** beta - self.starts**beta).sum())

    def profile(self, log_beta: float) -> float:
        beta = math.exp(log_beta)
        return len(self.times) * (log_beta - math.log(self.expected_by(beta))) + beta * float(np.log(self.times).sum())

    def dispersion(self, beta: float) -> tuple[float, int]:
        """How far counts stray from the fit in spans that expect alike, as a multiple of chance; and its freedom."""
        bins = min(len(self.times) // 3, _MAX_BINS)
        if bins < 4:
            return 1.0, 0
        grid = np.r_[0.0, np.unique(self.times[:: max(len(self.times) // 100, 1)]), 1.0]
        shares = floats([self.expected_by(beta, time) for time in grid]) / self.expected_by(beta)
        places = np.minimum(np.interp(self.times, grid, shares) * bins, bins - 1).astype(int)
        mean = len(self.times) / bins
        return float(((np.bincount(places, minlength=bins) - mean) ** 2).sum()) / mean / (bins - 2), bins - 2


def _power_law(recurrences: Recurrences) -> _PowerLaw:
    cohort = recurrences.cohort
    if cohort.dated:
        times, starts, ends = np.sort(cohort.usage_by(recurrences.days)), np.zeros(1), floats([cohort.exposure])
    else:
        used = cohort.ends > cohort.starts
        times, starts, ends = recurrences.ages, cohort.starts[used], cohort.ends[used]
    unit = float(ends.max(initial=0.0)) or 1.0
    return _PowerLaw(np.minimum(times[times > 1e-12 * unit] / unit, 1.0), starts / unit, ends / unit, unit)


def growth(recurrences: Recurrences, confidence: float = 0.95) -> Growth:
    law, clock = _power_law(recurrences), FLEET if recurrences.cohort.dated else AGE
    if not law.times.size:
        return Growth(clock)
    found = scipy.optimize.minimize_scalar(lambda x: -law.profile(x), bounds=_LOG_BETAS, options={"xatol": 1e-10})
    best, top = float(found.x), -float(found.fun)
    drop = normal_score(confidence) ** 2 / 2
    lower, upper = (_crossing(lambda x: top - drop - law.profile(x), best, limit) for limit in _LOG_BETAS)
    if top - max(map(law.profile, _LOG_BETAS)) < 1e-6:
        return Growth(clock, None, (lower, upper))
    beta = math.exp(best)
    shown = len(law.times) >= _MIN_EVENTS and 2 * (top - law.profile(0.0)) > _critical(law, beta, confidence)
    return Growth(clock, beta, (lower, upper), STEADY if not shown else WORSE if beta > 1 else BETTER)


def _critical(law: _PowerLaw, beta: float, confidence: float) -> float:
    """Failures that come in clumps, as after a bad repair or in a season, are less evidence than their number."""
    dispersion, freedom = law.dispersion(beta)
    by_chance = normal_score(confidence) ** 2
    return max(by_chance, dispersion * float(special.fdtri(1, freedom, confidence))) if freedom else by_chance


def _crossing(excess: Callable[[float], float], inside: float, limit: float) -> float | None:
    return math.exp(scipy.optimize.brentq(excess, inside, limit, xtol=1e-10)) if excess(limit) > 0 else None


def growth_curve(recurrences: Recurrences, beta: float | None) -> dict[str, Floats]:
    """Failures so far, seen and fitted: the fleet's by its usage, or with no dates a machine's mean by its age."""
    law = _power_law(recurrences)
    if not recurrences.cohort.dated:
        curve = mean_cumulative_curve(recurrences)
        times, seen, first = curve["age"] / law.unit, curve["mean"], float(law.starts.min(initial=1.0))
    else:
        kept = _thinned(len(law.times))
        times, seen, first = np.r_[0.0, law.times[kept], 1.0], np.r_[0.0, kept + 1, len(law.times)], 0.0
    fitted = len(law.times) * (times**beta - first**beta) / law.expected_by(beta) if beta else np.zeros(0)
    return {"usage": times * law.unit, "seen": seen, "fitted": fitted}


def mean_cumulative_curve(recurrences: Recurrences) -> dict[str, Floats]:
    cohort, kept = recurrences.cohort, _thinned(len(recurrences.ages))
    used, mean = cohort.ends > cohort.starts, recurrences.mean_cumulative
    if not used.any():
        return {"age": np.zeros(0), "mean": np.zeros(0)}
    ages = np.r_[cohort.starts[used].min(), recurrences.ages[kept], cohort.ends[used].max()]
    return {"age": ages, "mean": np.r_[0.0, mean[kept + 1], mean[-1]]}


def _thinned(size: int) -> NDArray[np.intp]:
    return np.unique(np.linspace(0, size - 1, min(size, _MAX_POINTS)).astype(np.intp))
