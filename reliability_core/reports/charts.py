"""Charts described as data, so that every chart can also be given as numbers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from reliability_core.i18n import tr
from reliability_core.methods.arrays import Floats
from reliability_core.reports.blocks import Cell, Grid

Values = Sequence[float | None]


@dataclass(frozen=True)
class Axis:
    label: str
    log: bool = False
    percent: bool = False
    whole: bool = False
    limits: tuple[float | None, float | None] = (None, None)
    # Probability paper: the function that spaces the values, with `ticks` to mark.
    transform: Callable[[Floats], Floats] | None = None
    ticks: Sequence[float] = ()
    # Names for the values 0, 1, 2 and so on.
    categories: Sequence[str] = ()


@dataclass(frozen=True)
class Series:
    """`bars` stand on the x axis, `rows` lie along it, and a `band` fills from `y` to `y_to`."""

    label: str
    x: Values
    y: Values
    style: Literal["line", "dashed", "step", "points", "bars", "rows", "band"] = "line"
    y_to: Values = ()
    colour: int | None = None
    # For `rows` on a page: the address that each leads to.
    links: Sequence[str] = ()


@dataclass(frozen=True)
class Marker:
    """A labelled vertical line."""

    label: str
    x: float


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    markers: Sequence[Marker] = ()
    note: str = ""
    height: float = 3.4

    def numbers(self) -> Grid:
        banded = any(series.y_to for series in self.series)
        rows: list[list[Cell]] = []
        for series in self.series:
            for n, (x, y) in enumerate(zip(series.x, series.y, strict=True)):
                extra: list[Cell] = [series.y_to[n] if series.y_to else ""] if banded else []
                rows.append([series.label, _named(self.x, x), _named(self.y, y), *extra])
        return Grid(self.title, [tr("Series"), self.x.label, self.y.label, *([tr("Up to")] if banded else [])], rows)


def _named(axis: Axis, value: float | None) -> Cell:
    return axis.categories[int(value)] if axis.categories and value is not None else value
