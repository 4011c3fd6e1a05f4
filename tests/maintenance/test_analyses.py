import io
import re

import numpy as np
import openpyxl
import pytest
from pytest import approx
from scipy import stats

from maintenance.models import ConsequenceCategory, FailureRecord, LifeStudy, Machine, PlanLine, RepairType, SparesPlan
from reliability_core.links import admin_url
from reliability_core.models import Part
from reliability_core.services import results
from tests.maintenance.logs import work_orders

pytestmark = pytest.mark.usefixtures("pumps")


@pytest.fixture
def computed(api, run_jobs):
    def run(kind, **settings):
        created = api.post(f"/api/v1/{kind}/", settings, format="json")
        assert created.status_code == 201, created.text
        assert created.json()["job"]["status"] == "queued"
        run_jobs()
        return api.get(f"/api/v1/{kind}/{created.json()['id']}/").json()

    return run


@pytest.fixture
def pump(pumps):
    return Part.objects.get()


@pytest.fixture
def stop(pumps):
    return ConsequenceCategory.objects.get(name="stop").pk


def test_a_study_fits_the_sample_of_its_criterion_and_shows_what_went_where(computed, api, admin_client, pump, stop):
    study = computed("life-studies", part=pump.pk, criterion="consequence", consequence=stop, distribution="weibull")
    sample = stats.CensoredData(uncensored=[1000, 1800, 2100], right=[400, 500, 1200, 1500, 1500])
    shape, _, scale = stats.weibull_min.fit(sample, floc=0)
    assert LifeStudy.objects.get().life().parameters == approx({"shape": shape, "scale": scale}, rel=1e-4)
    assert study["result"]["rate"] == approx(3e-4)
    roles = {
        row["record"]: row["role"] for row in api.get(f"/api/v1/life-studies/{study['id']}/records/").json()["results"]
    }
    assert [roles[record.pk] for record in FailureRecord.objects.order_by("source_row")] == [
        *("event", "suspension", "event", "life runs on", "suspension", "event")
    ]
    page = admin_client.get(admin_url(LifeStudy, "change", study["id"])).text
    assert all(words in page for words in ("Probability plot", "Ranking of distributions", "Life runs on (1)"))


def test_pooling_across_consequences_is_refused_by_every_door(api, admin_client, pump, stop):
    asked = {"part": pump.pk, "criterion": "consequence", "method": "mle", "confidence": 0.95}
    for response in (
        admin_client.post(admin_url(LifeStudy, "add"), asked),
        api.post("/api/v1/life-studies/", asked, format="json"),
        api.post("/api/v1/life-studies/", asked | {"consequence": [stop, stop + 1]}, format="json"),
    ):
        assert "only if they lead to the same consequence" in response.text
    assert not LifeStudy.objects.exists()


def test_a_study_by_repair_type_pools_the_parts_that_needed_it(computed, load):
    load("machine,part,meter,repair\nT1,Fan,700,adjust\nT1,Belt,900,replace\n")
    study = computed("life-studies", criterion="repair", repair_type=RepairType.objects.get(name="adjust").pk)
    assert (study["result"]["events"], study["result"]["exposure"]) == (2, 20_000)


def test_a_study_that_cannot_be_fitted_still_shows_its_records(computed, admin_client, pump):
    slowdown = ConsequenceCategory.objects.get(name="slowdown").pk
    study = computed("life-studies", part=pump.pk, criterion="consequence", consequence=slowdown, method="rank")
    assert (study["job"]["status"], study["result"]["analysis"]) == ("done", None)
    assert "no late entry" in admin_client.get(admin_url(LifeStudy, "change", study["id"])).text


def test_units_are_never_mixed(api, computed, load, pump):
    load("machine,part,date,km,event\nK,,2025-01-01,0,start\nK,Pump,2025-04-11,5000,failure\n", "trucks.csv")
    assert "cannot share a sample" in api.post("/api/v1/life-studies/", {"part": pump.pk, "criterion": "spare"}).text
    assert "trucks (km)" in api.post("/api/v1/spares-plans/", {"horizon": 9, "horizon_unit": "hours"}).text
    assert not SparesPlan.objects.exists()
    Machine.objects.exclude(serial="K").update(planned_usage=0)
    computed("spares-plans", horizon=200, drift=False)
    # The idle pumps need nothing; the truck runs twice the distance in which it had one failure.
    assert PlanLine.objects.get().mean_demand == approx(1.5 * 2)


