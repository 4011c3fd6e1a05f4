"""Numbers and lists as they appear in sentences and tables."""

from collections.abc import Iterable

from reliability_core.i18n.messages import Message, name_list
from reliability_core.i18n.templates import NOTHING, english_number, english_percent
from reliability_core.i18n.translation import local_number, localized, tr_as, tr_plural


def format_number(value: float | None, digits: int = 4) -> str:
    return local_number(english_number(value, digits))


def format_percent(share: float | None, decimals: int = 1) -> str:
    return local_number(english_percent(share, decimals))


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
    shown = name_list(names, most)
    return localized(shown) if isinstance(shown, Message) else shown


def with_numbers(texts: Iterable[str]) -> str:
    """A list that stays clear where the decimal mark is a comma."""
    return tr_as("between numbers", ", ").join(texts)


def format_range(low: float | None, high: float | None, digits: int = 4) -> str:
    return tr_as("bounds", "{low} to {high}", low=format_number(low, digits), high=format_number(high, digits))
