"""A file as one or more grids of cells, each row with the number that the user sees."""

import csv
import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from reliability_core.errors import InputError
from reliability_core.tables.decoding import decode
from reliability_core.tables.options import Source, TableOptions
from reliability_core.wording import listed

Cell = str | float | int | bool | datetime.date | datetime.time | datetime.timedelta
NumberedRow = tuple[int, Sequence[Cell]]

MOST_UNPACKED_BYTES = 4 * 2**30
_DELIMITERS = ",;\t|"
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Sheet:
    """One way to see the file: a worksheet, or its text split on one delimiter."""

    rows: Callable[[], Iterator[NumberedRow]]
    name: str = ""
    delimiter: str = ""
    warnings: list[str] = field(default_factory=list)


def candidate_sheets(source: Source, options: TableOptions) -> list[Sheet]:
    if source.data.startswith(_WORKBOOK_MARKS):
        return _worksheets(source, options.sheet)
    if options.sheet:
        raise InputError(f"{source.name} is a text file, so it has no sheet '{options.sheet}'.")
    text, warnings = decode(source.data, options.encoding)
    declared = re.match(r'"?sep=([^\r\n])"?[,;]*(?=[\r\n])', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    delimiters = declared[1] if declared else [mark for mark in _DELIMITERS if mark in text[:100_000]] or ","
    return [Sheet(partial(_text_rows, text, mark), delimiter=mark, warnings=warnings) for mark in delimiters]


def _text_rows(text: str, delimiter: str) -> Iterator[NumberedRow]:
    consumed: list[str] = []

    def lines() -> Iterator[str]:
        for line in io.StringIO(text.replace("\r\r\n", "\n"), newline=None):
            consumed.append(line)
            yield line

    number, widest = 1, 0
    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            if len(consumed) > 1:
                _check_quotes(consumed, cells, delimiter, widest)
            yield number, cells
            number, widest = number + len(consumed), max(widest, len(cells))
            consumed.clear()
    except csv.Error:
        raise InputError(f"Row {number}: a quotation mark opens a cell and does not close it.") from None


def _check_quotes(lines: list[str], cells: list[str], delimiter: str, width: int) -> None:
    """A stray quotation mark would swallow the rows after it without a word."""
    list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    if width > 2 and all(line.count(delimiter) >= width - 1 for line in lines) and len(cells) <= width:
        raise csv.Error


def _worksheets(source: Source, wanted: str) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    def unreadable(error: Exception) -> InputError:
        return InputError(f"{source.name} cannot be opened as a spreadsheet: {error}.")

    try:
        if source.data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
                    raise InputError(f"{source.name} unpacks to more than {MOST_UNPACKED_BYTES // 2**30} GB.")
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise unreadable(error) from None

    def rows(name: str) -> Iterator[NumberedRow]:
        try:
            sheet = workbook.get_sheet_by_name(name)
            grid = sheet.to_python(skip_empty_area=False)
        except CalamineError as error:
            raise unreadable(error) from None
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
            for row in grid[top + 1 : bottom + 1]:
                if left < len(row):
                    row[left] = grid[top][left]
        return enumerate(grid, start=1)

    names = workbook.sheet_names
    if wanted:
        chosen = [name for name in names if name.casefold().strip() == wanted.casefold().strip()]
        if not chosen and wanted.isdecimal() and 1 <= int(wanted) <= len(names):
            chosen = [names[int(wanted) - 1]]
        if not chosen:
            raise InputError(f"{source.name} has no sheet '{wanted}'. Its sheets are: {listed(names, 30)}.")
        names = chosen
    return [Sheet(partial(rows, name), name=name) for name in names]
