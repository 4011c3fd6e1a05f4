"""One table saved in every way must read the same."""

import datetime
import io
import zipfile

import openpyxl
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from odf import opendocument
from odf import table as odf_table
from odf import text as odf_text

from reliability_core.errors import InputError
from reliability_core.tables import Field, Source, TableOptions, limits, read_table
from reliability_core.tables.writing import TABLE_WRITERS

FIELDS = [Field("name", ("деталь",)), Field("value", ("цена",)), Field("when", ("дата",)), Field("severity", ("S",))]
DAY = datetime.date(2024, 3, 14)
quick = settings(max_examples=120, derandomize=True, deadline=None, database=None)


def read(data, **options):
    return read_table(Source("t", data.encode() if isinstance(data, str) else data), FIELDS, TableOptions(**options))


def saved(save):
    save(output := io.BytesIO())
    return output.getvalue()


def xlsx(rows, merges=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for top, bottom, left, right in merges:
        book.active.merge_cells(start_row=top + 1, end_row=bottom + 1, start_column=left + 1, end_column=right + 1)
    return saved(book.save)


def xls(rows, merges=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet", cell_overwrite_ok=True)
    for merge in merges:
        sheet.merge(*merge)
    for line, row in enumerate(rows):
        for column, value in enumerate(row):
            if value == "#DIV/0!":
                sheet.row(line).set_cell_error(column, value)
            elif value is not None:
                sheet.write(
                    line, column, value, xlwt.easyxf(num_format_str="yyyy-mm-dd" if value == DAY else "General")
                )
    return saved(book.save)


def ods(rows, merges=()):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), odf_table.Table(name="Sheet")
    spans = {
        (t, left): {"numberrowsspanned": b - t + 1, "numbercolumnsspanned": r - left + 1} for t, b, left, r in merges
    }
    for line, row in enumerate(rows):
        sheet.addElement(element := odf_table.TableRow())
        for column, value in enumerate(row):
            typed = {"valuetype": "float", "value": value} if isinstance(value, int | float) else {}
            typed = {"valuetype": "date", "datevalue": value.isoformat()} if value == DAY else typed
            element.addElement(cell := odf_table.TableCell(**typed, **spans.get((line, column), {})))
            cell.addElement(odf_text.P(text="" if value is None else "shown" if typed else value))
    sheet.addElement(rest := odf_table.TableRow(numberrowsrepeated=1_048_000))
    rest.addElement(odf_table.TableCell(numbercolumnsrepeated=16_384))
    book.spreadsheet.addElement(sheet)
    return saved(book.save)


def html(rows, merges=()):
    spans = {(t, left): f" rowspan={b - t + 1} colspan={r - left + 1}" for t, b, left, r in merges}
    covered = {(y, x) for t, b, left, r in merges for y in range(t, b + 1) for x in range(left, r + 1)} - set(spans)
    lines = (
        "".join(f"<td{spans.get((y, x), '')}>{value or ''}" for x, value in enumerate(row) if (y, x) not in covered)
        for y, row in enumerate(rows)
    )
    return f"<html><table><tr>{'<tr>'.join(lines)}</table>"


FORMATS = pytest.mark.parametrize("save", [xlsx, xls, ods, html])


@FORMATS
def test_titles_a_merged_header_of_three_rows_and_merged_data(save):
    rows = [
        ["Plant report", None, None, None, None],
        ["Rate from 1 to 10", None, None, None, None],
        ["Name", "When", "Assessment", None, None],
        [None, None, "Value", "Before", "After"],
        [None, None, "(h)", "S", "S"],
        [1001, DAY, 2.5, 7, 3],
        [None, DAY, 4, 8, 2],
        ["007", DAY, 1, 9, 1],
        ["Total", None, 7.5, None, None],
    ]
    table = read(save(rows, [(2, 4, 0, 0), (2, 4, 1, 1), (2, 2, 2, 4), (5, 6, 0, 0)]))
    assert (table.texts("name"), table.row_numbers) == (["1001", "1001", "007"], [6, 7, 8])
    assert (table.numbers("value"), table.numbers("severity")) == ([2.5, 4, 1], [7, 8, 9])
    assert ({moment.date() for moment in table.moments("when")}, table.problems) == ({DAY}, [])


@FORMATS
def test_an_error_cell_is_a_bad_row_and_not_an_empty_one(save):
    table = read(save([["name", "value"], ["a", "#DIV/0!"], ["b", 2]]))
    assert table.numbers("value") == [None, 2]
    assert [str(problem) for problem in table.problems] == ["Row 2: column 'value': '#DIV/0!' is not a number."]


def test_a_formula_that_was_never_computed_is_a_bad_row():
    table = read(xlsx([["name", "value"], ["a", "=1+1"]]))
    table.numbers("value")
    assert "NOT COMPUTED" in table.problems[0].reason


@pytest.mark.parametrize(
    "text",
    [
        "name,value\n,(h)\na,5\n",
        "Group,\nname,value\na,5\n",
        "name,Rating,\n,value,S\na,5,1\n",
        "name,value,when,S\n1,2,3,4\na,5,,\n",
        "N A M E ;VАLUЕ\na;5\n",
        "ДETAЛЬ;Цeнa, руб.\na;5\n",
    ],
    ids=["units", "group", "sub-headings", "column numbers", "Cyrillic letters", "Latin letters"],
)
def test_headers_as_people_write_them(text):
    table = read(text)
    assert (table.texts("name"), table.numbers("value")) == (["a"], [5])


def test_empty_cells_mean_as_above_only_when_the_user_says_so():
    text = "name,value\na,1\n,2\n"
    assert (read(text).texts("name"), read(text, as_above=["name"]).texts("name")) == (["a", ""], ["a", "a"])


def test_more_ways_to_write_values():
    table = read('name,value,when\na,"1,500",14 марта 2024 г.\nb,900,２０２４-03-14\nc,12-,14 мар. 24\n')
    assert table.numbers("value") == [1500, 900, -12]
    assert {moment.date() for moment in table.moments("when")} == {DAY}
    assert read("name,value\na,26:30\nb,90\n").durations("value", 1 / 60) == [26.5, 1.5]


def test_a_tiny_workbook_that_spans_millions_of_cells_is_refused():
    book = openpyxl.Workbook()
    book.active["A1"] = "name"
    book.active.cell(99_001, 1000, "stray")
    table = "urn:oasis:names:tc:opendocument:xmlns:table:1.0"
    cell = '<t:table-cell t:number-columns-repeated="900" o:value-type="float" o:value="1"/>'
    sheets = f'<t:table><t:table-row t:number-rows-repeated="1000">{cell}</t:table-row></t:table>' * 40
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "content.xml", f'<d xmlns:t="{table}" xmlns:o="{table.replace("table", "office")}">{sheets}</d>'
        )
    for data in (saved(book.save), packed.getvalue()):
        with pytest.raises(InputError, match="far more cells than it has data for"):
            read(data)


