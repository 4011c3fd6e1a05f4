"""Reference values are from R's survival package (survreg, survdiff) and, separately, from scipy."""

import math

import numpy as np
import pytest
from django.core.management import CommandError, call_command
from pytest import approx
from scipy import optimize, stats

from reliability_core.methods.life_comparison import compare_lives, sorted_levels
from reliability_core.methods.lives import Lives


def close(expected):
    return approx(expected, rel=1e-4)


def test_suppliers_alone_cannot_be_told_apart_yet(command, examples, capsys):
    result = command("compare_lives", examples / "suppliers.csv", "--by", "supplier")
    (factor,) = result["factors"]
    assert (factor["heading"], factor["reference"], factor["p_value"]) == ("Supplier", "A", close(0.051141))
    assert factor["life_ratios"] == {"B": {"value": close(1.61725), "likelihood_ratio": close([0.997243, 2.81936])}}
    assert result["log_rank"]["chi2"] == close(3.39751)
    call_command("compare_lives", examples / "suppliers.csv", "--by", "Supplier")
    assert "Cannot tell yet; about" in capsys.readouterr().out


def test_the_site_made_the_difference(command, examples):
    result = command("compare_lives", examples / "suppliers.csv", "--by", "Supplier", "--by", "Site")
    supplier, site = result["factors"]
    assert supplier["life_ratios"]["B"] == {"value": close(1.08425), "likelihood_ratio": close([0.813955, 1.47234])}
    assert (site["life_ratios"]["Yard"]["value"], result["shape"]) == close((2.29897, 4.88182))
    assert result["log_rank"]["chi2"] == close(0.212727)
    assert (supplier["finding"], site["finding"]) == ("not_shown", "different")


@pytest.mark.parametrize(("unfailed", "side"), [("B", 0), ("0", 1)])
def test_a_level_with_no_failures_gets_one_bound(command, write, unfailed, side):
    rows = [f"A,{age},failed" for age in (300, 500, 650, 800)] + [f"{unfailed},900,suspended"] * 4
    result = command("compare_lives", write("\n".join(["Make,Hours,Status", *rows])), "--by", "Make")
    (ratio,) = result["factors"][0]["life_ratios"].values()

    def cost(point, log_ratio):
        shape, scale = np.exp(point)
        failed = stats.weibull_min.logpdf([300, 500, 650, 800], shape, scale=scale).sum()
        return 4 * (900 / scale / math.exp(log_ratio)) ** shape - failed

    def least(log_ratio):
        return optimize.minimize(cost, [1, 6.5], args=(log_ratio,)).fun

    bound = optimize.brentq(lambda x: least(x) - least(30) - stats.chi2.ppf(0.95, 1) / 2, 0, 3)
    assert (ratio["value"], ratio["likelihood_ratio"][1 - side]) == (None, None)
    assert ratio["likelihood_ratio"][side] == close(math.exp(-bound if side else bound))
    assert "only a lower bound" in result["warnings"][-1]


def test_intervals_late_entry_and_counts_agree_with_a_plain_search():
    random = np.random.default_rng(4)
    group = random.integers(0, 3, 60)
    ages, count = 100 * (1 + group) * random.weibull(1 + group), random.integers(1, 4, 60)
    kind, entry = random.integers(0, 3, 60), ages * random.choice([0, 0.4], 60)
    upper = np.choose(kind, [ages, ages * 1.3, np.full(60, np.inf)])
    result = compare_lives(Lives.between(ages, upper, count, entry), {"g": list(map(str, group))})

    def cost(point):
        life = stats.weibull_min(np.exp(np.resize(point[3:], 3))[group], scale=np.exp(point[:3])[group])
        chance = np.where(kind == 0, life.pdf(ages), life.sf(ages) - life.sf(upper))
        return -count @ np.log(np.maximum(chance, 1e-300) / np.maximum(life.sf(entry), 1e-100))

    one, three = (optimize.minimize(cost, [5, 5.5, 6, *[0.3] * n], method="L-BFGS-B", tol=1e-13) for n in (1, 3))
    assert result.shape == close(math.exp(one.x[3]))
    assert result.factors[0].life_ratios["2"].value == close(math.exp(one.x[2] - one.x[0]))
    assert result.equal_shape_p == approx(stats.chi2.sf(2 * (one.fun - three.fun), 2), rel=1e-3)
    assert result.log_rank is None


def test_the_log_rank_test_counts_only_parts_that_have_entered():
    lives = Lives.between([2, 4, 3, 5], [2, 4, 3, np.inf], entry=[0, 0, 2.5, 0])
    # By hand: at ages 2, 3 and 4, group a is 2 of 3, 1 of 3 and 1 of 2 at risk, and has two of the three failures.
    chi2 = (2 - 2 / 3 - 1 / 3 - 1 / 2) ** 2 / (2 / 9 + 2 / 9 + 1 / 4)
    assert compare_lives(lives, {"g": ["a", "a", "b", "b"]}).log_rank.chi2 == approx(chi2)


def test_numbers_sort_by_value():
    assert sorted_levels(["100", "80", "120"]) == ["80", "100", "120"]


@pytest.mark.parametrize(
    ("rows", "by", "message"),
    [
        ("A,X,p,1\nA,X,q,2\nB,Y,p,3\nB,Y,q,5", ["Make", "Site", "Lot"], "another: Make, Site. "),
        ("A,X,p,1\nA,Y,p,2", ["Make"], "the same Make"),
        ("A,X,p,1\n,Y,p,2\nB,Y,p,2", ["Make"], "Row 3.*Make"),
        ("A,X,p,1\nB,Y,p,2", ["Make"], "too few"),
        ("A,X,p,1\nB,Y,p,2", ["Maek"], "Maek"),
        ("A,X,p,1\nB,Y,p,2", ["Make", "make"], "named twice"),
    ],
)
def test_what_cannot_be_compared_is_refused(command, write, rows, by, message):
    with pytest.raises(CommandError, match=message):
        command("compare_lives", write(f"Make,Site,Lot,Hours\n{rows}\n"), *(f"--by={heading}" for heading in by))
