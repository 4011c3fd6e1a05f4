"""One part's demand on the machines that share a usage unit, by the best method that its data allow."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import partial
from statistics import fmean

import numpy as np

from maintenance.methods.forecast.demand import Demand
from maintenance.methods.forecast.drift import Drift, estimate_drift, log_shape_prior, period_length
from maintenance.methods.forecast.mixture import mixed_demand
from maintenance.methods.forecast.renewal import Installed, fleet_demand
from maintenance.methods.forecast.uncertainty import Posterior, uncertain_weibull
from maintenance.methods.life_data.grouping import Position, Sample
from maintenance.methods.life_data.periods import Clock, cut_into_periods, once_an_occasion
from reliability_core.errors import InputError, NoFit
from reliability_core.i18n import Message, translatable
from reliability_core.methods.distributions import Life

MIN_LIVES = 5

# From the usage ahead of each position to the demand.
Predictor = Callable[[Sequence[float]], Demand]


class Method(StrEnum):
    GIVEN_LIFE = translatable("given life")
    RENEWAL = translatable("renewal")
    CONSTANT_RATE = translatable("constant rate")
    NOT_IN_SERVICE = translatable("not in service")
    NONE = translatable("none")


@dataclass(frozen=True)
class Forecast:
    method: Method
    # The demand with no allowance for drift, and with it where there are events enough.
    plain: Predictor
    drifting: Predictor | None = None
    drift: Drift | None = None
    life: Life | None = None
    # Why a better method could not be used.
    reason: str = ""
    warnings: list[str] = field(default_factory=list)
    # Above 1 where several replacements came at once.
    replacements_a_life: float = 1.0

    def demand(self, horizons: Sequence[float]) -> Demand:
        return (self.drifting or self.plain)(horizons)


def forecast(
    sample: Sample,
    horizons: Sequence[float],
    life: Life | None = None,
    *,
    replacement_age: float | None = None,
    drift: bool = True,
) -> Forecast:
    """`horizons` is the usage ahead of each of the sample's positions. A given `life` is taken as exact.

    With a `replacement_age` the sample must hold failures only: the policy supplies the planned demand.
    """
    if not sample.positions:
        return Forecast(Method.NOT_IN_SERVICE, lambda _: Demand.none())
    # Where positions cannot be followed, the sizes of past events stand for those to come.
    sizes = sample.event_sizes if sample.pooled and all(p.slots == 1 for p in sample.positions) else Counter()
    if life is not None:
        exact = _renewals(sample.positions, lambda alike: fleet_demand(life, alike, replacement_age), sizes)
        return Forecast(Method.GIVEN_LIFE, exact, life=life)
    if sample.exposure <= 0:
        raise InputError(Message("no_usage_for_rate"))
    method = _Estimator(sample, horizons, replacement_age, drift and len(sample.occasions) >= MIN_LIVES)
    reason, warnings = _why_no_fit(sample), list[str]()
    if not reason:
        try:
            return method.fitted()
        except InputError as refusal:
            reason = Message("no_usable_weibull")
            cause = refusal.cause if isinstance(refusal, NoFit) else refusal
            warnings.append(Message("constant_rate_instead", refusal=cause))
    if sample.pooled and not sample.from_store:
        warnings.append(Message("rate_pooled"))
    return replace(method.constant_rate(sizes), reason=reason, warnings=warnings)


def usage_ahead(positions: Sequence[Position], horizons: Sequence[float]) -> float:
    return sum(position.slots * ahead for position, ahead in zip(positions, horizons, strict=True))


def _why_no_fit(sample: Sample) -> str:
    if sample.pooled:
        return Message("ages_not_traceable")
    if len(sample.events) < MIN_LIVES:
        return Message("too_few_replacements", fewest=MIN_LIVES)
    if not all(event.renews for event in sample.events):
        return Message("spare_without_renewal")
    if 10 * sample.overhauls > len(sample.events):
        return Message("renewal_without_spare")
    known = sum(s.ends_in_event and s.age is not None and s.end > s.start for s in sample.intervals)
    return Message("too_few_known_lives", lives=Message("n_lives", count=known)) if known < MIN_LIVES else ""


@dataclass(frozen=True)
class _Estimator:
    sample: Sample
    horizons: Sequence[float]
    replacement_age: float | None
    with_drift: bool

    @property
    def _expected(self) -> float:
        return len(self.sample.events) * usage_ahead(self.sample.positions, self.horizons) / self.sample.exposure

    def fitted(self) -> Forecast:
        sample = self.sample
        lives = sample.lives(zero_lives=False)
        # The further the forecast reaches beyond the data, the finer the mixture must be to stay smooth.
        scale_nodes = int(np.clip(8 * math.sqrt(self._expected / lives.failures), 9, 60))
        uncertain = uncertain_weibull(lives, sample.first_intervals, scale_nodes)
        bursts = _bursts(sample)
        drift = self._drift(ageing=True)
        repeats = sum((size - 1) * count for size, count in bursts.items())
        warning = Message("zero_lives_counted_as_spares", replacements=Message("n_replacements", count=repeats))
        return Forecast(
            Method.RENEWAL,
            self._mixed(uncertain.posterior, bursts),
            self._mixed(self._all(uncertain.posterior, drift, bursts.total()), bursts) if drift else None,
            drift,
            uncertain.best,
            warnings=[warning] if repeats else [],
            replacements_a_life=1 + repeats / bursts.total(),
        )

    def constant_rate(self, sizes: Counter[int]) -> Forecast:
        sample, drift = self.sample, self._drift(ageing=False)
        events = len(sample.events)
        if self.replacement_age is not None:
            steady = Posterior.at_constant_rate(events, sample.exposure)
            drifting = self._mixed(self._all(steady, drift, events), sizes) if drift else None
            return Forecast(Method.CONSTANT_RATE, self._mixed(steady, sizes), drifting, drift)

        # Rows at one usage are one event of several spares, where there are rows enough to show it.
        batches = Counter(sample.occasions.values()) if events >= MIN_LIVES else sample.event_sizes

        def plain(horizons: Sequence[float]) -> Demand:
            usage = usage_ahead(sample.positions, horizons)
            return Demand.at_constant_rate(batches.total(), sample.exposure, usage).in_batches(batches)

        def with_drift(horizons: Sequence[float]) -> Demand:
            assert drift is not None
            usage = usage_ahead(sample.positions, horizons)
            moved = Demand.mixture((weight, Demand.poisson(usage / life.scale)) for weight, life in drift.posterior)
            moved = moved.in_batches(batches)
            return Demand.mixture([(1 - drift.chance, plain(horizons)), (drift.chance, moved)])

        return Forecast(Method.CONSTANT_RATE, plain, with_drift if drift else None, drift)

    def _all(self, fitted: Posterior, drift: Drift, events: int) -> Posterior:
        """The lives of every hypothesis: a moving rate, a steady one with no ageing, and a steady one with it."""
        ageing = replace(fitted, weights=fitted.weights * np.exp(log_shape_prior(fitted.shapes)))
        ageless = Posterior.at_constant_rate(events, self.sample.exposure)
        steady = 1 - drift.chance
        return Posterior.blend(
            [
                (drift.chance, drift.posterior),
                (steady * drift.ageless, ageless),
                (steady * (1 - drift.ageless), ageing),
            ]
        )

    def _drift(self, *, ageing: bool) -> Drift | None:
        if not self.with_drift or not any(self.horizons):
            return None
        intervals = self.sample.intervals
        if ageing:
            intervals = [interval for interval in intervals if interval.end > interval.start]
        else:
            intervals = once_an_occasion(intervals)
        clock = Clock.of(intervals)
        first, last = clock.span
        horizon = fmean(filter(None, self.horizons)) * clock.time_per_usage
        length = period_length(last - first, horizon)
        spacing = min(1.5 / math.sqrt(self._expected + 1), 0.4)
        return estimate_drift(
            cut_into_periods(intervals, clock, length), horizon / length, ageing=ageing, spacing=spacing
        )

    def _mixed(self, posterior: Posterior, sizes: Counter[int]) -> Predictor:
        def under_policy(alike: Installed) -> Demand:
            likely = posterior.select(posterior.weights > 1e-4)
            return Demand.mixture((w, fleet_demand(life, alike, self.replacement_age)) for w, life in likely)

        unplanned = self.replacement_age is None
        return _renewals(self.sample.positions, partial(mixed_demand, posterior) if unplanned else under_policy, sizes)


def _bursts(sample: Sample) -> Counter[int]:
    """How often one, two or more replacements came at the same place and usage."""
    sizes: list[int] = []
    previous, strays = None, 0
    for interval in sample.intervals:
        place = id(interval.machine), interval.end
        if interval.ends_in_event and interval.end == interval.start and interval.age is not None:
            if place == previous:
                sizes[-1] += 1
            else:
                strays += 1
        elif interval.ends_in_event:
            sizes.append(1)
            previous = place
    # A life of zero from new has no event before it, yet its spare must be counted.
    for stray in range(strays):
        sizes[stray % len(sizes)] += 1
    return Counter(sizes)


def _renewals(positions: Sequence[Position], count: Callable[[Installed], Demand], sizes: Counter[int]) -> Predictor:
    """`count` gives the events of some positions. Each takes a number drawn from `sizes` of the position's sets."""

    def predict(horizons: Sequence[float]) -> Demand:
        by_set: dict[int, list[tuple[float, float, int]]] = {}
        for position, ahead in zip(positions, horizons, strict=True):
            age = math.nan if position.age is None else position.age
            by_set.setdefault(position.size, []).append((age, ahead, position.slots))
        total = Demand.none()
        for size, rows in by_set.items():
            total = total.plus(count(Installed.of(*zip(*rows, strict=True))).in_batches(sizes).in_batches({size: 1}))
        return total

    return predict
