"""Two studies, item against item."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from allocation.methods.lines import Line
from reliability_core.methods.arrays import Floats


class Pair(NamedTuple):
    """An item in both studies. One of the lines is None if only the other study has it."""

    first: Line | None
    second: Line | None

    @property
    def either(self) -> Line:
        line = self.first or self.second
        assert line is not None
        return line

    @property
    def ratio(self) -> float | None:
        """The failure probability that the second study allows, over the first's."""
        if self.first is None or self.second is None or not self.first.failure_probability:
            return None
        return self.second.failure_probability / self.first.failure_probability

    @property
    def change(self) -> float:
        """How many times larger the larger of the two is; 0 where there is nothing to compare."""
        return max(self.ratio, 1 / self.ratio) if self.ratio else 0.0


def changes_of(first: Floats, second: Floats) -> Floats:
    """`Pair.change` for arrays of the two studies' failure probabilities."""
    with np.errstate(all="ignore"):
        ratios = second / first
        return np.where((first > 0) & (ratios > 0), np.maximum(ratios, 1 / ratios), 0.0)


def pair_up(first: Mapping[Hashable, Line], second: Mapping[Hashable, Line]) -> list[Pair]:
    """In the first study's order, followed by the items that only the second has."""
    return [Pair(first.get(key), second.get(key)) for key in {**first, **second}]
