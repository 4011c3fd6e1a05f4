"""A table of lives."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.methods.lives import Lives
from reliability_core.tables import Field, Source, Table, TableOptions, read_table
from reliability_core.tables.cells import Cell
from reliability_core.tables.headings import fold, squash
from reliability_core.tables.values import cell_text, decimal_marks, is_missing


class Status(Enum):
    FAILED = auto()
    SUSPENDED = auto()
    LEFT = auto()
    INTERVAL = auto()


_UNITS = (
    "((hundreds|thousands|millions)of|kilo|mega|operating|running)?"
    "(hours|hrs|h|minutes|seconds|days|weeks|months|years|cycles|revolutions|kilomet(er|re)s|km|miles)"
)
_CENSORED_HEADINGS = ("censored", "is censored", "suspended", "suspension", "right censored")

FIELDS = (
    Field(
        "time",
        (
            *("life", "lifetime", "age", "time to failure", "ttf", "failure time", "duration", "exit", "usage"),
            *("наработка", "время", "ресурс"),
        ),
        pattern=f"(time|life|age)?(in)?{_UNITS}(tofailure)?",
    ),
    Field("lower", ("lower bound", "left", "from", "last inspected"), pattern=".+lower(bound)?|lower.+"),
    Field("upper", ("upper bound", "right", "to"), pattern=".+upper(bound)?|upper.+"),
    Field(
        "status",
        (
            *("censoring indicator", "event", "failed", "failure", "state", "censoring", "censor"),
            *_CENSORED_HEADINGS,
            *("f/s", "f or s", "state f or s", "observed", "category", "outcome", "censoring type"),
            *("состояние", "статус"),
        ),
    ),
    Field("count", ("quantity", "qty", "frequency", "freq", "number in state", "number of units", "n", "количество")),
    Field(
        "entry",
        ("entry age", "age at entry", "age at start", "start age", "entry time", "late entry"),
        pattern="(left)?truncat(ion|ed)(time|age|at)?",
    ),
    Field("mode", ("failure mode", "cause", "вид отказа")),
)

STATUS_WORDS = {
    **dict.fromkeys(("failed", "fail", "failure", "f", "exact", "event", "dead", "отказ"), Status.FAILED),
    **dict.fromkeys(
        (
            *("censored", "censor", "c", "s", "suspended", "suspension", "right", "right censored"),
            *("survived", "running", "alive", "in service", "working", "ok", "end", "приостановка", "исправен"),
        ),
        Status.SUSPENDED,
    ),
    **dict.fromkeys(("left", "left censored"), Status.LEFT),
    **dict.fromkeys(("interval", "interval censored"), Status.INTERVAL),
}
_YES = ("1", "1.0", "1,0", "1.00", "1,00", "true", "yes", "y")
_NO = ("0", "0.0", "0,0", "0.00", "0,00", "false", "no", "n")


@dataclass(frozen=True)
class LifeTable:
    lives: Lives
    # The heading of the time column, which is usually its unit.
    unit: str
    warnings: list[str]


def read_lives(source: Source, options: TableOptions | None = None, mode: str = "") -> LifeTable:
    """Read a table of lives.

    Args:
        source: A CSV file or spreadsheet with a time column, or a lower and an upper one, in any one unit.
        options: The sheet, columns, filters and formats, where the file does not settle them.
        mode: A failure mode. Failures of every other mode become suspensions.

    Raises:
        InputError: The file cannot be read, or a row is bad. The message names the row and the column.
    """
    return parse_lives(read_table(source, FIELDS, options).selected(), mode)


def parse_lives(table: Table, mode: str = "", *, skip_bad_rows: bool = False) -> LifeTable:
    """Rows that are skipped stay in the table's `problems`."""
    choose_columns(table)
    table.require("lower" if table.has("upper") and table.has("lower") else "time")
    statuses = _statuses(table)
    rows = list(_life_rows(table, statuses, _other_modes(table, mode)))
    if not (skip_bad_rows and rows):
        table.raise_for_bad_rows()
    if not rows:
        raise InputError(Message("every_count_zero", name=table.name))
    unit = table.heading("time") or table.heading("lower").removesuffix("Lower").strip()
    warnings = table.warnings + table.unused_warning() + _mixed_modes(table, mode, statuses)
    return LifeTable(Lives.between(*zip(*rows, strict=True)), unit, warnings)


def _life_rows(table: Table, statuses: list[Status | None], others: list[bool]) -> Iterator[tuple[float, ...]]:
    """The lower and upper bound, the count and the entry age of each good row."""
    times, uppers = table.numbers("lower" if table.has("lower") else "time", least=0), _upper_bounds(table)
    counts, entries = table.numbers("count", least=0, whole=True), table.numbers("entry", least=0)
    for index, (time, upper, status) in enumerate(zip(times, uppers, statuses, strict=True)):
        if table.is_bad(index):
            continue
        entry = entries[index] or 0.0
        try:
            lower, upper = _between(time, upper, status) if table.has("upper") else _at_one_age(table, time, status)
            _check_entry_and_count(table, entry, lower if math.isinf(upper) else upper, counts[index])
        except InputError as error:
            table.reject(index, error.message)
            continue
        if counts[index] != 0:
            yield max(lower, entry), math.inf if others[index] else upper, counts[index] or 1.0, entry


