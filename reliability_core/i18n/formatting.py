"""Numbers and lists as they appear in sentences and tables."""

import math
from collections.abc import Iterable, Sequence
from functools import reduce

from reliability_core.i18n.translation import local_number, tr, tr_as, tr_plural

NOTHING = "–"


def format_number(value: float | None, digits: int = 4) -> str:
    """Round to significant digits, but never round away whole units."""
    if value is None or math.isnan(value):
        return NOTHING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    size = abs(value)
    return local_number(f"{value:,.0f}" if 10 ** (digits - 1) <= size < 1e12 else f"{value:,.{digits}g}")


def format_percent(share: float | None, decimals: int = 1) -> str:
    """A share as a percentage that never claims a certainty it does not have."""
    if share is None:
        return NOTHING
    step = 10.0**-decimals
    if 100 - step < 100 * share < 100:
        return local_number(f">{100 - step:.{decimals}f}%")
    if 0 < 100 * share < step:
        return local_number(f"<{step:.{decimals}f}%")
    return local_number(f"{100 * share:.{decimals}f}%")


def format_money(amount: float | None) -> str:
    return NOTHING if amount is None else local_number(f"{amount:,.2f}")


def format_count(count: int) -> str:
    return local_number(f"{count:,}")


def plural_forms(noun: str, plural: str = "") -> tuple[str, str]:
    return f"{{count:,}} {noun}", f"{{count:,}} {plural or noun + 's'}"


def pluralize(count: int, noun: str, plural: str = "") -> str:
    """The noun must be written out in the call, or it will not reach the message catalogue."""
    return tr_plural(*plural_forms(noun, plural), count)


def listed(names: Iterable[object], most: int = 10) -> str:
    words = [str(name) for name in names]
    shown = ", ".join(words[:most])
    return shown if len(words) <= most else tr("{names} and {count:,} more", names=shown, count=len(words) - most)


def with_numbers(texts: Iterable[str]) -> str:
    """A list that stays clear where the decimal mark is a comma."""
    return tr_as("between numbers", ", ").join(texts)


def in_turn(reasons: Sequence[str]) -> str:
    """Joined by a message, so that the whole can be retold when it has been stored."""
    if not reasons:
        return ""
    return reduce(lambda reason, other: tr("{reason:words}; {other:words}", reason=reason, other=other), reasons)


def format_range(low: float | None, high: float | None, digits: int = 4) -> str:
    return tr_as("bounds", "{low} to {high}", low=format_number(low, digits), high=format_number(high, digits))
