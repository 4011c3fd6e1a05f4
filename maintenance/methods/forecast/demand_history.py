"""The spares that a part took in each of the last horizons, for drawing beside its forecast."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

import numpy as np

from maintenance.methods.forecast.past import usual_horizon
from maintenance.methods.life_data.grouping import Sample
from maintenance.methods.life_data.periods import Clock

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
    clock = sample.table.once(Clock.of)
    first, last = clock.span
    length = usual_horizon(sample.positions, horizons) * clock.time_per_usage
    count = int(np.clip((last - first) // length, 1, _MAX_HORIZONS))
    knots = {machine.name: own for machine, own in zip(clock.machines, clock.knots, strict=True)}
    times = [
        np.interp([usage for _, usage in own], knots[name][1], knots[name][0])
        for name, own in groupby(sample.occasions, itemgetter(0))
    ]
    ago = ((last - np.concatenate([[], *times])) // length).clip(0, count).astype(int)
    spares = np.bincount(ago, list(sample.occasions.values()), count + 1)[count - 1 :: -1].astype(int).tolist()
    return DemandHistory(spares, length, int(last) if clock.dated else None)