def test_a_nul_in_a_workbook_is_read_as_a_space():
    assert read(xls([["name"], ["a\0b"]])).texts("name") == ["a b"]


def test_limits_are_met_with_a_refusal(monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "name", "stray"
    with pytest.raises(InputError, match="more than 1,000 columns"):
        read(saved(book.save))
    with pytest.raises(InputError, match="more than 1,000 columns"):
        read("name," * 1001 + "\na\n")
    monkeypatch.setattr(limits, "MAX_ROWS", 3)
    for save in (xlsx, ods, lambda rows: "name\n" + "a\n" * 5):
        with pytest.raises(InputError, match="more than 3 rows"):
            read(save([["name"]] + [["a"]] * 5))
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("content.xml", " " * 2000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(packed.getvalue())


AWKWARD = ["=1+1", "-5", "+7", "@SUM(A1)", "NA", "None", "'=x", "'tis", "007", "1e3", "a,b;c", 'say "hi"', "two\nlines"]
WORDS = st.sampled_from(AWKWARD) | st.text("abcXYZ Жё'=-,;\"|", min_size=1, max_size=8).map(str.strip).filter(bool)
ROWS = st.lists(
    st.tuples(
        WORDS,
        st.none() | st.integers(-(10**9), 10**9).map(lambda cents: cents / 100),
        st.dates(datetime.date(1950, 1, 1), datetime.date(2100, 1, 1)),
    ),
    min_size=1,
    max_size=6,
)


def contents(table):
    days = [moment and moment.date() for moment in table.moments("when")]
    return list(zip(table.texts("name"), table.numbers("value"), days, strict=True))


@pytest.mark.parametrize("kind", TABLE_WRITERS)
@quick
@given(rows=ROWS)
def test_what_we_write_reads_back_unchanged(kind, rows):
    assert contents(read(TABLE_WRITERS[kind](["name", "value", "when"], rows))) == rows


def test_written_text_cannot_run_as_a_formula():
    rows = [[word] for word in AWKWARD]
    sheet = openpyxl.load_workbook(io.BytesIO(TABLE_WRITERS["xlsx"](["name"], rows))).active
    assert {row[0].data_type for row in sheet} == {"s"}
    assert not any(line[:1] in "=+-@" for line in TABLE_WRITERS["csv"](["name"], rows).decode().splitlines())


@quick
@given(
    rows=ROWS,
    delimiter=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1251"]),
    marks=st.sampled_from([("", "."), (",", "."), (".", ","), (" ", ",")]),
    dates=st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y"]),
    title=st.sampled_from(["", "Report 7\n\n"]),
)
def test_any_dialect_gives_the_right_table_or_our_error(rows, delimiter, encoding, marks, dates, title):
    def line(name, value, day):
        number = "" if value is None else f"{value:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})
        return delimiter.join('"' + cell.replace('"', '""') + '"' for cell in (f"x{name}", number, day.strftime(dates)))

    text = title + "\r\n".join([delimiter.join(["Деталь", "value", "when"]), *(line(*row) for row in rows)])
    try:
        found = contents(read(text.encode(encoding)))
    except InputError as refusal:
        assert "--date-order" in str(refusal)  # noqa: PT017 - either outcome is right
    else:
        assert found == [(f"x{name}", value, day) for name, value, day in rows]


SOUND = [save([["name", "value", "when"], ["a", 1.5, DAY]]) for save in (xlsx, xls, ods)]
SOUND += [b'name,value,when\n"a",1.5,2024-03-14\n', html([["name", "value"], ["a", 1]]).encode()]


@quick
@given(data=st.sampled_from(SOUND), where=st.floats(0, 1), cut=st.integers(0, 40), junk=st.binary(max_size=12))
def test_a_damaged_file_never_raises_anything_but_our_error(data, where, cut, junk):
    at = int(where * len(data))
    try:
        table = read(data[:at] + junk + data[at + cut :])
        assert len(contents(table)) == len(table.row_numbers)
    except InputError as refusal:
        assert str(refusal)  # noqa: PT017 - either outcome is right
