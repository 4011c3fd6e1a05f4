import math

import pytest
from scipy import optimize, stats

from allocation.methods.lives import FieldLife
from allocation.methods.study import Goal, run_study
from reliability_core.errors import InputError
from reliability_core.methods.distributions import Weibull
from tests.allocation.trees import lines_of, study_of, tree_of

# Each with a mean of 1 or so, from scipy.
SHAPES = {
    "weibull": stats.weibull_min(2.5),
    "lognormal": stats.lognorm(0.4),
    "gamma": stats.gamma(6),
    "normal": stats.truncnorm(-3, math.inf, loc=3),
    "exponential": stats.expon(),
}


@pytest.mark.parametrize("name", SHAPES)
def test_a_part_of_the_required_life_just_has_its_reliability(name):
    shape = SHAPES[name]
    line = lines_of({"1": 1}, 0.999, time=2160, distribution=name, cv=shape.std() / shape.mean())["1"]
    stretch = 2160 / shape.ppf(0.001)
    assert (line.mean_life, line.b10_life) == pytest.approx((stretch * shape.mean(), stretch * shape.ppf(0.1)))


def test_a_normal_life_keeps_its_digits_at_a_tiny_failure_probability():
    shape = SHAPES["normal"]
    items = {"1": 1e14, "2": 1e-6}
    line = lines_of(items, 0.9, time=1, distribution="normal", cv=shape.std() / shape.mean())["1"]
    assert line.mean_life == pytest.approx(shape.mean() * shape.pdf(0) / (-math.log(0.9) * 1e-20))


def test_a_part_runs_as_long_as_its_assembly_unless_it_says_otherwise():
    items = {"1": {"operating_time": 100}, "1.1": 1, "2": {"cost": 1, "distribution": "exponential"}}
    lines = lines_of(items, 0.81, time=300)
    assert (lines["1.1"].time, lines["2"].time) == (100, 300)
    assert lines["2"].mean_life == pytest.approx(-300 / math.log(0.9))
    assert (lines["1.1"].scatter, lines["2"].scatter) == ("Weibull, cv 0.5 (assumed)", "Exponential (stated)")
    with pytest.raises(InputError, match=r"'Item 1'.* 100, but the machine runs for only 50"):
        lines_of(items, 0.81, time=50)


def test_the_critical_parts_are_the_unpinned_ones_that_may_fail_least():
    outcome = study_of({"1": 10, "2": 1000, "3": {"pinned": 0.999999}, "4": {}, "4.1": 100}, 0.9)
    assert [outcome.lines[position].code for position in outcome.summary["critical"]] == ["2", "4.1", "1"]


def test_shortfalls_are_ranked_by_what_they_cost_the_machine():
    # All six units are allocated 0.99. The fourfold item misses by less, and costs more.
    items = {"1": {"cost": 1, "estimate": 0.97}, "2": {"cost": 1, "estimate": 0.98, "quantity": 4}}
    outcome = study_of(items | {"3": {"cost": 1, "estimate": 0.995}}, 0.99**6)
    summary = outcome.summary
    assert [outcome.lines[position].code for position in summary["shortfalls"]] == ["2", "1"]
    assert outcome.lines[2].machine_loss == pytest.approx(0.99**6 - 0.99**2 * 0.98**4)
    assert summary["achieved"]["reliability"] == pytest.approx(0.97 * 0.98**4 * 0.995)
    assert summary["meets_target"] is False


def test_without_evidence_on_every_part_the_machine_is_unknown():
    summary = study_of({"1": {"cost": 1, "estimate": 0.95}, "2": 1}, 0.81).summary
    assert (summary["achieved"], summary["meets_target"], summary["parts_with_evidence"]) == (None, None, 1)
    assert summary["projected"]["reliability"] == pytest.approx(0.95 * 0.9)


def test_an_estimated_mean_life_is_read_through_the_parts_distribution():
    shape = optimize.brentq(lambda b: stats.weibull_min(b).std() / stats.weibull_min(b).mean() - 0.4, 1, 9)
    life = stats.weibull_min(shape, scale=5000 / math.gamma(1 + 1 / shape))
    part = {"cost": 1, "estimated_life": 5000, "distribution": "weibull", "cv": 0.4}
    assert lines_of({"1": part}, 0.9, time=2000)["1"].achieved == pytest.approx(life.sf(2000))
    with pytest.raises(InputError, match=r"'Item 1'.* Give the required time"):
        lines_of({"1": part}, 0.9)


def test_an_estimated_life_that_is_based_on_the_assumed_distribution_says_so():
    outcome = study_of({"1": {"cost": 1, "estimated_life": 5000}}, 0.9, time=2000)
    assert "'Item 1' (1) is based on the assumed" in outcome.summary["warnings"][0]


def test_field_data_come_before_an_estimate_and_an_estimate_before_a_pin():
    tree = tree_of({"1": {"cost": 1, "estimate": 0.5}, "2": {"pinned": 0.99, "estimate": 0.98}, "3": {"pinned": 0.97}})
    lines = run_study(tree, Goal(0.9, time=100), {1: FieldLife(Weibull(2, 1000), "Pumps")}).lines
    assert [line.achieved for line in lines[1:]] == pytest.approx([math.exp(-0.01), 0.98, 0.97])
    assert [line.evidence for line in lines] == ["its children", "field: Pumps", "design estimate", "pin"]
    assert lines[1].scatter == "Weibull, cv 0.523 (field)"


def test_an_assemblys_estimate_covers_its_parts_and_is_doubted_when_they_contradict_it():
    items = {"1": {"estimate": 0.99}, "1.1": {"cost": 1, "estimate": 0.9}, "1.2": 1}
    summary = study_of(items, 0.95).summary
    assert (summary["achieved"]["reliability"], summary["parts_with_evidence"]) == (pytest.approx(0.99), 2)
    assert "data on 'Item 1' (1) are better" in summary["warnings"][0]


def test_a_part_that_is_sure_to_fail_costs_the_whole_target():
    lines = lines_of({"1": {"cost": 1, "estimated_life": 1e-200}, "2": 1}, 0.9, time=1e6)
    assert (lines["1"].achieved, lines["1"].machine_loss) == (0, pytest.approx(0.9))
