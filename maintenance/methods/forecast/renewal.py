"""Replacements over a horizon, for parts of known life at their present ages, without sampling.

A position needs its n-th spare when its residual life and n - 1 new lives fit within the horizon.
New lives are put on a lattice that keeps their mean, and summed by FFT. The lattice is halved until
the Richardson-extrapolated result stops moving.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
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
        rows = np.empty((3, *(np.broadcast(ages, horizons, counts).shape or (1,))))
        rows[0], rows[1], rows[2] = ages, horizons, counts
        age, horizon, count = rows.reshape(3, -1)
        if ((age < 0) | (horizon < 0) | ~np.isfinite(horizon)).any():
            raise InputError(Message("negative_age_or_horizon"))
        used = horizon > 0
        if len(used) < 2:
            return cls(age[used], horizon[used], count[used])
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
    most = at_least.shape[-1]
    each = _falls(_widened(at_least, most + 1))
    numbers = np.arange(most + 1.0)
    means = each @ numbers
    spread = np.sqrt(np.maximum(each @ (numbers * numbers) - means * means, 0) @ counts)
    size = fft.next_fast_len(support(float((means @ counts + 10 * spread).max()) + most + 11), real=True)
    step, transform = max(_WORKING_CELLS // (size * len(each)), 1), np.ones((len(each), size // 2 + 1), complex)
    for first in range(0, len(counts), step):
        spectra, powers = np.fft.rfft(each[:, first : first + step], size), counts[first : first + step, None]
        transform *= np.power(spectra, powers, out=spectra, where=powers != 1).prod(axis=1)
    return np.fft.irfft(transform, size)


def replacement_chances(life: Life, installed: Installed, tolerance: float = 1e-5) -> Floats:
    """P(N ≥ n) for n = 1, 2, …: a row for each group of positions."""
    horizon, mean = float(installed.horizons.max()), life.mean()
    _check_horizon(horizon, mean)
    spread = mean * min(life.cv(), 1.0)
    cells = 2 ** math.ceil(math.log2(min(max(128, 8 * horizon / spread), _FINEST_LATTICE)))
    lives = min(int(2 * horizon / mean) + 8, 64)
    results = _on_lattices(life, installed, _lattice(cells, (4, 2, 1)), horizon / cells, lives)
    while True:
        previous, best = results[1:] + (results[1:] - results[:-1]) / 3
        moved = float((installed.counts @ np.abs(best - previous)).sum())
        # A shift of the total matters in proportion to its spread.
        allowed = tolerance * math.sqrt(max(float((installed.counts @ (best * (1 - best))).sum()), 1.0))
        if moved <= allowed or (cells >= _FINEST_LATTICE and moved <= 5 * allowed):
            return np.minimum.accumulate(np.minimum(np.maximum(best, 0), 1), axis=1)
        if cells >= _FINEST_LATTICE:
            raise InputError(Message("life_too_sharp"))
        cells *= 2
        finer = _on_lattices(life, installed, _lattice(cells, (1,)), horizon / cells, lives)
        width = max(results.shape[-1], finer.shape[-1])
        results = np.concatenate([_widened(results[1:], width), _widened(finer, width)])


def residual_cdf(life: Life, ages: Floats, usage: Floats) -> Floats:
    """The chance that each part fails within its row of `usage`. An unknown age is stationary."""
    unknown = np.isnan(ages)
    if np.count_nonzero(unknown):
        failed = np.empty(usage.shape)
        failed[unknown] = life.limited_mean(usage[unknown]) / life.mean()
        failed[~unknown] = residual_cdf(life, ages[~unknown], usage[~unknown])
    else:
        with np.errstate(invalid="ignore"):
            failed = -np.expm1(life.logsf(ages[:, None] + usage) - life.logsf(ages[:, None]))
    # NaN comes from an age so great that its survival underflows: that part fails at once.
    np.copyto(failed, usage > 0, where=np.isnan(failed))
    return failed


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


class _Lattice(NamedTuple):
    """The nodes 0 to `cells`, and a row for each coarser lattice that takes every n-th of them."""

    cells: int
    # They run on for the widest stride at either end.
    nodes: Floats
    # The places in `nodes` of each node's neighbours at that stride.
    before: NDArray[np.intp]
    after: NDArray[np.intp]
    # 1 / stride at the nodes that it takes, and 0 between them.
    shares: Floats


@lru_cache(maxsize=8)
def _lattice(cells: int, strides: tuple[int, ...]) -> _Lattice:
    margin, own, stride = max(strides), np.arange(cells + 1), np.array(strides)[:, None]
    nodes = floats(np.arange(-margin, cells + margin + 1))
    return _Lattice(cells, nodes, margin + own - stride, margin + own + stride, (own % stride == 0) / stride)


def _on_lattices(life: Life, installed: Installed, lattice: _Lattice, step: float, batch: int) -> Floats:
    """The chances by stride, group of positions and n. The life is evaluated once for them all."""
    margin, limited = (len(lattice.nodes) - lattice.cells) // 2, step * lattice.nodes
    nodes = limited[margin:-margin].copy()
    # Below zero, E[min(life, usage)] is the usage itself.
    limited[margin:] = life.limited_mean(limited[margin:])
    own = limited[margin:-margin]
    masses = ((own - limited.take(lattice.before)) - (limited.take(lattice.after) - own)) * lattice.shares / step
    rows, pieces = max(16 * _WORKING_CELLS // lattice.cells, 1), []
    for first in range(0, len(installed.ages), rows):
        left = np.maximum(installed.horizons[first : first + rows, None] - nodes, 0.0)
        pieces.append(_chances(residual_cdf(life, installed.ages[first : first + rows], left), masses, 1e-9, batch))
    width = max(piece.shape[-1] for piece in pieces)
    return pieces[0] if len(pieces) == 1 else np.concatenate([_widened(piece, width) for piece in pieces], axis=1)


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
    masses = _falls((limited_means[..., 1:] - limited_means[..., :-1]) / step)
    return _chances(first_fails, masses, negligible, batch)


def _chances(first_fails: Floats, masses: Floats, negligible: float, batch: int) -> Floats:
    """`masses` is a new life's chance of ending at each node."""
    *lives, groups, nodes = first_fails.shape
    cells = nodes - 1
    damping = np.exp(np.arange(nodes) * (-_DAMPING / cells))
    spectrum = np.fft.rfft(masses * damping, 2 * cells)
    # The last row is a part that fails at once. When its chance is negligible, so is every other.
    weights = np.empty((*lives, groups + 1, nodes))
    weights[..., :-1, :], weights[..., -1, :] = first_fails, 1
    weights /= damping
    # Each chance is a dot product of a group's weights and a sum of lives. By Parseval's theorem it can be taken
    # between their spectra instead, which needs fewer transforms where there are fewer groups than sums.
    in_spectra = groups < batch
    if in_spectra:
        transform = np.fft.rfft(weights / cells, 2 * cells)
        transform[..., ::cells] /= 2
        weights = np.ascontiguousarray(transform).view(float)
    columns, power, done = [np.empty((*masses.shape[:-1], groups, 1))], spectrum, 0
    columns[0][...] = first_fails[..., :1]
    while done < 20 * MAX_LIVES_A_HORIZON:
        powers = _powers(spectrum, batch)
        if done:
            powers *= power
        sums = powers.view(float) if in_spectra else np.fft.irfft(powers, 2 * cells)[..., :nodes]
        chances = weights @ sums.transpose(*range(1, sums.ndim), 0)
        columns.append(chances[..., :-1, :])
        if chances[..., -1, -1].max() < negligible:
            return np.concatenate(columns, axis=-1)
        done += batch
        power, batch = powers[-1], max(min(done // 2 + 2, 64, _WORKING_CELLS // spectrum.size), 1)
    raise InputError(Message("too_many_replacements"))


def _powers(spectrum: NDArray[np.complex128], count: int) -> NDArray[np.complex128]:
    """The first to the `count`-th, along a new first axis. Doubling is quicker than a running product."""
    powers, known = np.empty((count, *spectrum.shape), complex), 1
    powers[0] = spectrum
    while known < count:
        np.multiply(powers[: min(known, count - known)], powers[known - 1], out=powers[known : 2 * known])
        known *= 2
    return powers
