"""Strongly coupled units against closed forms and adaptive quadrature."""

import math

import pytest
from scipy import integrate, stats

from reliability_core.errors import InputError
from reliability_core.methods.distributions import Gamma, Lognormal, Normal, Weibull
from simulation.methods import coupled
from simulation.methods.coupled import LoadedPart, state_at
from simulation.methods.coupled_outcome import coupled_outcome
from simulation.methods.curves import Polyline

PAIR = [LoadedPart("a", Normal(100, 8), Normal(70, 10)), LoadedPart("b", Normal(60, 4), Normal(45, 5))]


def test_the_reference_pair():
    result = coupled_outcome(PAIR, 1)
    assert [part["reliability"] for part in result["parts"]] == pytest.approx([0.990425] * 2, abs=5e-7)
    assert (result["reliability"], result["estimates"]["product"]) == pytest.approx((0.982687, 0.980942), abs=5e-7)
    assert result["estimates"]["equal_pair"] is None


def test_the_quick_estimates_for_ten_parts():
    found = [estimate([0.95] * 10) for estimate in (coupled.plain_product, coupled.snesarev, coupled.reciprocal_sum)]
    assert found == pytest.approx([0.598737, 0.654914, 0.655172], abs=5e-7)


def test_two_equal_parts_get_their_own_estimate_and_the_arcsine_law():
    twins = [LoadedPart("a", Normal(100, 6), Normal(50, 4), reference=10, quantity=2)]
    result, correlation = coupled_outcome(twins, 20), 1 / ((6 / 8) ** 2 + 1)
    assert result["estimates"]["equal_pair"] == pytest.approx(0.25 + correlation * 0.25)
    assert result["reliability"] == pytest.approx(0.25 + math.asin(correlation) / (2 * math.pi))


def test_with_equal_damage_deviations_it_equals_algins_shift_to_one_damage():
    parts = [PAIR[0], LoadedPart("b", Normal(160, 4), Normal(140, 10))]
    shifted = stats.norm(160 - 140 + 70, 4)
    expected = stats.norm(70, 10).expect(lambda damage: stats.norm(100, 8).sf(damage) * shifted.sf(damage))
    assert state_at(parts, 1).reliability == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("strength_sigma", [0.0002, 0.02, 0.5])
@pytest.mark.parametrize("usage", [30, 900, 4000])
def test_one_lognormal_part_has_a_lognormal_life_however_narrow_its_strength(strength_sigma, usage):
    one = LoadedPart("a", Lognormal(5, strength_sigma), Lognormal(4.5, 0.4), reference=500, growth=0.5)
    life = stats.lognorm(math.hypot(strength_sigma, 0.4) / 0.5, scale=500 * math.e)
    state = state_at([one], usage)
    assert (1 - state.reliability, state.density) == pytest.approx((life.cdf(usage), life.pdf(usage)), rel=1e-6)
    for row in coupled_outcome([one], usage)["gamma_lives"]:
        assert row["life"] == pytest.approx(life.isf(row["gamma"] / 100), rel=1e-6)


@pytest.mark.parametrize(("usage", "factor"), [(50, 0.5), (200, 2), (1600, 8)])
def test_mixed_families_with_damage_along_points(usage, factor):
    growth = Polyline(((10, 3), (400, 120), (6400, 480)))
    parts = [
        LoadedPart("a", Weibull(8, 300), Gamma(9, 4), 100, growth, quantity=200),
        LoadedPart("b", Gamma(50, 2), Weibull(3, 30), 100, 0.25),
    ]

    def reliability(factor, usage):
        def given(u):
            first = stats.weibull_min.sf(factor * stats.gamma.ppf(u, 9, scale=4), 8, scale=300) ** 200
            return first * stats.gamma.sf((usage / 100) ** 0.25 * stats.weibull_min.ppf(u, 3, scale=30), 50, scale=2)

        return integrate.tanhsinh(given, 0, 1, atol=1e-13).integral

    state, step = state_at(parts, usage), 1e-3
    slope = 1 if usage < 400 else 0.5
    before, after = (reliability(factor * ratio**slope, usage * ratio) for ratio in (1 - step, 1 + step))
    assert state.reliability == pytest.approx(reliability(factor, usage), abs=1e-8)
    assert state.density == pytest.approx((before - after) / (2 * step * usage), rel=1e-3)


def test_a_unit_that_cannot_be_computed_is_refused():
    with pytest.raises(InputError, match="from 1 to 40 parts"):
        coupled_outcome([], 1)
    with pytest.raises(InputError, match="never passes"):
        coupled_outcome([LoadedPart("a", Normal(100, 1), Normal(1, 0.1), growth=0.01)], 1)
