import io

from django.http import FileResponse
from django.utils.text import slugify

from reliability_core.reports import Report
from reliability_core.reports.pdf import report_pdf
from reliability_core.reports.xlsx import report_xlsx

WRITERS = {"xlsx": report_xlsx, "pdf": report_pdf}


def report_download(report: Report, extension: str) -> FileResponse:
    name = slugify(report.title, allow_unicode=True)[:80] or "report"
    return FileResponse(io.BytesIO(WRITERS[extension](report)), as_attachment=True, filename=f"{name}.{extension}")
