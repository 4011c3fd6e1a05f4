"""A sample cut into equal periods of time, oldest first, for seeing how its rate has moved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from maintenance.methods.history.observation import History
from maintenance.methods.life_data.grouping import AtRiskInterval
from reliability_core.methods.arrays import Floats, floats


@dataclass(frozen=True, eq=False)
class Clock:
    """The fleet's common time: days where every machine has dates, else usage counted back from now."""

    machines: list[History]
    dated: bool
    # For each machine: times, and its usage at each.
    knots: list[tuple[Floats, Floats]]

    @classmethod
    def of(cls, intervals: Sequence[AtRiskInterval]) -> "Clock":
        machines = list({id(interval.machine): interval.machine for interval in intervals}.values())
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

    @property
    def span(self) -> tuple[float, float]:
        return min(times[0] for times, _ in self.knots), max(times[-1] for times, _ in self.knots)

    @property
    def time_per_usage(self) -> float:
        used = sum(usage[-1] - usage[0] for _, usage in self.knots)
        return float(sum(times[-1] - times[0] for times, _ in self.knots) / used) if used else 1.0

    def usage_at(self, times: Floats) -> Floats:
        """A row for each machine."""
        return floats([np.interp(times, *knots) for knots in self.knots])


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

    @property
    def exposures(self) -> Floats:
        return self.total(self.piece_length)

    @property
    def events(self) -> Floats:
        return floats(np.bincount(self.event_period, minlength=self.count))


def cut_into_periods(intervals: Sequence[AtRiskInterval], clock: Clock, length: float, most: int = 10**6) -> Periods:
    """The last period ends now. The first takes whatever is left over."""
    first, last = clock.span
    count = min(max(math.floor((last - first) / length + 1e-6), 1), most)
    inner = clock.usage_at(last - length * np.arange(count - 1, 0, -1)).reshape(len(clock.machines), -1)
    row = {id(machine): number for number, machine in enumerate(clock.machines)}
    borders = inner[[row[id(interval.machine)] for interval in intervals]]
    start, end, age, failed, slots = np.array([interval[1:] for interval in intervals], dtype=float).T
    edges = np.c_[start, np.clip(borders, start[:, None], end[:, None]), end]
    lengths = np.diff(edges, axis=1)
    interval, period = np.nonzero(lengths > 0)
    ended = failed > 0
    # An event at a machine's very first usage belongs to the period in which the machine appeared.
    began = floats([s.machine.start for s in intervals])
    return Periods(
        count,
        period,
        age[interval] + edges[interval, period] - start[interval],
        lengths[interval, period],
        slots[interval],
        ((borders[ended] < end[ended, None]) | (borders[ended] <= began[ended, None])).sum(axis=1),
        (age + end - start)[ended],
        edges[interval, period] - began[interval],
        (end - began)[ended],
    )


def once_an_occasion(intervals: Sequence[AtRiskInterval]) -> list[AtRiskInterval]:
    """With ages forgotten, and all that a machine needed at one usage as one event."""
    seen: set[tuple[int, float]] = set()
    merged = []
    for machine, start, end, _, ends_in_event, slots in intervals:
        is_first = ends_in_event and (id(machine), end) not in seen
        if is_first:
            seen.add((id(machine), end))
        merged.append(AtRiskInterval(machine, start, end, None, is_first, slots))
    return merged
