"""Filling in a message's text. A placeholder's format says what it holds:

{name}            users' text, a date or a code: never changed
{n:,} {x:.3g}     a number, written with the language's marks
{x:number}        a number rounded to four digits, or one already written; {x:number2} keeps two
{share:percent1}  a share as a percentage, here with one decimal
{names:listed}    a list of names
{unit:words}      the program's own words: a term, a counted noun or whole sentences
"""

import math
from collections.abc import Callable, Mapping
from numbers import Number
from string import Formatter
from typing import Any

WORDS, NUMBER, PERCENT, LISTED = "words", "number", "percent", "listed"
NOTHING = "–"


def english_number(value: float | None, digits: int = 4) -> str:
    """Round to significant digits, but never round away whole units."""
    if value is None or math.isnan(value):
        return NOTHING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else f"{value:,.{digits}g}"


def english_percent(share: float | None, decimals: int = 1) -> str:
    """A share as a percentage that never claims a certainty it does not have."""
    if share is None:
        return NOTHING
    step = 10.0**-decimals
    if 100 - step < 100 * share < 100:
        return f">{100 - step:.{decimals}f}%"
    return f"<{step:.{decimals}f}%" if 0 < 100 * share < step else f"{100 * share:.{decimals}f}%"


def _as_it_is(value: Any, format_spec: str) -> str:
    return str(value)


class _Filling(Formatter):
    def __init__(self, text: Callable[[Any, str], str], number: Callable[[str], str]) -> None:
        self.text, self.number = text, number

    def format_field(self, value: Any, format_spec: str) -> str:
        is_written = isinstance(value, str) or (format_spec == NUMBER and not isinstance(value, Number | None))
        if is_written or format_spec in ("", WORDS, LISTED):
            return self.text(value, format_spec)
        if format_spec.startswith(NUMBER):
            return self.number(english_number(value, int(format_spec.removeprefix(NUMBER) or 4)))
        if format_spec.startswith(PERCENT):
            return self.number(english_percent(value, int(format_spec.removeprefix(PERCENT))))
        written = format(value, format_spec)
        return self.number(written) if isinstance(value, Number) else written


def fill(
    template: str,
    values: Mapping[str, object],
    text: Callable[[Any, str], str] = _as_it_is,
    number: Callable[[str], str] = str,
) -> str:
    """In English, unless `text(value, format)` and `number(english)` translate what is put in."""
    return _Filling(text, number).vformat(template, (), values) if values else template
