import datetime
from dataclasses import replace

import numpy as np
import pytest
from django.core.management import CommandError
from pytest import approx
from scipy import stats

from benchmarks.fleets import CHANGING, HORIZON, STATIONARY
from maintenance.methods.spares.backtests import Trial, backtest, score
from maintenance.methods.spares.plans import PlanSettings
from maintenance.models import Backtest
from maintenance.readers.history.fleet import fleet_log
from maintenance.reports.spares.backtests import backtest_blocks, trials_grid
from reliability_core.links import admin_url
from tests.maintenance.logs import log_of, renewals


def history(clock, after=None, seed=0):
    """Rows up to day 600 are always the same; `seed` changes all that follows."""
    rows = []
    for machine in range(6):
        days = renewals(np.random.default_rng(machine), 2, 90, 600)
        rows += [(machine, "Belt", "", day) for day in days]
        later = np.random.default_rng([machine, seed])
        rows += [(machine, part, position, later.uniform(601, 899)) for part, position in after or []]
    # A machine that appears only later, and readings that keep every log equally long.
    rows += [(9, "Belt", "", 700)] if after and clock != "age" else []
    first = datetime.date(2020, 1, 1)

    def when(day):
        date, meter = first + datetime.timedelta(int(day)), int(day)
        return {"date": f"{date}", "age": f"{meter}", "date,meter": f"{date},{meter}"}[clock]

    lines = [f"{machine},{part},{position},{when(day)},failure" for machine, part, position, day in rows]
    lines += [f"{machine},,,{when(day)},reading" for machine in range(6) for day in (0, 300, 600, 900)]
    return "\n".join([f"machine,part,position,{clock},event", *lines])


@pytest.mark.parametrize("clock", ["date", "age", "date,meter"])
def test_nothing_after_a_cut_can_reach_its_plan(clock):
    futures = [
        history(clock),
        history(clock, [("Belt", "")] * 9, seed=1),
        history(clock, [("Belt", "left"), ("Belt", "right"), ("Fan", "")], seed=2),
    ]
    last = [backtest(fleet_log(log_of(text)), PlanSettings(300))[-1] for text in futures]
    assert [trial.demand for trial in last] == [0, 54, 12]
    assert len({repr(replace(trial, demand=0)) for trial in last}) == 1


def test_the_mtbf_rule_and_the_demand_are_as_counted_by_hand(command, write):
    text = "machine,age,event\nA,50,\nA,100,\nA,150,\nA,260,\nA,400,end\nB,120,\nB,230,\nB,250,end\n"
    trials = command("backtest_spares", write(text), "--horizon", 100)["trials"]
    # At 200: four events in 400, with 100 + 50 ahead. At 300: six in 550, and only A runs on.
    expected = [(200, 2, stats.poisson.ppf(0.95, 1.5)), (300, 0, stats.poisson.ppf(0.95, 6 / 5.5))]
    assert [(trial["cut"], trial["demand"], trial["stocks"]["mtbf"]) for trial in trials] == expected


def test_scores():
    methods = ("default", "renewal", "mtbf", "poisson", "normal")
    trials = [Trial(0.0, "P", demand, 1.0, dict.fromkeys(methods, 4)) for demand in (1, 4, 6, 3)]
    found = score(trials, 0.9)[0]
    assert (found.periods, found.coverage, found.stock) == (4, 0.75, 4)
    assert found.loss == approx((0.9 * 2 + 0.1 * (3 + 1)) / 4)


def test_a_short_log_is_refused(command, write):
    with pytest.raises(CommandError, match="shorter than two horizons"):
        command("backtest_spares", write("machine,date\nA,2024-01-01\nA,2024-03-01\n"), "--horizon", 50)


def scores_on(scenario, fleets):
    random = np.random.default_rng(99)
    trials = [trial for _ in range(fleets) for trial in backtest(scenario.log(random), PlanSettings(HORIZON))]
    return {found.method: found for found in score(trials, 0.95)}


@pytest.mark.parametrize("name", ["bad batch", "sudden strain", "cohort reaching wear-out", "growing fleet"])
def test_the_plan_halves_the_mtbf_rules_loss_on_changing_fleets(name):
    scores = scores_on(CHANGING[name], 4)
    assert scores["default"].loss < 0.5 * scores["mtbf"].loss


def test_the_plan_stocks_less_after_a_design_fix_and_still_covers():
    scores = scores_on(CHANGING["design fix"], 4)
    assert scores["default"].loss < 0.8 * scores["mtbf"].loss
    assert scores["default"].coverage > 0.93


def test_on_a_stationary_fleet_the_plan_covers_without_hoarding():
    scores = scores_on(STATIONARY["random failures"], 12)
    # The true 95% stock: 60 positions over 182 days at a mean life of 500.
    assert scores["default"].stock == approx(stats.poisson.ppf(0.95, 60 * 182 / 500), abs=3)
    assert scores["default"].coverage >= 0.93


def test_valve_seats_give_the_mtbf_rule_its_published_loss(command, reference_data):
    result = command("backtest_spares", reference_data / "logs" / "ValveSeat.csv", "--horizon", 100)
    scores = {found["method"]: found for found in result["methods"]}
    assert (scores["mtbf"]["periods"], scores["mtbf"]["loss"]) == (5, approx(0.69))


def test_a_backtest_runs_as_a_job_and_agrees_with_the_command(api, admin_client, load, run_jobs, command, write):
    text = history("date", [("Belt", "")] * 3)
    load(text)
    created = api.post("/api/v1/backtests/", {"horizon": 150}).json()
    run_jobs()
    stored = api.get(f"/api/v1/backtests/{created['id']}/").json()["result"]
    assert stored["methods"] == command("backtest_spares", write(text), "--horizon", 150)["methods"]
    page = admin_client.get(admin_url(Backtest, "change", created["id"], part="Belt")).text
    assert "Forecast against what happened: Belt" in page


def test_a_short_backtest_cannot_tell_and_one_stored_earlier_still_shows(command, write):
    result = command("backtest_spares", write(history("date")), "--horizon", 200)
    assert {row["method"]: row["bounds"] for row in result["ratios"]}.items() >= {
        "tsb": None,
        "willemain": None,
    }.items()
    assert "cannot tell which method is better" in repr(backtest_blocks(result))
    del result["ratios"], result["calibration"], result["methods"][5:]
    assert "So few periods cannot rank" in repr(backtest_blocks(result))
    assert len(trials_grid(result).rows[0]) == 4 + 5


def test_a_stores_part_is_not_tested_after_its_history_ends(command, write):
    rows = [f"{part},2024-{month:02}-01,2" for part, last in (("Old", 6), ("New", 12)) for month in range(1, last + 1)]
    text = "\n".join(["part,date,quantity", *rows, "Old,2024-07-01,0"])
    trials = command("backtest_spares", write(text), "--horizon", 30)["trials"]
    assert max(trial["cut"] for trial in trials if trial["part"] == "Old") == "2024-05-05"
    assert max(trial["cut"] for trial in trials) == "2024-11-01"
