"""The time that each item runs, and the life that it needs to get through that time."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from allocation.methods.faults import refuse_each
from allocation.methods.probability import ROUNDING, Ints, failure_of
from allocation.methods.tree import Tree
from reliability_core.i18n import Message, localized
from reliability_core.methods.arrays import Floats
from reliability_core.methods.distributions import Exponential, Life, Normal
from reliability_core.methods.life_specs import life_from_mean

DEFAULT_DISTRIBUTION, DEFAULT_CV = "weibull", 0.5
ASSUMED, STATED, FIELD = "assumed", "stated", "field"
# By origin: with a cv, and for the exponential, which has only one.
_SCATTER_WORDS = {
    ASSUMED: ("scatter_assumed", Message("exponential_assumed")),
    STATED: ("scatter_stated", Message("exponential_stated")),
    FIELD: ("scatter_from_field", Message("exponential_from_field")),
}


@dataclass(frozen=True)
class FieldLife:
    """A life fitted to field data, in the unit of the required time."""

    life: Life
    source: str


@dataclass(frozen=True)
class Scatter:
    """A life distribution up to its scale, and where it comes from."""

    life: Life
    origin: str

    @property
    def description(self) -> str:
        with_cv, exponential = _SCATTER_WORDS[self.origin]
        if isinstance(self.life, Exponential):
            return exponential
        return Message(with_cv, distribution=self.life.name.capitalize(), cv=self.life.cv())

    def __str__(self) -> str:
        return localized(self.description)


@lru_cache(maxsize=1024)
def stated_scatter(distribution: str, cv: float | None, origin: str) -> Scatter:
    return Scatter(life_from_mean(distribution, 1.0, cv), origin)


def assumed_scatter(distribution: str, cv: float) -> Scatter:
    return stated_scatter(distribution, None if distribution == Exponential.name else cv, ASSUMED)


def operating_times(tree: Tree, required_time: float | None) -> Floats:
    """An item that states no time runs as long as its assembly does."""
    time = tree.numbers("operating_time")
    time[0] = np.nan if required_time is None else required_time

    def outlasts(place: int) -> str:
        parent = tree.parent[place]
        fault = "item_outlasts_assembly" if parent else "item_outlasts_machine"
        return Message(fault, item=tree.label(place), time=time[place], assembly=tree.label(parent), limit=time[parent])

    for families in tree.generations:
        own, above = time[families.children], time[families.parents][families.group]
        refuse_each(families.children[own > above * (1 + ROUNDING)], outlasts)
        time[families.children] = np.where(np.isnan(own), above, own)
    return time


def scatters(tree: Tree, default: Scatter, field: Mapping[int, FieldLife]) -> dict[Scatter, Ints]:
    """The places that have each scatter: their own, else that of their field life, else the default."""
    own = {place: Scatter(found.life, FIELD) for place, found in field.items()}
    for place, distribution in tree.words("distribution"):
        own[place] = stated_scatter(distribution, tree.entries[place].inputs.get("cv"), STATED)
    places: dict[Scatter, list[int]] = {}
    for place, scatter in own.items():
        places.setdefault(scatter, []).append(place)
    rest = np.ones(len(tree), dtype=np.bool_)
    rest[list(own)] = False
    return {default: np.flatnonzero(rest)} | {scatter: np.array(found) for scatter, found in places.items()}


def required_lives(life: Life, hazard: Floats, time: Floats) -> tuple[Floats, Floats]:
    """The mean and B10 of `life`, once it is stretched to have this hazard at this time."""
    failure = failure_of(hazard)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        age = life.ppf(failure)
        if isinstance(life, Normal):
            # So near the truncation the quantile is lost in rounding, and the density is as good as flat.
            age = np.where(age < 1e-7 * life.sigma, failure / life.pdf(0.0), age)
        stretch = np.where(failure < 1, time / age, np.nan)
        return stretch * life.mean(), stretch * life.gamma_life(90)
