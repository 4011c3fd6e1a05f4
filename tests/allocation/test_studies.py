"""Stored studies: their settings, their job, and their use of field data."""

import math

import pytest
from django.core.exceptions import ValidationError
from django.db.models import ProtectedError
from django.utils import timezone

from allocation.models import AllocationLine, AllocationStudy
from allocation.services import lines
from allocation.services.pairs import StoredPairs
from allocation.services.studies import warnings_today
from maintenance.models import LifeStudy, Machine, Site
from reliability_core.errors import InputError
from reliability_core.jobs import queue
from reliability_core.models import Job, MachineModel, Part
from reliability_core.services import editing, results


def line_of(study, code):
    return study.lines.get(code=code)


@pytest.fixture
def pumps(load):
    return load("code,name,part number,cost,estimate\n1,Pump,P-1,1,0.999\n2,Valve,V-1,1,0.98").machine_model


@pytest.fixture
def life_study(pumps):
    """A study of P-1 that found a Weibull life of shape 2 and scale 5000."""

    def make(unit="hours", **settings):
        fit = {"distribution": "weibull", "parameters": {"shape": 2.0, "scale": 5000.0}}
        values = {"name": "Pump lives", "part": Part.objects.get(number="P-1"), "criterion": "replacement"}
        result = {"unit": unit, "analysis": fit, "warnings": []}
        study = LifeStudy.objects.create(computed_at=timezone.now(), result=result, **values | settings)
        study.fingerprint = study.current_fingerprint()
        study.save()
        return study

    return make


def test_the_stored_harvester_gives_the_papers_figures(harvester, allocate):
    study = allocate(harvester, service_life=100, service_life_unit="days", day_use=0.9)
    assert (study.result["time"], study.result["unit"]) == (pytest.approx(2160), "hours")
    belt = line_of(study, "4.2.2.3.1")
    assert (belt.reliability, belt.weight) == pytest.approx((0.999990, 0.237624), abs=1e-6)
    assert (belt.item.name, belt.inputs) == ("V-belt", {"cost": 7000})


def test_a_service_life_in_years_becomes_the_models_own_unit(load, allocate):
    truck = load("code,cost\n1,5", unit="km").machine_model
    study = allocate(truck, service_life=2, year_use=0.5, day_use=0.25, duty=0.5, usage_per_hour=40)
    assert study.result["time"] == pytest.approx(43_800)


@pytest.mark.parametrize(
    ("unit", "settings", "field"),
    [
        ("hours", {"required_time": 10, "target": 1.0}, "target"),
        ("hours", {"required_time": 10, "target": math.nan}, "target"),
        ("hours", {}, "required_time"),
        ("hours", {"required_time": 10, "service_life": 1}, "required_time"),
        ("hours", {"required_time": 10, "duty": 0.5}, "duty"),
        ("hours", {"service_life": 1, "day_use": 8}, "day_use"),
        ("hours", {"service_life": 1, "usage_per_hour": 30}, "usage_per_hour"),
        ("km", {"service_life": 1}, "usage_per_hour"),
        ("days", {"service_life": 1}, "service_life"),
        ("hours", {"required_time": 10, "distribution": "normal", "cv": 2}, "cv"),
    ],
)
def test_settings_that_would_mislead_are_refused(load, unit, settings, field):
    study = AllocationStudy(machine_model=load("code,cost\n1,5", unit=unit).machine_model, **{"target": 0.9} | settings)
    with pytest.raises(ValidationError) as refusal:
        editing.save(study)
    assert field in refusal.value.message_dict


def test_an_empty_tree_is_refused(allocate):
    with pytest.raises(InputError, match="product tree is empty"):
        allocate(MachineModel.objects.create(name="Bare"))


def test_a_study_that_cannot_be_computed_names_the_item_and_stores_nothing(harvester, allocate, inputs_of):
    inputs_of(harvester, "4.2.2.3.3").delete()
    with pytest.raises(InputError, match=r"'Shaft' \(4.2.2.3.3\) has no restoration cost"):
        allocate(harvester)
    assert AllocationStudy.objects.get().job.status == Job.Status.FAILED
    assert not AllocationLine.objects.exists()


def test_a_study_cancelled_while_it_is_written_leaves_no_lines(harvester, allocate, monkeypatch, api):
    insert, seen = lines.insert_rows, []

    def insert_then_cancel(*arguments, **shared):
        insert(*arguments, **shared)
        seen.append((AllocationLine.objects.count(), api.get("/api/v1/allocation-lines/").json()["count"]))
        queue.cancel(Job.objects.get(kind="allocation_study"))

    monkeypatch.setattr(lines, "ROWS_A_TRANSACTION", 5)
    monkeypatch.setattr(lines, "insert_rows", insert_then_cancel)
    with pytest.raises(InputError, match="Cancelled"):
        allocate(harvester)
    assert (seen, AllocationLine.objects.count()) == ([(5, 0)], 0)


def test_a_second_attempt_replaces_the_lines_of_one_that_crashed(harvester, allocate, monkeypatch):
    storing = results.storing

    def crash_once(*arguments):
        monkeypatch.setattr(results, "storing", storing)
        raise OSError

    monkeypatch.setattr(results, "storing", crash_once)
    study = allocate(harvester)
    assert (study.job.attempts, study.lines.count()) == (2, 21)


