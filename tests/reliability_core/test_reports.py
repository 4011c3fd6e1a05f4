import io
from xml.etree import ElementTree

import openpyxl
import pytest

from reliability_core.i18n import format_number, format_percent
from reliability_core.reports import (
    Answer,
    Axis,
    Chart,
    Facts,
    Folded,
    Grid,
    Link,
    Notice,
    Number,
    Paragraph,
    Report,
    Series,
)
from reliability_core.reports.html import blocks_html
from reliability_core.reports.pdf import report_pdf
from reliability_core.reports.svg import chart_svg
from reliability_core.reports.text import report_text
from reliability_core.reports.xlsx import report_xlsx

AWKWARD = '=1+1 <script>x</script> $\\frac$ #panic("markup") Насос'
CHART = Chart(AWKWARD, Axis(AWKWARD), Axis("y"), [Series(AWKWARD, [1, 2], [3, None]), Series("b", [1], [1], "bars")])
REPORT = Report(
    AWKWARD,
    [
        Paragraph(AWKWARD),
        Notice([AWKWARD]),
        Facts([(AWKWARD, Link(AWKWARD, "/a"))]),
        Grid("Parts", [AWKWARD, "Share"], [[AWKWARD, Number.percent(0.123456)], ["007", None]]),
        CHART,
    ],
)


def test_a_page_escapes_users_text():
    html = blocks_html(REPORT.blocks)
    assert "<script>" not in html
    assert html.count("&lt;script&gt;") >= 8


def test_a_chart_shows_users_text_letter_for_letter():
    assert AWKWARD in list(ElementTree.fromstring(chart_svg(CHART, for_page=True)).itertext())


def test_a_workbook_holds_text_as_text_and_numbers_unrounded():
    book = openpyxl.load_workbook(io.BytesIO(report_xlsx(REPORT)))
    assert list(book["Parts"].values) == [(AWKWARD, "Share"), (AWKWARD, 0.123456), ("007", None)]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_a_pdf_does_not_run_users_text_as_markup():
    assert report_pdf(REPORT).startswith(b"%PDF")


def test_a_page_folds_the_method_away_and_files_hold_it_in_full():
    report = Report("Pump", [Answer("Hold 4."), Folded("Method", [Grid("Fit", ["Shape"], [[2.5]])]), Folded("No", [])])
    before, _, inside = blocks_html(report.blocks).partition("<details")
    assert ("Hold 4." in before, "2.5" in inside, "<details" in inside) == (True, True, False)
    assert report_text(report).split() == ["Pump", "Hold", "4.", "Method", "Fit", "Shape", "2.5"]
    assert list(openpyxl.load_workbook(io.BytesIO(report_xlsx(report)))["Fit"].values) == [("Shape",), (2.5,)]
    assert report_pdf(report).startswith(b"%PDF")


def test_users_text_cannot_steer_the_terminal():
    assert report_text(Report("a\x1b[2Jb", [])) == "a [2Jb"


@pytest.mark.parametrize(
    ("value", "text"), [(0.000123456, "0.0001235"), (12.3456, "12.35"), (123456.7, "123,457"), (None, "–")]
)
def test_figures_are_rounded_but_keep_whole_units(value, text):
    assert format_number(value) == text


def test_a_percentage_is_never_rounded_to_certainty():
    assert [format_percent(share) for share in (0.99999, 1, 0.00001)] == [">99.9%", "100.0%", "<0.1%"]
