"""The total of a random number of events, each of a random size. `counts` is the chance of 0, 1, 2 … events."""

import math

import numpy as np
from scipy import fft, special

from reliability_core.methods.arrays import Floats, floats

# The total of more events than this is close to a gamma law.
_FEW_EVENTS = 48
_NODES = 2048
_BANDS = 64


def reach(events: int, sizes: Floats, weights: Floats) -> float:
    """A total that so many events will not exceed."""
    likely = events * float(weights @ sizes) + 10 * math.sqrt(events * float(weights @ sizes**2))
    return float(min(events * sizes.max(), likely) + 10 * sizes.max())


def on_lattice(counts: Floats, sizes: Floats, weights: Floats, step: int) -> Floats:
    """The chance of each multiple of `step`. A size between two is shared so as to keep its mean."""
    length = fft.next_fast_len(math.ceil(reach(len(counts) - 1, sizes, weights) / step) + 2, real=True)
    below, over = np.divmod(sizes / step, 1)
    shared = np.bincount(np.r_[below, below + 1].astype(int), np.r_[weights * (1 - over), weights * over], length)
    transform, least = np.fft.rfft(shared), int(np.flatnonzero(counts)[0])
    return np.fft.irfft(np.polynomial.polynomial.polyval(transform, counts[least:]) * transform**least, length)


def approximate_cdf(counts: Floats, sizes: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Some totals, and the chance of each or less."""
    few, many = counts[: _FEW_EVENTS + 1].copy(), counts[_FEW_EVENTS + 1 :]
    few[0] = 0
    pieces = [(floats([0]), counts[:1])]
    if few.any():
        step = math.ceil(reach(len(few) - 1, sizes, weights) / (2 * _NODES))
        chances = np.maximum(on_lattice(few, sizes, weights, step), 0)
        pieces.append(
            (np.r_[0, step * np.arange(len(chances)) + max((step - 1) / 2, 1e-9)], np.r_[0, chances.cumsum()])
        )
    if many.any():
        pieces.append(_of_many(many, sizes, weights))
    totals = np.unique(np.concatenate([own for own, _ in pieces]))
    return totals, floats(np.sum([np.interp(totals, *piece) for piece in pieces], axis=0))


def _of_many(chances: Floats, sizes: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """A gamma law for each band of counts, with the band's mean and variance."""
    used = np.flatnonzero(chances)
    events, chances = floats(used + _FEW_EVENTS + 1), chances[used]
    places = _BANDS * np.log(events / events[0]) / np.log(events[-1] / events[0] + 1e-9)
    band = np.unique(places // 1, return_inverse=True)[1]
    shares = np.bincount(band, chances)
    centres = np.bincount(band, chances * events) / shares
    spreads = np.bincount(band, chances * (events - centres[band]) ** 2) / shares
    size = float(weights @ sizes)
    means, variances = centres * size, centres * float(weights @ (sizes - size) ** 2) + spreads * size**2 + 0.1
    errors = 8 * np.sqrt(variances)
    totals = np.geomspace(max((means - errors).min(), 1), (means + errors).max(), _NODES // 8)
    below = special.gammainc((means**2 / variances)[:, None], (totals + 0.5) * (means / variances)[:, None])
    return np.r_[0, totals], np.r_[0, shares @ below]
