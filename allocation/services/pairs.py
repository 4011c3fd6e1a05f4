"""A comparison for a page at a time: the items are matched by key, and only the lines that are shown are read."""

from collections.abc import Sequence
from itertools import repeat
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from allocation.methods.comparison import Pair, changes_of
from allocation.models import AllocationStudy
from allocation.services import lines
from reliability_core.collector import collector_paused

_ABSENT = -1


class StoredPairs(Sequence[Pair]):
    """The pairs of `lines.compare`. With `by_change`, those that differ most come first."""

    def __init__(self, first: AllocationStudy, second: AllocationStudy, *, by_change: bool = False) -> None:
        self._studies = first, second
        by_code = lines.matched_by_code(first, second)
        with collector_paused():
            (keys, chances), (other_keys, other_chances) = (_read(one, by_code, by_change) for one in self._studies)
        twins = _twins(keys, other_keys)
        matched = twins != _ABSENT
        only_second = np.flatnonzero(np.bincount(twins[matched], minlength=len(other_keys)) == 0)
        # A row for each pair: its position in either study.
        self._positions = np.c_[
            np.r_[np.arange(len(keys)), np.full(len(only_second), _ABSENT)], np.r_[twins, only_second]
        ]
        self.unmatched = len(self._positions) - int(matched.sum())
        self._order = np.arange(len(self._positions))
        if by_change:
            changes = np.zeros(len(self._positions))
            changes[np.flatnonzero(matched)] = changes_of(chances[matched], other_chances[twins[matched]])
            self._order = np.argsort(-changes, kind="stable")

    def __len__(self) -> int:
        return len(self._positions)

    @overload
    def __getitem__(self, index: int) -> Pair: ...

    @overload
    def __getitem__(self, index: slice) -> list[Pair]: ...

    def __getitem__(self, index: int | slice) -> Pair | list[Pair]:
        return self.at(self._order[index].tolist()) if isinstance(index, slice) else self.at([self._order[index]])[0]

    def at(self, positions: Sequence[int]) -> list[Pair]:
        """By position in the first study, whatever the order. The items that it lacks follow its last."""
        sides = self._positions[list(positions)].T.tolist()
        found = (map(lines.at(study, side).get, side) for study, side in zip(self._studies, sides, strict=True))
        return list(map(Pair, *found))


def _read(study: AllocationStudy, by_code: bool, with_chances: bool) -> tuple[list[Any], NDArray[np.float64]]:
    """Each line's key and failure probability, by position. Every further column costs time."""
    names = ["item_id", *["code"] * by_code, *["failure_probability"] * with_chances]
    rows = list(study.lines.values_list(*names))
    keys = [row[1] or row[0] for row in rows] if by_code else [row[0] for row in rows]
    return keys, np.array([row[-1] for row in rows] if with_chances else [])


def _twins(keys: list[Any], other_keys: list[Any]) -> NDArray[np.int64]:
    """Where each key stands among the others."""
    if keys == other_keys:
        return np.arange(len(keys))
    place_of = dict(zip(other_keys, range(len(other_keys)), strict=True))
    return np.fromiter(map(place_of.get, keys, repeat(_ABSENT)), np.int64, len(keys))
