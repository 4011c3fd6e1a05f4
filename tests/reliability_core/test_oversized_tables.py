"""Small files that would take gigabytes or hours to lay out, and odd ones that must still be read."""

import io
import struct
import zipfile

import pytest

from reliability_core.errors import InputError
from reliability_core.tables import workbooks
from tests.reliability_core.test_table_formats import read, xls, xlsx

ROWS = [["name", "value"], ["a", 5]]
REFUSED = "far more cells|cannot be opened|more than"


def edited(old, new, member="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(io.BytesIO(xlsx(ROWS))) as book, zipfile.ZipFile(output := io.BytesIO(), "w") as copy:
        assert old.encode() in book.read(member)
        for name in book.namelist():
            copy.writestr(
                name, book.read(name).replace(old.encode(), new.encode()) if name == member else book.read(name)
            )
    return output.getvalue()


@pytest.mark.parametrize(
    "stray",
    [
        '<row r="99001"><c r="ALL99001"><v>1</v></c></row>',
        '<row r="99001"><c t="n" r="ALL99001"><v>1</v></c></row>',
        "<row r='99001'><c r='all99001'><v>1</v></c></row>",
        '<row r="1048576"><c s="0" r="XFD1048576"><v>1</v></c></row>',
        '<row r="99001"><c r="ALL99001" t="n"><v>1</v></c></row><row r="3"><c r="A3" t="n"><v>1</v></c></row>',
        '<row r="900000">' + "<c><v>1</v></c>" * 99 + "</row>",
        '<c r="ALL99001"><v>1</v></c>',
    ],
    ids=["bare number", "address second", "other quotes", "last cell", "out of order", "no address", "no row"],
)
def test_a_stray_cell_is_refused_however_it_is_written(stray):
    with pytest.raises(InputError, match=REFUSED):
        read(edited("</sheetData>", f"{stray}</sheetData>"))


def test_cells_with_no_address_are_read():
    assert read(edited('<c r="B2" t="n">', "<c>")).numbers("value") == [5]


def test_an_ordinary_workbook_needs_no_second_process(monkeypatch):
    monkeypatch.setattr(workbooks, "sheet_extents", None)
    assert read(xlsx(ROWS)).numbers("value") == read(xls(ROWS)).numbers("value") == [5]


def test_an_xls_whose_sectors_form_a_loop_is_refused():
    data = bytearray(xls(ROWS))
    entry = data.index("Workbook".encode("utf-16-le"))
    # Make the workbook a small stream that starts at sector 0, and add a table of small sectors in which 0 leads to 0.
    struct.pack_into("<ii", data, entry + 116, 0, 100)
    sectors = len(data) // 512 - 1
    struct.pack_into("<ii", data, 60, sectors, 1)
    struct.pack_into("<ii", data, entry - 128 + 116, sectors + 1, 512)
    (allocation,) = struct.unpack_from("<i", data, 76)
    struct.pack_into("<ii", data, 512 * (allocation + 1) + 4 * sectors, -2, -2)
    with pytest.raises(InputError, match="cannot be opened"):
        read(bytes(data) + bytes(1024))


@pytest.mark.parametrize(
    "text",
    [
        "name" + ",x" * 999 + "\n" + "a\n" * 90_000,
        "<table><tr><td>name" + "<tr><td colspan=999>a" * 30_000,
        "<table><tr><td>name<td colspan=990><td rowspan=90000>a" + "<tr>" * 90_000,
    ],
    ids=["short rows", "wide cells", "tall cell"],
)
def test_text_that_spans_far_more_cells_than_it_holds_is_refused(text):
    with pytest.raises(InputError, match="far more cells"):
        read(text)


def test_a_marked_section_that_python_does_not_know_is_a_comment():
    assert read("<table><![ odd]><![if x]><tr><td>name<tr><td>a</table>").texts("name") == ["a"]


def test_absurd_choices_of_sheet_and_delimiter_are_refused():
    with pytest.raises(InputError, match="has no sheet"):
        read(xlsx(ROWS), sheet="9" * 5000)
    assert read('sep="\nname\na\n').texts("name") == ["a"]
