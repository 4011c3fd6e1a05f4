"""The spares that a part took in each of the last horizons, for drawing beside its forecast."""

from collections.abc import Sequence
from dataclasses import dataclass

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
    clock = Clock.of(sample.intervals)
    first, last = clock.span
    length = usual_horizon(sample.positions, horizons) * clock.time_per_usage
    count = int(np.clip((last - first) // length, 1, _MAX_HORIZONS))
    knots = {machine.name: own for machine, own in zip(clock.machines, clock.knots, strict=True)}
    spares = [0] * count
    for (name, usage), quantity in sample.occasions.items():
        times, usages = knots[name]
        if (ago := int((last - np.interp(usage, usages, times)) // length)) < count:
            spares[-1 - ago] += quantity
    return DemandHistory(spares, length, int(last) if clock.dated else None)
