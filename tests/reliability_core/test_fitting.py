import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from reliability_core.errors import InputError, NoFit
from reliability_core.methods.bounds import rate_bounds
from reliability_core.methods.fitting import fit
from reliability_core.methods.life_analysis import analyse_lives
from reliability_core.methods.lives import Lives
from reliability_core.methods.nonparametric import kaplan_meier, turnbull
from reliability_core.methods.rank_regression import fit_by_ranks, median_ranks

FIVE = np.array([2500.0, 3600, 4000, 4800, 5500])
SCIPY = {
    "exponential": lambda scale: stats.expon(scale=scale),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "normal": lambda mu, sigma: stats.truncnorm(-mu / sigma, np.inf, mu, sigma),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
}


def sample(censoring):
    random = np.random.default_rng(7)
    life = 100 * random.weibull(2.0, 60)
    seen = random.uniform(20, 160, 60)
    failed_by_then = life < seen
    if censoring == "right":
        return Lives.between(np.minimum(life, seen), np.where(failed_by_then, life, np.inf))
    if censoring == "left":
        return Lives.between(np.where(life < 50, 0, life), np.maximum(life, 50))
    if censoring == "current status":
        return Lives.between(np.where(failed_by_then, 0, seen), np.where(failed_by_then, seen, np.inf))
    if censoring == "interval with counts":
        lower, count = np.unique(life // 25 * 25, return_counts=True)
        return Lives.between(lower, lower + 25, count)
    late = life > seen / 2
    return Lives.between(np.minimum(life, 150)[late], np.where(life < 150, life, np.inf)[late], entry=seen[late] / 2)


def scipy_log_likelihood(lives, law):
    chance = np.where(lives.lower == lives.upper, law.pdf(lives.lower), law.sf(lives.lower) - law.sf(lives.upper))
    return lives.count @ np.log(chance / law.sf(lives.entry))


@pytest.mark.parametrize("censoring", ["right", "left", "current status", "interval with counts", "late entry"])
@pytest.mark.parametrize("name", SCIPY)
def test_the_fit_is_the_peak_of_the_likelihood_as_scipy_computes_it(name, censoring):
    lives = sample(censoring)
    fitted = fit(lives, name)
    values = fitted.life.parameters
    peak = scipy_log_likelihood(lives, SCIPY[name](**values))
    assert fitted.log_likelihood == approx(peak, rel=1e-10)
    for key in values:
        for factor in (1 - 1e-4, 1 + 1e-4):
            assert scipy_log_likelihood(lives, SCIPY[name](**values | {key: values[key] * factor})) < peak


@pytest.mark.parametrize("factor", [1, 1e6, 1e-6])
def test_the_unit_does_not_change_the_fit(factor):
    analysis = analyse_lives(Lives.of(FIVE * factor), "weibull")
    assert analysis.parameters == approx({"shape": 4.62358, "scale": 4476.258 * factor}, rel=1e-5)
    for estimate in analysis.parameter_bounds.values():
        for low, high in (estimate.wald, estimate.likelihood_ratio):
            assert 0 < low < estimate.value < high < 3 * estimate.value


def test_a_fixed_shape():
    assert fit(Lives.of(FIVE), shape=3).life.scale == approx(4320.50, rel=1e-5)
    assert fit_by_ranks(Lives.of(FIVE), shape=3).scale == approx(4641.35, rel=1e-5)
    with pytest.raises(InputError, match="Weibull only"):
        fit(Lives.of(FIVE), "gamma", shape=3)


def test_lives_below_one():
    values = fit(Lives.of([0.2, 0.4, 0.5, 0.9, 1.3]), "lognormal").life.parameters
    assert values == approx({"mu": -0.612374, "sigma": 0.650424}, rel=1e-5)


def test_one_failure_after_all_suspensions_has_no_weibull_fit():
    lives = Lives.of([900], [400, 650, 800])
    with pytest.raises(NoFit, match=r"No finite Weibull fit exists.*exponential \(mean 2750\).*fixed"):
        analyse_lives(lives, "weibull")
    assert analyse_lives(lives).parameters == approx({"scale": 2750})
    assert analyse_lives(lives, shape=2).parameters["scale"] == approx(np.sqrt(900**2 + 400**2 + 650**2 + 800**2))


def test_equal_failures_refuse_two_parameters_and_keep_the_exponential():
    ranking = analyse_lives(Lives.of([10, 10, 10])).ranking
    assert (ranking[0].distribution, ranking[0].parameters) == ("exponential", approx({"scale": 10}))
    assert ["one age" in row.refusal for row in ranking[1:]] == [True] * 4


def test_inspections_that_find_fewer_failures_with_age_have_no_fit():
    lives = Lives.between([0, 10, 0, 100], [10, np.inf, 100, np.inf], [8, 2, 2, 8])
    with pytest.raises(NoFit, match="keeps rising"):
        fit(lives, "weibull")


def test_no_failures_give_a_lower_bound_on_the_mean():
    analysis = analyse_lives(Lives.of(suspensions=[1000, 2000]), confidence=0.9)
    assert analysis.distribution is None
    assert analysis.mean_life_lower_bound == approx(2 * 3000 / stats.chi2.ppf(0.9, 2))


def test_a_life_of_zero_is_a_failure_before_half_the_shortest_age():
    analysis = analyse_lives(Lives.of([0, 4, 9, 15, 30]), "weibull")
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(uncensored=[4, 9, 15, 30], left=[2]), floc=0)
    assert analysis.parameters == approx({"shape": shape, "scale": scale}, rel=1e-4)
    assert analysis.failures == 5
    assert "1 life of zero" in analysis.warnings[0]


