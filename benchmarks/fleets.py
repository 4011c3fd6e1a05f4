"""Simulated fleets, as logs with dates only. Each has one part, five years of history and a seeded generator."""

import datetime
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from maintenance.methods.history.log import FleetLog, Kind, LogEntry, MachineLog

DAYS = 1825
HORIZON = 182
_FIRST_DAY = datetime.date(2020, 1, 1).toordinal()


@dataclass(frozen=True)
class Scenario:
    machines: int
    shape: float
    # The Weibull scale, in days, of a part fitted on a given day.
    scale: Callable[[float], float]
    # The day on which the machine at this share of the fleet enters service.
    entry: Callable[[float], float] = lambda share: 0.0
    # A factor on every part's speed of ageing, by day.
    duty: Callable[[np.random.Generator], np.ndarray] | None = None
    # Whether the log says that the machines started new.
    starts: bool = True

    def log(self, random: np.random.Generator) -> FleetLog:
        days = np.arange(DAYS + 1)
        wear = days if self.duty is None else np.cumsum(self.duty(random))
        machines = []
        for number in range(self.machines):
            day = math.floor(self.entry(number / self.machines))
            entries = [LogEntry(Kind.START if self.starts else Kind.READING, _FIRST_DAY + max(day, 0))]
            while True:
                life = self.scale(day) * random.weibull(self.shape)
                day = day + life if self.duty is None else np.interp(np.interp(day, days, wear) + life, wear, days)
                if day >= DAYS:
                    break
                if day > 0:
                    ref = number * 100_000 + len(entries)
                    entries.append(LogEntry(Kind.FAILURE, _FIRST_DAY + math.ceil(day), None, ref, "part"))
            entries.append(LogEntry(Kind.READING, _FIRST_DAY + DAYS))
            machines.append(MachineLog(f"M{number}", entries))
        return FleetLog(machines, {"": {"part": {"": 1}}})


def _wandering(random: np.random.Generator) -> np.ndarray:
    return np.exp(np.cumsum(random.normal(0, 0.4 / math.sqrt(HORIZON), DAYS + 1)))


STATIONARY = {
    "random failures": Scenario(60, 1.0, lambda day: 500),
    "random failures, large fleet": Scenario(400, 1.0, lambda day: 500),
    "wearing parts of mixed ages": Scenario(80, 2.5, lambda day: 450, lambda share: -3000 - 900 * share, starts=False),
    "early failures": Scenario(60, 0.7, lambda day: 350, lambda share: -3000, starts=False),
    "few events": Scenario(30, 1.5, lambda day: 1100, lambda share: -6000 - 1500 * share, starts=False),
}
CHANGING = {
    "bad batch": Scenario(100, 1.5, lambda day: 300 if 700 <= day < 1250 else 1200),
    "design fix": Scenario(100, 1.5, lambda day: 300 if day < 600 else 1500),
    "cohort reaching wear-out": Scenario(150, 3.5, lambda day: 1500),
    "growing fleet": Scenario(200, 2.5, lambda day: 800, lambda share: DAYS * math.sqrt(share) * 0.9),
    "sudden relief": Scenario(100, 1.0, lambda day: 300, duty=lambda _: np.where(np.arange(DAYS + 1) < 600, 1, 0.2)),
    "sudden strain": Scenario(100, 1.0, lambda day: 1200, duty=lambda _: np.where(np.arange(DAYS + 1) < 900, 1, 4)),
    "wandering duty": Scenario(100, 1.0, lambda day: 700, duty=_wandering),
}
