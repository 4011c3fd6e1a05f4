"""At-risk intervals, one by one and as columns."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from maintenance.methods.history.observation import History
from reliability_core.methods.arrays import floats

Result = TypeVar("Result")


class AtRiskInterval(NamedTuple):
    """Usage of `slots` like parts with no event before its end. `age` is theirs at its start."""

    machine: History
    start: float
    end: float
    age: float | None
    ends_in_event: bool
    slots: int = 1


class IntervalTable(tuple[AtRiskInterval, ...]):
    """The intervals, with an array for each field. An unknown age is NaN."""

    def __init__(self, intervals: Iterable[AtRiskInterval]) -> None:
        machines, starts, ends, ages, ended, slots = zip(*self, strict=True) if self else [()] * 6
        self.starts, self.ends, self.ages, self.slots = map(floats, (starts, ends, ages, slots))
        self.ended = np.array(ended, dtype=bool)
        ids = list(map(id, machines))
        # Each machine once, and for each interval its machine's place among them.
        by_id: dict[int, History] = dict(zip(ids, machines, strict=True))
        self.machines = list(by_id.values())
        places = dict(zip(by_id, range(len(by_id)), strict=True))
        self.owners = np.fromiter(map(places.__getitem__, ids), np.intp, len(ids))

    @classmethod
    def of(cls, intervals: Sequence[AtRiskInterval]) -> Self:
        return intervals if isinstance(intervals, cls) else cls(intervals)

    @cached_property
    def _results(self) -> dict[Callable[..., Any], Any]:
        return {}

    def once(self, work: Callable[[Self], Result]) -> Result:
        """`work(self)`, kept for the other steps of a forecast that need it."""
        if work not in self._results:
            self._results[work] = work(self)
        result: Result = self._results[work]
        return result
