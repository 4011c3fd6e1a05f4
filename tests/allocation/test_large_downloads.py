"""The downloads that a job makes. The mechanism is the core's; a study is the result that is quickest to make."""

import datetime

import pytest
from django.test import Client
from django.utils import timezone

from allocation.admin.studies import AllocationStudyAdmin
from allocation.models import AllocationStudy
from reliability_core.jobs import queue, runner
from reliability_core.links import admin_url
from reliability_core.models import Job, ReportFile
from reliability_core.reports import xlsx
from reliability_core.services import report_files
from reliability_site import backups
from tests.allocation.test_pages import sheets_of, text_of


@pytest.fixture
def study(load, allocate, monkeypatch):
    """Of sixty equal parts in series, which here counts as large."""
    monkeypatch.setattr(report_files, "MAX_ROWS_AT_ONCE", {"xlsx": 60, "pdf": 60})
    monkeypatch.setattr(xlsx, "_MAX_ROWS_IN_MEMORY", 60)
    parts = "".join(f"P{number},={number}+1,5\n" for number in range(60))
    return allocate(load(f"code,name,cost\n{parts}").machine_model, 0.9)


@pytest.fixture
def viewer(user_with):
    client = Client()
    client.force_login(user_with("view_allocationstudy"))
    return client


def ask(client, study, extension="xlsx"):
    return client.get(admin_url(AllocationStudy, "download", study.pk, extension)).url


def values(response):
    return {name: [[cell.value for cell in row] for row in rows] for name, rows in sheets_of(response).items()}


def test_a_viewer_follows_the_progress_and_gets_what_the_api_gives_at_once(viewer, api, study, run_jobs, monkeypatch):
    page = ask(viewer, study)
    assert f'data-progress-url="{page}progress/"' in viewer.get(page).text
    assert viewer.get(f"{page}progress/").json() == {"active": True, "progress": 0, "text": "Queued"}
    assert viewer.get(f"{page}content/").status_code == 404
    run_jobs()
    assert f'href="{page}content/"' in viewer.get(page).text
    sheets = values(viewer.get(f"{page}content/"))
    parts = sheets["Allocation"][2:]
    assert [row[1] for row in parts] == [f"={number}+1" for number in range(60)]
    assert [row[11] for row in parts] == pytest.approx([0.9 ** (1 / 60)] * 60)
    monkeypatch.setattr(xlsx, "_MAX_ROWS_IN_MEMORY", 10_000)
    assert sheets == values(api.get(f"/api/v1/allocation-studies/{study.pk}/xlsx/"))


def test_a_pdf_goes_the_same_way(viewer, study, run_jobs):
    page = ask(viewer, study, "pdf")
    run_jobs()
    assert viewer.get(f"{page}content/").getvalue().startswith(b"%PDF")


def test_a_result_is_large_by_its_lines_or_by_its_own_row(study, load, allocate):
    small = allocate(load("code,name,cost\n1,Pump,3\n", "Small").machine_model)
    assert (report_files.is_large(study, "xlsx"), report_files.is_large(small, "xlsx")) == (True, False)
    AllocationStudy.objects.filter(pk=small.pk).update(inputs={"ages": list(range(5000))})
    assert report_files.is_large(small, "xlsx")


def test_the_file_is_in_the_language_of_the_one_who_asked(russian, study, run_jobs):
    page = ask(russian, study)
    run_jobs()
    assert "Файл готов" in text_of(russian.get(page))
    assert values(russian.get(f"{page}content/"))["Распределение нормы"][0][0] == "Код"


def test_asking_again_joins_a_waiting_job_and_replaces_a_finished_file(viewer, study, run_jobs):
    page = ask(viewer, study)
    assert ask(viewer, study) == page
    run_jobs()
    study.machine_model.items.first().save()
    again = ask(viewer, study)
    run_jobs()
    assert (ReportFile.objects.count(), viewer.get(page).status_code) == (1, 404)
    assert "Out of date" in str(values(viewer.get(f"{again}content/"))["About"])


def test_only_its_author_gets_it_and_only_while_both_studies_are_in_view(
    viewer, admin_client, study, allocate, run_jobs, monkeypatch
):
    def statuses(client, page):
        answers = [client.get(page + view) for view in ("", "progress/", "content/")]
        return {answer.status_code for answer in answers}

    other = allocate(study.machine_model, 0.8)
    page = viewer.get(admin_url(AllocationStudy, "compare", study.pk, **{"with": other.pk, "as": "xlsx"})).url
    assert admin_client.post(f"{page}cancel/").status_code == 404
    run_jobs()
    ratios = [row[5] for row in values(viewer.get(f"{page}content/"))["Item by item"][1:]]
    assert ratios == pytest.approx([2, *[(1 - 0.8 ** (1 / 60)) / (1 - 0.9 ** (1 / 60))] * 60])
    assert (statuses(viewer, page), statuses(admin_client, page)) == ({200}, {404})
    assert statuses(viewer, page.replace(f"/{study.pk}/files/", f"/{other.pk}/files/")) == {404}
    for hidden in (study, other):
        visible = AllocationStudy.objects.exclude(pk=hidden.pk)
        monkeypatch.setattr(AllocationStudyAdmin, "get_queryset", lambda self, request, rows=visible: rows)
        assert statuses(viewer, page) == {404}


def test_progress_rises_and_a_cancelled_job_stops_with_no_file(viewer, study, run_jobs, monkeypatch):
    page, seen, report = ask(viewer, study), [], runner.JobContext.progress

    def watched(context, share, message=""):
        report(context, share, message)
        seen.append(viewer.get(f"{page}progress/").json()["progress"])
        if share > 0.7:
            viewer.post(f"{page}cancel/")

    monkeypatch.setattr(runner, "SECONDS_BETWEEN_REPORTS", 0)
    monkeypatch.setattr(xlsx, "_ROWS_A_REPORT", 10)
    monkeypatch.setattr(runner.JobContext, "progress", watched)
    run_jobs()
    assert seen == sorted(seen)
    assert len(set(seen)) > 5
    assert "Cancelled" in text_of(viewer.get(page))
    assert viewer.get(f"{page}content/").status_code == 404


def test_a_study_deleted_meanwhile_ends_the_job_plainly(viewer, study, run_jobs):
    ask(viewer, study)
    study.delete()
    run_jobs()
    assert ReportFile.objects.get().job.status == Job.Status.FAILED


def test_files_are_deleted_a_day_after_their_jobs_end(viewer, study, run_jobs):
    page = ask(viewer, study)
    run_jobs()
    for hours, status in ((23, 200), (25, 404)):
        Job.objects.update(finished_at=timezone.now() - datetime.timedelta(hours=hours))
        queue.tick()
        assert viewer.get(f"{page}content/").status_code == status
    assert not ReportFile.objects.exists()


@pytest.mark.django_db(transaction=True)
def test_a_file_comes_back_from_a_backup(viewer, study, run_jobs, tmp_path, monkeypatch):
    monkeypatch.setattr(queue, "publish", lambda job_id: True)
    page = ask(viewer, study)
    run_jobs()
    content = viewer.get(f"{page}content/").getvalue()
    backups.back_up(tmp_path / "backup.zip")
    ReportFile.objects.all().delete()
    backups.restore(tmp_path / "backup.zip")
    assert viewer.get(f"{page}content/").getvalue() == content
