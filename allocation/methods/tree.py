"""A product tree in arrays. Place 0 is the machine, and every item follows its parent."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from allocation.methods.families import Families
from allocation.methods.faults import listed_as, refuse_each
from allocation.methods.inputs import PARALLEL, SERIES, Inputs
from allocation.methods.probability import Bools, Ints
from reliability_core.errors import InputError
from reliability_core.i18n import Message, joined, with_note
from reliability_core.methods.arrays import Floats
from reliability_core.methods.outline import MAX_LEVELS


class TreeItem(NamedTuple):
    code: str
    name: str
    # The parent's index among the entries, or None directly under the machine.
    parent: int | None
    quantity: int = 1
    inputs: Inputs = {}
    part: str = ""
    row: int | None = None

    @property
    def label(self) -> str:
        row = Message("row_number", row=self.row) if self.row else ""
        notes = joined([self.code if self.code != self.name else "", row], ", ")
        return with_note(f"'{self.name}'", notes)


def labels_of(entries: Sequence[TreeItem], most: int = 10) -> str:
    return listed_as(lambda entry: entry.label, entries, most)


def outline_order(entries: Sequence[TreeItem]) -> tuple[list[int], list[int]]:
    """The entries' indexes, each before its children, and the level of each entry from 1."""
    # Linked lists, because a list for each assembly keeps the garbage collector busy. The last slot is the machine's.
    first_child, next_sibling = [-1] * (len(entries) + 1), [-1] * len(entries)
    for index in reversed(range(len(entries))):
        above = -1 if (parent := entries[index].parent) is None else parent
        next_sibling[index], first_child[above] = first_child[above], index
    order, levels, waiting = [], [0] * len(entries), [first_child[-1]]
    while waiting:
        if (index := waiting.pop()) >= 0:
            levels[index] = len(waiting) + 1
            if levels[index] > MAX_LEVELS:
                raise InputError(Message("item_too_deep", item=entries[index].label, most=MAX_LEVELS))
            order.append(index)
            waiting += next_sibling[index], first_child[index]
    if len(order) < len(entries):
        first, *others = (entries[index] for index in _cycle(entries, min(set(range(len(entries))) - set(order))))
        if not others:
            raise InputError(Message("item_is_own_parent", item=first.label))
        raise InputError(Message("parents_form_cycle", item=first.label, others=labels_of(others)))
    return order, levels


def _cycle(entries: Sequence[TreeItem], index: int | None) -> list[int]:
    passed: dict[int, int] = {}
    while index is not None and index not in passed:
        passed[index] = len(passed)
        index = entries[index].parent
    assert index is not None
    return list(passed)[passed[index] :]


class Tree:
    def __init__(self, entries: Sequence[TreeItem], name: str = "Machine") -> None:
        if not entries:
            raise InputError(Message("tree_empty"))
        # The index, among the given entries, of the item at each place from 1.
        self.order, levels = outline_order(entries)
        self.entries = [TreeItem("", name, None), *(entries[index] for index in self.order)]
        place = np.zeros(len(entries) + 1, dtype=np.int64)
        place[self.order] = np.arange(1, len(self))
        self.parent: Ints = place[[-1 if entry.parent is None else entry.parent for entry in self.entries]]
        self.depth: Ints = np.concatenate(([0], np.array(levels)[self.order]))
        self.quantity: Floats = np.array([entry.quantity for entry in self.entries], dtype=np.float64)
        self.units: Ints = np.bincount(self.parent[1:], self.quantity[1:], len(self)).astype(np.int64)
        self.is_part: Bools = np.equal(self.units, 0)
        self._given = set[str]().union(*(entry.inputs for entry in entries))
        self.needed = self._needed()

    def __len__(self) -> int:
        return len(self.entries)

    def label(self, place: int | np.integer) -> str:
        """Of an item. A message that can be about the machine needs a wording of its own for it."""
        return self.entries[place].label

    def labels(self, places: Ints | Sequence[int], most: int = 10) -> str:
        return listed_as(self.label, places, most)

    def numbers(self, name: str, absent: float = np.nan) -> Floats:
        if name not in self._given:
            return np.full(len(self), absent)
        return np.array([entry.inputs.get(name, absent) for entry in self.entries], dtype=np.float64)

    def words(self, name: str) -> Iterator[tuple[int, str]]:
        """The places that have this input, each with its value."""
        if name in self._given:
            yield from ((place, e.inputs[name]) for place, e in enumerate(self.entries) if name in e.inputs)

    def children_of(self, place: int | np.integer) -> Ints:
        return np.flatnonzero(self.parent[1:] == place) + 1

    @cached_property
    def families(self) -> Families:
        """Every assembly."""
        return self._families(np.argsort(self.parent[1:], kind="stable") + 1)

    @cached_property
    def generations(self) -> list[Families]:
        """The assemblies of each level, the machine first."""
        by_depth = np.argsort(self.depth, kind="stable")
        return [self._families(level) for level in np.split(by_depth, np.cumsum(np.bincount(self.depth)))[1:-1]]

    def _families(self, children: Ints) -> Families:
        above = self.parent[children]
        first = np.diff(above, prepend=-1) > 0
        parents, group = above[first], np.cumsum(first) - 1
        return Families(parents, self.needed[parents], self.units[parents], children, group, self.quantity[children])

    def _needed(self) -> Ints:
        needed = self.units.copy()
        structures = dict(self.words("structure"))
        asked = {place: 1 for place, structure in structures.items() if structure == PARALLEL}
        asked |= {place: int(count) for place, count in self.words("required")}
        faulty = []
        for place, count in asked.items():
            units, structure = int(self.units[place]), structures.get(place)
            if not units:
                # "1 of 1" on a single part says nothing wrong.
                if structure == PARALLEL or count > 1 or self.quantity[place] > 1:
                    faulty.append(place)
            elif count > units or (structure == SERIES and count < units):
                faulty.append(place)
            else:
                needed[place] = count
        refuse_each(faulty, lambda place: _redundancy_fault(self.label(place), asked[place], int(self.units[place])))
        return needed


def _redundancy_fault(item: str, required: int, units: int) -> str:
    if not units:
        return Message("redundancy_without_children", item=item)
    if required > units:
        return Message("too_many_children_required", item=item, required=required, units=units)
    return Message("series_with_spare_children", item=item, required=required, units=units)
