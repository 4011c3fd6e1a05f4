"""Several failure modes that compete to end one part's life."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from reliability_core.errors import NoFit
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.bounds import Estimate, parameter_estimate
from reliability_core.methods.distributions import Life
from reliability_core.methods.fitting import fit
from reliability_core.methods.lives import Lives
from reliability_core.methods.nonparametric import risk_table


@dataclass(frozen=True)
class Mode:
    failures: int
    shape: float
    scale: float
    shape_bounds: Estimate
    # The share of parts that this mode ends by the last age in the data. None with intervals.
    incidence: float | None
    # The B10 life if this mode were designed out. None if it is the only one.
    b10_without: float | None


@dataclass(frozen=True)
class CompetingModes:
    b10: float
    modes: dict[str, Mode]
    lives: dict[str, Life]
    log_likelihood: float

    def sf(self, ages: Floats) -> Floats:
        return floats(np.exp(sum(life.logsf(ages) for life in self.lives.values())))

    def gamma_life(self, percent: float) -> float:
        return _gamma_life(list(self.lives.values()), percent)


def fit_competing(lives: Lives, modes: Sequence[str], confidence: float = 0.95) -> CompetingModes:
    """A Weibull for each mode, with failures of the others as suspensions. A suspension's mode is ignored."""
    named = np.where(lives.suspended, "", np.array(modes, dtype=object))
    fits = {}
    for mode in sorted(set(named[~lives.suspended]), key=str.casefold):
        try:
            fits[mode] = fit(replace(lives, upper=np.where(named == mode, lives.upper, np.inf)))
        except NoFit as refusal:
            raise NoFit(Message("mode_has_no_fit", mode=mode, cause=refusal.cause)) from None
    if not fits:
        raise NoFit(Message("no_failures_to_fit"))
    fitted = {mode: own.life for mode, own in fits.items()}
    rows = {
        mode: Mode(
            own.likelihood.lives.failures,
            own.life.parameters["shape"],
            own.life.parameters["scale"],
            parameter_estimate(own, "shape", confidence),
            _incidence(lives, lives.subset(named == mode)),
            _gamma_life([life for other, life in fitted.items() if other != mode], 90) if len(fits) > 1 else None,
        )
        for mode, own in fits.items()
    }
    total = sum(own.log_likelihood for own in fits.values())
    return CompetingModes(_gamma_life(list(fitted.values()), 90), rows, fitted, total)


def _incidence(lives: Lives, of_mode: Lives) -> float | None:
    """Aalen and Johansen's estimate. One minus the mode's own Kaplan–Meier curve would overstate it."""
    if lives.bracketed.any():
        return None
    ages = np.unique(lives.lower[lives.exact])
    failed, at_risk = risk_table(lives, ages)
    just_before = np.r_[1.0, np.cumprod(1 - failed / at_risk)[:-1]]
    return float(just_before @ (risk_table(of_mode, ages)[0] / at_risk))


def _gamma_life(lives: Sequence[Life], percent: float) -> float:
    def excess(log_age: float) -> float:
        return sum(float(life.logsf(math.exp(log_age))) for life in lives) - math.log(percent / 100)

    # No later than the weakest mode alone, and no sooner than if every mode were as weak.
    latest = min(life.gamma_life(percent) for life in lives)
    soonest = min(life.gamma_life(100 * (percent / 100) ** (1 / len(lives))) for life in lives)
    return math.exp(scipy.optimize.brentq(excess, math.log(soonest) - 1e-6, math.log(latest) + 1e-6, xtol=1e-13))
