"""Reliability from the parts upwards. Failures are independent, and redundant children all run at once."""

import numpy as np

from allocation.methods.families import Families
from allocation.methods.probability import Ints, complement, failure_of, reliability_of
from allocation.methods.tree import Tree
from allocation.methods.voting import Voting
from reliability_core.methods.arrays import Floats

_ROWS_AT_A_TIME = 200_000


def compose(tree: Tree, families: Families, hazards: Floats) -> Floats:
    """Each assembly's hazard from its children's, or NaN where one of them is unknown."""
    composed = families.total(hazards)
    if (parallel := families.parallel).any():
        composed[parallel] = complement(families.total(complement(hazards))[parallel])
    if (voting := families.voting & ~np.isnan(composed)).any():
        alike = np.equal(families.least(hazards), families.most(hazards))[voting]
        composed[voting] = Voting(tree, families.where(voting), alike).hazard(hazards[voting[families.group]])
    return composed


def roll_up(tree: Tree, own: Floats) -> Floats:
    """Every item's hazard: its own, or where that is NaN, the one that its children give it."""
    hazard = own.copy()
    if not np.isnan(own).all():
        for generation in reversed(tree.generations):
            if families := generation.where(np.isnan(own[generation.parents])):
                hazard[families.parents] = compose(tree, families, hazard[families.children])
    return hazard


def machine_loss(tree: Tree, hazard: Floats, places: Ints, worse: Floats) -> Floats:
    """The reliability that the machine loses if one item alone has the `worse` hazard, for each of `places`."""
    at, changed = places.copy(), worse.copy()
    while (moving := np.flatnonzero(at)).size:
        child, new = at[moving], changed[moving]
        parent, quantity, old = tree.parent[child], tree.quantity[child], hazard[child]
        needed, units = tree.needed[parent], tree.units[parent]
        with np.errstate(invalid="ignore"):
            in_series = hazard[parent] + quantity * (new - old)
            left = complement(hazard[parent]) - quantity * (complement(old) - complement(new))
        above = np.where(needed == units, in_series, complement(np.maximum(left, 0)))
        # A parallel child that could not fail leaves no trace of its siblings in the assembly's hazard.
        if (anew := (needed < units) & ((needed > 1) | np.equal(hazard[parent], 0))).any():
            above[anew] = _composed_with(tree, hazard, child[anew], new[anew])
        at[moving], changed[moving] = parent, np.where(new == old, hazard[parent], above)
    return reliability_of(hazard[0]) * failure_of(np.maximum(changed - hazard[0], 0))


def _composed_with(tree: Tree, hazard: Floats, children: Ints, new: Floats) -> Floats:
    """For each of `children`, the hazard of its assembly once that child alone is changed."""
    parents = tree.parent[children]
    pieces = min(-(-int(tree.units[parents].sum()) // _ROWS_AT_A_TIME), len(children))
    composed = np.empty(len(children))
    for piece in np.array_split(np.arange(len(children)), pieces):
        copies = tree.families.copies(np.searchsorted(tree.families.parents, parents[piece]))
        is_changed = copies.children == children[piece][copies.group]
        composed[piece] = compose(tree, copies, np.where(is_changed, new[piece][copies.group], hazard[copies.children]))
    return composed
