"""Logs and lists as maintenance systems export them."""

import pytest

from maintenance.methods.history.log import Kind
from maintenance.models import FailureRecord, ImportBatch
from maintenance.readers.history import machines
from maintenance.readers.history.failure_log import read_failure_log
from maintenance.readers.spares import parts
from reliability_core.errors import InputError
from reliability_core.links import admin_url
from reliability_core.tables import Source, TableOptions, read_table
from tests.maintenance.test_import import upload

JAN, MAR, JUN = "2023-01-10", "2023-03-15", "2023-06-20"


def source(text):
    return Source("log.csv", text.replace("|", "\n").encode())


def read(text, **flags):
    log = read_failure_log(source(text), TableOptions.from_flags(flags))
    assert not log.rejected
    return log


def failures(text, **flags):
    return [(str(r.date), r.quantity) for r in read(text, **flags).rows if r.is_record and r.kind is Kind.FAILURE]


@pytest.mark.parametrize(
    ("heading", "failure", "other"),
    [
        ("STATUS", "COMP", "CAN"),
        ("System status", "TECO CNF PRC", "CRTD DLFL NMAT"),
        ("Состояние", "Выполнен", "Отменён"),
        ("Stage", "Completed", "Cancelled"),
        ("WO Status", "Closed", "Scheduled"),
        ("Пометка удаления", "Нет", "Да"),
        ("Cancelled", "", "X"),
        ("Проведен", "Да", "Нет"),
        ("Resolution", "Fixed", "Duplicate"),
        ("Stan", "OK", "Cancelled"),
        ("状态", "已完成", "已取消"),
        ("Notes", "Cancelled flight after a leak", "cancelled - raised in error"),
        ("Transaction", "Issue", "Receipt"),
        ("Movement type", "261", "101"),
        ("Category", "Breakdown", "Service"),
        ("Type", "Corrective", "Preventive"),
        ("Maintenance", "Unplanned", "Planned"),
        ("Вид работ", "Аварийный", "ППР"),
        ("Work done", "Replace", "Inspect"),
        ("Censored", "0", "1"),
        ("Failure", "1", "0"),
        ("Is planned", "no", "yes"),
    ],
)
def test_a_column_that_tells_failures_from_other_rows_is_read(heading, failure, other):
    text = f"Asset,Date,{heading}|A,{JAN},{failure}|A,{MAR},{other}|B,{JUN},{failure}"
    assert failures(text) == [(JAN, 1), (JUN, 1)]


def test_cancelled_and_future_orders_do_not_end_the_log():
    log = read(f"Asset,Date,Status|A,{JAN},CLOSE|A,{JUN},CAN|A,2150-01-01,CLOSE")
    assert ([str(row.date) for row in log.rows], log.left_out) == ([JAN], 2)


def test_an_open_order_with_no_actual_date_is_left_out():
    assert failures(f"ASSETNUM,STATUS,ACTFINISH,TARGSTARTDATE|A,CLOSE,{MAR},{JAN}|A,WSCH,,{JUN}") == [(MAR, 1)]


def test_letters_for_removal_and_installation_need_their_heading():
    assert failures(f"Asset,Date,R/I|A,{JAN},R|A,{JAN},I") == [(JAN, 1)]
    assert "movement" not in read(f"Asset,Date,Code|A,{JAN},R|A,{MAR},I").columns


def test_planned_work_long_after_an_old_export_is_left_out():
    rows = "|".join(f"A,2015-{month:02}-01,CM" for month in range(1, 13))
    assert max(row.date.year for row in read(f"Asset,Date,Worktype|{rows}|A,2019-05-01,PM").rows) == 2015


