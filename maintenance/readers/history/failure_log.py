"""A failure log's rows as validated values."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import PurePath

import numpy as np

from maintenance.methods.history.log import DAYS, EVENT_KINDS, Kind
from maintenance.readers.history import work_orders
from maintenance.readers.history.issues import as_issue, is_history_of_issues
from maintenance.readers.history.log_clues import choose_columns
from maintenance.readers.history.log_columns import FIELDS, READING_FIELDS, hours_in, meter_unit
from maintenance.readers.history.log_row import LogRow as LogRow
from maintenance.readers.history.log_words import EVENT_WORDS, REPLACEMENT_WORDS, event_words
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.tables import Problem, Source, Table, TableOptions, read_table
from reliability_core.tables.headings import fold, match_headings, squash
from reliability_core.tables.judging import require_settled
from reliability_core.tables.values import cell_text

LONGEST_NAME = 200
MAX_QUANTITY = 100_000
_LARGEST_COST = 1e12


@dataclass(frozen=True)
class FailureLog:
    source_name: str
    rows: list[LogRow]
    # Field name to heading.
    columns: dict[str, str]
    metered: bool
    # "days" without a meter; None where the meter's heading does not name its unit.
    unit: str | None
    # The meter is an age, so every machine starts new at zero.
    ages: bool
    # No row names a part, so the whole log is about one.
    single_part: bool
    # Rows dropped for repeating an earlier one, id and all.
    restated: int = 0
    rejected: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Model to unit, where a column gives it.
    units: dict[str, str] = field(default_factory=dict)
    # Rows of work that was cancelled or is still to come, and lines that only continue another.
    left_out: int = 0
    # What would cure many of the rejected rows at once.
    advice: list[str] = field(default_factory=list)


def read_failure_log(source: Source, options: TableOptions | None = None) -> FailureLog:
    """Read a failure log. Bad rows are left out and listed in the result's `rejected`, so check that.

    Args:
        source: A CSV file or spreadsheet with a date or a meter value on each row.
        options: The sheet, columns, filters and formats, where the file does not settle them.

    Raises:
        InputError: The file as a whole cannot be read.
    """
    return parse_failure_log(read_table(source, FIELDS, options))


def parse_failure_log(table: Table, usual_kind: Kind = Kind.FAILURE) -> FailureLog:
    of_issues = _settle_columns(table, usual_kind)
    # Leaving out a machine's every row must not turn it into one that never failed.
    whole_machines = [table.columns[name] for name in ("machine", "model") if table.columns.get(name) in table.filters]
    table = table.keep(table.passing(whole_machines))
    all_rows = len(table)
    table = _without_continuations(table)
    misshapen = set(table.faults)
    table, rows = _work_done(table, _read_rows(table, usual_kind))
    rows = [as_issue(row) for row in rows] if of_issues else rows
    for index, row in enumerate(rows):
        _check_row(table, index, row, usual_kind)
    rows = _settle_models(table, rows)
    units = _model_units(table, rows)
    rows = _as_replacements(table, rows)
    _check_ids(table, rows)
    usable, rejected = _sort_out(table, rows, misshapen)
    kept = _without_repeated_ids(usable)
    metered = any(row.meter is not None for row in kept)
    unit, ages = _unit_of_meter(table, units) if metered else (DAYS, False)
    records = [row for row in kept if row.is_record]
    return FailureLog(
        table.name,
        kept,
        table.headings_read,
        metered,
        unit,
        ages,
        not table.has("part") or not (records or any(row.part for row in kept)),
        len(usable) - len(kept),
        rejected,
        table.warnings + table.unused_warning() + _warnings(table, kept, records),
        units,
        all_rows - len(table),
        table.advice,
    )


def rows_as_headed(table: Table, log: FailureLog, usual_kind: Kind = Kind.FAILURE) -> list[LogRow]:
    """The log's rows going by the headings alone, each line on its own. Earlier versions stored them so."""
    fields = READING_FIELDS if usual_kind is Kind.READING else FIELDS
    columns = match_headings(table.headings, fields, table.options.mapping)
    if "machine" not in columns or (columns == table.columns and not {"id", "quantity"} & columns.keys()):
        return []
    try:
        rows = _read_rows(replace(table, columns=columns, faults={}, warnings=[], advice=[]), usual_kind)
    except InputError:
        return []
    numbers = {row.number for row in log.rows}
    return [row for row in rows if row.number in numbers]


def _settle_columns(table: Table, usual_kind: Kind) -> bool:
    """Says whether the table is a history of issues, which needs no machine."""
    choose_columns(table, READING_FIELDS if usual_kind is Kind.READING else FIELDS)
    words = {"event": (_event_words(table), Message("expected_event"))}
    require_settled(table, ("date", "meter"), dates=["date"], numbers=("meter", "quantity", "cost"), words=words)
    if not (of_issues := is_history_of_issues(table)) and not table.has("machine"):
        machine = PurePath(table.name).stem[:LONGEST_NAME] or "machine"
        table.add_column("machine", [machine] * len(table))
        table.warnings.append(Message("one_machine_assumed", machine=machine))
    return of_issues


