"""Curves that are straight, piece by piece, in log–log."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from reliability_core.errors import InputError
from reliability_core.i18n import Message, format_number, local_number, translatable
from reliability_core.methods.arrays import Floats

Point = tuple[float, float]
MAX_POINTS = 200
# What a line's x and y are called.
LIFE_BY_STRENGTH = (translatable("strength"), translatable("life"))
DAMAGE_BY_USAGE = (translatable("usage"), translatable("damage"))
# Adding each bend to a line is cheaper than searching for the segment, while the bends are few.
_MAX_BENDS_ADDED = 8


@dataclass(frozen=True)
class PowerLaw:
    """life × (R / strength) ^ exponent."""

    strength: float
    life: float
    exponent: float

    def __post_init__(self) -> None:
        if not 0 < self.strength < math.inf:
            raise InputError(Message("curve_strength_not_positive", found=self.strength))
        if not 0 < self.life < math.inf:
            raise InputError(Message("curve_life_not_positive", found=self.life))
        if self.exponent < 0:
            raise InputError(Message("exponent_negative", exponent=self.exponent))
        if not self.exponent <= 100:
            raise InputError(Message("exponent_too_large", exponent=self.exponent))

    def __str__(self) -> str:
        exponent = local_number(f"{self.exponent:g}")
        return f"{format_number(self.life, 6)} × (R / {format_number(self.strength, 6)}) ^ {exponent}"

    def at_log(self, log_x: Floats) -> Floats:
        return math.log(self.life) + self.exponent * (log_x - math.log(self.strength))


@dataclass(frozen=True)
class Polyline:
    """Points in rising order of x, joined in log–log and continued by the end segments."""

    points: tuple[Point, ...]

    def __str__(self) -> str:
        return "; ".join(f"{format_number(x, 6)} → {format_number(y, 6)}" for x, y in self.points)

    @cached_property
    def _segments(self) -> tuple[Floats, Floats, Floats]:
        """Where each segment starts, in logs, and its slope."""
        xs, ys = np.log(self.points).T
        return xs[:-1], ys[:-1], np.diff(ys) / np.diff(xs)

    def at_log(self, log_x: Floats) -> Floats:
        xs, ys, slopes = self._segments
        if len(xs) > _MAX_BENDS_ADDED:
            segment = np.searchsorted(xs[1:], log_x)
            return np.asarray(ys[segment] + slopes[segment] * (log_x - xs[segment]))
        log_y: Floats = ys[0] + slopes[0] * (log_x - xs[0])
        for x, before, after in zip(xs[1:], slopes, slopes[1:], strict=False):
            log_y += (after - before) * np.maximum(log_x - x, 0)
        return log_y

    def slope_at_log(self, log_x: float) -> float:
        xs, _, slopes = self._segments
        return float(slopes[np.searchsorted(xs[1:], log_x, side="right")])


Curve = PowerLaw | Polyline


def rising_line(points: Iterable[Point], x_name: str, y_name: str, *, strictly: bool = False) -> Polyline:
    ordered = tuple(sorted(points))
    if not 2 <= len(ordered) <= MAX_POINTS:
        raise InputError(Message("curve_size_out_of_range", most=MAX_POINTS, count=len(ordered)))
    for x, y in ordered:
        if not (0 < x < math.inf and 0 < y < math.inf):
            raise InputError(Message("point_not_positive", x=x, y=y, x_name=x_name, y_name=y_name))
    for (x, y), (next_x, next_y) in pairwise(ordered):
        if math.isclose(x, next_x):
            raise InputError(Message("points_coincide", x_name=x_name, x=x))
        if next_y < y:
            raise InputError(
                Message("curve_falls", y_name=y_name, y=y, next_y=next_y, x_name=x_name, x=x, next_x=next_x)
            )
        if strictly and next_y == y:
            raise InputError(Message("curve_flat", y_name=y_name, y=y, x_name=x_name, x=x, next_x=next_x))
    return Polyline(ordered)


def parse_points(text: str) -> list[Point]:
    """Two numbers a line, as typed or as pasted from a spreadsheet."""
    points = []
    for number, line in enumerate(text.splitlines(), start=1):
        if words := [word for word in re.split(r"[\s,;]+", line) if word]:
            try:
                x, y = map(float, words)
            except ValueError:
                raise InputError(Message("point_line_malformed", number=number, line=line.strip())) from None
            points.append((x, y))
    return points


def points_text(points: Iterable[Iterable[float]]) -> str:
    return "\n".join(" ".join(repr(float(value)).removesuffix(".0") for value in point) for point in points)
