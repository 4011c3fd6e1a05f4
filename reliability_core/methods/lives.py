"""A sample of lives with any mix of censoring and late entry."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats, floats, largest, smallest
from reliability_core.methods.distributions import Life


@dataclass(frozen=True, eq=False)
class Lives:
    """Each row says that `count` parts, watched from age `entry`, failed between `lower` and `upper`.

    An exact failure has lower = upper, a suspension has upper = inf, and left censoring has lower = 0.
    """

    lower: Floats
    upper: Floats
    count: Floats
    entry: Floats

    def __post_init__(self) -> None:
        if not self.lower.shape == self.upper.shape == self.count.shape == self.entry.shape:
            raise InputError(Message("life_columns_differ"))
        if not self._is_valid():
            self._refuse_first_fault()

    def _is_valid(self) -> bool:
        """The same rules as below, in the fewest passes: simulations make and fit thousands of small samples."""
        size = self.lower.size
        return not size or (
            np.count_nonzero((self.entry <= self.lower) & (self.lower <= self.upper)) == size
            and smallest(self.entry) >= 0
            and smallest(self.count) > 0
            and largest(self.count) < np.inf
            and largest(self.lower) < np.inf
        )

    def _refuse_first_fault(self) -> None:
        for valid, cause in (
            (np.isfinite(self.lower) & (self.lower >= 0), Message("life_not_finite")),
            (self.upper >= self.lower, Message("upper_below_lower")),
            (np.isfinite(self.count) & (self.count > 0), Message("count_not_positive")),
            (self.entry >= 0, Message("entry_negative")),
            (self.entry <= self.lower, Message("entry_after_exit")),
        ):
            if not valid.all():
                raise InputError(Message("bad_life", place=int(np.argmin(valid)) + 1, cause=cause))

    @classmethod
    def between(cls, lower: ArrayLike, upper: ArrayLike, count: ArrayLike = 1.0, entry: ArrayLike = 0.0) -> Self:
        def column(values: ArrayLike) -> Floats:
            return floats(values) if np.ndim(values) else np.full(np.shape(lower), values, dtype=float)

        return cls(floats(lower), floats(upper), column(count), column(entry))

    @classmethod
    def of(cls, failures: ArrayLike = (), suspensions: ArrayLike = ()) -> Self:
        """Lives from two lists of ages, in any one unit.

        Args:
            failures: The ages at which parts failed.
            suspensions: The ages of parts that had not failed when last seen.

        Raises:
            InputError: An age is negative or not finite.
        """
        failed, survived = floats(failures), floats(suspensions)
        # One block of memory is much quicker to get than four.
        columns = np.empty((4, failed.size + survived.size))
        lower, upper, count, entry = columns[0], columns[1], columns[2], columns[3]
        upper[:] = np.concatenate([failed, survived], axis=None, out=lower)
        upper[failed.size :] = np.inf
        count.fill(1)
        entry.fill(0)
        return cls(lower, upper, count, entry)

    @cached_property
    def exact(self) -> NDArray[np.bool_]:
        return np.equal(self.lower, self.upper)

    @cached_property
    def suspended(self) -> NDArray[np.bool_]:
        return np.isinf(self.upper)

    @cached_property
    def bracketed(self) -> NDArray[np.bool_]:
        return ~(self.exact | self.suspended)

    @property
    def failures(self) -> int:
        return round(float(self.count @ ~self.suspended))

    @property
    def suspensions(self) -> int:
        return round(float(self.count[self.suspended].sum()))

    @property
    def exposure(self) -> float:
        """The usage for which parts are known to have run while watched."""
        return float(self.count @ (self.lower - self.entry))

    @property
    def longest(self) -> float:
        return float(np.where(self.suspended, self.lower, self.upper).max(initial=0.0))

    def scaled(self, factor: float) -> Self:
        return type(self)(self.lower * factor, self.upper * factor, self.count, self.entry * factor)

    def subset(self, rows: NDArray[np.bool_]) -> Self:
        return type(self)(self.lower[rows], self.upper[rows], self.count[rows], self.entry[rows])

    def merged(self) -> Self:
        """The same sample with equal rows counted once."""
        rows, index = np.unique(np.c_[self.lower, self.upper, self.entry], axis=0, return_inverse=True)
        count = floats(np.bincount(index.ravel(), self.count, len(rows)))
        return type(self)(rows[:, 0].copy(), rows[:, 1].copy(), count, rows[:, 2].copy())

    @property
    def resolution(self) -> float:
        """Half the shortest positive age: what the records could not tell from zero."""
        ages = np.r_[self.lower, self.upper]
        return float(ages[ages > 0].min(initial=np.inf)) / 2

    def without_zero_lives(self) -> Self:
        """Read a failure at age zero as one that came before `resolution`; it has no density."""
        zero = self.upper == 0
        if not zero.any():
            return self
        if np.isinf(self.resolution):
            raise InputError(Message("every_life_zero"))
        return replace(self, upper=np.where(zero, self.resolution, self.upper))

    def zero_life_warnings(self) -> list[str]:
        zeros = round(float(self.count[self.upper == 0].sum()))
        return (
            [Message("zero_lives", lives=Message("n_lives", count=zeros), resolution=self.resolution)] if zeros else []
        )

    @cached_property
    def _survivals(self) -> tuple[Floats, Floats]:
        late = self.entry > 0
        survived = ~self.exact & (self.lower > 0)
        return (
            np.r_[self.lower[survived], self.entry[late]],
            np.r_[self.count[survived], -self.count[late]],
        )

    def log_likelihood(self, life: Life) -> float:
        with np.errstate(all="ignore"):
            ages, weights = self._survivals
            total = self.count[self.exact] @ life.logpdf(self.lower[self.exact]) + weights @ life.logsf(ages)
            if self.bracketed.any():
                fall = life.logsf(self.upper[self.bracketed]) - life.logsf(self.lower[self.bracketed])
                total += self.count[self.bracketed] @ np.log(-np.expm1(fall))
        return float(total) if np.isfinite(total) else -np.inf
