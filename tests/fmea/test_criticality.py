from collections import Counter
from itertools import product

import numpy as np
import pytest
from scipy import stats

from fmea.methods.agreement import kendall_w, most_disputed, panel_agreement, spread_of
from fmea.methods.compatibility import KINDS, compatibility_factor
from fmea.methods.criticality import assess, assess_consensus, assess_rescore
from fmea.methods.priority import action_priority
from fmea.methods.ratings import Rating, Rules
from fmea.methods.scales import Scale, relative_error, threshold_warning, weight
from reliability_core.errors import InputError

GEOMETRIC, LINEAR = Rules.of("geometric"), Rules.of("linear")
TRIPLES = list(product(range(1, 11), repeat=3))
PAPERS_LEVELS = dict.fromkeys(KINDS, 1) | {"functional": 2, "reliability": 2}


def panel(*triples):
    return [Rating(*triple, expert=f"E{number}") for number, triple in enumerate(triples)]


def test_the_geometric_scale_has_the_published_weights():
    expected = [1, 1.2915, 1.6681, 2.1544, 2.7826, 3.5938, 4.6416, 5.9948, 7.7426, 10]
    assert [weight(step, Scale.GEOMETRIC) for step in range(1, 11)] == pytest.approx(expected, abs=5e-5)


def test_the_lowest_rating_borrows_the_step_above_it():
    assert relative_error(1) == pytest.approx(0.26 * 0.1 * 0.29155, rel=1e-4)


def test_the_papers_worked_example():
    figures = assess([Rating(6, 5, 4, PAPERS_LEVELS)], Rules.of(fixed_t=2.1))
    assert figures.k_c == pytest.approx(11 / 9)
    assert (figures.criticality, figures.delta_c) == pytest.approx((26.3320, 1.3184), abs=5e-5)
    assert figures.scale_interval == pytest.approx((26.3320 - 2.1 * 1.3184, 26.3320 + 2.1 * 1.3184), abs=2e-4)
    assert (figures.verdict, figures.basis, figures.risk, figures.panel_interval) == (
        "critical",
        "one_expert",
        None,
        None,
    )


def test_one_expert_gets_the_normal_quantile_and_a_verdict_by_c_alone():
    figures = assess(panel((5, 5, 5)), Rules.of(threshold=22))
    assert figures.t == pytest.approx(1.959964)
    assert figures.scale_interval[1] > 22
    assert figures.verdict == "acceptable"


def test_action_priority_fills_the_table_in_the_published_proportions():
    assert Counter(action_priority(*triple) for triple in TRIPLES) == {"H": 318, "M": 214, "L": 468}


@pytest.mark.parametrize(
    ("triple", "letter"),
    [
        *[((9, 2, 7), "H"), ((9, 3, 5), "M"), ((10, 2, 4), "L"), ((9, 4, 1), "M"), ((7, 6, 1), "M"), ((8, 5, 7), "H")],
        *[
            ((4, 8, 5), "H"),
            ((6, 7, 1), "L"),
            ((5, 4, 7), "M"),
            ((3, 10, 5), "M"),
            ((10, 1, 10), "L"),
            ((1, 9, 9), "L"),
        ],
    ],
)
def test_action_priority_at_the_edges_of_its_bands(triple, letter):
    assert action_priority(*triple) == letter


def test_the_default_threshold_misses_nothing_that_the_linear_scale_marks():
    def critical(rules):
        return {triple for triple in TRIPLES if assess(panel(triple), rules).verdict == "critical"}

    linear, geometric = critical(LINEAR), critical(GEOMETRIC)
    assert (len(linear), len(geometric), len(linear - geometric)) == (447, 648, 0)
    assert len(linear - critical(Rules.of(threshold=125))) == 282


def test_only_a_lax_geometric_threshold_draws_a_warning():
    assert "passes 282 of the 447" in threshold_warning(Scale.GEOMETRIC, 125)
    assert not threshold_warning(Scale.GEOMETRIC, 21.544)
    assert not threshold_warning(Scale.LINEAR, 125)


def test_k_c_is_the_weighted_mean_of_the_kinds_assessed():
    assert compatibility_factor({}, {"friction": 5}) == 1
    assert compatibility_factor({"friction": 4, "sanitary": 1}, {}) == 2.5
    assert compatibility_factor({"friction": 4, "sanitary": 1}, {"friction": 2, "electrical": 50}) == 3


@pytest.mark.parametrize("seed", range(5))
def test_the_panel_interval_and_risk_match_a_t_test(seed):
    triples = np.random.default_rng(seed).integers(3, 8, (3 + seed, 3))
    figures = assess(panel(*triples.tolist()), Rules.of("linear", confidence=0.9))
    products = triples.prod(axis=1)
    assert figures.panel_interval == pytest.approx(tuple(stats.ttest_1samp(products, 125).confidence_interval(0.9)))
    assert figures.risk == pytest.approx(stats.ttest_1samp(products, 125, alternative="less").pvalue)
    assert figures.scale_interval is None


