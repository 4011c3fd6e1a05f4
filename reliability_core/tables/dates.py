"""Cells as dates. A time keeps the clock reading that was written, so no day is gained or lost."""

import datetime
import re
import unicodedata
from collections.abc import Iterable

from dateutil import parser

from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.tables.cells import Cell
from reliability_core.tables.values import BadValue, cell_text

_NUMERIC = re.compile(r"(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{1,4})\.?(?:(?:,?\s+|T)(.+))?")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_COMPACT = re.compile(r"(?:19|20)\d{6}(?:T\d{4,6}Z?)?")
_MONTHS = dict(
    zip(
        "янв фев мар апр мая май июн июл авг сен окт ноя дек".split(),  # noqa: SIM905
        "Jan Feb Mar Apr May May Jun Jul Aug Sep Oct Nov Dec".split(),  # noqa: SIM905
        strict=True,
    )
)
_RUSSIAN_MONTH = re.compile(rf"({'|'.join(_MONTHS)})[а-я]*\.?", re.IGNORECASE)
_RUSSIAN_YEAR = re.compile(r"(?<=\d) ?(года|г\.?)")
_EXCEL_EPOCH = datetime.datetime(1899, 12, 30)
# 1954 to 2119: a smaller number in a date column is more likely an age or a year.
_SERIALS = (20_000, 80_000)
# 1900 is what many systems write for "no date".
_EARLIEST_YEAR, _LATEST_YEAR = 1901, 2200


def settle_date_order(cells: Iterable[Cell]) -> tuple[str, str]:
    """A column's order, and the value that settles it if one alone does. Raises InputError if nothing tells."""
    matches = (_NUMERIC.fullmatch(cell_text(cell)) for cell in cells if isinstance(cell, str))
    short = [found for found in matches if found and len(found[1]) <= 2]
    if _could_be_year_first(short):
        raise InputError(Message("year_position_ambiguous", date=short[0][0]))
    day_first, month_first, doubtful = _by_possible_order(short)
    # Dotted dates are day first unless several say otherwise.
    if {found[2] for found in short} == {"."} and len(month_first) < max(min(len(short), 2), len(day_first)):
        return "dmy", ""
    if doubtful and bool(day_first) == bool(month_first):
        raise InputError(Message("date_order_ambiguous", date=doubtful[0]))
    order, votes = ("mdy", month_first) if len(month_first) > len(day_first) else ("dmy", day_first)
    return order, votes[0] if len(votes) == 1 and len(doubtful) > 3 else ""


def _by_possible_order(dates: list[re.Match[str]]) -> tuple[list[str], list[str], list[str]]:
    """Those that can only be day first, only month first, and either."""
    day_first, month_first, doubtful = [], [], []
    for found in dates:
        first, second = int(found[1]), int(found[3])
        if 12 < first <= 31 and second <= 12:
            day_first.append(found[0])
        elif 12 < second <= 31 and first <= 12:
            month_first.append(found[0])
        elif first != second and max(first, second) <= 12:
            doubtful.append(found[0])
    return day_first, month_first, doubtful


def _could_be_year_first(short: list[re.Match[str]]) -> bool:
    if not short or not all(len(f[4]) == 2 and 1 <= int(f[4]) <= 31 and int(f[3]) <= 12 for f in short):
        return False
    # Years vary less than days do.
    return short[0][2] == "-" or len({found[1] for found in short}) < len({found[4] for found in short})


def parse_moment(cell: Cell, order: str = "dmy") -> datetime.datetime:
    try:
        moment = _moment(cell, order).replace(tzinfo=None, microsecond=0)
    except (ValueError, ArithmeticError):
        raise BadValue(Message("not_a_date", cell=cell_text(cell))) from None
    if not _EARLIEST_YEAR <= moment.year <= _LATEST_YEAR:
        raise BadValue(
            Message("date_out_of_range", cell=cell_text(cell), earliest_year=_EARLIEST_YEAR, latest_year=_LATEST_YEAR)
        )
    return moment


def _moment(cell: Cell, order: str) -> datetime.datetime:
    if isinstance(cell, datetime.datetime):
        return cell
    if isinstance(cell, datetime.date):
        return datetime.datetime.combine(cell, datetime.time())
    text = unicodedata.normalize("NFKC", cell_text(cell)).lstrip("'")
    text = _RUSSIAN_YEAR.sub("", _RUSSIAN_MONTH.sub(lambda found: _MONTHS[found[1].casefold()], text)).strip()
    if _SERIAL.fullmatch(text) and _SERIALS[0] <= (serial := float(text.replace(",", "."))) <= _SERIALS[1]:
        return _EXCEL_EPOCH + datetime.timedelta(seconds=round(serial * 86400))
    if _COMPACT.fullmatch(text):
        return datetime.datetime.fromisoformat(text)
    if found := _NUMERIC.fullmatch(text):
        return datetime.datetime.combine(_numeric_date(found, order), _clock(found[5]))
    if not re.search("[a-z]{3}", text, re.IGNORECASE):
        raise ValueError(text)
    # dateutil fills in what is missing; two different fillings show whether anything was.
    first, second = (
        parser.parse(text, default=datetime.datetime(2000 + n, n, n), dayfirst=True, ignoretz=True) for n in (1, 3)
    )
    if first != second:
        raise ValueError(text)
    return first


def _numeric_date(found: re.Match[str], order: str) -> datetime.date:
    first, second, third = int(found[1]), int(found[3]), int(found[4])
    if len(found[1]) == 4:
        return datetime.date(first, second, third)
    if order == "ymd" and len(found[4]) <= 2:
        return datetime.date(first + (2000 if first < 69 else 1900), second, third)
    if len(found[4]) == 2:
        third += 2000 if third < 69 else 1900
    return datetime.date(third, second, first) if order == "dmy" else datetime.date(third, first, second)


def _clock(text: str | None) -> datetime.time:
    if not text:
        return datetime.time()
    if ":" not in text:
        raise ValueError(text)
    try:
        return datetime.time.fromisoformat(text)
    except ValueError:
        return parser.parse(text, ignoretz=True).time()


def clock_hours(cell: Cell) -> float | None:
    """A duration that a spreadsheet holds as a time, or that is written like 26:30."""
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 3600
    found = re.fullmatch(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?", cell_text(cell))
    return int(found[1]) + int(found[2]) / 60 + int(found[3] or 0) / 3600 if found else None
