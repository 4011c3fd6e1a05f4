"""Logs that read without error and could still mislead."""

import datetime

import pytest
from django.core.management import CommandError
from pytest import approx
from scipy import stats

from maintenance.methods.spares.plans import PlanSettings, plan_spares
from maintenance.models import FailureRecord
from maintenance.readers.spares.parts import FIELDS, parse_parts
from reliability_core.models import MachineModel, Part
from reliability_core.tables import Source, read_table
from tests.maintenance.logs import fleet_of, log_of


def day(number):
    return datetime.date(2020, 1, 1) + datetime.timedelta(number)


@pytest.fixture
def plan(command, write):
    return lambda text, horizon, *flags: command("plan_spares", write(text), "--horizon", horizon, *flags)


def said(warnings):
    return " ".join(warnings)


def test_meters_read_only_at_failures_are_carried_on_to_the_logs_end(plan):
    result = plan(
        f"machine,date,hours,event\nA,{day(0)},0,start\nA,{day(100)},1000,\nB,{day(0)},0,start\nB,{day(300)},1500,\n",
        500,
        "--no-drift",
    )
    # A runs 10 hours a day for all 300 days.
    assert result["parts"][0]["mean_demand"] == approx(2.5 * 1000 / (3000 + 1500))
    assert "estimated from their rate of use. Readings would be better: A." in said(result["warnings"])


def test_a_model_whose_export_is_older_is_not_credited_with_quiet_years():
    rows = [f"{name},{name},{day(n)}" for name, last in (("Old", 300), ("New", 2000)) for n in range(0, last + 1, 20)]
    fleet = fleet_of("\n".join(["machine,model,date", *rows]))
    assert {machine.name: machine.exposure for machine in fleet.machines} == {"Old": 300, "New": 2000}
    assert f"all stop on {day(300)}" in said(fleet.warnings)


def test_a_log_of_first_failures_is_not_to_be_relied_on(plan):
    rows = [f"M{n},{day(30 * n)}" for n in range(8)]
    assert "8 of the 8 records are their machine's first" in said(
        plan("\n".join(["machine,date", *rows]), 90)["warnings"]
    )


@pytest.mark.parametrize(
    ("meters", "words", "exposure"),
    [
        ([0, 1000, 2000, 3000, 50, 900, 1900, 2500], "reset or is not a running total", 0),
        ([0, 1000, 20000], "more than 24 hours a day", 2000),
        ([2, 3, 3.5], "labour or downtime", 1.5),
    ],
)
def test_an_implausible_hour_meter_is_reported(meters, words, exposure):
    fleet = fleet_of("\n".join(["machine,date,engine hours", *(f"A,{day(100 * n)},{m}" for n, m in enumerate(meters))]))
    assert words in said(fleet.warnings)
    assert fleet.machines[0].exposure == exposure


def test_a_part_that_is_mostly_overhauled_takes_spares_only_as_often_as_it_did(plan):
    rows = [f"A,{1000 * n + 37 * (n % 3)},failure,{'overhaul' if n % 4 else 'replace'}" for n in range(1, 25)]
    text = "\n".join(["machine,hours,event,repair", "A,0,start,", *rows, "A,24500,reading,"])
    [part] = plan(text, 12000, "--no-drift")["parts"]
    assert (part["method"], part["mean_demand"]) == ("constant rate", approx(6.5 * 12000 / 24500))


def test_a_set_written_as_repeated_rows_is_needed_as_a_set(plan):
    rows = [f"A,{meter},failure" for meter in (900, 2100, 2900) for _ in range(4)]
    [part] = plan("\n".join(["machine,hours,event", "A,0,start", *rows, "A,3500,reading"]), 1000, "--no-drift")["parts"]
    assert part["stock"] == 4 * stats.nbinom.ppf(0.95, 3.5, 3500 / 4500)


def test_a_part_changed_like_clockwork_is_not_planned_as_random():
    rows = [f"A,{500 * n + n % 2},preventive" for n in range(1, 13)]
    fleet = fleet_of("\n".join(["machine,hours,event", "A,0,start", *rows, "A,6100,reading"]))
    # At 100 hours old, the next change is 400 hours off.
    assert [plan_spares(fleet, PlanSettings(horizon)).parts[0].stock for horizon in (150, 650)] == [0, 1]


@pytest.mark.parametrize(("heading", "days"), [("Lead time", 6), ("Lead time (weeks)", 42)])
def test_a_lead_time_is_in_the_unit_of_its_heading(heading, days):
    [row] = parse_parts(read_table(Source("parts.csv", f"part,{heading}\nSeal,6\n".encode()), FIELDS))
    assert row.lead_time == days


@pytest.mark.parametrize("twin", ["Pump.", "\uff30ump", "\u0420ump"])
def test_names_that_look_alike_are_kept_apart_and_pointed_out(twin):
    log = log_of(f"machine,part,date\nA,Pump,2024-01-05\nA,{twin},2024-02-05\n")
    assert [row.part for row in log.rows] == ["Pump", twin]
    assert f"kept apart: 'Pump' / '{twin}'" in said(log.warnings)


def test_downtime_takes_its_unit_from_the_next_column():
    log = log_of("Equipment,Date,Breakdown dur.,Unit\nA,2024-01-05,90,MIN\nA,2024-02-05,2,H\n")
    assert [(row.machine, row.downtime) for row in log.rows] == [("A", 1.5), ("A", 2)]


def test_models_keep_their_own_units(load, plan):
    text = "machine,model,part,meter,meter unit\nA,Truck,Tyre,900,km\nB,Pump,Seal,70,hours\n"
    load(text)
    assert dict(MachineModel.objects.values_list("name", "usage_unit")) == {"Truck": "km", "Pump": "hours"}
    with pytest.raises(CommandError, match="One horizon cannot be in hours and km"):
        plan(text, 100)


def test_a_name_that_several_parts_share_picks_none_of_them(load):
    Part.objects.bulk_create([Part(number="S-1", name="Seal"), Part(number="S-2", name="Seal")])
    outcome = load("machine,part,date\nA,Seal,2024-01-05\nA,S-2,2024-02-05\n", skip_bad_rows=True)
    assert [problem["row"] for problem in outcome["rejected"]] == [2]
    assert FailureRecord.objects.get().part.number == "S-2"


def test_a_corrected_row_without_an_id_is_pointed_out(load):
    load("machine,part,date,cost\nA,Seal,2024-01-05,10\n")
    assert "stored record: row 2." in said(load("machine,part,date,cost\nA,Seal,2024-01-05,12\n")["warnings"])


def test_an_id_that_moves_to_another_part_is_pointed_out(load):
    load("id,machine,part,date\n7,A,Seal,2024-01-05\n")
    assert "is about another part" in said(load("id,machine,part,date\n7,A,Belt,2024-01-05\n")["warnings"])
