"""The textbook stock rules, for showing beside a plan. `usage` is summed over all positions."""

import math
from dataclasses import dataclass

from scipy import special

from maintenance.methods.demand import Demand

MTBF, POISSON, NORMAL = "mtbf", "poisson", "normal"
RULE_NAMES = {MTBF: "MTBF rule", POISSON: "Poisson (χ²) rule", NORMAL: "Normal rule"}
# The normal rule is a limit; it is held to apply from this many mean lives per position.
LIVES_FOR_NORMAL_RULE = 5


@dataclass(frozen=True)
class Rule:
    rule: str
    stock: int | None
    applies: bool
    note: str = ""
    # The chance, under the plan's own forecast, that this stock is enough.
    probability: float | None = None


def poisson_rule(usage: float, mean_life: float, confidence: float) -> int:
    """The least s with χ²(1 - confidence; 2s + 2) ≥ 2 × usage / mean life: a Poisson quantile."""
    return Demand.poisson(usage / mean_life).stock(confidence)


def normal_rule(usage: float, mean_life: float, deviation: float, confidence: float) -> float:
    lives = usage / mean_life
    return lives + float(special.ndtri(confidence)) * deviation / mean_life * math.sqrt(lives)
