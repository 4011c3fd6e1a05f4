"""Did the fix work? The rate of failures after a change, against the rate before it."""

import datetime
from dataclasses import dataclass

import numpy as np
from scipy import special

from maintenance.methods.life_data.recurrences import Recurrences
from maintenance.methods.life_data.trend import BETTER, STEADY, WORSE
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.bounds import Interval
from reliability_core.methods.confidence import check_confidence

_SPANS = 6


@dataclass(frozen=True)
class RateChange:
    # Before, and after.
    events: tuple[int, int]
    exposure: tuple[float, float]
    # After over before. None if there was no failure before, or no usage on one side.
    ratio: float | None = None
    bounds: Interval = (None, None)
    p_value: float | None = None
    # The further usage without a failure that would show a gain.
    exposure_needed: float | None = None
    # "steady" means only that no change is shown.
    direction: str = STEADY


def rate_change(
    events: tuple[int, int], exposure: tuple[float, float], confidence: float = 0.95, dispersion: float = 1.0
) -> RateChange:
    """The exact binomial comparison. `dispersion` is how many failures count as one in judging the direction."""
    check_confidence(confidence)
    (before, after), (earlier, later) = events, exposure
    if earlier <= 0 or later <= 0:
        return RateChange(events, exposure)
    tail, share = (1 - confidence) / 2, later / (earlier + later)

    def as_ratio(chance: float) -> float:
        return chance / (1 - chance) * earlier / later

    lower = as_ratio(float(special.betaincinv(after, before + 1, tail))) if after else 0.0
    upper = as_ratio(float(special.betaincinv(after + 1, before, 1 - tail))) if before else None
    fewer, more = _tails(before / dispersion, after / dispersion, share)
    return RateChange(
        events,
        exposure,
        after / later / (before / earlier) if before else None,
        (lower, upper),
        min(2 * min(_tails(before, after, share)), 1.0),
        None if upper is None else later * max(upper - 1, 0.0),
        BETTER if fewer < tail else WORSE if more < tail else STEADY,
    )


def _tails(before: float, after: float, share: float) -> tuple[float, float]:
    """The chances of so few failures after the change, and of so many, if the rate stayed the same."""
    fewer = float(special.betainc(before, after + 1, 1 - share)) if before else 1.0
    return fewer, float(special.betainc(after, before + 1, share)) if after else 1.0


def clumping(*periods: Floats) -> float:
    """How much more counts vary within periods than chance explains; at least 1.

    Each period holds its failures' places in it, from 0 to 1 by usage.
    """
    total, freedom = 0.0, 0
    for places in periods:
        if (spans := min(len(places) // 2, _SPANS)) > 1:
            counts = np.bincount(np.clip(places * spans, 0, spans - 1).astype(int), minlength=spans)
            total, freedom = total + float(counts.var() * spans / counts.mean()), freedom + spans - 1
    return max(total / freedom, 1.0) if freedom else 1.0


def change_at(recurrences: Recurrences, change: datetime.date | float, confidence: float = 0.95) -> RateChange:
    """Failures on the date of the change, or at that age of their machine, count as after it."""
    cohort = recurrences.cohort
    if isinstance(change, datetime.date):
        if cohort.exposure and not cohort.dated:
            raise InputError(Message("change_needs_dates"))
        after = recurrences.days >= change.toordinal()
        usages = cohort.usage_by(np.r_[recurrences.days, change.toordinal()]) if cohort.dated else np.zeros(1)
    else:
        after = recurrences.ages >= change
        usages = _usage_below(cohort.starts, np.r_[recurrences.ages, change]) - _usage_below(
            cohort.ends, np.r_[recurrences.ages, change]
        )
    earlier = min(float(usages[-1]), cohort.exposure)
    later = cohort.exposure - earlier if cohort.exposure - earlier > 1e-9 * cohort.exposure else 0.0
    places = usages[:-1][~after] / (earlier or 1), (usages[:-1][after] - earlier) / (later or 1)
    return rate_change((len(places[0]), len(places[1])), (earlier, later), confidence, clumping(*places))


def _usage_below(points: Floats, ages: Floats) -> Floats:
    """For each age, the sum of how far it lies beyond each point."""
    points = np.sort(points)
    passed = np.searchsorted(points, ages)
    return floats(passed * ages - np.r_[0.0, np.cumsum(points)][passed])
