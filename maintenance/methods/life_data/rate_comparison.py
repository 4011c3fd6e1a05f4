"""Do the machines of one site or model fail more often than another's, at the same age?"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from maintenance.methods.life_data.growth import mean_cumulative_curve
from maintenance.methods.life_data.recurrences import Recurrences, WatchedMachine
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.bounds import Interval
from reliability_core.methods.confidence import normal_score
from reliability_core.methods.life_comparison import Finding, sorted_levels, usage_needed

_LOG_RATIOS = (-25.0, 25.0)


@dataclass(frozen=True)
class RateRatio:
    """A group's rate over the reference's. The bounds allow for machines that differ among themselves."""

    value: float | None = None
    bounds: Interval = (None, None)
    finding: Finding = Finding.NOT_SHOWN
    exposure_needed: float | None = None


@dataclass(frozen=True)
class GroupRate:
    level: str
    machines: int
    events: int
    exposure: float
    # None for the reference.
    ratio: RateRatio | None
    mean_cumulative: dict[str, Floats]


@dataclass(frozen=True)
class RateComparison:
    heading: str
    reference: str
    groups: list[GroupRate]
    confidence: float


def compare_rates(
    heading: str, groups: Mapping[str, Sequence[WatchedMachine]], confidence: float = 0.95
) -> RateComparison:
    """Each group against the lowest in sorted order, by Andersen and Gill's model with machine age as its clock."""
    used = {level: [machine for machine in own if machine.exposure] for level, own in groups.items()}
    levels = sorted_levels([level for level, own in used.items() if own])
    if len(levels) < 2:
        raise InputError(Message("machines_in_one_group", heading=heading, level=name_list(levels)))
    rates = []
    for level in levels:
        own = Recurrences.of(used[level])
        ratio = None if level == levels[0] else _ratio(used[levels[0]], used[level], confidence, len(levels) - 1)
        curve = mean_cumulative_curve(own)
        rates.append(GroupRate(level, len(used[level]), len(own.ages), own.cohort.exposure, ratio, curve))
    return RateComparison(heading, levels[0], rates, confidence)


def _ratio(reference: list[WatchedMachine], group: list[WatchedMachine], confidence: float, tests: int) -> RateRatio:
    both = Recurrences.of([*reference, *group])
    in_group = both.owners >= len(reference)
    watched = Recurrences.of(group).cohort.watching(both.ages)
    others = both.cohort.watching(both.ages) - watched

    def profile(log_ratio: float) -> float:
        return float(in_group.sum() * log_ratio - np.log(others + math.exp(log_ratio) * watched).sum())

    # One machine a group cannot show whether it is the group or the machine that differs.
    if not (watched * others).any() or len(reference) + len(group) < 3:
        return RateRatio()
    found = scipy.optimize.minimize_scalar(lambda x: -profile(x), bounds=_LOG_RATIOS, options={"xatol": 1e-9})
    best, top = float(found.x), -float(found.fun)
    dispersion, freedom = _dispersion(both, len(reference), math.exp(best), others + math.exp(best) * watched)

    def critical(level: float) -> float:
        return max(normal_score(min(level, 0.9999)) ** 2, dispersion * float(special.fdtri(1, freedom, level)))

    def excess(log_ratio: float) -> float:
        return 2 * (top - profile(log_ratio)) - critical(confidence)

    lower, upper = (
        math.exp(scipy.optimize.brentq(excess, best, end)) if excess(end) > 0 else None for end in _LOG_RATIOS
    )
    strength = 2 * (top - profile(0.0)) / critical(1 - (1 - confidence) / tests)
    return RateRatio(
        math.exp(best) if lower and upper else None,
        (lower, upper),
        Finding.DIFFERENT if strength > 1 else Finding.NOT_SHOWN,
        # Where the machines differ, more usage of the same ones settles nothing.
        usage_needed(both.cohort.exposure, strength) if dispersion < 1.5 else None,
    )


def _dispersion(both: Recurrences, references: int, ratio: float, at_risk: Floats) -> tuple[float, int]:
    """Pearson's measure of how much more the machines' counts vary than chance explains, and its freedom."""
    weights = np.where(np.arange(len(both.counts)) < references, 1.0, ratio)
    expected = weights * both.total_while_watched(floats(np.r_[0.0, np.cumsum(1 / at_risk)]))
    used = expected > 1e-6
    freedom = max(int(used.sum()) - 2, 1)
    return float(((both.counts - expected)[used] ** 2 / expected[used]).sum()) / freedom, freedom
