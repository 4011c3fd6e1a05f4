"""From an allocation or from field data to a simulation, and back to the targets."""

import math
import re

import numpy as np
import pytest
from pytest import approx

from allocation.models import AllocationStudy, ItemInputs
from allocation.services.import_changes import TreeOptions
from allocation.services.imports import import_now
from maintenance.services import imports
from reliability_core.errors import InputError
from reliability_core.links import admin_url
from reliability_core.models import MachineModel
from reliability_core.reports.blocks import Diagram
from reliability_core.services import results
from reliability_core.tables import Source
from simulation.admin import lives_grid
from simulation.methods.parallel import run_plan
from simulation.methods.reliability import Verdict, reliability_at
from simulation.methods.runs import Settings, make_plan
from simulation.models import Element, LimitState, SimulationModel, SimulationRun
from simulation.readers.model_file import read_machine
from simulation.reports.stored import run_report
from simulation.services import documents, starting

STATION = """code,name,quantity,cost,structure,required,estimated_life,distribution,pinned,operating_time
1,Pump set,1,,parallel,,,,,
1.1,Pump,2,100,,,1000,exponential,,
2,Fans,1,,,2,,,,
2.1,Fan,3,50,,,2000,exponential,,50
3,Panel,1,,,,,,0.99,
3.1,Relay,1,10,,,,,,
4,Frame,1,500,,,,,,
"""


@pytest.fixture
def station(db):
    return import_now(Source("station.csv", STATION.encode()), TreeOptions("Station")).machine_model


@pytest.fixture
def study(station):
    return results.compute_now(AllocationStudy.objects.create(machine_model=station, target=0.9, required_time=100))


@pytest.fixture
def pumps(station):
    model = SimulationModel.objects.create(name="By hand", machine_model=station)
    Element.objects.create(model=model, item=station.items.get(name="Pump"), distribution="exponential", mean=1000)
    return model


def by_name(run):
    run.refresh_from_db()
    names = {e["number"]: e["name"] for e in (*run.result["parts"], *run.result["assemblies"])} | {0: "machine"}
    return {names[item["number"]]: item for item in run.result["reliabilities"]["items"]}


def test_redundancy_is_entered_once(pumps, station, computed):
    run = computed(pumps, trials=40_000)
    # The later of two exponential lives: 1000 / 2 + 1000.
    assert run.result["machine"]["mean"] == approx(1500, rel=0.02)
    assert "reliabilities" not in run.result
    ItemInputs.objects.filter(item__name="Pump set").delete()
    assert run.changed_sources() == ["redundancy"]
    assert computed(pumps, trials=40_000).result["machine"]["mean"] == approx(500, rel=0.02)


def test_a_limit_state_of_its_own_comes_before_the_redundancy(pumps, station):
    LimitState.objects.create(model=pumps, assembly=station.items.get(name="Pump set"), counts="1")
    assert documents.document_of(pumps)["machine"]["parts"][0]["limit_states"] == [[1]]


def test_a_redundant_child_with_no_life_bars_a_run(pumps, station):
    station.items.create(name="Spare pump", parent=station.items.get(name="Pump set"))
    assert "no life for Spare pump" in documents.review(pumps)[0][0]


def test_an_allocation_is_simulated_with_its_structure_lives_and_targets(study, run_jobs):
    run = starting.from_allocation(study.pk)
    run_jobs()
    items, targets = by_name(run), dict(study.lines.values_list("name", "reliability"))
    pump, fan = math.exp(-100 / 1000), math.exp(-50 / 2000)
    exact = {"Pump": pump, "Fan": fan, "Panel": 0.99, "Frame": targets["Frame"]}
    assert {name: items[name]["simulated"] for name in exact} == approx(exact)
    sampled = {"Pump set": 1 - (1 - pump) ** 2, "Fans": 3 * fan**2 - 2 * fan**3}
    sampled["machine"] = math.prod([*sampled.values(), 0.99, targets["Frame"]])
    for name, value in sampled.items():
        assert items[name]["lower"] < value < items[name]["upper"] < value + 0.003
    assert "Relay" not in items
    assert (items["machine"]["target"], items["Fan"]["target"]) == (0.9, targets["Fan"])
    assert (items["machine"]["verdict"], items["Frame"]["verdict"]) == ("meets", "meets")


def test_the_page_leads_from_a_study_to_the_answer_and_the_pdf_has_the_scheme(study, admin_client, run_jobs):
    start = admin_url(SimulationModel, "start")
    assert start in admin_client.get(admin_url(AllocationStudy, "change", study.pk)).text
    assert "Simulate this design" in admin_client.get(start).text
    address = admin_client.post(start, {"allocation": study.pk}).url
    run_jobs()
    assert "The machine meets its target of 0.900" in admin_client.get(address).text
    pdf = admin_client.get(admin_url(SimulationRun, "download", SimulationRun.objects.get().pk, "pdf")).getvalue()
    [scheme] = [block for block in run_report(SimulationRun.objects.get()).blocks if isinstance(block, Diagram)]
    assert [(box.title, box.depth) for box in scheme.boxes[3:5]] == [("Fans", 1), ("Fan ×3", 2)]
    assert pdf.startswith(b"%PDF")


def test_a_study_that_is_out_of_date_starts_nothing(study, station, api):
    station.items.get(name="Frame").save()
    refused = api.post("/api/v1/simulation-runs/start/", {"allocation": study.pk})
    assert (refused.status_code, "out of date" in refused.text, SimulationModel.objects.count()) == (400, True, 0)


