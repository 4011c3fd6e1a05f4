"""Fleet demand mixed over a posterior of Weibull lives at once.

It is the method of `renewal` on a fixed pair of lattices, vectorised over the posterior's grid. That is good
to about 1e-3 in probability, far finer than the posterior's own uncertainty.
"""

import math

import numpy as np
from scipy import special

from maintenance.methods.forecast.demand import Demand, support
from maintenance.methods.forecast.renewal import Installed, chances_on_lattice, total_demands
from maintenance.methods.forecast.uncertainty import Posterior
from reliability_core.methods.arrays import Floats, floats

_MAX_GROUPS = 48
# From this many lives a position, the total has reached its long-run mean and variance.
_LONG_RUN_LIVES = 25
_WORKING_CELLS = 2**20


def mixed_demand(posterior: Posterior, installed: Installed) -> Demand:
    if not installed.counts.size:
        return Demand.none()
    installed = _clustered(installed)
    means, variations = posterior.means, posterior.squared_cvs
    lives = installed.horizons.max() / means
    typical = np.average(installed.horizons, weights=installed.counts) / means
    long_run = typical > _LONG_RUN_LIVES * np.clip(variations, 1, 4)
    pieces = [_long_run(posterior.select(long_run), installed)] if long_run.any() else []
    # Sharp lives need a fine lattice, and so do those whose density is infinite at zero.
    needed = np.maximum(lives * np.maximum(2 / np.sqrt(variations), 2), np.where(posterior.shapes < 1, 32, 8))
    cells = 2 ** np.ceil(np.log2(np.minimum(needed, 2048))).astype(int)
    for size in np.unique(cells[~long_run]):
        chosen = np.flatnonzero((cells == size) & ~long_run)
        chosen = chosen[np.argsort(lives[chosen])]
        at_once = max(_WORKING_CELLS // (size * max(len(installed.ages), 64)), 1)
        for batch in np.array_split(chosen, math.ceil(len(chosen) / at_once)):
            pieces.append(_on_lattices(posterior.select(batch), installed, int(size)))
    total = np.zeros(max(map(len, pieces)))
    for piece in pieces:
        total[: len(piece)] += piece
    return Demand.of(total)


def _clustered(installed: Installed) -> Installed:
    """Merge positions of like age and horizon, so that a large fleet costs no more than a small one."""
    if len(installed.ages) <= _MAX_GROUPS:
        return installed
    ages, horizons, counts = installed.ages, installed.horizons, installed.counts

    def bands(values: Floats, number: int) -> Floats:
        # Half by rank and half by size, so that neither a crowd nor a long tail falls in one band.
        ranks = np.searchsorted(np.sort(values), values) / len(values)
        return floats(np.floor(number * (ranks + 0.999 * (values - values.min()) / (np.ptp(values) or 1)) / 2))

    across = 1 if np.ptp(horizons) < 0.05 * horizons.max() else 3
    along = _MAX_GROUPS // across
    labels = np.where(np.isnan(ages), along, bands(np.nan_to_num(ages), along)) * across + bands(horizons, across)
    index = np.unique(labels, return_inverse=True)[1]
    totals = floats(np.bincount(index, counts))
    return Installed(np.bincount(index, counts * ages) / totals, np.bincount(index, counts * horizons) / totals, totals)


def _limited_means(posterior: Posterior, usage: Floats) -> Floats:
    """E[min(life, usage)], with the posterior's lives along a new first axis."""
    shapes, scales, means = (
        values.reshape(-1, *[1] * usage.ndim) for values in (posterior.shapes, posterior.scales, posterior.means)
    )
    with np.errstate(over="ignore"):
        hazard = (usage / scales) ** shapes
    return floats(np.where(hazard < 1e-12, usage, means * special.gammainc(1 / shapes, hazard)))


def _first_failures(posterior: Posterior, installed: Installed, left: Floats) -> Floats:
    unknown = np.isnan(installed.ages)
    failed = np.empty((len(posterior.weights), *left.shape))
    ages = installed.ages[~unknown, None]
    unit = float(np.max(ages + left[~unknown], initial=1.0))
    # The powers depend on the shape alone, and few shapes are distinct.
    shapes, which = np.unique(posterior.shapes, return_inverse=True)
    powers = shapes[:, None, None]
    growth = ((ages + left[~unknown]) / unit) ** powers - (ages / unit) ** powers
    rates = np.exp(np.minimum(posterior.shapes * np.log(unit / posterior.scales), 600))
    failed[:, ~unknown] = -np.expm1(-rates[:, None, None] * growth[which])
    if unknown.any():
        failed[:, unknown] = _limited_means(posterior, left[unknown]) / posterior.means[:, None, None]
    return failed


def _on_lattices(posterior: Posterior, installed: Installed, cells: int) -> Floats:
    step = float(installed.horizons.max()) / (2 * cells)
    nodes = floats(step * np.arange(2 * cells + 3))
    limited = _limited_means(posterior, nodes)
    first = _first_failures(posterior, installed, np.maximum(installed.horizons[:, None] - nodes[:-2], 0.0))
    negligible = 1e-6 / installed.counts.sum()
    fine = chances_on_lattice(first, limited[:, :-1], step, negligible)
    coarse = chances_on_lattice(first[..., ::2], limited[:, ::2], 2 * step, negligible)
    shared = min(fine.shape[-1], coarse.shape[-1])
    fine[..., :shared] += (fine[..., :shared] - coarse[..., :shared]) / 3
    at_least = np.minimum.accumulate(np.clip(fine, 0, 1), axis=-1)
    return floats(posterior.weights @ total_demands(at_least, installed.counts, negligible))


def _long_run(posterior: Posterior, installed: Installed) -> Floats:
    """Each life's total as a gamma law with the renewal process's long-run mean and variance."""
    means, variations = posterior.means[:, None], posterior.squared_cvs[:, None]
    ages = np.nan_to_num(installed.ages)
    with np.errstate(all="ignore"):
        survival = np.exp(-((ages / posterior.scales[:, None]) ** posterior.shapes[:, None]))
        residual = np.where(survival > 1e-9, (1 - _limited_means(posterior, ages) / means) / survival, 0)
    head_start = np.where(np.isnan(installed.ages), 0, (variations + 1) / 2 - residual)
    lives = installed.horizons / means
    mean = np.maximum(lives + head_start, lives / 2) @ installed.counts
    variance = (lives * variations + 1 / 12) @ installed.counts
    reach = mean + 8 * np.sqrt(variance) + 8 * variance / mean
    # A far-fetched life must not make the table enormous: its demand is piled at the end.
    order = np.argsort(reach)
    likely = reach[order][np.searchsorted(np.cumsum(posterior.weights[order]), 0.5 * posterior.weights.sum())]
    total = np.zeros(support(min(reach.max(), 20 * likely)))
    for weight, centre, spread, last in zip(posterior.weights, mean, variance, reach, strict=True):
        first, past = (min(max(int(edge), 0), len(total) - 1) for edge in (centre - 8 * math.sqrt(spread), last))
        below = special.gammainc(centre**2 / spread, (np.arange(first, past) + 0.5) * centre / spread)
        total[first : past + 1] += weight * np.diff(below, prepend=0, append=1)
    return total
