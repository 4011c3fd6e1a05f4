"""What a rating from 1 to 10 weighs, and the threshold that goes with each scale."""

from enum import StrEnum
from itertools import product

from reliability_core.i18n import Message, tr_as

STEPS = range(1, 11)
# Products that are equal on paper can differ in their last bits.
_ROUNDING = 1e-12


class Scale(StrEnum):
    GEOMETRIC = "geometric"
    LINEAR = "linear"


def scale_name(scale: str) -> str:
    return tr_as("scale", "linear") if scale == Scale.LINEAR else tr_as("scale", "geometric")


def weight(step: int, scale: Scale) -> float:
    """B(n)."""
    return float(step) if scale is Scale.LINEAR else float(10 ** ((step - 1) / 9))


def relative_error(step: int) -> float:
    """ΔB(n)/B(n) on the geometric scale, by the paper's equation 14 as published."""
    upper = max(step, 2)
    return 0.026 * (weight(upper, Scale.GEOMETRIC) - weight(upper - 1, Scale.GEOMETRIC))


def weighed(steps: tuple[int, ...], scale: Scale) -> float:
    return weight(steps[0], scale) * weight(steps[1], scale) * weight(steps[2], scale)


def reaches(value: float, threshold: float) -> bool:
    return value >= threshold * (1 - _ROUNDING)


def default_threshold(scale: Scale) -> float:
    return weighed((5, 5, 5), scale)


def threshold_warning(scale: Scale, threshold: float) -> str:
    """Say so if a geometric threshold passes ratings that the linear scale calls critical."""
    if scale is Scale.LINEAR or reaches(default_threshold(scale), threshold):
        return ""
    usual = default_threshold(Scale.LINEAR)
    critical = [steps for steps in product(STEPS, repeat=3) if weighed(steps, Scale.LINEAR) >= usual]
    passed = sum(not reaches(weighed(steps, scale), threshold) for steps in critical)
    return Message(
        "threshold_too_lenient",
        threshold=threshold,
        passed=passed,
        total=len(critical),
        usual=usual,
        default=default_threshold(scale),
    )
