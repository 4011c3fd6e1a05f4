"""A table as CSV or XLSX that reads back unchanged, and in which no text can run as a formula."""

import csv
import datetime
import io
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any

from reliability_core.i18n import Message, localized
from reliability_core.tables.values import guarded

Rows = Iterable[Sequence[object]]
_ROWS_A_SHEET = 1_048_576
_CHARACTERS_A_CELL = 32_767


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
    return "" if value is None else str(value)


def fitting_a_cell(text: str) -> str:
    """A longer text would be cut without a word."""
    if len(text) <= _CHARACTERS_A_CELL:
        return text
    kept = _CHARACTERS_A_CELL - 100
    return text[:kept] + localized(Message("text_cut", count=len(text) - kept))


def table_csv(headings: Sequence[str], rows: Rows, delimiter: str = ",") -> bytes:
    output = io.StringIO()
    writer = csv.writer(output, delimiter=delimiter)
    writer.writerow(guarded(heading) for heading in headings)
    writer.writerows([guarded(value) if isinstance(value, str) else _text(value) for value in row] for row in rows)
    # The mark makes Excel read it as UTF-8.
    return output.getvalue().encode("utf-8-sig")


def table_xlsx(headings: Sequence[str], rows: Rows) -> bytes:
    import xlsxwriter

    output = io.BytesIO()
    book: Any = xlsxwriter.Workbook(
        output, {"constant_memory": True, "remove_timezone": True, "nan_inf_to_errors": True}
    )
    bold, day, moment = (
        book.add_format(style)
        for style in ({"bold": True}, {"num_format": "yyyy-mm-dd"}, {"num_format": 'yyyy-mm-dd hh:mm:ss "UTC"'})
    )

    def new_sheet() -> Any:
        sheet = book.add_worksheet()
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(headings), 22)
        for column, heading in enumerate(headings):
            sheet.write_string(0, column, heading, bold)
        return sheet

    sheet, line = new_sheet(), 0
    for row in rows:
        line += 1
        if line == _ROWS_A_SHEET:
            sheet, line = new_sheet(), 1
        for column, value in enumerate(row):
            if isinstance(value, datetime.datetime):
                sheet.write_datetime(line, column, value.astimezone(datetime.UTC), moment)
            elif isinstance(value, datetime.date):
                sheet.write_datetime(line, column, value, day)
            elif isinstance(value, int | float | Decimal) and not isinstance(value, bool):
                sheet.write_number(line, column, float(value))
            elif text := _text(value):
                sheet.write_string(line, column, fitting_a_cell(guarded(text, formulas=False)))
    book.close()
    return output.getvalue()


TABLE_WRITERS: dict[str, Callable[[Sequence[str], Rows], bytes]] = {"csv": table_csv, "xlsx": table_xlsx}
