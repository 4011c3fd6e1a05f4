"""Cells as text, numbers and flags."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable

from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.tables.cells import Cell

LARGEST_NUMBER = 1e15

_MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "none", "null", "-", "–", "—"})
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"))
_DECORATION = re.compile(r"^(?:[$€£¥₽₹]|usd|eur|gbp|rub)\s*|(?<!\s)\s*(?:[$€£¥₽₹]|usd|eur|gbp|rub|руб\.?)$")
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}(?:[\s'’]\d{3})+(?:[.,]\d+)?")
_EXPONENT = r"(?:e[+-]?\d+)?"
_FORMS = {
    "point": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:,\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}"),
    "comma": re.compile(rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}"),
}
FLAG_WORDS = {
    **dict.fromkeys(("yes", "y", "true", "t", "1", "1.0", "1,0", "x", "да"), True),
    **dict.fromkeys(("ja", "oui", "sí", "si", "sim", "是", "wahr", "истина"), True),
    **dict.fromkeys(("nein", "non", "não", "否", "falsch", "ложь"), False),
    **dict.fromkeys(("no", "n", "false", "f", "0", "0.0", "0,0", "нет"), False),
}


class BadValue(InputError):
    """One cell cannot be read. The table adds its row and column."""


def cell_text(cell: Cell) -> str:
    """A cell as the user sees it: a spreadsheet's 1001.0 is "1001"."""
    if isinstance(cell, str):
        # A workbook can hold a NUL, and PostgreSQL cannot.
        cell = cell.replace("\0", " ")
        return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell).translate(_INVISIBLE).strip()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    return str(cell)


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell_text(cell).casefold() in _MISSING


def _needs_guard(text: str, formulas: bool = True) -> bool:
    bare = text.lstrip("'")
    runs = bare.startswith(("=", "+", "-", "@", "\t", "\r")) and (formulas or bare != text)
    return runs or (bool(bare) and bare.casefold() in _MISSING)


def guarded(text: str, *, formulas: bool = True) -> str:
    """With an apostrophe before text that would run as a formula, or read back as a missing value."""
    return f"'{text}" if _needs_guard(text, formulas) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _needs_guard(text) else text


def _bare_number(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell_text(cell)).casefold().replace("−", "-").lstrip("'")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-") and not text.startswith("-"):
        # SAP writes the sign last.
        text = "-" + text[:-1]
    sign, text = ("-", text[1:]) if text.startswith("-") else ("", text)
    text = sign + _DECORATION.sub("", text)
    return re.sub(r"[\s'’]", "", text) if _SPACED_THOUSANDS.fullmatch(text) else text


def decimal_marks(cell: Cell) -> set[str]:
    """The conventions, of decimal point and decimal comma, under which a cell is a number."""
    if not isinstance(cell, str):
        return set(_FORMS) if isinstance(cell, int | float) and not isinstance(cell, bool) else set()
    text = _bare_number(cell)
    return {mark for mark, form in _FORMS.items() if form.fullmatch(text)}


def evident_decimal_mark(cells: Iterable[Cell]) -> str:
    """The convention that most of the telling cells follow, or "" if none tells."""
    votes = {"point": 0, "comma": 0}
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell) and len(marks := decimal_marks(cell)) == 1:
            votes[marks.pop()] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else ""


def shows_thousands(cells: Iterable[Cell], mark: str) -> bool:
    """1,500 beside 900 is a thousand and a half: a format that keeps a decimal's zeros would write 900,000."""
    texts = [_bare_number(cell) for cell in cells if isinstance(cell, str) and decimal_marks(cell)]
    plain = [text for text in texts if mark not in text]
    return any(text.endswith("0") for text in texts if mark in text) and bool(plain) and all(len(t) < 4 for t in plain)


def parse_number(cell: Cell, decimal: str) -> float:
    if isinstance(cell, str) and cell.isascii() and cell.isdigit() and len(cell) < 16:
        return float(cell)
    marks = decimal_marks(cell)
    if not marks:
        raise BadValue(Message("not_a_number", cell=cell_text(cell)))
    if decimal not in marks:
        if decimal == "point":
            raise BadValue(Message("needs_decimal_point", cell=cell_text(cell)))
        raise BadValue(Message("needs_decimal_comma", cell=cell_text(cell)))
    if isinstance(cell, str):
        text = _bare_number(cell)
        cell = text.replace(",", "") if decimal == "point" else text.replace(".", "").replace(",", ".")
    assert isinstance(cell, str | int | float)
    value = float(cell)
    if not math.isfinite(value) or abs(value) >= LARGEST_NUMBER:
        raise BadValue(Message("cell_too_large", cell=cell_text(cell)))
    return value


def number_or_none(cell: Cell, decimal: str) -> float | None:
    """Under the other decimal mark, if it is no number under this one."""
    marks = decimal_marks(cell)
    try:
        return parse_number(cell, decimal if decimal in marks else min(marks)) if marks else None
    except BadValue:
        return None


def parse_flag(cell: Cell) -> bool:
    try:
        return FLAG_WORDS[cell_text(cell).casefold()]
    except KeyError:
        raise BadValue(Message("not_yes_or_no", cell=cell_text(cell))) from None
