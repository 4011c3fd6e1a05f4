"""One slip must not move a plan."""

import datetime
import re

import numpy as np
import pytest

from maintenance.methods.history.slips import screened
from maintenance.readers.history.failure_log import read_failure_log
from maintenance.readers.history.fleet import fleet_log
from reliability_core.tables import Source
from tests.maintenance.logs import fleet_of, log_of
from tests.maintenance.slipped_logs import METERS, moved, read, seeded_log, stock_levels, with_a_slip


def day(number):
    return datetime.date(2020, 1, 1) + datetime.timedelta(number)


def metered(*meters, unit="km", gap=60, beside=(0, 6000, 11000, 18000, 24000)):
    rows = [f"{name},{day(gap * n)},{m}" for name, own in (("A", meters), ("B", beside)) for n, m in enumerate(own)]
    return "\n".join([f"machine,date,{unit}", *rows])


def dated(*dates):
    return "\n".join(["machine,date", *(f"M{n % 2},{date}" for n, date in enumerate(dates))])


def doubted_rows(text):
    return [entry.ref for slip in screened(fleet_log(log_of(text))).slips for entry in slip.entries]


@pytest.mark.parametrize("unit", METERS)
@pytest.mark.parametrize("seed", range(3))
def test_one_slip_is_reported_by_row_or_moves_no_stock_level(seed, unit):
    rows, random = seeded_log(seed, unit), np.random.default_rng(seed)
    clean, warnings = read(rows, unit)
    assert not [warning for warning in warnings if "left out" in warning]
    for _ in range(8):
        slipped, row = with_a_slip(rows, random)
        fleet, warnings = read(slipped, unit)
        if not re.search(rf"[Rr]ow {row}\b", " ".join(warnings)):
            assert not moved(stock_levels(clean), stock_levels(fleet)), slipped[row - 2]


@pytest.mark.parametrize(
    ("meters", "rows"),
    [
        pytest.param((5000, 12000, 21000, 270000), [5], id="digit added last"),
        pytest.param((5000, 12000, 21000, 127000), [5], id="digit added in front"),
        pytest.param((5000, 12000, 210000, 27000), [4], id="digit added before the last"),
        pytest.param((5000, 1200, 21000, 27000), [3], id="digit dropped after the first"),
        pytest.param((15000, 157000, 163000, 170000), [2], id="digit dropped first"),
        pytest.param((5000, 12000, 21000, 2700), [5], id="digit dropped last"),
        pytest.param((5000, 0, 0, 27000, 0), [3, 4, 6], id="not read"),
        pytest.param((0, 0, 163000, 170000, 176000), [2, 3], id="not read at first"),
        pytest.param((5000, 12000, 21000, 270000, 270000), [5, 6], id="copied forward"),
        pytest.param((5000, 12000, 21000, 270000, 276000), [5, 6], id="carried on from"),
        pytest.param((5000, 5000, 5100, 5150, 14000), [], id="idle and then busy"),
        pytest.param((50, 60, 70, 80, 6000), [], id="standby put to work"),
    ],
)
def test_the_slipped_meter_value_is_the_one_that_is_doubted(meters, rows):
    assert doubted_rows(metered(*meters)) == rows


def test_a_seasonal_machine_is_not_doubted():
    hours = np.cumsum([(300 if month % 12 in (7, 8) else 2) for month in range(33)])
    assert doubted_rows(metered(*hours, unit="hours", gap=30, beside=())) == []


def test_a_record_with_an_unread_meter_is_placed_by_its_date():
    [machine, _] = fleet_of(metered(5000, 0, 21000)).machines
    assert [usage for usage, _ in machine.events] == [5000, 13000, 21000]


def test_a_slip_is_named_with_the_likely_value_and_adds_no_usage():
    fleet = fleet_of(metered(5000, 12000, 21000, 270000))
    assert f"Machine A, row 5: the value 270,000 on {day(180)}" in fleet.warnings[0]
    assert "perhaps 27,000" in fleet.warnings[0]
    # The last record is placed at the rate of the others: 16,000 km in 120 days.
    assert fleet.machines[0].end == pytest.approx(21000 + 8000)


def test_an_age_that_dwarfs_all_others_is_doubted_without_dates():
    assert doubted_rows("\n".join(["machine,age", *(f"M{n},{500 + 20 * n}" for n in range(12)), "X,7300"])) == [14]


@pytest.mark.parametrize("wrong", ["1970-01-01", "1969-12-31", "2010-03-01", "1920-03-01", "2000-03-01"])
def test_a_stray_date_adds_no_service(wrong):
    fleet = fleet_of(dated(wrong, *(day(40 * n) for n in range(7))))
    assert f"row 2: {wrong}" in fleet.warnings[0].replace("the date ", "")
    assert [machine.exposure for machine in fleet.machines] == [200, 240]
    assert [entry.ref for entry, _ in fleet.machines[0].left_out] == [2]


def test_a_date_a_decade_late_does_not_end_the_log():
    dates = [datetime.date(2011, 1, 1) + datetime.timedelta(40 * n) for n in range(9)]
    assert fleet_of(dated(*dates, "2021-06-01")).as_of == dates[-1]


def test_a_stray_date_among_a_stores_issues_does_not_dilute_their_rate(command, write):
    parts = write("part,cost,lead_time\nBelt,10,30\n", "parts.csv")
    issues = "part,date,quantity\n" + "".join(f"Belt,{day(23 * n)},2\n" for n in range(20))
    clean, slipped = (
        command("plan_stock", parts, "--issues", write(text)) for text in (issues, issues + "Belt,2010-06-01,2\n")
    )
    assert slipped["parts"] == clean["parts"]
    assert "Row 22: the date 2010-06-01" in " ".join(slipped["warnings"])


def test_every_placeholder_is_named_however_many_there_are():
    fleet = fleet_of("\n".join(["machine,date", *(f"M{n},1970-01-01\nM{n},{day(n)}" for n in range(14))]))
    assert {int(row) for row in re.findall(r"(?<![-M\d])\d+\b(?!-)", " ".join(fleet.warnings))} == {*range(2, 30, 2)}


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(dated("2012-05-01", "2019-01-01", "2019-09-01"), id="rare failures"),
        pytest.param(dated("1970-01-01", "1970-06-01", "1971-01-01"), id="a log of 1970"),
        pytest.param(dated(*(day(30 * n) for n in range(12)), "2025-06-01"), id="a log taken up again"),
        pytest.param(
            "machine,date,event\nA,1988-04-01,start\n" + "".join(f"A,{day(30 * n)},failure\n" for n in range(20)),
            id="a machine older than its log",
        ),
    ],
)
def test_dates_that_are_merely_far_apart_are_believed(text):
    assert doubted_rows(text) == []


@pytest.mark.parametrize("name", ["excavators.csv", "PdM_maint.csv", "ValveSeat.csv", "BrakingGrids.csv"])
def test_real_logs_draw_no_report(reference_data, name):
    log = fleet_log(read_failure_log(Source.from_path(reference_data / "logs" / name)))
    assert log.machines
    assert screened(log).slips == []
