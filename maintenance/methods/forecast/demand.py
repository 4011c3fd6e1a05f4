"""The distribution of a count of spares."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import fft, special

from maintenance.methods.forecast import compound
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats, floats

MAX_DEMAND = 5_000_000
_NEGLIGIBLE = 1e-13
_MAX_EXACT_COUNTS = 3000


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
        return cls(pmf[: pmf.nonzero()[0][-1] + 1] / pmf.sum())

    @classmethod
    def none(cls) -> Self:
        return cls(floats([1.0]))

    @classmethod
    def poisson(cls, mean: float) -> Self:
        counts = np.arange(support(mean + 10 * math.sqrt(mean) + 20))
        return cls.of(np.exp(special.xlogy(counts, mean) - mean - special.gammaln(counts + 1)))

    @classmethod
    def at_constant_rate(cls, events: float, exposure: float, future_usage: float) -> Self:
        """The negative binomial that predicts from `events` in `exposure`, under Jeffreys' prior."""
        size, ratio = events + 0.5, future_usage / exposure
        counts = np.arange(support(size * ratio + (10 * math.sqrt(size) + 30) * (ratio + math.sqrt(ratio)) + 20))
        logs = special.gammaln(counts + size) - special.gammaln(counts + 1)
        logs += special.xlogy(counts, ratio / (1 + ratio))
        return cls.of(np.exp(logs - logs.max()))

    @classmethod
    def negative_binomials(cls, weights: Floats, means: Floats, variances: Floats) -> Self:
        """Their mixture. Those that are nearly alike are merged, and the least likely thousandth is left out."""
        order = np.argsort(weights)
        kept = order[np.cumsum(weights[order]) > 1e-3 * weights.sum()]
        weights, means, variances = weights[kept] / weights[kept].sum(), means[kept], variances[kept]
        grain = min(0.4 * float(np.min(np.sqrt(variances) / means)), 0.2)
        cells = np.rint(np.log(means) / grain) + 1j * np.rint(2.5 * np.log(variances / means))
        index = np.unique(cells, return_inverse=True)[1]
        shares = np.bincount(index, weights)
        centres = np.bincount(index, weights * means) / shares
        spreads = np.bincount(index, weights * (variances + (means - centres[index]) ** 2)) / shares
        extra = np.maximum(spreads / centres - 1, 1e-7)[:, None]
        sizes, last = centres[:, None] / extra, float(np.max(centres + 6 * np.sqrt(spreads) + 10 * (1 + extra[:, 0])))
        if last > _MAX_EXACT_COUNTS:
            near = np.maximum(shares @ centres + math.sqrt(shares @ spreads) * np.linspace(-4, 4, 90), 0)
            counts = np.unique(np.rint(np.r_[0, near, np.geomspace(1, last, 70)]))
            return cls.from_cdf(counts, floats(shares @ special.betainc(sizes, counts + 1, 1 / (1 + extra))))
        steps = np.arange(math.ceil(last))
        ratios = np.log((steps + sizes) / (steps + 1) * (extra / (1 + extra)))
        return cls.of(shares @ np.exp(np.cumsum(np.c_[-sizes * np.log1p(extra), ratios], axis=1)))

    @classmethod
    def mixture(cls, weighted: Iterable[tuple[float, "Demand"]]) -> Self:
        total = np.zeros(1)
        for weight, demand in weighted:
            if len(demand.pmf) > len(total):
                total = np.r_[total, np.zeros(len(demand.pmf) - len(total))]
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

    def in_batches(self, sizes: Mapping[int, float], effort: float = 2e9) -> "Demand":
        """The demand when each event takes a number of spares drawn by the weights in `sizes`.

        It is exact if that takes no more than `effort` multiplications, and otherwise good to about 1% of the stock.
        """
        if set(sizes) <= {1} or len(self.pmf) == 1:
            return self
        most = len(self.pmf) - 1
        if len(sizes) == 1 and most * min(sizes) < MAX_DEMAND:
            stretched = np.zeros(support(most * min(sizes)))
            stretched[:: min(sizes)] = self.pmf
            return Demand(stretched)
        values, weights = floats(list(sizes)), floats(list(sizes.values())) / sum(sizes.values())
        reach = compound.reach(most, values, weights)
        if reach < MAX_DEMAND and reach * np.count_nonzero(self.pmf) <= effort:
            return Demand.of(compound.on_lattice(self.pmf, values, weights, 1))
        return Demand.from_cdf(*compound.approximate_cdf(self.pmf, values, weights))

    @classmethod
    def from_cdf(cls, counts: Floats, cdf: Floats) -> Self:
        """From the chance of needing at most each of some counts. A far-fetched tail is piled at the end."""
        sure, nearly = (counts[min(int(np.searchsorted(cdf, 1 - tail)), len(cdf) - 1)] for tail in (1e-6, 1e-4))
        whole = np.arange(support(max(nearly, min(sure, MAX_DEMAND - 1))) - 1)
        return cls.of(np.diff(np.interp(whole, counts, cdf), prepend=0, append=1))
