"""Machines that fail more often than their age and chance explain."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy import special

from maintenance.methods.life_data.recurrences import Recurrences
from reliability_core.methods.arrays import Floats, floats

# Of the machines that are named, about this share at most are only unlucky.
FALSE_DISCOVERY_RATE = 0.1
# A machine that keeps more of its failures than this has no more quick repeats than a high rate brings anyway.
_MOSTLY_KEPT = 0.75


@dataclass(frozen=True)
class MachineScreen:
    machine: str
    events: int
    expected: float
    shrunk_ratio: float
    p_value: float
    q_value: float
    bad_actor: bool
    # A bad actor only through failures in quick succession, which may be one fault that was repaired badly.
    in_bursts: bool


@dataclass(frozen=True, eq=False)
class Screen:
    recurrences: Recurrences
    expected: Floats
    p_values: Floats
    q_values: Floats
    in_bursts: NDArray[np.bool_]

    def ranked(self, *, only_bad: bool = False) -> tuple[float | None, list[MachineScreen]]:
        """The gamma shape α of the machines' own rates, and the machines, worst first."""
        counts, machines = self.recurrences.counts, self.recurrences.cohort.machines
        bad = self.q_values <= FALSE_DISCOVERY_RATE
        if only_bad and not bad.any():
            return None, []
        alpha = heterogeneity(counts[self.expected > 0], self.expected[self.expected > 0])
        ratios = np.ones(len(counts)) if alpha is None else (alpha + counts) / (alpha + self.expected)
        expected, shrunk, p, q = (own.tolist() for own in (self.expected, ratios, self.p_values, self.q_values))
        return alpha, [
            MachineScreen(
                machines[n].name,
                int(counts[n]),
                expected[n],
                shrunk[n],
                p[n],
                q[n],
                bool(bad[n]),
                bool(self.in_bursts[n]),
            )
            for n in np.lexsort((self.p_values, -ratios)).tolist()
            if bad[n] or not only_bad
        ]


def screen(groups: Sequence[Recurrences]) -> list[Screen]:
    """The groups are tested as one family, so that trying many parts does not throw up false names."""
    screens = _tested(groups)
    if not any((own.q_values <= FALSE_DISCOVERY_RATE).any() for own in screens):
        return screens
    thinned = _tested([group.without_quick_repeats() for group in groups])
    return [
        replace(
            own,
            in_bursts=(own.q_values <= FALSE_DISCOVERY_RATE)
            & (other.q_values > FALSE_DISCOVERY_RATE)
            & (other.recurrences.counts <= _MOSTLY_KEPT * own.recurrences.counts),
        )
        for own, other in zip(screens, thinned, strict=True)
    ]


def _tested(groups: Sequence[Recurrences]) -> list[Screen]:
    if not groups:
        return []
    expected = [group.expected for group in groups]
    p_values = [_at_least(group.counts, own) for group, own in zip(groups, expected, strict=True)]
    q_values, tested = np.concatenate(p_values), np.concatenate(expected) > 0
    q_values[tested] = _benjamini_hochberg(q_values[tested])
    own_q_values = np.split(q_values, np.cumsum([len(own) for own in p_values])[:-1])
    return list(map(Screen, groups, expected, p_values, own_q_values, (np.zeros(len(own), bool) for own in expected)))


def _at_least(counts: Floats, expected: Floats) -> Floats:
    total = int(counts.sum())
    if not total:
        return np.ones(len(counts))
    return floats(special.bdtrc(counts - 1, total, np.clip(expected / total, 0, 1)))


def _benjamini_hochberg(p_values: Floats) -> Floats:
    # scipy.stats has this too, but importing it would double a command's time.
    order = np.argsort(p_values)[::-1]
    q_values = np.empty(len(order))
    q_values[order] = np.minimum.accumulate(p_values[order] * len(order) / np.arange(len(order), 0, -1))
    return q_values


def heterogeneity(counts: Floats, expected: Floats) -> float | None:
    """The α of a negative binomial with variances E + E²/α. None if the counts vary no more than chance."""
    if ((counts - expected) ** 2 - counts).sum() <= 1e-9:
        return None
    # How many machines had more than 0, 1, 2 … failures: summing over these keeps a large α accurate.
    steps = np.arange(int(counts.max()))
    beyond = len(counts) - np.cumsum(np.bincount(counts.astype(int)))[:-1]

    def slope(log_alpha: float) -> float:
        alpha = math.exp(log_alpha)
        own = (expected - counts) / (alpha + expected) - np.log1p(expected / alpha)
        return float(beyond @ (1 / (alpha + steps)) + own.sum())

    high = 0.0
    while slope(high) > 0:
        if (high := high + 2) > 24:
            return None
    return math.exp(scipy.optimize.brentq(slope, -25.0, high, xtol=1e-12))
