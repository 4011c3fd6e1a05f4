"""What a machine, a part or a failure mode has cost, and how often it fails."""

from collections.abc import Sequence
from dataclasses import dataclass

from maintenance.methods.life_data.failure_intensity import availability
from maintenance.methods.life_data.recurrences import WatchedMachine
from reliability_core.methods.bounds import rate_bounds


@dataclass
class Tally:
    """Cost and downtime are of all records, preventive ones too. The rest is of actual failures."""

    failures: int = 0
    # Those that lie within their machine's watched span, and so count in its rate.
    counted: int = 0
    cost: float | None = None
    downtime: float | None = None
    # The failures whose downtime is stated, and its sum.
    timed: int = 0
    repair_hours: float = 0.0

    def add(self, failed: bool, counted: bool, cost: float | None, downtime: float | None) -> None:
        self.failures += failed
        self.counted += failed and counted
        if cost is not None:
            self.cost = (self.cost or 0.0) + cost
        if downtime is not None:
            self.downtime = (self.downtime or 0.0) + downtime
            self.timed += failed
            self.repair_hours += downtime * failed


@dataclass(frozen=True)
class Service:
    """How much some machines were used, and for how many days they were watched."""

    unit: str
    usage: float
    days: float | None

    @classmethod
    def of(cls, machines: Sequence[WatchedMachine], unit: str) -> "Service":
        used = [machine for machine in machines if machine.exposure]
        days = sum(machine.days for machine in used) if all(machine.calendar for machine in used) else None
        return cls(unit, sum(machine.exposure for machine in used), days)


@dataclass(frozen=True)
class Figures:
    """Each is None where the log does not give it."""

    # None for the whole fleet, and for records that name no part or no mode.
    id: int | None
    name: str
    failures: int
    usage: float
    cost: float | None
    # In hours, as is `mttr`.
    downtime: float | None
    rate: float | None
    rate_bounds: tuple[float, float] | None
    mtbf: float | None
    mttr: float | None
    availability: float | None


def figures(key: int | None, name: str, tally: Tally, service: Service) -> Figures:
    usage = service.usage
    # A mean of a few stated downtimes would speak for many that nobody timed.
    mttr = tally.repair_hours / tally.timed if 2 * tally.timed >= max(tally.failures, 1) else None
    return Figures(
        key,
        name,
        tally.failures,
        usage,
        tally.cost,
        tally.downtime,
        tally.counted / usage if usage else None,
        rate_bounds(tally.counted, usage) if usage else None,
        usage / tally.counted if usage and tally.counted else None,
        mttr,
        None if mttr is None or not usage else availability(service.unit, usage, service.days, mttr * tally.counted),
    )
