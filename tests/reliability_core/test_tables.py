import datetime
import io

import openpyxl
import pytest

from reliability_core.errors import InputError
from reliability_core.tables import Field, Source, TableOptions, read_table

FIELDS = [Field("name", ("имя",)), Field("value"), Field("when")]


def table_of(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_table(Source("t.csv", data), FIELDS, TableOptions(**options))


def column(cells, delimiter=";", **options):
    return table_of(
        "\n".join(f"{n}{delimiter}{c}" for n, c in zip(["name", *"abcdefg"], cells, strict=False)), **options
    )


def workbook(*sheets, merge=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets:
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    book.save(output := io.BytesIO())
    return output.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251"])
@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_delimiters_and_line_endings(encoding, delimiter, ending):
    text = ending.join([f"Имя{delimiter} VALUE ", f"Насос{delimiter}1.5", ""])
    table = table_of(text.encode(encoding))
    assert (table.texts("name"), table.numbers("value"), table.row_numbers) == (["Насос"], [1.5], [2])


def test_a_western_code_page_is_read_with_a_warning():
    table = table_of("name,value\nPompe à café,1\n".encode("cp1252"))
    assert table.texts("name") == ["Pompe à café"]
    assert "cp1252" in table.warnings[0]


def test_titles_blank_rows_repeated_headings_and_totals_are_not_data():
    table = table_of("Plant 4, 2024\n\nname,value\na,1\n,\nname,value\nb,2\nTotal,3\n")
    assert (table.texts("name"), table.row_numbers) == (["a", "b"], [4, 7])
    assert "row 6, 8" in table.warnings[0]


def test_row_numbers_survive_a_cell_with_line_breaks():
    table = table_of('name,value\n"two\nlines",1\nb,x\n')
    table.numbers("value")
    assert [str(problem) for problem in table.problems] == ["Row 4: column 'value': 'x' is not a number."]


@pytest.mark.parametrize("rest", ["b,2,x\nc,3,y\n", 'b,2,x\nc",3,y\n'])
def test_a_stray_quotation_mark_cannot_swallow_rows(rest):
    with pytest.raises(InputError, match="Row 2: a quotation mark"):
        table_of(f'name,value,note\n"a,1,z\n{rest}')


def test_a_row_with_too_many_cells_is_bad():
    assert "3 cells under 2 headings" in table_of("name,value\na,1,5\n").problems[0].reason


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,5", "2.000"], [1.5, 2000]),
        (["1,500", "2.25"], [1500, 2.25]),
        (["1.234.567,8"], [1234567.8]),
        (["1 234,5", "1\u00a0000"], [1234.5, 1000]),
        (["$2,000.00", "-€3", "(4.5)", "7 ₽"], [2000, -3, -4.5, 7]),
        (["0,125"], [0.125]),
        (["1e3", "NA", "None", "−2"], [1000, None, None, -2]),
    ],
)
def test_numbers(cells, numbers):
    table = column(["value", *cells])
    assert (table.numbers("value"), table.problems) == (numbers, [])


@pytest.mark.parametrize("cell", ["inf", "1e999", "1_000", "12 34", "5 kg", "1,2,3"])
def test_what_is_not_a_number_is_a_bad_row(cell):
    table = column(["value", "1", cell])
    assert table.numbers("value") == [1, None]
    assert [problem.row for problem in table.problems] == [3]


def test_an_unsettled_separator_is_asked_for():
    with pytest.raises(InputError, match=r"row 2, column 'value'.*--decimal"):
        column(["value", "1,234"]).numbers("value")
    assert column(["value", "1,234"], decimal="comma").numbers("value") == [1.234]
    assert column(["value", "1.234"], ",").numbers("value") == [1.234]


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-03-14", "14.03.2024", "14/03/24", "3/14/2024", "2024/3/14", "20240314", "45365"),
        *("14 Mar 2024", "March 14, 2024", "14-Mar-24", "2024-03-14T23:30:00-08:00", "3/14/2024 11:30 PM"),
    ],
)
def test_dates_keep_their_day(cell):
    assert column(["when", cell]).moments("when")[0].date() == datetime.date(2024, 3, 14)


@pytest.mark.parametrize("cell", ["2024-02-30", "March 2024", "2024", "150", "yesterday", "0001-01-01"])
def test_what_is_not_a_whole_date_is_a_bad_row(cell):
    table = column(["when", cell])
    assert (table.moments("when"), len(table.problems)) == ([None], 1)


def test_the_date_order_is_settled_once_for_a_column():
    assert column(["when", "01/02/2024", "12/25/2024"]).moments("when")[0].month == 1
    assert column(["when", "01/02/2024", "25/12/2024"]).moments("when")[0].month == 2
    assert column(["when", "01/02/2024"], date_order="mdy").moments("when")[0].month == 1
    with pytest.raises(InputError, match="--date-order"):
        column(["when", "01/02/2024", "03/04/2024"]).moments("when")


def test_dates_that_may_start_with_the_year_are_asked_about():
    cells = ["when", "21-03-05", "22-11-17"]
    with pytest.raises(InputError, match="year first or last"):
        column(cells).moments("when")
    assert column(cells, date_order="ymd").moments("when")[1] == datetime.datetime(2022, 11, 17)


def test_one_stray_date_does_not_turn_a_column_round_unnoticed():
    usual = ["01/02/2024", "03/04/2024", "05/06/2024", "07/08/2024"]
    table = column(["when", *usual, "01/13/2024"])
    table.moments("when")
    assert table.warnings == ["Column 'when' is read as mdy only because of '01/13/2024'."]
    dotted = column(["when", *(date.replace("/", ".") for date in usual), "01.13.2024"]).moments("when")
    assert (dotted[0].month, dotted[-1]) == (2, None)


