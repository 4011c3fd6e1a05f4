"""Roughly how much a doubt about the data could change a year's order. It only ranks the doubts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from maintenance.methods.history.log import DAYS, Slip
from maintenance.methods.history.observation import History

_YEAR = 365.25


class Effect(NamedTuple):
    spares: float = 0.0
    cost: float = 0.0


@dataclass(frozen=True)
class YearlyDemand:
    """The demand of one model's machines if every part fails at a constant rate."""

    exposure: float
    usage_per_day: float
    running: int
    # All the spares in the log, and their mean price.
    spares: float
    price: float

    @classmethod
    def of(cls, machines: list[History], spares: Mapping[int, int], prices: Mapping[int, float]) -> "YearlyDemand":
        running = [machine for machine in machines if machine.in_service]
        total = sum(spares.values())
        price = sum(count * prices[part] for part, count in spares.items()) / total if total else 0.0
        exposure = sum(machine.exposure for machine in machines)
        return cls(exposure, sum(machine.usage_per_day or 0.0 for machine in running), len(running), total, price)

    @property
    def share(self) -> float:
        """A year's usage over the log's. With no dates to give a rate of use, the log is taken as one year's."""
        return _YEAR * self.usage_per_day / self.exposure if self.exposure and self.usage_per_day else 1.0

    def of_spares(self, count: float, price: float | None = None) -> Effect:
        spares = count * self.share
        return Effect(spares, spares * (self.price if price is None else price))

    def of_usage(self, exposure: float, usage_per_day: float = 0.0) -> Effect:
        """If the log's usage, and the fleet's daily usage, were greater by these amounts."""
        if self.exposure <= 0 or self.exposure + exposure <= 0:
            return self.of_spares(self.spares)
        faster = 1 + usage_per_day / self.usage_per_day if self.usage_per_day else 1.0
        return self.of_spares(self.spares * abs(faster * self.exposure / (self.exposure + exposure) - 1))

    def of_slip(self, slip: Slip, machine: History) -> Effect:
        """If the value were believed."""
        if not slip.of_date:
            return self.of_usage(slip.excess, slip.excess / _YEAR if slip.is_last and machine.in_service else 0.0)
        if machine.unit == DAYS:
            return self.of_usage(slip.excess * (self.running if slip.is_last else 1))
        return self.of_usage(0.0, -(machine.usage_per_day or 0.0) if slip.is_last else 0.0)

    def of_retiring(self, machine: History, idle_days: int) -> Effect:
        return self.of_usage(-idle_days if machine.unit == DAYS else 0.0, -(machine.usage_per_day or 0.0))
