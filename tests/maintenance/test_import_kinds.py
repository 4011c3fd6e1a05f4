import datetime
import html
import re
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.urls import reverse

from maintenance.models import FailureRecord, ImportBatch, LifeStudy, Machine, MeterReading, ReplacementPolicy
from maintenance.services import imports
from reliability_core.links import admin_url
from reliability_core.models import Item, MachineModel, Part
from reliability_core.tables import Source
from tests.maintenance.logs import log_of

pytestmark = pytest.mark.django_db


def test_a_sap_export():
    [row] = log_of(
        "Notification;Order;Description;Functional Loc.;Description;Equipment;Description;Bas. start date;"
        "Malfunct. start;Breakdown dur.;ObjPartCodeText;Damage Code\n"
        "10004711;4000815;Seal leaks;PL-01;Pump house;000123;Feed pump;07.03.2024;05.03.2024;2,50;Seal;D010\n"
    ).rows
    assert (row.id, row.machine, row.part, row.mode, row.description) == (
        "10004711",
        "000123",
        "Seal",
        "D010",
        "Seal leaks",
    )
    assert (row.date, row.downtime) == (datetime.date(2024, 3, 5), 2.5)


def test_a_maximo_export():
    rows = log_of(
        "WONUM,ASSETNUM,REPORTDATE,WORKTYPE,PROBLEMCODE,ACTTOTALCOST\n"
        '1001,11430,3/14/24 11:30 PM,CM,LEAK,"$1,250.00"\n1002,11430,4/1/24 8:00 AM,PM,,80\n'
    ).rows
    assert [(row.id, row.date.month, row.kind, row.cost) for row in rows] == [
        ("1001", 3, "failure", 1250),
        ("1002", 4, "preventive", 80),
    ]


def test_a_russian_log():
    log = log_of(
        "Гаражный номер;Деталь;Дата отказа;Пробег, км;Событие;Простой, мин\n7;Насос;5 марта 2024;12 500;отказ;90\n"
    )
    assert (log.unit, log.rows[0].meter, log.rows[0].downtime, log.rows[0].part) == ("km", 12500, 1.5, "Насос")


def test_the_command_takes_the_meanings_of_the_files_words(command, write):
    path = write(
        "machine,date,Type,Action\nA,2024-01-05,PM01,Replace\nA,2024-02-05,PM02,Modify_Replace\nA,2024-03-05,PM01,NA\n"
    )
    columns = ["--map", "event=Type", "--map", "replaced=Action"]
    with pytest.raises(CommandError, match=r"'PM01' is not understood.*--means"):
        command("import_failures", path, *columns)
    words = [
        "event:PM01=failure",
        "event:pm02=preventive",
        "replaced:Replace=yes",
        "replaced:Modify_Replace=yes",
        "replaced:*=no",
    ]
    command("import_failures", path, *columns, *(f"--means={word}" for word in words))
    stored = FailureRecord.objects.order_by("date").values_list("kind", "replaced")
    assert list(stored) == [("failure", True), ("preventive", True), ("failure", False)]


def confirm_page(client, text, kind="failures"):
    upload = SimpleUploadedFile("export.csv", text.encode())
    page = client.post(admin_url(ImportBatch, "add"), {"file": upload, "kind": kind}, follow=True)
    return page, page.redirect_chain[-1][0]


def as_shown(page, **more):
    return {field.name: field.value() for field in page.context["form"] if field.value()} | more


