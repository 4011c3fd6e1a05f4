import math

import numpy as np
import pytest
from scipy import optimize, stats

from allocation.methods.probability import reliability_text
from allocation.methods.study import Goal, run_study
from allocation.methods.tree import Tree, TreeItem
from reliability_core.errors import InputError
from tests.allocation.trees import at_least, lines_of, reliabilities, study_of

PARALLEL = {"structure": "parallel"}


def test_a_quantity_stands_for_identical_children():
    lines = lines_of({"1": {"cost": 100, "quantity": 4}, "2": 50}, 0.9)
    assert reliabilities(lines, "1", "2") == pytest.approx([0.9 ** (1 / 6), 0.9 ** (2 / 6)])


def test_an_assembly_without_a_cost_takes_its_childrens_times_their_quantities():
    lines = lines_of({"1": {}, "1.1": {"cost": 100, "quantity": 2}, "1.2": {}, "1.2.1": 100, "2": 100}, 0.9)
    assert (lines["1"].cost, lines["1"].reliability) == (300, pytest.approx(0.9**0.25))


def test_a_cost_may_be_the_sum_of_its_elements():
    elements = {"materials_cost": 1, "labour_cost": 2, "diagnosis_cost": 4}
    elements |= {"damage_cost": 8, "downtime_cost": 16, "compensation_cost": 32}
    assert lines_of({"1": elements, "2": 63}, 0.81)["1"].reliability == pytest.approx(0.9)


def test_deep_parts_keep_their_failure_probability():
    items = {}
    for depth in range(1, 21):
        items |= {".".join("1" * depth): 9, ".".join("1" * (depth - 1) + "2"): 1}
    deepest = lines_of(items, 0.9)[".".join("1" * 20)]
    assert deepest.failure_probability == pytest.approx(-math.log(0.9) * 1e-20, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("failure", "text"),
    [
        (0.2, "0.800000"),
        (1.015e-5, "0.999990"),
        (4.2e-8, "0.999999958"),
        (1e-12, "1 − 1.00e-12"),
        (1, "0.000000"),
        (0, "≈ 1"),
    ],
)
def test_a_reliability_is_never_shown_as_certain(failure, text):
    assert reliability_text(1 - failure, failure) == text


def test_a_hundred_thousand_siblings_recompose():
    lines = run_study(Tree([TreeItem(str(n), "Rivet", None, 1, {"cost": 3}) for n in range(100_000)]), Goal(0.9)).lines
    assert lines[-1].failure_probability == pytest.approx(-math.expm1(math.log(0.9) / 1e5), rel=1e-13, abs=0)


class TestRedundancy:
    def test_unlike_children_keep_the_parallel_weights(self):
        lines = lines_of({"1": {"required": 2}, "1.1": 5000, "1.2": 3000, "1.3": 2000}, 0.99)
        codes = ("1.1", "1.2", "1.3")
        assert at_least(2, reliabilities(lines, *codes)) == pytest.approx(0.99, abs=1e-14)
        logs = [math.log(lines[code].failure_probability) for code in codes]
        assert [log / sum(logs) for log in logs] == pytest.approx([0.5, 0.3, 0.2])

    def test_many_identical_children_follow_the_binomial(self):
        cell = lines_of({"1": {"required": 9990}, "1.1": {"cost": 1, "quantity": 10_000}}, 0.999)["1.1"]
        assert stats.binom.cdf(10, 10_000, cell.failure_probability) == pytest.approx(0.999, abs=1e-12)

    def test_two_large_kinds_follow_the_sum_of_two_binomials(self):
        kinds = {"1.1": {"cost": 2, "quantity": 60}, "1.2": {"cost": 3, "quantity": 40}}
        lines = lines_of({"1": {"required": 90}, **kinds}, 0.95)
        failed = np.arange(11)
        first, second = (lines[code].failure_probability for code in kinds)
        assert stats.binom.pmf(failed, 60, first) @ stats.binom.cdf(10 - failed, 40, second) == pytest.approx(0.95)

    def test_a_requirement_beyond_floating_point_is_shown_as_certainty_with_a_warning(self):
        dear = {"1.2": PARALLEL, "1.2.1": {"cost": 1e4, "estimate": 0.9}, "1.2.2": 1e4}
        outcome = study_of({"1": {"required": 2}, "1.1": {"cost": 1, "quantity": 2}, **dear}, 0.99, time=10)
        assert [line.reliability for line in outcome.lines[2:]] == pytest.approx([0.9, 1, 1, 1])
        assert outcome.lines[4].machine_loss == 0
        (warning,) = outcome.summary["warnings"]
        assert "'Item 1.2' (1.2) is below 1e-290" in warning

    def test_n_of_n_is_series(self):
        lines = lines_of({"1": {"required": 2, **PARALLEL}, "1.1": 1, "1.2": 3}, 0.9)
        assert reliabilities(lines, "1.1", "1.2") == pytest.approx([0.9**0.75, 0.9**0.25])

    def test_another_rule_lends_the_reciprocals_of_its_weights(self):
        lines = lines_of({"1": PARALLEL, "1.1": {"failure_rate": 1}, "1.2": {"failure_rate": 3}}, 0.9999, "arinc")
        assert reliabilities(lines, "1.1", "1.2") == pytest.approx([0.999, 0.9])

    def test_a_series_only_rule_gives_way_to_cost_and_says_so(self):
        outcome = study_of({"1": PARALLEL, "1.1": 3, "1.2": 1}, 0.9999, "agree")
        assert outcome.lines[2].reliability == pytest.approx(0.999)
        assert "share by restoration cost: 'Item 1'" in outcome.summary["warnings"][0]