def test_the_placeholder_for_no_date_is_a_bad_row():
    assert column(["when", "1900-01-01", "2024-01-01"]).moments("when") == [None, datetime.datetime(2024, 1, 1)]


def test_a_workbook_gives_its_best_sheet_with_ids_as_they_look():
    rows = [[], [None, "name", "when"], [None, 1001, datetime.date(2024, 3, 14)], [None, "007", 45365]]
    table = table_of(workbook(("Cover", [["Report"]]), ("Log", rows)))
    assert (table.texts("name"), table.row_numbers) == (["1001", "007"], [3, 4])
    assert table.moments("when") == [datetime.datetime(2024, 3, 14)] * 2


def test_merged_cells_mean_as_above():
    data = workbook(("Log", [["name", "value"], ["a", 1], [None, 2]]), merge="A2:A3")
    assert table_of(data).texts("name") == ["a", "a"]


def test_a_sheet_can_be_named():
    data = workbook(("One", [["name", "value"], ["a", 1]]), ("Two", [["name", "value"], ["b", 2]]))
    assert "and not Two" in table_of(data).warnings[0]
    assert table_of(data, sheet="two").texts("name") == ["b"]
    with pytest.raises(InputError, match="Its sheets are: One, Two"):
        table_of(data, sheet="Three")


def test_a_mapping_beats_recognition_and_can_name_a_repeated_heading():
    assert table_of("name,value,name\na,1,b\n", mapping={"name": "name (2)"}).texts("name") == ["b"]
    assert not table_of("name,value\na,1\n", mapping={"value": ""}).has("value")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("name,value\n", {}, "no rows under them"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\r", {}, "neither a text table"),
        (b"PK\x03\x04 broken", {}, "cannot be opened as a spreadsheet"),
        ("name\na\n", {"mapping": {"colour": "name"}}, "no field 'colour'"),
        ("name\na\n", {"mapping": {"value": "Price"}}, "no column 'Price'. Its headings are: name"),
        ("name\na\n", {"where": {"name": ["z"]}}, "No row has 'z' under 'name'. The column holds: a"),
        ("name\na\n", {"encoding": "martian"}, "Unknown encoding"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(content, options, message):
    with pytest.raises(InputError, match=message):
        table_of(content, **options)


def test_a_row_of_units_may_have_dashes_for_columns_with_none():
    table = table_of("name,value,when\n-,$,–\na,5,2024-03-14\n")
    assert (table.texts("name"), table.numbers("value"), table.heading("name")) == (["a"], [5], "name")


@pytest.mark.parametrize("rule", ["-----,-----", "==========", "```", ":---,---:"])
def test_a_ruled_line_is_no_record(rule):
    table = table_of(f"name,value\n{rule}\na,5\n---,6\n{rule}\n")
    assert (table.texts("name"), table.warnings) == (
        ["a", "---"],
        ["Left out as totals or repeated headings: row 2, 5."],
    )


def test_a_first_cell_that_began_a_record_does_not_hide_a_total_or_a_heading():
    table = table_of("name,value\nTotal,oil\nname,7\nTotal,7\nname,value\n")
    assert table.row_numbers == [2, 3]


@pytest.mark.parametrize("word", ["Süd", "Ölpumpe", "Насос"])
def test_utf8_with_a_row_from_a_code_page_is_refused_wherever_that_row_is(word):
    rows = [word.encode(), "Müller".encode("cp1252")]
    for number, ordered in ((3, rows), (2, rows[::-1])):
        with pytest.raises(InputError, match=f"UTF-8 up to row {number}"):
            table_of(b"\n".join([b"name", *ordered]))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("name\tvalue\tother\na\t1.200\t2,5\nb\t1\t3\n", [1200, 1]),
        ("name\tvalue\twhen\na\t1.200\t14.03.2024\nb\t900\t15.03.2024\n", [1200, 900]),
        ("name\tvalue\tother\na\t1.200\t2.5\nb\t1\t3\n", [1.2, 1]),
        ("name,value,when\na,1.200,14.03.2024\nb,1,15.03.2024\n", [1.2, 1]),
    ],
)
def test_a_point_sets_off_thousands_only_in_a_file_that_looks_continental(text, expected):
    assert table_of(text).numbers("value") == expected


def test_a_point_that_a_continental_file_leaves_in_doubt_is_asked_about():
    with pytest.raises(InputError, match="--decimal"):
        table_of("name\tvalue\twhen\na\t1.234\t14.03.2024\n").numbers("value")


@pytest.mark.parametrize("encoding", ["utf-7", "unicode_escape", "punycode", "utf\0", "hex"])
def test_a_codec_that_is_not_for_files_is_refused(encoding):
    with pytest.raises(InputError, match="Unknown encoding"):
        table_of("name\n+2AA-\\ud800\n", encoding=encoding)


def test_a_month_in_old_letter_forms_is_read():
    assert table_of("name,when\na,5 \u1c82кт 2024\n").moments("when") == [datetime.datetime(2024, 10, 5)]


def test_numbers_too_large_to_read_are_no_whole_numbers():
    assert not table_of("name,value\na,1e400\nb,2e400\n").contents(1).is_whole


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_rows_keep_their_numbers_in_a_text_that_is_read_in_pieces(ending, monkeypatch):
    monkeypatch.setattr("reliability_core.tables.sheets._PIECE", 3)
    table = table_of(ending.join(["name,value", '"two', 'lines",1', "", "b,2"]))
    assert (table.texts("name"), table.row_numbers) == (["two\nlines", "b"], [2, 5])
