"""A part in one store, and the min and max that it is kept to."""

from dataclasses import dataclass
from typing import NamedTuple

DEPOT = "depot"


class Policy(NamedTuple):
    """At a position of `min` or less, order the fewest packs that reach `max`."""

    min: int
    max: int

    def order(self, position: int, pack: int = 1) -> int:
        return -((position - self.max) // pack) * pack if position <= self.min else 0

    def excess(self, position: int, pack: int = 1) -> int:
        return max(position - (self.max + pack - 1), 0)


DO_NOT_STOCK = Policy(-1, 0)


@dataclass(frozen=True)
class StockItem:
    """Times are in days, and None is unknown."""

    part: str
    site: str = ""
    cost: float | None = None
    # At a site that a depot supplies, the transit from the depot.
    lead_time: float | None = None
    yearly_demand: float | None = None
    on_hand: int = 0
    on_order: int = 0
    in_repair: int = 0
    backordered: int = 0
    pack: int = 1
    order_cost: float | None = None
    # For each missing unit, each day.
    downtime_cost: float | None = None
    fill_rate: float | None = None
    repair_time: float | None = None
    scrap_share: float = 0.0
    # The share of its removals that a site repairs itself.
    local_share: float = 0.0
    present: Policy | None = None
    not_stocked: bool = False
    # It buys from the supplier even though the part has a depot.
    buys_direct: bool = False

    @property
    def key(self) -> tuple[str, str]:
        return self.part, self.site

    @property
    def is_depot(self) -> bool:
        return self.site.casefold() == DEPOT

    @property
    def position(self) -> int:
        return self.on_hand + self.on_order + self.in_repair - self.backordered

    @property
    def repairable(self) -> bool:
        return self.repair_time is not None

    @property
    def resupply_days(self) -> float | None:
        """The mean time until a unit that was taken is made good, by repair or by purchase."""
        if self.repair_time is None:
            return self.lead_time
        if not self.scrap_share:
            return self.repair_time
        if self.lead_time is None:
            return None
        return (1 - self.scrap_share) * self.repair_time + self.scrap_share * self.lead_time


@dataclass(frozen=True)
class Measures:
    """What a policy gives in the long run. With no demand there is no fill rate."""

    fill_rate: float | None
    mean_on_hand: float
    mean_backorders: float
    cycle_service: float | None = None
    yearly_cost: float | None = None