def test_a_wide_interval_is_not_clipped():
    # C is 1 and 1000, and t on one degree of freedom is 12.7062.
    figures = assess(panel((1, 1, 1), (10, 10, 10)), LINEAR)
    assert figures.panel_interval[0] == pytest.approx(500.5 - 12.7062 * 499.5, rel=1e-5)
    assert figures.verdict == "undecided"


def test_a_unanimous_panel_at_the_threshold_is_critical():
    same = panel((5, 5, 5), (5, 5, 5), (5, 5, 5))
    linear, geometric = assess(same, LINEAR), assess(same, GEOMETRIC)
    assert (linear.verdict, linear.basis, linear.risk) == ("critical", "no_width", None)
    assert (geometric.verdict, geometric.risk) == ("critical", pytest.approx(0.5))


def test_rpn_takes_the_medians_rounded_up():
    figures = assess(panel((4, 2, 1), (7, 3, 1)), LINEAR)
    assert (figures.severity, figures.occurrence, figures.detection, figures.rpn) == (6, 3, 1, 18)


def test_one_penalty_bars_acceptable_even_from_an_unfinished_score():
    mild = panel((1, 1, 2), (1, 2, 1), (1, 1, 1))
    assert assess(mild, GEOMETRIC).verdict == "acceptable"
    figures = assess([*mild, Rating(9, compatibility={"friction": 10})], GEOMETRIC)
    assert (figures.verdict, figures.experts) == ("undecided", 3)
    assert set(figures.flags) == {"penalty", "severe", "unfinished"}


@pytest.mark.parametrize(("triple", "flagged"), [((5, 5, 4), True), ((5, 4, 4), False), ((5, 5, 5), False)])
def test_a_row_one_step_from_critical_is_flagged(triple, flagged):
    assert ("near_critical" in assess(panel(triple), GEOMETRIC).flags) is flagged


def test_an_unrated_row_has_no_figures():
    figures = assess([Rating(5, 5)], GEOMETRIC)
    assert (figures.experts, figures.rpn, figures.k_c, figures.criticality, figures.verdict) == (0, *[None] * 4)


def test_a_consensus_decides_but_keeps_the_panels_k_c_and_alarms():
    ratings = [Rating(9, 9, 9, {"friction": 2}), Rating(8, 8, 8, {"friction": 4})]
    figures = assess_consensus(Rating(2, 3, 4), ratings, LINEAR)
    assert (figures.rpn, figures.k_c, figures.criticality, figures.verdict) == (24, 3, 72, "acceptable")
    assert (figures.risk, figures.panel_interval, figures.basis, figures.flags) == (
        None,
        None,
        "consensus",
        ("severe",),
    )
    assert assess_consensus(Rating(2, 3, 4, {"friction": 1}), ratings, LINEAR).criticality == 24


def test_only_a_rescore_of_that_kind_lifts_a_penalty():
    ratings, cured = [Rating(2, 2, 2, {"friction": 10})], Rating(1, 1, 1, {"friction": 1})
    assert assess_consensus(cured, ratings, LINEAR).verdict == "undecided"
    assert assess_rescore(Rating(1, 1, 1), ratings, cured, LINEAR).verdict == "undecided"
    assert assess_rescore(cured, ratings, None, LINEAR).verdict == "acceptable"


@pytest.mark.parametrize("values", [(0, 5, 5), (5, 11, 5), (5, 5, 5.5), (True, 5, 5), (5, 5, 5, {"friction": 5})])
def test_a_rating_outside_its_scale_is_refused(values):
    with pytest.raises(InputError, match="found"):
        Rating(*values)


@pytest.mark.parametrize("seed", range(4))
def test_kendalls_w_matches_friedmans_test_with_ties(seed):
    values = np.random.default_rng(seed).integers(1, 6, (4, 9))
    friedman = stats.friedmanchisquare(*values.T)
    found = kendall_w(values.tolist())
    assert (found.w, found.p_value) == pytest.approx((friedman.statistic / (4 * 8), friedman.pvalue))


def test_kendalls_w_at_its_ends():
    assert kendall_w([[1, 2, 3], [2, 5, 9]]).w == 1
    assert kendall_w([[1, 2, 3], [3, 2, 1]]).w == 0
    assert kendall_w([[4, 4], [2, 2]]) is None
    assert kendall_w([[1, 2, 3]]) is None


def test_agreement_uses_the_rows_that_all_rated_and_sees_ties_that_rounding_hides():
    rows = [panel((4, 5, 6), (5, 5, 5)), panel((5, 5, 5), (3, 6, 6)), panel((9, 9, 9), (8, 8, 8)), panel((1, 1, 1))]
    agreement = panel_agreement(rows, GEOMETRIC)
    assert (agreement.experts, agreement.rows, agreement.criticality.w) == (2, 3, 1)


def test_opposite_opinions_that_cancel_in_c_still_count_as_a_dispute():
    rows = [panel((5, 5, 5), (5, 5, 5)), panel((5, 5, 5), (6, 6, 6)), panel((9, 2, 5), (2, 9, 5)), panel((3, 3, 3))]
    assert most_disputed([spread_of(row, LINEAR) for row in rows]) == [2, 1]
