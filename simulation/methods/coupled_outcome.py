"""A strongly coupled unit's figures as JSON values."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from reliability_core.errors import InputError
from reliability_core.i18n import Message
from simulation.methods.coupled import MAX_PARTS, LoadedPart, own_state, quick_estimates, state_at, usage_at
from simulation.methods.curves import Polyline
from simulation.methods.figures import GAMMAS

_CURVE_POINTS = 61


def coupled_outcome(parts: Sequence[LoadedPart], usage: float) -> dict[str, Any]:
    if not 1 <= len(parts) <= MAX_PARTS:
        raise InputError(Message("unit_size_out_of_range", most=MAX_PARTS, count=len(parts)))
    if not 1e-15 < usage < 1e15:
        raise InputError(Message("usage_out_of_range", usage=usage))

    def coupled(at: float) -> float:
        return state_at(parts, at).reliability

    def independent(at: float) -> float:
        return math.prod(own_state(part, at).reliability ** part.quantity for part in parts)

    near = parts[0].reference
    usages = np.geomspace(usage_at(independent, 0.999, near), usage_at(coupled, 0.02, near), _CURVE_POINTS).tolist()
    states = [state_at(parts, at) for at in usages]
    own = [[own_state(part, at) for at in usages] for part in parts]
    product = np.prod([[s.reliability**part.quantity for s in row] for part, row in zip(parts, own, strict=True)], 0)
    return {
        "usage": usage,
        **vars(state_at(parts, usage)),
        "estimates": quick_estimates(parts, usage),
        "gamma_lives": [
            {
                "gamma": gamma,
                "life": usage_at(coupled, gamma / 100, near),
                "independent": usage_at(independent, gamma / 100, near),
            }
            for gamma in GAMMAS
        ],
        "curve": {
            "usage": usages,
            "reliability": [state.reliability for state in states],
            "density": [state.density for state in states],
            "product": product.tolist(),
        },
        "parts": [
            {
                "name": part.name,
                "quantity": part.quantity,
                "reliability": own_state(part, usage).reliability,
                "curve": {"reliability": [s.reliability for s in row], "density": [s.density for s in row]},
            }
            for part, row in zip(parts, own, strict=True)
        ],
        "warnings": [
            Message("curve_extended", name=part.name, first=part.growth.points[0][0], last=part.growth.points[-1][0])
            for part in parts
            if isinstance(part.growth, Polyline)
            and (min(usages[0], usage) < part.growth.points[0][0] or max(usages[-1], usage) > part.growth.points[-1][0])
        ],
    }
