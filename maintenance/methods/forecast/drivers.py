"""The one thing that most explains a part's forecast."""

from dataclasses import dataclass

import numpy as np

from maintenance.methods.forecast.estimation import MIN_LIVES, Forecast
from maintenance.methods.forecast.track_record import TrackRecord
from reliability_core.i18n import Message
from reliability_core.methods.arrays import floats

# A forecast within this factor of the long-run average needs no explaining.
_NOTABLE = 1.15
_WEARING_SHAPE = 1.4
# The weight that age must have won before the part is said to wear out.
_SURE = 0.9


@dataclass(frozen=True)
class Driver:
    # A key of `driver_sentence`.
    cause: str
    # The mean forecast over what the long-run rate would give.
    ratio: float = 1.0


def find_driver(found: Forecast, mean: float, usage: float, horizon: float, *, trending: bool) -> Driver | None:
    """`usage` is that of all positions, `mean` the demand forecast for it, and `horizon` one machine's usage."""
    if (track := found.track) is None or not (usual := usage * track.past.spares.sum() / track.past.exposures.sum()):
        return None
    ratio = float(mean / usual)
    time = horizon * track.past.time_per_usage
    cause = _cause(track, ratio, time, trending)
    return Driver("few" if len(track.past.sizes) < MIN_LIVES and cause != "old" else cause, ratio)


def shows_wear(track: TrackRecord) -> bool:
    return track.age_share > _SURE and track.shape > _WEARING_SHAPE


def _cause(track: TrackRecord, ratio: float, time: float, trending: bool) -> str:
    side = "up" if ratio > _NOTABLE else "down" if ratio < 1 / _NOTABLE else ""
    if shows_wear(track):
        return {"up": "old", "down": "young", "": "wear"}[side]
    factors = np.log(track.records.seasons_ahead(time))
    season = track.mean_of(
        lambda panel: floats(factors[panel.view] if panel.view.max() < len(factors) else 0 * panel.view)
    )
    if side and season / np.log(ratio) > 0.5:
        return "season"
    if side and track.drift_chance > 0.5:
        return "recent" if trending else "waves"
    return "ages" if side and track.age_share > 0.5 else "average"


def driver_sentence(cause: str, ratio: float) -> str:
    return {
        "few": Message("driver_few"),
        "old": Message("driver_old", ratio=ratio),
        "young": Message("driver_young", ratio=ratio),
        "wear": Message("driver_wear"),
        "ages": Message("driver_ages", ratio=ratio),
        "season": Message("driver_season", ratio=ratio),
        "recent": Message("driver_recent", ratio=ratio),
        "waves": Message("driver_waves", ratio=ratio),
        "average": Message("driver_average"),
    }[cause]
