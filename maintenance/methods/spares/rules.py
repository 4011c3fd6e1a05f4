"""The textbook stock rules, for showing beside a plan. `usage` is summed over all positions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from scipy import special

from maintenance.methods.forecast.demand import Demand
from maintenance.methods.forecast.estimation import Forecast, Method, usage_ahead
from maintenance.methods.life_data.grouping import Sample
from reliability_core.i18n import Message, in_turn, translatable

MTBF, POISSON, NORMAL = "mtbf", "poisson", "normal"
RULE_NAMES = {
    MTBF: translatable("MTBF rule"),
    POISSON: translatable("Poisson (χ²) rule"),
    NORMAL: translatable("Normal rule"),
}
# The normal rule is a limit; it is held to apply from this many mean lives per position.
LIVES_FOR_NORMAL_RULE = 5
_LARGE_MEAN = 1000


@dataclass(frozen=True)
class StockRule:
    rule: str
    stock: int | None
    applies: bool
    note: str = ""
    # The chance, under the plan's own forecast, that this stock is enough.
    probability: float | None = None


def poisson_rule(usage: float, mean_life: float, confidence: float) -> int:
    """The least s with χ²(1 - confidence; 2s + 2) ≥ 2 × usage / mean life: a Poisson quantile."""
    mean = usage / mean_life
    if mean > _LARGE_MEAN:
        return math.ceil(special.pdtrik(confidence, mean))
    return Demand.poisson(mean).stock(confidence)


def normal_rule(usage: float, mean_life: float, deviation: float, confidence: float) -> float:
    lives = usage / mean_life
    return lives + float(special.ndtri(confidence)) * deviation / mean_life * math.sqrt(lives)


def rules_beside(sample: Sample, horizons: Sequence[float], found: Forecast, confidence: float) -> list[StockRule]:
    usage = usage_ahead(sample.positions, horizons)
    spares = sum(event.quantity for event in sample.events)
    observed_life = sample.exposure / spares if spares and sample.exposure else None
    life = found.life
    # The rules know nothing of quantities, so each spare of a set counts as a life of its own.
    spares_a_life = found.replacements_a_life * fmean(position.size for position in sample.positions)
    mean = life.mean() / spares_a_life if life else observed_life
    mtbf = mean if found.method is Method.GIVEN_LIFE else observed_life
    if found.mtbf and not spares:
        mean = mtbf = found.mtbf
    if mean is None or mtbf is None:
        return [StockRule(name, None, False, Message("rule_without_mean_life")) for name in RULE_NAMES]
    cv, own_mean = (life.cv(), life.mean()) if life else (1.0, mean)
    poisson_faults = {
        Message("rule_needs_ageing"): life is None or cv > 1,
        Message("rule_needs_new_parts"): any(position.age != 0 for position in sample.positions),
        Message("rule_needs_short_horizon"): max(horizons) > own_mean,
    }
    faults = [fault for fault, holds in poisson_faults.items() if holds]
    long_run = min(horizons) >= LIVES_FOR_NORMAL_RULE * own_mean
    return [
        StockRule(MTBF, poisson_rule(usage, mtbf, confidence), True, Message("rule_ignores_ages")),
        StockRule(POISSON, poisson_rule(usage, mean, confidence), not faults, in_turn(faults)),
        StockRule(
            NORMAL,
            math.ceil(normal_rule(usage, mean, cv * mean, confidence)),
            long_run,
            "" if long_run else Message("rule_needs_long_horizon", lives=LIVES_FOR_NORMAL_RULE),
        ),
    ]
