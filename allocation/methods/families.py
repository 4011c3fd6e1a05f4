"""Many assemblies with their children, as arrays, so that a whole level of a tree is computed at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from allocation.methods.probability import Bools, Ints
from reliability_core.methods.arrays import Floats


@dataclass(frozen=True)
class Families:
    # One value an assembly: its place in the tree, and how many of how many children it needs.
    parents: Ints
    needed: Ints
    units: Ints
    # One value a child, siblings together. `group` is the index of its assembly in `parents`.
    children: Ints
    group: Ints
    quantity: Floats

    def __len__(self) -> int:
        return len(self.parents)

    @cached_property
    def starts(self) -> Ints:
        return np.flatnonzero(np.diff(self.group, prepend=-1))

    @property
    def series(self) -> Bools:
        return np.equal(self.needed, self.units)

    @property
    def parallel(self) -> Bools:
        return np.equal(self.needed, 1) & ~self.series

    @property
    def voting(self) -> Bools:
        return (self.needed > 1) & ~self.series

    def total(self, values: Floats | Bools) -> Floats:
        """Each assembly's sum of its children's values, times their quantities."""
        return np.add.reduceat(self.quantity * values, self.starts)

    def count(self, chosen: Bools) -> Ints:
        return np.add.reduceat(chosen.astype(np.int64), self.starts)

    def least(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self.starts)

    def most(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self.starts)

    def where(self, chosen: Bools) -> "Families":
        """Only the chosen assemblies."""
        return self.keeping(chosen[self.group])

    def keeping(self, kept: Bools) -> "Families":
        """Only the kept children, and the assemblies that still have one."""
        if kept.all():
            return self
        group = self.group[kept]
        first = np.diff(group, prepend=-1) > 0
        left = group[first]
        return Families(
            self.parents[left],
            self.needed[left],
            self.units[left],
            self.children[kept],
            np.cumsum(first) - 1,
            self.quantity[kept],
        )

    def copies(self, groups: Ints) -> "Families":
        """The assemblies at these indexes, each as often as it is named."""
        sizes = np.bincount(self.group)[groups]
        group = np.repeat(np.arange(len(groups)), sizes)
        rows = self.starts[groups][group] + np.arange(len(group)) - (np.cumsum(sizes) - sizes)[group]
        return Families(
            self.parents[groups],
            self.needed[groups],
            self.units[groups],
            self.children[rows],
            group,
            self.quantity[rows],
        )
