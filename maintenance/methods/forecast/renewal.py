"""Replacements over a horizon, for parts of known life at their present ages, without sampling.

A position needs its n-th spare when its residual life and n - 1 new lives fit within the horizon.
New lives are put on a lattice that keeps their mean, and summed by FFT. The lattice is halved until
the Richardson-extrapolated result stops moving.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from maintenance.methods.forecast.demand import Demand, support
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.distributions import Life

MAX_LIVES_A_HORIZON = 2_000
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
            raise InputError(Message("negative_age_or_horizon"))
        used = horizon > 0
        # As complex numbers the pairs sort many times faster than as rows.
        pairs, index = np.unique((np.where(np.isnan(age), -1.0, age) + 1j * horizon)[used], return_inverse=True)
        merged = floats(np.bincount(index, count[used], len(pairs)))
        return cls(np.where(pairs.real < 0, np.nan, pairs.real), pairs.imag.copy(), merged)


def fleet_demand(life: Life, installed: Installed, replacement_age: float | None = None) -> Demand:
    """The total replacements over all positions, each probability to within 1e-5.

    With a `replacement_age` a part is also replaced on reaching it, and the accuracy is about 1e-3.
    """
    if not installed.counts.size:
        return Demand.none()
    if replacement_age is None:
        at_least = replacement_chances(life, installed)
    else:
        at_least = _under_age_policy(life, installed, replacement_age)
    return Demand.of(total_demands(at_least[None], installed.counts)[0])


def total_demands(at_least: Floats, counts: Floats, negligible: float = 0.0) -> Floats:
    """The fleet total's probabilities, from P(N ≥ n) by life, group of positions and n. A row for each life."""
    at_least = at_least[..., : np.count_nonzero(at_least.max(axis=(0, 1)) > negligible) + 1]
    each = _falls(_widened(at_least, at_least.shape[-1] + 1))
    numbers = np.arange(each.shape[-1])
    means = each @ numbers
    spread = np.sqrt(np.maximum(each @ numbers**2 - means**2, 0) @ counts)
    size = fft.next_fast_len(support(float(np.max(means @ counts + 10 * spread)) + len(numbers) + 10), real=True)
    transform = np.ones((len(each), size // 2 + 1), dtype=complex)
    step = max(_WORKING_CELLS // (size * len(each)), 1)
    for first in range(0, len(counts), step):
        spectra, powers = np.fft.rfft(each[:, first : first + step], size), counts[first : first + step]
        spectra[:, powers != 1] **= powers[powers != 1, None]
        transform *= spectra.prod(axis=1)
    return np.fft.irfft(transform, size)


def replacement_chances(life: Life, installed: Installed, tolerance: float = 1e-5) -> Floats:
    """P(N ≥ n) for n = 1, 2, …: a row for each group of positions."""
    horizon = float(installed.horizons.max())
    _check_horizon(horizon, life.mean())
    spread = life.mean() * min(life.cv(), 1.0)
    cells = 2 ** math.ceil(math.log2(min(max(128, 8 * horizon / spread), _FINEST_LATTICE)))
    results = _on_lattices(life, installed, cells, strides=(4, 2, 1))
    while True:
        width = max(chances.shape[1] for chances in results)
        coarse, middle, fine = (_widened(chances, width) for chances in results)
        previous, best = middle + (middle - coarse) / 3, fine + (fine - middle) / 3
        moved = float(installed.counts @ np.abs(best - previous).sum(axis=1))
        # A shift of the total matters in proportion to its spread.
        allowed = tolerance * max(1.0, math.sqrt(float(installed.counts @ (best * (1 - best)).sum(axis=1))))
        if moved <= allowed or (cells >= _FINEST_LATTICE and moved <= 5 * allowed):
            return np.minimum.accumulate(np.clip(best, 0, 1), axis=1)
        if cells >= _FINEST_LATTICE:
            raise InputError(Message("life_too_sharp"))
        cells *= 2
        results = [middle, fine, *_on_lattices(life, installed, cells)]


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


def _falls(survival: Floats) -> Floats:
    """From 1, how far each value along the last axis lies below the one before."""
    falls = -survival
    falls[..., 0] += 1
    falls[..., 1:] += survival[..., :-1]
    return falls


def _widened(chances: Floats, width: int) -> Floats:
    wide = np.zeros((*chances.shape[:-1], width))
    wide[..., : chances.shape[-1]] = chances
    return wide


def _check_horizon(horizon: float, mean_life: float) -> None:
    if horizon > MAX_LIVES_A_HORIZON * mean_life:
        raise InputError(Message("horizon_too_many_lives", most=MAX_LIVES_A_HORIZON))


def _on_lattices(life: Life, installed: Installed, cells: int, strides: Sequence[int] = (1,)) -> list[Floats]:
    """The chances on every `stride`-th node of one lattice, so that the life is evaluated once for them all."""
    horizon = float(installed.horizons.max())
    step = horizon / cells
    nodes = step * np.arange(cells + max(strides) + 1)
    limited = life.limited_mean(nodes)
    likely_lives = min(int(2 * horizon / life.mean()) + 8, 64)
    rows = max(16 * _WORKING_CELLS // cells, 1)
    pieces = []
    for first in range(0, len(installed.ages), rows):
        group = slice(first, first + rows)
        left = np.maximum(installed.horizons[group, None] - nodes[: cells + 1], 0.0)
        fails = residual_cdf(life, installed.ages[group], left)
        pieces.append(
            [
                chances_on_lattice(fails[:, ::n], limited[: cells + n + 1 : n], n * step, batch=likely_lives)
                for n in strides
            ]
        )
    return [np.concatenate(groups) for groups in zip(*pieces, strict=True)]


def _under_age_policy(life: Life, installed: Installed, limit: float) -> Floats:
    horizon, mean = float(installed.horizons.max()), float(life.limited_mean(limit))
    _check_horizon(horizon, mean)
    # The limit lies on the lattice, so that a run of planned replacements is placed exactly.
    step = limit / math.ceil(limit / max(min(horizon / 512, mean / 64), horizon / 2**14))
    nodes = step * np.arange(fft.next_fast_len(math.ceil(horizon / step), real=True) + 2)
    left = installed.horizons[:, None] - nodes[:-1]
    first = residual_cdf(life, installed.ages, np.clip(left, 0, limit))
    first[np.isnan(installed.ages)] *= life.mean() / mean
    first[left >= np.maximum(limit - installed.ages[:, None], 0) - 1e-9 * step] = 1.0
    return np.clip(chances_on_lattice(first, life.limited_mean(np.minimum(nodes, limit)), step), 0, 1)


def chances_on_lattice(
    first_fails: Floats, limited_means: Floats, step: float, negligible: float = 1e-9, batch: int = 4
) -> Floats:
    """P(N ≥ n) along a new last axis. Both arrays may have leading axes, one for each life.

    `first_fails` has a row for each group of positions: its chance of failing within the horizon less
    each node. `limited_means` is the life's, at those nodes and one more. The first `batch` lives are summed at once.
    """
    cells = first_fails.shape[-1] - 1
    masses = _falls((limited_means[..., 1:] - limited_means[..., :-1]) / step)
    damping = np.exp(-_DAMPING / cells * np.arange(cells + 1))
    spectrum = np.fft.rfft(masses * damping, 2 * cells)[..., None, :]
    undamped = first_fails / damping
    columns = [first_fails[..., :1]]
    power, done = np.ones_like(spectrum), 0
    while done < 20 * MAX_LIVES_A_HORIZON:
        powers = power * np.cumprod(np.repeat(spectrum, batch, axis=-2), axis=-2)
        sums = np.fft.irfft(powers, 2 * cells)[..., : cells + 1]
        columns.append(undamped @ sums.swapaxes(-1, -2))
        if (sums[..., -1, :] @ (1 / damping)).max() < negligible:
            return np.concatenate(columns, axis=-1)
        done += batch
        power, batch = powers[..., -1:, :], max(min(done // 2 + 2, 64, _WORKING_CELLS // spectrum.size), 1)
    raise InputError(Message("too_many_replacements"))
