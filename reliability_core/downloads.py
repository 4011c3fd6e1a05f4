import io
from collections.abc import Sequence

from django.http import FileResponse, Http404
from django.utils.text import slugify

from reliability_core.reports import Report
from reliability_core.reports.writers import WRITERS
from reliability_core.tables.writing import TABLE_WRITERS, Rows

__all__ = ["MEDIA_TYPES", "WRITERS", "file_download", "file_name", "report_download", "table_download"]

MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def file_name(title: str, extension: str) -> str:
    return f"{slugify(title, allow_unicode=True)[:80] or 'report'}.{extension}"


def file_download(content: bytes, title: str, extension: str) -> FileResponse:
    name, media_type = file_name(title, extension), MEDIA_TYPES[extension]
    return FileResponse(io.BytesIO(content), as_attachment=True, filename=name, content_type=media_type)


def report_download(report: Report, extension: str) -> FileResponse:
    return file_download(WRITERS[extension](report), report.title, extension)


def table_download(headings: Sequence[str], rows: Rows, title: str, extension: str) -> FileResponse:
    if extension not in TABLE_WRITERS:
        raise Http404("A table comes as csv or xlsx.")
    return file_download(TABLE_WRITERS[extension](headings, rows), title, extension)
