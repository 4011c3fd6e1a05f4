"""What is kept of any number of trials: for each series of lives, a histogram, two sums and the extremes."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from reliability_core.methods.arrays import Floats


@dataclass(frozen=True)
class Bins:
    """`count` equal bins of log-life from `low`, with an open one at each end. Sums are relative to `centre`."""

    low: float
    width: float
    count: int
    centre: float

    @classmethod
    def around(cls, lowest: float, middle: float, highest: float, count: int) -> Self:
        """Twice the range that a pilot sample covered."""
        span = max(highest - lowest, 1e-9)
        return cls(lowest - span / 2, 2 * span / count, count, middle)


@dataclass
class Tally:
    trials: int
    # Wide enough for the most trials that a run may have.
    counts: NDArray[np.int32]
    sums: Floats
    squares: Floats
    lowest: Floats
    highest: Floats
    # How many machines each place ended.
    ended: Floats

    @classmethod
    def empty(cls, series: int, bins: int, places: int) -> Self:
        counts = np.zeros((series, bins + 2), np.int32)
        far = np.full(series, np.inf)
        return cls(0, counts, np.zeros(series), np.zeros(series), far, -far, np.zeros(places))

    def record(self, series: Sequence[Floats], bins: Sequence[Bins | None]) -> None:
        """Add one life of each series for each trial. A series without bins is not followed."""
        count = len(series[0])
        self.trials += count
        scratch, numbers = np.empty(count), np.empty(count, np.intp)
        for row, (logs, grid) in enumerate(zip(series, bins, strict=True)):
            if grid is None:
                continue
            lowest, highest = logs.min(), logs.max()
            self.lowest[row], self.highest[row] = min(self.lowest[row], lowest), max(self.highest[row], highest)
            np.subtract(logs, grid.low - grid.width, out=scratch)
            scratch *= 1 / grid.width
            if lowest < grid.low or highest > grid.low + grid.width * grid.count:
                scratch.clip(0, grid.count + 1, out=scratch)
            np.copyto(numbers, scratch, casting="unsafe")
            # Quicker than bincount, but only while the one has the type of the counts.
            np.add.at(self.counts[row], numbers, np.int32(1))
            np.exp(np.subtract(logs, grid.centre, out=scratch), out=scratch)
            self.sums[row] += scratch.sum()
            # Not a BLAS product, whose rounding would depend on its number of threads.
            self.squares[row] += np.einsum("i,i", scratch, scratch)

    def absorb(self, other: "Tally") -> None:
        """Rounding depends on the order, so blocks are absorbed by their index."""
        self.trials += other.trials
        self.counts += other.counts
        self.sums += other.sums
        self.squares += other.squares
        self.ended += other.ended
        np.minimum(self.lowest, other.lowest, out=self.lowest)
        np.maximum(self.highest, other.highest, out=self.highest)

    def to_bytes(self) -> bytes:
        output = io.BytesIO()
        arrays = dict(vars(self))
        arrays["counts"] = self.counts.astype(np.min_scalar_type(self.counts.max()))
        np.savez_compressed(output, **arrays)
        return output.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        with np.load(io.BytesIO(data)) as stored:
            trials, counts, *rest = (stored[field.name] for field in fields(cls))
        return cls(int(trials), counts.astype(np.int32), *rest)
