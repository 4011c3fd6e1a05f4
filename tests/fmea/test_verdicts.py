"""The rule of the verdict, what would settle a row, and scales other than three ratings from 1 to 10."""

import numpy as np
import pytest

from fmea.methods.criticality import assess, assess_panel_rescores
from fmea.methods.field_data import default_bands
from fmea.methods.ratings import Rating, Rules
from fmea.methods.worksheet import RowInput, score_rows
from reliability_core.errors import InputError
from tests.fmea.test_criticality import GEOMETRIC, LINEAR, panel


def scored(ratings, rules):
    return score_rows([RowInput({"number": 1}, ratings)], rules)["rows"][0]


@pytest.mark.parametrize("rules", [GEOMETRIC, LINEAR])
def test_experts_who_differ_only_on_how_bad_it_is_have_agreed(rules):
    fire = assess(panel((9, 6, 7), (10, 7, 7), (9, 5, 6)), rules)
    assert fire.panel_interval[0] < rules.threshold
    assert (fire.verdict, fire.basis) == ("critical", "every_expert")


def test_experts_all_below_the_threshold_still_need_the_interval():
    assert assess(panel((4, 5, 6), (2, 2, 2)), LINEAR).verdict == "undecided"


def test_an_undecided_row_says_what_would_settle_it():
    # C is 240, 240 and 80. With an occurrence of 6 all three are 240.
    assert scored(panel((8, 6, 5), (8, 6, 5), (8, 2, 5)), LINEAR)["to_settle"] == [
        "Only E2 puts it below the threshold. If that score reached the threshold too, the row would be critical.",
        "Occurrence is rated from 2 to 6. If all agreed on 6, the row would be critical.",
        "A consensus on the medians, 8·6·5, would make it critical.",
        # The mean is 61.7 above the threshold and s is 92.4. t·s/√m is 62.06 for 11 experts and 58.7 for 12.
        "A panel of 12 with the same mean and spread would make it critical.",
    ]


def test_a_penalty_is_never_said_to_be_settled_by_agreement():
    ratings = [Rating(1, 1, 1, {"friction": 10}, "A"), Rating(2, 2, 2, expert="B")]
    assert [way.code for way in scored(ratings, LINEAR)["to_settle"]] == ["settle_penalty"]


def test_every_undecided_row_and_no_other_has_a_way_out():
    triples = np.random.default_rng(0).integers(2, 9, (200, 3, 3)).tolist()
    rows = [scored(panel(*own), GEOMETRIC) for own in triples]
    assert {(row["verdict"], bool(row["to_settle"])) for row in rows} == {
        ("undecided", True),
        ("critical", False),
        ("acceptable", False),
    }


@pytest.mark.parametrize("points", range(3, 11))
@pytest.mark.parametrize("factors", [2, 3])
def test_other_scales_follow_the_formulas(points, factors):
    def b(n):
        return 10 * 0.1 ** ((points - n) / (points - 1))

    steps, middle = (points, 2, 3)[:factors], (points + 1) // 2
    c = np.prod([b(n) for n in steps])
    shares = [0.26 * 0.1 ** ((points - n) / (points - 1)) * (b(n) - b(n - 1)) / b(n) for n in steps]
    rules = Rules.of(points=points, rates_detection=factors == 3)
    figures = assess(panel(steps), rules)
    assert (figures.criticality, figures.delta_c) == pytest.approx((c, c * sum(shares)))
    assert (rules.threshold, figures.rpn) == pytest.approx((b(middle) ** factors, np.prod(steps)))
    assert Rules.of("linear", points=points, rates_detection=factors == 3).threshold == middle**factors
    assert (figures.action_priority is None) == ((points, factors) != (10, 3))
    assert len(set(default_bands("hours", points))) == points - 1


def test_a_rating_from_another_scale_is_refused():
    with pytest.raises(InputError, match="from 1 to 5; found 6"):
        scored(panel((6, 1, 1)), Rules.of(points=5))
    with pytest.raises(InputError, match="no rating for detection"):
        scored(panel((3, 1, 1)), Rules.of(rates_detection=False))
    with pytest.raises(InputError, match="3 to 10 points; found 100"):
        Rules.of(points=100)


def test_a_threshold_brought_over_from_ten_points_draws_a_warning():
    # Of the 25 pairs, 2·5, 3·3, 3·4, 3·5, 4·4, 4·5, 5·5 and their mirrors make 11 with a product of 9 or more.
    assert Rules.of("linear", 125, points=5, rates_detection=False).warning.endswith(": 11.")


def test_a_penalty_outlasts_the_panels_rescores_unless_one_assesses_that_kind():
    earlier = [Rating(5, 5, 5, {"friction": 10})]
    assert assess_panel_rescores([Rating(1, 1, 1)], earlier, LINEAR).verdict == "undecided"
    assert assess_panel_rescores([Rating(1, 1, 1, {"friction": 1})], earlier, LINEAR).verdict == "acceptable"
