"""One part's demand on the machines that share a usage unit, by the best method that its data allow."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cache, partial

import numpy as np

from maintenance.methods.forecast.buckets import Buckets, find_buckets
from maintenance.methods.forecast.cut_off import lives_with_unseen_usage, with_unseen_ages
from maintenance.methods.forecast.demand import Demand
from maintenance.methods.forecast.drift import Drift, drift_of
from maintenance.methods.forecast.mixture import mixed_demand
from maintenance.methods.forecast.past import Past, usual_horizon
from maintenance.methods.forecast.pooling import Peers
from maintenance.methods.forecast.renewal import Installed, fleet_demand
from maintenance.methods.forecast.track_record import TrackRecord
from maintenance.methods.forecast.uncertainty import Posterior, likeliest_weibull, uncertain_weibull
from maintenance.methods.life_data.counting import Events
from maintenance.methods.life_data.grouping import Position, Sample
from maintenance.methods.life_data.intervals import IntervalTable
from reliability_core.errors import InputError, NoFit
from reliability_core.i18n import Message, translatable
from reliability_core.methods.arrays import floats
from reliability_core.methods.distributions import Life, Weibull

MIN_LIVES = 5
# The first few failures of a cohort are its only warning, so ages are tried before a life can be fitted.
_MIN_FOR_AGES = 3
# A maker's MTBF counts as so many failures seen.
_MAKER_EVENTS = 2

# From the usage ahead of each position to the demand.
Predictor = Callable[[Sequence[float]], Demand]


class Method(StrEnum):
    GIVEN_LIFE = translatable("given life")
    RENEWAL = translatable("renewal")
    CONSTANT_RATE = translatable("constant rate")
    MAKER_MTBF = translatable("maker's MTBF")
    NOT_IN_SERVICE = translatable("not in service")
    NONE = translatable("none")


@dataclass(frozen=True)
class Forecast:
    method: Method
    # The demand at a steady rate, and by track record where there is a past to judge by.
    plain: Predictor
    drifting: Predictor | None = None
    # Only `forecast` fills this in.
    drift: Drift | None = None
    life: Life | None = None
    # Why a better method could not be used.
    reason: str = ""
    warnings: list[str] = field(default_factory=list)
    # Above 1 where several replacements came at once.
    replacements_a_life: float = 1.0
    track: TrackRecord | None = None
    mtbf: float | None = None
    # The track record's, where the part has occasions enough for it to mean something.
    drift_chance: float | None = None

    def demand(self, horizons: Sequence[float]) -> Demand:
        return (self.drifting or self.plain)(horizons)


def forecast_demand(
    sample: Sample,
    horizons: Sequence[float],
    life: Life | None = None,
    *,
    replacement_age: float | None = None,
    drift: bool = True,
    peers: Peers | None = None,
    mtbf: float | None = None,
) -> Forecast:
    """`horizons` is the usage ahead of each of the sample's positions. A given `life` is taken as exact.

    With a `replacement_age` the sample must hold failures only: the policy supplies the planned demand.
    `peers` is what the other parts teach. A maker's `mtbf` is used while the part has under five occasions.
    """
    if not sample.positions:
        return Forecast(Method.NOT_IN_SERVICE, lambda _: Demand.none())
    # Where positions cannot be followed, the sizes of past events stand for those to come.
    sizes = sample.event_sizes if sample.pooled and all(p.slots == 1 for p in sample.positions) else Counter()
    if life is not None:
        exact = _renewals(sample.positions, lambda alike: fleet_demand(life, alike, replacement_age), sizes)
        return Forecast(Method.GIVEN_LIFE, exact, life=life)
    method = _Estimator(with_unseen_ages(sample), horizons, replacement_age)
    if mtbf is not None and len(sample.occasions) < MIN_LIVES:
        return replace(method.constant_rate(sizes, mtbf), method=Method.MAKER_MTBF, mtbf=mtbf)
    if sample.exposure <= 0:
        raise InputError(Message("no_usage_for_rate"))
    found = method.steady(sizes)
    past = past_demand(sample, horizons, peers or {}) if drift else None
    if past is None:
        return found
    return method.tracked(found, TrackRecord.of(past, sample.positions[0].part, peers), sizes)


def forecast(
    sample: Sample,
    horizons: Sequence[float],
    life: Life | None = None,
    *,
    replacement_age: float | None = None,
    drift: bool = True,
) -> Forecast:
    """`forecast_demand` with its `drift`, which no plan reads. It serves programs of an earlier release."""
    found = forecast_demand(sample, horizons, life, replacement_age=replacement_age, drift=drift)
    if found.track is None or found.drift_chance is None:
        return found
    return replace(found, drift=drift_of(found.track, usage_ahead(sample.positions, horizons)))


def past_demand(sample: Sample, horizons: Sequence[float], peers: Peers, *, ages: bool = True) -> Past | None:
    """None where the sample has no past to judge forecasters by."""
    buckets = Buckets(*peers["buckets"]) if peers.get("buckets") else None
    if sample.from_store and "buckets" not in peers:
        buckets = find_buckets(day for _, day in sample.occasions)
    ageing = ages and len(sample.occasions) >= _MIN_FOR_AGES and not _why_no_ages(sample)
    return Past.of(sample, horizons, ageing=ageing, buckets=buckets)


def usage_ahead(positions: Sequence[Position], horizons: Sequence[float]) -> float:
    return sum([position.slots * ahead for position, ahead in zip(positions, horizons, strict=True)])


def _why_no_ages(sample: Sample) -> str:
    if sample.pooled:
        return Message("ages_not_traceable")
    if not all(event.renews for event in sample.events):
        return Message("spare_without_renewal")
    return Message("renewal_without_spare") if 10 * sample.overhauls > len(sample.events) else ""


def _why_no_fit(sample: Sample) -> str:
    if len(sample.events) < MIN_LIVES and not sample.pooled:
        return Message("too_few_replacements", fewest=MIN_LIVES)
    table = sample.table
    known = int(np.count_nonzero(table.ended & ~np.isnan(table.ages) & (table.ends > table.starts)))
    few = Message("too_few_known_lives", lives=Message("n_lives", count=known)) if known < MIN_LIVES else ""
    return _why_no_ages(sample) or few


@dataclass(frozen=True)
class _Estimator:
    sample: Sample
    horizons: Sequence[float]
    replacement_age: float | None

    @property
    def _events(self) -> Events:
        return self.sample.table.once(Events.of)

    def steady(self, sizes: Counter[int]) -> Forecast:
        sample = self.sample
        reason, warnings = _why_no_fit(sample), list[str]()
        if not reason:
            try:
                return self.fitted()
            except InputError as refusal:
                reason = Message("no_usable_weibull")
                cause = refusal.cause if isinstance(refusal, NoFit) else refusal
                warnings.append(Message("constant_rate_instead", refusal=cause))
        if sample.pooled and not sample.from_store:
            warnings.append(Message("rate_pooled"))
        return replace(self.constant_rate(sizes), reason=reason, warnings=warnings)

    def fitted(self) -> Forecast:
        sample = self.sample
        lives = lives_with_unseen_usage(sample, self._events)
        expected = len(sample.events) * usage_ahead(sample.positions, self.horizons) / sample.exposure
        # The further the forecast reaches beyond the data, the finer the mixture must be to stay smooth.
        scale_nodes = int(np.clip(8 * math.sqrt(expected / lives.failures), 9, 60))
        # A forecast by track record needs only the best life, which is far quicker to find than the posterior.
        uncertain = cache(partial(uncertain_weibull, lives, sample.first_intervals, scale_nodes))
        life = likeliest_weibull(lives, sample.first_intervals)
        bursts = sample.table.once(_bursts)
        repeats = sum((size - 1) * count for size, count in bursts.items())
        warning = Message("zero_lives_counted_as_spares", replacements=Message("n_replacements", count=repeats))
        return Forecast(
            Method.RENEWAL,
            lambda horizons: self._mixed(uncertain().posterior, bursts)(horizons),
            life=life,
            warnings=[warning] if repeats else [],
            replacements_a_life=1 + repeats / bursts.total(),
        )

    def constant_rate(self, sizes: Counter[int], mtbf: float | None = None) -> Forecast:
        sample, counted = self.sample, ~(self._events.opens | self._events.closes)
        # The maker's figure takes the place of Jeffreys' half an event.
        assumed, exposure = (_MAKER_EVENTS - 0.5, _MAKER_EVENTS * mtbf) if mtbf else (0, 0)
        exposure += sample.exposure
        if self.replacement_age is not None:
            steady = Posterior.at_constant_rate(int(counted.sum()) + assumed, exposure)
            return Forecast(Method.CONSTANT_RATE, self._mixed(steady, sizes))
        # Rows at one usage are one event of several spares, where there are rows enough to show it.
        merged = len(sample.events) >= MIN_LIVES
        batches = Counter(sample.occasions.values()) if merged else sample.event_sizes
        events = round(self._events.weights().sum()) if merged else int(counted.sum())

        def plain(horizons: Sequence[float]) -> Demand:
            counts = Demand.at_constant_rate(events + assumed, exposure, usage_ahead(sample.positions, horizons))
            return counts.in_batches(batches, 3e5) if sample.from_store else counts.in_batches(batches)

        return Forecast(Method.CONSTANT_RATE, plain)

    def tracked(self, steady: Forecast, track: TrackRecord, sizes: Counter[int]) -> Forecast:
        positions = self.sample.positions
        sizes = self.sample.table.once(_bursts) if track.past.ages else sizes

        def predict(horizons: Sequence[float]) -> Demand:
            usage = usage_ahead(positions, horizons)
            if self.replacement_age is not None:
                return self._mixed(track.lives(usage), sizes)(horizons)
            time = usual_horizon(positions, horizons) * track.past.time_per_usage
            return track.demand(usage, time, lambda lives: self._mixed(lives, sizes)(horizons))

        if len(self.sample.occasions) < MIN_LIVES:
            return replace(steady, drifting=predict, track=track)
        found = replace(steady, drifting=predict, track=track, drift_chance=track.drift_chance)
        if found.life is None and track.age_share > 0.5:
            # Too few or too regular for a fit of their own, the ages still predicted best.
            lives = track.lives(usage_ahead(positions, self.horizons), ageless=False)
            life = Weibull(track.shape, math.exp(lives.weights @ np.log(lives.scales)))
            return replace(found, method=Method.RENEWAL, life=life, reason="", warnings=[])
        return found

    def _mixed(self, posterior: Posterior, sizes: Counter[int]) -> Predictor:
        def under_policy(alike: Installed) -> Demand:
            likely = posterior.select(posterior.weights > 1e-4)
            return Demand.mixture((w, fleet_demand(life, alike, self.replacement_age)) for w, life in likely)

        unplanned = self.replacement_age is None
        return _renewals(self.sample.positions, partial(mixed_demand, posterior) if unplanned else under_policy, sizes)


def _bursts(table: IntervalTable) -> Counter[int]:
    """How often one, two or more replacements came at the same place and usage."""
    # Most logs have no life of zero, and need no walk through their intervals.
    if table.ended.any() and (table.ends > table.starts)[table.ended].all():
        return Counter({1: int(table.ended.sum())})
    sizes: list[int] = []
    previous, strays = None, 0
    for interval in table:
        place = id(interval.machine), interval.end
        if interval.ends_in_event and interval.end == interval.start and interval.age is not None:
            if place == previous:
                sizes[-1] += 1
            else:
                strays += 1
        elif interval.ends_in_event:
            sizes.append(1)
            previous = place
    sizes = sizes or [0]
    # A life of zero from new has no event before it, yet its spare must be counted.
    for stray in range(strays):
        sizes[stray % len(sizes)] += 1
    return Counter(sizes)


def _renewals(positions: Sequence[Position], count: Callable[[Installed], Demand], sizes: Counter[int]) -> Predictor:
    """`count` gives the events of some positions. Each takes a number drawn from `sizes` of the position's sets."""

    def predict(horizons: Sequence[float]) -> Demand:
        ages, ahead = np.array([position.age for position in positions], dtype=float), floats(horizons)
        slots, sets = floats([p.slots for p in positions]), [position.size for position in positions]
        total = Demand.none()
        for size in dict.fromkeys(sets):
            own = np.equal(sets, size)
            events = count(Installed.of(ages[own], ahead[own], slots[own]))
            total = total.plus(events.in_batches(sizes).in_batches({size: 1}))
        return total

    return predict
