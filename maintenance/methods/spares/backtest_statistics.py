"""How far a backtest can be trusted: bounds on a ratio of losses, and the calibration of the forecast."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reliability_core.methods.arrays import Floats

MIN_PERIODS, MIN_CUTS = 30, 4
_RESAMPLES = 1000
_BINS = 10


@dataclass(frozen=True)
class LossRatio:
    """Our plan's loss over that of another method."""

    method: str
    ratio: float | None
    # At 95%. None where the periods are too few.
    bounds: tuple[float, float] | None


def loss_ratio(method: str, ours: Floats, theirs: Floats, cuts: Sequence[object], parts: Sequence[str]) -> LossRatio:
    """The bootstrap reweights whole cuts and whole parts, as the periods of either go wrong together."""
    if not theirs.any():
        return LossRatio(method, None, None)
    ratio = float(ours.sum() / theirs.sum())
    cut, part = (np.unique([str(label) for label in labels], return_inverse=True)[1] for labels in (cuts, parts))
    if len(ours) < MIN_PERIODS or cut.max() + 1 < MIN_CUTS:
        return LossRatio(method, ratio, None)
    random = np.random.default_rng(0)
    by_cut, by_part = (random.exponential(size=(_RESAMPLES, index.max() + 1)) for index in (cut, part))
    totals = []
    for losses in (ours, theirs):
        table = np.zeros((cut.max() + 1, part.max() + 1))
        np.add.at(table, (cut, part), losses)
        totals.append(((by_cut @ table) * by_part).sum(axis=1))
    low, high = np.quantile(totals[0] / totals[1], [0.025, 0.975])
    return LossRatio(method, ratio, (float(low), float(high)))


def calibration(places: Sequence[float]) -> list[float]:
    """The share of periods in each tenth of the forecast distribution."""
    return [float(count) / len(places) for count in np.histogram(places, _BINS, (0, 1))[0]] if places else []
