"""MIL-STD-1629A's criticality numbers: Cm for a failure mode and Cr for an item."""

from collections.abc import Iterable
from dataclasses import dataclass

from fmea.methods.field_data import PER, FailureCounts

# By the lowest severity rating that each takes.
_CLASSES = {9: "I", 7: "II", 4: "III", 1: "IV"}


@dataclass(frozen=True)
class ModeNumber:
    beta: float
    alpha: float
    # Per million units of usage.
    failure_rate: float
    time: float
    cm: float
    # Which of α and λ come from the failure log.
    from_field: tuple[str, ...]


@dataclass(frozen=True)
class ItemNumber:
    item_id: int
    severity_class: str
    cr: float
    rows: int
    # If fewer than `rows`, Cr is only a lower limit.
    rows_with_a_rate: int


def severity_class(severity: int) -> str:
    return next(name for lowest, name in _CLASSES.items() if severity >= lowest)


def mode_number(
    beta: float,
    alpha: float | None,
    failure_rate: float | None,
    time: float,
    counts: FailureCounts,
    exposure: float,
    *,
    shared: bool = False,
) -> ModeNumber | None:
    """Cm = β·α·λ·t. The log supplies an α or λ that is not given, but cannot split α between rows that share a mode."""
    from_field = []
    if alpha is None and counts.of_mode and not shared:
        alpha = counts.of_mode / counts.with_a_mode
        from_field.append("alpha")
    if failure_rate is None and counts.of_item and exposure > 0:
        failure_rate = counts.of_item / exposure * PER
        from_field.append("failure_rate")
    if alpha is None or failure_rate is None:
        return None
    return ModeNumber(beta, alpha, failure_rate, time, beta * alpha * failure_rate / PER * time, tuple(from_field))


def item_numbers(rows: Iterable[tuple[int, int, float | None]]) -> list[ItemNumber]:
    """Cr from each row's item, severity and Cm; the gravest class first, and in it the largest."""
    groups: dict[tuple[int, str], list[float | None]] = {}
    for item, severity, cm in rows:
        groups.setdefault((item, severity_class(severity)), []).append(cm)
    numbers = [
        ItemNumber(item, name, sum(known), len(values), len(known))
        for (item, name), values in groups.items()
        if (known := [value for value in values if value is not None])
    ]
    return sorted(numbers, key=lambda number: (list(_CLASSES.values()).index(number.severity_class), -number.cr))
