import csv
import datetime
import io
import json

import numpy as np
import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from pytest import approx

from maintenance.models import FailureRecord, ImportBatch, Machine, MeterReading, RepairType, SparesPlan
from reliability_core.errors import InputError
from reliability_core.importing import writing
from reliability_core.jobs.runner import JobContext
from reliability_core.links import admin_url
from reliability_core.models import Item, MachineModel, Part
from reliability_core.services import results
from tests.maintenance.logs import work_orders

pytestmark = pytest.mark.django_db

HEADER = "machine,part,date\n"
BELT = "A,Belt,2024-01-05\n"


def counts(outcome):
    return outcome["imported"], outcome["unchanged"], [problem["row"] for problem in outcome["rejected"]]


def test_a_log_makes_its_machines_parts_and_records(command, examples):
    assert counts(command("import_failures", examples / "pumps.csv")) == (12, 0, [])
    assert Machine.objects.get(serial="T2").in_service_from == datetime.date(2024, 2, 15)
    assert (Part.objects.get().number, MeterReading.objects.count()) == ("Pump", 3)
    adjusted = FailureRecord.objects.get(source_row=8)
    assert (adjusted.meter, adjusted.consequence.name, adjusted.repair_type.name) == (2200, "slowdown", "adjust")
    assert (adjusted.replaced, adjusted.item.part) == (False, adjusted.part)


def test_the_same_log_again_adds_nothing_even_as_a_workbook(command, pumps, pumps_text, tmp_path):
    book = openpyxl.Workbook()
    for n, row in enumerate(csv.reader(io.StringIO(pumps_text))):
        book.active.append([*row[:2], datetime.date.fromisoformat(row[2]), int(row[3]), *row[4:]] if n else row)
    book.save(tmp_path / "other name.xlsx")
    outcome = command("import_failures", tmp_path / "other name.xlsx")
    assert (counts(outcome), outcome["created"], FailureRecord.objects.count()) == ((0, 12, []), {}, 6)


def test_true_repeats_are_kept_and_pointed_out(load):
    outcome = load(HEADER + BELT * 2)
    assert counts(outcome) == (2, 0, [])
    assert "row 3 (= 2)" in outcome["warnings"][0]
    assert counts(load(HEADER + BELT * 3)) == (1, 2, [])


def test_an_edited_record_is_not_imported_again_and_keeps_what_the_file_said(load):
    load(HEADER + BELT)
    record = FailureRecord.objects.get()
    record.date = datetime.date(2024, 1, 6)
    record.save()
    assert counts(load(HEADER + BELT)) == (0, 1, [])
    assert [version.date.day for version in record.history.all()] == [6, 5]


def test_a_row_with_an_id_updates_its_record_but_not_another_machines(load):
    load("id,machine,date,cost\n007,A,2024-01-05,10\n")
    assert load("id,machine,date,cost\n007,A,2024-01-05,12.5\n")["updated"] == 1
    assert [version.cost for version in FailureRecord.objects.get(external_id="007").history.all()] == [12.5, 10]
    assert counts(load("id,machine,date\n007,B,2024-01-05\n", skip_bad_rows=True)) == (0, 0, [2])


def test_one_file_under_two_filters_loses_nothing(load):
    text = "machine,part,date,crew\nA,Belt,2024-01-05,day\nA,Belt,2024-01-05,night\n"
    assert [load(text, where={"crew": [crew]})["imported"] for crew in ("day", "night")] == [1, 1]
    assert counts(load(text)) == (0, 2, [])


def test_next_months_export_joins_the_same_model_and_part(load):
    load("machine,date\nA,2024-01-05\n", "january.csv")
    assert counts(load("machine,date\n a ,2024-01-05\nB,2024-02-01\n", "february.csv")) == (1, 1, [])
    assert (MachineModel.objects.count(), Part.objects.count(), Machine.objects.count()) == (1, 1, 2)


def test_a_row_that_names_no_part_is_kept_unassigned(load):
    assert load(HEADER + BELT + "A,NA,2024-01-06\n")["unassigned"] == 1
    assert FailureRecord.objects.filter(part=None, item=None).count() == 1


def test_the_command_stores_good_rows_lists_bad_ones_and_fails(write):
    output = io.StringIO()
    with pytest.raises(CommandError, match="Row 3: column 'date': '2024-13-01' is not a date"):
        call_command(
            "import_failures", write(f"{HEADER}{BELT}A,Belt,2024-13-01\n,Belt,2024-01-07\n"), "--json", stdout=output
        )
    assert counts(json.loads(output.getvalue())) == (1, 0, [3, 4])
    assert FailureRecord.objects.count() == 1


def test_without_skipping_a_bad_row_stores_nothing(load):
    with pytest.raises(InputError, match="Nothing was imported"):
        load(f"{HEADER}{BELT}A,Belt,\n")
    assert not Machine.objects.exists()


def test_a_meter_in_another_unit_is_refused(load):
    load("machine,hours\nA,5\n")
    with pytest.raises(InputError, match=r"in km, but the model 'log' counts hours"):
        load("machine,Odometer (km)\nA,7\n")


