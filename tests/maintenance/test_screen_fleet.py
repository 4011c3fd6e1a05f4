"""Reference values are from R and, separately, from scipy. The rest are worked by hand."""

import math

import numpy as np
import pytest
from django.core.management import CommandError, call_command
from pytest import approx
from scipy import stats

from maintenance.methods.life_data.rate_change import rate_change


def close(expected):
    return approx(expected, rel=1e-4)


def test_valve_seats(command, reference_data):
    (part,) = command("screen_fleet", reference_data / "logs/ValveSeat.csv", "--change", 400)["parts"]
    assert (part["events"], part["alpha"], part["growth"]["clock"]) == (46, close(2.80183), "age")
    assert [part["growth"]["beta"], *part["growth"]["likelihood_ratio"]] == close([1.40062, 1.03594, 1.84096])
    engine = next(row for row in part["machines"] if row["machine"] == "E409")
    figures = [engine[key] for key in ("events", "expected", "shrunk_ratio", "p_value", "q_value")]
    assert (figures, engine["bad_actor"]) == (close([3, 0.634146, 1.68855, 0.025611, 0.550578]), False)
    change = part["change"]
    assert (change["events"], change["exposure"]) == ([26, 20], [16389, 8974])
    figures = [change["ratio"], *change["bounds"], change["p_value"], change["exposure_needed"]]
    assert figures == close([1.40483, 0.743567, 2.61645, 0.319893, 14506])


def test_braking_grids_vary_no_more_than_chance(command, reference_data):
    (part,) = command("screen_fleet", reference_data / "logs/BrakingGrids.csv")["parts"]
    assert (part["alpha"], part["growth"]["beta"]) == (None, close(1.05566))
    assert {row["shrunk_ratio"] for row in part["machines"]} == {1}


def test_a_failure_that_alone_marks_an_end_is_not_counted(command, write):
    log = """machine,meter,event
A,100,failure\nA,300,failure\nA,300,failure\nA,400,preventive\nA,500,failure
B,100,reading\nB,100,failure\nB,500,failure\nB,500,reading
"""
    result = command("screen_fleet", write(log))
    assert {row["machine"]: row["events"] for row in result["parts"][0]["machines"]} == {"A": 1, "B": 2}
    assert any("2 failures are not counted" in warning for warning in result["warnings"])


DATED = """machine,date,meter,event
A,2024-01-01,0,start\nA,2024-01-11,100,failure\nA,2024-01-31,300,failure\nA,2024-02-10,400,reading
B,2024-01-21,0,start\nB,2024-02-05,300,failure\nB,2024-02-10,400,reading
"""


def test_with_dates_the_clock_is_the_whole_fleets_usage(command, write):
    (part,) = command("screen_fleet", write(DATED), "--change", "2024-01-31")["parts"]
    # The fleet has run 100, 300 + 200 and 350 + 300 at the three failures, and 800 in all.
    assert (part["growth"]["clock"], part["growth"]["beta"]) == ("fleet", close(3 / math.log(800**3 / 100 / 500 / 650)))
    assert (part["change"]["events"], part["change"]["exposure"]) == ([1, 2], approx([500, 300]))


def test_an_old_machine_is_not_a_bad_actor_and_a_bad_one_is(command, write, capsys):
    ends = {"old": 9000, "bad": 1000, **{f"M{n}": 1000 for n in range(8)}}
    failures = {"old": range(2000, 9000, 200), "bad": range(50, 1000, 80)}
    rows = [f"{m},{age},failure" for m in ends for age in failures.get(m, [500])]
    path = write("\n".join(["machine,age,event", *rows, *(f"{m},{end},end" for m, end in ends.items())]))
    machines = command("screen_fleet", path)["parts"][0]["machines"]
    assert [row["machine"] for row in machines if row["bad_actor"]] == ["bad"] == [machines[0]["machine"]]
    assert [row["q_value"] for row in machines] == approx(
        stats.false_discovery_control([r["p_value"] for r in machines])
    )
    call_command("screen_fleet", path)
    assert "1 machine fails more often than age and chance explain: bad." in capsys.readouterr().out


@pytest.mark.parametrize("events", [(12, 0), (0, 5), (30, 9)])
def test_a_change_agrees_with_the_exact_binomial_test(events):
    change = rate_change(events, (300, 100))
    low, high = stats.binomtest(events[1], sum(events)).proportion_ci()
    assert change.bounds == (approx(3 * low / (1 - low)), approx(3 * high / (1 - high)) if events[0] else None)
    tails = stats.binom(sum(events), 0.25)
    assert change.p_value == approx(np.minimum(2 * min(tails.cdf(events[1]), tails.sf(events[1] - 1)), 1))


@pytest.mark.parametrize(
    ("text", "change", "message"),
    [
        (DATED, "2030-01-01", "no usage on one side of 2030-01-01"),
        (DATED, "31.01.2024", "neither a date"),
        ("machine,age\nA,5\nA,9\nA,20", "2024-01-01", "no dates"),
        ("machine,meter\nA,5\nB,9", "7", "nothing to screen"),
    ],
)
def test_refusals(command, write, text, change, message):
    with pytest.raises(CommandError, match=message):
        command("screen_fleet", write(text), "--change", change)