def test_the_ranking_is_by_aicc():
    lives = sample("right")
    ranking = analyse_lives(lives).ranking
    expected = []
    for row in ranking:
        free = len(row.parameters)
        peak = scipy_log_likelihood(lives, SCIPY[row.distribution](**row.parameters))
        expected.append(-2 * peak + 2 * free * 60 / (60 - free - 1))
    assert [row.aicc for row in ranking] == approx(sorted(expected))


def test_lognormal_bounds_on_complete_data_have_a_closed_form():
    logs, z = np.log(FIVE), stats.norm.ppf(0.975)
    analysis = analyse_lives(Lives.of(FIVE), "lognormal", gammas=[50])
    wald = logs.mean() + np.array([-1, 1]) * z * logs.std() / np.sqrt(5)
    profile = logs.mean() + np.array([-1, 1]) * logs.std() * np.sqrt(np.expm1(z**2 / 5))
    assert analysis.parameter_bounds["mu"].wald == approx(wald, rel=1e-5)
    assert analysis.parameter_bounds["mu"].likelihood_ratio == approx(profile, rel=1e-6)
    assert analysis.gamma_lives[0].estimate.wald == approx(np.exp(wald), rel=1e-4)
    assert analysis.gamma_lives[0].estimate.likelihood_ratio == approx(np.exp(profile), rel=1e-5)


@pytest.mark.parametrize(
    ("name", "unit_law", "search"),
    [
        ("weibull", stats.weibull_min, (0.5, 6)),
        ("gamma", stats.gamma, (0.5, 12)),
        ("normal", lambda ratio, scale=1: stats.truncnorm(-ratio, np.inf, ratio * scale, scale), (-2, 6)),
    ],
)
def test_the_profile_likelihood_falls_by_chi_square_at_the_bounds_of_b10(name, unit_law, search):
    lives = sample("right")
    analysis = analyse_lives(lives, name, gammas=[90])
    for bound in analysis.gamma_lives[0].estimate.likelihood_ratio:
        best = optimize.minimize_scalar(
            lambda form, at=bound: -scipy_log_likelihood(lives, unit_law(form, scale=at / unit_law(form).ppf(0.1))),
            bounds=search,
        )
        assert 2 * (analysis.log_likelihood + best.fun) == approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


def test_rate_bounds_are_chi_square():
    assert rate_bounds(3, 10_000) == approx((stats.chi2.ppf(0.025, 6) / 2e4, stats.chi2.ppf(0.975, 8) / 2e4))
    assert rate_bounds(0, 10)[0] == 0


