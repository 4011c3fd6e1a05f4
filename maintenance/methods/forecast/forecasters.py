"""Many small forecasters, and how well each would have predicted a part's past horizons."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from maintenance.methods.forecast.past import SHAPES, Past
from reliability_core.methods.arrays import Floats, floats

# Each choice has its prior probability. A memory is a half-life in horizons.
MEMORIES = {math.inf: 0.60, 6.0: 0.10, 2.0: 0.11, 0.7: 0.11, 0.25: 0.08}
# Added to the occasions seen. A part is often known only because it failed, so its first event flatters its rate.
OFFSETS = {-0.75: 0.25, 0.25: 0.75}
# Variance over the mean, and the relative deviation of the rate from one horizon to the next.
NOISES = {
    (1, 0): 0.80,
    (1, 0.12): 0.07,
    (1, 0.25): 0.04,
    (1, 0.5): 0.02,
    (1.6, 0): 0.025,
    (1.6, 0.25): 0.025,
    (3, 0.4): 0.013,
    (6, 0.7): 0.007,
}
# For totals of spares the variance is in units of a typical issue, and is far below 1 where use is regular.
TOTAL_NOISES = {
    (0.01, 0): 0.03,
    (0.04, 0): 0.05,
    (0.04, 0.12): 0.03,
    (0.12, 0): 0.08,
    (0.12, 0.2): 0.04,
    (0.3, 0): 0.14,
    (0.3, 0.25): 0.06,
    (0.6, 0): 0.2,
    (0.6, 0.3): 0.07,
    (1, 0): 0.16,
    (1, 0.4): 0.06,
    (2, 0.25): 0.05,
    (4, 0.6): 0.03,
}
# None, that of all parts together, and the part's own.
SEASONS = (0.83, 0.12, 0.05)
USUAL_SHAPE, SHAPE_SIGMA = 1.5, 0.6

# Scores fade by half over so many horizons, or over the time that holds so many occasions if that is longer.
_SCORE_HORIZONS, _SCORE_OCCASIONS = 2, 8
# How regular a part's totals are takes longer to learn, and lasts longer.
_TOTALS_SCORE_HORIZONS = 6
# The occasions at the long-run rate that steady a short memory.
_ANCHOR = 0.1


def log_shape_prior(shapes: Floats) -> Floats:
    """The density of the log shape. Without it a handful of failures could claim a shape of 10."""
    return floats(-((np.log(shapes / USUAL_SHAPE) / SHAPE_SIGMA) ** 2) / 2 - math.log(SHAPE_SIGMA * math.tau**0.5))


@dataclass(frozen=True, eq=False)
class Panel:
    """Every combination of the choices, with a value for each forecaster."""

    prior: Floats
    # An index into MEMORIES.
    memory: NDArray[np.intp]
    offset: Floats
    dispersion: Floats
    wobble: Floats
    # Which way of weighting the exposure it reads: a season, or a Weibull shape.
    view: NDArray[np.intp]

    @classmethod
    def of(
        cls,
        memories: tuple[int, ...],
        offsets: Mapping[float, float],
        noises: Mapping[tuple[float, float], float],
        views: Floats,
    ) -> Self:
        odds = list(MEMORIES.values())
        rows = [
            (odds[memory] * offsets[offset] * noises[noise] * views[view], memory, offset, *noise, view)
            for memory, offset, noise, view in itertools.product(memories, offsets, noises, range(len(views)))
        ]
        prior, memory, offset, dispersion, wobble, view = floats(rows).T
        return cls(prior / prior.sum(), memory.astype(np.intp), offset, dispersion, wobble, view.astype(np.intp))


OCCASIONS = Panel.of((0, 1, 2, 3, 4), OFFSETS, NOISES, floats(SEASONS))
TOTALS = Panel.of((0, 1, 2, 3, 4), OFFSETS, TOTAL_NOISES, floats(SEASONS))
AGES = Panel.of(
    (0, 2, 3, 4),
    {0.0: 1.0},
    {noise: NOISES[noise] for noise in ((1, 0), (1, 0.12), (1, 0.25), (1, 0.5), (1.6, 0.25))},
    np.exp(log_shape_prior(SHAPES)) * np.gradient(np.log(SHAPES)),
)


class Record(NamedTuple):
    """For each forecaster of a panel: its score so far, and what it expects now."""

    scores: Floats
    # For each unit of the exposure that it reads.
    rates: Floats
    # The count ahead has mean m and variance dispersion × m + uncertainty × m².
    dispersions: Floats
    uncertainties: Floats


def occasions_record(past: Past, seasons: Floats) -> Record:
    """`seasons` has the factors on each period: a row for each of SEASONS, or one row where there are none."""
    return _record(OCCASIONS, past, past.occasions, past.exposures * seasons)


def totals_record(past: Past, seasons: Floats) -> Record:
    spares = past.spares
    squares = np.cumsum(past.by_period(past.sizes**2 * past.size_weights))
    return _record(
        TOTALS, past, spares, past.exposures * seasons, np.maximum(squares / np.maximum(spares.cumsum(), 1e-9), 1)
    )


def ages_record(past: Past) -> Record:
    """It also scores which positions failed, so that it can be compared with a record of occasions."""
    assert past.ages is not None
    record = _record(AGES, past, past.occasions, past.ages.table.exposures)
    origins, fading = _origins(past)
    seen, plain, weighted, hazards = (
        _windows(past, values, origins)
        for values in (past.occasions, past.exposures, past.ages.table.exposures, past.ages.log_hazards)
    )
    which = np.where(plain > 0, hazards + seen * np.log(np.maximum(plain, 1e-200) / np.maximum(weighted, 1e-200)), 0)
    return record._replace(scores=record.scores + (which @ fading)[AGES.view])


def _origins(past: Past, horizons: float = _SCORE_HORIZONS) -> tuple[NDArray[np.intp], Floats]:
    """The periods from whose start a forecast is scored, and the weight of each score."""
    first = max(int(np.flatnonzero(values)[0]) for values in (past.occasions, past.exposures)) + 1
    gap = (past.edges[-1] - past.edges[0]) / past.length / past.occasions.sum()
    half_life = max(horizons * past.periods_a_horizon, _SCORE_OCCASIONS * gap)
    origins = np.arange(max(first, past.count - int(6 * half_life)), past.count)
    # Windows overlap, so each period is scored several times.
    return origins, floats(0.5 ** ((past.count - 1 - origins) / half_life) / round(past.periods_a_horizon))


def _windows(past: Past, values: Floats, origins: NDArray[np.intp]) -> Floats:
    """The totals over one horizon from each origin, or up to today."""
    ahead = np.arange(past.count)[:, None] - origins
    return floats(values @ ((ahead >= 0) & (ahead < round(past.periods_a_horizon))))


def _memories(past: Past, origins: NDArray[np.intp]) -> Floats:
    """By memory, period and origin: how much of the period is remembered."""
    since = origins - 1 - np.arange(past.count)[:, None]
    decays = math.log(2) / (floats(list(MEMORIES)) * past.periods_a_horizon)
    kept = np.exp(-decays[:, None] * np.arange(past.count))[:, np.maximum(since, 0)] * (since >= 0)
    # The oldest period may be many periods long.
    kept[:, 0] *= special.exprel(-decays * (past.edges[1] - past.edges[0]) / past.length)[:, None]
    kept[:, 0] /= special.exprel(-decays)[:, None]
    return floats(kept)


def _record(panel: Panel, past: Past, counts: Floats, exposures: Floats, issues: Floats | None = None) -> Record:
    """`exposures` has a row for each view. `issues` is the size of a typical issue, as known after each period."""
    scored, fading = _origins(past, _TOTALS_SCORE_HORIZONS if panel is TOTALS else _SCORE_HORIZONS)
    origins = np.r_[scored, past.count]
    # Forecasters whose view is missing stand in for their twin that has none.
    own = np.flatnonzero(panel.view < len(exposures))
    twin = np.searchsorted(own, np.arange(len(panel.view)), side="right") - 1
    memory, view, offset = panel.memory[own], panel.view[own], panel.offset[own, None]
    kept = _memories(past, origins)
    seen, watched = counts @ kept, np.maximum(exposures @ kept, 1e-200)
    issue = np.ones(len(origins)) if issues is None else issues[origins - 1]
    dispersions = np.maximum(panel.dispersion[own, None] * issue, 1)
    long_run = np.maximum(seen[0] + offset * issue, seen[0] / 4) / watched[0, view]
    anchor, steady = _ANCHOR * dispersions, (memory == 0)[:, None]
    # A short memory discounts the first occasion for as long as it remembers it.
    first = int(np.flatnonzero(counts)[0])
    flattery = np.minimum(offset, 0) * min(counts[first], issue[0]) * kept[memory, first]
    recent = seen[memory] + np.where(steady, 0, flattery)
    rates = np.where(steady, long_run, (recent + anchor) / (watched[memory, view] + anchor / long_run))
    evidence = np.maximum(recent / dispersions + np.where(steady, offset, 1), 0.25)
    uncertainties = 1 / evidence + panel.wobble[own, None] ** 2
    ahead = _windows(past, exposures, scored)
    means = np.maximum(rates[:, :-1] * ahead[view], 1e-100)
    extra = dispersions[:, :-1] - 1 + means * uncertainties[:, :-1]
    scores = _log_chances(_windows(past, counts, scored), means, extra) @ (fading * (ahead[0] > 0))
    return Record(scores[twin], rates[twin, -1], dispersions[twin, -1], uncertainties[twin, -1])


def _log_chances(counts: Floats, means: Floats, extra: Floats) -> Floats:
    """Of a negative binomial with variance (1 + extra) × mean, less the term that is the same for all."""
    sizes = means / extra
    logs = -sizes * np.log1p(extra)
    # A count of zero adds nothing more. Where there is none, a slice saves copying.
    some = slice(None) if (counts > 0).all() else counts > 0
    sizes, counts = sizes[:, some], counts[some]
    logs[:, some] += special.gammaln(counts + sizes) - special.gammaln(sizes) - counts * np.log1p(1 / extra[:, some])
    return floats(logs)