def test_a_result_outlives_changes_and_says_that_it_is_out_of_date(harvester, allocate, inputs_of):
    study, header = allocate(harvester), inputs_of(harvester, "1")
    assert study.changed_sources() == []
    header.cost = 1
    header.save()
    assert study.changed_sources() == ["the items' inputs"]
    harvester.items.get(code="6").delete()
    assert "the product tree" in study.changed_sources()
    assert (line_of(study, "1").cost, line_of(study, "6").name) == (200_000, "Chopper")


def test_catalogue_prices_stand_in_only_when_asked(load, allocate):
    model = load("code,name,part number,cost\n1,Pump,P-1,\n2,Valve,,100").machine_model
    Part.objects.update(cost=300)
    with pytest.raises(InputError, match="'Pump'"):
        allocate(model)
    study = allocate(model, use_part_prices=True)
    assert line_of(study, "1").reliability == pytest.approx(0.8**0.25)
    assert "catalogue price" in study.result["warnings"][0]


def test_a_life_study_gives_the_achieved_reliability(pumps, life_study, inputs_of, allocate):
    pump = inputs_of(pumps, "1")
    pump.life_study = life_study()
    editing.save(pump)
    study = allocate(pumps, 0.95, required_time=1000)
    assert study.result["achieved"]["reliability"] == pytest.approx(math.exp(-0.04) * 0.98)
    assert [line.code for line in lines.shortfalls(study)] == ["1"]
    assert study.result["warnings"] == []
    by_design = allocate(pumps, 0.95, required_time=1000, use_field_data=False)
    assert by_design.result["achieved"]["reliability"] == pytest.approx(0.999 * 0.98)
    with pytest.raises(ProtectedError):
        pump.life_study.delete()
    Machine.objects.create(machine_model=pumps, serial="M1")
    assert "'Pump lives' is out of date" in warnings_today(study)[0]


def test_stated_probabilities_are_flagged_when_the_time_changes(pumps, allocate):
    assert [allocate(pumps).result["warnings"] for _ in range(2)] == [[], []]
    (warning,) = allocate(pumps, required_time=9000).result["warnings"]
    assert "was for 2,160 hours" in warning
    assert "'Pump' (1), 'Valve' (2)" in warning


def test_a_life_in_another_unit_is_refused(pumps, life_study, inputs_of, allocate):
    pump = inputs_of(pumps, "1")
    pump.life_study = life_study("km")
    with pytest.raises(ValidationError, match="counts km, and this machine model counts hours"):
        editing.save(pump)
    pump.save()
    with pytest.raises(InputError, match=r"'Pump' \(1\) cannot be used.* counts km"):
        allocate(pumps)


def test_a_life_study_of_another_part_or_of_other_events_is_flagged(pumps, life_study, inputs_of, allocate):
    valve = inputs_of(pumps, "2")
    valve.life_study = life_study(criterion="spare")
    valve.save()
    borrowed, partial = allocate(pumps).result["warnings"]
    assert "not of the part that is fitted at 'Valve'" in borrowed
    assert "preventive replacements too" in partial


def test_a_life_study_of_one_site_is_flagged(pumps, life_study, inputs_of, allocate):
    pump = inputs_of(pumps, "1")
    pump.life_study = life_study(site=Site.objects.create(name="North"))
    pump.save()
    [warning] = allocate(pumps).result["warnings"]
    assert "'Pump lives (North)' covers the machines of one site" in warning


def test_two_rules_are_compared_item_by_item(load, allocate):
    model = load("code,name,cost\n1,Pump,3\n2,Valve,1\n").machine_model
    by_cost = allocate(model, 0.81)
    model.items.filter(code="1").update(code="renumbered")
    machine, pump, _ = lines.compare(by_cost, allocate(model, 0.81, rule="equal"))
    assert (machine.ratio, pump.ratio) == pytest.approx((1, 0.1 / (1 - 0.81**0.25)))
    other = allocate(load("code,name,cost\n2,Valve,1\n3,Hose,1", "Other").machine_model)
    matched = [(pair.either.name, pair.ratio is not None) for pair in lines.compare(by_cost, other)]
    assert matched == [("Rig", True), ("Pump", False), ("Valve", True), ("Hose", False)]


@pytest.mark.parametrize("model", ["Rig", "Other"])
def test_a_comparison_read_by_pages_matches_items_that_moved_came_and_went(load, allocate, model):
    first = allocate(load("code,name,cost\n1,Pump,1\n2,Valve,1\n3,Hose,1\n4,Belt,1\n").machine_model, 0.9)
    tree = load("code,name,cost\n1,Pump,2\n2,Valve,9\n3,Hose,1\n4,Belt,1\n5,Fan,1\n", model).machine_model
    tree.items.get(code="3").delete()
    tree.items.filter(code="1").update(order=99)
    second = allocate(tree, 0.9)
    pairs = StoredPairs(first, second)
    assert [pair.either.name for pair in pairs[:]] == ["Rig", "Pump", "Valve", "Hose", "Belt", "Fan"]
    assert (pairs[:], pairs[-1].first, pairs.unmatched) == (lines.compare(first, second), None, 2)
    # The weights go from a quarter each to 1/2, 1/9, 1 and 1 over their sum, 2.61.
    changed = StoredPairs(first, second, by_change=True)
    assert [pair.either.name for pair in changed[:]] == ["Valve", "Belt", "Pump", "Rig", "Hose", "Fan"]
    assert changed.at([1])[0].either.name == "Pump"
