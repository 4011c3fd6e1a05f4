"""The distribution of a count of spares."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import fft, special

from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats, floats

MAX_DEMAND = 5_000_000
_NEGLIGIBLE = 1e-13


def support(length: float) -> int:
    if not length < MAX_DEMAND:
        raise InputError(Message("demand_too_large", most=MAX_DEMAND))
    return math.ceil(length) + 1


@dataclass(frozen=True, eq=False)
class Demand:
    # The chance of 0, 1, 2 and so on.
    pmf: Floats

    @classmethod
    def of(cls, pmf: Floats) -> Self:
        """Tidy away rounding noise and the negligible tail."""
        pmf = np.where(pmf > _NEGLIGIBLE * pmf.max(), pmf, 0.0)
        return cls(pmf[: np.flatnonzero(pmf)[-1] + 1] / pmf.sum())

    @classmethod
    def none(cls) -> Self:
        return cls(floats([1.0]))

    @classmethod
    def poisson(cls, mean: float) -> Self:
        counts = np.arange(support(mean + 10 * math.sqrt(mean) + 20))
        return cls.of(np.exp(special.xlogy(counts, mean) - mean - special.gammaln(counts + 1)))

    @classmethod
    def at_constant_rate(cls, events: int, exposure: float, future_usage: float) -> Self:
        """The negative binomial that predicts from `events` in `exposure`, under Jeffreys' prior."""
        size, ratio = events + 0.5, future_usage / exposure
        counts = np.arange(support(size * ratio + (10 * math.sqrt(size) + 30) * (ratio + math.sqrt(ratio)) + 20))
        logs = special.gammaln(counts + size) - special.gammaln(counts + 1)
        logs += special.xlogy(counts, ratio / (1 + ratio))
        return cls.of(np.exp(logs - logs.max()))

    @classmethod
    def mixture(cls, weighted: Iterable[tuple[float, "Demand"]]) -> Self:
        total = np.zeros(1)
        for weight, demand in weighted:
            total = np.pad(total, (0, max(len(demand.pmf) - len(total), 0)))
            total[: len(demand.pmf)] += weight * demand.pmf
        return cls.of(total)

    @cached_property
    def cdf(self) -> Floats:
        return np.minimum(np.cumsum(self.pmf), 1.0)

    @property
    def mean(self) -> float:
        return float(self.pmf @ np.arange(len(self.pmf)))

    def stock(self, confidence: float) -> int:
        """The least stock that covers the demand with this probability."""
        return min(int(np.searchsorted(self.cdf, confidence - 1e-12)), len(self.pmf) - 1)

    def covered_by(self, stock: int) -> float:
        return float(self.cdf[min(stock, len(self.pmf) - 1)])

    def shortage(self, stock: int) -> float:
        """The expected demand beyond a stock."""
        beyond = self.pmf[stock:]
        return float(beyond @ np.arange(len(beyond)))

    @classmethod
    def from_table(cls, table: Mapping[str, Any]) -> Self:
        return cls.of(np.r_[np.zeros(table["first"]), table["probabilities"]])

    def tabulated(self) -> dict[str, int | list[float]]:
        """The probabilities, less tails of under one in a billion."""
        first, last = int(np.searchsorted(self.cdf, 1e-9)), self.stock(1 - 1e-9)
        return {"first": first, "probabilities": self.pmf[first : last + 1].tolist()}

    def plus(self, other: "Demand") -> "Demand":
        """The sum with an independent demand."""
        if len(self.pmf) == 1 or len(other.pmf) == 1:
            return other if len(self.pmf) == 1 else self
        length = support(len(self.pmf) + len(other.pmf))
        size = fft.next_fast_len(length, real=True)
        return Demand.of(np.fft.irfft(np.fft.rfft(self.pmf, size) * np.fft.rfft(other.pmf, size), size)[:length])

    def in_batches(self, sizes: Mapping[int, float]) -> "Demand":
        """The demand when each event takes a number of spares drawn by the weights in `sizes`."""
        if set(sizes) <= {1}:
            return self
        most = len(self.pmf) - 1
        if len(sizes) == 1:
            stretched = np.zeros(support(most * min(sizes)))
            stretched[:: min(sizes)] = self.pmf
            return Demand(stretched)
        values, weights = floats(list(sizes)), floats(list(sizes.values())) / sum(sizes.values())
        likely = most * float(weights @ values) + 10 * math.sqrt(most * float(weights @ values**2))
        size = fft.next_fast_len(support(min(most * values.max(), likely) + 10 * values.max()), real=True)
        if size * np.count_nonzero(self.pmf) > 2e9:
            raise InputError(Message("batch_demand_too_large"))
        transform = np.fft.rfft(np.bincount(list(sizes), weights, size))
        least = int(np.flatnonzero(self.pmf)[0])
        total = np.polynomial.polynomial.polyval(transform, self.pmf[least:]) * transform**least
        return Demand.of(np.fft.irfft(total, size))