class TestPins:
    def test_in_parallel_the_siblings_share_the_rest(self):
        lines = lines_of({"1": PARALLEL, "1.1": {"pinned": 0.9}, "1.2": 200, "1.3": 100}, 0.9999)
        assert reliabilities(lines, "1.1", "1.2", "1.3") == pytest.approx([0.9, 0.99, 0.9])

    def test_in_k_of_n_too(self):
        lines = lines_of({"1": {"required": 2}, "1.1": {"pinned": 0.9}, "1.2": 1, "1.3": 1}, 0.99)
        # 0.9(1 − (1 − p)²) + 0.1p² = 0.99
        root = (1.8 - math.sqrt(1.8**2 - 4 * 0.8 * 0.99)) / 1.6
        assert reliabilities(lines, "1.2", "1.3") == pytest.approx([root, root], abs=1e-13)

    def test_a_pin_counts_once_for_each_unit(self):
        assert lines_of({"1": {"pinned": 0.99, "quantity": 3}, "2": 1}, 0.9)["2"].reliability == pytest.approx(
            0.9 / 0.99**3
        )

    def test_a_pinned_assembly_shares_its_pin(self):
        lines = lines_of({"1": {"pinned": 0.9801}, "1.1": 1, "1.2": 1, "2": 1}, 0.9)
        assert reliabilities(lines, "1.1", "2") == pytest.approx([0.99, 0.9 / 0.9801])

    def test_an_assembly_of_pinned_parts_counts_as_pinned(self):
        lines = lines_of({"1": 1e6, "1.1": {"pinned": 0.98}, "1.2": {"pinned": 0.97}, "2": 1}, 0.9)
        assert reliabilities(lines, "1", "2") == pytest.approx([0.9506, 0.9 / 0.9506])

    def test_a_pin_that_suffices_alone_leaves_nothing_to_ask(self):
        items = {"1": PARALLEL, "1.1": {"pinned": 0.99}, "1.2": {"required": 2}, "1.2.1": {"cost": 1, "quantity": 3}}
        outcome = study_of(items, 0.9, time=100)
        assert [(line.reliability, line.mean_life) for line in outcome.lines[3:]] == [(0, None), (0, None)]
        assert outcome.summary["recomposed"]["reliability"] == pytest.approx(0.99)
        assert "nothing is asked of 'Item 1.2'" in outcome.summary["warnings"][0]

    def test_pins_that_just_meet_the_target_are_accepted(self):
        outcome = study_of({"1": {"pinned": 0.9}, "2": {"pinned": 0.9}}, 0.81)
        assert (outcome.summary["warnings"], outcome.summary["meets_target"]) == ([], True)


