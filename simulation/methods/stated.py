"""A life or a strength as the user stated it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from reliability_core.errors import InputError
from reliability_core.i18n import Message, format_number, tr_as, with_numbers
from reliability_core.methods.distributions import Life, distribution_title, family_named
from reliability_core.methods.life_specs import make_life

PARAMETERS = ("mean", "cv", "sd", "shape", "scale", "mu", "sigma", "gamma", "life")


@dataclass(frozen=True)
class Stated:
    distribution: str
    values: Mapping[str, float]

    def law(self) -> Life | float:
        """The distribution, or the one value of a quantity that does not scatter."""
        return _law(self.distribution, tuple(self.values.items()))

    def __str__(self) -> str:
        names = _parameter_words()
        values = (f"{names.get(name, name)} {format_number(value, 6)}" for name, value in self.values.items())
        return with_numbers([distribution_title(self.distribution), *values])


def _parameter_words() -> dict[str, str]:
    return {
        "mean": tr_as("parameter", "mean"),
        "cv": tr_as("parameter", "cv"),
        "sd": tr_as("parameter", "sd"),
        "shape": tr_as("parameter", "shape"),
        "scale": tr_as("parameter", "scale"),
        "mu": tr_as("parameter", "mu"),
        "sigma": tr_as("parameter", "sigma"),
        "gamma": tr_as("parameter", "gamma"),
        "life": tr_as("parameter", "life"),
    }


@lru_cache(maxsize=4096)
def _law(distribution: str, pairs: tuple[tuple[str, float], ...]) -> Life | float:
    family_named(distribution)
    values = dict(pairs)
    if not 0 < values.get("mean", 1) < math.inf:
        raise InputError(Message("mean_not_positive", mean=values["mean"]))
    if set(values) == {"mean", "sd"}:
        if values["sd"] < 0:
            raise InputError(Message("deviation_negative", sd=values["sd"]))
        values["cv"] = values.pop("sd") / values["mean"]
    if set(values) == {"mean", "cv"} and values["cv"] == 0:
        return values["mean"]
    return make_life(distribution, values)
