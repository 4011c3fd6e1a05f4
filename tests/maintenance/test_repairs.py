import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from maintenance.methods.life_data.failure_intensity import failure_intensities
from maintenance.methods.life_data.renewal_curves import RenewalProcess
from maintenance.methods.repairs.assigned_lives import (
    Process,
    assigned_life,
    planned_repairs,
    replacement_chance,
    work_list,
)
from maintenance.methods.repairs.replacement import fails_before_next_opening, joint_saving
from maintenance.models import AgeingProcess, Machine, PartProcess, RepairPlan, ReplacementPolicy
from reliability_core.links import admin_url
from reliability_core.methods.distributions import Exponential, Gamma, Weibull
from reliability_core.models import Item, Part
from reliability_core.services import results
from tests.maintenance.logs import fleet_of

PROCESSES = [
    Process("wear", Weibull(3, 9000), 80, labour=10),
    Process("fatigue", Weibull(2, 20000), 95, labour=30),
    Process("corrosion", Weibull(1.5, 30000), 90, labour=5),
]


def test_the_assigned_life_alone_and_on_a_cycle():
    assert [process.gamma_life for process in PROCESSES] == approx([5458.9, 4529.6, 6692.3], abs=0.05)
    life = assigned_life(PROCESSES, 2000)
    assert (life.alone, life.limited_by.name) == (approx(4529.6, abs=0.05), "fatigue")
    assert (life.on_cycle, life.following, [p.name for p in life.breached]) == (4000, 6000, ["wear", "fatigue"])
    assert assigned_life(PROCESSES, 5000).on_cycle is None


def test_the_chance_of_replacement_and_the_work_list():
    assert replacement_chance(PROCESSES, 5000) == approx(0.260669, abs=1e-6)
    works = work_list(PROCESSES, 2000, 5000)
    assert [work.process.name for work in works if work.due] == ["fatigue"]
    chances = stats.weibull_min.cdf(2000, [3, 2, 1.5], scale=[9000, 20000, 30000])
    assert sum(work.expected_labour for work in works) == approx(chances @ [10, 30, 5])


def test_a_part_renewed_at_a_repair_ages_from_zero():
    repairs = planned_repairs(PROCESSES, 2000, 4)
    assert [(works[0].age, any(w.due for w in works)) for works in repairs] == [(2000, False), (4000, True)] * 2


def test_the_renewal_function_its_density_and_the_residual_life():
    process = RenewalProcess.up_to(Gamma(2, 1), 3)
    assert process.renewal_function(3) == approx(1.2506197, abs=1e-6)
    assert process.residual_survival([0, 1]) == approx([1, 0.5522751], abs=1e-6)
    assert process.density([0.5, 2]) == approx((1 - np.exp([-1, -4])) / 2, abs=1e-6)


def test_the_renewal_curves_for_a_shape_below_one():
    process, shapes = RenewalProcess.up_to(Gamma(0.5, 1), 4), 0.5 * np.arange(1, 80)
    assert process.renewal_function(1.5) == approx(stats.gamma.cdf(1.5, shapes).sum(), abs=1e-5)
    assert process.density(1.5) == approx(stats.gamma.pdf(1.5, shapes).sum(), abs=1e-5)


@pytest.mark.parametrize(("age", "chance"), [(1000, 0.228603), (4000, 0.618705)])
def test_the_chance_that_a_neighbour_fails_first(age, chance):
    assert fails_before_next_opening(Weibull(3, 6000), age, Weibull(2.5, 3000)) == approx(chance, abs=1e-6)


def test_a_planned_repair_is_also_an_opening():
    neighbour, new = stats.weibull_min(3, scale=6000), stats.weibull_min(2.5, scale=3000)
    exact = integrate.quad(lambda x: neighbour.pdf(4000 + x) * new.sf(x), 0, 1500)[0] / neighbour.sf(4000)
    assert fails_before_next_opening(Weibull(3, 6000), 4000, Weibull(2.5, 3000), 1500) == approx(exact)
    assert fails_before_next_opening(Exponential(300), None, Exponential(100)) == approx(0.25)
    assert joint_saving(0.2, 10, 40) == approx(0)


