"""A report as a workbook: a sheet for each table and chart, then one for the words."""

import io
import math
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from typing import Any

from reliability_core.i18n import tr
from reliability_core.reports.blocks import (
    Cell,
    Facts,
    Grid,
    Heading,
    Notice,
    Number,
    Paragraph,
    Report,
    shown,
    unfolded,
)
from reliability_core.reports.charts import Chart
from reliability_core.tables.writing import fitting_a_cell

_ROWS_A_SHEET = 1_048_575
# Progress is reported after so many rows.
_ROWS_A_REPORT = 500
_MAX_ROWS_IN_MEMORY, _MAX_STREAMED_SHEETS = 10_000, 100


def report_xlsx(report: Report, progress: Callable[[float], None] = lambda share: None) -> bytes:
    """`progress` is told now and then what share of the rows is written."""
    import xlsxwriter

    output = io.BytesIO()
    sheets = [block for block in unfolded(report.blocks) if isinstance(block, Grid | Chart)]
    total = sum(len(block.rows) for block in sheets if isinstance(block, Grid))
    # Streaming saves time and memory, but holds a file open for each sheet.
    streamed = total > _MAX_ROWS_IN_MEMORY and len(sheets) <= _MAX_STREAMED_SHEETS
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) if streamed else nullcontext() as folder:
        options = {"constant_memory": True, "tmpdir": folder} if streamed else {"in_memory": True}
        book: Any = xlsxwriter.Workbook(output, options)
        for done, _ in enumerate(_write_rows(book, report)):
            if done % _ROWS_A_REPORT == 0:
                progress(done / max(total, done + 1))
        book.close()
    return output.getvalue()


def _write_rows(book: Any, report: Report) -> Iterator[None]:
    """Yields after each row."""
    formats = {
        "heading": book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"}),
        "percent": book.add_format({"num_format": "0.0%"}),
    }
    about: list[Sequence[Cell]] = [[report.subtitle]] if report.subtitle else []
    for block in unfolded(report.blocks):
        match block:
            case Heading() | Paragraph():
                about.append([block.text])
            case Notice():
                about += [[tr("Warning"), line] for line in block.lines]
            case Facts():
                about += block.pairs
            case Grid() | Chart():
                grid = block if isinstance(block, Grid) else block.numbers()
                for start in range(0, len(grid.rows) or 1, _ROWS_A_SHEET):
                    rows = grid.rows[start : start + _ROWS_A_SHEET]
                    yield from _add_sheet(book, formats, grid.title, grid.headings, rows)
                if report.opens_at and grid.title == report.opens_at:
                    book.worksheets()[-1].activate()
                if block.note:
                    about.append([block.title, block.note])
    yield from _add_sheet(book, formats, tr("About"), [report.title, ""], about)


def _add_sheet(
    book: Any, formats: dict[str, Any], title: str, headings: Sequence[str], rows: Sequence[Sequence[Cell]]
) -> Iterator[None]:
    stem = " ".join(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title).split())[:27] or tr("Table")
    name, repeat = stem, 1
    while name.lower() in (sheet.name.lower() for sheet in book.worksheets()):
        repeat += 1
        name = f"{stem} {repeat}"
    sheet = book.add_worksheet(name)
    for column, heading in enumerate(headings):
        sheet.write_string(0, column, heading, formats["heading"])
        longest = max((len(shown(row[column])) for row in rows[:200] if column < len(row)), default=0)
        sheet.set_column(column, column, min(max(longest, min(len(heading), 18), 8) + 2, 60))
    sheet.freeze_panes(1, 0)
    for line, row in enumerate(rows, start=1):
        for column, cell in enumerate(row):
            value = cell.value if isinstance(cell, Number) else cell
            if isinstance(value, int | float) and math.isfinite(value):
                percent = isinstance(cell, Number) and cell.text.endswith("%")
                sheet.write_number(line, column, value, formats["percent"] if percent else None)
            elif value is not None:
                # write_string never makes a formula or a link out of users' text.
                sheet.write_string(line, column, fitting_a_cell(shown(cell)))
        yield