def test_an_unknown_repair_type_is_made_with_its_effect_unknown(load):
    outcome = load("machine,date,repair\nA,2024-01-05,Weld\nA,2024-01-06,Replacement\n")
    assert RepairType.objects.get(name="Weld").effect is None
    assert "'Weld' is new" in " ".join(outcome["warnings"])
    assert FailureRecord.objects.get(source_row=3).repair_type.name == "replace"


def test_rows_are_hidden_while_written_and_gone_if_the_import_dies(load, monkeypatch):
    seen = []

    def die_after_a_chunk(context, share, message=""):
        if share > 0.3 and FailureRecord._base_manager.exists():
            seen.append((FailureRecord._base_manager.count(), FailureRecord.objects.count()))
            raise OSError("disk full")

    monkeypatch.setattr(writing, "ROWS_A_TRANSACTION", 2)
    with monkeypatch.context() as patch:
        patch.setattr(JobContext, "progress", die_after_a_chunk)
        with pytest.raises(InputError, match="Gave up"):
            load(HEADER + BELT * 5)
    assert seen == [(2, 0)] * 3
    assert not any(model._base_manager.exists() for model in (FailureRecord, Machine, Item, Part, MachineModel))
    assert counts(load(HEADER + BELT * 5)) == (5, 0, [])


def test_a_batch_left_by_a_killed_import_does_not_block_the_next(load):
    load(HEADER + BELT)
    ImportBatch.objects.update(status="writing")
    assert counts(load(HEADER + BELT)) == (1, 0, [])
    assert FailureRecord._base_manager.count() == 1


@pytest.mark.parametrize("case", ["dated", "metered", "ages"])
def test_the_site_and_the_file_command_give_the_same_plan(command, write, pumps_text, case):
    text, flags, unit = {
        "dated": (work_orders(np.random.default_rng(5), {"A": 900, "B": 700}), ["--where", "Action=Replace"], "days"),
        "metered": (pumps_text + "T3,,2025-11-05,2600,retired,,,\n", [], "hours"),
        "ages": (
            "unit,part,position,days,event\nA,Tyre,l,90,replacement\nA,Tyre,r,140,\nA,,,200,end\nB,,,150,end\n",
            [],
            "days",
        ),
    }[case]
    path = write(text)
    command("import_failures", path, *flags)
    plan = results.compute_now(SparesPlan.objects.create(horizon=300, horizon_unit=unit))
    from_file = command("plan_spares", path, "--horizon", 300, *flags)["parts"]
    assert [(line.part.number, line.positions, line.stock, line.mean_demand) for line in plan.lines.all()] == [
        (part["part"], part["positions"], part["stock"], approx(part["mean_demand"])) for part in from_file
    ]


def test_the_whole_excavator_log(command, reference_data):
    path = reference_data / "logs" / "excavators-cleaned.csv"
    outcome = command("import_failures", path)
    assert (counts(outcome), outcome["unassigned"]) == ((5485, 0, []), 1070)
    assert "Row 1812" in outcome["warnings"][0]
    assert counts(command("import_failures", path)) == (0, 5485, [])


def upload(text):
    return SimpleUploadedFile("log.csv", text.encode())


def test_the_upload_page_previews_then_imports_with_the_users_columns(admin_client, run_jobs):
    text = "Rig,date\nA,2024-01-05\nA,never\n"
    page = admin_client.post(admin_url(ImportBatch, "add"), {"file": upload(text)}, follow=True)
    assert page.context["form"]["column_machine"].value() == "Rig"
    url = page.redirect_chain[-1][0]
    chosen = {"headings": "Rig|date", "column_machine": "Rig", "column_date": "date", "import": "1"}
    assert "&#x27;never&#x27; is not a date" in admin_client.post(url, chosen).text
    assert ImportBatch.objects.get().job is None
    admin_client.post(url, chosen | {"skip_bad_rows": "on"})
    run_jobs()
    assert FailureRecord.objects.get().machine.serial == "A"
    assert "is not a date" in admin_client.get(url).text


def test_the_api_previews_and_imports(api, run_jobs):
    text = "Rig,date,crew\nA,01/02/2024,day\nA,03/02/2024,night\n"
    options = {"map": ["machine=Rig"], "where": ["crew=day"], "date_order": "dmy"}
    assert api.post("/api/v1/imports/preview/", {"file": upload(text), **options}).json()["imported"] == 1
    assert not Machine.objects.exists()
    batch = api.post("/api/v1/imports/", {"file": upload(text), **options}).json()
    run_jobs()
    assert api.get(f"/api/v1/imports/{batch['id']}/").json()["outcome"]["filtered_out"] == 1
    assert FailureRecord.objects.get().date == datetime.date(2024, 2, 1)


def test_an_upload_above_the_limit_is_refused(api, settings):
    settings.RELIABILITY = {"UPLOAD_MEGABYTES": 1}
    response = api.post("/api/v1/imports/", {"file": upload("x" * 2**21)})
    assert (response.status_code, "limit of 1 MB" in response.text) == (400, True)


@pytest.mark.parametrize("model", ["sparesplan", "lifestudy", "repairplan", "reportschedule", "replacementpolicy"])
def test_a_form_with_nothing_to_choose_leads_to_the_upload(model, admin_client, load, pumps_text):
    url, advice = f"/admin/maintenance/{model}/add/", "nothing to choose here yet"
    assert advice in admin_client.get(url).text
    load(pumps_text)
    assert advice not in admin_client.get(url).text
