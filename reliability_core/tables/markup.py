"""Tables in markup: ODS, and the HTML that report generators save under the name .xls.

calamine reads ODS too, but drops its merges and error cells.
"""

import datetime
import re
from html.parser import HTMLParser
from typing import IO
from xml.etree import ElementTree

from reliability_core.tables import limits
from reliability_core.tables.cells import Cell, Grid, Merge, fill_merges

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")


def ods_sheets(name: str, content: IO[bytes], budget: limits.CellBudget | None = None) -> dict[str, Grid]:
    budget = budget or limits.CellBudget(name)
    sheets: dict[str, Grid] = {}
    grid: Grid = []
    merges: list[Merge] = []
    row_index = 0
    for _, element in ElementTree.iterparse(content):
        if element.tag == f"{_TABLE}table-row":
            cells, repeats = _ods_row(name, element, row_index, merges), _count(element, "number-rows-repeated")
            # A sheet ends in a million empty rows, written as one. They cost nothing unless data follow.
            if cells:
                limits.check_size(name, row_index + repeats, len(cells))
                budget.take(row_index - len(grid), 0)
                budget.take(repeats, len(cells))
                grid += [[] for _ in range(row_index - len(grid))] + [cells.copy() for _ in range(repeats)]
            row_index += repeats
            element.clear()
        elif element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name", "")] = fill_merges(grid, merges, budget)
            grid, merges, row_index = [], [], 0
    return sheets


def _count(element: ElementTree.Element, attribute: str) -> int:
    return max(int(element.get(_TABLE + attribute, "1")), 1)


def _ods_row(name: str, row: ElementTree.Element, row_index: int, merges: list[Merge]) -> list[Cell]:
    cells: list[Cell] = []
    column = 0
    for element in row:
        value, repeats = _ods_value(element), _count(element, "number-columns-repeated")
        down, across = _count(element, "number-rows-spanned"), _count(element, "number-columns-spanned")
        if value != "":
            limits.check_size(name, 1, column + repeats)
            cells += [""] * (column - len(cells)) + [value] * repeats
            if down * across > 1:
                merges.append(((row_index, column), (row_index + down - 1, column + across - 1)))
        column += repeats
    return cells


def _ods_value(element: ElementTree.Element) -> Cell:
    text = "\n".join(map(_ods_text, element.iterfind(f"{_TEXT}p")))
    kind = element.get(f"{_OFFICE}value-type")
    if "error" in element.attrib.values() or text.startswith(("#", "Err:")):
        return text
    if kind in ("float", "percentage", "currency"):
        return float(element.attrib[f"{_OFFICE}value"])
    if kind == "date":
        return datetime.datetime.fromisoformat(element.attrib[f"{_OFFICE}date-value"])
    if kind == "time" and (found := _DURATION.fullmatch(element.get(f"{_OFFICE}time-value", ""))):
        return datetime.timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=float(found[3]))
    return element.get(f"{_OFFICE}boolean-value") == "true" if kind == "boolean" else text


def _ods_text(element: ElementTree.Element) -> str:
    spacing = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, "")
    return spacing + (element.text or "") + "".join(_ods_text(child) + (child.tail or "") for child in element)


def is_html(text: str) -> bool:
    return text.lstrip().startswith("<") and bool(re.search(r"<t[dh][\s>]", text[:200_000], re.IGNORECASE))


def html_sheets(name: str, text: str) -> dict[str, Grid]:
    parser = _HtmlTables(budget := limits.CellBudget(name, len(text)))
    parser.feed(text)
    parser.end_cell()
    return {f"Table {n}": fill_merges(*table, budget) for n, table in enumerate(parser.tables, start=1)}


class _HtmlTables(HTMLParser):
    def __init__(self, budget: limits.CellBudget) -> None:
        super().__init__()
        self.budget = budget
        self.tables: list[tuple[Grid, list[Merge]]] = []
        self._pieces: list[str] | None = None
        # Column to the last row that a merge from above covers.
        self._covered: dict[int, int] = {}
        self._column = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "br" and self._pieces is not None:
            self._pieces.append(" ")
        if tag not in ("table", "tr", "td", "th"):
            return
        self.end_cell()
        if tag == "table" or not self.tables:
            self.tables.append(([], []))
            self._covered = {}
        grid, merges = self.tables[-1]
        if tag == "tr" or (tag != "table" and not grid):
            grid.append([])
        if tag in ("td", "th"):
            spans = [dict(attrs).get(span) or "" for span in ("rowspan", "colspan")]
            down, across = (max(int(span), 1) if span.isdecimal() and len(span) < 9 else 1 for span in spans)
            top, row, before = len(grid) - 1, grid[-1], len(grid[-1])
            while self._covered.get(len(row), -1) >= top:
                row.append("")
            self._column, self._pieces = len(row), []
            limits.check_size(self.budget.name, len(grid), len(row) + across)
            self.budget.take(1, len(row) + across - before)
            row += [""] * across
            if down * across > 1:
                merges.append(((top, self._column), (top + down - 1, len(row) - 1)))
                self._covered |= dict.fromkeys(range(self._column, len(row)), top + down - 1)

    def parse_marked_section(self, i: int, report: int = 1) -> int:
        """Python fails an assertion on those that it does not know, where a browser sees a comment."""
        return self.parse_bogus_comment(i)

    def handle_endtag(self, tag: str) -> None:
        if tag in ("table", "tr", "td", "th"):
            self.end_cell()

    def handle_data(self, data: str) -> None:
        if self._pieces is not None:
            self._pieces.append(data)

    def end_cell(self) -> None:
        if self._pieces is not None:
            self.tables[-1][0][-1][self._column] = " ".join("".join(self._pieces).split())
        self._pieces = None
