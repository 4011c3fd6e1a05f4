"""One opinion on one failure mode, and the rules by which opinions are assessed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

from fmea.methods.compatibility import PENALTY, check_levels, check_weights
from fmea.methods.scales import STEPS, Scale, default_threshold
from reliability_core.errors import InputError
from reliability_core.i18n import Message, translatable
from reliability_core.methods.confidence import check_confidence

FACTORS = ("severity", "occurrence", "detection")
FACTOR_LABELS = {
    "severity": translatable("Severity"),
    "occurrence": translatable("Occurrence"),
    "detection": translatable("Detection"),
}
Steps = tuple[int, ...]


def check_step(step: object, name: str = translatable("A rating")) -> None:
    if type(step) is not int or step not in STEPS:
        raise InputError(Message("rating_out_of_range", name=name, found=step))


def check_threshold(threshold: float) -> None:
    if not 1 <= threshold <= 10_000:
        raise InputError(Message("threshold_out_of_range", threshold=threshold))


def check_t(t: float) -> None:
    if not 0 < t <= 1000:
        raise InputError(Message("t_out_of_range", t=t))


@dataclass(frozen=True)
class Rating:
    """It counts once it has all three factors."""

    severity: int | None = None
    occurrence: int | None = None
    detection: int | None = None
    compatibility: Mapping[str, int] = field(default_factory=dict)
    expert: str = ""

    def __post_init__(self) -> None:
        for factor in FACTORS:
            if (step := getattr(self, factor)) is not None:
                check_step(step, FACTOR_LABELS[factor])
        check_levels(self.compatibility)

    @property
    def steps(self) -> Steps:
        """Severity, occurrence and detection, or nothing if one is missing."""
        if self.severity and self.occurrence and self.detection:
            return self.severity, self.occurrence, self.detection
        return ()

    @property
    def blank(self) -> bool:
        return not (self.severity or self.occurrence or self.detection or self.compatibility)

    @property
    def penalised(self) -> bool:
        return PENALTY in self.compatibility.values()


@dataclass(frozen=True)
class Rules:
    scale: Scale
    threshold: float
    confidence: float = 0.95
    fixed_t: float | None = None
    weights: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_threshold(self.threshold)
        check_confidence(self.confidence)
        check_weights(self.weights)
        if self.fixed_t is not None:
            check_t(self.fixed_t)

    @classmethod
    def of(
        cls,
        scale: str = Scale.GEOMETRIC,
        threshold: float | None = None,
        confidence: float = 0.95,
        fixed_t: float | None = None,
        weights: Mapping[str, float] | None = None,
    ) -> Self:
        """With the scale's own threshold unless one is given."""
        limit = default_threshold(Scale(scale)) if threshold is None else threshold
        return cls(Scale(scale), limit, confidence, fixed_t, weights or {})


def tied(value: float) -> float:
    """A criticality rounded so that values equal on paper are equal here."""
    return round(math.log(value), 10)
