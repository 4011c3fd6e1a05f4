"""Worksheets as the usual forms lay them out."""

import io

import openpyxl
import pytest

from fmea.models import Session
from fmea.readers.worksheet import read_worksheet
from reliability_core.errors import InputError
from reliability_core.tables import Source
from tests.fmea.test_import import reviewed, upload


def read(text, encoding="utf-8"):
    return read_worksheet(Source("sheet.csv", text.replace("|", "\n").encode(encoding)))


def steps(sheet):
    return [row.ratings[0].steps for row in sheet.rows]


@pytest.mark.parametrize(
    "headings",
    [
        "2. Process Step,2. Failure Mode (FM) of the Process Step,Severity (S) of FE,3. Failure Cause (FC) of the Work "
        "Element,Occurrence (O) of FC,Detection (D) of FC/FM,PFMEA AP,Severity (S),Occurrence (O),Detection (D)",
        "Item / Function / Requirement,Potential Failure Mode(s),How severe is it?,Potential Cause(s) / Mechanism(s),"
        "How often does it occur?,How well is it detected?,Recommended Action(s),Sev,Occ,Det",
        "Item,Mode,S1,Cause,O1,D1,RPN1,S2,O2,D2",
        "Item,Mode,SEV,Cause,OCC,DET,Actions,pSEV,pOCC,pDET",
        "Bauteil,Fehlerart,Bedeutung,Fehlerursache,Auftreten,Entdeckung,Maßnahme,Bedeutung,Auftreten,Entdeckung",
        "零件,潜在失效模式,严重度,失效原因,频度,探测度,建议措施,严重度,频度,探测度",
    ],
)
def test_the_ratings_before_action_are_the_current_ones(headings):
    [row] = read(f"{headings}|Valve,Sticks,8,Dirt,5,6,H,8,2,3").rows
    assert (row.item, row.cause, row.ratings[0].steps) == ("Valve", "Dirt", (8, 5, 6))
    assert row.actions[0].rescore.steps == (8, 2, 3)


def test_a_detection_column_of_words_is_not_the_rating():
    sheet = read("Item,Failure mode,S,O,Detection,D|Valve,Sticks,8,5,Weekly stroke test by operator,6")
    assert (steps(sheet), sheet.rows[0].controls) == ([(8, 5, 6)], "Weekly stroke test by operator")


def test_a_sheet_lacks_detection_only_if_no_column_could_hold_it():
    assert not read("Item,Failure mode,Severity,Likelihood,Risk|Valve,Sticks,4,2,8").rates_detection
    assert steps(read("Item,Failure mode,S,O,E,RPN|Valve,Sticks,8,5,6,240")) == [(8, 5, 6)]
    with pytest.raises(InputError, match="--map detection=E"):
        read("Item,Failure mode,S,O,E|Valve,Sticks,8,5,6")


def test_severity_holds_for_further_causes_but_not_for_another_effect():
    sheet = read("Item,Mode,Effect,S,Cause,O,D|Valve,Sticks,Flood,8,Dirt,5,6|,,,,Rust,2,3|,,Noise,,Wear,4,4")
    assert steps(sheet) == [(8, 5, 6), (8, 2, 3), ()]


@pytest.mark.parametrize("footer", ["Prepared by: QA,,Date:,,", ",Утвердил ________,,,", "Signature,,,,|Plant 2,,,,"])
def test_signatures_are_no_failure_modes(footer):
    assert steps(read(f"Item,Mode,S,O,D|Valve,Sticks,8,5,6|{footer}")) == [(8, 5, 6)]


def test_a_record_merged_down_several_rows_is_one():
    book, data = openpyxl.Workbook(), io.BytesIO()
    rows = [
        ["Item", "Mode", "S", "O", "D", "Action"],
        [],
        ["Valve", "Sticks", 8, 5, 6, "Filter"],
        [*[None] * 5, "Flush"],
    ]
    for row in (*rows, ["Pipe", "Leaks", 7, 2, 2]):
        book.active.append(row)
    for cells in ("F1:F2", *(f"{c}3:{c}4" for c in "ABCDE"), *(f"{c}5:{c}6" for c in "ABCDE")):
        book.active.merge_cells(cells)
    book.save(data)
    sheet = read_worksheet(Source("sheet.xlsx", data.getvalue()))
    assert (steps(sheet), sheet.rows[0].actions[0].description) == ([(8, 5, 6), (7, 2, 2)], "Filter; Flush")


@pytest.mark.parametrize(
    ("encoding", "item", "mode"),
    [
        ("gbk", "阀门", "轴承磨损"),
        ("cp949", "밸브", "베어링 마모"),
        ("cp932", "バルブ", "軸受の摩耗"),
        ("cp950", "閥門", "軸承磨損"),
        ("cp1251", "УЗЕЛ", "Течь"),
        ("cp1252", "Düse", "Über 90°C"),
    ],
)
def test_code_pages_are_told_apart(encoding, item, mode):
    [row] = read(f"Item,Mode,S,O,D|{item},{mode},8,5,6", encoding).rows
    assert (row.item, row.failure_mode) == (item, mode)


@pytest.mark.parametrize("rates_detection", [False, True])
def test_a_sheet_without_detection_in_a_session(draft, api, rates_detection):
    session = Session.objects.create(
        name="Imported", machine_model=draft.model, facilitator=draft.lead, rates_detection=rates_detection
    )
    outcome = upload(api, session, "item,failure mode,severity,occurrence\nPump,Leaks,8,3").json()
    session.refresh_from_db()
    said = any("takes the worksheet's scale" in warning for warning in outcome["warnings"])
    assert (said, session.rates_detection) == (rates_detection, False)
    assert reviewed(session)["rows"][0]["rpn"] == 24


@pytest.mark.parametrize(
    "text",
    [
        "Systemelement,Fehlerart,B,A,E,RPZ,B,A,E|Valve,Sticks,8,5,6,240,8,2,3",
        "Composant,Mode de défaillance,F,G,D|Valve,Sticks,5,8,6",
        "Элемент,Вид отказа,З,В,О|Valve,Sticks,8,5,6",
        "Process step,What could go wrong?,How severe?,How often?,How detectable?|Valve,Sticks,8,5,6",
        "Item,Mode,Severity,Occurrence,Detection|Valve,Sticks,8 - Very high indeed,Moderate (5),6",
        "Item,Mode,S,O,D|Which part?,How?,How bad?,How often?,How well seen?|Valve,Sticks,8,5,6",
        "Item,Mode,Effect,S,Cause,O,D|Valve,Sticks,Noise,3,Dirt,5,6|,,Flood,8,,,",
    ],
)
def test_initials_labels_prompts_and_further_effects(text):
    assert steps(read(text)) == [(8, 5, 6)]


def test_three_unknown_columns_of_ratings_are_asked_about():
    with pytest.raises(InputError, match="--map severity=Zn"):
        read("Item,Mode,Zn,Wy,Wk|Valve,Sticks,8,5,6")
