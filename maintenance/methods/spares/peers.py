"""What a fleet's parts teach each other, gathered once before any of them is planned."""

import math
from collections.abc import Mapping

from maintenance.methods.forecast.buckets import find_buckets
from maintenance.methods.forecast.estimation import past_demand
from maintenance.methods.forecast.pooling import Peers, learn_from
from maintenance.methods.history.issues import is_store
from maintenance.methods.history.observation import Fleet
from maintenance.methods.life_data.criteria import By, Criterion
from maintenance.methods.life_data.grouping import group, parts_with_events

# More would change the result little, and this step cannot be shared between workers.
_MAX_PARTS = 250
_MAX_POSITIONS = 60_000


def gather_peers(fleet: Fleet, horizons: Mapping[str, float]) -> Peers:
    """`horizons` is the usage ahead of each machine."""
    days = (day for machine in fleet.machines if is_store(machine) for day, _ in machine.events)
    known: Peers = {"buckets": list(find_buckets(days) or ())}
    criterion, pasts = Criterion(By.SPARE), {}
    for part in _spread_over(fleet, parts_with_events(fleet, criterion)):
        sample = group(fleet, [part], criterion, fleet.units_of(part)[0])
        if past := past_demand(sample, [horizons.get(p.machine.name, 0.0) for p in sample.positions], known):
            pasts[part] = past
    return {**known, **learn_from(pasts)}


def _spread_over(fleet: Fleet, parts: list[str]) -> list[str]:
    held = sum(len(machines) * len(fleet.layouts.get(model, ())) for model, machines in fleet.by_model.items())
    most = min(max(_MAX_POSITIONS * len(fleet.parts) // max(held, 1), 30), _MAX_PARTS)
    return parts[:: max(math.ceil(len(parts) / most), 1)]
