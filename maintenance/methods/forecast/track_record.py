"""A part's forecast: the mixture of all forecasters, each weighted by its track record."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from maintenance.methods.forecast.demand import Demand
from maintenance.methods.forecast.forecasters import AGES, OCCASIONS, TOTALS, Panel, Record
from maintenance.methods.forecast.past import SHAPES, Past
from maintenance.methods.forecast.pooling import Peers, Records, Weights, prior_for
from maintenance.methods.forecast.sizes import size_law
from maintenance.methods.forecast.uncertainty import Posterior
from reliability_core.methods.arrays import Floats, floats

# A smaller share of the mixture is not worth computing.
_NEGLIGIBLE = 0.01
_EFFORT = 3e5
_SCORES = floats(np.linspace(-4, 3.6, 39))
_SCORE_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


@dataclass(frozen=True, eq=False)
class TrackRecord:
    records: Records
    weights: Weights
    sizes: Mapping[int, float]

    @classmethod
    def of(cls, past: Past, part: str = "", peers: Peers | None = None) -> Self:
        peers = peers or {}
        records = Records.of(past, peers.get("tally", []))
        return cls(records, records.weights(prior_for(part, peers)), size_law(past, peers.get("size_ratios", {})))

    @property
    def past(self) -> Past:
        return self.records.past

    @property
    def age_share(self) -> float:
        share = float(self.weights.kinds[1])
        return 0.0 if share < _NEGLIGIBLE else 1.0 if share > 1 - _NEGLIGIBLE else share

    @property
    def totals_share(self) -> float:
        """Where most days, weeks or months have an issue, counting occasions says little."""
        return min(2 * self.past.filled, 1.0) if self.records.totals else 0.0

    def mean_of(self, choice: Callable[[Panel], Floats]) -> float:
        """The weighted mean of some property of the forecasters."""
        ageless = (1 - self.totals_share) * self.weights.occasions @ choice(OCCASIONS)
        ageless += self.totals_share * self.weights.totals @ choice(TOTALS)
        return float((1 - self.age_share) * ageless + self.age_share * self.weights.ages @ choice(AGES))

    @property
    def drift_chance(self) -> float:
        """The weight of the forecasters that forget."""
        return self.mean_of(lambda panel: floats(panel.memory > 0))

    @property
    def shape(self) -> float:
        """The Weibull shape, if age matters."""
        return math.exp(self.weights.ages @ np.log(SHAPES)[AGES.view])

    def demand(self, usage: float, time: float, by_age: Callable[[Posterior], Demand]) -> Demand:
        """`usage` is that of all positions, within `time`. `by_age` renews them under a posterior of lives."""
        if usage <= 0:
            return Demand.none()
        records, ahead = self.records, usage * self.records.seasons_ahead(time)
        pieces = []
        if self.age_share:
            pieces.append((self.age_share, by_age(self.lives(usage, ageless=False))))
        if share := (1 - self.age_share) * (1 - self.totals_share):
            occasions = _counts(self.weights.occasions, records.occasions, ahead[OCCASIONS.view])
            pieces.append((share, occasions.in_batches(self.sizes, _EFFORT)))
        if records.totals:
            pieces.append((self.totals_share, _counts(self.weights.totals, records.totals, ahead[TOTALS.view])))
        return Demand.mixture(pieces)

    def lives(self, usage: float, *, ageless: bool = True, spacing: float | None = None) -> Posterior:
        """The forecasters as lives of one position: all of them, or only those that use age."""
        ages, record = self.past.ages, self.records.ages
        together, clumping = (ages.lives_an_occasion, ages.clumping) if ages else (1.0, 1.0)
        expected = max(together * usage * self.past.occasions.sum() / self.past.exposures.sum(), 1.0)
        spacing = spacing or float(np.clip(1.5 / math.sqrt(expected), 0.03, 0.45))

        def on_grid(weights: Floats, own: Record, shapes: Floats, unit: float) -> Posterior:
            # Lives cannot come in clumps, so their rate is made as much less certain.
            variances = own.uncertainties + (own.dispersions * clumping - 1) / expected
            return _lives(weights, together * own.rates, variances, shapes, unit, spacing)

        shares = []
        if ages and record:
            shares.append((self.age_share, on_grid(self.weights.ages, record, SHAPES[AGES.view], ages.table.unit)))
        if ageless:
            exponential = on_grid(self.weights.occasions, self.records.occasions, np.ones(len(OCCASIONS.view)), 1.0)
            shares.append((1 - self.age_share, exponential))
        return Posterior.blend(shares if ageless else [(1.0, shares[0][1])])


def _counts(weights: Floats, record: Record, exposures: Floats) -> Demand:
    means = record.rates * exposures
    return Demand.negative_binomials(weights, means, record.dispersions * means + record.uncertainties * means**2)


def _lives(weights: Floats, rates: Floats, variances: Floats, shapes: Floats, unit: float, spacing: float) -> Posterior:
    """Each forecaster's rate is lognormal. Rates of one shape within `spacing` are merged at their mean."""
    sigmas = np.sqrt(np.log1p(variances))[:, None]
    log_rates = np.log(rates)[:, None] - sigmas**2 / 2 + sigmas * _SCORES
    chances = (weights[:, None] * _SCORE_WEIGHTS).ravel()
    # Each shape's grid has its own offset, so that together they leave no gaps.
    cells = np.floor(log_rates / spacing + 1.618 * shapes[:, None])
    distinct, which = np.unique(shapes, return_inverse=True)
    index = ((cells - cells.min()).astype(np.intp) * len(distinct) + which[:, None]).ravel()
    totals = np.bincount(index, chances)
    kept = np.flatnonzero(totals > 1e-7)
    means = np.bincount(index, chances * np.exp(log_rates).ravel())[kept] / totals[kept]
    shapes = distinct[kept % len(distinct)]
    return Posterior(floats(totals[kept]), shapes, unit * means ** (-1 / shapes))
