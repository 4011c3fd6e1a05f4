"""XLSX and XLS worksheets as grids."""

import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any
from xml.etree import ElementTree

from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.tables import limits
from reliability_core.tables.cells import Cell, Grid, fill_merges
from reliability_core.tables.markup import ods_sheets
from reliability_core.tables.options import Source
from reliability_core.tables.trial import sheet_extents

Worksheets = dict[str, Callable[[], Grid]]
# Rows and columns.
Extent = tuple[int, int]

_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
# A tag's length is bounded, or a damaged one would be searched again from each of its letters.
_CELL = rb'c r="([A-Z]{1,3})(\d{1,7})"'
_ATTRIBUTES = rb"[^<>]{0,200}"
_FILLED_CELL = re.compile(_CELL + _ATTRIBUTES + rb"(?<!/)>")
# A cell that does not begin with its address, or may have a second one, could be anywhere.
_UNPLACED_CELL = re.compile(
    rb'c(?<=[<:]c)(?=[\s>])(?! r="[A-Z]{1,3}\d{1,7}"(?: (?:[st]|[cv]m|ph)="\w{0,20}"){0,5} ?/?>)'
)
_STYLED_CELL = re.compile(_CELL + _ATTRIBUTES + rb' s="(\d+)"')
_ERROR_CELL = re.compile(
    _CELL + rb'%b t="e"%b>(?:<f[^<>]*/>|<f[^<>]*>[^<]*</f>)?<v>([^<]*)' % (_ATTRIBUTES, _ATTRIBUTES)
)
_UNCOMPUTED_CELL = re.compile(
    _CELL + rb'(?!%b t="str")%b><f[^<>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>' % (_ATTRIBUTES, _ATTRIBUTES)
)
_CHUNK_BYTES = 2**22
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

    budget = limits.CellBudget(source.name, len(source.data))
    with _opening(source):
        sheets = _zipped(source, budget) if source.data.startswith(b"PK") else _xls(source, budget)
    return {name: partial(guarded, read) for name, read in sheets.items()}


def _zipped(source: Source, budget: limits.CellBudget) -> Worksheets:
    archive = zipfile.ZipFile(io.BytesIO(source.data))
    if sum(entry.file_size for entry in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
        raise InputError(Message("workbook_too_large", name=source.name, most=limits.MAX_UNPACKED_BYTES // 2**30))
    if "content.xml" in archive.namelist():
        return {name: grid.copy for name, grid in ods_sheets(source.name, archive.open("content.xml"), budget).items()}
    if not (paths := _sheet_paths(archive)):
        return _tried_sheets(source, budget)
    book, tried = _calamine_book(source), cache(partial(_tried_extents, source, budget))

    def read(name: str) -> Grid:
        extent, faults = _survey(archive, paths[name]) if name in paths else (None, [])
        grid = _calamine_grid(book, name, extent or tried().get(name, (0, 0)), budget)
        for row, column, text in faults:
            if not (0 <= row < len(grid) and column < len(grid[row])):
                limits.check_size(source.name, row + 1, column + 1)
                budget.take(max(row + 1 - len(grid), 1), 0)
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


def _calamine_book(source: Source) -> Any:
    from python_calamine import CalamineWorkbook

    return CalamineWorkbook.from_filelike(io.BytesIO(source.data))


def _calamine_grid(book: Any, name: str, extent: Extent, budget: limits.CellBudget) -> Grid:
    budget.take(*extent)
    sheet = book.get_sheet_by_name(name)
    return fill_merges(sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or (), budget)


def _tried_extents(source: Source, budget: limits.CellBudget) -> dict[str, Extent]:
    if (extents := sheet_extents(source.data, budget.left)) is None:
        raise InputError(Message("workbook_unreadable", name=source.name, cause=Message("workbook_damaged")))
    return extents


def _tried_sheets(source: Source, budget: limits.CellBudget) -> Worksheets:
    """For a workbook whose sheets only calamine can measure."""
    extents, book = _tried_extents(source, budget), _calamine_book(source)
    return {name: partial(_calamine_grid, book, name, extents.get(name, (0, 0)), budget) for name in book.sheet_names}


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


def _survey(archive: zipfile.ZipFile, path: str) -> tuple[Extent | None, list[tuple[int, int, str]]]:
    """A sheet's extent, if its cells state it plainly, and the cells that calamine reads as empty."""
    faults, rows, columns, rest, plain = [], 0, 0, b"", True
    with archive.open(path) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            plain = plain and len(rest) <= _CHUNK_BYTES
            text, _, rest = (rest[-_CHUNK_BYTES:] + chunk).rpartition(b"row>")
            plain = plain and not _UNPLACED_CELL.search(text)
            if plain and (places := _FILLED_CELL.findall(text)):
                rows = max(rows, *map(int, {place[1] for place in places}))
                columns = max(columns, *(_column_index(letters) + 1 for letters in {place[0] for place in places}))
            found = _ERROR_CELL.findall(text) if b't="e"' in text else []
            found += (
                [(*place, UNCOMPUTED.encode()) for place in _UNCOMPUTED_CELL.findall(text)] if b"</f>" in text else []
            )
            faults += [(int(row) - 1, _column_index(letters), fault.decode()) for letters, row, fault in found]
    plain = plain and not (_FILLED_CELL.search(rest) or _UNPLACED_CELL.search(rest))
    return (rows, columns) if plain else None, faults


def _refuse_loops(data: bytes) -> None:
    """xlrd would follow for ever a small stream whose sectors lead back to each other."""
    from xlrd import compdoc

    if not data.startswith(compdoc.SIGNATURE):
        return
    container = compdoc.CompDoc(data, logfile=io.StringIO(), ignore_workbook_corruption=True)
    for entry in container.dirlist:
        sector, seen = entry.first_SID, set()
        is_small_book = entry.name.lower() in ("workbook", "book") and entry.tot_size < container.min_size_std_stream
        while is_small_book and 0 <= sector < len(container.SSAT):
            if sector in seen:
                raise compdoc.CompDocError
            seen.add(sector)
            sector = container.SSAT[sector]


def _xls(source: Source, budget: limits.CellBudget) -> Worksheets:
    """xlrd opens what report generators write and shows error cells; calamine takes what it will not."""
    import xlrd

    try:
        _refuse_loops(source.data)
        book = xlrd.open_workbook(
            file_contents=source.data,
            formatting_info=True,
            ignore_workbook_corruption=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
    except Exception:
        return _tried_sheets(source, budget)

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_900_000:
            moment: datetime.datetime = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def read(sheet: Any) -> Grid:
        budget.take(sheet.nrows, max(map(sheet.row_len, range(sheet.nrows)), default=0))
        merges = [((top, left), (past - 1, beyond - 1)) for top, past, left, beyond in sheet.merged_cells]
        return fill_merges([[value(cell) for cell in row] for row in sheet.get_rows()], merges, budget)

    return {sheet.name: partial(read, sheet) for sheet in book.sheets()}
