"""XLSX and XLS worksheets as grids."""

import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from xml.etree import ElementTree

from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.tables import limits
from reliability_core.tables.cells import Cell, Grid, fill_merges
from reliability_core.tables.markup import ods_sheets
from reliability_core.tables.options import Source

Worksheets = dict[str, Callable[[], Grid]]

_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_FILLED_CELL = re.compile(rb'c r="([A-Z]{1,3})(\d+)"[^>]*[^/>]>')
_STYLED_CELL = re.compile(rb'c r="([A-Z]{1,3})(\d+)"[^>]* s="(\d+)"')
_ERROR_CELL = re.compile(rb'c r="([A-Z]{1,3})(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
_UNCOMPUTED_CELL = re.compile(
    rb'c r="([A-Z]{1,3})(\d+)"(?![^>]* t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
UNCOMPUTED = "#FORMULA NOT COMPUTED"


@contextmanager
def _opening(source: Source) -> Iterator[None]:
    """A damaged file can make a parser raise anything; Rust's panics are not even Exceptions."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:
        cause = Message("workbook_protected") if "password" in str(error).lower() else str(error)[:200]
        raise InputError(
            Message("workbook_unreadable", name=source.name, cause=cause or Message("workbook_damaged"))
        ) from None


def worksheets(source: Source) -> Worksheets:
    def guarded(read: Callable[[], Grid]) -> Grid:
        with _opening(source):
            return read()

    with _opening(source):
        sheets = _zipped(source) if source.data.startswith(b"PK") else _xls(source)
    return {name: partial(guarded, read) for name, read in sheets.items()}


def _zipped(source: Source) -> Worksheets:
    archive = zipfile.ZipFile(io.BytesIO(source.data))
    if sum(entry.file_size for entry in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
        raise InputError(Message("workbook_too_large", name=source.name, most=limits.MAX_UNPACKED_BYTES // 2**30))
    budget = limits.CellBudget(source.name, len(source.data))
    if "content.xml" in archive.namelist():
        return {name: grid.copy for name, grid in ods_sheets(source.name, archive.open("content.xml"), budget).items()}
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
    paths = _sheet_paths(archive)

    def read(name: str) -> Grid:
        faults = _survey(source.name, archive, paths[name], budget) if name in paths else []
        grid = _calamine_grid(book, name)
        for row, column, text in faults:
            grid += [[] for _ in range(row + 1 - len(grid))]
            grid[row] += [""] * (column + 1 - len(grid[row]))
            grid[row][column] = text
        return grid

    return {name: partial(read, name) for name in book.sheet_names}


def cell_indents(source: Source, name: str, column: int) -> dict[int, int]:
    """The indentation that an XLSX sheet gives a column's cells by their format, as a number of spaces."""
    if not source.data.startswith(b"PK"):
        return {}
    with _opening(source):
        archive = zipfile.ZipFile(io.BytesIO(source.data))
        path = _sheet_paths(archive).get(name)
        if path is None or "xl/styles.xml" not in archive.namelist():
            return {}
        formats = ElementTree.fromstring(archive.read("xl/styles.xml")).iterfind("{*}cellXfs/{*}xf")
        depths = [sum(int(a.get("indent", 0)) for a in own.iterfind("{*}alignment")) for own in formats]
        cells = _STYLED_CELL.findall(archive.read(path)) if any(depths) else []
        return {int(row): 2 * depths[int(style)] for letters, row, style in cells if _column_index(letters) == column}


def _calamine_grid(book: Any, name: str) -> Grid:
    sheet = book.get_sheet_by_name(name)
    return fill_merges(sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or ())


def _sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.get("Id"): relation.get("Target", "").removeprefix("/xl/") for relation in relations}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    paths = {sheet.get("name", ""): f"xl/{targets.get(sheet.get(_RELATION))}" for sheet in sheets}
    return {name: path for name, path in paths.items() if path in archive.namelist()}


def _column_index(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _survey(name: str, archive: zipfile.ZipFile, path: str, budget: limits.CellBudget) -> list[tuple[int, int, str]]:
    """Check a sheet's extent before it is laid out in memory, and find the cells that calamine reads as empty."""
    faults, rows, columns, rest = [], 0, 0, b""
    with archive.open(path) as stream:
        while chunk := stream.read(2**22):
            text, _, rest = (rest[-(2**22) :] + chunk).rpartition(b"row>")
            if places := _FILLED_CELL.findall(text):
                rows = max(rows, int(places[-1][1]))
                columns = max(columns, *(_column_index(letters) + 1 for letters in {place[0] for place in places}))
                limits.check_size(name, rows, columns)
            found = _ERROR_CELL.findall(text) if b't="e"' in text else []
            found += (
                [(*place, UNCOMPUTED.encode()) for place in _UNCOMPUTED_CELL.findall(text)] if b"</f>" in text else []
            )
            faults += [(int(row) - 1, _column_index(letters), fault.decode()) for letters, row, fault in found]
    budget.take(rows, columns)
    return faults


def _xls(source: Source) -> Worksheets:
    """xlrd opens what report generators write and shows error cells; calamine takes what it will not."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=source.data,
            formatting_info=True,
            ignore_workbook_corruption=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
    except Exception:
        from python_calamine import CalamineWorkbook

        other = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        return {name: partial(_calamine_grid, other, name) for name in other.sheet_names}

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_900_000:
            moment: datetime.datetime = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def read(sheet: Any) -> Grid:
        merges = [((top, left), (past - 1, beyond - 1)) for top, past, left, beyond in sheet.merged_cells]
        return fill_merges([[value(cell) for cell in row] for row in sheet.get_rows()], merges)

    return {sheet.name: partial(read, sheet) for sheet in book.sheets()}
