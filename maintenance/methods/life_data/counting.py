"""Which events count towards a rate.

An event that opens or closes its machine's observation would be there however rare such events were, so it says
nothing about how often they come.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from maintenance.methods.history.log import Kind
from maintenance.methods.history.observation import History
from maintenance.methods.life_data.grouping import AtRiskInterval
from reliability_core.methods.arrays import Floats, floats


@dataclass(frozen=True, eq=False)
class Events:
    """A value for each at-risk interval that ends in an event, in their order."""

    # Its machine's name and usage. Events with the same are one occasion.
    occasions: list[tuple[str, float]]
    # The shares of one occasion add up to 1. A repeat in the same position has none.
    shares: Floats
    opens: NDArray[np.bool_]
    closes: NDArray[np.bool_]

    @classmethod
    def of(cls, intervals: Sequence[AtRiskInterval]) -> Self:
        ended = [interval for interval in intervals if interval.ends_in_event]
        occasions = [(interval.machine.name, interval.end) for interval in ended]
        lives = Counter(key for key, interval in zip(occasions, ended, strict=True) if interval.end > interval.start)
        firsts = {key: number for number, key in reversed(list(enumerate(occasions)))}
        shares = floats(
            [
                (interval.end > interval.start) / lives[key] if lives[key] else firsts[key] == number
                for number, (key, interval) in enumerate(zip(occasions, ended, strict=True))
            ]
        )
        opens = np.array([s.machine.new_at is None and s.end == s.machine.start for s in ended], dtype=bool)
        closes = np.array([_is_cut_off(s.machine) and _closes(s) for s in ended], dtype=bool) & ~opens
        if closes.any() and not _meters_end_at_events(intervals, shares @ closes, shares @ ~(opens | closes)):
            closes[:] = False
        return cls(occasions, shares, opens, closes)

    def weights(self, closing: float = 0.0) -> Floats:
        """How much of an occasion each event counts for, where one that closes observation counts for `closing`."""
        return floats(self.shares * np.where(self.opens, 0, np.where(self.closes, closing, 1)))


def _is_cut_off(machine: History) -> bool:
    return machine.ends_on_event and machine.in_service


def _closes(interval: AtRiskInterval) -> bool:
    """A planned replacement comes at a set usage, so it counts wherever it falls."""
    machine = interval.machine
    last = (entry for usage, entry in machine.events if usage == machine.end)
    return interval.end == machine.end and any(entry.kind is not Kind.PREVENTIVE for entry in last)


def _meters_end_at_events(intervals: Sequence[AtRiskInterval], closing: float, others: float) -> bool:
    """Whether the machines ran on unseen. If they hardly ever fail twice, they were run to failure instead."""
    machines = {id(interval.machine): interval.machine for interval in intervals if interval.machine.in_service}
    return 2 * sum(map(_is_cut_off, machines.values())) > len(machines) and 5 * others >= closing
