"""Competing modes, weak sub-populations and priors. Reference values are from R and, separately, from scipy."""

import numpy as np
import pytest
from django.core.management import CommandError, call_command
from pytest import approx
from scipy import optimize, stats

from reliability_core.methods.lives import Lives
from reliability_core.methods.subpopulations import fit_limited

MIXED = "Hours,Status,Count\n" + "".join(
    f"{age},failed,1\n" for age in (12, 20, 31, 45, 58, 610, 740, 820, 900, 980, 1050, 1130)
)


def close(expected):
    return approx(expected, rel=1e-4)


def test_competing_modes_of_shock_absorbers(command, reference_data):
    result = command("fit_life", reference_data / "lives/ShockAbsorber.csv", "--distribution", "competing")
    first, second = result["modes"]["Mode1"], result["modes"]["Mode2"]
    assert (second["shape"], second["scale"]) == close((2.82221, 40865.9))
    assert (first["incidence"], second["incidence"]) == close((0.491006, 0.221618))
    assert (result["b10"], first["b10_without"]) == close((13614.9, 18410.4))


def test_a_limited_population_of_circuits(command, reference_data):
    result = command("fit_life", reference_data / "lives/LFP1370.csv", "--distribution", "weibull-limited")
    assert result["parameters"] == close({"fraction": 0.00674445, "shape": 0.495976, "scale": 28.3672})
    assert result["parameter_bounds"]["fraction"]["likelihood_ratio"] == close([0.00454966, 0.00954692])
    assert result["log_likelihood"] == close(-293.033)
    assert (result["mean_life"], result["b10"], result["gamma_lives"]) == (None, None, [])


def test_until_failures_level_off_every_part_may_be_weak(command, examples):
    result = command("fit_life", examples / "lives.csv", "--distribution", "weibull-limited")
    assert result["parameter_bounds"]["fraction"]["likelihood_ratio"][1] == 1
    assert "not levelled off" in result["warnings"][0]


def test_a_limited_population_allows_for_late_entry():
    ages = np.r_[100 * np.random.default_rng(1).weibull(2, 30), [500] * 40]
    failed, entry = ages < 500, np.where(np.arange(70) % 2, np.minimum(ages / 2, 60), 0)

    def cost(point):
        life = stats.weibull_min(point[1], scale=100 * point[2])
        chance = np.where(failed, point[0] * life.pdf(ages), 1 - point[0] * life.cdf(ages))
        return -np.log(chance / (1 - point[0] * life.cdf(entry))).sum()

    best = optimize.minimize(cost, [0.4, 2, 1], method="Nelder-Mead", tol=1e-7)
    fitted = fit_limited(Lives.between(ages, np.where(failed, ages, np.inf), entry=entry))
    assert (fitted.fraction, fitted.log_likelihood) == close((best.x[0], -best.fun))


def test_a_mixture(command, write, capsys):
    path = write(MIXED + "1200,suspended,3\n")
    result = command("fit_life", path, "--distribution", "weibull-mixture")
    expected = {"fraction": 0.333329, "shape1": 2.14880, "scale1": 37.6457, "shape2": 4.29803, "scale2": 1130.62}
    assert result["parameters"] == close(expected)
    assert 0.333329 * stats.weibull_min.cdf(result["b10"], 2.1488, scale=37.6457) == close(0.1)
    call_command("fit_life", path, "--distribution", "weibull-mixture")
    assert "33.3% of the parts are weak" in capsys.readouterr().out


def test_a_prior_stands_beside_the_result_without_it(command, reference_data):
    plain = ["fit_life", reference_data / "lives/BearingCage.csv", "--shape", 2]
    result = command(*plain, "--prior-scale", 10000, "--prior-failures", 2)
    assert [result["posterior"]["scale"], *result["posterior"]["bounds"]] == close([11783.2, 8775.75, 17933.1])
    assert result["parameters"] == command(*plain)["parameters"]


def test_a_prior_needs_no_failures_and_is_questioned_when_the_data_disagree(command, write):
    path = write("Hours,Status\n" + "5000,suspended\n" * 4)
    result = command("fit_life", path, "--prior-scale", 100, "--prior-failures", 1)
    assert result["posterior"]["scale"] == approx(20100)
    assert "disagree with the prior" in result["warnings"][-1]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("Hours\n1\n2\n3", ["--distribution=weibull-mixture"], "at least 6 failures"),
        ("Hours\n1\n2\n3", ["--distribution=competing"], "mode"),
        ("Hours,Status,Mode\n1,F,a\n2,F,\n3,F,a", ["--distribution=competing"], "Row 3"),
        ("Hours,Mode\n1,a\n2,a\n3,b", ["--distribution=competing"], "'b' cannot be fitted"),
        ("Hours\n1\n2\n3", ["--prior-scale=5"], "needs both"),
        ("Hours\n1\n2\n3", ["--prior-scale=5", "--prior-failures=0"], "positive"),
        ("Lower,Upper\n1,2\n2,5", ["--prior-scale=5", "--prior-failures=1"], "exact failure ages"),
        ("Hours\n1\n2\n3", ["--distribution=weibull-limited", "--shape=2"], "no fixed shape"),
    ],
)
def test_refusals(command, write, text, flags, message):
    with pytest.raises(CommandError, match=message):
        command("fit_life", write(text), *flags)
