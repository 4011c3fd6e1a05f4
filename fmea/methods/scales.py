"""What a rating weighs, and the threshold that goes with each scale."""

import math
from enum import StrEnum
from functools import cache
from itertools import product

from reliability_core.i18n import Message, tr_as

MIN_POINTS, MAX_POINTS = 3, 10
STEPS = range(1, MAX_POINTS + 1)
# Products that are equal on paper can differ in their last bits.
_ROUNDING = 1e-12


class Scale(StrEnum):
    GEOMETRIC = "geometric"
    LINEAR = "linear"


def scale_name(scale: str) -> str:
    return tr_as("scale", "linear") if scale == Scale.LINEAR else tr_as("scale", "geometric")


def weight(step: int, scale: Scale, points: int = MAX_POINTS) -> float:
    """B(n). The geometric weights run from 1 to 10, however many points there are."""
    return float(step) if scale is Scale.LINEAR else float(10 ** ((step - 1) / (points - 1)))


@cache
def relative_error(step: int, points: int = MAX_POINTS) -> float:
    """ΔB(n)/B(n) on the geometric scale, by the paper's equation 14 as published."""
    upper = max(step, 2)
    return 0.026 * (weight(upper, Scale.GEOMETRIC, points) - weight(upper - 1, Scale.GEOMETRIC, points))


@cache
def weighed(steps: tuple[int, ...], scale: Scale, points: int = MAX_POINTS) -> float:
    return math.prod(weight(step, scale, points) for step in steps)


def on_ten_points(step: int, points: int) -> int:
    """The rating that lies as far up a scale of ten points."""
    return math.floor(1.5 + 9 * (step - 1) / (points - 1))


def reaches(value: float, threshold: float) -> bool:
    return value >= threshold * (1 - _ROUNDING)


def default_threshold(scale: Scale, points: int = MAX_POINTS, factors: int = 3) -> float:
    """The criticality of the middle rating throughout."""
    return weighed((math.ceil(points / 2),) * factors, scale, points)


def threshold_warning(scale: Scale, threshold: float, points: int = MAX_POINTS, factors: int = 3) -> str:
    """Say so if a threshold passes ratings that the linear scale's own threshold calls critical."""
    default, usual = (default_threshold(own, points, factors) for own in (scale, Scale.LINEAR))
    if reaches(default, threshold):
        return ""
    every = list(product(range(1, points + 1), repeat=factors))
    if (points, factors) != (MAX_POINTS, 3):
        # A threshold brought over from ten points and three ratings can pass every row.
        passed = sum(
            reaches(c := weighed(steps, scale, points), default) and not reaches(c, threshold) for steps in every
        )
        warning = Message("threshold_above_default", threshold=threshold, default=default, passed=passed)
        return warning if passed else ""
    if scale is Scale.LINEAR:
        return ""
    critical = [steps for steps in every if weighed(steps, Scale.LINEAR) >= usual]
    passed = sum(not reaches(weighed(steps, scale), threshold) for steps in critical)
    return Message(
        "threshold_too_lenient", threshold=threshold, passed=passed, total=len(critical), usual=usual, default=default
    )
