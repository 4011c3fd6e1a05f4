"""The ways to state a life: by parameters, by mean and cv, or by a γ-percent life and cv."""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields

import numpy as np
import scipy

from reliability_core.errors import InputError
from reliability_core.i18n import Message, tr_as
from reliability_core.methods.distributions import (
    Exponential,
    Gamma,
    Life,
    Lognormal,
    Normal,
    Weibull,
    family_named,
)


def life_from_mean(distribution: str, mean: float, cv: float | None = None) -> Life:
    if not 0 < mean < math.inf:
        raise InputError(Message("mean_not_positive", mean=mean))
    unit = _with_cv(distribution, cv)
    return _scaled(unit, mean, unit.mean())


def life_from_gamma_life(distribution: str, gamma: float, life: float, cv: float | None = None) -> Life:
    if not 0 < life < math.inf:
        raise InputError(Message("gamma_life_not_positive", life=life))
    unit = _with_cv(distribution, cv)
    with np.errstate(divide="ignore"):
        return _scaled(unit, life, unit.gamma_life(gamma))


def _scaled(unit: Life, wanted: float, own: float) -> Life:
    if not (own > 0 and 0 < wanted / own < math.inf):
        raise InputError(Message("life_too_extreme"))
    return unit.scaled(wanted / own)


def make_life(distribution: str, values: Mapping[str, float]) -> Life:
    """Build a life from its own parameters, from `mean` and `cv`, or from `gamma`, `life` and `cv`."""
    family = family_named(distribution)
    own = [field.name for field in fields(family)]
    given = set(values)
    if given == set(own):
        return family(**values)
    if given - {"cv"} == {"mean"}:
        return life_from_mean(distribution, values["mean"], values.get("cv"))
    if given - {"cv"} == {"gamma", "life"}:
        return life_from_gamma_life(distribution, values["gamma"], values["life"], values.get("cv"))
    raise InputError(
        Message(
            "life_parameters_incomplete",
            family=family.name,
            own=tr_as("between two names", " and ").join(own),
            values=", ".join(values) or tr_as("found", "nothing"),
        )
    )


def parse_life(text: str) -> Life:
    """Read a life distribution from text such as `weibull:shape=2.2,scale=1000` or `weibull:mean=900,cv=0.5`.

    Raises:
        InputError: The family is unknown, or its parameters are missing or out of range.
    """
    distribution, _, settings = text.partition(":")
    values: dict[str, float] = {}
    for setting in filter(str.strip, settings.split(",")):
        key, _, value = (piece.strip().lower() for piece in setting.partition("="))
        if key in values:
            raise InputError(Message("life_parameter_repeated", text=text, key=key))
        try:
            values[key] = float(value)
        except ValueError:
            raise InputError(Message("life_parameter_malformed", text=text, setting=setting)) from None
    return make_life(distribution, values)


def _with_cv(distribution: str, cv: float | None) -> Life:
    family = family_named(distribution)
    if family is Exponential:
        if cv not in (None, 1):
            raise InputError(Message("exponential_cv", cv=cv))
        return Exponential(1.0)
    if cv is None:
        raise InputError(Message("cv_needed", family=family.name))
    if not 1e-4 <= cv <= 1e3:
        raise InputError(Message("cv_out_of_range", cv=cv))
    if family is Lognormal:
        return Lognormal(0.0, math.sqrt(math.log1p(cv**2)))
    if family is Gamma:
        return Gamma(cv**-2, 1.0)
    if family is Weibull:
        return _solve_cv(lambda log_shape: Weibull(math.exp(log_shape), 1.0), cv, -3.0, 10.0)
    if cv > 0.99:
        raise InputError(Message("normal_cv_too_large", cv=cv))
    return _solve_cv(lambda mu: Normal(mu, 1.0), cv, -12.0, 2e4)


def _solve_cv(build: Callable[[float], Life], cv: float, low: float, high: float) -> Life:
    return build(scipy.optimize.brentq(lambda value: build(value).cv() - cv, low, high, xtol=1e-13))
