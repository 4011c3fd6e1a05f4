"""A machine's meter as a function of the date."""

import bisect
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from maintenance.methods.history.log import LogEntry, day_date
from reliability_core.methods.arrays import Floats, floats

_RECENT_DAYS = 365


@dataclass(frozen=True, eq=False)
class Meter:
    days: Floats
    values: Floats
    # Entries whose meter contradicts the others; their dates place them instead.
    backwards: list[LogEntry]
    # Usage a day where the readings are too few to show it.
    assumed_rate: float | None = None

    @classmethod
    def read(cls, entries: Iterable[LogEntry], assumed_rate: float | None = None) -> "Meter":
        dated = [(int(e.day), e.meter, e.day, e) for e in entries if e.day is not None and e.meter is not None]
        dated.sort(key=lambda reading: reading[:2])
        kept = longest_rise([reading[1] for reading in dated])
        return cls(
            np.maximum.accumulate(floats([dated[n][2] for n in kept])),
            floats([dated[n][1] for n in kept]),
            [dated[n][3] for n in sorted(set(range(len(dated))) - set(kept))],
            assumed_rate,
        )

    @property
    def recent_rate(self) -> float | None:
        """Usage a day over the last year of readings."""
        if not self.days.size or self.days[-1] - self.days[0] < 1:
            return self.assumed_rate
        since = max(self.days[0], self.days[-1] - _RECENT_DAYS)
        return float((self.values[-1] - np.interp(since, self.days, self.values)) / (self.days[-1] - since))

    def covers(self, day: float) -> bool:
        return bool(self.days.size and int(self.days[0]) <= int(day) <= int(self.days[-1]))

    def at(self, day: float) -> float | None:
        """Interpolated between readings, continued at the recent rate beyond them, or None if unknown."""
        if self.covers(day):
            return float(np.interp(day, self.days, self.values))
        rate = self.recent_rate
        if not self.days.size or rate is None:
            return None
        nearest = 0 if day < self.days[0] else -1
        return max(float(self.values[nearest] + rate * (day - self.days[nearest])), 0.0)

    @property
    def is_unusable(self) -> bool:
        return falls_too_often(len(self.backwards), len(self.values))

    def is_slower_than(self, least_a_day: float) -> bool:
        return self.days.size > 1 and bool(0 < np.ptp(self.values) < least_a_day * np.ptp(self.days))

    def faster_than(self, most_a_day: float) -> list[str]:
        jumps = np.flatnonzero(np.diff(self.values) > most_a_day * (np.diff(np.floor(self.days)) + 1)) + 1
        return [f"{day_date(self.days[n])}: {self.values[n]:.10g}" for n in jumps]

    def describe_backwards(self) -> list[str]:
        return [f"{day_date(e.day)}: {e.meter:.10g}" for e in self.backwards if e.day is not None]


def falls_too_often(falls: int, rises: int) -> bool:
    """One or two stray values can be set aside. More mean a reset, or a column of something else."""
    return falls > max(rises // 10, 2) or falls > max(rises // 2, 1)


def longest_rise(values: list[float]) -> list[int]:
    """The indices of the largest set of values that never falls."""
    tails: list[float] = []
    last: list[int] = []
    before = []
    for index, value in enumerate(values):
        length = bisect.bisect_right(tails, value)
        before.append(last[length - 1] if length else -1)
        tails[length : length + 1], last[length : length + 1] = [value], [index]
    kept, index = [], last[-1] if last else -1
    while index >= 0:
        kept.append(index)
        index = before[index]
    return kept[::-1]
