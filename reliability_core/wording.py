"""Numbers and lists as they appear in sentences and tables."""

import math
from collections.abc import Iterable

NOTHING = "–"


def figure(value: float | None, digits: int = 4) -> str:
    """Round to significant digits, but never round away whole units."""
    if value is None or math.isnan(value):
        return NOTHING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    size = abs(value)
    if 10 ** (digits - 1) <= size < 1e12:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def percent(share: float | None, decimals: int = 1) -> str:
    """A share as a percentage that never claims a certainty it does not have."""
    if share is None:
        return NOTHING
    step = 10.0**-decimals
    if 100 - step < 100 * share < 100:
        return f">{100 - step:.{decimals}f}%"
    if 0 < 100 * share < step:
        return f"<{step:.{decimals}f}%"
    return f"{100 * share:.{decimals}f}%"


def money(amount: float | None) -> str:
    return NOTHING if amount is None else f"{amount:,.2f}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Iterable[object], most: int = 10) -> str:
    words = [str(name) for name in names]
    shown = ", ".join(words[:most])
    return shown if len(words) <= most else f"{shown} and {len(words) - most:,} more"
