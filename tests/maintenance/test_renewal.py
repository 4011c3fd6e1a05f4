import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from maintenance.methods.forecast.demand import Demand
from maintenance.methods.forecast.renewal import Installed, fleet_demand, replacement_chances
from maintenance.methods.spares.rules import normal_rule, poisson_rule
from reliability_core.errors import InputError
from reliability_core.methods.distributions import Exponential, Gamma, Lognormal, Weibull

LIFE = Weibull(2.2, 1000)
AGED = np.arange(500, 1451, 50)


@pytest.mark.parametrize(
    ("ages", "horizon", "mean", "stock", "probability"),
    [
        ([0] * 50, 3000, 150.13202, 161, 0.95410),
        ([0] * 20, 300, 1.37882, 3, 0.95325),
        (AGED, 300, 10.71380, 14, 0.95146),
        ([0], 10000, 10.90658, 14, 0.98083),
    ],
)
def test_reference_fleets(ages, horizon, mean, stock, probability):
    demand = fleet_demand(LIFE, Installed.of(ages, horizon))
    assert demand.stock(0.95) == stock
    assert (demand.mean, demand.covered_by(stock)) == approx((mean, probability), abs=1e-5)


@pytest.mark.parametrize("shape", [0.3, 0.5, 1, 2, 30])
@pytest.mark.parametrize("lives", [0.3, 3, 12])
def test_sums_of_gamma_lives_are_gamma(shape, lives):
    chances = replacement_chances(Gamma(shape, 1), Installed.of(0, shape * lives))[0]
    assert chances == approx(stats.gamma.cdf(shape * lives, shape * np.arange(1, len(chances) + 1)), abs=1e-5)
    assert stats.gamma.cdf(shape * lives, shape * (len(chances) + 1)) < 1e-9


def test_the_renewal_function_of_gamma_lives():
    assert fleet_demand(Gamma(2, 1), Installed.of(0, 3)).mean == approx(1.2506197, abs=1e-6)


@pytest.mark.parametrize("shape", [0.6, 3])
def test_an_aged_part_starts_with_its_residual_life(shape):
    law, age, horizon = stats.gamma(shape), 2.5, 4.0
    chances = replacement_chances(Gamma(shape, 1), Installed.of([age, 0], [horizon, 1.3]))[1]
    for later in (1, 2, 3):
        exact = integrate.quad(
            lambda x, n=later: law.pdf(age + x) * stats.gamma.cdf(horizon - x, n * shape), 0, horizon
        )
        assert chances[later] == approx(exact[0] / law.sf(age), abs=1e-5)


def test_exponential_lives_give_poisson_demand_whatever_the_ages_and_horizons():
    demand = fleet_demand(Exponential(100), Installed.of([0, 700, np.nan, 5], [130, 410, 55, 0], [3, 1, 2, 9]))
    assert demand.pmf == approx(stats.poisson.pmf(np.arange(len(demand.pmf)), 9.1), abs=1e-5)


@pytest.mark.parametrize("life", [LIFE, Weibull(0.7, 300), Lognormal(6, 0.5)])
def test_parts_of_unknown_age_fail_at_the_long_run_rate(life):
    assert fleet_demand(life, Installed.of([np.nan] * 10, 500)).mean == approx(5000 / life.mean(), abs=5e-5)


def test_an_absurd_horizon_is_refused():
    with pytest.raises(InputError, match="mean lives long"):
        fleet_demand(LIFE, Installed.of(0, 1e9))


def test_the_constant_rate_predictive():
    none, one = (Demand.at_constant_rate(events, 30_000, 90_000) for events in (0, 1))
    assert (none.stock(0.95), one.stock(0.95)) == (6, 13)
    assert none.covered_by(6) == approx(0.95142, abs=1e-5)
    assert one.pmf == approx(stats.nbinom.pmf(np.arange(len(one.pmf)), 1.5, 0.25), abs=1e-10)
    assert Demand.at_constant_rate(3, 100, 0).stock(0.95) == 0


def test_events_that_take_several_spares():
    # Poisson events taking one or three spares are two Poisson streams.
    demand = Demand.poisson(4).in_batches({1: 3, 3: 1})
    threes = np.zeros(90)
    threes[::3] = stats.poisson.pmf(np.arange(30), 1)
    assert demand.pmf[:40] == approx(np.convolve(stats.poisson.pmf(np.arange(90), 3), threes)[:40], abs=1e-10)
    assert Demand.poisson(4).in_batches({2: 5}).stock(0.95) == 2 * stats.poisson.ppf(0.95, 4)


def test_poisson_stocks():
    assert [Demand.poisson(mean).stock(0.95) for mean in (1135, 0)] == [1191, 0]


@pytest.mark.parametrize("lives", [0.5, 0.05, 3.7, 40])
def test_the_poisson_rule_is_the_papers_chi_square_rule(lives):
    least = next(s for s in range(99) if stats.chi2.ppf(0.05, 2 * s + 2) >= 2 * lives)
    assert poisson_rule(100 * lives, 100, 0.95) == least


def test_the_papers_rules_on_the_reference_fleets():
    assert poisson_rule(50, 100, 0.95) == 2
    assert poisson_rule(20 * 300, 885.625, 0.95) == 11
    assert fleet_demand(LIFE, Installed.of(AGED, 300)).covered_by(11) == approx(0.64, abs=0.005)
    assert normal_rule(10_000, LIFE.mean(), LIFE.std(), 0.95) == approx(13.94, abs=0.005)