@pytest.mark.parametrize(
    ("columns", "field", "heading"),
    [
        ({"Asset": "A A A", "Date": "d", "Hours": "2 4.5 6"}, "meter", None),
        ({"Asset": "A A A", "Date": "d", "Days": "3 1 2"}, "meter", None),
        ({"Asset": "A A A", "Date": "d", "Hours": "20 700 1500"}, "meter", "Hours"),
        ({"Asset": "A B C", "Date": "2020-01-01 " * 3, "Failure date": "d"}, "date", "Failure date"),
        ({"Asset": "A A A", "Date": "d", "Hours": "900 400 150"}, "meter", None),
        ({"Reg No": "A B A", "Date": "d", "Unit": "PC EA PC"}, "machine", "Reg No"),
        ({"Asset": "A B C", "Start date": "2020-01-01 " * 3, "Date failed": "d"}, "date", "Date failed"),
        ({"Asset": "A B C", "Notif.date": "d", "Basic fin. date": "d"}, "date", "Notif.date"),
        ({"Asset": "A B C", "Date": "d", "Material": "71 72 71"}, "part", "Material"),
        ({"Asset": "A B C", "Date": "d", "QtyIssued": "1 4 2"}, "quantity", "QtyIssued"),
        ({"Date": "d", "Odometer": "100 900 1700", "Garage": "X Y X"}, "machine", None),
    ],
)
def test_columns_are_chosen_by_their_values(columns, field, heading):
    cells = [[JAN, MAR, JUN] if values == "d" else values.split() for values in columns.values()]
    assert read("|".join(map(",".join, [columns, *zip(*cells, strict=True)]))).columns.get(field) == heading


def test_one_refusal_names_everything_and_its_flags_work():
    text = "Thing,Date,Order type|A,01/02/2023,Z1|B,03/04/2023,Z2|A,05/06/2023,Z1"
    with pytest.raises(InputError) as refusal:
        read(text)
    for flag in ("--map machine=Thing", "--map 'event=Order type'", "--date-order"):
        assert flag in str(refusal.value)
    answers = {"map": ["machine=Thing", "event=Order type"], "means": ["event:Z1=failure", "event:Z2=preventive"]}
    assert failures(text, date_order="dmy", **answers) == [("2023-02-01", 1), ("2023-06-05", 1)]


@pytest.mark.parametrize(
    "text",
    [
        f"Asset,Part,Date,Qty|A,Seal,{JAN},3|A,Seal,{MAR},-1|A,Seal,{JUN},1",
        f"Asset,Part,Date,Qty|A,Seal,{JAN},-3|A,Seal,{MAR},1|A,Seal,{JUN},-1",
        f"Order,Asset,Part,Date,Qty,MvT|7,A,Seal,{JAN},3,261|7,A,Seal,{MAR},1,262|8,A,Seal,{JUN},1,261",
        f"Asset,Part,Date,Qty,MvT|A,Seal,{JAN},3,221|A,Seal,{MAR},1,222|A,Seal,{MAR},40,501|A,Seal,{JUN},1,261",
        f"Asset,Part,Date,Qty issued,Qty returned|A,Seal,{JAN},3,1|A,Seal,{JUN},1,0",
        f"Asset,Part,Date,Qty|A,Seal,{JAN},2 EA|A,Seal,{JUN},1 EA|2 records selected",
        "Машина;Деталь;Дата;Количество|A;Seal;10.01.2023;2,000|A;Seal;20.06.2023;1,000",
        f"Asset,Part,Date,Qty,UoM|A,X46,{JAN},1.5,L|A,X46,{JUN},1,L",
    ],
)
def test_returns_and_litres(text):
    assert failures(text) == [(JAN, 2), (JUN, 1)]


@pytest.mark.parametrize("heading", ["Action", "Event"])
def test_a_removal_and_its_fitting_are_one_replacement(heading):
    rows = [(JAN, "Installed"), (MAR, "Installed"), (MAR, "Removed"), (JUN, "Removed"), ("2023-06-22", "Installed")]
    text = f"Asset,Date,{heading}|" + "|".join(f"A,{day},{word}" for day, word in rows)
    assert failures(text) == [(MAR, 1), (JUN, 1)]


def test_a_column_of_actions_gives_both_the_event_and_the_repair():
    rows = read(f"Asset,Date,Action|A,{JAN},Replace|A,{MAR},Inspect|A,{JUN},Repair").rows
    assert [row.repair for row in rows if row.is_record] == ["Replace", "Repair"]


