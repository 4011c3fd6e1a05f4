"""A study's result, item by item."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

Columns = Mapping[str, NDArray[Any]]
_ROWS_AT_A_TIME = 2000


class Line(NamedTuple):
    """One unit of an item, or at position 0 the machine. The stored line's fields say what each value is."""

    position: int
    parent: int | None
    depth: int
    code: str
    name: str
    quantity: int
    needed: int
    units: int
    rule: str
    pinned: bool
    cost: float | None
    basis: float | None
    weight: float | None
    operator: float | None
    reliability: float
    failure_probability: float
    share: float
    time: float | None
    failure_rate: float | None
    scatter: str
    mean_life: float | None
    b10_life: float | None
    achieved: float | None
    achieved_failure_probability: float | None
    evidence: str
    short: bool
    machine_loss: float | None
    basis_sum: float | None
    weight_sum: float | None
    operator_sum: float | None
    control_reliability: float | None
    control_failure_probability: float | None


class Lines(Sequence[Line]):
    """Kept as an array for each field, and turned into lines as they are read. NaN and infinity become None."""

    def __init__(self, columns: Columns) -> None:
        self._columns = [columns[name] for name in Line._fields]

    def __len__(self) -> int:
        return len(self._columns[0])

    @overload
    def __getitem__(self, index: int) -> Line: ...

    @overload
    def __getitem__(self, index: slice) -> list[Line]: ...

    def __getitem__(self, index: int | slice) -> Line | list[Line]:
        rows = index if isinstance(index, slice) else [index]
        lines = list(map(Line._make, zip(*(_plain(column[rows]) for column in self._columns), strict=True)))
        return lines if isinstance(index, slice) else lines[0]

    def __iter__(self) -> Iterator[Line]:
        for start in range(0, len(self), _ROWS_AT_A_TIME):
            yield from self[start : start + _ROWS_AT_A_TIME]


def _plain(values: NDArray[Any]) -> list[Any]:
    if values.dtype == np.float64:
        values = np.where(np.isfinite(values), values.astype(object), np.array(None))
    return list(values.tolist())
