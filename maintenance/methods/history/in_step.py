"""Whether a new line so plainly continues its neighbours that screening the machine's whole log would find nothing."""

from collections.abc import Sequence
from itertools import pairwise

from maintenance.methods.history.meter_slips import GRACE_DAYS, over_24_hours_a_day

# Screening doubts a date only after a gap of a year, and a meter only at three times a usual rate.
_NEAR_DAYS, _USUAL_FACTOR = 180, 2
_MIN_STEPS = 3
# A day's number and a meter value.
Reading = tuple[int, float]


def date_in_step(day: int, neighbours: Sequence[int]) -> bool:
    return any(abs(day - other) <= _NEAR_DAYS for other in neighbours)


def meter_in_step(new: Reading, neighbours: Sequence[Reading], unit: str) -> bool:
    """`neighbours` are the machine's believed readings around the new one, with none between them left out."""
    stored = sorted(neighbours)
    rates = sorted(_rate(*step) for step in pairwise(stored) if step[1][1] > step[0][1])
    if len(rates) < _MIN_STEPS or new < stored[0]:
        return False

    def is_usual(earlier: Reading, later: Reading) -> bool:
        gain, days = later[1] - earlier[1], later[0] - earlier[0]
        possible = 0 <= gain < earlier[1] and not (unit == "hours" and over_24_hours_a_day(gain, days))
        return possible and days <= _NEAR_DAYS and _rate(earlier, later) <= _USUAL_FACTOR * rates[-2]

    return all(is_usual(*step) for step in pairwise(sorted([*stored, new])) if new in step)


def _rate(earlier: Reading, later: Reading) -> float:
    return (later[1] - earlier[1]) / (later[0] - earlier[0] + GRACE_DAYS)
