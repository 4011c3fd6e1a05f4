"""Small trees for tests, and a slow, plain computation of a tree's reliability to check the fast one against."""

import itertools
import math
from decimal import Decimal, localcontext

from allocation.methods.study import Goal, run_study
from allocation.methods.tree import Tree, TreeItem


def tree_of(items):
    """From dotted codes, each with its cost or its inputs."""
    codes, entries = list(items), []
    for code, given in items.items():
        inputs = dict(given) if isinstance(given, dict) else {"cost": given}
        above = code.rpartition(".")[0]
        quantity = inputs.pop("quantity", 1)
        entries.append(TreeItem(code, f"Item {code}", codes.index(above) if above else None, quantity, inputs))
    return Tree(entries)


def study_of(items, target, rule="cost", **goal):
    return run_study(tree_of(items), Goal(target, rule, **goal))


def lines_of(items, target, rule="cost", **goal):
    """By code; the machine's is ""."""
    return {line.code: line for line in study_of(items, target, rule, **goal).lines}


def reliabilities(lines, *codes):
    return [lines[code].reliability for code in codes]


def at_least(needed, chances):
    """By going through every combination of working and failed units."""
    if needed == len(chances):
        return math.prod(chances)
    if needed == 1:
        return 1 - math.prod(1 - chance for chance in chances)
    return sum(
        math.prod(chance if works else 1 - chance for chance, works in zip(chances, states, strict=True))
        for states in itertools.product((True, False), repeat=len(chances))
        if sum(states) >= needed
    )


def machine_failure(entries, part_reliability):
    """1 − P of the machine, in 400 digits. `part_reliability` gives a Decimal for an entry's index."""
    below = {}
    for index, entry in enumerate(entries):
        below.setdefault(entry.parent, []).append(index)

    def reliability(index):
        if index not in below:
            return part_reliability(index)
        chances = [p for child in below[index] for p in [reliability(child)] * entries[child].quantity]
        inputs = {} if index is None else entries[index].inputs
        return at_least(inputs.get("required", 1 if inputs.get("structure") == "parallel" else len(chances)), chances)

    with localcontext(prec=400):
        return float(1 - reliability(None))


def exact(line):
    """A line's reliability, from whichever of its two probabilities holds the digits."""
    return 1 - Decimal(line.failure_probability) if line.reliability > 0.5 else Decimal(line.reliability)
