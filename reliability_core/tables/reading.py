"""Find the table in a file: its sheet or delimiter, its header and its data rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from reliability_core.errors import InputError
from reliability_core.tables.headings import Field, distinct_headings, find_heading, fold, match_headings
from reliability_core.tables.options import Source, TableOptions
from reliability_core.tables.sheets import Cell, NumberedRow, Sheet, candidate_sheets
from reliability_core.tables.table import MissingColumns, Table
from reliability_core.tables.values import cell_text, decimal_marks, is_missing
from reliability_core.wording import listed

MOST_ROWS = 10_000_000
MOST_COLUMNS = 1_000
_HEADER_SEARCH_ROWS = 50
_TOTAL = re.compile(r"(grand |sub ?)?totals?:?|sum:?|(итого|всего):?")


@dataclass(frozen=True)
class _Header:
    sheet: Sheet
    # Zero where the file starts with its data.
    row: int
    headings: list[str]
    recognised: int


def read_table(source: Source, fields: Sequence[Field], options: TableOptions | None = None) -> Table:
    """Read the table whose headings best match `fields`. Which of them must exist is up to the caller."""
    options = options or TableOptions()
    if unknown := set(options.mapping) - {field.name for field in fields}:
        raise InputError(
            f"There is no field '{min(unknown)}' to map. The fields are: {', '.join(f.name for f in fields)}."
        )
    headers = _headers(candidate_sheets(source, options), fields, options)
    if not headers:
        raise InputError(f"{source.name} is empty.")
    header = max(headers, key=lambda found: (found.recognised, found.sheet.delimiter and len(found.headings)))
    if len(header.headings) > MOST_COLUMNS:
        raise InputError(f"{source.name} has more than {MOST_COLUMNS:,} columns.")
    table = Table(
        source.name,
        header.headings,
        match_headings(header.headings, fields, options.mapping),
        [[] for _ in header.headings],
        [],
        {},
        options,
        header.sheet.delimiter,
        list(header.sheet.warnings),
    )
    for heading in filter(None, options.mapping.values()):
        _column_of(table, heading)
    if others := [h.sheet.name for h in headers if h.sheet.name and h is not header and h.recognised > 1]:
        table.warnings.append(f"Sheet '{header.sheet.name}' was read, and not {listed(others)} (--sheet).")
    _fill(table, header)
    _note_values_without_heading(table)
    _filter(table)
    return table


def _headers(sheets: list[Sheet], fields: Sequence[Field], options: TableOptions) -> list[_Header]:
    headers, refusals = [], []
    for sheet in sheets:
        rows: list[NumberedRow] = []
        try:
            # The rows before a fault stay in the list, and may hold the header.
            rows.extend(islice((r for r in sheet.rows() if not _is_blank(r[1])), _HEADER_SEARCH_ROWS))
        except InputError as refusal:
            refusals.append(refusal)
        if rows:
            headers.append(_find_header(sheet, rows, fields, options))
    if refusals and not headers:
        raise refusals[0]
    return headers


def _find_header(sheet: Sheet, rows: list[NumberedRow], fields: Sequence[Field], options: TableOptions) -> _Header:
    best, best_rank = None, (-1, False)
    after_data = False
    for number, cells in rows:
        headings = distinct_headings([cell_text(cell) for cell in cells[: MOST_COLUMNS + 1]])
        filled = [cell for cell in cells if not _is_blank([cell])]
        recognised = len(match_headings(headings, fields, options.mapping))
        if recognised == 1 and any(map(decimal_marks, filled)):
            # A word such as "Failed" beside a number is a value, not a heading.
            recognised = 0
        after_data = after_data or any(map(decimal_marks, filled))
        # A row with no known heading can be the header only if it comes before every number.
        rank = (recognised, len(filled) > 1 and not recognised)
        if rank > best_rank and (recognised or not after_data):
            best, best_rank = _Header(sheet, number, headings, recognised), rank
    return best or _Header(sheet, 0, [f"column {n + 1}" for n in range(len(rows[0][1]))], 0)


def _is_blank(cells: Sequence[Cell]) -> bool:
    return all(isinstance(cell, str) and not cell_text(cell) for cell in cells)


def _fill(table: Table, header: _Header) -> None:
    width = len(table.headings)
    # One object per distinct text keeps a large log small.
    shared: dict[str, str] = {}
    header_cells: Sequence[Cell] = ()
    skipped = []
    for number, cells in header.sheet.rows():
        if number == header.row:
            header_cells = cells
        if number <= header.row or _is_blank(cells):
            continue
        if cells == header_cells or _is_total(cells):
            skipped.append(number)
            continue
        if len(table) == MOST_ROWS:
            raise InputError(f"{table.name} has more than {MOST_ROWS:,} rows.")
        table.row_numbers.append(number)
        if len(cells) > width and not _is_blank(cells[width:]):
            table.reject(-1, f"it has {len(cells)} cells under {width} headings, so its values may be shifted")
        for column, cell in zip(table.cells, [*cells, *[""] * (width - len(cells))], strict=False):
            column.append(shared.setdefault(cell, cell) if isinstance(cell, str) else cell)
    if skipped:
        table.warnings.append(f"Left out as totals or repeated headings: row {listed(skipped)}.")
    if not table.row_numbers:
        raise InputError(f"{table.name} has headings but no rows under them.")


def _is_total(cells: Sequence[Cell]) -> bool:
    filled = (cell for cell in cells if cell != "")
    label = next(filled)
    return (
        isinstance(label, str)
        and bool(_TOTAL.fullmatch(label.strip().casefold()))
        and all(decimal_marks(cell) or is_missing(cell) for cell in filled)
    )


def _note_values_without_heading(table: Table) -> None:
    for index, heading in enumerate(table.headings):
        if heading:
            continue
        rows = [n for n, cell in zip(table.row_numbers, table.cells[index], strict=True) if not is_missing(cell)]
        if 2 * len(rows) > len(table):
            table.headings[index] = f"column {index + 1}"
        elif rows:
            table.warnings.append(f"Row {listed(rows)}: a value stands under no heading; cells may be shifted.")


def _column_of(table: Table, heading: str) -> int:
    index = find_heading(table.headings, heading)
    if index is None:
        raise MissingColumns(
            f"{table.name} has no column '{heading}'. Its headings are: {listed(filter(None, table.headings), 30)}."
        )
    return index


def _filter(table: Table) -> None:
    wanted: dict[int, list[str]] = {}
    for heading, values in table.options.where.items():
        wanted.setdefault(_column_of(table, heading), []).extend(values)
    for index, values in wanted.items():
        column, accepted = table.cells[index], set(map(fold, values))
        texts = {cell: fold(cell_text(cell)) for cell in dict.fromkeys(column)}
        table.filters[index] = [texts[cell] in accepted for cell in column]
        if absent := [value for value in values if fold(value) not in texts.values()]:
            message = (
                f"No row has '{absent[0]}' under '{table.headings[index]}'. "
                f"The column holds: {listed(filter(None, map(cell_text, texts)), 20)}."
            )
            if not any(table.filters[index]):
                raise InputError(message)
            table.warnings.append(message)
    if not any(table.passing()):
        raise InputError(f"No row of {table.name} meets all the conditions at once.")
