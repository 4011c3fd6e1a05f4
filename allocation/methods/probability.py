"""A reliability P is carried as its hazard, −ln P, which keeps every digit of a tiny failure probability."""

import math
from collections.abc import Callable
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliability_core.i18n import local_number
from reliability_core.methods.arrays import Floats, floats

Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# Two hazards this close, relatively, differ by rounding alone.
ROUNDING = 1e-12
SMALLEST_HAZARD = 1e-290


def hazard_of(reliability: ArrayLike) -> Floats:
    values = np.atleast_1d(floats(reliability))
    hazard = -np.log(values)
    # A typed 0.999999999999 means 1 − 1e-12, and the nearest float is off in the fifth digit of that.
    close = np.flatnonzero(values > 0.9999)
    distinct, which = np.unique(values[close], return_inverse=True)
    hazard[close] = -np.log1p([float(Decimal(repr(value)) - 1) for value in distinct.tolist()])[which]
    return hazard


def reliability_of(hazard: ArrayLike) -> Floats:
    return np.exp(-floats(hazard))


def failure_of(hazard: ArrayLike) -> Floats:
    return -np.expm1(-floats(hazard))


def complement(hazard: Floats) -> Floats:
    """−ln(1 − P) from −ln P, and so also the way back."""
    with np.errstate(divide="ignore"):
        return np.where(hazard > math.log(2), -np.log1p(-reliability_of(hazard)), -np.log(failure_of(hazard)))


def solve_hazards(hazards_at: Callable[[Floats], Floats], wanted: Floats, low: Floats, high: Floats) -> Floats:
    """For many assemblies at once, the argument between `low` and `high` at which each has its wanted hazard."""
    # It takes long to load, and only k of n and the least-cost rule need it.
    from scipy.optimize import elementwise

    trial = low.copy()

    def miss(values: Floats, which: Floats) -> Floats:
        unsettled = which.astype(np.int64)
        trial[unsettled] = values
        return floats(np.log(np.clip(hazards_at(trial)[unsettled], 1e-305, 1e5)) - np.log(wanted[unsettled]))

    places = np.arange(len(wanted), dtype=np.float64)
    found = elementwise.find_root(miss, (low, high), args=(places,), tolerances={"xatol": 1e-16, "fatol": 2e-15})
    return floats(found.x)


def reliability_text(reliability: float, failure: float) -> str:
    return local_number(_english_reliability(reliability, failure))


def _english_reliability(reliability: float, failure: float) -> str:
    """Six decimals, or as many more as it takes not to show a 1 or a 0 that is not there."""
    if 0 < reliability < 1e-4:
        return f"{reliability:.2e}"
    if failure == 0:
        return "≈ 1"
    if failure >= 1e-6:
        return f"{reliability:.6f}"
    if failure < 1e-10:
        return f"1 − {failure:.2e}"
    return f"{reliability:.{1 - math.floor(math.log10(failure))}f}"


def hazard_text(hazard: float) -> str:
    """For a message's parameter, so with English marks."""
    return _english_reliability(math.exp(-hazard), -math.expm1(-hazard))