def _check_entry_and_count(table: Table, entry: float, exit_age: float, count: float | None) -> None:
    if entry > exit_age:
        raise InputError(Message("entry_age_after_exit", entry=entry))
    if table.has("count") and count is None:
        raise InputError(Message("heading_empty", heading=table.heading("count")))


def choose_columns(table: Table) -> None:
    _choose_time_columns(table)
    _find_status_by_its_words(table)


def _choose_time_columns(table: Table) -> None:
    if table.has("lower") and table.has("upper"):
        table.columns.pop("time", None)
    elif table.has("upper") and table.has("time"):
        table.columns["lower"] = table.columns.pop("time")
    elif table.has("time"):
        table.columns.pop("lower", None)
    else:
        numeric = [
            index
            for index, column in enumerate(table.cells)
            if index not in table.columns.values()
            and 2 * sum(bool(decimal_marks(cell)) for cell in column[:200]) >= len(column[:200])
        ]
        if len(numeric) == 1 and not table.has("lower") and not table.has("upper"):
            table.columns["time"] = numeric[0]


def _find_status_by_its_words(table: Table) -> None:
    if table.has("status") or "status" in table.options.mapping:
        return
    for index, column in enumerate(table.cells):
        meanings = {STATUS_WORDS.get(fold(cell_text(cell))) for cell in set(column)}
        if index not in table.columns.values() and None not in meanings and Status.FAILED in meanings:
            table.columns["status"] = index
            return


def _upper_bounds(table: Table) -> list[float | None]:
    def is_open(cell: Cell) -> bool:
        return cell_text(cell).casefold() in ("inf", "infinity", "∞")

    if table.has("upper"):
        column = table.cells[table.columns["upper"]]
        column[:] = ["" if is_open(cell) else cell for cell in column]
    return table.numbers("upper", least=0)


def _statuses(table: Table) -> list[Status | None]:
    heading = table.heading("status")
    yes, no = Status.FAILED, Status.SUSPENDED
    if squash(heading) in map(squash, _CENSORED_HEADINGS):
        yes, no = no, yes
    elif "censor" in squash(heading) and "status" not in table.options.meanings:
        cells = {cell_text(cell).casefold() for cell in table.cells[table.columns["status"]]}
        if cells & {*_YES, *_NO}:
            raise InputError(Message("censoring_flag_ambiguous", name=table.name, heading=heading))
    meanings = STATUS_WORDS | dict.fromkeys(_YES, yes) | dict.fromkeys(_NO, no)
    return table.choices("status", meanings, Message("expected_status"))


def _at_one_age(table: Table, time: float | None, status: Status | None) -> tuple[float, float]:
    if time is None:
        raise InputError(Message("heading_empty", heading=table.heading("time")))
    if status is None and table.has("status"):
        raise InputError(Message("heading_empty", heading=table.heading("status")))
    if status is Status.INTERVAL:
        raise InputError(Message("interval_needs_columns"))
    return 0.0 if status is Status.LEFT else time, math.inf if status is Status.SUSPENDED else time


def _between(lower: float | None, upper: float | None, status: Status | None) -> tuple[float, float]:
    if upper is None:
        return _with_no_upper_bound(lower, status)
    if lower is not None and lower > upper:
        raise InputError(Message("bounds_reversed", time=lower, upper=upper))
    if status is Status.SUSPENDED:
        if lower not in (None, upper):
            raise InputError(Message("suspension_with_two_ages"))
        return upper, math.inf
    return 0.0 if lower is None or (status is Status.LEFT and lower == upper) else lower, upper


def _with_no_upper_bound(lower: float | None, status: Status | None) -> tuple[float, float]:
    if lower is None:
        raise InputError(Message("bounds_empty"))
    if status is Status.INTERVAL:
        raise InputError(Message("interval_needs_upper"))
    return 0.0 if status is Status.LEFT else lower, math.inf if status in (None, Status.SUSPENDED) else lower


def _other_modes(table: Table, mode: str) -> list[bool]:
    if not mode:
        return [False] * len(table)
    table.require("mode")
    modes = table.texts("mode")
    if fold(mode) not in map(fold, modes):
        found = name_list(dict.fromkeys(filter(None, modes)))
        raise InputError(Message("mode_not_found", mode=mode, heading=table.heading("mode"), found=found))
    return [fold(other) != fold(mode) for other in modes]


def _mixed_modes(table: Table, mode: str, statuses: list[Status | None]) -> list[str]:
    if mode or not table.has("mode"):
        return []
    cells = table.cells[table.columns["mode"]]
    modes = {
        cell_text(cell)
        for cell, status in zip(cells, statuses, strict=True)
        if status is not Status.SUSPENDED and not is_missing(cell)
    }
    heading = table.heading("mode")
    if len(modes) < 2:
        return [Message("mode_column_unused", heading=heading)]
    return [Message("modes_fitted_as_one", heading=heading, modes=name_list(sorted(modes)))]
