"""A comparison for a page at a time: the items are matched by key, and only the lines that are shown are read."""

import datetime
from collections.abc import Sequence
from functools import lru_cache
from itertools import repeat
from typing import Any, NamedTuple, overload

import numpy as np
from django.db.models import QuerySet
from numpy.typing import NDArray

from allocation.methods.comparison import Pair, changes_of
from allocation.models import AllocationLine, AllocationStudy
from allocation.services import lines
from reliability_core.methods.arrays import floats

_ABSENT = -1
# A study's lines never change, so the further pages of a comparison need not match them again.
_COMPARISONS_KEPT = 8


class _Stamp(NamedTuple):
    """Names a study. After a restore, its id alone may be another's."""

    pk: int
    computed_at: datetime.datetime | None


class StoredPairs(Sequence[Pair]):
    """The pairs of `lines.compare`. With `by_change`, those that differ most come first."""

    def __init__(self, first: AllocationStudy, second: AllocationStudy, *, by_change: bool = False) -> None:
        self._studies = first, second
        stamps = _Stamp(first.pk, first.computed_at), _Stamp(second.pk, second.computed_at)
        by_code = lines.matched_by_code(first, second)
        self._positions = _matched(*stamps, by_code)
        self._order = _by_change(*stamps, by_code) if by_change else np.arange(len(self._positions))
        self.unmatched = int(np.count_nonzero(self._positions == _ABSENT))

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


@lru_cache(_COMPARISONS_KEPT)
def _matched(first: _Stamp, second: _Stamp, by_code: bool) -> NDArray[np.int64]:
    """A row for each pair: its position in either study."""
    keys, other_keys = _keys(first, by_code), _keys(second, by_code)
    own = twins = np.arange(len(keys))
    if keys != other_keys:
        place_of = dict(zip(other_keys, range(len(other_keys)), strict=True))
        twins = np.fromiter(map(place_of.get, keys, repeat(_ABSENT)), np.int64, len(keys))
    only_second = np.flatnonzero(np.bincount(twins[twins != _ABSENT], minlength=len(other_keys)) == 0)
    return np.column_stack([np.r_[own, np.full(len(only_second), _ABSENT)], np.r_[twins, only_second]])


@lru_cache(_COMPARISONS_KEPT)
def _by_change(first: _Stamp, second: _Stamp, by_code: bool) -> NDArray[np.int64]:
    sides = zip((first, second), _matched(first, second, by_code).T, strict=True)
    chances = [np.where(side == _ABSENT, 0, floats(_column(one, "failure_probability"))[side]) for one, side in sides]
    return np.argsort(-changes_of(*chances), kind="stable")


def _keys(study: _Stamp, by_code: bool) -> list[Any]:
    if not by_code:
        return _column(study, "item_id")
    return [code or item for code, item in _lines_of(study).values_list("code", "item_id")]


def _column(study: _Stamp, name: str) -> list[Any]:
    return list(_lines_of(study).values_list(name, flat=True))


def _lines_of(study: _Stamp) -> QuerySet[AllocationLine]:
    return AllocationLine.objects.filter(study_id=study.pk).order_by("position")
