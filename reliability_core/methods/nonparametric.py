"""Survival curves that assume no distribution."""

from dataclasses import dataclass

import numpy as np

from reliability_core.i18n import translatable
from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.confidence import normal_score
from reliability_core.methods.lives import Lives


@dataclass(frozen=True, eq=False)
class SurvivalSteps:
    """Survival just after each age. Bounds are NaN where the method gives none."""

    method: str
    ages: Floats
    survival: Floats
    lower: Floats
    upper: Floats

    def plotting_positions(self) -> Floats:
        """The share failed, taken at the middle of each step so that the last one can be drawn."""
        return floats(1 - (np.r_[1.0, self.survival[:-1]] + self.survival) / 2)


def survival_steps(lives: Lives, confidence: float = 0.95) -> SurvivalSteps:
    return turnbull(lives) if lives.bracketed.any() else kaplan_meier(lives, confidence)


def kaplan_meier(lives: Lives, confidence: float = 0.95) -> SurvivalSteps:
    """The product-limit curve, with Greenwood's bounds on the log-log scale."""
    ages = np.unique(lives.lower[lives.exact])
    failed, at_risk = risk_table(lives, ages)
    survival = floats(np.cumprod(1 - failed / at_risk))
    with np.errstate(divide="ignore", invalid="ignore"):
        error = np.sqrt(np.cumsum(failed / (at_risk * (at_risk - failed)))) / -np.log(survival)
        spread = np.exp(normal_score(confidence) * error)
        return SurvivalSteps(translatable("Kaplan–Meier"), ages, survival, survival**spread, survival ** (1 / spread))


def risk_table(lives: Lives, ages: Floats) -> tuple[Floats, Floats]:
    """How many parts failed, and how many were at risk, at each of `ages`, which hold every failure's, in order."""
    failed = np.bincount(np.searchsorted(ages, lives.lower[lives.exact]), lives.count[lives.exact], len(ages))
    # A part that fails at the very age it enters was at risk then; others join just after entry.
    instant = lives.exact & (lives.entry == lives.lower)
    entry = np.where(instant | (lives.entry == 0), np.nextafter(lives.entry, -1), lives.entry)
    return floats(failed), _count_below(entry, lives.count, ages) - _count_below(lives.lower, lives.count, ages)


def turnbull(lives: Lives) -> SurvivalSteps:
    """The self-consistent curve for censored intervals; each drop is drawn at its interval's end."""
    opens = np.where(lives.exact, lives.lower, np.nextafter(lives.lower, np.inf))
    seen_from = np.minimum(np.nextafter(lives.entry, np.inf), opens)
    # Mass can sit only where an interval's start is followed by an end or by someone's entry.
    closes = np.unique(np.r_[lives.upper, lives.entry[lives.entry > 0]])
    ends = closes[np.unique(np.searchsorted(closes, opens))]
    first, past = np.searchsorted(ends, opens), np.searchsorted(ends, lives.upper, side="right")
    seen = np.searchsorted(ends, seen_from)
    size = len(ends)
    mass = np.full(size, 1 / size)
    for _ in range(20_000):
        beyond = np.r_[np.cumsum(mass[::-1])[::-1], 0.0]
        share = lives.count / np.maximum(beyond[first] - beyond[past], 1e-300)
        unseen = lives.count / np.maximum(beyond[seen], 1e-300)
        edges = np.bincount(first, share, size + 1) - np.bincount(past, share, size + 1)
        ghosts = unseen.sum() - np.cumsum(np.bincount(seen, unseen, size + 1))
        updated = mass * np.maximum(np.cumsum(edges) + ghosts, 0)[:size]
        updated /= updated.sum()
        change, mass = np.abs(updated - mass).max(), updated
        if change < 1e-9:
            break
    drawn = np.isfinite(ends) & (mass > 1e-6)
    survival = np.clip(1 - np.cumsum(mass), 0, 1)[drawn]
    unknown = np.full(len(survival), np.nan)
    return SurvivalSteps(translatable("Turnbull"), ends[drawn], survival, unknown, unknown)


def _count_below(values: Floats, count: Floats, limits: Floats) -> Floats:
    order = np.argsort(values)
    return floats(np.r_[0.0, np.cumsum(count[order])][np.searchsorted(values[order], limits)])
