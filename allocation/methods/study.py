"""A whole study: the allocation, the lives that it asks for and what is achieved, as a line for each item."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from allocation.methods import lives
from allocation.methods.achievement import Achievement
from allocation.methods.lines import Columns, Lines
from allocation.methods.lives import DEFAULT_CV, DEFAULT_DISTRIBUTION, FieldLife
from allocation.methods.probability import Bools, Ints, complement, failure_of, reliability_of
from allocation.methods.rules import Cost
from allocation.methods.sharing import Allocation
from allocation.methods.tree import Tree
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats

MAX_LISTED = 15


@dataclass(frozen=True)
class Goal:
    target: float
    rule: str = Cost.name
    time: float | None = None
    unit: str = ""
    # For parts that state no life distribution.
    distribution: str = DEFAULT_DISTRIBUTION
    cv: float = DEFAULT_CV


class Chances(TypedDict):
    reliability: float
    failure_probability: float


class AllocationSummary(TypedDict):
    """Its lists of items hold positions in the lines."""

    target: float
    rule: str
    time: float | None
    unit: str
    item_count: int
    part_count: int
    levels: int
    recomposed: Chances | None
    achieved: Chances | None
    meets_target: bool | None
    projected: Chances | None
    parts_with_evidence: int
    shortfall_count: int
    shortfalls: list[int]
    critical: list[int]
    largest_assemblies: list[int]
    largest_parts: list[int]
    warnings: list[str]


@dataclass(frozen=True)
class Outcome:
    summary: AllocationSummary
    lines: Lines


def run_study(tree: Tree, goal: Goal, field: Mapping[int, FieldLife] | None = None) -> Outcome:
    """Share a reliability target down a tree, and check the result against estimates and field data.

    Args:
        tree: `Tree(read_tree(source).entries)`.
        goal: The machine's target as a probability, the rule, and the required time in any unit.
        field: Fitted lives by place in the tree, in the unit of the goal's time.

    Raises:
        InputError: An input is missing or out of range, or pinned items miss their share. It names the item.
    """
    if goal.time is not None and not 0 < goal.time < 1e15:
        raise InputError(Message("required_time_out_of_range", time=goal.time))
    allocation = Allocation(tree, goal.target, goal.rule)
    time = lives.operating_times(tree, goal.time)
    scatters = lives.scatters(tree, lives.assumed_scatter(goal.distribution, goal.cv), field or {})
    achievement = Achievement(allocation, time, scatters, field or {})
    hazard = allocation.hazard
    operator, share = _operators_and_shares(allocation)
    columns = {
        **_shape_columns(allocation),
        **_life_columns(allocation, time, scatters),
        **_control_columns(allocation, operator),
        "cost": allocation.rules[Cost.name].figure,
        "basis": allocation.basis,
        "weight": allocation.weight,
        "operator": operator,
        "reliability": np.append(goal.target, reliability_of(hazard[1:])),
        "failure_probability": failure_of(hazard),
        "share": share,
        "achieved": reliability_of(achievement.hazard),
        "achieved_failure_probability": failure_of(achievement.hazard),
        "evidence": achievement.evidence,
        "short": achievement.short,
        "machine_loss": achievement.loss,
    }
    # Where some times are unknown, only the failure probabilities can be compared.
    strictness = hazard if np.isnan(time[tree.is_part]).any() else hazard / time
    summary: AllocationSummary = {
        "target": goal.target,
        "rule": goal.rule,
        "time": goal.time,
        "unit": goal.unit,
        "item_count": len(tree) - 1,
        "part_count": int(tree.is_part.sum()),
        "levels": len(tree.generations),
        "recomposed": _chances(allocation.recomposed[0]),
        "achieved": _chances(achievement.hazard[0]),
        "meets_target": None if np.isnan(achievement.hazard[0]) else not achievement.short[0],
        "projected": _chances(achievement.projected),
        "parts_with_evidence": achievement.parts_covered,
        "shortfall_count": len(achievement.ranking),
        "shortfalls": achievement.ranking[:MAX_LISTED].tolist(),
        "critical": _lowest(strictness, tree.is_part & ~allocation.pinned & np.isfinite(hazard)),
        "largest_assemblies": _lowest(-share, np.equal(tree.depth, _first_fork(tree))),
        "largest_parts": _lowest(-share, tree.is_part),
        "warnings": allocation.warnings + achievement.warnings,
    }
    return Outcome(summary, Lines(columns))


def _chances(hazard: float) -> Chances | None:
    return (
        None if math.isnan(hazard) else {"reliability": math.exp(-hazard), "failure_probability": -math.expm1(-hazard)}
    )


def _lowest(values: Floats, among: Bools) -> list[int]:
    places = np.flatnonzero(among)
    return list(places[np.argsort(values[places], kind="stable")[:MAX_LISTED]].tolist())


def _first_fork(tree: Tree) -> int:
    """The first level that has more than one item: a file often starts with one row for the whole machine."""
    return next((depth for depth, level in enumerate(tree.generations, start=1) if len(level.children) > 1), 1)


def _operators_and_shares(allocation: Allocation) -> tuple[Floats, Floats]:
    """The operator is lg P in series and lg(1 − P) in redundancy. An assembly's share is split as its children's."""
    tree, hazard = allocation.tree, allocation.hazard
    spent = np.where(np.equal(tree.needed, tree.units)[tree.parent], hazard, complement(hazard))
    share = np.ones(len(tree))
    for families in tree.generations:
        own = spent[families.children]
        total = families.total(own)[families.group]
        fraction = np.nan_to_num(allocation.weight[families.children])
        np.divide(own, total, out=fraction, where=(total > 0) & np.isfinite(total))
        share[families.children] = share[families.parents][families.group] * families.quantity * fraction
    return 0.0 - spent / math.log(10), share


def _shape_columns(allocation: Allocation) -> Columns:
    tree = allocation.tree
    return {
        "position": np.arange(len(tree)),
        "parent": np.append(np.array([None]), tree.parent[1:]),
        "depth": tree.depth,
        "code": np.array([entry.code for entry in tree.entries], dtype=object),
        "name": np.array([entry.name for entry in tree.entries], dtype=object),
        "quantity": tree.quantity.astype(np.int64),
        "needed": tree.needed,
        "units": tree.units,
        "rule": np.where(tree.is_part, "", allocation.rule_names),
        "pinned": allocation.pinned,
    }


def _life_columns(allocation: Allocation, time: Floats, scatters: Mapping[lives.Scatter, Ints]) -> Columns:
    tree, hazard = allocation.tree, allocation.hazard
    mean, b10 = np.full(len(tree), np.nan), np.full(len(tree), np.nan)
    words = np.full(len(tree), "", dtype=object)
    for scatter, places in scatters.items():
        parts = places[tree.is_part[places] & ~np.isnan(time[places])]
        mean[parts], b10[parts] = lives.required_lives(scatter.life, hazard[parts], time[parts])
        words[parts] = np.array([scatter.description], dtype=object)
    return {
        "time": time,
        "failure_rate": hazard / time,
        "scatter": words,
        "mean_life": mean,
        "b10_life": b10,
    }


def _control_columns(allocation: Allocation, operator: Floats) -> Columns:
    families = allocation.tree.families
    free = ~allocation.pinned[families.children]

    def sums(values: Floats, among: Bools) -> Floats:
        totals = np.full(len(values), np.nan)
        found = families.total(np.where(among, values[families.children], 0.0))
        totals[families.parents] = np.where(families.count(among) > 0, found, np.nan)
        return totals

    return {
        "basis_sum": sums(allocation.basis, free),
        "weight_sum": sums(allocation.weight, free),
        "operator_sum": sums(operator, np.ones_like(free)),
        "control_reliability": reliability_of(allocation.control),
        "control_failure_probability": failure_of(allocation.control),
    }
