"""The stream of demand on a store, and what it takes over a lead time."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import fft, special

from maintenance.methods.forecast.demand import Demand, support
from reliability_core.methods.arrays import Floats, floats

DAYS_A_YEAR = 365
# A gamma shape above this cannot be told from an exact rate.
_EXACT_SHAPE = 1e7
# The doubt about a rate that has shown no event at all. A forecast's is never taken as more.
_LEAST_SHAPE = 0.5
_MAX_DIRECT_PRODUCTS = 400_000


def convolve(first: Floats, second: Floats) -> Floats:
    """Of two arrays with no negative value."""
    if len(first) * len(second) <= _MAX_DIRECT_PRODUCTS:
        return floats(np.convolve(first, second))
    length = len(first) + len(second) - 1
    size = fft.next_fast_len(length, real=True)
    return floats(np.maximum(fft.irfft(fft.rfft(first, size) * fft.rfft(second, size), size)[:length], 0))


def beyond(pmf: Floats) -> Floats:
    """The chance of exceeding 0, 1, 2 and so on. The last value is 0."""
    return floats(np.append(np.cumsum(pmf[:0:-1])[::-1], 0.0))


def shortages(pmf: Floats) -> Floats:
    """The mean amount by which 0, 1, 2 and so on are exceeded. The last value is 0."""
    return floats(np.cumsum(beyond(pmf)[::-1])[::-1])


def negative_binomial(mean: float, shape: float) -> Floats:
    """Poisson counts whose mean is gamma with this shape."""
    if mean <= 0:
        return floats([1.0])
    if shape > _EXACT_SHAPE:
        return Demand.poisson(mean).pmf
    scale = mean / shape
    counts = np.arange(support(mean + 10 * math.sqrt(mean * (1 + scale)) + 30 * scale + 20))
    logs = special.gammaln(counts + shape) - special.gammaln(counts + 1) + counts * math.log(scale / (1 + scale))
    return Demand.of(np.exp(logs - logs.max())).pmf


def with_moments(mean: float, variance: float) -> Floats:
    """A negative binomial, or a Poisson where the variance is no more than the mean."""
    return negative_binomial(mean, mean**2 / (variance - mean) if variance > mean else math.inf)


@dataclass(frozen=True)
class DemandRate:
    """Events that come at random, at a rate that is gamma with this `shape`. An infinite shape is an exact rate."""

    events_a_day: float
    shape: float = math.inf
    # Units taken at once, to how often.
    sizes: Mapping[int, float] = field(default_factory=lambda: {1: 1.0})

    @classmethod
    def matching(cls, mean: float, variance: float, days: float, sizes: Mapping[int, float]) -> Self:
        """The stream with a forecast's mean. Variance beyond what random events give is doubt about the rate."""
        exact = cls(0.0, sizes=sizes or {1: 1.0})
        doubt = variance - mean * exact.lumpiness
        shape = max(mean**2 / doubt, _LEAST_SHAPE) if doubt > 0 else math.inf
        return cls(mean / exact.mean_size / days, shape, exact.sizes)

    @cached_property
    def size_pmf(self) -> Floats:
        weights = np.bincount(list(self.sizes), floats(list(self.sizes.values())), support(max(self.sizes)))
        return floats(weights / weights.sum())

    @cached_property
    def mean_size(self) -> float:
        return sum(size * weight for size, weight in self.sizes.items()) / sum(self.sizes.values())

    @property
    def lumpiness(self) -> float:
        """Variance over mean of the units taken at an exact rate. It is 1 for single units."""
        return sum(size**2 * weight for size, weight in self.sizes.items()) / sum(self.sizes.values()) / self.mean_size

    @property
    def single_units(self) -> bool:
        return max(self.sizes) == 1

    @property
    def yearly(self) -> float:
        """In units."""
        return DAYS_A_YEAR * self.events_a_day * self.mean_size

    def scaled(self, share: float) -> Self:
        return replace(self, events_a_day=share * self.events_a_day)

    def seen_by_a_demand(self) -> Self:
        """High rates bring more of the demands, so each demand meets a higher rate than the average day does."""
        return replace(self, events_a_day=self.events_a_day * (1 + 1 / self.shape), shape=self.shape + 1)

    def moments(self, days: float) -> tuple[float, float]:
        """The mean and variance of the units taken in so many days."""
        mean = self.events_a_day * self.mean_size * days
        return mean, mean * self.lumpiness + mean**2 / self.shape

    def over(self, days: float) -> Floats:
        """The chance that 0, 1, 2 and so on units are taken in so many days."""
        mean = self.events_a_day * days
        events = negative_binomial(mean, self.shape)
        if self.single_units or len(events) == 1:
            return events
        most, largest = len(events) - 1, max(self.sizes)
        likely = most * self.mean_size + 6 * math.sqrt(most * self.mean_size * self.lumpiness) + 4 * largest
        size = fft.next_fast_len(support(min(most * largest, likely)), real=True)
        gap = mean * (1 - fft.rfft(self.size_pmf, size))
        logs = -gap if self.shape > _EXACT_SHAPE else -self.shape * special.log1p(gap / self.shape)
        return Demand.of(fft.irfft(np.exp(logs), size)).pmf

    def unfilled(self, earlier: Floats) -> Floats:
        """By position: the share of a demand's units that wait, if `earlier` demand has first call on the stock."""
        place_in_batch = np.append(0.0, beyond(self.size_pmf)[:-1] / self.mean_size)
        return beyond(convolve(earlier, place_in_batch))
