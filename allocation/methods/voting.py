"""Assemblies that need k of their n children."""

from typing import NamedTuple

import numpy as np
import scipy

from allocation.methods.families import Families
from allocation.methods.faults import refuse_each
from allocation.methods.probability import Bools, Ints, complement, failure_of, reliability_of, solve_hazards
from allocation.methods.tree import Tree
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats, floats

# Unlike children are counted one by one, in time n·min(k, n − k).
MAX_UNLIKE_CHILDREN = 1000


class _Batch(NamedTuple):
    """Assemblies of about the same size."""

    groups: Ints
    # For each unit and assembly, the child that it is one of; -1 pads.
    rows: Ints
    thresholds: Ints


class Voting:
    """Each assembly's hazard from its children's. `alike` marks those whose children all have the same."""

    def __init__(self, tree: Tree, families: Families, alike: Bools) -> None:
        refuse_each(
            np.unique(families.parents[~alike & (families.units > MAX_UNLIKE_CHILDREN)]),
            lambda place: Message(
                "too_many_unlike_children", item=tree.label(place), units=tree.units[place], most=MAX_UNLIKE_CHILDREN
            ),
        )
        self.families, self.alike = families, alike
        self.fatal = families.units - families.needed + 1
        # Count the failed children or the working ones, whichever has the lower threshold.
        self.counts_failures = self.fatal <= families.needed
        sizes = np.where(alike, 0, np.ceil(np.log2(families.units)))
        self.batches = [self._batch(np.equal(sizes, size)) for size in np.unique(sizes[~alike])]

    def _batch(self, chosen: Bools) -> _Batch:
        families, groups = self.families, np.flatnonzero(chosen)
        members = np.flatnonzero(chosen[families.group])
        units = families.units[groups]
        rows = np.full((len(groups), units.max()), -1)
        rows[np.arange(units.max()) < units[:, None]] = np.repeat(members, families.quantity[members].astype(int))
        return _Batch(groups, rows.T, np.minimum(self.fatal, families.needed)[groups])

    def hazard(self, hazards: Floats) -> Floats:
        families, alike = self.families, self.alike
        works, fails = reliability_of(hazards), failure_of(hazards)
        # Both are computed, so that the smaller never comes from a subtraction.
        reliability, failure = np.empty(len(families)), np.empty(len(families))
        first = families.starts[alike]
        reliability[alike] = scipy.special.betainc(families.needed[alike], self.fatal[alike], works[first])
        failure[alike] = scipy.special.betainc(self.fatal[alike], families.needed[alike], fails[first])
        by_failures = self.counts_failures[families.group]
        event = np.append(np.where(by_failures, fails, works), 0.0)
        no_event = np.append(np.where(by_failures, works, fails), 1.0)
        for batch in self.batches:
            below, reached = _tails(event[batch.rows], no_event[batch.rows], batch.thresholds)
            failures_counted = self.counts_failures[batch.groups]
            reliability[batch.groups] = np.where(failures_counted, below, reached)
            failure[batch.groups] = np.where(failures_counted, reached, below)
        with np.errstate(divide="ignore"):
            return floats(np.where(failure < 0.5, -np.log1p(-np.minimum(failure, 1)), -np.log(reliability)))


def _tails(event: Floats, no_event: Floats, thresholds: Ints) -> tuple[Floats, Floats]:
    """The chances that fewer events than the threshold occur, and that at least as many do."""
    counts = np.zeros((thresholds.max() + 1, len(thresholds)))
    counts[0] = 1
    for happens, does_not in zip(event, no_event, strict=True):
        moved = counts[:-1] * happens
        counts[:-1] *= does_not
        counts[1:] += moved
    below = np.arange(len(counts))[:, None] < thresholds
    return (counts * below).sum(axis=0), (counts * ~below).sum(axis=0)


def share_votes(
    tree: Tree, families: Families, target: Floats, pins: Floats, weight: Floats, best: Floats, worst: Floats
) -> Floats:
    """The children's hazards: ln F is the weight times one scale, at which the assembly meets its target.

    `best` and `worst` are the assembly's hazards if its free children never fail, and if they always do.
    """
    free = np.isnan(pins)
    least = families.least(np.where(free, weight, np.inf))
    voting = Voting(tree, families, np.equal(least, families.most(np.where(free, weight, np.inf))))

    def children_at(log_scale: Floats) -> Floats:
        return np.where(free, complement(np.exp(log_scale)[families.group] * weight), pins)

    # The assembly's failure probability exceeds worst·ΠF, and is below best + ΣF.
    low = complement(target) - complement(worst)
    high = (np.log(families.units) + best + complement(target - best)) / least
    log_scale = solve_hazards(lambda at: voting.hazard(children_at(at)), target, np.log(low / 2), np.log(high * 2))
    return children_at(log_scale)
