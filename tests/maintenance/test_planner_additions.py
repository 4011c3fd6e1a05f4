import datetime

import pytest
from django.core.management import CommandError
from pytest import approx
from scipy import stats

from maintenance.models import Machine, PlannedChange, ReplacementPolicy, SparesPlan
from reliability_core.links import admin_url
from reliability_core.models import MachineModel, Part
from reliability_core.services import results

LOG = """machine,part,date,event
A,,2023-01-01,start
B,,2023-01-01,start
A,Belt,2023-05-01,failure
B,Belt,2023-09-01,failure
B,,2024-01-01,reading
"""
# One failure in 100 days, whatever the age.
LIFE = ("--life", "exponential:scale=100")


@pytest.fixture
def plan(command, write):
    def parts(*flags):
        return {part["part"]: part for part in command("plan_spares", write(LOG), "--horizon", 100, *flags)["parts"]}

    return parts


@pytest.mark.parametrize(
    ("flags", "machines"),
    [
        (["--buy", "3"], 5),
        (["--buy", "4@2024-01-26"], 2 + 4 * 0.75),
        (["--buy", "4@2025-01-01"], 2),
        (["--retire", "a"], 1),
        (["--retire", "A@2024-01-31", "--buy", "1@2024-01-31"], 2),
    ],
)
def test_machines_count_for_the_days_that_they_work(plan, flags, machines):
    assert plan(*flags, *LIFE)["Belt"]["mean_demand"] == approx(machines, rel=1e-4)
    assert plan(*flags)["Belt"]["mean_demand"] == approx(plan()["Belt"]["mean_demand"] * machines / 2, rel=0.03)


def test_a_new_machine_has_new_parts(plan):
    wearing = ("--life", "weibull:shape=5,scale=400")
    added = plan("--buy", "10", *wearing)["Belt"]["mean_demand"] - plan(*wearing)["Belt"]["mean_demand"]
    assert added == approx(10 * stats.weibull_min.cdf(100, 5, scale=400), rel=0.01)


def test_a_makers_mtbf_plans_a_new_part_and_gives_way_to_a_history(plan):
    parts = plan("--mtbf", "Seal=50x4", "--mtbf", "belt=1000")
    assert (parts["Seal"]["method"], parts["Seal"]["mean_demand"]) == ("maker's MTBF", approx(8 * 100 / 50))
    assert parts["Seal"]["stock"] == stats.nbinom.ppf(0.95, 2, 100 / (100 + 800))
    assert parts["Belt"]["mean_demand"] == approx(200 * (2 + 2) / (2000 + 730))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--retire", "Z"], "No machine in service is named 'Z'"),
        (["--buy", "two"], "is not like 5"),
        (["--buy", "0"], "from 1 to"),
        (["--buy", "2:Truck"], "Name the model"),
        (["--mtbf", "Seal"], "is not like Seal=20000"),
        (["--mtbf", "Seal=0"], "positive number"),
    ],
)
def test_bad_additions_are_refused(plan, flags, message):
    with pytest.raises(CommandError, match=message):
        plan(*flags)


def test_the_site_plans_with_the_same_additions_and_draws_the_forecast(plan, load, admin_client, api):
    load(LOG)
    part, model = Part.objects.get(), MachineModel.objects.get()
    before = results.compute_now(SparesPlan.objects.create(horizon=100))
    for page in (admin_url(SparesPlan, "line", before.pk, part.pk), admin_url(Part, "overview", part.pk)):
        assert "Past demand and the forecast" in admin_client.get(page).text
    assert before.lines.get().evidence[0]["history"]["spares"] == [1, 1, 0]
    assert api.post("/api/v1/planned-changes/", {"date": "2024-01-26"}).status_code == 400
    api.post("/api/v1/planned-changes/", {"date": "2024-01-26", "machine_model": model.pk, "count": 4})
    PlannedChange.objects.create(date=datetime.date(2024, 1, 31), machine=Machine.objects.get(serial="A"))
    PlannedChange.objects.create(date=datetime.date(2023, 6, 1), machine_model=model, count=9)
    assert before.changed_sources() == ["planned fleet changes"]
    ReplacementPolicy.objects.create(part=part, maker_mtbf=1000)
    after = results.compute_now(SparesPlan.objects.create(horizon=100))
    expected = plan("--buy", "4@2024-01-26", "--retire", "A@2024-01-31", "--mtbf", "Belt=1000")["Belt"]
    assert after.lines.get().mean_demand == approx(expected["mean_demand"])
    assert any("their date has passed" in warning for warning in after.result["warnings"])
