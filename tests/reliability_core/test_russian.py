import pytest
from django.utils import translation

from reliability_core.i18n import localized
from reliability_core.jobs import queue
from reliability_core.jsonable import to_jsonable
from reliability_core.links import admin_url
from reliability_core.methods.life_analysis import analyse_lives
from reliability_core.methods.lives import Lives
from reliability_core.models import Job, MachineModel, Part
from reliability_core.reports import Axis, Chart, Notice, Report, Series
from reliability_core.reports.life import describe_life, life_blocks
from reliability_core.reports.pdf import report_pdf
from reliability_core.reports.svg import chart_svg
from reliability_core.reports.text import report_text
from reliability_core.tables import Field, Source, read_table

RUSSIAN = {"Accept-Language": "ru"}
SPACE = "\N{NO-BREAK SPACE}"


def test_a_page_is_russian_and_leaves_users_text_alone(admin_client):
    part = Part.objects.create(number="Item", name="Failures", cost="1234.50")
    page = admin_client.get(admin_url(Part, "overview", part.pk), headers=RUSSIAN).text
    assert "<h1>Failures (Item)</h1>" in page
    assert f"<dt>Цена за штуку</dt><dd>1{SPACE}234,50</dd>" in page


def test_a_list_says_what_it_is_for_and_more_loudly_when_empty(admin_client):
    empty = admin_client.get(admin_url(MachineModel), headers=RUSSIAN).text
    MachineModel.objects.create(name="Pump")
    nothing_found = admin_client.get(admin_url(MachineModel, q="tractor"), headers=RUSSIAN).text
    assert ("Здесь пока пусто" in empty, "Здесь пока пусто" in nothing_found) == (True, False)
    assert "Типы машин" in empty
    assert "Типы машин" in nothing_found


def test_a_stored_analysis_is_reported_in_russian():
    analysis = to_jsonable(analyse_lives(Lives.of([1000, 2000, 4500]), "exponential"))
    with translation.override("ru"):
        text = report_text(Report("", [Notice(analysis["warnings"]), *life_blocks(analysis, "miles")]))
        assert describe_life("weibull", {"scale": 1000, "shape": 2.5}) == f"Вейбулла (форма 2,5; масштаб 1{SPACE}000)"
    assert "Всего 3 отказа: оценки очень неточны." in text
    assert f"Экспоненциальное (масштаб 2{SPACE}500)" in text
    assert "Средний ресурс (миль)" in text


def test_a_row_with_two_faults_reads_the_same_fresh_and_retold():
    def problem():
        table = read_table(Source("t.csv", b"cost,when\n-1.5,hours\n"), [Field("cost"), Field("when")])
        table.numbers("cost", least=0), table.moments("when")
        return str(table.problems[0])

    stored = problem()
    with translation.override("ru"):
        expected = "Строка 2: столбец «cost»: -1,5 меньше нуля; столбец «when»: «hours» — не дата."
        assert (problem(), localized(stored)) == (expected, expected)


def test_names_that_mappings_store_do_not_depend_on_the_language():
    with translation.override("ru"):
        assert read_table(Source("t.csv", b"1,2\n3,4\n"), [Field("time")]).headings == ["column 1", "column 2"]


def test_charts_have_russian_marks_and_the_pdf_knows_its_language():
    chart = Chart("График", Axis("Наработка"), Axis("Доля"), [Series("Ряд", [0, 4000], [0, 1])])
    with translation.override("ru"):
        svg, pdf = chart_svg(chart, for_page=True), report_pdf(Report("Отчёт", [chart]))
    assert ">0,2<" in svg
    assert f">2{SPACE}000<" in svg
    assert b"/Lang(ru)" in pdf.replace(b" ", b"")


def test_a_job_is_stored_in_english_and_shown_in_russian(admin_client, api):
    job = Job.objects.create(kind="gone", title="Done", subject_model="gone.thing", subject_id=1)
    with translation.override("ru"):
        queue.cancel(job)
    assert api.get(f"/api/v1/jobs/{job.pk}/", headers=RUSSIAN).json()["message"] == "Cancelled."
    page = admin_client.get(admin_url(Job, "change", job.pk), headers=RUSSIAN).text
    assert "Отменено." in page
    assert ">Done</a>" in page


@pytest.mark.parametrize(
    "address", ["/admin/reliability_core/machinemodel/export.csv", "/api/v1/", "/api/v1/machine-models/0/"]
)
def test_what_programs_read_is_the_same_in_either_language(admin_client, address):
    MachineModel.objects.create(name="Pump")
    assert admin_client.get(address, headers=RUSSIAN).getvalue() == admin_client.get(address).getvalue()


def test_history_shows_values_as_the_pages_do(admin_client):
    part = Part.objects.create(number="P1")
    part.lead_time_days = 1.125
    part.save()
    assert "– → 1,125" in admin_client.get(admin_url(Part, "history", part.pk), headers=RUSSIAN).text


def test_stock_typed_into_the_list_is_stored_and_a_stray_comma_is_refused(admin_client):
    part = Part.objects.create(number="P1", cost="1.25")
    assert 'value="1.25"' in admin_client.get(admin_url(Part), headers=RUSSIAN).text

    def stored_after(cost):
        row = {"form-0-id": part.pk, "form-0-cost": cost, "form-0-on_hand": 1, "form-0-on_order": 0}
        form = {"form-TOTAL_FORMS": 1, "form-INITIAL_FORMS": 1, "_save": "", **row}
        admin_client.post(admin_url(Part), form, headers=RUSSIAN)
        return str(Part.objects.get().cost)

    assert [stored_after("2.50"), stored_after("1,500")] == ["2.50", "2.50"]