def _without_continuations(table: Table) -> Table:
    """A record that is merged down several rows of a sheet is one record."""
    continued = table.continuations("date", "meter", "id", "part", "position", "event", "quantity", "mode")
    if continued and (table.has("part") or table.has("id")):
        table.warnings.append(Message("rows_continued", rows=name_list(table.row_numbers[n] for n in continued)))
        return table.without(continued)
    return table


def _work_done(table: Table, rows: list[LogRow]) -> tuple[Table, list[LogRow]]:
    if not (not_done := work_orders.work_not_done(table, rows)):
        return table, rows
    if len(not_done) == len(rows):
        raise InputError(Message("no_work_done", name=table.name))
    return table.keep([row.number not in not_done for row in rows]), [r for r in rows if r.number not in not_done]


def _as_replacements(table: Table, rows: list[LogRow]) -> list[LogRow]:
    good = [row for row in rows if row.number not in table.faults] if table.faults else rows
    for step in (work_orders.net_returns, work_orders.pair_fittings, work_orders.number_lines):
        good = step(table, good)
    if not table.faults:
        return good
    by_number = {row.number: row for row in good}
    return [by_number.get(row.number, row) for row in rows]


def _event_words(table: Table) -> dict[str, Kind]:
    if not table.has("event"):
        return EVENT_WORDS
    column = table.columns["event"]
    return event_words(table.contents(column), is_repair_too=column == table.columns.get("repair"))


def _read_rows(table: Table, usual_kind: Kind) -> list[LogRow]:
    selected = table.passing()
    machines = _names(table, "machine")
    moments = table.moments("date")
    # One object for each date and time, not for each row.
    dates = {moment: moment and moment.date() for moment in set(moments)}
    times = {moment: moment.time() if moment and moment.time() != datetime.time() else None for moment in dates}
    meters = table.numbers("meter", least=0)
    words = _event_words(table)
    kinds = table.choices("event", words, Message("expected_event"))
    columns = zip(
        table.row_numbers,
        selected,
        machines,
        _names(table, "model"),
        [kind or words.get("", usual_kind) for kind in kinds],
        map(dates.get, moments),
        map(times.get, moments),
        meters,
        table.texts("id", LONGEST_NAME),
        *(_names(table, name) for name in ("part", "position", "consequence", "repair")),
        _replaced(table),
        *(_names(table, name) for name in ("process", "mode")),
        work_orders.quantities(table),
        _downtimes(table),
        table.numbers("cost"),
        table.texts("description"),
        *(table.texts(name, LONGEST_NAME) for name in ("supplier", "batch")),
        strict=True,
    )
    # The columns are known to match the fields, and `_make` would check that for each row.
    rows: Iterable[LogRow] = map(partial(tuple.__new__, LogRow), columns)
    return [row if row.quantity else _without_zero_quantity(row) for row in rows]


def _sort_out(table: Table, rows: list[LogRow], misshapen: set[int]) -> tuple[list[LogRow], list[Problem]]:
    """The rows to use, and the faults to report. A row that is filtered out need only show its machine in service."""
    if not table.faults:
        return rows, []
    good = [row for index, row in enumerate(rows) if not table.is_bad(index)]
    excused = {row.number: row for row in rows if not row.selected and row.number in table.faults}
    sightings = [
        row._replace(kind=Kind.READING if row.kind in EVENT_KINDS else row.kind)
        for row in excused.values()
        if row.machine and (row.date or row.meter is not None) and row.number not in misshapen
    ]
    return good + sightings, [problem for problem in table.problems if problem.row not in excused]


def _unit_of_meter(table: Table, model_units: dict[str, str]) -> tuple[str | None, bool]:
    unit, ages = meter_unit(table.heading("meter"))
    if stated := set(model_units.values()):
        unit = stated.pop() if len(stated) == 1 else None
    return unit, ages


def _names(table: Table, name: str) -> list[str]:
    """Names that differ only in case or spacing are one name, spelt as it first appears."""
    texts = table.texts(name, LONGEST_NAME)
    if not table.has(name):
        return texts
    first: dict[str, str] = {}
    spelling = {text: first.setdefault(fold(text), " ".join(text.split())) for text in dict.fromkeys(texts)}
    alike: dict[str, list[str]] = {}
    for distinct in first.values():
        alike.setdefault(squash(distinct), []).append(f"'{distinct}'")
    if pairs := [" / ".join(names) for letters, names in alike.items() if letters and len(names) > 1]:
        table.warnings.append(Message("names_look_alike", heading=table.heading(name), pairs=name_list(pairs)))
    return list(map(spelling.__getitem__, texts))


def _downtimes(table: Table) -> list[float | None]:
    """In hours. SAP gives each one's unit in the next column."""
    spans = table.durations("downtime", hours_in(table.heading("downtime")) or 1.0)
    beside = table.columns.get("downtime", len(table.cells)) + 1
    if (
        beside >= len(table.cells)
        or beside in table.columns.values()
        or not fold(table.headings[beside]).startswith("un")
    ):
        return spans
    units = {word: hours_in(word) for word in table.words(beside) if word}
    if not all(units.values()):
        return spans
    table.columns["downtime_unit"] = beside
    return [
        span and span * (units.get(cell_text(cell)) or 1) for span, cell in zip(spans, table.cells[beside], strict=True)
    ]


