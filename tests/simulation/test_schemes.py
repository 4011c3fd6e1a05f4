"""Limit-state schemes against an oracle that follows one machine at a time."""

import math
import random

import numpy as np
import pytest
from scipy import special, stats

from simulation.methods.limit_states import Member, kth_shortest
from simulation.methods.record_words import record_words
from simulation.methods.trials import Drawn, endings, scheme_lives
from simulation.readers.model_file import read_machine
from tests.simulation.machines import SIGMAS, machine, nested, part, simulate


def random_node(chance, names, depth):
    node = {"name": f"n{next(names)}", "type": chance.randint(1, 3), "quantity": chance.choice([1, 1, 2, 3])}
    if depth == 0 or (depth < 3 and chance.random() < 0.5):
        return part(**node)
    node["parts"] = [random_node(chance, names, depth - 1) for _ in range(chance.randint(1, 4))]
    held = [sum(p["quantity"] for p in node["parts"] if p["type"] == kind) for kind in (1, 2, 3)]
    records = [[chance.randint(0, count) for count in held] for _ in range(chance.randint(0, 3))]
    return node | {"limit_states": [record for record in records if any(record)]}


def oracle(node, life_of, copy=0, siblings=1):
    """Let the children fail in order of time until a record is met. Returns the life and the last part's name."""
    if "parts" not in node:
        return life_of(node, copy), node["name"]
    failures = sorted(
        (*oracle(child, life_of, n * siblings + copy, siblings * child.get("quantity", 1)), child.get("type", 1))
        for child in node["parts"]
        for n in range(child.get("quantity", 1))
    )
    spent = [0, 0, 0]
    for life, name, kind in failures:
        spent[kind - 1] += 1
        records = node.get("limit_states")
        if not records or any(all(have >= need for have, need in zip(spent, r, strict=False)) for r in records):
            return life, name
    raise AssertionError("No record was met")


@pytest.mark.parametrize("levels", [None, 4], ids=["distinct lives", "equal and infinite lives"])
@pytest.mark.parametrize("seed", range(40))
def test_random_nested_schemes_agree_with_the_oracle_trial_by_trial(seed, levels):
    root = random_node(random.Random(seed), iter(range(10**6)), 3) | {"quantity": 1}
    places, trials, generator = read_machine({"machine": root}).places, 25, np.random.default_rng(seed)
    given = {
        place.node.name: generator.choice([*range(levels), np.inf], (place.copies, trials))
        if levels
        else generator.normal(size=(place.copies, trials))
        for place in places
        if not place.children
    }
    lives = scheme_lives(places, {n: given[p.node.name].ravel() for n, p in enumerate(places) if not p.children})
    expected = [oracle(root, lambda node, copy, t=trial: given[node["name"]][copy, t]) for trial in range(trials)]
    assert lives[0].tolist() == [life for life, _ in expected]
    ended = endings(places, Drawn(trials, lives, lives[0], lives[0]))
    by_part = {place.node.name: count for place, count in zip(places, ended, strict=True) if not place.children}
    assert sum(by_part.values()) == pytest.approx(trials)
    if not levels:
        assert by_part == {name: [last for _, last in expected].count(name) for name in given}


def test_a_whole_run_agrees_with_the_oracle_drawing_for_itself():
    document, generator, trials = nested(), np.random.default_rng(3), 6000
    # Two normalised lognormals are a logit-normal; these values give it mean 0.7 and deviation 0.1.
    logit = stats.norm(0.8942, 0.4958)
    assert logit.expect(special.expit) == pytest.approx(0.7, abs=1e-3)
    assert logit.expect(lambda x: (special.expit(x) - 0.7) ** 2) ** 0.5 == pytest.approx(0.1, abs=1e-3)

    def service():
        return special.expit(generator.normal(0.8942, 0.4958)), generator.normal()

    def life_of(node, road, factor):
        if node["name"] != "Bearing":
            return generator.gamma(6.25, 4800) if node["name"] == "Frame" else 9000 * generator.weibull(2.5)
        score = math.sqrt(0.6) * factor + math.sqrt(0.4) * generator.normal()
        ratio = math.exp(math.sqrt(math.log(1.01)) * score) / math.sqrt(1.01)
        return ratio**3 / (road / 20000 + (1 - road) / 5000)

    def one_machine(independent):
        shared = service()
        return oracle(document["machine"], lambda node, _: life_of(node, *(service() if independent else shared)))[0]

    result = simulate(document)
    for series in ("machine", "independent"):
        sample = np.array([one_machine(series == "independent") for _ in range(trials)])
        assert result[series]["mean"] == pytest.approx(sample.mean(), abs=SIGMAS * stats.sem(sample))
        outlive = np.mean(sample > result[series]["gamma_life"])
        assert outlive == pytest.approx(0.8, abs=SIGMAS * math.sqrt(0.16 / trials))


@pytest.mark.parametrize("rows", [1, 2, 7, 40])
def test_every_order_statistic_equals_that_of_a_sort(rows):
    values = np.random.default_rng(rows).normal(size=(rows, 30))
    ordered = np.sort(values, axis=0)
    for rank in range(1, rows + 1):
        assert np.array_equal(kth_shortest(list(values), rank), ordered[rank - 1])


def test_parts_that_end_together_share_the_ending_unless_no_record_counts_them():
    twins = [part("A", batch="one"), part("B", quantity=3, batch="one"), part("Idle", type=2, batch="one")]
    result = simulate(machine(*twins, records=[[1, 0]], batches=[{"name": "one", "correlation": 1}]), 1000)
    assert [each["ended_machine"] for each in result["parts"]] == pytest.approx([0.25, 0.75, 0])
    assert any("never end their assembly: Machine › Idle" in warning for warning in result["warnings"])


def test_assemblies_nest_to_the_stated_depth():
    node = part(cv=0)
    for level in range(99):
        node = {"name": f"Level {level}", "parts": [node]}
    assert simulate(machine(node), 100)["machine"]["mean"] == pytest.approx(1000)


@pytest.mark.parametrize(
    ("record", "words"),
    [
        ((1,), "any 1 of (housing, shaft ×2)"),
        ((3,), "all 3 of (housing, shaft ×2)"),
        ((0, 3), "any 3 constant-mesh gears"),
        ((0, 1), "any constant-mesh gear"),
        ((0, 6, 1), "all 6 constant-mesh gears and the PTO clutch"),
        ((0, 0, 0, 2), "both gearboxes"),
        ((0, 0, 0, 0, 2), "any 2 of (вал ×4)"),
    ],
)
def test_a_record_reads_as_words(record, words):
    members = [("Housing", 1, 1), ("Shaft", 2, 1), ("Constant-mesh gear", 6, 2), ("PTO clutch", 1, 3)]
    members += [("Gearbox", 2, 4), ("Вал", 4, 5)]
    assert record_words(record, [Member(*member) for member in members]) == words
