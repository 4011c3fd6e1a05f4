"""Which events count towards a rate.

An event that opens or closes its machine's observation would be there however rare such events were, so it says
nothing about how often they come.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from maintenance.methods.history.log import Kind
from maintenance.methods.history.observation import History
from maintenance.methods.life_data.intervals import AtRiskInterval, IntervalTable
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
        table = IntervalTable.of(intervals)
        machines, owners, ends = table.machines, table.owners[table.ended], table.ends[table.ended]
        occasions = list(zip(map(machines.names.__getitem__, owners.tolist()), ends.tolist(), strict=True))
        # For each event: the first event of its occasion, and how many real lives ended at that occasion.
        seen: dict[tuple[str, float], int] = {}
        firsts = np.array([seen.setdefault(key, number) for number, key in enumerate(occasions)], dtype=np.intp)
        lived = ends > table.starts[table.ended]
        lives = np.bincount(firsts, lived)[firsts]
        shares = floats(np.where(lives > 0, lived / np.maximum(lives, 1), firsts == np.arange(len(firsts))))
        opens = np.isnan(machines.new_at[owners]) & (ends == machines.starts[owners])
        cut_off = machines.ends_on_event & machines.in_service
        closes = cut_off[owners] & (ends == machines.ends[owners]) & ~opens
        closes[closes] = [_ends_unplanned(machines[owner]) for owner in owners[closes]]
        # Whether the machines ran on unseen. If they hardly ever fail twice, they were run to failure instead.
        fail_again = 5 * (shares @ ~(opens | closes)) >= shares @ closes
        closes &= 2 * cut_off.sum() > machines.in_service.sum() and fail_again
        return cls(occasions, shares, opens, closes)

    def weights(self, closing: float = 0.0) -> Floats:
        """How much of an occasion each event counts for, where one that closes observation counts for `closing`."""
        return floats(self.shares * np.where(self.opens, 0, np.where(self.closes, closing, 1)))


def _ends_unplanned(machine: History) -> bool:
    """A planned replacement comes at a set usage, so it counts wherever it falls."""
    return any(entry.kind is not Kind.PREVENTIVE for usage, entry in reversed(machine.events) if usage == machine.end)
