"""How often machines fail and how long they stand, by consequence. Only actual failures count."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from maintenance.methods.history.log import DAYS, Kind, LogEntry
from maintenance.methods.history.observation import History
from reliability_core.methods.bounds import rate_bounds


@dataclass(frozen=True)
class FailureIntensity:
    # Empty for the failures whose consequence is not stated.
    consequence: str
    failures: int
    rate: float
    rate_bounds: tuple[float, float]
    mtbf: float
    # In hours. Failures with no downtime take the mean of the others; None if none has one.
    downtime: float | None
    without_downtime: int
    availability: float | None
    # Rows of (part, failures, recorded downtime), most failures first.
    parts: list[tuple[str, int, float]]


def failure_intensities(machines: Sequence[History], confidence: float = 0.95) -> list[FailureIntensity]:
    exposure = sum(machine.exposure for machine in machines)
    groups: dict[str, list[LogEntry]] = {}
    for machine in machines:
        for _, entry in machine.events:
            if entry.kind is Kind.FAILURE:
                groups.setdefault(entry.consequence, []).append(entry)
    if exposure <= 0:
        return []
    intensities, unit, days = [], machines[0].unit, _days_watched(machines)
    for consequence, failures in groups.items():
        timed = [entry.downtime for entry in failures if entry.downtime is not None]
        downtime = fmean(timed) * len(failures) if timed else None
        intensities.append(
            FailureIntensity(
                consequence,
                len(failures),
                len(failures) / exposure,
                rate_bounds(len(failures), exposure, confidence),
                exposure / len(failures),
                downtime,
                len(failures) - len(timed),
                None if downtime is None else availability(unit, exposure, days, downtime),
                _by_part(failures),
            )
        )
    return sorted(intensities, key=lambda intensity: -intensity.failures)


def availability(unit: str, usage: float, days: float | None, downtime: float) -> float | None:
    """Of running time where usage is in hours, and otherwise of the `days` watched. `downtime` is in hours."""
    if unit == "hours":
        return usage / (usage + downtime)
    days = usage if unit == DAYS else days
    return max(1 - downtime / (24 * days), 0.0) if days else None


def _days_watched(machines: Sequence[History]) -> float | None:
    spans = [m.calendar[0][-1] - m.calendar[0][0] for m in machines if m.calendar]
    return float(sum(spans)) if len(spans) == len(machines) else None


def _by_part(failures: list[LogEntry]) -> list[tuple[str, int, float]]:
    groups: dict[str, list[float]] = {}
    for entry in failures:
        groups.setdefault(entry.part, []).append(entry.downtime or 0.0)
    return sorted(((part, len(own), sum(own)) for part, own in groups.items()), key=lambda row: (-row[1], row[0]))