def test_kaplan_meier_agrees_with_scipy():
    lives = sample("right")
    oracle = stats.ecdf(stats.CensoredData.right_censored(lives.lower, lives.suspended)).sf
    steps = kaplan_meier(lives)
    assert steps.survival == approx(oracle.evaluate(steps.ages))
    bounds = oracle.confidence_interval(0.95, method="log-log")
    assert steps.lower == approx(bounds.low.evaluate(steps.ages))
    assert steps.upper == approx(bounds.high.evaluate(steps.ages))


def test_late_entrants_join_the_risk_set_only_after_they_enter():
    lives = Lives.between([2, 5, 6, 8], [2, 5, np.inf, 8], entry=[0, 0, 3, 5])
    # Two are at risk at age 2, and two again at age 5.
    assert kaplan_meier(lives).survival == approx([1 / 2, 1 / 4, 0])
    assert turnbull(lives).survival == approx([1 / 2, 1 / 4, 0], abs=1e-5)


def test_turnbull_on_single_inspections_is_the_isotonic_fit():
    ages, failed, sound = np.array([10.0, 20, 30, 40]), np.array([1, 5, 3, 8]), np.array([9, 5, 7, 2])
    lives = Lives.between(np.r_[0 * ages, ages], np.r_[ages, np.inf * ages], np.r_[failed, sound])
    steps = turnbull(lives)
    assert list(steps.ages) == [10, 20, 40]
    assert 1 - steps.survival == approx([0.1, 0.4, 0.8], abs=1e-5)


def test_suspensions_adjust_the_ranks():
    _, shares = median_ranks(Lives.of([10, 30, 30], [20, 40]))
    # Johnson's increments are 6/6, then (6 - 1)/4 twice.
    assert shares == approx((np.array([1, 2.25, 3.5]) - 0.3) / 5.4)


def test_rank_regression_is_on_x():
    line = stats.linregress(np.log(-np.log(1 - (np.arange(1, 6) - 0.3) / 5.4)), np.log(FIVE))
    assert fit_by_ranks(Lives.of(FIVE)).parameters == approx({"shape": 1 / line.slope, "scale": np.exp(line.intercept)})
    with pytest.raises(NoFit, match="no late entry"):
        fit_by_ranks(sample("late entry"))


@pytest.mark.parametrize("shape", [0.1, 0.8, 3, 40])
@pytest.mark.parametrize("size", [4, 30, 5000])
def test_a_censored_weibull_fit_solves_the_likelihood_equations_to_rounding(shape, size):
    random = np.random.default_rng(size)
    ages, counts = 50 * random.weibull(shape, size), random.integers(1, 1000, size)
    failed = np.r_[True, True, random.random(size - 2) < 0.3]

    def score(trial):
        terms = counts * (ages / 50) ** trial
        mean_log = np.average(np.log(ages[failed]), weights=counts[failed])
        return 1 / trial + mean_log - np.average(np.log(ages), weights=terms)

    root = optimize.brentq(score, shape / 20, shape * 20, xtol=1e-15)
    scale = 50 * (counts @ (ages / 50) ** root / counts[failed].sum()) ** (1 / root)
    # A part that has not yet run tells nothing.
    lives = Lives.between(np.r_[ages, 0], np.r_[np.where(failed, ages, np.inf), np.inf], np.r_[counts, 7])
    assert fit(lives).life.parameters == approx({"shape": root, "scale": scale}, rel=1e-11)


@pytest.mark.parametrize(
    "row",
    [
        *[(age, np.inf, 1, 0) for age in (-1, np.nan, np.inf)],
        *[(5, upper, 1, 0) for upper in (4, np.nan)],
        *[(5, 5, count, 0) for count in (0, np.nan, np.inf)],
        *[(5, 5, 1, entry) for entry in (-1, np.nan, 6)],
    ],
)
def test_a_bad_life_is_refused_with_its_place(row):
    with pytest.raises(InputError) as refusal:
        Lives.between(*zip((1, 1, 1, 0), row, (2, 3, 1, 1), strict=True))
    assert refusal.value.message.params["place"] == 2
