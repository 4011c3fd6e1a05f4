import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from rest_framework.test import APIClient

from reliability_core.models import Item, Job
from simulation.services.imports import needed_permissions
from tests.simulation.machines import example, machine, part, simulate

pytestmark = pytest.mark.django_db


@pytest.fixture
def post(api):
    def send(path, expect=201, **values):
        response = api.post(f"/api/v1/{path}/", values, format="json")
        assert response.status_code == expect, response.text
        return response.json()

    return send


def test_a_model_built_row_by_row_is_the_example(api, post):
    tree = post("machine-models", name="Drive")["id"]
    item = post("items", machine_model=tree, name="Bearing", quantity=10)["id"]
    model = post("simulation-models", name="Final drive", machine_model=tree)["id"]
    assert "no part" in api.get(f"/api/v1/simulation-models/{model}/review/").json()["faults"][0]
    road, field = (post("simulation-conditions", model=model, **row)["id"] for row in example("bearings")["conditions"])
    batch = post("simulation-batches", model=model, name="lot A", correlation=0.6)["id"]
    strength = {"source": "strength", "distribution": "lognormal", "mean": 100, "cv": 0.1}
    element = post("simulation-elements", model=model, item=item, batch=batch, **strength)["id"]
    post("simulation-curves", element=element, condition=road, strength=100, life=20000, exponent=3)
    assert "falls" in str(post("simulation-curves", 400, element=element, condition=field, points=[[1, 2], [2, 1]]))
    post("simulation-curves", element=element, condition=field, points=[[50, 625], [100, 5000], [200, 40000]])
    assert api.get(f"/api/v1/simulation-models/{model}/export/").json() == example("bearings")
    assert "never be met" in str(post("simulation-limit-states", 400, model=model, record=[11]))
    assert post("simulation-limit-states", model=model, record=[2])["record"] == [2]


def test_import_run_download_and_compare(api, post, run_jobs):
    model = post("simulation-models/import", document=example("tractor"))["id"]
    first, second = (post("simulation-runs", model=model, trials=5000, seed=seed)["id"] for seed in (1, 2))
    assert api.get(f"/api/v1/simulation-runs/{first}/pdf/").status_code == 409
    doubled = example("tractor")
    for each in doubled["machine"]["parts"]:
        each["life"]["mean"] *= 2
    upload = {"file": SimpleUploadedFile("doubled.json", json.dumps(doubled).encode())}
    other = api.post("/api/v1/simulation-models/import/", upload).json()["id"]
    third = post("simulation-runs", model=other, trials=5000, gamma=90)["id"]
    run_jobs()
    assert api.get(f"/api/v1/simulation-runs/{first}/").json()["result"] == simulate(example("tractor"), 5000)
    assert api.get(f"/api/v1/simulation-runs/{first}/xlsx/").getvalue().startswith(b"PK")
    compared = api.get("/api/v1/simulation-runs/compare/", {"runs": [first, second, third]}).json()
    assert [run["gamma_life"]["beyond_error"] for run in compared["runs"]] == [None, False, True]
    assert compared["runs"][2]["gamma_life"]["change"] == pytest.approx(1)
    assert len(compared["differences"]) == 5


def test_bad_input_is_refused_before_any_job(post, gearbox, computed):
    run = computed(gearbox)
    assert "Machine › Part, life" in str(post("simulation-models/import", 400, document=machine(part(mean=0))))
    assert "either" in str(post("simulation-models/import", 400))
    assert "The trials must number" in str(post("simulation-runs", 400, model=gearbox.pk, trials=5))
    Item.objects.filter(name="Output bearing").update(quantity=1)
    assert "never be met" in str(post("simulation-runs", 400, model=gearbox.pk))
    assert "never be met" in str(post(f"simulation-runs/{run.pk}/again", 400))
    assert Job.objects.count() == 1


def test_an_import_that_makes_a_product_tree_needs_the_right_to(user_with, gearbox):
    client = APIClient()
    client.force_authenticate(user_with(*(name.split(".")[1] for name in needed_permissions(new_tree=False))))
    for tree, status in ((None, 403), (gearbox.machine_model_id, 201)):
        sent = {"document": example("gearbox"), "machine_model": tree}
        assert client.post("/api/v1/simulation-models/import/", sent, format="json").status_code == status


def test_a_coupled_unit(api, post):
    unit = post("coupled-units", name="Reducer", reference_usage=1000)["id"]
    url = f"/api/v1/coupled-units/{unit}"
    assert api.get(f"{url}/reliability/").status_code == 400
    post(
        "coupled-parts", unit=unit, name="a", strength_mean=100, strength_sd=8, damage_mean=35, damage_sd=5, exponent=1
    )
    growth = [[1000, 1], [4000, 25]]
    post(
        "coupled-parts", unit=unit, name="b", strength_mean=60, strength_sd=4, damage_mean=9, damage_sd=1, points=growth
    )
    assert api.get(f"{url}/reliability/", {"usage": 2000}).json()["reliability"] == pytest.approx(0.982687, abs=5e-7)
    assert api.get(f"{url}/reliability/", {"usage": "nan"}).status_code == 400
    assert api.get(f"{url}/pdf/", HTTP_ACCEPT="application/pdf").getvalue().startswith(b"%PDF")
