"""How often a claim in words is made where the truth is known. Each range allows for the size of its simulation."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from benchmarks.claims import SPAN, failures, fleet, share
from maintenance.methods.spares.plans import PartTerms, PlanSettings, plan_spares
from maintenance.reports.spares.rules import best_age_sentence
from reliability_core.jsonable import to_jsonable
from tests.maintenance.logs import fleet_of


@pytest.mark.parametrize(
    ("claim", "samples", "least", "most"),
    [
        ("trend: steady, dated failures alone", 100, 0, 0.11),
        ("trend: steady, meters end at a failure", 100, 0, 0.11),
        ("trend: wearing, meters end at a failure", 40, 0, 0.15),
        ("trend: ageing fleet", 40, 0, 0.15),
        ("trend: lives halve", 10, 0.9, 1),
        ("curve holds: 3 machines", 150, 0.92, 1),
        ("curve holds: 3 uneven machines", 150, 0.89, 0.99),
        ("best age: 5 random lives", 60, 0, 0.15),
        ("best age: 20 lives of shape 3", 20, 0.9, 1),
        ("best age: the saving's 90% bounds hold", 40, 0.8, 1),
        ("wears out: 5 random lives", 60, 0, 0.05),
        ("wears out: 10 lives of shape 3", 15, 0.85, 1),
        ("forecast wears out: 5 machines, random", 60, 0, 0.05),
        ("poor fit: 15 Weibull lives", 150, 0, 0.03),
        ("poor fit: 60 lives, 40% weak", 30, 0.65, 1),
        ("unlike groups: ten like machines", 100, 0, 0.03),
        ("unlike groups: one of ten lasts a third as long", 30, 0.7, 1),
    ],
)
def test_a_claim_is_made_as_often_as_it_should_be(claim, samples, least, most):
    assert least <= share(claim, samples) <= most


def planned(machines, horizon, drift=True, **form):
    [part] = plan_spares(fleet(machines, **form), PlanSettings(horizon, drift=drift)).parts
    return part


@pytest.mark.parametrize("drift", [True, False])
@pytest.mark.parametrize("form", [{"closed": False}, {"dated": True, "opened": False, "closed": False}], ids=str)
def test_failures_that_open_or_close_observation_do_not_raise_the_rate(form, drift):
    random, ratios = np.random.default_rng(1), []
    for _ in range(12):
        machines = [failures(random, 1, lambda _: 500) for _ in range(30)]
        part = planned(machines, 400, drift, **form)
        assert part.events == sum(map(len, machines))
        ratios.append(part.mean_demand / (part.positions * 400 / 500))
    assert np.mean(ratios) == approx(1, abs=0.15)


def test_parts_that_were_run_to_failure_keep_their_lives():
    lives = 1000 * np.random.default_rng(2).weibull(3, 60)
    part = planned([[life] for life in lives], 100, closed=False)
    shape, _, scale = stats.weibull_min.fit(lives, floc=0)
    assert part.evidence[0].parameters == approx({"shape": shape, "scale": scale}, rel=1e-3)


def test_an_ageing_fleet_is_not_called_a_worsening_part():
    random = np.random.default_rng(3)
    part = planned([failures(random, 4, lambda _: SPAN) for _ in range(60)], 150, dated=True)
    assert (part.trend, "getting worse" in part.basis) == ("ageing", False)
    assert part.evidence[0].driver.cause == "old"


def test_five_scattered_lives_earn_no_replacement_age_and_regular_ones_get_bounds():
    def sentence(ends):
        text = "machine,hours,event\nM,0,start\n" + "".join(f"M,{end},failure\n" for end in ends)
        settings = PlanSettings(1000, terms={"part": PartTerms(planned_cost=1, failure_cost=10)})
        return best_age_sentence(to_jsonable(plan_spares(fleet_of(text), settings).parts[0].best_age))

    assert "do not show that replacing it early would pay" in sentence([400, 850, 2700, 4400, 4750])
    assert "with 90% confidence" in sentence([900, 1950, 2800, 4000, 4950, 6000])
