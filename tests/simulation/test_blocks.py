"""One result however the work is shared, a stop at a precision, and bounded memory."""

import math
import tracemalloc

import pytest
from scipy import stats

from reliability_core.errors import InputError
from simulation.methods import parallel
from simulation.methods.runs import run_block
from tests.simulation.machines import example, machine, nested, part, plan_for, simulate


@pytest.mark.parametrize("start_method", ["fork", "spawn"])
@pytest.mark.parametrize("precision", [None, 0.002])
def test_one_process_and_two_give_identical_results(monkeypatch, start_method, precision):
    monkeypatch.setattr(parallel, "_START_METHOD", start_method)
    monkeypatch.setattr(parallel, "_MIN_DRAWS_TO_SHARE", 0)
    one, two = (simulate(nested(), 200_001, precision=precision, workers=workers) for workers in (1, 2))
    assert one == two


def test_seeds_and_blocks_have_streams_of_their_own():
    plans = [plan_for(example("tractor"), seed=seed) for seed in (1, 2)]
    assert len({run_block(plan, index).highest[0] for plan in plans for index in (0, 1)}) == 4


@pytest.mark.parametrize("trials", [100, 16_384, 16_385, 2_500_001])
def test_exactly_the_trials_asked_for_are_drawn(trials):
    assert simulate(machine(part()), trials)["trials"] == trials


@pytest.mark.parametrize("precision", [0.002, 0.0007])
def test_a_run_stops_soon_after_it_reaches_the_precision(precision):
    sigma, score = math.sqrt(math.log(1.09)), stats.norm.ppf(0.2)
    needed = (1.96 * sigma * math.sqrt(0.16) / stats.norm.pdf(score) / precision) ** 2
    result = simulate(machine(part()), None, precision=precision)
    assert result["precision"] <= precision
    assert 0.7 * needed < result["trials"] < 2 * needed


def test_a_run_that_meets_its_limit_first_says_so():
    result = simulate(machine(part()), 20_000, precision=0.0001)
    assert result["trials"] == 20_000
    assert any("stopped at its limit" in warning for warning in result["warnings"])


def test_few_trials_give_no_far_tail_and_a_wide_life_warns_of_its_mean():
    assert [row["gamma"] for row in simulate(machine(part()), 100)["machine"]["gamma_lives"]] == [50, 80, 90]
    assert any("scatter so widely" in warning for warning in simulate(machine(part(cv=20)))["warnings"])


def test_lives_beyond_floating_point_are_refused():
    wild = {"name": "Wild", "life": {"distribution": "lognormal", "mu": 0, "sigma": 500}}
    with pytest.raises(InputError, match="too large or too small"):
        simulate(machine(wild))


def peak_megabytes(document, trials):
    tracemalloc.start()
    try:
        simulate(document, trials)
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


def test_memory_does_not_grow_with_trials():
    few, many = (peak_megabytes(example("tractor"), trials) for trials in (100_000, 3_000_000))
    assert many < few + 1


def test_a_thousand_parts_take_little_memory():
    parts = [part(f"Part {number}", batch="lot") for number in range(1000)]
    assert peak_megabytes(machine(*parts, records=[[300]], batches=[{"name": "lot", "correlation": 0.3}]), 5000) < 150
