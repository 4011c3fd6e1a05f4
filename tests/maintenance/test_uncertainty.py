import numpy as np
import pytest
from pytest import approx
from scipy import special

from maintenance.methods.forecast.uncertainty import likeliest_weibull, uncertain_weibull
from reliability_core.methods.lives import Lives

FAILED = np.array([310.0, 520, 640, 800, 950, 1300])
RUNNING = np.array([200.0, 700, 900])


@pytest.mark.parametrize("first_intervals", [[], [(150.0, True), (420.0, True), (600.0, False), (600.0, False)]])
def test_the_grid_stands_for_the_whole_posterior(first_intervals):
    shape, scale = np.meshgrid(np.geomspace(0.2, 40, 500), np.geomspace(50, 1e5, 900))
    density = np.ones_like(shape)
    for age in FAILED:
        density *= shape / scale * (age / scale) ** (shape - 1)
    for age in (*FAILED, *RUNNING):
        density *= np.exp(-((age / scale) ** shape))
    for length, failed in first_intervals:
        hazard = (length / scale) ** shape
        density *= (
            np.exp(-hazard) / (scale * special.gamma(1 + 1 / shape)) if failed else special.gammaincc(1 / shape, hazard)
        )

    uncertain = uncertain_weibull(Lives.of(FAILED, RUNNING), first_intervals)

    for age in (100, 800, 2000):
        expected = np.average(np.exp(-((age / scale) ** shape)), weights=density)
        assert sum(weight * life.sf(age) for weight, life in uncertain.posterior) == approx(expected, abs=5e-4)
    peak = np.unravel_index(density.argmax(), density.shape)
    for best in (uncertain.best, likeliest_weibull(Lives.of(FAILED, RUNNING), first_intervals)):
        assert (best.shape, best.scale) == approx((shape[peak], scale[peak]), rel=0.02)
