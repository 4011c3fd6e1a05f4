import dataclasses
import datetime

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from benchmarks.claims import failures, fleet
from maintenance.methods.forecast.buckets import find_buckets
from maintenance.methods.forecast.demand import Demand
from maintenance.methods.forecast.drift import estimate_drift
from maintenance.methods.forecast.estimation import forecast
from maintenance.methods.life_data.criteria import By, Criterion
from maintenance.methods.life_data.grouping import group
from maintenance.methods.life_data.periods import Clock, cut_into_periods
from maintenance.methods.spares.backtest_statistics import loss_ratio
from maintenance.methods.spares.comparators import bootstrap_stock, tsb_stock
from maintenance.methods.spares.plans import PlanSettings, plan_spares
from tests.maintenance.logs import fleet_of

FIRST = datetime.date(2018, 1, 1)


def plan_of(issues, horizon, last):
    """From (part, day, quantity)."""
    rows = [("Span", 0, 0), *issues, ("Span", last, 0)]
    text = "".join(f"{part},{FIRST + datetime.timedelta(int(day))},{quantity}\n" for part, day, quantity in rows)
    return {
        part.part: part for part in plan_spares(fleet_of("part,date,quantity\n" + text), PlanSettings(horizon)).parts
    }


@pytest.mark.parametrize(("last", "truth"), [(6 * 365, 0.3 * 60), (6 * 365 + 150, 0.03 * 60)])
def test_a_winter_part_is_stocked_for_the_season_ahead(last, truth):
    random, days = np.random.default_rng(0), np.arange(last)
    rates = np.where(days % 365 < 75, 0.3, 0.03)
    parts = plan_of([(f"P{n}", day, 1) for n in range(4) for day in days[random.random(last) < rates]], 60, last)
    assert np.mean([parts[f"P{n}"].mean_demand for n in range(4)]) == approx(truth, rel=0.3, abs=1)
    assert parts["P0"].evidence[0].driver.cause == "season"


def test_a_part_seen_once_learns_from_others_that_never_came_back():
    once = ("Once", 700, 1)
    others = [(f"P{n}", day, 1) for n, day in enumerate(np.linspace(20, 500, 40))]
    alone, among = (plan_of(issues, 180, 1000)["Once"].mean_demand for issues in ([once], [once, *others]))
    assert among < 0.5 * alone


def test_regular_weekly_totals_are_forecast_as_totals():
    totals = np.random.default_rng(1).normal(200, 20, 80).round().astype(int)
    part = plan_of([("Rag", 7 * week, total) for week, total in enumerate(totals)], 28, 7 * 79)["Rag"]
    assert (part.mean_demand, part.stock) == approx((800, stats.norm.ppf(0.95, 800, 40)), rel=0.04)


def test_regular_wear_earns_a_smaller_stock_than_poisson():
    random = np.random.default_rng(2)
    [part] = plan_spares(fleet([failures(random, 6, lambda _: 100) for _ in range(10)]), PlanSettings(400)).parts
    mean = 10 * 400 / stats.weibull_min.mean(6, scale=100)
    assert part.mean_demand == approx(mean, rel=0.06)
    assert part.stock < stats.poisson.ppf(0.95, mean) - 4


@pytest.mark.parametrize(
    ("dates", "days"),
    [
        (["2023-01-31", "2023-02-28", "2023-04-30", "2023-05-31", "2024-02-29"], 30.436875),
        (["2023-01-01", "2023-04-01", "2023-10-01", "2024-01-01", "2024-04-01"], 3 * 30.436875),
        (["2023-01-02", "2023-01-09", "2023-02-06", "2023-03-06", "2023-03-13"], 7),
        (["2023-01-02", "2023-01-09", "2023-02-06", "2023-03-06", "2023-03-14"], None),
    ],
)
def test_weekly_and_monthly_totals_are_recognised(dates, days):
    buckets = find_buckets(datetime.date.fromisoformat(date).toordinal() for date in dates)
    assert (buckets and buckets.days) == approx(days)


