"""What the failure log says about a row, and whether its occurrence rating fits."""

import bisect
import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from fmea.methods.scales import MAX_POINTS
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.bounds import rate_bounds

# Rates are failures of one machine in a million units of its usage.
PER = 1e6
_BANDS_BY_HOURS = (1, 3, 10, 30, 100, 300, 1000, 3000, 10_000)
_HOURS_IN_A_UNIT = {"km": 0.02, "miles": 0.03, "days": 10}


def default_bands(unit: str, points: int = MAX_POINTS) -> list[float]:
    """The rates at which all occurrence ratings but the last end. Fewer points share out the ten bands."""
    limits = (_BANDS_BY_HOURS[step * MAX_POINTS // points - 1] for step in range(1, points))
    return [round(float(limit * _HOURS_IN_A_UNIT.get(unit, 1)), 6) for limit in limits]


def check_bands(limits: object, points: int = MAX_POINTS) -> None:
    if not isinstance(limits, list) or len(limits) != points - 1:
        fewer = Message("bands_need_rates", rates=points - 1)
        raise InputError(Message("bands_need_nine_rates") if points == MAX_POINTS else fewer)
    for limit in limits:
        if isinstance(limit, bool) or not isinstance(limit, int | float) or not 0 < limit < 1e15:
            raise InputError(Message("band_rate_not_positive", limit=limit))
    for lower, upper in pairwise(limits):
        if upper <= lower:
            raise InputError(Message("band_rates_not_rising", upper=upper, lower=lower))


def band(limits: Sequence[float], occurrence: int) -> tuple[float, float]:
    edges = [0.0, *limits, math.inf]
    return edges[occurrence - 1], edges[occurrence]


class Failure(NamedTuple):
    # The item; or each item that holds the part, if the record names only a part; or none.
    places: frozenset[int]
    mode: int | None
    # Whether it falls within the usage that the exposure counts.
    observed: bool = True


@dataclass(frozen=True)
class FailureCounts:
    """The observed failures of an item and of everything inside it."""

    of_mode: int
    with_a_mode: int
    of_item: int
    # Others that may be of this item and mode: their item, mode or usage is unknown.
    doubtful: int


@dataclass(frozen=True)
class FieldRate:
    count: int
    doubtful: int
    rate: float | None = None
    bounds: tuple[float, float] | None = None
    # The rating whose band holds the rate.
    occurrence: int | None = None
    # "field_higher" or "field_lower", if the rating given cannot be right.
    contradiction: str | None = None


class FieldLog:
    def __init__(self, exposure: float, failures: Mapping[Failure, int], parents: Mapping[int, int | None]) -> None:
        self.exposure, self._failures = exposure, failures
        self._lineages = {item: _lineage(item, parents) for item in parents}
        self._holders = {failure.places: self._common_lineage(failure.places) for failure in failures}
        self._by_item: dict[int, tuple[Counter[int | None], Counter[int | None]]] = {}

    def counts(self, item: int, mode: int) -> FailureCounts:
        if item not in self._by_item:
            self._by_item[item] = self._sort_out(item)
        sure, possible = self._by_item[item]
        doubtful = sure[None] + possible[None] + possible[mode]
        return FailureCounts(sure[mode], sure.total() - sure[None], sure.total(), doubtful)

    def uncovered(self, rows: Collection[tuple[int, int]]) -> list[tuple[int | None, int, int]]:
        """Item, mode and count of the failures that no (item, mode) of `rows` speaks of, most frequent first."""
        counts: Counter[tuple[int | None, int]] = Counter()
        modes = {mode for _, mode in rows}
        for (places, mode, _), count in self._failures.items():
            if mode is None or (mode in modes and not places):
                continue
            if not any((item, mode) in rows for place in places for item in self._lineages[place]):
                counts[next(iter(self._holders[places]), None), mode] += count
        return sorted(((*key, count) for key, count in counts.items()), key=lambda r: (-r[2], r[0] or 0, r[1]))

    def _common_lineage(self, places: frozenset[int]) -> list[int]:
        """The items that hold all the places, innermost first."""
        lineages = [self._lineages[place] for place in places]
        return [item for item in lineages[0] if all(item in other for other in lineages)] if lineages else []

    def _sort_out(self, item: int) -> tuple[Counter[int | None], Counter[int | None]]:
        sure: Counter[int | None] = Counter()
        possible: Counter[int | None] = Counter()
        above = self._lineages[item]
        for (places, mode, observed), count in self._failures.items():
            if observed and item in self._holders[places]:
                sure[mode] += count
            elif not places or any(place in above or item in self._lineages[place] for place in places):
                possible[mode] += count
        return sure, possible


def _lineage(item: int, parents: Mapping[int, int | None]) -> list[int]:
    chain = [item]
    while (parent := parents[chain[-1]]) is not None:
        chain.append(parent)
    return chain


def field_rate(
    counts: FailureCounts,
    exposure: float,
    confidence: float,
    limits: Sequence[float],
    occurrence: int | None,
    others: Sequence[int | None] = (),
) -> FieldRate:
    """`others` are the ratings of the other rows of this item and mode, whose failures the log cannot tell apart."""
    if exposure <= 0:
        return FieldRate(counts.of_mode, counts.doubtful)
    millions = exposure / PER
    rate, bounds = counts.of_mode / millions, rate_bounds(counts.of_mode, millions, confidence)
    contradiction = None
    if occurrence:
        allowed = sum(band(limits, step)[1] if step else math.inf for step in (occurrence, *others))
        if bounds[0] >= allowed:
            contradiction = "field_higher"
        # A log that seldom names the mode must not talk a rating down.
        elif rate_bounds(counts.of_mode + counts.doubtful, millions, confidence)[1] < band(limits, occurrence)[0]:
            contradiction = "field_lower"
    suggested = bisect.bisect_right(limits, rate) + 1 if counts.of_mode else None
    return FieldRate(counts.of_mode, counts.doubtful, rate, bounds, suggested, contradiction)
