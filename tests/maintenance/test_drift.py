import numpy as np
import pytest
from pytest import approx
from scipy import stats

from maintenance.methods.forecast import rate_paths
from maintenance.methods.forecast.demand import Demand
from maintenance.methods.forecast.mixture import mixed_demand
from maintenance.methods.forecast.renewal import Installed, fleet_demand
from maintenance.methods.forecast.uncertainty import Posterior
from maintenance.methods.life_data.criteria import By, Criterion
from maintenance.methods.life_data.grouping import group
from maintenance.methods.life_data.trend import mean_cumulative, trend_test
from maintenance.methods.spares.plans import PlanSettings, plan_spares
from tests.maintenance.logs import aged_fleet, fleet_of


def with_rates(rates, machines=20):
    """Poisson failures at a rate per machine that changes every 100."""
    random = np.random.default_rng(4)
    rows = [
        f"M{machine},{100 * (period + random.random()):.3f},failure\n"
        for period, rate in enumerate(rates)
        for machine in range(machines)
        for _ in range(random.poisson(rate))
    ]
    return aged_fleet([100 * len(rates)] * machines) + "".join(rows)


def intervals(text):
    fleet = fleet_of(text)
    return group(fleet, fleet.parts, Criterion(By.SPARE)).intervals


@pytest.mark.parametrize(
    ("rates", "trend"), [([0.5] * 9 + [3] * 3, "worse"), ([3] * 8 + [0.5] * 4, "better"), ([1.5] * 12, "steady")]
)
def test_the_plan_follows_the_present_rate_and_says_so(rates, trend):
    [part] = plan_spares(fleet_of(with_rates(rates)), PlanSettings(100)).parts
    assert part.mean_demand == approx(20 * rates[-1], rel=0.3)
    assert part.trend == trend
    assert (f"is getting {trend}" in part.basis) is (trend != "steady")


@pytest.mark.parametrize(
    ("ages", "horizons"),
    [
        ([0, 200, 900, np.nan], [300, 300, 120, 300]),
        (np.random.default_rng(0).exponential(400, 300), np.random.default_rng(1).uniform(150, 300, 300)),
        ([0, 50, np.nan], 9000),
    ],
    ids=["few", "merged into groups", "long run"],
)
def test_the_fast_mixture_agrees_with_exact_renewal(ages, horizons):
    posterior = Posterior(np.array([0.2, 0.5, 0.3]), np.array([0.8, 1.7, 5.0]), np.array([150.0, 300, 280]))
    installed = Installed.of(ages, horizons)
    exact = Demand.mixture((weight, fleet_demand(life, installed)) for weight, life in posterior)
    fast = mixed_demand(posterior, installed)
    assert fast.mean == approx(exact.mean, rel=3e-3)
    assert fast.covered_by(exact.stock(0.95)) == approx(exact.covered_by(exact.stock(0.95)), abs=4e-3)


def test_a_reverting_paths_horizon_matches_its_simulation():
    path, random = rate_paths.PATHS[-1], np.random.default_rng(0)
    level, total = np.ones(100_000), 0
    for _ in range(4):
        level = path.memory * level + random.normal(0, path.wander, len(level))
        total += level / 4
    chances = rate_paths.over_horizon(4)[-1, 0, list(rate_paths.GRID).index(1.0)]
    mean = chances @ rate_paths.GRID
    assert (mean, np.sqrt(chances @ (rate_paths.GRID - mean) ** 2)) == approx((total.mean(), total.std()), rel=0.01)


def test_the_trend_score_is_laplaces():
    times = 1000 * np.sqrt((np.arange(30) + 0.5) / 30)
    trend = trend_test(intervals(aged_fleet([1000]) + "".join(f"M0,{time:.2f},failure\n" for time in times)))
    laplace = (times.mean() - 500) / (1000 / np.sqrt(12 * 30))
    assert (trend.score, trend.p_value) == (approx(laplace, rel=0.02), approx(2 * stats.norm.sf(laplace), rel=0.2))


def test_the_mean_cumulative_function_by_hand():
    curve = mean_cumulative(intervals("machine,age,event\nA,10,\nA,30,\nA,40,end\nB,15,\nB,20,end\nC,35,end\n"))
    assert (list(curve["usage"]), curve["mean"]) == ([10, 15, 30], approx([1 / 3, 2 / 3, 7 / 6]))
    # At 10, A's share is 1/3 - 1/9 and each other's is -1/9. The Poisson variance is 1/9.
    error = np.sqrt((3 * ((2 / 9) ** 2 + 2 * (1 / 9) ** 2) + 1 / 9) / 3)
    assert curve["upper"][0] == approx(np.exp(stats.t.ppf(0.975, 3) * error * 3) / 3)


def test_the_valve_seats_mean_cumulative_function(reference_data):
    curve = mean_cumulative(intervals((reference_data / "logs" / "ValveSeat.csv").read_text()))
    assert np.interp([377, 653], curve["usage"], curve["mean"]) == approx([0.659, 1.543], abs=5e-4)
