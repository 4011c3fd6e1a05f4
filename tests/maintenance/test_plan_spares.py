import io

import numpy as np
import pytest
from django.core.management import CommandError, call_command
from pytest import approx
from scipy import stats

from maintenance.methods.spares import plans
from maintenance.methods.spares.plans import PlanSettings, plan_spares
from tests.maintenance.logs import aged_fleet, fleet_of, renewals, work_orders

LIFE = ("--life", "weibull:shape=2.2,scale=1000")


@pytest.fixture
def plan(command, write):
    return lambda text, horizon, *flags: command("plan_spares", write(text), "--horizon", horizon, *flags)


def rules(part):
    return {rule["rule"]: (rule["stock"], rule["applies"]) for rule in part["rules"]}


def test_a_given_life_is_exact_and_uses_todays_ages(plan):
    [part] = plan(aged_fleet(range(500, 1451, 50)), 300, *LIFE)["parts"]
    assert (part["positions"], part["stock"], part["method"]) == (20, 14, "given life")
    assert (part["mean_demand"], part["probability"]) == approx((10.71380, 0.95146), abs=1e-5)
    assert rules(part)["mtbf"] == (11, True)
    assert rules(part)["poisson"] == (11, False)


def test_each_of_the_papers_rules_is_marked_where_it_applies(plan):
    short = rules(plan(aged_fleet([0] * 20), 300, *LIFE)["parts"][0])
    assert (short["poisson"], short["normal"][1]) == ((11, True), False)
    long = rules(plan(aged_fleet([0]), 10_000, *LIFE)["parts"][0])
    assert (long["poisson"][1], long["normal"]) == (False, (14, True))


@pytest.mark.parametrize(("failure", "stock"), [("", 6), ("M0,12000,failure\n", 13)])
def test_few_events_use_the_constant_rate(plan, failure, stock):
    [part] = plan(aged_fleet([30_000]) + failure, 90_000, "--no-drift")["parts"]
    assert (part["method"], part["stock"]) == ("constant rate", stock)


def test_quantities_are_counted(plan):
    text = "machine,age,event,quantity\nA,100,failure,4\nA,300,failure,4\nA,400,end,\n"
    [part] = plan(text, 400, "--no-drift")["parts"]
    assert (part["mean_demand"], part["stock"]) == (approx(4 * 2.5), 4 * stats.nbinom.ppf(0.95, 2.5, 0.5))


def test_two_replacements_on_one_day_are_both_demand(plan):
    random = np.random.default_rng(3)
    rows = [f"M{n},{usage:.3f}\n" for n in range(10) for usage in renewals(random, 2, 100, 500)]
    once, twice = (plan("machine,age\n" + "".join(rows * times), 200)["parts"][0] for times in (1, 2))
    assert twice["mean_demand"] == approx(2 * once["mean_demand"], rel=1e-4)
    assert "zero lives" in twice["warnings"][0]


def test_a_part_with_no_fit_falls_back_and_one_with_no_figure_fails_nothing(plan):
    routine = "".join(f"A,x,Filter,{500 * n},preventive\n" for n in range(1, 8))
    result = plan(f"machine,model,part,meter,event\nA,x,,0,start\n{routine}B,y,Seal,70,failure\n", 1000, "--no-drift")
    parts = {part["part"]: part for part in result["parts"]}
    assert (parts["Filter"]["method"], parts["Filter"]["mean_demand"]) == ("constant rate", approx(7.5 * 1000 / 3500))
    assert (parts["Seal"]["stock"], parts["Seal"]["method"]) == (None, "none")
    assert "no usage" in parts["Seal"]["warnings"][0]


def test_a_numerical_fault_in_one_part_spares_the_others(monkeypatch):
    real = plans.forecast_demand
    monkeypatch.setattr(
        plans,
        "forecast_demand",
        lambda sample, *rest, **more: real(sample, *rest, **more) if len(sample.events) > 1 else 1 / 0,
    )
    lines = plan_spares(fleet_of("machine,part,age\nA,Belt,5\nA,Belt,9\nA,Fan,7\n"), PlanSettings(10)).parts
    assert {line.part: line.stock is None for line in lines} == {"Belt": False, "Fan": True}


def test_the_plan_says_what_it_assumed_and_left_out(plan):
    warnings = " ".join(plan("machine,part,age\nA,Belt,5\nA,NA,9\n", 10)["warnings"])
    assert "1 record naming no part" in warnings
    assert "by default each replaces its part" in warnings


