"""Whether a part's failure rate moves with time, as its track record shows it.

No plan uses these names. They are here for programs that were written against an earlier release.
"""

from dataclasses import dataclass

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


def drift_of(track: TrackRecord, usage: float, spacing: float | None = None) -> Drift:
    return Drift(track.drift_chance, track.lives(usage, spacing=spacing), 1 - track.age_share)


def period_length(span: float, horizon: float) -> float:
    return min(max(horizon / PERIODS_A_HORIZON, span / MAX_PERIODS), span / MIN_PERIODS)


def estimate_drift(periods: Periods, periods_ahead: float, *, ageing: bool, spacing: float = 0.25) -> Drift:
    """Without `ageing` the shape is 1. `spacing` is how far apart the posterior's log rates may lie."""
    each = np.ones(len(periods.event_period))
    events = Events([("", number) for number in range(len(each))], each, each == 0, each == 0)
    past = Past.from_periods(periods, events, each, max(periods_ahead, 1), ageing=ageing)
    return drift_of(TrackRecord.of(past), float(periods.exposures[-1]) * periods_ahead, spacing)
