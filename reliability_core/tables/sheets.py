"""A file as one or more grids of cells, each row with the number that the user sees."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial

from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.tables import limits
from reliability_core.tables.cells import Cell, Grid, NumberedRow
from reliability_core.tables.decoding import decode
from reliability_core.tables.markup import html_sheets, is_html
from reliability_core.tables.options import Source, TableOptions
from reliability_core.tables.workbooks import Worksheets, cell_indents, worksheets

__all__ = ["Cell", "Sheet", "candidate_sheets"]

_DELIMITERS = ",;\t|"
_PIECE = 2**18
# A zip, an OLE container, and the bare record streams of old XLS.
_WORKBOOK_MARKS = (
    b"PK\x03\x04",
    b"\xd0\xcf\x11\xe0",
    *(bytes([9, version]) for version in (2, 4, 8)),
    b"\x09\x00\x04\x00",
)


@dataclass(frozen=True)
class Sheet:
    """One way to see the file: a worksheet, or its text split on one delimiter."""

    rows: Callable[[], Iterator[NumberedRow]]
    name: str = ""
    delimiter: str = ""
    warnings: list[str] = field(default_factory=list)
    # Gives a column's depth of indentation by row number.
    indents: Callable[[int], dict[int, int]] = field(default=lambda _: {})


def candidate_sheets(source: Source, options: TableOptions) -> list[Sheet]:
    if source.data.startswith(_WORKBOOK_MARKS):
        return _chosen(source, worksheets(source), options.sheet)
    text, warnings = decode(source.data, options.encoding)
    if is_html(text):
        tables = {name: grid.copy for name, grid in html_sheets(source.name, text).items()}
        return [replace(sheet, warnings=warnings) for sheet in _chosen(source, dict(tables), options.sheet)]
    if text.lstrip().startswith("<?xml"):
        raise InputError(Message("xml_file", name=source.name))
    if options.sheet:
        raise InputError(Message("text_file_has_no_sheets", name=source.name, sheet=options.sheet))
    limits.check_size(source.name, max(text.count("\n"), text.count("\r")) - 1)
    declared = re.match(r'"?sep=([^\r\n"])"?[,;]*(?=[\r\n])', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    delimiters = declared[1] if declared else [mark for mark in _DELIMITERS if mark in text[:100_000]] or ","
    return [
        Sheet(partial(_text_rows, text, mark), "", mark, warnings, partial(_text_indents, text, mark))
        for mark in delimiters
    ]


def _lines(text: str) -> Iterator[str]:
    """A piece at a time, because a StringIO takes four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        yield from io.StringIO(text[start:end].replace("\r\r\n", "\n"), newline=None)
        start = end


def _text_indents(text: str, delimiter: str, column: int) -> dict[int, int]:
    """The spaces that `_text_rows` skips before a cell."""
    cell = rf'(?: *"(?:[^"]|"")*")?[^{re.escape(delimiter)}"]*{re.escape(delimiter)}'
    start = re.compile(rf"(?:{cell}){{{column}}}( *)")
    lines = enumerate(_lines(text), start=1)
    return {number: len(found[1]) for number, line in lines if (found := start.match(line))}


def _text_rows(text: str, delimiter: str) -> Iterator[NumberedRow]:
    consumed: list[str] = []

    def lines() -> Iterator[str]:
        for line in _lines(text):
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
        raise InputError(Message("unclosed_quote", row=number)) from None


def _check_quotes(lines: list[str], cells: list[str], delimiter: str, width: int) -> None:
    """A stray quotation mark would swallow the rows after it without a word."""
    list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    if width > 2 and all(line.count(delimiter) >= width - 1 for line in lines) and len(cells) <= width:
        raise csv.Error


def _chosen(source: Source, sheets: Worksheets, wanted: str) -> list[Sheet]:
    def rows(read: Callable[[], Grid]) -> Iterator[NumberedRow]:
        return enumerate(read(), start=1)

    names = list(sheets)
    if wanted:
        chosen = [name for name in names if name.casefold().strip() == wanted.casefold().strip()]
        if not chosen and wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= len(names):
            chosen = [names[int(wanted) - 1]]
        if not chosen:
            raise InputError(Message("sheet_not_found", name=source.name, wanted=wanted, names=name_list(names, 30)))
        names = chosen
    return [
        Sheet(partial(rows, cache(sheets[name])), name=name, indents=partial(cell_indents, source, name))
        for name in names
    ]