class TestOtherRules:
    def test_feasibility_weighs_by_the_product_of_the_ratings(self):
        def rated(*ratings):
            return dict(zip(("intricacy", "maturity", "run_time", "environment"), ratings, strict=True))

        lines = lines_of({"1": rated(5, 6, 5, 5), "2": rated(7, 6, 10, 2), "3": rated(1, 1, 10, 1)}, 0.9, "feasibility")
        assert reliabilities(lines, "1", "2", "3") == pytest.approx([0.9 ** (w / 1600) for w in (750, 840, 10)])

    def test_an_assembly_may_have_a_rule_of_its_own(self):
        outcome = study_of({"1": {"cost": 3, "rule": "equal"}, "1.1": {}, "1.2": {}, "2": 1}, 0.9)
        assert outcome.lines[2].reliability == pytest.approx(0.9 ** (1 / 8))
        assert "'Item 1' (1) → equal" in outcome.summary["warnings"][0]

    def test_a_series_assembly_takes_the_sum_of_its_childrens_rates(self):
        items = {
            "1": {},
            "1.1": {"failure_rate": 1, "quantity": 2},
            "1.2": {"failure_rate": 1},
            "2": {"failure_rate": 1},
        }
        assert lines_of(items, 0.9, "arinc")["1"].reliability == pytest.approx(0.9**0.75)

    def test_agree_says_that_its_product_falls_short(self):
        summary = study_of({"1": {"modules": 1, "importance": 0.5}, "2": {"modules": 1}}, 0.81, "agree").summary
        assert summary["recomposed"]["reliability"] == pytest.approx(0.9**3)
        assert "0.729000, falls below the target by design" in summary["warnings"][0]

    @pytest.mark.parametrize("seed", range(8))
    def test_least_cost_agrees_with_a_general_optimiser(self, seed):
        generator = np.random.default_rng(seed)
        low, high, ease = generator.uniform(0.7, 0.99, 4), generator.uniform(0.995, 1, 4), generator.uniform(0, 0.95, 4)
        counts = generator.integers(1, 3, 4)
        target = float(np.prod((0.55 * low + 0.45 * high) ** counts))
        names = ("present_reliability", "best_reliability", "improvability", "quantity")
        rows = zip(low.tolist(), high.tolist(), ease.tolist(), counts.tolist(), strict=True)
        items = {str(n): dict(zip(names, row, strict=True)) for n, row in enumerate(rows, start=1)}
        found = np.array(reliabilities(lines_of(items, target, "least-cost"), *items))

        def cost(values):
            return counts @ np.exp((1 - ease) * (values - low) / (high - values))

        best = optimize.minimize(
            cost,
            0.55 * low + 0.45 * high,
            method="SLSQP",
            bounds=list(zip(low, high - 0.02 * (high - low), strict=True)),
            constraints={"type": "eq", "fun": lambda values: counts @ np.log(values) - math.log(target)},
            options={"ftol": 1e-13, "maxiter": 500},
        )
        assert np.prod(found**counts) == pytest.approx(target, abs=1e-13)
        assert found == pytest.approx(best.x, abs=1e-5)
        assert cost(found) <= best.fun * (1 + 1e-9)

    def test_least_cost_reaches_a_very_strict_target_through_an_assembly(self):
        part = {"present_reliability": 0.9, "improvability": 0.5}
        lines = lines_of({"1": {}, "1.1": part, "1.2": part}, 0.999999999999, "least-cost")
        assert lines["1.1"].failure_probability == pytest.approx(5e-13, rel=1e-9, abs=0)

    def test_least_cost_improves_nothing_that_already_suffices(self):
        part = {"present_reliability": 0.99, "improvability": 0.5}
        outcome = study_of({"1": part, "2": part}, 0.9, "least-cost")
        assert [line.reliability for line in outcome.lines[1:]] == pytest.approx([0.99, 0.99])
        assert "already do better" in outcome.summary["warnings"][0]