def test_columns_and_meanings_are_remembered_for_the_next_export(admin_client, run_jobs):
    january = "Rig,date,Type\nA,2024-01-05,PM01\nA,2024-01-20,PM02\n"
    page, url = confirm_page(admin_client, january)
    page = admin_client.post(url, as_shown(page, column_machine="Rig", column_event="Type"))
    words = {field.label: field.name for field in page.context["form"] if field.name.startswith("means_")}
    admin_client.post(url, as_shown(page) | {words["PM01"]: "failure", words["PM02"]: "preventive", "import": "1"})
    run_jobs()
    # February overlaps January and has no PM02, whose meaning March still needs.
    for export in ("Type,Rig,date\nPM01,A,2024-01-05\nPM01,A,2024-02-03\n", "Rig,date,Type\nA,2024-03-01,PM02\n"):
        page, url = confirm_page(admin_client, export)
        assert "Filled in as for export.csv" in page.text
        admin_client.post(url, as_shown(page) | {"import": "1"})
        run_jobs()
    kinds = FailureRecord.objects.order_by("date").values_list("kind", flat=True)
    assert list(kinds) == ["failure", "preventive", "failure", "preventive"]


def test_bad_rows_can_be_downloaded_mended_and_loaded(load, admin_client):
    load("machine;date;cost;notes\nA;2024-01-05;1,5;fine\nA;2024-31-01;-2,5;=SUM(A1)\n", skip_bad_rows=True)
    text = admin_client.get(admin_url(ImportBatch, "bad_rows", ImportBatch.objects.get().pk)).getvalue().decode()
    assert "Row 3: column 'date'" in text
    assert ";=SUM" not in text
    assert load(text.replace(";2024-31-01", ";2024-01-31"))["imported"] == 1
    assert FailureRecord.objects.values_list("cost", "description").first() == (Decimal("-2.5"), "=SUM(A1)")


def test_undoing_removes_what_was_added_and_puts_back_what_was_changed(load, api, run_jobs):
    load("id,machine,part,date,cost,notes\n1,A,Belt,2024-01-05,10.10,first\n")
    second = "id,machine,part,date,cost,notes,event\n1,A,Belt,2024-01-05,99,second,\n"
    second += "2,B,Fan,2024-02-01,,,\n,A,,2024-03-01,,,retired\n"
    load(second)
    FailureRecord.objects.filter(external_id="1").update(description="edited by hand")
    url = f"/api/v1/imports/{ImportBatch.objects.first().pk}/undo/"
    assert api.post(url).status_code == 200
    run_jobs()
    assert list(FailureRecord._base_manager.values_list("cost", "description")) == [
        (Decimal("10.10"), "edited by hand")
    ]
    assert list(Machine.objects.values_list("serial", "retired")) == [("A", False)]
    assert (Part.objects.get().number, Item.objects.count()) == ("Belt", 1)
    assert "only once" in api.post(url).text
    assert (load(second)["imported"], FailureRecord.objects.count()) == (2, 2)


def test_meter_readings_make_no_failures_and_no_part(command, write):
    path = write("Equipment,Date,Reading\nA,2024-01-05,120\nA,2024-02-05,340\n")
    assert [command("import_table", "readings", path)["imported"] for _ in range(2)] == [2, 0]
    assert (MeterReading.objects.count(), FailureRecord.objects.count(), Part.objects.count()) == (2, 0, 0)


def test_a_stock_list_updates_only_what_it_gives(command, write):
    Part.objects.create(number="007", name="Belt", cost=5, on_hand=9)
    text = 'Material,Price,In stock,Failure cost\n007,,0,\n1001,"$2,000.00",3,9000\n'
    outcome = command("import_table", "parts", write(text))
    assert (outcome["imported"], outcome["updated"]) == (1, 1)
    assert list(Part.objects.values_list("number", "name", "cost", "on_hand")) == [
        ("007", "Belt", 5, 0),
        ("1001", "", 2000, 3),
    ]
    assert ReplacementPolicy.objects.get(part__number="1001").failure_cost == 9000
    with pytest.raises(CommandError, match="Row 3: column 'part': row 2 also has 'a'"):
        command("import_table", "parts", write("part\nA\na\n"))


