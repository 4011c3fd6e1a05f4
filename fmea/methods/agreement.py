"""How far a panel agrees: over the whole worksheet, and row by row."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from fmea.methods.criticality import criticality_of
from fmea.methods.ratings import FACTORS, Rating, Rules, tied


@dataclass(frozen=True)
class Concordance:
    w: float
    # The chance of so high a W from experts who rank at random, by the χ² approximation.
    p_value: float


@dataclass(frozen=True)
class Agreement:
    experts: int
    # Only the rows that every one of the experts has rated.
    rows: int
    criticality: Concordance | None
    severity: Concordance | None
    occurrence: Concordance | None
    detection: Concordance | None


@dataclass(frozen=True)
class Spread:
    """The lowest and highest that the experts gave a row."""

    severity: tuple[int, int]
    occurrence: tuple[int, int]
    detection: tuple[int, int] | None
    criticality: tuple[float, float]
    widest_gap: int


def kendall_w(values: Sequence[Sequence[float]]) -> Concordance | None:
    """Kendall's W, corrected for ties, from a list of values per expert. None if there is no order to agree on."""
    experts, subjects = len(values), len(values[0]) if values else 0
    if experts < 2 or subjects < 2:
        return None
    rank_sums, ties = np.zeros(subjects), 0
    for own in values:
        _, group, sizes = np.unique(own, return_inverse=True, return_counts=True)
        rank_sums += (np.cumsum(sizes) - (sizes - 1) / 2)[group]
        ties += int((sizes**3 - sizes).sum())
    most = experts**2 * (subjects**3 - subjects) - experts * ties
    if not most:
        return None
    w = float(12 * ((rank_sums - rank_sums.mean()) ** 2).sum() / most)
    return Concordance(w, float(special.chdtrc(subjects - 1, experts * (subjects - 1) * w)))


def panel_agreement(rows: Sequence[Sequence[Rating]], rules: Rules) -> Agreement:
    by_expert = [{rating.expert: rating for rating in row if rules.steps_of(rating)} for row in rows]
    experts = sorted({name for row in by_expert for name in row})
    shared = [row for row in by_expert if row and len(row) == len(experts)]
    columns = [[row[name] for row in shared] for name in experts]
    overall = kendall_w([[tied(criticality_of(rating, rules) or 1) for rating in own] for own in columns])
    factors = (
        kendall_w([[getattr(rating, factor) for rating in own] for own in columns]) if factor in rules.factors else None
        for factor in FACTORS
    )
    return Agreement(len(experts), len(shared), overall, *factors)


def spread_of(ratings: Sequence[Rating], rules: Rules) -> Spread | None:
    complete = [rating for rating in ratings if rules.steps_of(rating)]
    if len(complete) < 2:
        return None
    ranges = [(min(own), max(own)) for own in zip(*map(rules.steps_of, complete), strict=True)]
    values = [criticality_of(rating, rules) or 1 for rating in complete]
    gap = max(high - low for low, high in ranges)
    return Spread(ranges[0], ranges[1], ranges[2] if rules.rates_detection else None, (min(values), max(values)), gap)


def most_disputed(spreads: Sequence[Spread | None], most: int = 10) -> list[int]:
    """Indices of rows, by the widest gap on one factor, then by the ratio of the highest C to the lowest.

    The gap comes first: opposite opinions on two factors can cancel in C.
    """
    keys = {
        index: (spread.widest_gap, tied(spread.criticality[1] / spread.criticality[0]))
        for index, spread in enumerate(spreads)
        if spread
    }
    return sorted((index for index, key in keys.items() if any(key)), key=keys.__getitem__, reverse=True)[:most]
