"""One position that starts new and is renewed at every failure: its renewal function and residual life."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats, floats
from reliability_core.methods.distributions import Life

_CELLS = 2**13
_DAMPING = 10.5
_MAX_LIVES = 50


@dataclass(frozen=True, eq=False)
class RenewalProcess:
    life: Life
    usages: Floats
    # The expected replacements within half a step of each usage.
    masses: Floats

    @classmethod
    def up_to(cls, life: Life, usage: float) -> "RenewalProcess":
        if not 0 < usage <= _MAX_LIVES * life.mean():
            raise InputError(Message("renewal_usage_out_of_range", most_lives=_MAX_LIVES))
        step = usage / _CELLS
        nodes = floats(step * np.arange(_CELLS + 2))
        damping = np.exp(-_DAMPING / _CELLS * np.arange(_CELLS + 1))
        one_life = np.fft.rfft(-np.diff(np.diff(life.limited_mean(nodes)) / step, prepend=1.0) * damping, 2 * _CELLS)
        return cls(life, nodes[:-1], np.fft.irfft(one_life / (1 - one_life))[: _CELLS + 1] / damping)

    def renewal_function(self, usage: ArrayLike) -> Floats:
        """H: the expected number of replacements by each usage."""
        counts = np.r_[0.0, (np.cumsum(self.masses) - self.masses / 2)[1:]]
        return floats(np.interp(floats(usage), self.usages, counts))

    def density(self, usage: ArrayLike) -> Floats:
        """h: replacements per unit of usage."""
        return floats(np.interp(floats(usage), self.usages[1:], self.masses[1:] / self.usages[1]))

    def residual_survival(self, more: ArrayLike) -> Floats:
        """The chance that the part fitted at the last usage lasts each `more`."""
        ahead = np.atleast_1d(floats(more))[:, None] + self.usages[::-1]
        weights = np.r_[1 + self.masses[0], self.masses[1:-1], self.masses[-1] / 2]
        return floats(np.minimum(self.life.sf(ahead) @ weights, 1.0))


def renewal_curves(life: Life, lives: float = 4.0) -> dict[str, Floats]:
    """H and h over some mean lives, and the survival of a new part and of the one fitted at the end."""
    process = RenewalProcess.up_to(life, lives * life.mean())
    usages = np.linspace(0, process.usages[-1], 61)[1:]
    more = np.linspace(0, min(float(life.ppf(0.99)), usages[-1]), 41)
    return {
        "usage": usages,
        "renewals": process.renewal_function(usages),
        "long_run": usages / life.mean() + (life.cv() ** 2 - 1) / 2,
        "density": process.density(usages),
        "more": more,
        "new_survival": life.sf(more),
        "residual_survival": process.residual_survival(more),
    }
