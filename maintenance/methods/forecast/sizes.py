"""How many spares an occasion takes: the part's own sizes, and a little of what other parts' sizes did."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from maintenance.methods.forecast.past import Past
from reliability_core.methods.arrays import Floats, floats

_HALF_LIFE_HORIZONS = 8
_BORROWED = 2
_QUANTILES = (np.arange(100) + 0.5) / 100
_ALIKE, _VARIED = "alike", "varied"


def size_ratios(pasts: Sequence[Past]) -> dict[str, list[float]]:
    """Quantiles of a size over the geometric mean of those before it, by whether those were all alike."""
    found: dict[str, list[Floats]] = {_ALIKE: [], _VARIED: []}
    for past in pasts:
        logs = np.log(past.sizes)
        ratios = np.exp(logs[1:] - logs.cumsum()[:-1] / np.arange(1, len(logs)))
        alike = np.logical_and.accumulate(logs == logs[0])[:-1]
        # A part's first few say most about other parts with few.
        found[_ALIKE].append(ratios[alike][:8])
        found[_VARIED].append(ratios[~alike][:20])
    return {
        kind: np.quantile(np.concatenate(own), _QUANTILES, method="inverted_cdf").tolist()
        for kind, own in found.items()
        if sum(map(len, own))
    }


def size_law(past: Past, ratios: Mapping[str, Sequence[float]]) -> dict[int, float]:
    weights = 0.5 ** ((past.size_periods[-1] - past.size_periods) / (_HALF_LIFE_HORIZONS * past.periods_a_horizon))
    law: dict[int, float] = dict.fromkeys(past.sizes.astype(int).tolist(), 0.0)
    for size, weight in zip(past.sizes.astype(int).tolist(), weights.tolist(), strict=True):
        law[size] += weight
    if borrowed := ratios.get(_ALIKE if len(law) == 1 else _VARIED):
        usual = np.exp(np.average(np.log(past.sizes), weights=weights))
        for size, count in Counter(np.maximum(np.rint(usual * floats(borrowed)), 1).astype(int).tolist()).items():
            law[size] = law.get(size, 0.0) + _BORROWED * count / len(borrowed)
    return law