def test_the_order_is_the_stock_less_what_is_there(computed, api, pump):
    Part.objects.update(cost="12.50", on_hand=1, on_order=2)
    plan = computed("spares-plans", horizon=2500, horizon_unit="hours", as_of="2024-12-31", drift=False)
    [line] = api.get(f"/api/v1/plan-lines/?plan={plan['id']}").json()["results"]
    # By then two pumps had failed, and no meter had been read otherwise, so each runs on at its rate of use.
    first, second = 1000 / 156, 1800 / 307
    exposure = first * 356 + second * 320 + (first + second) / 2 * 224
    stock = stats.nbinom.ppf(0.95, 2.5, exposure / (exposure + 7500))
    assert line["mean_demand"] == approx(2.5 * 7500 / exposure)
    assert (line["stock"], line["order"], line["cost"]) == (stock, stock - 3, 12.5 * (stock - 3))
    assert plan["result"]["order_cost"] == line["cost"]
    sheet = openpyxl.load_workbook(io.BytesIO(api.get(f"/api/v1/spares-plans/{plan['id']}/xlsx/").getvalue())).active
    assert dict(zip(*sheet.values, strict=True))["Order"] == stock - 3
    assert api.get(f"/api/v1/spares-plans/{plan['id']}/pdf/").getvalue().startswith(b"%PDF")


def test_days_become_usage_by_each_machines_planned_usage(computed):
    Machine.objects.update(planned_usage=3652.5)
    computed("spares-plans", horizon=100)
    computed("spares-plans", horizon=1000, horizon_unit="hours")
    by_days, by_hours = PlanLine.objects.all()
    assert by_days.mean_demand == approx(by_hours.mean_demand)


@pytest.mark.parametrize(
    ("change", "source"),
    [
        (lambda: FailureRecord.objects.create(machine=Machine.objects.first(), meter=4100), "failure records"),
        (lambda: FailureRecord.objects.last().save(), "failure records"),
        (lambda: FailureRecord.objects.last().delete(), "failure records"),
        (lambda: Machine.objects.first().save(), "machines"),
        (lambda: Part.objects.get().save(), "parts and their stock"),
        (lambda: RepairType.objects.get(name="adjust").save(), "repair types"),
    ],
)
def test_a_plan_shows_when_its_inputs_have_changed(computed, api, admin_client, change, source):
    plan = computed("spares-plans", horizon=100)
    assert plan["out_of_date"] is False
    change()
    assert api.get(f"/api/v1/spares-plans/{plan['id']}/").json()["changed"] == [source]
    assert "Out of date" in admin_client.get(admin_url(SparesPlan, "change", plan["id"])).text


def test_another_models_records_do_not_age_a_plan_and_running_again_keeps_it(computed, api, load, run_jobs):
    plan = computed("spares-plans", horizon=100, machine_models=[Machine.objects.first().machine_model_id])
    load("machine,part,date\nZ,Roof,2024-01-01\n", "cabins.csv")
    assert SparesPlan.objects.get().changed_sources() == []
    again = api.post(f"/api/v1/spares-plans/{plan['id']}/again/").json()
    run_jobs()
    assert again["machine_models"] == plan["machine_models"]
    assert list(PlanLine.objects.values_list("plan", flat=True)) == [plan["id"], again["id"]]


def test_a_waiting_plan_shows_progress_and_can_be_cancelled(admin_client):
    asked = {"horizon": 100, "horizon_unit": "days", "confidence": 0.9}
    assert "<progress" in admin_client.post(admin_url(SparesPlan, "add"), asked, follow=True).text
    plan = SparesPlan.objects.get()
    assert admin_client.get(admin_url(SparesPlan, "progress", plan.pk)).json()["active"] is True
    assert "Cancelled" in admin_client.post(admin_url(SparesPlan, "cancel", plan.pk), follow=True).text


def test_a_line_has_a_page_with_its_chart(admin_client, pump):
    plan = results.compute_now(SparesPlan.objects.create(horizon=365))
    page = admin_client.get(admin_url(SparesPlan, "line", plan.pk, pump.pk)).text
    assert all(
        words in page for words in ("Demand over the horizon", "Beside the textbook rules", "Based on a Weibull")
    )


def test_a_silent_machine_is_retired_at_its_last_record(admin_client, api, load):
    load(text := work_orders(np.random.default_rng(1), {"A": 2000, "B": 600}), "diggers.csv")
    assert [row["serial"] for row in api.get("/api/v1/machines/silent/").json()["results"]] == ["B"]
    silent = Machine.objects.get(serial="B")
    admin_client.post(admin_url(Machine, "silent"), {"machine": silent.pk})
    silent.refresh_from_db()
    own_rows = (row for row in text.splitlines() if "B" in row.split(","))
    assert str(silent.retired_on) == max(re.search(r"\d{4}-\d\d-\d\d", row)[0] for row in own_rows)
    assert "No machine in service has been inactive" in admin_client.get(admin_url(Machine, "silent")).text
