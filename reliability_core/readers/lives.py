"""A table of lives."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.methods.lives import Lives
from reliability_core.readers import life_columns
from reliability_core.readers.life_columns import FIELDS as FIELDS
from reliability_core.readers.life_columns import NO, NO_VALUE, YES
from reliability_core.readers.life_columns import STATUS_WORDS as STATUS_WORDS
from reliability_core.readers.life_columns import Status as Status
from reliability_core.readers.life_columns import choose_columns as choose_columns
from reliability_core.tables import Source, Table, TableOptions, read_table
from reliability_core.tables.headings import fold, plain_word
from reliability_core.tables.judging import free_columns, require_settled
from reliability_core.tables.values import cell_text, is_missing

_AGES = ("time", "lower", "upper", "entry", "suspension_time")
# The lower and upper bound, the count and the entry age.
Life = tuple[float, float, float, float]


@dataclass(frozen=True)
class LifeTable:
    lives: Lives
    # The heading of the time column, which is usually its unit.
    unit: str
    warnings: list[str]
    # For each life, the index of the table's row that it came from.
    rows: Sequence[int] = ()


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
    _clear_missing_ages(table)
    _require_settled(table)
    statuses = _statuses(table)
    rows = list(_life_rows(table, statuses, _other_modes(table, mode)))
    if not (skip_bad_rows and rows):
        table.raise_for_bad_rows()
    if not rows:
        raise InputError(Message("every_count_zero", name=table.name))
    unit = table.heading("time") or table.heading("lower").removesuffix("Lower").strip()
    unit = "days" if table.has("fitted") else unit
    warnings = table.warnings + table.unused_warning() + _mixed_modes(table, mode, statuses)
    indices, lives = zip(*rows, strict=True)
    return LifeTable(Lives.between(*zip(*lives, strict=True)), unit, warnings, indices)


def _require_settled(table: Table) -> None:
    if table.has("status") and (question := _flag_question(table)):
        table.questions["meanings"] = question
    words = {} if "meanings" in table.questions else {"status": (_status_words(table), Message("expected_status"))}
    required = ["lower" if table.has("upper") and table.has("lower") else "time"]
    require_settled(table, required, numbers=_AGES, words=words)


def _clear_missing_ages(table: Table) -> None:
    """Other tools mark an open bound with a star, with infinity or with -1."""
    for name in filter(table.has, _AGES):
        marks = (
            *NO_VALUE,
            *(("inf", "infinity", "∞", "-inf", "-1", "-1.0", "−1") if name in ("lower", "upper") else ()),
        )
        column = table.cells[table.columns[name]]
        column[:] = ["" if cell_text(cell).casefold() in marks else cell for cell in column]


def _life_rows(table: Table, statuses: list[Status | None], others: list[bool]) -> Iterator[tuple[int, Life]]:
    """The lives of each good row, with its index."""
    times, uppers = table.numbers("lower" if table.has("lower") else "time", least=0), table.numbers("upper", least=0)
    counts, failures, survivors = (_counts(table, name) for name in ("count", "failures", "suspensions"))
    entries, suspended_at = table.numbers("entry", least=0), _suspension_times(table, times)
    in_numbers = table.has("failures") or table.has("suspensions")
    for index, (time, upper, status) in enumerate(zip(times, uppers, statuses, strict=True)):
        if table.is_bad(index):
            continue
        entry, count = entries[index] or 0.0, counts[index]
        try:
            lives = [(age, math.inf, count) for age in [suspended_at[index]] if age is not None]
            if time is not None or not table.has("suspension_time"):
                bounds = _bounds(table, time, upper, status)
                lives.append((*bounds, failures[index] or 0.0 if in_numbers else count))
                lives += [(upper or bounds[0], math.inf, survivors[index])] if survivors[index] else []
            for low, high, _ in lives:
                _check_entry_and_count(table, entry, low if math.isinf(high) else high, count)
        except InputError as error:
            table.reject(index, error.message)
            continue
        for low, high, number in lives:
            if number != 0:
                yield index, (max(low, entry), math.inf if others[index] else high, number or 1.0, entry)


def _counts(table: Table, name: str) -> list[float | None]:
    counts = table.numbers(name, least=0, whole=True)
    if not (table.has(name) and life_columns.is_running_total(table.contents(table.columns[name]))):
        return counts
    table.warnings.append(Message("counts_are_cumulative", heading=table.heading(name)))
    before = accumulate((count or 0.0 for count in counts), max, initial=0.0)
    return [count and count - earlier for count, earlier in zip(counts, before, strict=False)]


def _suspension_times(table: Table, times: list[float | None]) -> list[float | None]:
    """Two lists side by side, unless each row names a part: a part that failed is not also suspended."""
    ages = table.numbers("suspension_time", least=0)
    if table.has("suspension_time") and free_columns(table, lambda c: c.says(r"\bid\b|serial|^unit") and not c.repeats):
        return [age if time is None else None for age, time in zip(ages, times, strict=True)]
    return ages


def _bounds(table: Table, time: float | None, upper: float | None, status: Status | None) -> tuple[float, float]:
    if not table.has("upper"):
        return _at_one_age(table, time, status)
    # Weibull++ gives a suspension its last inspection too.
    if status is Status.SUSPENDED and upper is not None and table.contents(table.columns["lower"]).says("inspect"):
        return max(upper, time or 0.0), math.inf
    return _between(time, upper, status)


def _check_entry_and_count(table: Table, entry: float, exit_age: float, count: float | None) -> None:
    if entry > exit_age:
        raise InputError(Message("entry_age_after_exit", entry=entry))
    if table.has("count") and count is None:
        raise InputError(Message("heading_empty", heading=table.heading("count")))


def _statuses(table: Table) -> list[Status | None]:
    if not table.has("status"):
        return _plus_signs(table)
    words = _status_words(table)
    statuses = table.choices("status", words, Message("expected_status"))
    return [status or words.get("") for status in statuses]


def _plus_signs(table: Table) -> list[Status | None]:
    """Textbooks and R write a suspension as 120+, >120 or 120*."""
    if not table.has("time"):
        return [None] * len(table)
    column = table.cells[table.columns["time"]]
    texts = list(map(cell_text, column))
    marked = [text.endswith(("+", "*")) or text.startswith(">") for text in texts]
    if any(text.endswith("*") for text in texts):
        table.warnings.append(Message("stars_are_suspensions", heading=table.heading("time")))
    column[:] = [t.lstrip("> ").rstrip("+* ") if m else cell for cell, t, m in zip(column, texts, marked, strict=True)]
    return [Status.SUSPENDED if mark else None for mark in marked]


def _status_words(table: Table) -> dict[str, Status]:
    """What each word of the status column means. "" is an empty cell."""
    if not table.has("status"):
        return {}
    column = table.contents(table.columns["status"])
    known = dict.fromkeys(life_columns.suspension_words(column), Status.SUSPENDED) | STATUS_WORDS
    if table.columns["status"] == table.columns.get("mode") or (
        column.says("mode|cause") and "status" not in table.options.meanings
    ):
        return dict.fromkeys(column.words, Status.FAILED) | known | dict.fromkeys(("", "0"), Status.SUSPENDED)
    yes, no = Status.FAILED, Status.SUSPENDED
    if column.says(life_columns.SUSPENDED):
        yes, no = no, yes
    words = known | dict.fromkeys(YES, yes) | dict.fromkeys(NO, no)
    if set(column.words) <= {"t", "f"} and "t" in column.words:
        words["f"] = no
    if set(column.words) == {"x"}:
        words[""] = no
    elif column.says("remark|note|comment|примеч") and {words.get(word) for word in column.words} == {Status.SUSPENDED}:
        words[""] = Status.FAILED
    return words | _other_of_two(table)


def _other_of_two(table: Table) -> dict[str, Status]:
    """Of two codes, the one that the user has not explained is the opposite of the one that they have."""
    codes = set(table.contents(table.columns["status"]).words)
    told = {plain_word(w): STATUS_WORDS.get(plain_word(m)) for w, m in table.options.meanings.get("status", {}).items()}
    opposites: dict[Status | None, Status] = {Status.FAILED: Status.SUSPENDED, Status.SUSPENDED: Status.FAILED}
    if len(codes) != 2 or len(rest := codes - set(told)) != 1 or rest <= set(STATUS_WORDS):
        return {}
    opposite = opposites.get(told[min(codes - rest)])
    return dict.fromkeys(rest, opposite) if opposite else {}


def _flag_question(table: Table) -> str:
    """Numbers that tools use in opposite senses must be explained."""
    column = table.contents(table.columns["status"])
    if "status" in table.options.meanings or table.columns["status"] == table.columns.get("mode"):
        return ""
    codes = sorted(set(column.words) - set(STATUS_WORDS))
    either_way = column.says(life_columns.EITHER_WAY) and not column.says(
        f"{life_columns.SUSPENDED}|{life_columns.FAILED}"
    )
    if not (codes == ["1", "2"] or (either_way and set(codes) & {*YES, *NO})):
        return ""
    return Message(
        "status_codes_unclear", heading=column.heading, codes=name_list(f"'{c}'" for c in codes), code=codes[-1]
    )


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
