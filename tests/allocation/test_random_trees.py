"""What must hold for any tree. The trees are seeded, and checked by arithmetic of 400 digits."""

import itertools
import random
from decimal import Decimal

import pytest

from allocation.methods.inputs import RATINGS
from allocation.methods.study import Goal, run_study
from allocation.methods.tree import Tree, TreeItem
from tests.allocation.trees import exact, machine_failure

TARGETS = (0.05, 0.5, 0.8, 0.95, 0.999, 0.999999999)


def random_entries(generator):
    entries = []

    def add_children(parent, depth):
        units = 0
        for _ in range(generator.randint(1, 3) + (depth == 0)):
            index, quantity, inputs = len(entries), generator.choice((1, 1, 2)), {}
            entries.append(TreeItem(str(index), "Item", parent, quantity, inputs))
            units += quantity
            is_assembly = depth < 5 and generator.random() < 0.45
            if not is_assembly or generator.random() < 0.5:
                inputs["cost"] = 10 ** generator.uniform(0, 4)
            inputs |= {"failure_rate": generator.uniform(1, 99), "modules": generator.randint(1, 30)}
            inputs |= {name: generator.randint(1, 10) for name in RATINGS}
            if is_assembly:
                held = add_children(index, depth + 1)
                inputs |= generator.choice(({}, {"structure": "parallel"}, {"required": generator.randint(1, held)}))
        return units

    add_children(None, 0)
    return entries


def lines_by_entry(entries, target, rule="cost"):
    return {int(line.code): line for line in run_study(Tree(entries), Goal(target, rule)).lines[1:]}


def assert_recomposes(entries, lines, target):
    failure = machine_failure(entries, lambda index: exact(lines[index]))
    assert abs(1 - failure - target) < 1e-12
    assert failure == pytest.approx(float(1 - Decimal(str(target))), rel=1e-11, abs=0)


@pytest.mark.parametrize("rule", ["cost", "equal", "arinc", "feasibility", "agree"])
def test_the_parts_recompose_to_the_target(rule):
    for seed in range(200 if rule == "cost" else 30):
        generator = random.Random(seed)
        entries, target = random_entries(generator), generator.choice(TARGETS)
        assert_recomposes(entries, lines_by_entry(entries, target, rule), target)


def test_a_costlier_sibling_never_gets_less():
    compared = 0
    for seed in range(200):
        generator = random.Random(seed)
        entries = random_entries(generator)
        lines = lines_by_entry(entries, generator.choice(TARGETS))
        costs = {}
        for index, entry in reversed(list(enumerate(entries))):
            inside = sum(costs[n] * child.quantity for n, child in enumerate(entries) if child.parent == index)
            costs[index] = entry.inputs.get("cost", inside)
        for cheap, dear in itertools.combinations(sorted(costs, key=costs.get), 2):
            if entries[cheap].parent == entries[dear].parent:
                assert lines[dear].reliability >= lines[cheap].reliability
                assert lines[dear].failure_probability <= lines[cheap].failure_probability
                compared += 1
    assert compared > 2000


def test_pinning_parts_at_what_they_were_allocated_keeps_the_pins_and_the_target():
    for seed in range(100):
        generator = random.Random(seed)
        entries, target = random_entries(generator), generator.choice(TARGETS[1:4])
        lines = lines_by_entry(entries, target)
        parts = [index for index, line in lines.items() if not line.units and 1e-3 < line.reliability < 0.9999]
        last_of_siblings = {entry.parent: index for index, entry in enumerate(entries)}.values()
        pinned = [index for index in parts if index not in last_of_siblings and generator.random() < 0.5]
        for index in pinned:
            entries[index].inputs["pinned"] = lines[index].reliability
        again = lines_by_entry(entries, target)
        assert [again[n].reliability for n in pinned] == pytest.approx([lines[n].reliability for n in pinned], 1e-14)
        assert abs(1 - machine_failure(entries, lambda index, found=again: exact(found[index])) - target) < 1e-11


def test_the_parts_shares_add_up_to_the_whole():
    for seed in range(30):
        lines = lines_by_entry(random_entries(random.Random(seed)), 0.9)
        assert sum(line.share for line in lines.values() if not line.units) == pytest.approx(1)


def test_estimates_roll_up_and_each_shortfall_costs_what_it_alone_takes_from_the_machine():
    checked = 0
    for seed in range(40):
        generator = random.Random(seed)
        entries = random_entries(generator)
        for index, line in lines_by_entry(entries, 0.9).items():
            if not line.units:
                entries[index].inputs["estimate"] = round(generator.uniform(0.6, 0.999), 3)
        outcome = run_study(Tree(entries), Goal(0.9))
        lines = {int(line.code): line for line in outcome.lines[1:]}
        estimates = {n: Decimal(str(e.inputs["estimate"])) for n, e in enumerate(entries) if "estimate" in e.inputs}
        failure = outcome.summary["achieved"]["failure_probability"]
        assert failure == pytest.approx(machine_failure(entries, estimates.get), rel=1e-11, abs=0)
        allocated = {index: exact(line) for index, line in lines.items()}
        for index in [n for n in estimates if estimates[n] < allocated[n]][:5]:
            alone = machine_failure(entries, (allocated | {index: estimates[index]}).get)
            assert lines[index].machine_loss == pytest.approx(alone - 0.1, abs=1e-11)
            checked += 1
    assert checked > 80
