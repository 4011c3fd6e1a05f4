"""Imports that overlap, revise, are undone or are cut short."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from maintenance.models import FailureRecord, ImportBatch, Machine
from maintenance.services import imports
from reliability_core.importing import flow, writing
from reliability_core.jobs.runner import JobContext
from reliability_core.links import admin_url
from reliability_core.models import Item, MachineModel, Part
from reliability_core.tables import Source
from tests.maintenance.test_import_kinds import as_shown, confirm_page

pytestmark = pytest.mark.django_db


def months(*numbers, ids=False):
    rows = [f"{month if ids else ''},A,Belt,2024-{month:02}-05" for month in numbers]
    return "\n".join(["id,machine,part,date", *rows])


def stored_months():
    return sorted(day.month for day in FailureRecord.objects.values_list("date", flat=True))


@pytest.fixture
def undo(run_jobs):
    def run(name):
        batch = ImportBatch.objects.get(file_name=name)
        flow.undo(batch)
        run_jobs()
        batch.refresh_from_db()
        assert batch.status == "undone"
        return batch

    return run


@pytest.mark.parametrize("ids", [False, True])
def test_rows_that_a_later_file_holds_stay_until_that_one_is_undone(load, undo, admin_client, ids):
    load(months(1, 2, ids=ids), "early.csv")
    load(months(2, 3, ids=ids), "late.csv")
    early = undo("early.csv")
    assert stored_months() == [2, 3]
    assert early.undo_outcome["maintenance.failurerecord"] == {"removed": 1, "held": 1}
    assert "Kept: another import holds them too" in admin_client.get(admin_url(ImportBatch, "change", early.pk)).text
    undo("late.csv")
    assert not any(model._base_manager.exists() for model in (FailureRecord, Machine, Item, Part, MachineModel))


def test_undoing_the_later_file_leaves_the_earlier_one_whole(load, undo):
    load(months(1, 2), "early.csv")
    load(months(1, 2, 3), "late.csv")
    undo("late.csv")
    assert stored_months() == [1, 2]


def test_an_edited_row_stays_and_a_removed_one_is_in_the_history(load, undo):
    load(months(1, 2))
    edited = FailureRecord.objects.get(date__month=2)
    edited.description = "Checked on site"
    edited.save()
    assert undo("log.csv").undo_outcome["maintenance.failurerecord"] == {"removed": 1, "edited": 1}
    assert FailureRecord.objects.get().description == "Checked on site"
    removed = FailureRecord.history.get(history_type="-")
    assert (removed.date.month, removed.history_change_reason) == (1, "Undo: Import of log.csv")


def test_a_value_that_a_later_file_states_too_outlasts_the_undo(load, undo):
    for name, cost in (("first.csv", 10), ("second.csv", 20), ("third.csv", 20)):
        load(f"id,machine,date,cost\n7,A,2024-01-05,{cost}", name)
    undo("second.csv")
    assert FailureRecord.objects.get().cost == 20
    undo("third.csv")
    assert FailureRecord.objects.get().cost == 10


def test_the_preview_offers_to_update_a_revised_row(load, admin_client, run_jobs, undo):
    load("machine,part,date,cost\nA,Seal,2024-01-05,10\n")
    page, address = confirm_page(admin_client, "machine,part,date,cost\nA,Seal,2024-01-05,12\n")
    assert [field.name for field in page.context["offers"]] == ["update_revised"]
    admin_client.post(address, as_shown(page, update_revised="on") | {"import": "1"})
    run_jobs()
    assert FailureRecord.objects.get().cost == 12
    assert load("machine,part,date,cost\nA,Seal,2024-01-05,12\n", "again.csv")["unchanged"] == 1
    undo("again.csv")
    undo("export.csv")
    assert FailureRecord.objects.get().cost == 10


def test_a_second_failure_on_the_day_is_no_revision_when_the_first_is_in_the_file_too(load):
    first = "machine,part,date,cost\nA,Seal,2024-01-05,10\n"
    load(first)
    load(first + "A,Seal,2024-01-05,12\n", update_revised=True)
    assert sorted(FailureRecord.objects.values_list("cost", flat=True)) == [10, 12]


@pytest.mark.parametrize(
    ("kind", "header", "row"),
    [("failures", "id,machine,date,notes", "{n},A,2024-01-05,{text}"), ("parts", "part,name", "P{n},{text}")],
)
def test_updating_takes_no_query_for_each_row(kind, header, row):
    def queries(rows, text):
        table = "\n".join([header, *(row.format(n=n, text=text) for n in range(rows))])
        with CaptureQueriesContext(connection) as captured:
            outcome = imports.import_now(Source("x.csv", table.encode()), kind=kind).outcome
        return outcome["updated"], len(captured)

    queries(300, "old")
    (few, for_few), (many, for_many) = queries(3, "new"), queries(300, "newer")
    assert (few, many) == (3, 300)
    assert for_many < for_few + 10


def test_a_half_written_import_shows_no_machine_part_or_model(load, monkeypatch, api):
    seen = []

    def look(context, share, message=""):
        if FailureRecord._base_manager.exists():
            seen.append([model.objects.count() for model in (Machine, Part, Item, MachineModel)])
            assert api.get("/api/v1/machines/").json()["count"] == 0

    monkeypatch.setattr(writing, "ROWS_A_TRANSACTION", 2)
    monkeypatch.setattr(JobContext, "progress", look)
    load(months(1, 2, 3, 4, 5))
    assert seen == [[0, 0, 0, 0]] * 3
    assert (Machine.objects.count(), stored_months()) == (1, [1, 2, 3, 4, 5])


def test_like_errors_are_one_group_with_the_cure_beside_it(admin_client):
    rows = (f"A,2024-01-05,Job {number}" for number in range(900))
    page, _ = confirm_page(admin_client, "\n".join(["machine,date,event", *rows]))
    [(_, cures)] = page.context["errors"]
    assert cures[0].name == "column_event"
    assert "900 bad rows" in page.text
    assert page.text.count("is not understood") <= 5


@pytest.mark.parametrize(
    "text",
    [
        "machine,date\nA,01/02/2024\nA,03/04/2024",
        "Thing,when\nA,2024-01-05\nB,2024-01-06",
        "machine,date,event\nA,2024-01-05,PM01",
        'machine,date,cost\nA,2024-01-05,1.200\n,2024-01-06,"1,200"',
    ],
)
def test_a_page_never_names_a_flag(admin_client, text):
    page, _ = confirm_page(admin_client, text)
    assert page.context["fault"] or page.context["errors"]
    assert not re.findall(r"[ (]--[a-z]+", page.text)


def test_a_table_of_lives_takes_the_same_steps(admin_client, run_jobs, undo):
    text = "Run,state\n100,F\n200,F\nsoon,F\n300,F\n400,S\n"
    sent = {"file": SimpleUploadedFile("rig.csv", text.encode()), "kind": "lives"}
    address = admin_client.post(admin_url(ImportBatch, "add"), sent).url
    chosen = {"column_time": "Run", "column_status": "state", "distribution": "exponential", "skip_bad_rows": "on"}
    admin_client.post(address, as_shown(admin_client.get(address)) | chosen | {"import": "1"})
    run_jobs()
    outcome = ImportBatch.objects.get().outcome
    assert outcome["analysis"]["mean_life"]["value"] == pytest.approx(1000 / 3)
    assert [problem["row"] for problem in outcome["rejected"]] == [4]
    assert "333" in admin_client.get(address).text
    undo("rig.csv")
