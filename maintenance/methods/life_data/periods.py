"""A sample cut into equal periods of time, oldest first, for seeing how its rate has moved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from maintenance.methods.history.observation import History
from maintenance.methods.life_data.intervals import AtRiskInterval, IntervalTable, MachineTable
from reliability_core.methods.arrays import Floats, floats

# A plan cuts each part in two ways. A store's parts have a horizon each, whose borders would fill the memory.
_MAX_BORDERS_KEPT = 4


@dataclass(frozen=True, eq=False)
class Clock:
    """The fleet's common time: days where every machine has dates, else usage counted back from now."""

    machines: list[History]
    dated: bool
    # For each machine: times, and its usage at each.
    knots: list[tuple[Floats, Floats]]

    @classmethod
    def of(cls, intervals: Sequence[AtRiskInterval]) -> "Clock":
        return IntervalTable.of(intervals).machines.once(cls._of_machines)

    @classmethod
    def _of_machines(cls, table: MachineTable) -> "Clock":
        machines = list(table)
        calendars = [machine.calendar for machine in machines if machine.calendar]
        if len(calendars) == len(machines) and any(days[-1] > days[0] for days, _ in calendars):
            return cls(machines, True, calendars)
        longest = max(machine.exposure for machine in machines)
        knots = []
        for machine in machines:
            # With no dates, a retired machine is taken to have started when the oldest did.
            end = 0.0 if machine.in_service else machine.exposure - longest
            knots.append((floats([end - machine.exposure, end]), floats([machine.start, machine.end])))
        return cls(machines, False, knots)

    @cached_property
    def span(self) -> tuple[float, float]:
        return min(times[0] for times, _ in self.knots), max(times[-1] for times, _ in self.knots)

    @cached_property
    def time_per_usage(self) -> float:
        used = sum(usage[-1] - usage[0] for _, usage in self.knots)
        return float(sum(times[-1] - times[0] for times, _ in self.knots) / used) if used else 1.0

    @cached_property
    def usage_is_time(self) -> bool:
        return all(np.array_equal(times, usages) for times, usages in self.knots)

    def usage_at(self, times: Floats) -> Floats:
        """A row for each machine."""
        return floats([np.interp(times, *knots) for knots in self.knots])

    @cached_property
    def _borders(self) -> dict[tuple[float, int], Floats]:
        return {}

    def borders(self, length: float, count: int) -> Floats:
        """Each machine's usage at the borders of the last `count` periods. The outer two are infinitely far."""
        if (length, count) not in self._borders:
            if len(self._borders) >= _MAX_BORDERS_KEPT:
                self._borders.clear()
            inner = self.usage_at(self.span[1] - length * np.arange(count - 1, 0, -1)).reshape(len(self.machines), -1)
            self._borders[length, count] = np.pad(inner, ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
        return self._borders[length, count]


@dataclass(frozen=True, eq=False)
class Periods:
    count: int
    # Each piece is the part of an at-risk interval that lies in one period. Ages are NaN where unknown.
    piece_period: NDArray[np.intp]
    piece_age: Floats
    piece_length: Floats
    piece_slots: Floats
    event_period: NDArray[np.intp]
    event_age: Floats
    # The usage for which the machine had been watched, at the start of each piece and at each event.
    piece_watched: Floats | float = 0.0
    event_watched: Floats | float = 0.0

    def total(self, piece_values: Floats) -> Floats:
        return floats(np.bincount(self.piece_period, self.piece_slots * piece_values, self.count))

    @cached_property
    def exposures(self) -> Floats:
        return self.total(self.piece_length)

    @property
    def events(self) -> Floats:
        return floats(np.bincount(self.event_period, minlength=self.count))


def cut_into_periods(intervals: Sequence[AtRiskInterval], clock: Clock, length: float, most: int = 10**6) -> Periods:
    """The last period ends now. The first takes whatever is left over."""
    first, last = clock.span
    count = min(max(math.floor((last - first) / length + 1e-6), 1), most)
    table, borders = IntervalTable.of(intervals), clock.borders(length, count)
    start, end, age, ended = table.starts, table.ends, table.ages, table.ended
    rows = table.owners
    # A caller's own clock may have more machines than these intervals do.
    if clock is not Clock.of(table):
        places = {id(machine): place for place, machine in enumerate(clock.machines)}
        rows = np.array([places[id(machine)] for machine in table.machines])[rows]
    closing, began = borders[rows, 1:], table.machines.starts[table.owners]
    # Each interval's first and last period. It has a piece in each from the one to the other.
    opens, closes = (closing > start[:, None]).argmax(axis=1), (closing >= end[:, None]).argmax(axis=1)
    spans = np.maximum(closes - opens + 1, 0)
    period = np.arange(spans.sum()) + np.repeat(opens - spans.cumsum() + spans, spans)
    # The place of each piece's left border in the flattened `borders`.
    cells = period + np.repeat(rows * (count + 1), spans)
    left = np.maximum(borders.take(cells), np.repeat(start, spans))
    lengths = np.minimum(borders.take(cells + 1), np.repeat(end, spans)) - left
    # A machine that stood idle for a whole period has nothing in it.
    used = slice(None) if (lengths > 0).all() else lengths > 0
    return Periods(
        count,
        period[used],
        (np.repeat(age, spans) + left - np.repeat(start, spans))[used],
        lengths[used],
        np.repeat(table.slots, spans)[used],
        # An event at a machine's very first usage belongs to the period in which the machine appeared.
        np.maximum(closes[ended], (closing[ended] > began[ended, None]).argmax(axis=1)),
        (age + end - start)[ended],
        (left - np.repeat(began, spans))[used],
        (end - began)[ended],
    )


def once_an_occasion(intervals: Sequence[AtRiskInterval]) -> list[AtRiskInterval]:
    """With ages forgotten, and all that a machine needed at one usage as one event.

    No forecast uses this. It is here for programs that were written against an earlier release.
    """
    seen: set[tuple[int, float]] = set()
    merged = []
    for machine, start, end, _, ends_in_event, slots in intervals:
        is_first = ends_in_event and (id(machine), end) not in seen
        if is_first:
            seen.add((id(machine), end))
        merged.append(AtRiskInterval(machine, start, end, None, is_first, slots))
    return merged
