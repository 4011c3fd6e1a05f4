"""At-risk intervals, one by one and as columns."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from maintenance.methods.history.observation import History
from reliability_core.methods.arrays import floats

Result = TypeVar("Result")
# In all the tables that a fleet keeps. With its clock, a table takes about 1.5 KB a machine.
_MAX_SHARED_MACHINES = 50_000


class AtRiskInterval(NamedTuple):
    """Usage of `slots` like parts with no event before its end. `age` is theirs at its start."""

    machine: History
    start: float
    end: float
    age: float | None
    ends_in_event: bool
    slots: int = 1


class _Shared:
    @cached_property
    def _results(self) -> dict[Callable[..., Any], Any]:
        return {}

    def once(self, work: Callable[[Self], Result]) -> Result:
        """`work(self)`, kept for the other steps that need it. They must not change it."""
        if work not in self._results:
            self._results[work] = work(self)
        result: Result = self._results[work]
        return result


class MachineTable(_Shared, tuple[History, ...]):
    """Machines, with an array for some of their fields. An unknown `new_at` is NaN."""

    def __init__(self, machines: Iterable[History]) -> None:
        self.names = [machine.name for machine in self]
        self.starts, self.ends = floats([m.start for m in self]), floats([m.end for m in self])
        self.new_at = np.array([machine.new_at for machine in self], dtype=float)
        self.in_service = np.array([machine.in_service for machine in self], dtype=bool)
        self.ends_on_event = np.array([machine.ends_on_event for machine in self], dtype=bool)


# By their machines' ids. Parts that are on the same machines share what is worked out for those.
MachineTables = dict[tuple[int, ...], MachineTable]


def _machine_table(by_id: dict[int, History], shared: MachineTables) -> MachineTable:
    # A fleet that was copied brings tables whose keys are no longer its machines' ids.
    if (key := tuple(by_id)) in shared and key == tuple(map(id, shared[key])):
        return shared[key]
    if sum(map(len, shared)) + len(key) > _MAX_SHARED_MACHINES:
        shared.clear()
    table = shared[key] = MachineTable(by_id.values())
    return table


class IntervalTable(_Shared, tuple[AtRiskInterval, ...]):
    """The intervals, with an array for each field. An unknown age is NaN."""

    def __new__(cls, intervals: Iterable[AtRiskInterval], shared: MachineTables | None = None) -> Self:
        return super().__new__(cls, intervals)

    def __init__(self, intervals: Iterable[AtRiskInterval], shared: MachineTables | None = None) -> None:
        machines, starts, ends, ages, ended, slots = zip(*self, strict=True) if self else [()] * 6
        self.starts, self.ends, self.ages, self.slots = map(floats, (starts, ends, ages, slots))
        self.ended = np.array(ended, dtype=bool)
        ids = list(map(id, machines))
        by_id = dict(zip(ids, machines, strict=True))
        self.machines = _machine_table(by_id, {} if shared is None else shared)
        # For each interval, its machine's place among them.
        places = dict(zip(by_id, range(len(by_id)), strict=True))
        self.owners = np.fromiter(map(places.__getitem__, ids), np.intp, len(ids))

    @classmethod
    def of(cls, intervals: Sequence[AtRiskInterval]) -> Self:
        return intervals if isinstance(intervals, cls) else cls(intervals)