def test_a_log_of_failures_alone_is_warned_of_missing_readings(plan):
    failures = "machine,age,event\nA,50,\nB,70,\n"
    assert "Add a reading for each" in plan(failures, 10)["warnings"][-1]
    assert "Add a reading" not in " ".join(plan(failures + "A,50,end\nB,90,end\n", 10)["warnings"])


def test_only_the_silent_machine_is_warned_of(plan):
    result = plan(work_orders(np.random.default_rng(1), {"A": 2000, "B": 600, "C": 2000}), 182)
    assert [inactivity["machine"] for inactivity in result["silences"]] == ["B"]


def test_the_forecast_is_calibrated_on_simulated_fleets():
    """Where the next demand falls in its forecast distribution must be uniform, even with few events."""
    random, places = np.random.default_rng(2024), []
    while len(places) < 60:
        times = [list(renewals(random, 2.5, 1000, 3200)) for _ in range(12)]
        past = "".join(f"M{n},{t:.2f},failure\n" for n, own in enumerate(times) for t in own if t <= 1000)
        [part] = plan_spares(fleet_of(aged_fleet([1000] * 12) + past), PlanSettings(2200, drift=False)).parts
        if part.method == "renewal":
            happened = sum(t > 1000 for own in times for t in own)
            below = part.demand.covered_by(happened - 1)
            places.append(random.uniform(below, part.demand.covered_by(happened)))
    assert stats.kstest(places, "uniform").pvalue > 0.02
    assert np.mean(np.array(places) < 0.95) >= 0.88


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("machine,date\nA,2024-01-05\nA,soon\n", [], "Row 3: column 'date': 'soon' is not a date"),
        ("machine,meter\nA,-5\n", [], "Row 2: column 'meter': -5 is negative"),
        ("machine,meter\n,5\n", [], "Row 2: column 'machine': the machine is not named"),
        ("machine,meter,event\nA,5,PM01\n", [], "Row 2: column 'event': 'PM01' is not understood"),
        ("machine,meter,id\nA,5,7\nA,6,7\n", [], "Row 3: column 'id': row 2 has the same id"),
        ("machine,part\nA,Belt\n", [], "no column for date or meter"),
        ("machine,part,meter\nA,,5\n", [], "no record names a part"),
        ("machine,meter\nA,5\n", ["--as-of", "2024-01-01"], "has no dates"),
        ("machine,date\nA,2024-01-05\n", ["--as-of", "2023-01-01"], "before the log's first date"),
        ("machine,meter\nA,5\n", ["--confidence", "95"], "between 0.5 and"),
        ("machine,meter\nA,5\n", ["--horizon", "nan"], "positive number"),
    ],
)
def test_bad_input_is_refused_with_its_place(plan, text, flags, message):
    with pytest.raises(CommandError, match=message):
        plan(text, 100, *flags)


def test_bad_rows_can_be_skipped_and_are_still_listed(plan):
    result = plan("machine,age\nA,5\nA,x\n", 10, "--skip-bad-rows")
    assert (result["parts"][0]["events"], result["warnings"][0][:14]) == (1, "Skipped: Row 3")


def test_the_excavator_log(reference_data):
    output, errors = io.StringIO(), io.StringIO()
    log = reference_data / "logs" / "excavators-cleaned.csv"
    call_command("plan_spares", log, "--where", "Action=Replace", "--horizon", "182", stdout=output, stderr=errors)
    assert "5 machines in service, 144 parts" in output.getvalue()
    assert "Machine A has been inactive since 2008-12-08" in errors.getvalue()
    assert "Machine B has been inactive since 2005-09-10" in errors.getvalue()
    assert "No figure" not in errors.getvalue()


@pytest.mark.parametrize(
    ("name", "machines", "events"),
    [
        ("ValveSeat", 41, 48),
        ("BrakingGrids", 33, 50),
        ("wind-farm-1-failures-training", 5, 23),
        ("PdM_failures", 98, 761),
    ],
)
def test_real_logs_need_no_mapping(command, reference_data, name, machines, events):
    result = command("plan_spares", reference_data / "logs" / f"{name}.csv", "--horizon", 100)
    assert (result["machines"], sum(part["events"] for part in result["parts"])) == (machines, events)
    assert all(part["stock"] >= part["mean_demand"] > 0 for part in result["parts"])
