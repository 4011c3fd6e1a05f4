"""Two standard forecasts of intermittent demand, which a backtest runs beside the plan.

Each takes the spares and the exposure of equal past periods, and the exposure ahead.
"""

import math

import numpy as np
from scipy import special

from reliability_core.methods.arrays import Floats

SMOOTHING = 0.1
_RESAMPLES = 1000
_MAX_STEPS = 60


def tsb_stock(spares: Floats, exposures: Floats, ahead: float, confidence: float) -> int:
    """Teunter, Syntetos and Babai's smoothing of the chance and the size of demand, with a negative binomial.

    Both start at their means over the whole past. The variance is the smoothed squared error of one period.
    """
    spares, usual = _at_usual_exposure(spares, exposures)
    if not spares.any():
        return 0
    chance, size, error = float(np.mean(spares > 0)), float(spares[spares > 0].mean()), float(spares.var())
    for demand in spares.tolist():
        error += SMOOTHING * ((demand - chance * size) ** 2 - error)
        chance += SMOOTHING * ((demand > 0) - chance)
        size += SMOOTHING * (demand - size) if demand else 0
    mean = chance * size * ahead / usual
    dispersion = max(error / (chance * size), 1.001)
    shape = mean / (dispersion - 1)
    if dispersion**-shape >= confidence:
        return 0
    return math.ceil(special.nbdtrik(confidence, shape, 1 / dispersion))


def bootstrap_stock(
    spares: Floats, exposures: Floats, ahead: float, confidence: float, random: np.random.Generator
) -> int:
    """Willemain, Smart and Schwarz: a Markov chain says which periods have demand, and past sizes are jittered."""
    spares, usual = _at_usual_exposure(spares, exposures)
    busy = spares > 0
    if not busy.any():
        return 0
    after = [busy[1:][busy[:-1] == state] for state in (False, True)]
    chances = np.array([own.mean() if own.size else busy.mean() for own in after])
    steps = min(max(round(ahead / usual), 1), _MAX_STEPS)
    state, totals = np.full(_RESAMPLES, busy[-1]), np.zeros(_RESAMPLES)
    for _ in range(steps):
        state = random.random(_RESAMPLES) < chances[state.astype(int)]
        drawn = random.choice(spares[busy], _RESAMPLES)
        jittered = 1 + np.floor(drawn + random.standard_normal(_RESAMPLES) * np.sqrt(drawn))
        totals += state * np.where(jittered > 0, jittered, drawn)
    return round(float(np.quantile(totals, confidence, method="inverted_cdf")) * ahead / usual / steps)


def _at_usual_exposure(spares: Floats, exposures: Floats) -> tuple[Floats, float]:
    """As if the fleet had always been as large as it lately is. A period with almost no exposure says nothing."""
    usual = float(np.median(exposures[exposures > 0][-3:]))
    used = (exposures >= 0.1 * usual) & (exposures <= 10 * usual)
    return spares[used] * usual / exposures[used], usual
