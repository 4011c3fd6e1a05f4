"""One opinion on one failure mode, and the rules by which opinions are assessed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from fmea.methods.compatibility import PENALTY, check_levels, check_weights
from fmea.methods.scales import MAX_POINTS, MIN_POINTS, STEPS, Scale, default_threshold, threshold_warning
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


def factors_rated(rates_detection: bool) -> tuple[str, ...]:
    return FACTORS if rates_detection else FACTORS[:2]


def check_step(step: object, name: str = translatable("A rating")) -> None:
    if type(step) is not int or step not in STEPS:
        raise InputError(Message("rating_out_of_range", name=name, found=step))


def check_points(points: object) -> None:
    if type(points) is not int or not MIN_POINTS <= points <= MAX_POINTS:
        raise InputError(Message("points_out_of_range", found=points))


def check_threshold(threshold: float) -> None:
    if not 1 <= threshold <= 10_000:
        raise InputError(Message("threshold_out_of_range", threshold=threshold))


def check_t(t: float) -> None:
    if not 0 < t <= 1000:
        raise InputError(Message("t_out_of_range", t=t))


@dataclass(frozen=True)
class Rating:
    """It counts once it has every factor that the rules ask for."""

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

    def steps_for(self, factors: Sequence[str]) -> Steps:
        """The ratings of these factors, or nothing if one is missing."""
        steps = tuple(getattr(self, factor) for factor in factors)
        return steps if all(steps) else ()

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
    # Ratings run from 1 to this.
    points: int = MAX_POINTS
    rates_detection: bool = True

    def __post_init__(self) -> None:
        check_points(self.points)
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
        points: int = MAX_POINTS,
        rates_detection: bool = True,
    ) -> Self:
        """With the scale's own threshold unless one is given."""
        check_points(points)
        if threshold is None:
            threshold = default_threshold(Scale(scale), points, len(factors_rated(rates_detection)))
        return cls(Scale(scale), threshold, confidence, fixed_t, weights or {}, points, rates_detection)

    def rescaled(self, points: int, rates_detection: bool) -> Self:
        """For other ratings. A threshold that was the scale's own becomes the new scale's own."""
        is_default = self.threshold == default_threshold(self.scale, self.points, len(self.factors))
        threshold = None if is_default else self.threshold
        return self.of(self.scale, threshold, self.confidence, self.fixed_t, self.weights, points, rates_detection)

    @property
    def factors(self) -> tuple[str, ...]:
        return factors_rated(self.rates_detection)

    @property
    def steps(self) -> range:
        return range(1, self.points + 1)

    @property
    def is_standard(self) -> bool:
        """Three ratings from 1 to 10, which is all that Action Priority is defined for."""
        return self.rates_detection and self.points == MAX_POINTS

    @property
    def warning(self) -> str:
        return threshold_warning(self.scale, self.threshold, self.points, len(self.factors))

    def steps_of(self, rating: Rating) -> Steps:
        """Nothing if the rating is unfinished."""
        return rating.steps_for(self.factors)

    def check(self, rating: Rating) -> None:
        """Refuse a rating that was given on another scale."""
        if rating.detection and not self.rates_detection:
            raise InputError(Message("detection_not_rated"))
        for factor in self.factors:
            if (step := getattr(rating, factor) or 0) > self.points:
                raise InputError(Message("rating_off_scale", name=FACTOR_LABELS[factor], most=self.points, found=step))


def tied(value: float) -> float:
    """A criticality rounded so that values equal on paper are equal here."""
    return round(math.log(value), 10)
