"""Each item's chance of lasting a given time, beside its target."""

import math
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from reliability_core.methods.distributions import Life
from simulation.methods.figures import Histogram
from simulation.methods.runs import RunPlan
from simulation.methods.tally import Tally

# Wider than usual, because a tree has many items and each could be flagged by chance.
CONFIDENCE = 0.99
# An item that was given just the life it needs meets its target, but for rounding.
_ROUNDING = 1e-6


class Verdict(StrEnum):
    MEETS = "meets"
    SHORT = "short"
    CLOSE = "close"


class Reliability(NamedTuple):
    value: float
    lower: float
    upper: float

    def against(self, target: float) -> Verdict:
        allowed = (1 - target) * (1 + _ROUNDING) + 1e-15
        if 1 - self.lower <= allowed:
            return Verdict.MEETS
        return Verdict.SHORT if 1 - self.upper > allowed else Verdict.CLOSE


def reliability_at(plan: RunPlan, tally: Tally, row: int, time: float) -> Reliability:
    """Of one piece of the place in this row. A part with a life of its own needs no trials."""
    stated = plan.machine.places[row].node.life
    if stated is None and plan.bins[row] is not None:
        return _sampled(plan.histogram(tally, row), time)
    law = stated.law() if stated else math.inf
    exact = float(law.sf(time)) if isinstance(law, Life) else float(law > time)
    return Reliability(exact, exact, exact)


def _sampled(lives: Histogram, time: float) -> Reliability:
    """Clopper–Pearson bounds, with the lives in the bin that holds the time counted against each in turn."""
    from scipy.special import betaincinv

    log_time, trials, tail = math.log(time), lives.trials, (1 - CONFIDENCE) / 2
    edge = int(np.searchsorted(lives.edges, log_time, side="right"))
    most, fewest = (
        trials - round(trials * lives.below[i]) for i in (max(edge - 1, 0), min(edge, len(lives.below) - 1))
    )
    return Reliability(
        1 - float(np.interp(log_time, lives.edges, lives.below)),
        float(betaincinv(fewest, trials - fewest + 1, tail)) if fewest else 0.0,
        float(betaincinv(most + 1, trials - most, 1 - tail)) if most < trials else 1.0,
    )
