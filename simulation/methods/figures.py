"""The figures of one series of lives, read from its tally."""

import math
from dataclasses import dataclass, field

import numpy as np

from reliability_core.methods.arrays import Floats
from reliability_core.methods.confidence import normal_score
from simulation.methods.tally import Bins, Tally

GAMMAS = (50.0, 80.0, 90.0, 95.0, 99.0)
# A γ-percent life is given only with at least this many trials on each side of it.
MIN_BEYOND = 10
# Standard errors in the half-width of a 95% interval.
MARGIN = normal_score(0.95)
_CURVE_TAIL = 0.001


@dataclass(frozen=True)
class GammaLife:
    gamma: float
    life: float
    se: float | None


@dataclass(frozen=True)
class LifeCurve:
    age: list[float] = field(default_factory=list)
    survival: list[float] = field(default_factory=list)
    density: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class Figures:
    infinite: bool
    mean: float
    mean_se: float | None
    cv: float | None
    gamma_life: float
    gamma_life_se: float | None
    gamma_lives: list[GammaLife]
    curve: LifeCurve


def trials_needed(gamma: float) -> int:
    return math.ceil(round(100 * MIN_BEYOND / min(gamma, 100 - gamma), 6))


def _gammas(gamma: float, trials: int) -> list[float]:
    return sorted({gamma, *(other for other in GAMMAS if trials >= trials_needed(other))})


def endless(gamma: float, trials: int) -> Figures:
    lives = [GammaLife(percent, math.inf, None) for percent in _gammas(gamma, trials)]
    return Figures(True, math.inf, None, None, math.inf, None, lives, LifeCurve())


class Histogram:
    def __init__(self, tally: Tally, row: int, bins: Bins) -> None:
        self.trials, self.counts = tally.trials, tally.counts[row]
        inner = bins.low + bins.width * np.arange(bins.count + 1)
        # The extremes close the two open bins, and make a life that does not scatter exact.
        self.edges: Floats = np.r_[-np.inf, inner, np.inf].clip(tally.lowest[row], tally.highest[row])
        self.below: Floats = np.r_[0, self.counts.cumsum()] / self.trials
        relative = float(tally.sums[row]) / self.trials
        spread = max(float(tally.squares[row]) / self.trials / relative**2 - 1, 0.0)
        self.mean = math.exp(bins.centre) * relative
        self.cv = math.sqrt(spread * self.trials / (self.trials - 1))

    def figures(self, gamma: float, curve_points: int) -> Figures:
        lives = [self.gamma_life(percent) for percent in _gammas(gamma, self.trials)]
        chosen = next(life for life in lives if life.gamma == gamma)
        mean_se = self.mean * self.cv / math.sqrt(self.trials)
        return Figures(False, self.mean, mean_se, self.cv, chosen.life, chosen.se, lives, self.curve(curve_points))

    def gamma_life(self, gamma: float) -> GammaLife:
        """Its error comes from the order statistics that bound it, so it assumes no family."""
        failed = 1 - gamma / 100
        step = MARGIN * math.sqrt(failed * (1 - failed) / self.trials)
        low, life, high = (math.exp(self._log_quantile(share)) for share in (failed - step, failed, failed + step))
        margin = math.hypot((high - low) / 2, life * self._unevenness(self._bin_of(failed)))
        return GammaLife(gamma, life, margin / MARGIN)

    def curve(self, points: int) -> LifeCurve:
        """At ages evenly spaced in log-life. The density is that of log-life in a window, divided by the age."""
        first, last = self._log_quantile(_CURVE_TAIL), self._log_quantile(1 - _CURVE_TAIL)
        if last - first < 1e-8:
            return LifeCurve([math.exp(first)] * 2, [1.0, 0.0], [math.nan] * 2)
        logs, step = np.linspace(first, last, points, retstep=True)
        # The window narrows as n^(−1/5), the rate that balances a density estimate's noise against its bias.
        reach = max(step / 2, (self._log_quantile(0.75) - self._log_quantile(0.25)) * self.trials**-0.2)
        failed, before, after = (np.interp(logs + shift, self.edges, self.below) for shift in (0, -reach, reach))
        ages = np.exp(logs)
        return LifeCurve(ages.tolist(), (1 - failed).tolist(), ((after - before) / (2 * reach * ages)).tolist())

    def _bin_of(self, share: float) -> int:
        return int(np.searchsorted(self.below, share)) - 1

    def _log_quantile(self, share: float) -> float:
        index = self._bin_of(share)
        within = (share - self.below[index]) / (self.below[index + 1] - self.below[index])
        return float(self.edges[index] + within * (self.edges[index + 1] - self.edges[index]))

    def _unevenness(self, index: int) -> float:
        """How far interpolation in a bin may be off: next to nothing on a smooth density, its width at a spike."""
        nearby = self.counts[max(index - 1, 0) : index + 2]
        jump = float(np.abs(nearby - self.counts[index]).max() / self.counts[index])
        return float(self.edges[index + 1] - self.edges[index]) * min(jump, 1.0)
