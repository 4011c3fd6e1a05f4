import numpy as np
from pytest import approx

from reliability_core.jsonable import to_jsonable
from reliability_core.methods import bounds
from reliability_core.methods.fitting import fit
from reliability_core.methods.life_analysis import _usual_choice, analyse_lives, rank_distributions
from reliability_core.methods.lives import Lives
from reliability_core.reports import Report
from reliability_core.reports.life import life_blocks


def said(analysis):
    return repr(Report("", life_blocks(analysis, "hours")))


def test_the_bearing_cage_gets_its_weibull_and_the_spread_of_the_close_fits(command, reference_data):
    result = command("fit_life", reference_data / "lives" / "BearingCage.csv")
    assert (result["distribution"], result["mean_life"]["value"]) == ("weibull", approx(10448, abs=1))
    assert result["close_mean_lives"][0] == approx(4176, abs=1)
    assert "do not settle the mean life" in said(result)


def test_a_family_that_clearly_beats_the_weibull_is_chosen():
    assert analyse_lives(Lives.of(np.random.default_rng(0).lognormal(5, 1, 200))).distribution == "lognormal"


def test_the_chosen_familys_bounds_on_the_mean_hold_with_few_failures():
    random, held = np.random.default_rng(1), 0
    for _ in range(15):
        ages = np.sort(random.weibull(2, 40))
        lives = Lives.of(ages[:8], np.full(32, ages[7] * 1.001))
        fitted = fit(lives, _usual_choice(rank_distributions(lives)[0]))
        low, high = bounds.life_estimate(fitted, lambda life: life.mean()).likelihood_ratio
        held += (low or 0) <= np.sqrt(np.pi) / 2 <= (high or np.inf)
    assert held >= 12


def test_two_unlike_groups_draw_a_warning_and_each_alone_does_not():
    random = np.random.default_rng(2)
    weak, sound = 100 * random.weibull(4, 30), 900 * random.weibull(4, 40)
    warned = [any("unlike groups" in text for text in analyse_lives(Lives.of(ages)).warnings) for ages in (weak, sound)]
    assert warned == [False, False]
    assert any("unlike groups" in text for text in analyse_lives(Lives.of(np.r_[weak, sound])).warnings)


def test_an_analysis_stored_before_these_checks_keeps_its_verdict():
    analysis = to_jsonable(analyse_lives(Lives.of([2500, 3600, 4000, 4800, 5500])))
    for key in ("ageing", "fit_p_value", "close_mean_lives"):
        del analysis[key]
    for row in analysis["ranking"]:
        del row["mean_life"]
    assert "the part wears out" in said(analysis)
