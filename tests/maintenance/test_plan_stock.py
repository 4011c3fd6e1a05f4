"""Min and max from files. The reference values were found by event simulation, by stockpyl 1.0.2 or by enumeration."""

import datetime
from collections import deque

import numpy as np
import pytest
from django.core.management import CommandError
from pytest import approx

from maintenance.methods.stock.demand import DemandRate
from maintenance.methods.stock.items import Policy, StockItem
from maintenance.methods.stock.policies import StockModel


@pytest.fixture
def storeroom(command, examples):
    def run(name, *flags):
        result = command(name, examples / "storeroom.csv", "--issues", examples / "issues.csv", "--no-drift", *flags)
        return {part["part"]: part for part in result["parts"]}

    return run


@pytest.mark.parametrize(
    ("part", "expected", "present_fill"),
    [
        ("Seal", {"min": 5, "max": 6, "fill_rate": 0.98440, "order": 4}, 0.68409),
        ("Filter", {"min": 2, "max": 62, "fill_rate": 0.95552, "cycle_service": 0.16235, "order": 72}, None),
        ("Filter", {"yearly_cost": 127.126}, None),
        ("Bearing", {"min": 5, "max": 13, "yearly_cost": 648.978, "excess": 7}, None),
        ("Gearbox", {"min": 0, "max": 1, "yearly_cost": 16652.07, "break_even": 1163.40, "order": 1}, 0),
        ("Pump", {"max": 6, "fill_rate": 0.96023, "order": 1}, None),
        ("Relay", {"min": -1, "max": 0, "dead": True, "excess": 9, "order": 0}, None),
        ("Belt", {"min": 8, "max": 9, "fill_rate": 0.95359}, 0.75864),
        ("Hose", {"min": 1, "max": 2, "fill_rate": 0.96008}, None),
    ],
)
def test_reference_values(storeroom, part, expected, present_fill):
    found = storeroom("plan_stock")[part]
    assert {name: found[name] for name in expected} == approx(expected, rel=5e-6, abs=6e-6)
    assert present_fill is None or found["present"]["fill_rate"] == approx(present_fill, abs=6e-6)


@pytest.mark.parametrize("flags", [["--overall"], ["--budget", 108708]])
def test_store_wide(command, examples, flags):
    result = command("plan_stock", examples / "storeroom.csv", *flags)
    assert [part["max"] for part in result["parts"]] == [7, 69, 12, 1, 4, 0, None, None]
    assert (result["investment"], result["fill_rate"]) == approx((108708, 0.97188), abs=6e-6)
    assert approx({name: result[name] for name in ("investment", "fill_rate", "mean_backorders")}) in result["curve"]
    assert "Nothing shows its demand" in result["parts"][-1]["warnings"][0]


def test_a_depot_and_its_sites(command, examples):
    result = command("plan_stock", examples / "depot.csv", "--budget", 7000)
    assert [part["max"] for part in result["parts"]] == [2, 1, 1, 1, 1, 1]
    assert result["mean_backorders"] == approx(0.36105, abs=6e-6)
    result = command("plan_stock", examples / "depot.csv")
    assert [(part["max"], part["order"]) for part in result["parts"]] == [(3, 13), *[(2, 2)] * 5]
    assert result["fill_rate"] == approx(0.95994, abs=6e-6)


def test_replay(storeroom):
    parts = storeroom("replay_stock", "--from", "2024-01-01")
    figures = [
        [parts["Belt"][side][n] for n in ("fill_rate", "mean_on_hand", "backorder_days")]
        for side in ("present", "planned")
    ]
    assert figures == [approx([17 / 19, 3.76438, 34], abs=6e-6), approx([1, 7.36438, 0], abs=6e-6)]
    assert [setting["date"] for setting in parts["Belt"]["settings"]][:2] == ["2024-01-01", "2024-03-31"]
    assert "Pump" not in parts


@pytest.mark.parametrize(("ages", "yearly", "most"), [(range(500, 1500, 50), 14.605, 4), ([0] * 20, 0.571, 1)])
def test_a_log_gives_the_rate_from_todays_ages(command, write, ages, yearly, most):
    today = datetime.date(2025, 1, 1)
    rows = "".join(
        f"M{n},,{today - datetime.timedelta(age)},start\nM{n},,{today},reading\n" for n, age in enumerate(ages)
    )
    log = write("machine,position,date,event\n" + rows, "log.csv")
    parts = write("part,cost,lead_time\nPump,100,30\n")
    (found,) = command("plan_stock", parts, "--log", log, "--life", "weibull:shape=2.2,scale=1000")["parts"]
    assert (found["yearly_demand"], found["max"]) == (approx(yearly, abs=6e-4), most)


def test_returns_cancel_issues_and_transfers_are_not_demand(command, write):
    parts = write("part,cost,lead_time\nA,1,10\nB,1,10\nC,1,10\n")
    rows = "A,2022-01-01,-2,261\nA,2024-03-01,-5,261\nA,2024-03-02,5,262\na,2024-12-30,-2,261\nB,2024-05-01,-9,311\n"
    issues = write("part,date,quantity,movement type\n" + rows, "issues.csv")
    a, b, c = command("plan_stock", parts, "--issues", issues, "--no-drift")["parts"]
    assert a["yearly_demand"] == approx(2.5 * 2 / 3)
    assert [(part["dead"], part["max"]) for part in (b, c)] == [(True, 0)] * 2


