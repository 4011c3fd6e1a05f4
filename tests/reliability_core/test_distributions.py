import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special, stats

from reliability_core.errors import InputError
from reliability_core.methods.distributions import Exponential, Gamma, Lognormal, Normal, Weibull
from reliability_core.methods.life_specs import life_from_gamma_life, life_from_mean, parse_life

PAIRS = [
    (Exponential(40), stats.expon(scale=40)),
    (Weibull(2.2, 50), stats.weibull_min(2.2, scale=50)),
    (Weibull(0.6, 50), stats.weibull_min(0.6, scale=50)),
    (Lognormal(3.5, 0.8), stats.lognorm(0.8, scale=np.exp(3.5))),
    (Normal(30, 25), stats.truncnorm(-30 / 25, np.inf, 30, 25)),
    (Normal(-10, 40), stats.truncnorm(10 / 40, np.inf, -10, 40)),
    (Gamma(0.5, 80), stats.gamma(0.5, scale=80)),
    (Gamma(7, 6), stats.gamma(7, scale=6)),
]


@pytest.mark.parametrize(("life", "oracle"), PAIRS, ids=lambda value: str(value)[:30])
def test_each_distribution_agrees_with_scipy(life, oracle):
    ages, shares = np.array([0.01, 5, 40, 200]), np.array([1e-6, 0.1, 0.5, 0.999])
    assert life.sf(ages) == approx(oracle.sf(ages), rel=1e-9)
    assert life.cdf(ages) == approx(oracle.cdf(ages), rel=1e-9)
    assert life.pdf(ages) == approx(oracle.pdf(ages), rel=1e-9)
    assert life.ppf(shares) == approx(oracle.ppf(shares), rel=1e-7)
    assert (life.mean(), life.std()) == approx((oracle.mean(), oracle.std()), rel=1e-9)
    assert life.gamma_life(90) == approx(oracle.isf(0.9))
    assert life.limited_mean(45) == approx(integrate.quad(oracle.sf, 0, 45)[0], rel=1e-8)
    assert life.scaled(3).sf(120) == approx(oracle.sf(40))
    assert (life.sf(0), life.limited_mean(0)) == approx((1, 0))


def test_gamma_survival_does_not_underflow_far_out():
    # For shape ½ the survival is erfc(√x).
    assert Gamma(0.5, 1).logsf(2000.0) == approx(np.log(special.erfcx(np.sqrt(2000))) - 2000, rel=1e-12)


@pytest.mark.parametrize("name", ["weibull", "lognormal", "normal", "gamma"])
@pytest.mark.parametrize("cv", [0.1, 0.45, 0.9])
def test_a_life_can_be_given_by_its_mean_or_a_gamma_life(name, cv):
    life = life_from_mean(name, 1000, cv)
    first, second = (
        integrate.quad(lambda t, n=n: n * t ** (n - 1) * life.sf(t), 0, 6e4, points=[1e3, 3e3])[0] for n in (1, 2)
    )
    assert (first, np.sqrt(second - first**2)) == approx((1000, 1000 * cv), rel=1e-4)
    by_b10 = life_from_gamma_life(name, 90, 500, cv)
    assert (by_b10.sf(500), by_b10.cv()) == approx((0.9, cv))


def test_lives_are_read_from_text():
    assert parse_life("Weibull: shape=2.2, scale=1000") == Weibull(2.2, 1000)
    assert parse_life("exponential:mean=50") == Exponential(50)
    assert parse_life("gamma:mean=8,cv=0.5") == Gamma(4, 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("weibul:shape=1,scale=2", "Unknown distribution"),
        ("weibull:shape=2", "shape and scale"),
        ("weibull:shape=-1,scale=2", "shape must be a positive"),
        ("weibull:shape=nan,scale=2", "shape must be a positive"),
        ("weibull:shape=two,scale=2", "not name=number"),
        ("weibull:mean=5", "needs a cv"),
        ("gamma:gamma=80,life=9,cv=999", "too extreme"),
        ("normal:gamma=1e-30,life=9,cv=0.5", "too extreme"),
        ("lognormal:gamma=1e-30,life=9,cv=0.5", "too extreme"),
        ("normal:mean=5,cv=1.5", "cannot have a cv"),
        ("exponential:mean=5,cv=0.5", "always has a cv of 1"),
        ("weibull:gamma=100,life=5,cv=0.5", "between 0 and 100"),
    ],
)
def test_an_impossible_life_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_life(text)
