"""Replacements over a horizon, for parts of known life at their present ages, without sampling.

A position needs its n-th spare when its residual life and n - 1 new lives fit within the horizon.
New lives are put on a lattice that keeps their mean, and summed by FFT. The lattice is halved until
the Richardson-extrapolated result stops moving.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from maintenance.methods.demand import Demand, support
from reliability_core.errors import InputError
from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.distributions import Life

MOST_LIVES_A_HORIZON = 2_000
_FINEST_LATTICE = 2**17
_WORKING_CELLS = 2**21
# Damping the lattice by this many e-folds over the horizon keeps the FFT's wrap-around below 1e-9.
_DAMPING = 10.5


@dataclass(frozen=True, eq=False)
class Installed:
    """Groups of `count` positions alike in age (NaN where unknown) and in the usage ahead of them."""

    ages: Floats
    horizons: Floats
    counts: Floats

    @classmethod
    def of(cls, ages: ArrayLike, horizons: ArrayLike, counts: ArrayLike = 1.0) -> Self:
        age, horizon, count = np.broadcast_arrays(np.atleast_1d(floats(ages)), floats(horizons), floats(counts))
        if (age < 0).any() or not (np.isfinite(horizon) & (horizon >= 0)).all():
            raise InputError("Ages and horizons must be zero or more.")
        used = horizon > 0
        rows, index = np.unique(np.c_[np.nan_to_num(age, nan=-1.0), horizon][used], axis=0, return_inverse=True)
        merged = floats(np.bincount(index.ravel(), count[used], len(rows)))
        return cls(np.where(rows[:, 0] < 0, np.nan, rows[:, 0]), rows[:, 1], merged)


def fleet_demand(life: Life, installed: Installed, tolerance: float = 1e-5) -> Demand:
    """The total replacements over all positions, each probability to within `tolerance`."""
    if not installed.counts.size:
        return Demand.none()
    at_least = replacement_chances(life, installed, tolerance)
    each = -np.diff(at_least, prepend=1.0, append=0.0, axis=1)
    counts = np.arange(each.shape[1])
    means = each @ counts
    variance = float(installed.counts @ np.maximum(each @ counts**2 - means**2, 0))
    reach = float(installed.counts @ means) + 12 * math.sqrt(variance) + 2 * len(counts) + 10
    size = fft.next_fast_len(support(reach), real=True)
    transform = np.ones(size // 2 + 1, dtype=complex)
    step = max(_WORKING_CELLS // size, 1)
    for first in range(0, len(each), step):
        spectra, powers = (
            np.fft.rfft(each[first : first + step], size),
            installed.counts[first : first + step],
        )
        spectra[powers != 1] **= powers[powers != 1, None]
        transform *= spectra.prod(axis=0)
    return Demand.of(np.fft.irfft(transform, size))


def replacement_chances(life: Life, installed: Installed, tolerance: float = 1e-5) -> Floats:
    """P(N ≥ n) for n = 1, 2, …: a row for each group of positions."""
    horizon = float(installed.horizons.max())
    if horizon > MOST_LIVES_A_HORIZON * life.mean():
        raise InputError(
            f"The horizon is more than {MOST_LIVES_A_HORIZON:,} mean lives long. Check the horizon and its unit."
        )
    spread = life.mean() * min(life.cv(), 1.0)
    cells = 2 ** math.ceil(math.log2(min(max(16, 2 * horizon / spread), _FINEST_LATTICE / 4)))
    coarse = _on_lattice(life, installed, cells)
    previous = coarse
    while True:
        cells *= 2
        fine = _on_lattice(life, installed, cells)
        width = max(fine.shape[1], previous.shape[1])
        fine, coarse, previous = (_widened(chances, width) for chances in (fine, coarse, previous))
        best = fine + (fine - coarse) / 3
        moved = float(installed.counts @ np.abs(best - previous).sum(axis=1))
        # A shift of the total matters in proportion to its spread.
        allowed = tolerance * max(1.0, math.sqrt(float(installed.counts @ (best * (1 - best)).sum(axis=1))))
        if moved <= allowed or (cells >= _FINEST_LATTICE and moved <= 5 * allowed):
            return np.minimum.accumulate(np.clip(best, 0, 1), axis=1)
        if cells >= _FINEST_LATTICE:
            raise InputError("This life is too sharp or too skewed to compute accurately over so long a horizon.")
        coarse, previous = fine, best


def residual_cdf(life: Life, ages: Floats, usage: Floats) -> Floats:
    """The chance that each part fails within its row of `usage`. An unknown age is stationary."""
    unknown = np.isnan(ages)
    failed = np.empty(usage.shape)
    age = ages[~unknown, None]
    with np.errstate(invalid="ignore"):
        failed[~unknown] = -np.expm1(life.logsf(age + usage[~unknown]) - life.logsf(age))
    if unknown.any():
        failed[unknown] = life.limited_mean(usage[unknown]) / life.mean()
    # NaN comes from an age so great that its survival underflows: that part fails at once.
    return np.where(np.isnan(failed), usage > 0, failed)


def _widened(chances: Floats, width: int) -> Floats:
    return chances if chances.shape[1] == width else np.pad(chances, ((0, 0), (0, width - chances.shape[1])))


def _on_lattice(life: Life, installed: Installed, cells: int) -> Floats:
    step = float(installed.horizons.max()) / cells
    nodes = step * np.arange(cells + 2)
    masses = -np.diff(np.diff(life.limited_mean(nodes)) / step, prepend=1.0)
    damping = np.exp(-_DAMPING / cells * np.arange(cells + 1))
    spectrum = np.fft.rfft(masses * damping, 2 * cells)
    rows = max(16 * _WORKING_CELLS // cells, 1)
    pieces = []
    for first in range(0, len(installed.ages), rows):
        group = slice(first, first + rows)
        left = np.maximum(installed.horizons[group, None] - nodes[:-1], 0.0)
        pieces.append(_chances(residual_cdf(life, installed.ages[group], left), spectrum, damping))
    return np.vstack(pieces)


def _chances(first_fails: Floats, spectrum: np.ndarray, damping: Floats) -> Floats:
    cells = len(damping) - 1
    columns = [first_fails[:, :1]]
    power, batch, done = np.ones_like(spectrum), 8, 0
    while done < 20 * MOST_LIVES_A_HORIZON:
        powers = power * np.cumprod(np.broadcast_to(spectrum, (batch, len(spectrum))), axis=0)
        sums = np.fft.irfft(powers, 2 * cells)[:, : cells + 1] / damping
        columns.append(first_fails @ sums.T)
        if sums[-1].sum() < 1e-10:
            return np.hstack(columns)
        power, done, batch = powers[-1], done + batch, max(min(2 * batch, 64, _WORKING_CELLS // cells), 1)
    raise InputError("Too many replacements fall within the horizon to count them. Check the horizon.")