def test_drift_follows_a_rate_that_has_risen(command, write):
    days = [*range(0, 900, 100), *range(900, 1095, 5)]
    rows = "".join(f"A,{datetime.date(2022, 1, 1) + datetime.timedelta(day)}\n" for day in days)
    arguments = "plan_stock", write("part,cost,lead_time\nA,1,30\n"), "--issues", write("part,date\n" + rows, "i.csv")
    assert command(*arguments, "--no-drift")["parts"][0]["yearly_demand"] < 17
    assert 40 < command(*arguments)["parts"][0]["yearly_demand"] < 140


@pytest.mark.parametrize(
    ("row", "flags", "complaint"),
    [
        ("3,3,,", [], "Row 2.*must be above the min"),
        ("-2,3,,", [], "Row 2"),
        (",,1.5,", [], "Row 2.*scrap_share"),
        (",,,95", [], "Row 2.*below 1"),
        (",,,", ["--fill-rate", 1], "below 1"),
        (",,,0.99", ["--budget", 10], "too small"),
    ],
)
def test_refusals(command, write, row, flags, complaint):
    with pytest.raises(CommandError, match=complaint):
        command(
            "plan_stock",
            write(f"part,cost,lead_time,yearly_demand,min,max,scrap_share,fill_rate\nA,9,30,20,{row}\n"),
            *flags,
        )


def test_sap_orders_below_its_reorder_point(command, write):
    (seal,) = command("plan_stock", write("Material,cost,lead_time,yearly_demand,MINBE,MABST\nSeal,40,30,24,3,3\n"))[
        "parts"
    ]
    assert seal["present"]["fill_rate"] == approx(0.68409, abs=6e-6)


def test_batches_in_packs_agree_with_a_simulation():
    random, policy, pack, count = np.random.default_rng(5), Policy(7, 12), 4, 150_000
    times, sizes = np.cumsum(random.exponential(10, count)), random.choice([1, 2, 7], count, p=[0.5, 0.3, 0.2])
    net, position, due, filled, orders, held = policy.max, policy.max, deque(), 0, 0, 0
    for time, size in zip(times.tolist(), sizes.tolist(), strict=True):
        while due and due[0][0] <= time:
            net += due.popleft()[1]
        held, filled = held + max(net, 0), filled + min(size, max(net, 0))
        net, position = net - size, position - size
        orders += position <= policy.min
        while position <= policy.min or (due and due[-1][0] == time + 25 and position < policy.max):
            due.append((time + 25, pack))
            position += pack
    item = StockItem("A", cost=0, pack=pack, order_cost=1)
    found = StockModel(item, DemandRate(0.1, sizes={1: 5, 2: 3, 7: 2}), 25, 0.2).measures(policy)
    simulated = filled / sizes.sum(), held / count, 365 * orders / times[-1]
    assert (found.fill_rate, found.mean_on_hand, found.yearly_cost) == approx(simulated, rel=0.008)


@pytest.mark.parametrize("seed", range(6))
def test_the_search_finds_what_trying_everything_finds(seed):
    random = np.random.default_rng(seed)
    pack, waits = int(random.choice([1, 3])), seed % 2
    item = StockItem("A", cost=random.uniform(5, 30), pack=pack, order_cost=30, downtime_cost=0.2 if waits else None)
    model, target = StockModel(item, DemandRate(0.15, 6, {1: 3, 4: seed % 3 + 0.1}), 15, 0.2), None if waits else 0.93
    every = (model.measures(Policy(least, least + span)) for least in range(-1, 16) for span in range(pack, 90, pack))
    cheapest = min(found.yearly_cost for found in every if found.fill_rate >= (target or 0))
    assert model.measures(model.best(target)).yearly_cost == approx(cheapest)


def test_odd_parts_do_not_stop_the_others(command, write):
    rows = "Free,0,30,12,5,9,\nUnpriced,,30,12,5,9,\nAt once,5,0,12,,,\nNo lead time,5,,12,,,\n"
    rows += "Bulk,0.01,30,900000,20,,500\n"
    parts = write("part,cost,lead_time,yearly_demand,order_cost,downtime_cost,pack\n" + rows)
    for flags in ([], ["--overall"]):
        found = {part["part"]: part for part in command("plan_stock", parts, *flags)["parts"]}
        assert "lead time is unknown" in found["No lead time"]["warnings"][0]
        # Poisson(0.986): three units fill 92.2% and four 98.2%.
        assert (found["Unpriced"]["max"], found["Unpriced"]["yearly_cost"]) == (4, None)
        assert (found["Bulk"]["max"] - found["Bulk"]["min"]) % 500 == 0
    assert command("plan_stock", parts)["parts"][2]["max"] == 1
