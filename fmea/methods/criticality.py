"""A row's criticality, its two intervals, its risk and its verdict."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import lru_cache
from statistics import fmean, median
from typing import NamedTuple

from scipy import special

from fmea.methods.compatibility import PENALTY, compatibility_factor
from fmea.methods.priority import action_priority
from fmea.methods.ratings import Rating, Rules, Steps
from fmea.methods.scales import MAX_POINTS, Scale, reaches, relative_error, weighed
from reliability_core.methods.confidence import normal_score

Interval = tuple[float, float]
_SEVERE = 9


class Verdict(StrEnum):
    CRITICAL = "critical"
    UNDECIDED = "undecided"
    ACCEPTABLE = "acceptable"


class Basis(StrEnum):
    """What the verdict is based on. All but the first two compare C alone with the threshold."""

    INTERVAL = "interval"
    # The interval reaches below the threshold, but no expert's C does.
    EVERY_EXPERT = "every_expert"
    ONE_EXPERT = "one_expert"
    NO_WIDTH = "no_width"
    CONSENSUS = "consensus"
    RESCORE = "rescore"


@dataclass(frozen=True)
class Figures:
    """The defaults are those of an unrated row."""

    experts: int = 0
    severity: int | None = None
    occurrence: int | None = None
    detection: int | None = None
    rpn: int | None = None
    action_priority: str | None = None
    k_c: float | None = None
    criticality: float | None = None
    delta_c: float | None = None
    t: float | None = None
    scale_interval: Interval | None = None
    panel_interval: Interval | None = None
    risk: float | None = None
    verdict: Verdict | None = None
    basis: Basis | None = None
    # How many of the ratings behind K_C assess any compatibility. Each of the others counts as 1.
    k_c_assessed: int = 0
    flags: tuple[str, ...] = ()


class _Opinion(NamedTuple):
    steps: Steps
    k_c: float


class _Estimate(NamedTuple):
    mean: float
    scale_error: float | None
    panel_error: float | None
    t: float
    lowest: float

    @property
    def deciding_error(self) -> float:
        """Zero where no interval may decide."""
        return 0.0 if self.panel_error is None else max(self.scale_error or 0.0, self.panel_error)

    def interval(self, error: float | None) -> Interval | None:
        return None if error is None else (self.mean - self.t * error, self.mean + self.t * error)

    @property
    def reach(self) -> float:
        return self.t * self.deciding_error

    def verdict(self, threshold: float) -> Verdict:
        # Experts who differ only on how bad a row is have agreed that it is critical.
        if reaches(max(self.lowest, self.mean - self.reach), threshold):
            return Verdict.CRITICAL
        return Verdict.UNDECIDED if reaches(self.mean + self.reach, threshold) else Verdict.ACCEPTABLE

    def basis(self, threshold: float) -> Basis:
        if not self.deciding_error:
            return Basis.ONE_EXPERT if self.panel_error is None else Basis.NO_WIDTH
        unanimous = reaches(self.lowest, threshold) and not reaches(self.mean - self.reach, threshold)
        return Basis.EVERY_EXPERT if unanimous else Basis.INTERVAL


def criticality_of(rating: Rating, rules: Rules) -> float | None:
    """One expert's C."""
    if not (steps := rules.steps_of(rating)):
        return None
    return weighed(steps, rules.scale, rules.points) * compatibility_factor(rating.compatibility, rules.weights)


def assess(ratings: Sequence[Rating], rules: Rules) -> Figures:
    """The panel's figures. An unfinished rating does not count, though it can raise a flag."""
    complete = [rating for rating in ratings if rules.steps_of(rating)]
    unfinished = any(not (rules.steps_of(rating) or rating.blank) for rating in ratings)
    flags = (*_alarms(ratings, rules), *(["unfinished"] if unfinished else []))
    if not complete:
        return Figures(flags=flags)
    opinions = _opinions(complete, rules)
    return replace(_figures(opinions, rules, flags), k_c_assessed=sum(bool(r.compatibility) for r in complete))


def assess_consensus(consensus: Rating, ratings: Sequence[Rating], rules: Rules) -> Figures:
    """The consensus decides, but it cannot silence an expert's penalty or high severity."""
    return _decided([consensus], ratings, rules, _alarms([*ratings, consensus], rules), Basis.CONSENSUS)


def assess_rescore(rescore: Rating, ratings: Sequence[Rating], consensus: Rating | None, rules: Rules) -> Figures:
    """After an action. A penalty stands until the re-score assesses that kind anew."""
    agreed = [consensus] if consensus else []
    flags = _alarms([rescore, _standing_penalties([*ratings, *agreed], [rescore])], rules)
    return _decided([*agreed, rescore], ratings, rules, flags, Basis.RESCORE)


def assess_panel_rescores(rescores: Sequence[Rating], earlier: Sequence[Rating], rules: Rules) -> Figures:
    """The panel's figures after an action. An `earlier` penalty stands until someone assesses that kind anew."""
    figures = assess([*rescores, _standing_penalties(earlier, rescores)], rules)
    return replace(figures, flags=tuple(flag for flag in figures.flags if flag != "unfinished"))


def panel_verdict(ratings: Sequence[Rating], rules: Rules) -> Verdict:
    """The verdict alone, from complete ratings and with no regard to penalties."""
    return _estimate(_opinions(ratings, rules), rules).verdict(rules.threshold)


