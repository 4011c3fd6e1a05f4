"""How busy some dates were in earlier years, against the year around them."""

from collections.abc import Sequence

import numpy as np

from maintenance.methods.forecast.past import Past
from reliability_core.methods.arrays import Floats, floats

_YEAR = 365.2425
# A longer horizon averages the seasons away.
_LONGEST_HORIZON = 200
# Occasions a day that are taken to show no season, so that a few real ones cannot make one.
_DOUBT = 20 / 91
_STEP = 7

# Days, and the occasions up to each.
Tally = Sequence[Sequence[float]]


def may_have_seasons(past: Past) -> bool:
    short = past.length * past.periods_a_horizon <= _LONGEST_HORIZON
    return past.dated and short and past.edges[-1] - past.edges[1] > _YEAR


def tally_of(past: Past) -> Tally:
    """The oldest period is left out, as it may be years long."""
    return [past.edges[1:].tolist(), np.cumsum(past.occasions).tolist()]


def joint_tally(pasts: Sequence[Past]) -> Tally:
    tallies = [tally_of(past) for past in pasts if may_have_seasons(past)]
    if not tallies:
        return []
    first, last = min(days[0] for days, _ in tallies), max(days[-1] for days, _ in tallies)
    days = np.linspace(first, last, min(int((last - first) / _STEP), 1000) + 1)
    return [days.tolist(), np.sum([np.interp(days, own, totals) for own, totals in tallies], axis=0).tolist()]


def season_factors(tally: Tally, starts: Floats, ends: Floats) -> Floats:
    """The factor on the rate between each start and end, from earlier years alone."""
    days, totals = floats(tally)
    back = _YEAR * np.arange(1, (ends.max() - days[0]) // _YEAR + 2)[:, None]
    first, last = starts - back, ends - back
    known = (first >= days[0] - 1) & (last <= np.minimum(days[-1], starts) + 1)
    opens = np.maximum((first + last - _YEAR) / 2, days[0])
    closes = np.minimum(opens + _YEAR, np.minimum(days[-1], starts))

    def between(early: Floats, late: Floats) -> Floats:
        return floats(np.interp(late, days, totals) - np.interp(early, days, totals))

    usual = between(opens, closes) * (ends - starts) / np.maximum(closes - opens, 1)
    doubt = _DOUBT * np.maximum(ends - starts, 2 * _STEP)
    return floats((doubt + (known * between(first, last)).sum(axis=0)) / (doubt + (known * usual).sum(axis=0)))