def test_targets_for_another_time_are_not_shown(study, pumps, computed):
    run = computed(pumps, required_time=500)
    assert (by_name(run)["Pump"]["simulated"], by_name(run)["Pump"]["target"]) == (approx(math.exp(-0.5)), None)
    assert any("its targets are not shown" in warning for warning in run.result["warnings"])


def test_field_fits_become_the_lives(api, run_jobs):
    from scipy.stats import weibull_min

    lives = [310, 480, 520, 700, 910]
    rows = [f"M{n},,0,start\nM{n},Belt,{life},failure\nM{n},,{life},retired" for n, life in enumerate(lives)]
    imports.import_now(Source("rig.csv", "\n".join(["machine,part,hours,event", *rows, "M0,Seal,5,failure"]).encode()))
    sent = {"machine_model": MachineModel.objects.get().pk, "required_time": 400}
    run = SimulationRun.objects.get(pk=api.post("/api/v1/simulation-runs/start/", sent).json()["id"])
    run_jobs()
    expected = approx(weibull_min.sf(400, *weibull_min.fit(lives, floc=0)), rel=1e-3)
    assert (by_name(run)["Belt"]["simulated"], by_name(run)["Belt"]["field"]) == (expected, expected)
    assert any("Seal" in warning for warning in run.result["warnings"])


def test_a_model_with_no_field_data_is_refused(station):
    with pytest.raises(InputError, match="No part of Station has a life study"):
        starting.from_field_data(station, None)


def test_a_machine_that_just_meets_its_target_is_seldom_called_short():
    part = {"name": "Pump", "quantity": 2, "life": {"distribution": "exponential", "mean": 1000}}
    machine = read_machine({"machine": {"name": "Set", "limit_states": [[2]], "parts": [part]}})
    plans = [make_plan(machine, Settings(2000, seed), pilot_trials=200) for seed in range(300)]
    found = [reliability_at(plan, run_plan(plan), 0, 300) for plan in plans]
    truth = 1 - (1 - math.exp(-0.3)) ** 2
    assert np.mean([each.against(truth) is not Verdict.CLOSE for each in found]) <= 0.02
    assert all(each.against(truth + 0.04) is Verdict.SHORT for each in found)


def grid(client, model):
    rows = client.get(admin_url(SimulationModel, "lives", model.pk)).context["rows"]
    shown = {field: "" if field.value() is None else field.value() for row in rows for field in row}
    posted = {name: value for field, value in shown.items() for name in (field.html_name, field.html_initial_name)}
    return posted, {row.branch.name: row.prefix for row in rows}


def test_the_grid_stores_only_what_was_changed(pumps, admin_client):
    posted, row = grid(admin_client, pumps)
    Element.objects.update(mean=1200)
    admin_client.post(
        admin_url(SimulationModel, "lives", pumps.pk),
        posted | {f"{row['Frame']}-mean": 9000, f"{row['Frame']}-cv": 0.4},
    )
    assert list(pumps.elements.values_list("item__name", "distribution", "mean", "cv")) == [
        ("Pump", "exponential", 1200, None),
        ("Frame", "weibull", 9000, 0.4),
    ]


def test_a_life_that_another_changed_is_refused_once(pumps, admin_client):
    posted, row = grid(admin_client, pumps)
    address, mean = admin_url(SimulationModel, "lives", pumps.pk), f"{row['Pump']}-mean"
    Element.objects.update(mean=None, scale=1200, type=2)
    refused = admin_client.post(address, posted | {mean: 777})
    assert (pumps.elements.get().scale, "Someone changed this to &#x27;1200&#x27;" in refused.text) == (1200, True)
    shown = re.search(rf'name="(initial-{mean})" value="([^"]*)"', refused.text)
    admin_client.post(address, posted | {mean: 777, shown[1]: shown[2]})
    assert pumps.elements.values_list("mean", "type").get() == (777, 2)


def test_a_life_is_refused_if_another_has_given_the_part_a_strength(pumps, admin_client):
    posted, row = grid(admin_client, pumps)
    Element.objects.update(source="strength")
    page = admin_client.post(admin_url(SimulationModel, "lives", pumps.pk), posted | {f"{row['Pump']}-mean": 777})
    assert ("Someone changed this" in page.text, pumps.elements.get().source) == (True, "strength")


def test_a_life_is_stored_though_its_row_has_moved_to_the_next_page(pumps, station, admin_client, monkeypatch):
    posted, row = grid(admin_client, pumps)
    monkeypatch.setattr(lives_grid, "_ROWS_A_PAGE", len(row))
    station.items.create(name="Guard", order=0)
    typed = {f"{row['Frame']}-mean": 9000, f"{row['Frame']}-cv": 0.4}
    admin_client.post(admin_url(SimulationModel, "lives", pumps.pk), posted | typed)
    assert pumps.elements.filter(item__name="Frame", mean=9000).exists()


@pytest.mark.parametrize("slip", [{"mean": "9 000 h", "cv": 0.4}, {"mean": 9000}, {"cv": 0.4}])
def test_one_bad_row_stores_nothing_and_keeps_what_was_typed(pumps, admin_client, slip):
    posted, row = grid(admin_client, pumps)
    typed = {f"{row['Pump']}-mean": 777} | {f"{row['Frame']}-{name}": value for name, value in slip.items()}
    page = admin_client.post(admin_url(SimulationModel, "lives", pumps.pk), posted | typed)
    assert [each.branch.name for each in page.context["rows"] if each.errors] == ["Frame"]
    assert ('value="777"' in page.text, pumps.elements.get().mean) == (True, 1000)
