"""The spares that a part took in each of the last horizons, for drawing beside its forecast."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

import numpy as np

from maintenance.methods.forecast.past import usual_horizon
from maintenance.methods.life_data.grouping import Sample
from maintenance.methods.life_data.periods import Clock
from reliability_core.methods.arrays import Floats, floats

_MAX_HORIZONS = 16


@dataclass(frozen=True)
class DemandHistory:
    # Oldest first. A log shorter than one horizon has one.
    spares: list[int]
    # Of each, in days if there is a `last_day`, and otherwise in usage.
    length: float
    last_day: int | None


def demand_history(sample: Sample, horizons: Sequence[float]) -> DemandHistory | None:
    if not (sample.exposure > 0 and any(horizons)):
        return None
    clock = Clock.of(sample.table)
    first, last = clock.span
    length = usual_horizon(sample.positions, horizons) * clock.time_per_usage
    count = int(np.clip((last - first) // length, 1, _MAX_HORIZONS))
    ago = ((last - _times(sample.occasions, clock)) // length).clip(0, count).astype(int)
    spares = np.bincount(ago, list(sample.occasions.values()), count + 1)[count - 1 :: -1].astype(int).tolist()
    return DemandHistory(spares, length, int(last) if clock.dated else None)


def _times(occasions: Iterable[tuple[str, float]], clock: Clock) -> Floats:
    if clock.usage_is_time:
        return floats([usage for _, usage in occasions])
    knots = {machine.name: own[::-1] for machine, own in zip(clock.machines, clock.knots, strict=True)}
    times = [np.interp([usage for _, usage in own], *knots[name]) for name, own in groupby(occasions, itemgetter(0))]
    return np.concatenate([[], *times])
