"""Find the table in a file: its sheet or delimiter, its header and its data rows."""

import re
from collections.abc import Sequence
from itertools import islice

from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.tables import limits
from reliability_core.tables.cells import Cell, Continued, NumberedRow
from reliability_core.tables.footers import drop_footers
from reliability_core.tables.header import Header, find_header
from reliability_core.tables.headings import Field, find_heading, fold, match_headings, numbered_heading
from reliability_core.tables.options import Source, TableOptions
from reliability_core.tables.sheets import Sheet, candidate_sheets
from reliability_core.tables.table import MissingColumns, Table
from reliability_core.tables.values import cell_text, decimal_marks, is_missing

_HEADER_SEARCH_ROWS = 50
_TOTAL = re.compile(r"(.* )?(sub)?totals?( .*)?:?|(sum|average|mean):?|(итого|всего|среднее)( .*)?:?")
_RULE = re.compile(r":?[-=*~`─═][-=*~`─═+| ]{2,}:?")


def read_table(source: Source, fields: Sequence[Field], options: TableOptions | None = None) -> Table:
    """Read the table whose headings best match `fields`. Which of them must exist is up to the caller."""
    options = options or TableOptions()
    if unknown := {*options.mapping, *options.meanings, *options.as_above} - {field.name for field in fields}:
        raise InputError(Message("unknown_field", unknown=min(unknown), fields=", ".join(f.name for f in fields)))
    found = _headers(candidate_sheets(source, options), fields, options)
    if not found:
        raise InputError(Message("file_empty", name=source.name))
    sheet, header = max(found, key=lambda pair: (pair[1].recognised, pair[0].delimiter and len(pair[1].headings)))
    limits.check_size(source.name, 1, len(header.headings))
    columns = match_headings(header.headings, fields, options.mapping)
    cells: list[list[Cell]] = [[] for _ in header.headings]
    table = Table(source.name, header.headings, columns, cells, [], {}, options, sheet.delimiter, list(sheet.warnings))
    for heading in filter(None, options.mapping.values()):
        _column_of(table, heading)
    if others := [other.name for other, own in found if other.name and other is not sheet and own.recognised > 1]:
        table.warnings.append(Message("other_sheets_unread", name=sheet.name, others=name_list(others)))
    table.indents = sheet.indents
    _fill(table, sheet, header, limits.CellBudget(source.name, len(source.data)))
    table = drop_footers(table)
    _note_values_without_heading(table)
    for name in table.columns:
        table.apply_options(name)
    _filter(table)
    return table


def _headers(sheets: list[Sheet], fields: Sequence[Field], options: TableOptions) -> list[tuple[Sheet, Header]]:
    headers, refusals = [], []
    for sheet in sheets:
        rows: list[NumberedRow] = []
        try:
            # The rows before a fault stay in the list, and may hold the header.
            rows.extend(islice((row for row in sheet.rows() if not _is_blank(row[1])), _HEADER_SEARCH_ROWS))
        except InputError as refusal:
            if sheet.name:
                raise
            refusals.append(refusal)
        if rows:
            headers.append((sheet, find_header(rows, fields, options.mapping)))
    if refusals and not headers:
        raise refusals[0]
    return headers


def _is_blank(cells: Sequence[Cell]) -> bool:
    for cell in cells:  # noqa: SIM110 - this runs for every row, and a generator doubles its time
        if not isinstance(cell, str) or (cell and cell_text(cell)):
            return False
    return True


def _fill(table: Table, sheet: Sheet, header: Header, budget: limits.CellBudget) -> None:
    width, header_cells = len(table.headings), [cells for _, cells in header.rows]
    # One object per distinct text keeps a large log small.
    shared: dict[str, str] = {}
    batch: list[Sequence[Cell]] = []
    # First cells that show their row to be data. Most rows begin as an earlier one did.
    ordinary: set[Cell] = set()
    skipped, last_header_row = [], header.last_row

    def store() -> None:
        limits.check_size(table.name, len(table), width)
        budget.take(len(batch), width)
        for column, cells in zip(table.cells, zip(*batch, strict=True), strict=False):
            if sheet.delimiter:
                column += map(shared.setdefault, cells, cells)
            else:
                column += [shared.setdefault(cell, cell) if type(cell) is str else cell for cell in cells]
        batch.clear()

    for number, cells in sheet.rows():
        if number <= last_header_row or not cells:
            continue
        if cells[0] not in ordinary:
            if _is_blank(cells):
                continue
            if cells in header_cells or _is_total(cells) or _is_rule(cells):
                skipped.append(number)
                continue
            if len(ordinary) < 10_000 and _marks_data(cells[0], header_cells):
                ordinary.add(cells[0])
        table.row_numbers.append(number)
        if isinstance(cells, Continued):
            table.merged[number] = cells.merged
        if len(cells) > width and not _is_blank(cells[width:]):
            table.reject(
                -1,
                Message("row_too_wide", cells=len(cells), headings=width),
            )
            table.overflow[number] = cells[width:]
        batch.append(cells if len(cells) == width else [*cells[:width], *[""] * (width - len(cells))])
        if len(batch) == 10_000:
            store()
    store()
    if skipped:
        table.warnings.append(Message("totals_left_out", skipped=name_list(skipped)))
    if not table.row_numbers:
        raise InputError(Message("no_rows", name=table.name))


def _is_total(cells: Sequence[Cell]) -> bool:
    label = cells[0] if cells[0] != "" else next(cell for cell in cells if cell != "")
    if not (isinstance(label, str) and _TOTAL.fullmatch(label.strip()[:200].casefold())):
        return False
    return all(cell is label or decimal_marks(cell) or is_missing(cell) for cell in cells)


def _is_rule(cells: Sequence[Cell]) -> bool:
    """A line of dashes or the like, which reports draw under their headings and above their totals."""
    return all(isinstance(cell, str) and (not cell or _RULE.fullmatch(cell.strip())) for cell in cells)


def _marks_data(first: Cell, header_cells: Sequence[Sequence[Cell]]) -> bool:
    """Whether no row that starts so can be blank, a heading, a total or a rule."""
    alone = [first]
    return not (_is_blank(alone) or _is_total(alone) or _is_rule(alone) or any(first == row[0] for row in header_cells))


def _note_values_without_heading(table: Table) -> None:
    for index, heading in enumerate(table.headings):
        if heading:
            continue
        rows = [n for n, cell in zip(table.row_numbers, table.cells[index], strict=True) if not is_missing(cell)]
        if 2 * len(rows) > len(table):
            table.headings[index] = numbered_heading(index)
        elif rows:
            table.warnings.append(Message("value_without_heading", rows=name_list(rows)))


def _column_of(table: Table, heading: str) -> int:
    index = find_heading(table.headings, heading)
    if index is None:
        raise MissingColumns(
            Message(
                "heading_not_found",
                name=table.name,
                heading=heading,
                headings=name_list(filter(None, table.headings), 30),
            )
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
            message = Message(
                "filter_value_not_found",
                text=absent[0],
                heading=table.headings[index],
                texts=name_list(filter(None, map(cell_text, texts)), 20),
            )
            if not any(table.filters[index]):
                raise InputError(message)
            table.warnings.append(message)
    if not any(table.passing()):
        raise InputError(Message("filter_leaves_no_rows", name=table.name))