def test_flow_mtbf_and_availability_by_consequence():
    text = (
        "machine,part,hours,event,consequence,downtime\nA,,0,start,,\nA,Fan,100,failure,stop,4\nA,Fan,300,failure,stop,\n"
        "A,,500,failure,stop,8\nA,Fan,600,potential,stop,50\nA,Fan,700,failure,minor,\nA,,1000,reading,,\n"
    )
    stop, minor = failure_intensities(fleet_of(text).machines)
    assert (stop.failures, stop.mtbf, stop.downtime, stop.availability) == (
        3,
        approx(1000 / 3),
        18,
        approx(1000 / 1018),
    )
    assert stop.parts == [("Fan", 2, 4), ("", 1, 8)]
    assert (minor.rate, minor.availability) == (0.001, None)


@pytest.fixture
def plan(pumps, load):
    load(
        "machine,part,meter\n"
        + "".join(f"T{n},Seal,{m}\n" for n, m in [(1, 900), (1, 2300), (2, 1100), (2, 3400), (3, 1900)])
    )
    for process in PROCESSES:
        PartProcess.objects.create(
            part=Part.objects.get(number="Pump"),
            process=AgeingProcess.objects.create(name=process.name, allowed_gamma=process.allowed_gamma),
            life=f"weibull:shape={process.life.shape},scale={process.life.scale}",
            labour_hours=process.labour,
        )
    model = Machine.objects.first().machine_model
    return results.compute_now(RepairPlan.objects.create(machine_model=model, parent_cycle=2000))


def test_a_repair_plan_gives_the_assigned_life_and_what_falls_due(plan, api):
    result = api.get(f"/api/v1/repair-plans/{plan.pk}/").json()["result"]
    assert (result["assigned_life"]["on_cycle"], result["interval"]) == (4000, 4000)
    assert {due["machine"]: due["usage_left"] for due in result["due"]} == {"T1": 2500, "T2": 3500, "T3": 3600}
    assert {flow["consequence"]: flow["rate"] for flow in result["flows"]} == approx(
        {"": 5e-4, "stop": 3e-4, "slowdown": 1e-4}
    )
    sample = stats.CensoredData(uncensored=[1000, 1500, 1800, 2100], right=[400, 500, 1200, 1500])
    to_replacement = stats.weibull_min(*stats.weibull_min.fit(sample, floc=0)).mean()
    lives = {row["repair"]: row["mean_life"] for row in result["lives_to_repair"]}
    assert lives == approx({"adjust": 10_000, "replace": to_replacement}, rel=1e-4)
    assert api.get(f"/api/v1/repair-plans/{plan.pk}/pdf/").status_code == 200


@pytest.mark.parametrize(
    ("view", "words"),
    [
        ("repairs", "Work list 1, at 4,000"),
        ("due", "What falls due next"),
        ("lives", "4,530"),
        ("failures", "Pareto chart: stop"),
    ],
)
def test_each_view_of_a_repair_plan(plan, admin_client, view, words):
    assert words in admin_client.get(admin_url(RepairPlan, "change", plan.pk, view=view)).text


def test_joint_replacement_advises_by_each_neighbours_age_and_costs(plan, api, admin_client):
    ReplacementPolicy.objects.create(part=Part.objects.get(number="Seal"), planned_cost=60, failure_cost=100)
    pump = Item.objects.get(name="Pump").pk
    advice = {}
    for machine in Machine.objects.filter(serial__in=["T1", "T2"]):
        url = f"/api/v1/repair-plans/{plan.pk}/joint-replacement/?machine={machine.pk}&item={pump}"
        [seal] = api.get(url).json()["results"]
        assert seal["saving"] == approx(100 * seal["chance"] - 60)
        advice[seal["age"]] = seal["replace"]
    assert advice == {1700: True, 100: False}
    page = admin_client.get(admin_url(RepairPlan, "joint", plan.pk, machine=Machine.objects.first().pk, item=pump))
    assert "Also replace: Seal" in page.text