def test_a_machine_list_obeys_the_same_rules_as_the_form(command, write, pumps):
    text = "machine,model,usage unit,retired on\nT1,,,2024-12-31\nT2,,,2025-11-01\nK,Truck,km,\nL,Truck,hours,\n"
    with pytest.raises(CommandError, match=r"(?s)Row 2: It has a later record.*Row 5: the model 'Truck' counts km"):
        command("import_table", "machines", write(text))
    assert dict(Machine.objects.values_list("serial", "retired")) == {"T1": False, "T2": True, "T3": False, "K": False}


def test_a_kind_needs_the_permissions_for_its_rows(user_with):
    assert imports.importable_kinds(user_with("add_importbatch", "add_meterreading", "add_part")) == ["readings"]


LISTS = {"machines": Machine, "parts": Part, "readings": MeterReading, "failures": FailureRecord}


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_every_list_reads_back_unchanged_here_and_into_an_empty_site(pumps, admin_client, extension):
    model, machine = MachineModel.objects.get(), Machine.objects.first()
    tyre = Part.objects.create(number="007", name="=cmd()", cost="12.50")
    for side in ("left", "right"):
        item = Item.objects.create(machine_model=model, name="Tyre", position=side, part=tyre)
        FailureRecord.objects.create(
            machine=machine, item=item, date="2025-11-02", time="13:05", meter=4000.25, cost="-3.10", description="NA"
        )
    MeterReading.objects.create(machine=machine, date="2025-11-03", inspection=True)

    def export(model):
        return admin_client.get(admin_url(model, "export", extension)).getvalue()

    def as_text():
        return [sorted(admin_client.get(admin_url(m, "export", "csv")).getvalue().splitlines()) for m in LISTS.values()]

    files, before = {kind: export(model) for kind, model in LISTS.items()}, as_text()
    for kind, data in files.items():
        assert (
            imports.import_now(Source(f"x.{extension}", data), kind=kind).outcome["unchanged"]
            == LISTS[kind].objects.count()
        )
    for model in (FailureRecord, MeterReading, Machine, MachineModel, Part):
        model.objects.all().delete()
    for kind, data in files.items():
        imports.import_now(Source(f"x.{extension}", data), kind=kind)
    assert as_text() == before


def test_an_export_keeps_the_lists_filters(pumps, admin_client):
    text = admin_client.get(admin_url(FailureRecord, "export", "csv", q="T3")).getvalue().decode()
    assert [line.split(",")[2] for line in text.splitlines()] == ["machine", "T3"]


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_every_template_loads_as_it_is(admin_client, extension):
    def template(name):
        return admin_client.get(reverse("reliability:template", args=[name, extension])).getvalue()

    for kind in [kind for kind in ImportBatch.KINDS if kind != "lives"]:
        outcome = imports.import_now(Source(f"{kind}.{extension}", template(kind)), kind=kind).outcome
        assert (outcome["warnings"], outcome["imported"] + outcome["updated"] > 0) == ([], True)
    page = admin_client.post(admin_url(LifeStudy, "table"), {"file": SimpleUploadedFile("t", template("lives"))})
    assert re.search(r"Failures</dt><dd>4<.*Suspensions</dt><dd>6<", html.unescape(page.text))


@pytest.mark.parametrize(
    ("name", "rows", "records"),
    [
        ("excavators", 5485, 5485),
        ("ValveSeat", 89, 48),
        ("BrakingGrids", 83, 50),
        ("wind-farm-1-failures-training", 23, 23),
        ("PdM_failures", 761, 761),
        ("PdM_maint", 3286, 3286),
    ],
)
def test_every_public_log_imports_whole(command, reference_data, name, rows, records):
    outcome = command("import_failures", reference_data / "logs" / f"{name}.csv")
    # A text that names several parts makes a record for each.
    assert (outcome["imported"], len(set(FailureRecord.objects.values_list("source_row")))) == (rows, records)
    if name == "excavators":
        said = " ".join(outcome["warnings"])
        assert ("358 rows the same as an earlier row" in said, "6 rows with a negative cost" in said) == (True, True)
