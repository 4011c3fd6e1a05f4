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
from fmea.methods.scales import STEPS, Scale, reaches, relative_error, weighed
from reliability_core.methods.confidence import normal_score

Interval = tuple[float, float]
_SEVERE = 9
_RELATIVE_ERRORS = {step: relative_error(step) for step in STEPS}


class Verdict(StrEnum):
    CRITICAL = "critical"
    UNDECIDED = "undecided"
    ACCEPTABLE = "acceptable"


class Basis(StrEnum):
    """What the verdict is based on. All but the first compare C alone with the threshold."""

    INTERVAL = "interval"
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

    @property
    def deciding_error(self) -> float:
        """Zero where no interval may decide."""
        return 0.0 if self.panel_error is None else max(self.scale_error or 0.0, self.panel_error)

    def interval(self, error: float | None) -> Interval | None:
        return None if error is None else (self.mean - self.t * error, self.mean + self.t * error)

    def verdict(self, threshold: float) -> Verdict:
        reach = self.t * self.deciding_error
        if reaches(self.mean - reach, threshold):
            return Verdict.CRITICAL
        return Verdict.UNDECIDED if reaches(self.mean + reach, threshold) else Verdict.ACCEPTABLE


def criticality_of(rating: Rating, rules: Rules) -> float | None:
    """One expert's C."""
    if not rating.steps:
        return None
    return weighed(rating.steps, rules.scale) * compatibility_factor(rating.compatibility, rules.weights)


def assess(ratings: Sequence[Rating], rules: Rules) -> Figures:
    """The panel's figures. An unfinished rating does not count, though it can raise a flag."""
    complete = [rating for rating in ratings if rating.steps]
    flags = (*_alarms(ratings), *(["unfinished"] if any(not (r.steps or r.blank) for r in ratings) else []))
    if not complete:
        return Figures(flags=flags)
    opinions = [_Opinion(r.steps, compatibility_factor(r.compatibility, rules.weights)) for r in complete]
    return replace(_figures(opinions, rules, flags), k_c_assessed=sum(bool(r.compatibility) for r in complete))


def assess_consensus(consensus: Rating, ratings: Sequence[Rating], rules: Rules) -> Figures:
    """The consensus decides, but it cannot silence an expert's penalty or high severity."""
    return _decided([consensus], ratings, rules, _alarms([*ratings, consensus]), Basis.CONSENSUS)


def assess_rescore(rescore: Rating, ratings: Sequence[Rating], consensus: Rating | None, rules: Rules) -> Figures:
    """After an action. A penalty stands until the re-score assesses that kind anew."""
    agreed = [consensus] if consensus else []
    standing = {kind: level for r in (*ratings, *agreed) for kind, level in r.compatibility.items() if level == PENALTY}
    flags = _alarms([replace(rescore, compatibility={**standing, **rescore.compatibility})])
    return _decided([*agreed, rescore], ratings, rules, flags, Basis.RESCORE)


def _decided(
    decisions: Sequence[Rating], ratings: Sequence[Rating], rules: Rules, flags: tuple[str, ...], basis: Basis
) -> Figures:
    """The last decision gives the steps. Kinds of compatibility that none assesses stay as each expert gave them."""
    decided = {kind: level for decision in decisions for kind, level in decision.compatibility.items()}
    levels = [{**rating.compatibility, **decided} for rating in ratings if rating.steps]
    k_c = fmean(compatibility_factor(own, rules.weights) for own in levels or [decided])
    return replace(
        _figures([_Opinion(decisions[-1].steps, k_c)], rules, flags),
        experts=len(levels),
        k_c_assessed=sum(map(bool, levels or [decided])),
        basis=basis,
        delta_c=None,
        t=None,
        scale_interval=None,
    )


def _alarms(ratings: Sequence[Rating]) -> tuple[str, ...]:
    raised = {
        "penalty": any(rating.penalised for rating in ratings),
        "severe": any((rating.severity or 0) >= _SEVERE for rating in ratings),
    }
    return tuple(flag for flag, is_raised in raised.items() if is_raised)


def _figures(opinions: list[_Opinion], rules: Rules, flags: tuple[str, ...]) -> Figures:
    count = len(opinions)
    estimate = _estimate(opinions, rules)
    verdict = estimate.verdict(rules.threshold)
    if verdict is Verdict.ACCEPTABLE and "penalty" in flags:
        verdict = Verdict.UNDECIDED
    if verdict is not Verdict.CRITICAL and any(
        _estimate(raised, rules).verdict(rules.threshold) is Verdict.CRITICAL for raised in _one_step_up(opinions)
    ):
        flags = (*flags, "near_critical")
    error = estimate.deciding_error
    severity, occurrence, detection = (math.ceil(median(o.steps[n] for o in opinions)) for n in range(3))
    return Figures(
        experts=count,
        severity=severity,
        occurrence=occurrence,
        detection=detection,
        rpn=severity * occurrence * detection,
        action_priority=action_priority(severity, occurrence, detection),
        k_c=fmean(opinion.k_c for opinion in opinions),
        criticality=estimate.mean,
        delta_c=estimate.scale_error,
        t=estimate.t,
        scale_interval=estimate.interval(estimate.scale_error),
        panel_interval=estimate.interval(estimate.panel_error),
        risk=float(special.stdtr(count - 1, (estimate.mean - rules.threshold) / error)) if error else None,
        verdict=verdict,
        basis=Basis.INTERVAL if error else Basis.ONE_EXPERT if count == 1 else Basis.NO_WIDTH,
        flags=flags,
    )


def _estimate(opinions: list[_Opinion], rules: Rules) -> _Estimate:
    values = [weighed(opinion.steps, rules.scale) * opinion.k_c for opinion in opinions]
    scale_error = None
    if rules.scale is Scale.GEOMETRIC:
        k_c_error = _standard_error([opinion.k_c for opinion in opinions]) or 0.0
        shares = [sum(_RELATIVE_ERRORS[step] for step in o.steps) + k_c_error / o.k_c for o in opinions]
        scale_error = fmean([value * share for value, share in zip(values, shares, strict=True)])
    t = rules.fixed_t or _quantile(len(opinions), rules.confidence)
    return _Estimate(fmean(values), scale_error, _standard_error(values), t)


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


def _one_step_up(opinions: list[_Opinion]) -> Iterator[list[_Opinion]]:
    """The panel with one factor of one expert raised by a step, in every way."""
    for opinion in dict.fromkeys(opinions):
        others = opinions.copy()
        others.remove(opinion)
        for place, step in enumerate(opinion.steps):
            if step < STEPS[-1]:
                steps = (*opinion.steps[:place], step + 1, *opinion.steps[place + 1 :])
                yield [*others, _Opinion(steps, opinion.k_c)]
