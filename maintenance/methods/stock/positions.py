"""Where the position stands in the long run under a min and max."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from maintenance.methods.forecast.demand import support
from maintenance.methods.stock.demand import DemandRate, convolve
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats, floats

_MAX_CHAIN_CELLS = 10_000_000
# The chain restarts at max this rarely, which picks its long run from there even if it cycles or has several.
_RESTART = 1e-10


class Positions:
    """The position's Markov chain. It depends on the sizes of the demands and on the pack, but not on the rate."""

    def __init__(self, demand: DemandRate, pack: int) -> None:
        self.demand, self.pack = demand, pack
        self._hits = floats([1.0])

    def visits(self, span: int) -> Floats:
        """How many demands of an order cycle find the position at min + 1, min + 2 and so on. `span` is max - min."""
        if self.demand.single_units:
            return np.ones(support(span + -span % self.pack) - 1)
        hits = self._renewal_masses(span + self.pack - 1)
        if self.pack == 1:
            return hits[::-1]
        return convolve(self._tops(span, hits)[::-1], hits)[: len(hits)][::-1]

    def _renewal_masses(self, length: int) -> Floats:
        """The chance that the running total of the demands ever equals 0, 1, 2 and so on."""
        if len(self._hits) < length:
            # 1 / (1 - F) = (1 + F)(1 + F²)(1 + F⁴)…
            hits, power = np.zeros(support(length)), self.demand.size_pmf[:length]
            hits[0] = 1.0
            while power.max() > 1e-15:
                hits = hits + convolve(hits, power)[: len(hits)]
                power = convolve(power, power)[:length]
            self._hits = hits[:length]
        return self._hits[:length]

    def _tops(self, span: int, hits: Floats) -> Floats:
        """The share of orders that bring the position to max, max + 1, … max + pack - 1."""
        pack, sizes = self.pack, self.demand.size_pmf
        reach = min(len(sizes) - 1, len(hits))
        if pack * max(pack, reach) > _MAX_CHAIN_CELLS:
            raise InputError(Message("pack_too_large", pack=pack))
        # By top, the chance of standing 1 … reach above min; and by that height, of an order to each top.
        stands = sliding_window_view(np.r_[np.zeros(reach), hits], reach)[span : span + pack, ::-1]
        orders = np.zeros((reach, pack))
        for size in self.demand.sizes:
            heights = np.arange(1, min(size, reach) + 1)
            orders[heights - 1, (heights - size - span) % pack] += sizes[size]
        shares = np.linalg.solve(np.eye(pack) - (1 - _RESTART) * (stands @ orders).T, np.eye(pack)[0])
        return floats(np.maximum(shares / shares.sum(), 0))