def experts_needed(ratings: Sequence[Rating], rules: Rules, most: int) -> tuple[int, Verdict] | None:
    """The smallest panel, of `most` at the most, whose interval would decide if its mean and spread stayed the same."""
    now = _estimate(_opinions(ratings, rules), rules)
    for size in range(len(ratings) + 1, most + 1):
        error = (now.panel_error or 0.0) * math.sqrt(len(ratings) / size)
        larger = now._replace(panel_error=error, t=rules.fixed_t or _quantile(size, rules.confidence))
        if (verdict := larger.verdict(rules.threshold)) is not Verdict.UNDECIDED:
            return size, verdict
    return None


def _opinions(ratings: Sequence[Rating], rules: Rules) -> list[_Opinion]:
    return [_Opinion(rules.steps_of(r), compatibility_factor(r.compatibility, rules.weights)) for r in ratings]


def _standing_penalties(earlier: Sequence[Rating], rescores: Sequence[Rating]) -> Rating:
    penalised = {kind for rating in earlier for kind, level in rating.compatibility.items() if level == PENALTY}
    assessed = {kind for rescore in rescores for kind in rescore.compatibility}
    return Rating(compatibility=dict.fromkeys(penalised - assessed, PENALTY))


def _decided(
    decisions: Sequence[Rating], ratings: Sequence[Rating], rules: Rules, flags: tuple[str, ...], basis: Basis
) -> Figures:
    """The last decision gives the steps. Kinds of compatibility that none assesses stay as each expert gave them."""
    decided = {kind: level for decision in decisions for kind, level in decision.compatibility.items()}
    levels = [{**rating.compatibility, **decided} for rating in ratings if rules.steps_of(rating)]
    k_c = fmean(compatibility_factor(own, rules.weights) for own in levels or [decided])
    return replace(
        _figures([_Opinion(rules.steps_of(decisions[-1]), k_c)], rules, flags),
        experts=len(levels),
        k_c_assessed=sum(map(bool, levels or [decided])),
        basis=basis,
        delta_c=None,
        t=None,
        scale_interval=None,
    )


def _alarms(ratings: Sequence[Rating], rules: Rules) -> tuple[str, ...]:
    severity = max((rating.severity or 0 for rating in ratings), default=0)
    raised = {
        "penalty": any(rating.penalised for rating in ratings),
        "severe": rules.points == MAX_POINTS and severity >= _SEVERE,
        "highest_severity": severity == rules.points < MAX_POINTS,
    }
    return tuple(flag for flag, is_raised in raised.items() if is_raised)


def _figures(opinions: list[_Opinion], rules: Rules, flags: tuple[str, ...]) -> Figures:
    count = len(opinions)
    estimate = _estimate(opinions, rules)
    verdict = estimate.verdict(rules.threshold)
    if verdict is Verdict.ACCEPTABLE and "penalty" in flags:
        verdict = Verdict.UNDECIDED
    if verdict is not Verdict.CRITICAL and any(
        _estimate(raised, rules).verdict(rules.threshold) is Verdict.CRITICAL
        for raised in _one_step_up(opinions, rules.points)
    ):
        flags = (*flags, "near_critical")
    error = estimate.deciding_error
    medians = [math.ceil(median(own)) for own in zip(*(opinion.steps for opinion in opinions), strict=True)]
    return Figures(
        experts=count,
        severity=medians[0],
        occurrence=medians[1],
        detection=medians[2] if rules.rates_detection else None,
        rpn=math.prod(medians),
        action_priority=action_priority(*medians) if rules.is_standard else None,
        k_c=fmean(opinion.k_c for opinion in opinions),
        criticality=estimate.mean,
        delta_c=estimate.scale_error,
        t=estimate.t,
        scale_interval=estimate.interval(estimate.scale_error),
        panel_interval=estimate.interval(estimate.panel_error),
        risk=float(special.stdtr(count - 1, (estimate.mean - rules.threshold) / error)) if error else None,
        verdict=verdict,
        basis=estimate.basis(rules.threshold),
        flags=flags,
    )


def _estimate(opinions: list[_Opinion], rules: Rules) -> _Estimate:
    values = [weighed(opinion.steps, rules.scale, rules.points) * opinion.k_c for opinion in opinions]
    scale_error = None
    if rules.scale is Scale.GEOMETRIC:
        k_c_error = _standard_error([opinion.k_c for opinion in opinions]) or 0.0
        shares = [sum(relative_error(step, rules.points) for step in o.steps) + k_c_error / o.k_c for o in opinions]
        scale_error = fmean([value * share for value, share in zip(values, shares, strict=True)])
    t = rules.fixed_t or _quantile(len(opinions), rules.confidence)
    return _Estimate(fmean(values), scale_error, _standard_error(values), t, min(values))


def _standard_error(values: list[float]) -> float | None:
    count = len(values)
    if count < 2:
        return None
    if math.isclose(min(values), max(values), rel_tol=1e-12):
        return 0.0
    mean = fmean(values)
    return math.sqrt(sum((value - mean) ** 2 for value in values) / (count - 1) / count)


@lru_cache(maxsize=256)
def _quantile(experts: int, confidence: float) -> float:
    return normal_score(confidence) if experts == 1 else float(special.stdtrit(experts - 1, (1 + confidence) / 2))


def _one_step_up(opinions: list[_Opinion], points: int) -> Iterator[list[_Opinion]]:
    """The panel with one factor of one expert raised by a step, in every way."""
    for opinion in dict.fromkeys(opinions):
        others = opinions.copy()
        others.remove(opinion)
        for place, step in enumerate(opinion.steps):
            if step < points:
                steps = (*opinion.steps[:place], step + 1, *opinion.steps[place + 1 :])
                yield [*others, _Opinion(steps, opinion.k_c)]
