"""The spectrum of conditions, and life in mixed service."""

import math

import numpy as np
import pytest
from scipy import interpolate

from simulation.methods.conditions import Condition, calibrate, spectrum_warnings
from simulation.methods.curves import rising_line
from tests.simulation.machines import SIGMAS, machine, part, simulate

DRAWS = 400_000
ALGINS_TABLE_3 = [(0.50, 0.037), (0.35, 0.026), (0.12, 0.009), (0.02, 0.002)]


def conditions(pairs):
    return [Condition(f"c{number}", *pair) for number, pair in enumerate(pairs)]


@pytest.mark.parametrize(
    "pairs",
    [
        ALGINS_TABLE_3,
        [(0.7, 0.1), (0.3, 0.1)],
        [(0.5, 0.2), (0.3, 0.18), (0.2, 0.15)],
        [(0.5, 0.1), (0.3, 0.1), (0.2, 0), (0, 0)],
        [(0.5, 0.0001), (0.5, 0.0001)],
        [(0.1, 0.03)] * 10,
    ],
)
def test_drawn_shares_sum_to_one_and_have_the_given_moments(pairs):
    spectrum = calibrate(conditions(pairs))
    means, sds = np.transpose(pairs)
    assert spectrum.means == pytest.approx(means / means.sum(), rel=0.001)
    assert spectrum.sds == pytest.approx(sds, rel=0.03)
    assert not any("cannot be met" in warning for warning in spectrum_warnings(conditions(pairs), spectrum))
    shares = spectrum.draw(np.random.default_rng(1), DRAWS)
    assert shares.min() >= 0
    assert np.allclose(shares.sum(axis=0), 1)
    assert np.all(np.abs(shares.mean(axis=1) - spectrum.means) <= SIGMAS * sds / math.sqrt(DRAWS) + 1e-12)
    assert shares.std(axis=1) == pytest.approx(spectrum.sds, rel=SIGMAS * 1.5 / math.sqrt(DRAWS))


def test_shares_near_one_are_rescaled_with_a_note():
    given = conditions(ALGINS_TABLE_3)
    assert spectrum_warnings(given, calibrate(given)) == [
        "The shares of the conditions sum to 0.99, and were rescaled to sum to 1."
    ]


@pytest.mark.parametrize("other_sd", [0.02, 0])
def test_two_shares_cannot_deviate_differently_and_the_result_says_so(other_sd):
    rows = [{"name": "road", "share": 0.7, "sd": 0.1}, {"name": "field", "share": 0.3, "sd": other_sd}]
    result = simulate(machine(part(), conditions=rows), 100)
    road, field = result["conditions"]
    assert (road["given_sd"], road["sd"]) == (0.1, pytest.approx(field["sd"]))
    assert any("'road' cannot be met" in warning for warning in result["warnings"])


def loaded(strength, curves, **more):
    return {"name": "Gear", "strength": {"distribution": "normal", "mean": strength, "cv": 0}, "curves": curves, **more}


SERVICE = [{"name": "road", "share": 0.5}, {"name": "field", "share": 0.25}, {"name": "idle", "share": 0.25}]


@pytest.mark.parametrize(("strength", "field_life"), [(25, 25), (100, 400), (150, 600), (800, 3200)])
def test_mixed_life_is_the_harmonic_sum_and_a_condition_without_a_curve_does_no_damage(strength, field_life):
    curves = {
        "road": {"strength": 100, "life": 1000, "exponent": 2},
        "field": {"points": [[200, 800], [50, 100], [100, 400]]},
    }
    result = simulate(machine(loaded(strength, curves), conditions=SERVICE), 100)
    assert result["machine"]["mean"] == pytest.approx(1 / (0.5 / (strength**2 / 10) + 0.25 / field_life))


@pytest.mark.parametrize("count", [2, 5, 30])
def test_points_are_joined_and_continued_in_log_log(count):
    logs = np.sort(np.random.default_rng(count).uniform(0, 5, (count, 2)), axis=0)
    at = np.linspace(-3, 8, 200)
    line = rising_line(map(tuple, np.exp(logs)), "strength", "life")
    assert line.at_log(at) == pytest.approx(interpolate.make_interp_spline(*logs.T, k=1)(at))


def test_an_undamaged_part_lives_for_ever_and_the_machine_only_if_it_needs_that_part():
    parts = loaded(100, {}), part(cv=0, type=2)
    finite = simulate(machine(*parts, conditions=SERVICE), 100)
    assert finite["machine"]["mean"] == pytest.approx(1000)
    assert (finite["parts"][0]["infinite"], finite["parts"][0]["mean"]) == (True, None)
    endless = simulate(machine(*parts, records=[[1, 1]], conditions=SERVICE), None, precision=0.01)
    for series in ("machine", "independent"):
        assert [endless[series][key] for key in ("mean", "cv", "gamma_life")] == [None] * 3
    assert endless["first_failure"]["mean"] == pytest.approx(1000)
    assert [each["ended_machine"] for each in endless["parts"]] == [0, 0]
    assert any("machine's life is infinite" in warning for warning in endless["warnings"])
