"""A report as a workbook: a sheet for each table and chart, then one for the words."""

import io
import math
import re
from collections.abc import Sequence
from typing import Any

from reliability_core.i18n import tr
from reliability_core.reports.blocks import (
    Cell,
    Facts,
    Grid,
    Heading,
    Notice,
    Paragraph,
    Report,
    as_number,
    shown,
    unfolded,
)
from reliability_core.reports.charts import Chart
from reliability_core.tables.writing import fitting_a_cell

_ROWS_A_SHEET = 1_048_575


def report_xlsx(report: Report) -> bytes:
    import xlsxwriter

    output = io.BytesIO()
    book: Any = xlsxwriter.Workbook(output, {"in_memory": True})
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
                    _add_sheet(book, formats, grid.title, grid.headings, grid.rows[start : start + _ROWS_A_SHEET])
                if report.opens_at and grid.title == report.opens_at:
                    book.worksheets()[-1].activate()
                if block.note:
                    about.append([block.title, block.note])
    _add_sheet(book, formats, tr("About"), [report.title, ""], about)
    book.close()
    return output.getvalue()


def _add_sheet(
    book: Any, formats: dict[str, Any], title: str, headings: Sequence[str], rows: Sequence[Sequence[Cell]]
) -> None:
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
            number = as_number(cell)
            if number and number.value is not None and math.isfinite(number.value):
                style = formats["percent"] if number.text.endswith("%") else None
                sheet.write_number(line, column, number.value, style)
            elif cell is not None and not (number and number.value is None):
                # write_string never makes a formula or a link out of users' text.
                sheet.write_string(line, column, fitting_a_cell(shown(cell)))