@pytest.mark.parametrize("mean", [3, 20_000])
def test_a_mixture_of_negative_binomials_matches_scipy(mean):
    weights, means = np.array([0.7, 0.3]), mean * np.array([1, 2.5])
    demand = Demand.negative_binomials(weights, means, means + means**2 / 8)
    counts = [mean, demand.stock(0.95)]
    expected = [weights @ stats.nbinom.cdf(count, 8, 8 / (8 + means)) for count in counts]
    assert [demand.covered_by(count) for count in counts] == approx(expected, abs=1e-3)


def test_the_released_drift_function_sees_a_rate_that_has_changed():
    random = np.random.default_rng(3)
    times = [np.r_[random.uniform(0, 1200, 4), random.uniform(1200, 1500, 6)].tolist() for _ in range(20)]
    intervals = group(fleet(times), ["part"], Criterion(By.SPARE)).intervals
    drift = estimate_drift(cut_into_periods(intervals, Clock.of(intervals), 50), 3, ageing=False)
    assert drift.chance > 0.95
    assert drift.posterior.weights @ (1 / drift.posterior.scales) == approx(6 / 300, rel=0.25)


def test_the_released_forecast_function_gives_a_drift_that_can_be_copied():
    random = np.random.default_rng(3)
    times = [np.r_[random.uniform(0, 1200, 4), random.uniform(1200, 1500, 6)].tolist() for _ in range(20)]
    drift = forecast(group(fleet(times), ["part"], Criterion(By.SPARE)), [150] * 20).drift
    copy = dataclasses.replace(drift, ageless=1.0)
    assert copy.chance > 0.95
    assert copy.posterior.weights @ (1 / copy.posterior.means) == approx(6 / 300, rel=0.25)


def test_the_comparators_agree_with_a_long_steady_history():
    random, exposures = np.random.default_rng(4), np.ones(400)
    stocks = [tsb_stock(random.poisson(4, 400).astype(float), exposures, 3, 0.95) for _ in range(20)]
    assert np.mean(stocks) == approx(stats.poisson.ppf(0.95, 12), abs=1.5)
    # Every period has a demand of 100, so three add up to 301.5 with a variance of 300.
    assert bootstrap_stock(100 * exposures, exposures, 3, 0.95, random) == approx(301.5 + 1.645 * 300**0.5, abs=4)


def test_the_bounds_on_a_ratio_hold_where_whole_cuts_go_wrong_together():
    random, held = np.random.default_rng(5), 0
    cuts, parts = np.repeat(np.arange(12), 8).tolist(), list("abcdefgh") * 12
    for _ in range(100):
        ours, theirs = (random.gamma(2, size=96) * random.gamma(4, size=12)[cuts] for _ in range(2))
        low, high = loss_ratio("mtbf", ours, theirs, cuts, parts).bounds
        held += low <= 1 <= high
    assert held >= 90
    assert loss_ratio("mtbf", ours[:24], theirs[:24], cuts[:24], parts[:24]).bounds is None


@pytest.mark.filterwarnings("error")
def test_every_part_of_a_tiny_odd_log_gets_a_figure_or_its_reason():
    random = np.random.default_rng(6)
    for _ in range(45):
        clock, rows = random.choice(["date", "hours", "date,hours"]), []
        for day in random.integers(0, random.choice([3, 40, 900]), random.integers(2, 14)):
            when = {"date": f"{FIRST + datetime.timedelta(int(day))}", "hours": f"{8 * day}"}
            what = [random.choice(own) for own in (["A", "B", "C"], ["P", "Q"], ["failure"] * 5 + ["pm", "reading"])]
            rows.append(",".join([*what, random.choice(["1"] * 9 + ["30"]), *map(when.get, clock.split(","))]))
        log = "\n".join([f"machine,part,event,quantity,{clock}", *rows])
        for part in plan_spares(fleet_of(log, from_new=random.random() < 0.5), PlanSettings(30)).parts:
            assert (part.stock is not None and part.probability >= 0.95) or "no usage" in part.basis, log
