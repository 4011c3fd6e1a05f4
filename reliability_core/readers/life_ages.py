"""Ages that a table does not give as plain numbers: ranges such as 100-200, and pairs of dates."""

import re

from reliability_core.i18n import Message
from reliability_core.tables import Table
from reliability_core.tables.contents import Contents
from reliability_core.tables.judging import Clue, free_columns
from reliability_core.tables.values import cell_text

_NUMBER = r"(\d+(?:[.,]\d+)*)"
_RANGE = re.compile(rf"{_NUMBER} ?(?:[-–—]|to|до|bis) ?{_NUMBER}")
_ABOVE = re.compile(rf"(?:>|over) ?{_NUMBER}|{_NUMBER} ?\+")
_BELOW = re.compile(rf"(?:<|under) ?{_NUMBER}")
_FITTED = r"install|commission|in service|fitted|einbau|ввод|установ"
_REMOVED = r"remov|fail|replac|\bend|last seen|ausbau|снят|отказ|замен"
# A spreadsheet's numbers for 1990 to 2050.
_RECENT_SERIALS = (32_874, 55_153)


def split_ranges(table: Table, ages: str) -> None:
    """`ages` is a pattern for the headings of ages."""
    if table.has("upper"):
        return
    named = [table.columns[name] for name in ("time", "lower") if table.has(name)]
    for index in named or free_columns(table, lambda column: column.says(f"{ages}|interval|range|интервал")):
        texts = [cell_text(cell) for cell in table.cells[index]]
        if 2 * sum(bool(_RANGE.fullmatch(text)) for text in texts) > len(texts):
            lower, upper = zip(*map(_bounds, texts), strict=True)
            table.columns.pop("time", None)
            table.columns["lower"] = index
            table.rewrite(index, lower)
            table.add_column("upper", list(upper))
            return


def _bounds(text: str) -> tuple[str, str]:
    if found := _RANGE.fullmatch(text):
        return found[1], found[2]
    if found := _ABOVE.fullmatch(text):
        return found[1] or found[2], ""
    return ("0", found[1]) if (found := _BELOW.fullmatch(text)) else (text, text)


def _holds_days(column: Contents) -> bool:
    """Dates that have lost their format are numbers such as 45037, and would pass for ages."""
    if column.is_dates or not column.is_numeric or column.says("odo|meter|reading"):
        return column.is_dates
    return all(_RECENT_SERIALS[0] <= number <= _RECENT_SERIALS[1] for number in column.figures)


def days_between_dates(table: Table) -> None:
    """With no column of ages, a part's life runs from the day it was fitted to the day it was removed."""
    starts, ends = (free_columns(table, Clue("time", words, _holds_days).fits) for words in (_FITTED, _REMOVED))
    if len(starts) != 1 or len(ends) != 1 or starts == ends:
        return
    table.columns |= {"fitted": starts[0], "removed": ends[0]}
    days: list[float | None] = []
    for index, (fitted, removed) in enumerate(zip(table.moments("fitted"), table.moments("removed"), strict=True)):
        days.append((removed - fitted).total_seconds() / 86400 if fitted and removed else None)
        if not table.is_bad(index) and (days[-1] is None or days[-1] < 0):
            table.reject(index, Message("life_needs_two_dates"), "removed" if fitted else "fitted")
    table.warnings.append(Message("lives_from_dates", start=table.heading("fitted"), end=table.heading("removed")))
    table.add_column("time", ["" if span is None or span < 0 else span for span in days])
