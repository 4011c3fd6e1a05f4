import numpy as np
import pytest
from django.core.management import CommandError
from pytest import approx
from scipy import stats

from maintenance.methods.forecast.demand import Demand
from maintenance.methods.forecast.renewal import Installed, fleet_demand
from maintenance.methods.repairs.replacement import best_replacement_age, cost_rate
from maintenance.methods.spares.ordering import Offer, best_purchase
from maintenance.models import PlanLine, ReplacementPolicy, SparesPlan
from reliability_core.links import admin_url
from reliability_core.methods.distributions import Exponential, Weibull
from reliability_core.models import Part
from reliability_core.services import results
from tests.maintenance.logs import aged_fleet

LIFE = Weibull(2.2, 1000)


def offers(held=0):
    rows = {"a": (1, 200), "b": (3, 100), "c": (1.8, 300), "d": (2, 250)}
    return {
        name: Offer(Demand.poisson(mean), price, held, int(stats.poisson.ppf(0.95, mean)))
        for name, (mean, price) in rows.items()
    }


def test_the_reference_purchase():
    purchase = best_purchase(offers(), 2000)
    assert (list(purchase.quantities.values()), purchase.cost) == ([2, 5, 2, 2], 2000)
    assert purchase.shortage == approx(1.2077, abs=5e-5)
    spent, short = np.array(purchase.curve).T
    assert (short[0], np.interp(2000, spent, short)) == approx((7.8, 1.2077), abs=5e-5)
    assert (np.diff(np.diff(short) / np.diff(spent)) >= -1e-12).all()


def test_what_is_held_is_not_bought_and_a_large_budget_buys_only_the_order():
    assert list(best_purchase(offers(held=2), 300).quantities.values()) == [0, 3, 0, 0]
    assert list(best_purchase(offers(held=2), 1e6).quantities.values()) == [1, 4, 2, 3]
    assert best_purchase(offers(), 99).cost == 0


def test_the_best_replacement_age():
    best = best_replacement_age(LIFE, 1, 5)
    assert (best.age, best.cost_rate) == approx((497.53, 0.00380772), rel=1e-5)
    assert (cost_rate(LIFE, [490, 505], 1, 5) > best.cost_rate).all()


@pytest.mark.parametrize(("life", "failure_cost"), [(Exponential(50), 9), (Weibull(0.8, 50), 9), (LIFE, 1)])
def test_no_age_is_finite_without_wear_out_or_a_dearer_failure(life, failure_cost):
    assert best_replacement_age(life, 1, failure_cost).age is None


@pytest.mark.parametrize("age", [0, 330, 900])
def test_demand_under_a_replacement_age_agrees_with_simulation(age):
    random, trials = np.random.default_rng(5), 200_000
    first = 1000 * ((age / 1000) ** 2.2 + random.exponential(size=trials)) ** (1 / 2.2) - age
    lives = np.c_[np.minimum(first, max(500 - age, 0)), np.minimum(LIFE.sample(random, (trials, 11)), 500)]
    counts = (lives.cumsum(axis=1) <= 1500).sum(axis=1)
    demand = fleet_demand(LIFE, Installed.of(age, 1500), replacement_age=500)
    assert [demand.covered_by(n) for n in range(8)] == approx([np.mean(counts <= n) for n in range(8)], abs=4e-3)


def test_unknown_ages_under_a_replacement_age_fail_at_the_long_run_rate():
    demand = fleet_demand(Exponential(1000), Installed.of([np.nan] * 5, 1234), replacement_age=400)
    assert demand.mean == approx(5 * 1234 / (1000 * -np.expm1(-0.4)), rel=1e-3)


def test_a_stated_age_supplies_the_preventive_demand(command, write):
    routine = "".join(f"M{n},{500 * k},preventive\n" for n in range(10) for k in range(1, 7))
    log = write(aged_fleet([3100] * 10) + routine)
    [part] = command("plan_spares", log, "--horizon", 1000, "--replacement-age", 250)["parts"]
    # Each machine changes its part at 150, 400, 650 and 900; no failure was ever seen.
    assert (part["events"], part["mean_demand"]) == (0, approx(40, abs=0.2))


def test_a_routine_of_preventive_replacement_does_not_justify_itself(command, write):
    random = np.random.default_rng(8)
    lives = np.minimum(random.exponential(4000, (30, 8)), 3000)
    rows = [
        f"M{n},{usage:.1f},{'preventive' if life == 3000 else 'failure'}\n"
        for n, own in enumerate(lives)
        for usage, life in zip(own.cumsum(), own, strict=True)
    ]
    flags = ["--horizon", 1000, "--planned-cost", 1, "--failure-cost", 4]
    [part] = command("plan_spares", write("machine,age,event\n" + "".join(rows)), *flags)["parts"]
    assert part["evidence"][0]["parameters"]["shape"] > 1.3
    assert part["best_age"]["cost_rate"] > 0.99 * part["best_age"]["cost_rate_to_failure"]


def test_the_command_orders_from_a_parts_table(command, write):
    log = write("machine,part,days,event\nA,Belt,40,failure\nA,,100,end\n")
    parts = write("Part number;Unit cost;Lead time (days);On hand;On order\nbelt;12,50;30;1;2\n", "parts.csv")
    result = command("plan_spares", log, "--horizon", 200, "--parts", parts, "--budget", 30, "--no-drift")
    [belt] = result["parts"]
    assert belt["order"] == stats.nbinom.ppf(0.95, 1.5, 100 / 300) - 3
    assert belt["reorder_point"] == stats.nbinom.ppf(0.95, 1.5, 100 / 130)
    assert result["purchase"]["quantities"] == {"Belt": 2}
    with pytest.raises(CommandError, match="needs prices"):
        command("plan_spares", log, "--horizon", 200, "--budget", 30)


def test_a_stored_plan_uses_the_policy_and_the_budget(pumps, admin_client):
    Part.objects.update(cost=100, lead_time_days=60)
    policy = ReplacementPolicy.objects.create(part=Part.objects.get(), failure_cost=900)
    plan = results.compute_now(SparesPlan.objects.create(horizon=5000, horizon_unit="hours", budget=250))
    line = PlanLine.objects.get()
    sample = stats.CensoredData(uncensored=[1000, 1500, 1800, 2100], right=[400, 500, 1200, 1500])
    shape, _, scale = stats.weibull_min.fit(sample, floc=0)
    rates = cost_rate(Weibull(shape, scale), line.best_age["age"] * np.array([0.7, 1, 1.4]), 100, 900)
    assert (line.buy, rates.argmin(), line.needs_ordering_now) == (2, 1, True)
    assert "What more money buys" in admin_client.get(admin_url(SparesPlan, "change", plan.pk)).text
    policy.save()
    assert plan.changed_sources() == ["replacement policies"]
