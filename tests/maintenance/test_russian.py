import io
import re

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import translation

from maintenance.models import ImportBatch, PlanLine, ReportSchedule, ScheduledReport, SparesPlan
from reliability_core.admin.import_page import page_class
from reliability_core.importing.changes import changes_class
from reliability_core.links import admin_url

# The part is named with one of the program's own words, which must stay as the user wrote it.
LOG = """machine,part,date,meter (hours),event,cost
A,,2024-01-01,0,start,
A,Stock,2024-06-01,1500,failure,-5
A,,2025-01-01,4000,reading,
"""


def test_a_plan_is_stored_in_english_and_shown_in_russian(load, russian, run_jobs):
    load(LOG)
    asked = {"horizon": 2500.5, "horizon_unit": "hours", "confidence": 0.95}
    url = russian.post(admin_url(SparesPlan, "add"), asked).url
    run_jobs()
    page = " ".join(russian.get(url).text.split())
    assert "Запчасти на 2 500,5 ч при 95%" in page
    assert "Основание: 1 замена за 4 000 ч наработки." in page
    assert "Журнал кончается 2025-01-01" in page
    assert ">Stock</a>" in page
    assert re.search(r'<rect x="0\.0" width="\d+\.\d" height="\d+\.\d"', page)
    assert PlanLine.objects.get().basis.startswith("Based on 1 replacement in 4,000 hours of service")
    assert russian.get("/api/v1/plan-lines/").json()["results"][0]["basis"] == PlanLine.objects.get().basis


def test_an_import_is_stored_in_english_and_shown_in_russian(russian, run_jobs):
    upload = SimpleUploadedFile("log.csv", f"{LOG},Stock,2024-07-01,,failure,\n".encode())
    url = russian.post(admin_url(ImportBatch, "add"), {"file": upload}).url
    preview = russian.get(url).text
    russian.post(url, {"import": "1", "skip_bad_rows": "on"})
    run_jobs()
    for page in (preview, russian.get(url).text):
        assert "1 строка с отрицательной стоимостью" in page
        assert "машина не указана" in page
        assert "машины (1)" in page
    outcome = ImportBatch.objects.get().outcome
    assert outcome["created"]["machines"] == 1
    assert "1 row with a negative cost, kept as credits: row 3." in outcome["warnings"]


def test_every_importable_column_has_a_label_in_the_catalogue():
    pages = [page_class(kind)(None, ImportBatch(kind=kind)) for kind in ImportBatch.KINDS]
    with translation.override("ru"):
        labels = [page.column_label(field.name) for page in pages for field in changes_class(page.upload).fields]
    assert len(labels) > 50
    assert [label for label in labels if label.isascii() and label != "ID"] == []


def test_a_new_schedule_starts_in_the_users_language(russian):
    assert (
        '<option value="ru" selected>' in russian.get(admin_url(ReportSchedule, "add")).text.partition("id_language")[2]
    )


@pytest.mark.parametrize(
    ("asked", "language", "sheet", "line"),
    [
        ({}, "en", "Order list", "The order list and the forecasts behind it are attached."),
        ({"language": "ru"}, "ru", "Ведомость заказа", "Ведомость заказа и обоснование приложены."),
    ],
)
def test_a_report_is_written_in_its_schedules_language(
    load, api, russian, run_jobs, mailoutbox, asked, language, sheet, line
):
    load(LOG)
    settings = {"name": "Stock", "horizon": 1000, "horizon_unit": "hours", "recipients": "stores@example.org"}
    schedule = api.post("/api/v1/report-schedules/", settings | asked, format="json").json()
    assert schedule["language"] == language
    api.post(f"/api/v1/report-schedules/{schedule['id']}/run/")
    run_jobs()
    report = ScheduledReport.objects.get()
    assert openpyxl.load_workbook(io.BytesIO(report.xlsx)).sheetnames[0] == sheet
    assert line in " ".join(mailoutbox[0].body.split())
    assert report.mail_note == "Sent to stores@example.org."
    assert "Отправлено: stores@example.org" in russian.get(admin_url(ScheduledReport, "change", report.pk)).text
