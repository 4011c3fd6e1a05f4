"""A unit whose parts are driven by one load: P(L) = ∫₀¹ Π P(Rᵢ > Qᵢ(u; L)) du, by quadrature."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.distributions import Life
from simulation.methods.curves import Polyline

MAX_PARTS = 40
_FARTHEST_SCORE = 8.0
_SCORES = np.arange(-_FARTHEST_SCORE, _FARTHEST_SCORE + 1)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


@dataclass(frozen=True)
class LoadedPart:
    """`damage` is the distribution at `reference` usage. It grows as usage ^ `growth`, or along those points."""

    name: str
    strength: Life
    damage: Life
    reference: float = 1.0
    growth: float | Polyline = 1.0
    quantity: int = 1

    @cached_property
    def strength_marks(self) -> Floats:
        return self.strength.ppf(special.ndtr(_SCORES))

    def growth_at(self, usage: float) -> tuple[float, float]:
        """The factor on the damage, and d log(factor) / d log(usage)."""
        logs = np.log([self.reference, usage])
        if isinstance(self.growth, Polyline):
            logs, slope = self.growth.at_log(logs), self.growth.slope_at_log(logs[1])
        else:
            logs, slope = self.growth * logs, self.growth
        return math.exp(np.clip(logs[1] - logs[0], -300, 300)), slope


@dataclass(frozen=True)
class State:
    reliability: float
    density: float


def state_at(parts: Sequence[LoadedPart], usage: float) -> State:
    """P(L) and −dP/dL. The integral runs over the normal score of u."""
    growths = [part.growth_at(usage) for part in parts]
    edges = _panel_edges(parts, [factor for factor, _ in growths])
    halves = np.diff(edges)[:, None] / 2
    scores = (edges[:-1, None] + halves * (1 + _NODES)).ravel()
    weights = (halves * _WEIGHTS).ravel() * np.exp(-(scores**2) / 2)
    weights /= weights.sum()
    levels = special.ndtr(scores)
    log_survival, hazard = np.zeros_like(scores), np.zeros_like(scores)
    with np.errstate(over="ignore", invalid="ignore"):
        for part, (factor, slope) in zip(parts, growths, strict=True):
            damage = np.maximum(factor * part.damage.ppf(levels), 1e-300)
            own = part.strength.logsf(damage)
            log_survival += part.quantity * own
            hazard += part.quantity * slope * np.exp(part.strength.logpdf(damage) - own + np.log(damage))
        survival = np.exp(log_survival)
        failing = np.where(survival > 0, survival * hazard, 0.0)
    return State(min(float(weights @ survival), 1.0), float(weights @ failing) / usage)


def _panel_edges(parts: Sequence[LoadedPart], factors: Sequence[float]) -> Floats:
    """Finer panels where a narrow strength turns the integrand into a step, which a fixed rule would miss."""
    edges = [_SCORES]
    for part, factor in zip(parts, factors, strict=True):
        marks = special.ndtri(part.damage.cdf(part.strength_marks / factor)).clip(-_FARTHEST_SCORE, _FARTHEST_SCORE)
        gaps = np.diff(marks)
        # Marks snap to a binary grid as fine as their gaps, so that like parts share their panels.
        steps = 2.0 ** np.floor(np.log2(gaps.clip(1e-9, 1)))
        edges += [np.floor(marks[:-1] / steps) * steps, np.ceil(marks[1:] / steps) * steps]
    return np.unique(np.concatenate(edges))


def own_state(part: LoadedPart, usage: float) -> State:
    return state_at([replace(part, quantity=1)], usage)


def usage_at(reliability: Callable[[float], float], level: float, near: float) -> float:
    """Where a falling reliability passes `level`."""
    from scipy import optimize

    def excess(log_usage: float) -> float:
        return reliability(math.exp(log_usage)) - level

    start = math.log(near)
    direction = 1 if excess(start) > 0 else -1
    for reach in (1, 3, 9, 27, 81):
        if direction * excess(start + direction * reach) <= 0:
            return math.exp(optimize.brentq(excess, start, start + direction * reach, xtol=1e-9))
    raise InputError(Message("reliability_never_reached", level=level))


def plain_product(reliabilities: Sequence[float]) -> float:
    return math.prod(reliabilities)


def snesarev(reliabilities: Sequence[float]) -> float:
    return 0.86 * math.prod(reliabilities) + 0.14


def reciprocal_sum(reliabilities: Sequence[float]) -> float:
    """1/P = Σ 1/Pᵢ − (N − 1)."""
    return 1 / (1 + math.fsum(1 / value - 1 for value in reliabilities)) if all(reliabilities) else 0.0


def equal_pair(reliability: float, strength_sd: float, damage_sd: float) -> float:
    correlation = damage_sd**2 / (strength_sd**2 + damage_sd**2)
    return reliability**2 + correlation * reliability * (1 - reliability)


def quick_estimates(parts: Sequence[LoadedPart], usage: float) -> dict[str, float | None]:
    own = floats([own_state(part, usage).reliability for part in parts])
    each = np.repeat(own, [part.quantity for part in parts]).tolist()
    first, pair = parts[0], None
    if len(each) == 2 and len({replace(part, name="") for part in parts}) == 1:
        pair = equal_pair(each[0], first.strength.std(), first.growth_at(usage)[0] * first.damage.std())
    return {
        "product": plain_product(each),
        "snesarev": snesarev(each),
        "reciprocal_sum": reciprocal_sum(each),
        "equal_pair": pair,
    }
