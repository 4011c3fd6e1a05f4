"""One part's demand on the machines that share a usage unit, by the best method that its data allow."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from maintenance.methods.demand import Demand
from maintenance.methods.grouping import Position, Role, Sample
from maintenance.methods.renewal import Installed, fleet_demand
from maintenance.methods.uncertainty import uncertain_weibull
from reliability_core.errors import InputError
from reliability_core.methods.distributions import Life
from reliability_core.wording import counted

FEWEST_LIVES = 5
_MIXTURE_TOLERANCE = 1e-4


class Method(StrEnum):
    GIVEN_LIFE = "given life"
    RENEWAL = "renewal"
    CONSTANT_RATE = "constant rate"
    NOT_IN_SERVICE = "not in service"
    NONE = "none"


@dataclass(frozen=True)
class Forecast:
    method: Method
    demand: Demand
    life: Life | None = None
    # Why a better method could not be used.
    reason: str = ""
    warnings: list[str] = field(default_factory=list)
    # Above 1 where several replacements came at once.
    replacements_a_life: float = 1.0


def forecast(sample: Sample, horizons: Sequence[float], life: Life | None = None) -> Forecast:
    """`horizons` is the usage ahead of each of the sample's positions. A given `life` is taken as exact."""
    if not sample.positions:
        return Forecast(Method.NOT_IN_SERVICE, Demand.none())
    if life is not None:
        demand = _renewal(sample.positions, horizons)(life, 1e-5)
        if sample.pooled and all(position.slots == 1 for position in sample.positions):
            demand = demand.in_batches(sample.event_sizes)
        return Forecast(Method.GIVEN_LIFE, demand, life)
    if sample.exposure <= 0:
        raise InputError("The log shows no usage for the machines that hold this part, so it has no rate.")
    future = sum(position.slots * ahead for position, ahead in zip(sample.positions, horizons, strict=True))
    reason = _why_no_fit(sample)
    warnings = []
    if not reason:
        try:
            return _fitted(sample, horizons, len(sample.events) * future / sample.exposure)
        except InputError as refusal:
            reason = "no Weibull life could be used"
            warnings.append(f"{str(refusal).split(' Use the')[0]} A constant rate is used instead.")
    if sample.pooled:
        warnings.append("The records do not say which of a machine's like parts was replaced: their rate is pooled.")
    events = Demand.at_constant_rate(len(sample.events), sample.exposure, future)
    return Forecast(Method.CONSTANT_RATE, events.in_batches(sample.event_sizes), None, reason, warnings)


def _why_no_fit(sample: Sample) -> str:
    if sample.pooled:
        return "the ages of the single parts cannot be followed"
    if len(sample.events) < FEWEST_LIVES:
        return f"under {FEWEST_LIVES} replacements are too few to fit a life"
    if not all(event.renews for event in sample.events):
        return "some repairs take a spare without renewing the part"
    known = sample.lives(zero_lives=False).failures
    return f"only {counted(known, 'life', 'lives')} of known length can be fitted" if known < FEWEST_LIVES else ""


def _fitted(sample: Sample, horizons: Sequence[float], expected: float) -> Forecast:
    lives = sample.lives(zero_lives=False)
    # The further the forecast reaches beyond the evidence, the finer the mixture must be to stay smooth.
    scale_nodes = int(np.clip(8 * math.sqrt(expected / lives.failures), 11, 60))
    uncertain = uncertain_weibull(lives, sample.first_spells, scale_nodes)
    bursts = _bursts(sample)
    renewal = _renewal(sample.positions, horizons, bursts)
    share = _MIXTURE_TOLERANCE / len(uncertain.candidates)
    demand = Demand.mixture(
        (weight, renewal(life, min(_MIXTURE_TOLERANCE + share / weight, 0.1))) for weight, life in uncertain.candidates
    )
    warnings = []
    if repeats := sum((size - 1) * count for size, count in bursts.items()):
        warnings.append(
            f"{counted(repeats, 'replacement')} came at the same usage as the one before. Such zero lives are "
            "left out of the fit and counted as extra spares taken by that event."
        )
    return Forecast(Method.RENEWAL, demand, uncertain.best, "", warnings, 1 + repeats / bursts.total())


def _bursts(sample: Sample) -> Counter[int]:
    """How often one, two or more replacements came at the same place and usage."""
    sizes: list[int] = []
    previous = None
    for spell in sample.spells:
        if spell.role in (Role.EVENT, Role.RATE_ONLY):
            place = spell.machine, spell.position
            if spell.age == spell.entry and place == previous:
                sizes[-1] += 1
            elif spell.age == spell.entry and sizes:
                # A life of zero from new has no event before it, yet its spare must be counted.
                sizes[sizes.index(min(sizes))] += 1
            else:
                sizes.append(1)
            previous = place
    return Counter(sizes)


def _renewal(
    positions: Sequence[Position], horizons: Sequence[float], bursts: Counter[int] | None = None
) -> Callable[[Life, float], Demand]:
    by_size: dict[int, list[tuple[float, float, int]]] = {}
    for position, ahead in zip(positions, horizons, strict=True):
        age = math.nan if position.age is None else position.age
        by_size.setdefault(position.size, []).append((age, ahead, position.slots))
    installed = {size: Installed.of(*zip(*rows, strict=True)) for size, rows in by_size.items()}

    def demand_under(life: Life, tolerance: float) -> Demand:
        total = Demand.none()
        for size, alike in installed.items():
            total = total.plus(fleet_demand(life, alike, tolerance).in_batches(bursts or {}).in_batches({size: 1}))
        return total

    return demand_under