LIMITED = {"present_reliability": 0.8, "best_reliability": 0.9, "improvability": 0.5}
REFUSALS = {
    "absent cost": ({"1": 5, "2": {}}, "cost", r"^'Item 2' \(2\) has no restoration cost"),
    "absent cost deep down": ({"1": 5, "2": {}, "2.1": {}, "2.1.1": {}}, "cost", r"^'Item 2.1.1'[^\n]*$"),
    "absent cost of a pin in a sum": ({"1": 5, "2": {}, "2.1": {"pinned": 0.999}, "2.2": 1}, "cost", "'Item 2.1'"),
    "zero cost": ({"1": 5, "2": 0}, "cost", r"'Item 2' \(2\) has a restoration cost of 0"),
    "zero cost of an assembly": ({"1": 0, "1.1": 5}, "cost", r"'Item 1' \(1\) has a restoration cost of 0"),
    "negative cost": ({"1": 5, "2": -3}, "cost", r"'Item 2' \(2\) has a restoration cost of -3"),
    "k above n": ({"1": {"required": 3}, "1.1": 1, "1.2": 1}, "cost", "'Item 1'.* requires 3 .* only 2"),
    "k in series": ({"1": {"required": 1, "structure": "series"}, "1.1": 1, "1.2": 1}, "cost", "is in series, yet"),
    "redundant part": ({"1": {"cost": 1, "quantity": 3, "required": 2}}, "cost", "'Item 1'.* has no children"),
    "pins": ({"1": {"pinned": 0.94}, "2": {"pinned": 0.95}, "3": 1}, "cost", "'Item 1'.* 0.94, 'Item 2'.* 0.893000"),
    "a pin that leaves nothing": ({"1": {"pinned": 0.9}, "2": 1}, "cost", "unreachable.*'Item 1'"),
    "a deep pin": ({"1": 99, "1.1": {"pinned": 0.99}, "1.2": 1, "2": 1}, "cost", r"'Item 1' \(1\) must.*'Item 1.1'"),
    "parallel pins": ({"1": PARALLEL, "1.1": {"pinned": 0.5, "quantity": 2}}, "cost", "'Item 1.1'.* 0.750000"),
    "voting pins": (
        {"1": {"required": 2}, "1.1": {"pinned": 0.5, "quantity": 2}, "1.2": 1},
        "cost",
        "'Item 1.1'.* 0.750000",
    ),
    "no rate": ({"1": {"failure_rate": 1}, "2": 1}, "arinc", "'Item 2'.* no failure rate"),
    "rates do not add in parallel": (
        {"1": PARALLEL, "1.1": {"failure_rate": 1, "quantity": 2}, "2": {"failure_rate": 1}},
        "arinc",
        r"'Item 1' \(1\) has no failure rate",
    ),
    "limits too low": ({"1": LIMITED, "2": LIMITED}, "least-cost", "'Item 1'.*'Item 2'.* reach only 0.810000"),
    "series rule in parallel": ({"1": {"rule": "agree", **PARALLEL}, "1.1": 1, "1.2": 1}, "cost", "series only"),
    "too many unlike": (
        {"1": {"required": 5}, "1.1": {"cost": 1, "quantity": 1000}, "1.2": 2},
        "cost",
        "'Item 1'.* limit for unlike children is 1,000",
    ),
    "unknown rule": ({"1": 1}, "guess", "no rule 'guess'"),
    "beyond floats": ({"1": 1e-300, "2": 1e14}, "cost", "'Item 2'.* too far apart"),
}


@pytest.mark.parametrize(("items", "rule", "message"), REFUSALS.values(), ids=REFUSALS)
def test_a_refusal_names_the_item(items, rule, message):
    with pytest.raises(InputError, match=message):
        study_of(items, 0.9, rule)


@pytest.mark.parametrize("target", [0, 1, -0.5, 95, math.nan, math.inf])
def test_the_target_must_be_a_probability(target):
    with pytest.raises(InputError, match="above 0 and below 1"):
        study_of({"1": 1}, target)


def test_a_tree_may_have_a_hundred_levels_and_no_more():
    chain = [TreeItem(str(n), f"Level {n + 1}", n - 1 if n else None, 1, {"cost": 1}) for n in range(101)]
    assert run_study(Tree(chain[:100]), Goal(0.9)).lines[-1].reliability == pytest.approx(0.9)
    with pytest.raises(InputError, match=r"'Level 101'.* limit of 100 levels"):
        Tree(chain)
