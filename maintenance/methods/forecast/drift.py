"""Whether a part's failure rate moves with time, as its track record shows it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from maintenance.methods.forecast.forecasters import MEMORIES
from maintenance.methods.forecast.forecasters import SHAPE_SIGMA as SHAPE_SIGMA
from maintenance.methods.forecast.forecasters import USUAL_SHAPE as USUAL_SHAPE
from maintenance.methods.forecast.forecasters import log_shape_prior as log_shape_prior
from maintenance.methods.forecast.past import MAX_PERIODS, PERIODS_A_HORIZON, Past
from maintenance.methods.forecast.pooling import AGE_SHARE
from maintenance.methods.forecast.track_record import TrackRecord
from maintenance.methods.forecast.uncertainty import Posterior
from maintenance.methods.life_data.counting import Events
from maintenance.methods.life_data.periods import Periods
from reliability_core.methods.arrays import floats

MIN_PERIODS = 3
PRIOR_STEADY, PRIOR_AGELESS = MEMORIES[np.inf], 1 - AGE_SHARE


@dataclass(frozen=True, eq=False)
class Drift:
    # The weight of the forecasters that forget.
    chance: float
    # The lives that stand for the horizon.
    posterior: Posterior
    # The weight of the forecasters that ignore age.
    ageless: float


class _TrackedDrift(Drift):
    """A plan reads only the chance, so the posterior waits until it is asked for."""

    _find_lives: Callable[[], Posterior]

    def __init__(self, track: TrackRecord, find_lives: Callable[[], Posterior]) -> None:
        chance = track.mean_of(lambda panel: floats(panel.memory > 0))
        vars(self).update(chance=chance, ageless=1 - track.age_share, _find_lives=find_lives)

    @cached_property
    def posterior(self) -> Posterior:
        return self._find_lives()


def drift_of(track: TrackRecord, usage: float, spacing: float | None = None) -> Drift:
    return _TrackedDrift(track, partial(track.lives, usage, spacing=spacing))


def period_length(span: float, horizon: float) -> float:
    return min(max(horizon / PERIODS_A_HORIZON, span / MAX_PERIODS), span / MIN_PERIODS)


def estimate_drift(periods: Periods, periods_ahead: float, *, ageing: bool, spacing: float = 0.25) -> Drift:
    """Without `ageing` the shape is 1. `spacing` is how far apart the posterior's log rates may lie."""
    each = np.ones(len(periods.event_period))
    events = Events([("", number) for number in range(len(each))], each, each == 0, each == 0)
    past = Past.from_periods(periods, events, each, max(periods_ahead, 1), ageing=ageing)
    drift = drift_of(TrackRecord.of(past), float(periods.exposures[-1]) * periods_ahead, spacing)
    return Drift(drift.chance, drift.posterior, drift.ageless)