def _model_units(table: Table, rows: list[LogRow]) -> dict[str, str]:
    words = {unit: unit for unit in ("hours", "km", "miles", "cycles", DAYS)}
    stated = table.choices("meter_unit", words, ", ".join(words))
    units: dict[str, str] = {}
    for index, (row, unit) in enumerate(zip(rows, stated, strict=True)):
        if unit and units.setdefault(row.model, unit) != unit:
            table.reject(index, Message("meter_unit_changes", unit=units[row.model]), "meter_unit")
    return units


def _replaced(table: Table) -> list[bool | None]:
    """An event called a replacement says as much as a yes."""
    implied = table.parse("event", lambda cell: fold(str(cell)) in REPLACEMENT_WORDS or None)
    return [word if flag is None else flag for flag, word in zip(table.flags("replaced"), implied, strict=True)]


def _without_zero_quantity(row: LogRow) -> LogRow:
    """A quantity of zero says that no spare was taken."""
    return row._replace(quantity=1, replaced=False) if not row.replaced else row


def _check_row(table: Table, index: int, row: LogRow, usual_kind: Kind) -> None:
    if row.number in table.faults:
        return
    if not row.machine:
        table.reject(index, Message("machine_missing"), "machine")
    if row.date is None and row.meter is None and row.kind not in (Kind.START, Kind.RETIRED):
        if table.has("date") and table.has("meter"):
            reason = Message("date_and_meter_empty", date=table.heading("date"), meter=table.heading("meter"))
            table.reject(index, reason)
        else:
            table.reject(index, Message("cell_empty"), "date" if table.has("date") else "meter")
    if row.kind in EVENT_KINDS and usual_kind is Kind.READING:
        table.reject(index, Message("failure_among_readings"), "event")
    if not 1 <= abs(row.quantity) <= MAX_QUANTITY:
        reason = Message("quantity_out_of_range", most=MAX_QUANTITY, quantity=row.quantity)
        table.reject(index, reason, "quantity")
    if row.cost is not None and abs(row.cost) >= _LARGEST_COST:
        table.reject(index, Message("cost_too_large", cost=row.cost), "cost")


def _settle_models(table: Table, rows: list[LogRow]) -> list[LogRow]:
    """A machine's model need be given on only one of its rows, but must not change."""
    first: dict[str, LogRow] = {}
    for index, row in enumerate(rows):
        if row.model and (earlier := first.setdefault(row.machine, row)).model != row.model:
            reason = Message("machine_model_changes", row=earlier.number, model=earlier.model)
            table.reject(index, reason, "model")
    models = {machine: row.model for machine, row in first.items()}
    return [row if (model := models.get(row.machine, "")) == row.model else row._replace(model=model) for row in rows]


def _check_ids(table: Table, rows: list[LogRow]) -> None:
    first: dict[str, LogRow] = {}
    for index, row in enumerate(rows):
        if row.id and row.is_record and not table.is_bad(index):
            earlier = first.setdefault(row.id, row)
            if earlier.content != row.content:
                reason = Message("id_repeated", row=earlier.number, id=row.id)
                table.reject(index, reason, "id")
            elif earlier is not row:
                table.warnings.append(Message("row_restated", row=row.number, earlier=earlier.number))


def _without_repeated_ids(rows: list[LogRow]) -> list[LogRow]:
    first: dict[str, LogRow] = {}
    return [row for row in rows if not (row.id and row.is_record) or first.setdefault(row.id, row) is row]


def _warnings(table: Table, rows: Sequence[LogRow], records: Sequence[LogRow]) -> list[str]:
    found: dict[str, Sequence[object]] = {
        "rows_repeated": _repeats(records),
        "rows_with_credit": [row.number for row in records if row.cost is not None and row.cost < 0],
    }
    warnings = [Message(code, count=len(own), rows=name_list(own)) for code, own in found.items() if own]
    return [*warnings, *(_machines_filtered_out(rows) if table.filters else ())]


def _repeats(records: Sequence[LogRow]) -> list[str]:
    # Keeping a copy of every row would double the memory, so only those with a shared hash are compared.
    hashes = np.fromiter((hash(row.content) for row in records), np.int64, len(records))
    ordered = np.sort(hashes)
    shared = np.flatnonzero(np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]]))
    first: dict[tuple[object, ...], int] = {}
    return [
        f"{row.number} (= {first[row.content]})"
        for row in map(records.__getitem__, shared.tolist())
        if first.setdefault(row.content, row.number) != row.number
    ]


def _machines_filtered_out(rows: Sequence[LogRow]) -> list[str]:
    chosen = {row.machine for row in rows if row.selected}
    bare = [name for name in dict.fromkeys(row.machine for row in rows) if name not in chosen]
    return [Message("machines_filtered_out", machines=name_list(bare))] if bare else []