def test_each_line_of_an_order_has_its_own_id():
    text = f"Work order,Asset,Part,Date|W,A,Seal,{JAN}|W,A,Hose,{JAN}|X,A,Seal,{MAR}"
    assert [row.id for row in read(text).rows] == ["W/Seal", "W/Hose", "X"]


def stock(text):
    table = read_table(source(text), parts.FIELDS)
    rows = parts.parse_parts(table)
    table.raise_for_bad_rows()
    return {row.part: row.on_hand for row in rows}


@pytest.mark.parametrize(
    "text",
    [
        "Part,Min stock,Current stock,Stock value|Belt,2,6,180",
        "Item No.,Qty,QtyOnHand|Belt,1,6",
        "Номенклатура,Начальный остаток,Конечный остаток|Belt,9,6",
        "Material,SLoc,Unrestricted|Belt,0001,2|Belt,0002,4|Belt,0003,1-",
        "Part,SOH,UoM|Belt,6.4,m",
        "Part,On hand|Belt,6 EA",
        "Part,Min,Max,Current|Belt,2,10,6",
        "Part,Stock North,Stock South,Total stock|Belt,4,2,6",
        "Part,Store,On hand|Belt,N,4|,S,2|Belt,Total,6",
    ],
)
def test_stock_on_hand(text):
    assert stock(text) == {"Belt": 6}


def test_a_part_is_found_by_a_name_that_is_its_alone():
    table = read_table(source("Part No,Description,On hand|71,Belt,6|72,Hose,1|73,Hose,2"), parts.FIELDS)
    terms = parts.terms_by_part(parts.parse_parts(table))
    assert {name: own.on_hand for name, own in terms.items()} == {"belt": 6, "71": 6, "72": 1, "73": 2}


def test_stock_in_doubt_is_asked_about():
    with pytest.raises(InputError, match="--map on_hand=Lgr"):
        stock("Part,Lgr|Belt,6|Fan,0")
    with pytest.raises(InputError, match="also has 'Belt'"):
        stock("Part,Store,On hand|Belt,N,6|Belt,N,1")


def test_a_list_of_machines_says_which_are_retired():
    text = "Equipment No.,Commissioning date,Status|A,2019-04-01,OPERATING|B,2018-04-01,DECOMMISSIONED"
    rows = machines.parse_machines(read_table(source(text), machines.FIELDS))
    assert [(r.machine, r.values["in_service_from"].year, r.values["retired"]) for r in rows] == [
        ("A", 2019, False),
        ("B", 2018, True),
    ]


@pytest.mark.django_db
def test_rows_stored_before_a_column_was_understood_are_recognised(command, tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(f"Asset,Part,Date,Hours,Qty used\nA,Seal,{JAN},2,1\nA,Seal,{MAR},3,4\nA,Seal,{JUN},1,1")
    command("import_failures", path, "--map", "quantity=", "--map", "meter=")
    path.write_text(f"Asset,Part,Date,Qty used\nA,Seal,{JAN},1\nA,Seal,{MAR},4\nA,Seal,{JUN},1")
    outcome = command("import_failures", path)
    assert (outcome["imported"], outcome["updated"], outcome["unchanged"]) == (0, 1, 2)
    assert sorted(FailureRecord.objects.values_list("quantity", flat=True)) == [1, 1, 4]


@pytest.mark.django_db
def test_the_page_asks_beside_the_error_and_takes_no_for_an_answer(admin_client):
    text = f"Asset,Date,Order type\nA,{JAN},Z1\nA,{MAR},Z2\n"
    page = admin_client.post(admin_url(ImportBatch, "add"), {"file": upload(text)}, follow=True)
    assert "could hold event" in page.context["fault"]
    assert "--" not in page.context["fault"]
    assert "column_event" in [field.name for field in page.context["cures"]]
    answer = {"headings": "Asset|Date|Order type", "column_machine": "Asset", "column_date": "Date"}
    assert not admin_client.post(page.redirect_chain[-1][0], answer | {"column_event": "(none)"}).context["fault"]
