"""Figures against exact integration. Tolerances follow from the sampling error, which is itself tested here."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from tests.simulation.machines import SIGMAS, example, machine, part, simulate, varying_bearings

TRIALS = 400_000
# Mean, cv and 80% life.
EXACT = {
    "tractor": {"machine": (20753, 0.387, 14407), "first_failure": (9013, 0.297, 6725)},
    "gearbox": {"machine": (13031, 0.2225, 10569), "first_failure": (5555, 0.492, 3082)},
    "bearings": {"machine": (8010, 0.260, 6247), "independent": (6643, 0.171, 5678)},
}


def assert_agrees(lives, mean, cv, life, trials, rounding=0.0):
    assert lives["mean"] == pytest.approx(mean, abs=SIGMAS * cv * mean / math.sqrt(trials) + rounding)
    assert lives["gamma_life"] == pytest.approx(life, abs=SIGMAS * lives["gamma_life_se"] + rounding)
    # The error of a cv is about cv·√((kurtosis − 1) / 4n), and no kurtosis here is above 10.
    assert lives["cv"] == pytest.approx(cv, abs=SIGMAS * 1.5 * cv / math.sqrt(trials) + rounding / 1000)


@pytest.mark.parametrize("name", EXACT)
def test_the_examples_reproduce_their_exact_values(command, examples, name):
    result = command("simulate", examples / f"{name}.json", "--trials", TRIALS, "--seed", 7)
    assert result["trials"] == TRIALS
    for series, exact in EXACT[name].items():
        assert_agrees(result[series], *exact, TRIALS, rounding=0.5)
    assert sum(part["ended_machine"] for part in result["parts"]) == pytest.approx(1)


def test_the_tractor_lies_within_3_percent_of_algins_sampled_figures():
    result = simulate(example("tractor"))
    for series, printed in (("machine", (20700, 0.38, 14230)), ("first_failure", (9100, 0.29, 6870))):
        assert [result[series][key] for key in ("mean", "cv", "gamma_life")] == pytest.approx(printed, rel=0.03)


def test_varying_conditions_alone_make_the_bearings_dependent():
    result = simulate(varying_bearings())
    found = result["machine"]["mean"], result["machine"]["gamma_life"], result["independent"]["mean"]
    assert found == pytest.approx((6807, 5449, 6360), rel=0.005)


def lognormal(mean, cv):
    return stats.lognorm(math.sqrt(math.log1p(cv**2)), scale=mean / math.sqrt(1 + cv**2))


def tractor_parts():
    return [lognormal(p["life"]["mean"], p["life"]["cv"]) for p in example("tractor")["machine"]["parts"]]


def tractor_failed(engine, gearbox, front, rear, cab):
    return engine * (1 - (1 - gearbox) * (1 - front) * (1 - rear)) * cab


def test_independence_overstates_the_tractor_whose_parts_are_correlated():
    document = example("tractor") | {"batches": [{"name": "all", "correlation": 0.5}]}
    for each in document["machine"]["parts"]:
        each["batch"] = "all"
    result = simulate(document, TRIALS)
    life = result["machine"]["gamma_life"]
    scores = np.array([stats.norm.ppf(law.cdf(life)) for law in tractor_parts()])
    failed = stats.norm.expect(lambda f: tractor_failed(*stats.norm.cdf((scores - f * 0.5**0.5) / 0.5**0.5)))
    assert failed == pytest.approx(0.2, abs=SIGMAS * math.sqrt(0.16 / TRIALS))
    assert life == pytest.approx(12700, rel=0.01)
    assert_agrees(result["independent"], *EXACT["tractor"]["machine"], TRIALS, rounding=0.5)


def test_the_tractors_curves_and_endings_match_the_integrals():
    result, laws = simulate(example("tractor"), TRIALS), tractor_parts()

    def failed(age):
        return tractor_failed(*(law.cdf(age) for law in laws))

    ages, survival, density = map(np.array, result["machine"]["curve"].values())
    # Kolmogorov's bound at the 0.1% level.
    assert np.abs(1 - survival - failed(ages)).max() < 1.95 / math.sqrt(TRIALS)
    exact = failed(ages + 0.5) - failed(ages - 0.5)
    expected_in_span = TRIALS * exact * ages * math.log(ages[1] / ages[0])
    assert np.abs((density / exact - 1) * np.sqrt(expected_in_span)).max() < SIGMAS
    by_engine = integrate.quad(lambda t: tractor_failed(laws[0].pdf(t), *(w.cdf(t) for w in laws[1:])), 0, 3e5)[0]
    assert result["parts"][0]["ended_machine"] == pytest.approx(by_engine, abs=SIGMAS * 0.5 / math.sqrt(TRIALS))


FAMILIES = {
    "exponential": ({"scale": 500}, stats.expon(scale=500)),
    "weibull": ({"shape": 1.7, "scale": 500}, stats.weibull_min(1.7, scale=500)),
    "lognormal": ({"mu": 6, "sigma": 0.4}, stats.lognorm(0.4, scale=math.exp(6))),
    "gamma": ({"shape": 3, "scale": 100}, stats.gamma(3, scale=100)),
    "normal": ({"mu": 500, "sigma": 400}, stats.truncnorm(-1.25, np.inf, 500, 400)),
    "Normal": ({"mean": 500, "sd": 20}, stats.norm(500, 20)),
}


@pytest.mark.parametrize("batch", ["", "lot"])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_part_keeps_its_own_distribution_in_a_batch_or_out_of_one(family, batch):
    values, law = FAMILIES[family]
    own = {"name": "Part", "quantity": 2, "batch": batch, "life": {"distribution": family, **values}}
    trials = 40_000
    result = simulate(machine(own, batches=[{"name": "lot", "correlation": 0.7}]), trials)
    assert_agrees(result["parts"][0], law.mean(), law.std() / law.mean(), law.ppf(0.2), trials)
    assert result["independent"]["gamma_life"] == pytest.approx(
        law.isf(math.sqrt(0.8)), abs=SIGMAS * result["independent"]["gamma_life_se"]
    )
    if batch:
        score = stats.norm.isf(law.cdf(result["machine"]["gamma_life"]))
        both_last = stats.multivariate_normal(cov=[[1, 0.7], [0.7, 1]], seed=1).cdf([score, score])
        assert both_last == pytest.approx(0.8, abs=SIGMAS * math.sqrt(0.16 / trials))


def test_the_stated_errors_are_the_asymptotic_ones():
    law, lives = lognormal(1000, 0.3), simulate(machine(part()), TRIALS)["machine"]
    assert lives["mean_se"] == pytest.approx(law.std() / math.sqrt(TRIALS), rel=0.02)
    for row in lives["gamma_lives"]:
        failed = 1 - row["gamma"] / 100
        exact_se = math.sqrt(failed * (1 - failed) / TRIALS) / law.pdf(law.ppf(failed))
        assert row["se"] == pytest.approx(exact_se, rel=0.25)
        assert row["life"] == pytest.approx(law.ppf(failed), abs=SIGMAS * exact_se)


def test_95_percent_margins_cover_the_truth_even_for_correlated_copies():
    document = machine(part(quantity=5, batch="lot"), batches=[{"name": "lot", "correlation": 0.9}])
    runs, life = [simulate(document, 1000, seed)["parts"][0] for seed in range(200)], lognormal(1000, 0.3).ppf(0.2)
    for key, truth in (("mean", 1000), ("gamma_life", life)):
        covered = sum(abs(run[key] - truth) <= 1.96 * run[f"{key}_se"] for run in runs)
        assert stats.binomtest(covered, len(runs), 0.95).pvalue > 0.001


def test_a_life_that_does_not_scatter_is_exact_and_its_spike_widens_the_error():
    result = simulate(machine(part("Limit", mean=700, cv=0), part(quantity=2), records=[[2]]), gamma=90)
    limit, whole = result["parts"][0], result["machine"]
    assert (limit["mean"], limit["gamma_life"], limit["cv"]) == pytest.approx((700, 700, 0))
    one_spent_before = stats.binom.pmf(1, 2, lognormal(1000, 0.3).cdf(700))
    assert limit["ended_machine"] == pytest.approx(one_spent_before, abs=SIGMAS * 0.5 / math.sqrt(1e5))
    assert whole["gamma_life"] == pytest.approx(700, abs=1.97 * whole["gamma_life_se"])
    assert whole["gamma_life_se"] < 0.5
