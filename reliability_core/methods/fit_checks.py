"""Whether the data bear a fit out: that age matters, that the family fits, and that the sample is one group."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.distributions import Life
from reliability_core.methods.fitting import Fit
from reliability_core.methods.fitting import fit as fit_of
from reliability_core.methods.lives import Lives

WEAR_OUT, EARLY_FAILURES, UNCLEAR = "wear-out", "early failures", "unclear"
MIN_FAILURES_TO_CHECK = 10
# A warning is given where chance alone would do as much less often than this.
WARNING_LEVEL = 0.01
_CELLS = 60


def ageing_verdict(fit: Fit, shape_bounds: tuple[float | None, float | None], confidence: float) -> str:
    """Of a Weibull fit. With few failures its shape runs high, so a test that is exact must agree with its bounds."""
    low, high = shape_bounds
    score, needed = _ageing_score(fit), float(special.ndtri((1 + confidence) / 2))
    if low is not None and low > 1 and score > needed:
        return WEAR_OUT
    return EARLY_FAILURES if high is not None and high < 1 and score < 0 else UNCLEAR


def _ageing_score(fit: Fit) -> float:
    """Standard normal if failures are random, and positive if they come with age."""
    lives = fit.likelihood.lives
    if lives.bracketed.any():
        constant = fit_of(lives, "exponential")
        root = math.sqrt(2 * max(fit.log_likelihood - constant.log_likelihood, 0))
        # The likelihood ratio's root runs high by about this much.
        return math.copysign(root, fit.life.parameters["shape"] - 1) - 1 / math.sqrt(lives.failures)
    # Barlow and Proschan: random failures fall evenly along the total time on test.
    ages, counts = lives.lower[lives.exact], lives.count[lives.exact].copy()
    places = (_served(lives.lower, lives.count, ages) - _served(lives.entry, lives.count, ages)) / lives.exposure
    # The failure that ends the test would be last in any case.
    counts[ages.argmax()] -= ages.max() == lives.lower.max()
    return float(counts @ (places - 0.5)) / math.sqrt(max(counts.sum(), 1) / 12)


def _served(ends: Floats, counts: Floats, ages: Floats) -> Floats:
    """For each age, the sum of min(end, age) over all parts."""
    order = np.argsort(ends)
    below = np.searchsorted(ends[order], ages)
    usage, number = np.r_[0, np.cumsum((counts * ends)[order])], np.r_[0, np.cumsum(counts[order])]
    return floats(usage[below] + ages * (number[-1] - number[below]))


def fit_p_value(fit: Fit) -> float | None:
    """A score test of the fitted hazard against smooth bends of it, which allows for the fitted parameters.

    None with few failures, or with many that are known only to lie in an interval.
    """
    lives = fit.likelihood.lives.merged()
    exact, ages = float(lives.count[lives.exact].sum()), np.unique(lives.lower[lives.exact])
    if exact < max(MIN_FAILURES_TO_CHECK, 0.9 * lives.failures) or len(ages) < 5:
        return None
    edges = _cell_edges(lives, fit.life)
    seen = np.histogram(
        np.minimum(lives.upper, edges[-1])[~lives.suspended], edges, weights=lives.count[~lives.suspended]
    )[0]

    def expected(point: Floats) -> Floats:
        return _expected(lives, fit.likelihood.life_at(point).scaled(fit.likelihood.unit), edges)

    due = expected(fit.point)
    slopes = [np.log(expected(fit.point + step) / expected(fit.point - step)) for step in 1e-4 * np.eye(len(fit.point))]
    places = (2 * np.cumsum(due) - due) / due.sum() - 1
    bends = [places ** (len(slopes) + more) for more in (0, 1)]
    directions = np.linalg.qr(np.sqrt(due)[:, None] * np.column_stack([*slopes, *bends]))[0][:, len(slopes) :]
    statistic = float(np.square(((seen - due) / np.sqrt(due)) @ directions).sum())
    # In simulation a small sample's statistic runs high by this factor.
    statistic /= 1 + 4.5 / exact
    return float(special.chdtrc(len(bends), statistic)) if math.isfinite(statistic) else None


def _cell_edges(lives: Lives, life: Life) -> Floats:
    """Cells of age that expect equally many failures."""
    fine = np.unique(np.r_[0, np.geomspace(lives.resolution, lives.longest, 400), np.linspace(0, lives.longest, 400)])
    reached = np.r_[0, np.cumsum(_expected(lives, life, fine))]
    return np.unique(np.r_[0, np.interp(np.arange(1, _CELLS) / _CELLS * reached[-1], reached, fine), lives.longest])


def _expected(lives: Lives, life: Life, edges: Floats) -> Floats:
    """The failures that the life expects in each cell, of the parts that were at risk in it."""
    limits, ends, entries = (_hazard(life, ages) for ages in (edges, lives.lower, lives.entry))
    return np.maximum(np.diff(_served(ends, lives.count, limits) - _served(entries, lives.count, limits)), 1e-12)


def _hazard(life: Life, ages: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.minimum(np.where(ages > 0, -life.logsf(ages), 0.0), 1e6)


@dataclass(frozen=True)
class OddGroup:
    label: Hashable
    failures: int
    # If it failed as the other groups do.
    expected: float
    # Allowing for the number of groups that were looked at.
    p_value: float


def oddest_group(lives: Lives, life: Life, labels: Sequence[Hashable]) -> OddGroup | None:
    """The group whose failures are furthest from what its ages and the pooled life expect. A label for each row."""
    names = list(dict.fromkeys(labels))
    if len(names) < 2:
        return None
    number = {name: index for index, name in enumerate(names)}
    index = [number[label] for label in labels]
    middles = np.where(lives.bracketed, (lives.lower + lives.upper) / 2, lives.lower)
    due = np.bincount(index, lives.count * (_hazard(life, middles) - _hazard(life, lives.entry)))
    seen = np.rint(np.bincount(index, lives.count * ~lives.suspended)).astype(int)
    shares, total = np.clip(due / max(due.sum(), 1e-200), 1e-12, 1 - 1e-12), int(seen.sum())
    tails = np.minimum(special.bdtr(seen, total, shares), special.bdtrc(seen - 1, total, shares))
    # Of two groups both are as odd, and the one that fails more is the one to look at.
    odd = int((seen / shares).argmax() if len(names) == 2 else tails.argmin())
    expected = (total - seen[odd]) * shares[odd] / (1 - shares[odd])
    looks = 2 if len(names) == 2 else 2 * len(names)
    return OddGroup(names[odd], int(seen[odd]), float(expected), min(looks * float(tails[odd]), 1.0))
