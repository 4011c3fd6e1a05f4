import datetime
import io

import openpyxl
import pytest
from django.core.management import CommandError, call_command

from allocation.readers.tree_table import read_tree
from reliability_core.errors import InputError
from reliability_core.tables import Source, TableOptions


def read(text, **options):
    return read_tree(Source("tree.csv", text.encode()), TableOptions(**options))


def shape_of(table):
    return {e.name: None if e.parent is None else table.entries[e.parent].name for e in table.entries}


def workbook(*rows):
    book, output = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(output)
    return Source("tree.xlsx", output.getvalue())


SAME_TREE = {
    "parents": "code,name,parent\nA,Engine,\nB,Pump,A\nC,Seal,B\nD,Cab,",
    "children first": "code,name,parent\nC,Seal,B\nB,Pump,a\nD,Cab,\nA,Engine,",
    "parents by name": "name,parent\nEngine,\nPump,Engine\nSeal,Pump\nCab,",
    "parents as floats": "id,name,parent id\n1,Engine,0\n2,Pump,1.0\n3,Seal,2.0\n4,Cab,0",
    "parents by part number": "Part No,Description,Parent Part\nE-1,Engine,\nP-1,Pump,E-1\nS-1,Seal,P-1\nC-1,Cab,-",
    "levels from 0": "level,name\n0,Engine\n1,Pump\n2,Seal\n0,Cab",
    "levels from 1": "Level,Name\n1,Engine\n2.0,Pump\n3,Seal\n1,Cab",
    "indented levels": "level,name\n.1,Engine\n..2,Pump\n...3,Seal\n.1,Cab",
    "levels and parents": "level,code,name,parent\n1,A,Engine,\n2,B,Pump,A\n3,C,Seal,B\n1,D,Cab,",
    "dotted levels": "level,name\n1,Engine\n1.1,Pump\n1.1.1,Seal\n2,Cab",
    "dotted codes": "code,name\n1,Engine\n1.10,Pump\n1.10.1,Seal\n2,Cab",
    "item numbers": "Item,Description\n1,Engine\n1.1,Pump\n1.1.1,Seal\n2,Cab",
    "closing dots": "code,name\n1.,Engine\n1.1.,Pump\n1.1.1.,Seal\n2.,Cab",
    "closing zeros": "WBS,name\n1.0,Engine\n1.1,Pump\n1.1.1,Seal\n2.0,Cab",
    "a comma for a dot": "код;наименование\n1;Engine\n1,1;Pump\n1.1.1;Seal\n2;Cab",
    "an empty parent column": "code,name,parent\n1,Engine,\n1.1,Pump,\n1.1.1,Seal,\n2,Cab,",
}


@pytest.mark.parametrize("text", SAME_TREE.values(), ids=SAME_TREE)
def test_every_way_to_give_the_shape(text):
    assert shape_of(read(text)) == {"Engine": None, "Pump": "Engine", "Seal": "Pump", "Cab": None}


BAD = {
    "cycle": ("code,name,parent\nA,Top,\nB,Pump,C\nC,Seal,B", r"cycle: 'Pump' \(B, row 3\).* through 'Seal'"),
    "own parent": ("code,name,parent\nA,Pump,A", "'Pump'.* lies inside itself"),
    "missing parent": ("code,name,parent\nA,Pump,Z", r"Row 2: 'Pump' \(A\), column 'parent': .*'Z' is missing"),
    "missing dotted parent": ("code,name\n1,Top\n1.2.1,Seal", r"Row 3: 'Seal'.* '1.2' is missing"),
    "skipped level": ("level,name\n1,Top\n3,Seal", "Row 3: 'Seal'.* parent is missing"),
    "first row too deep": ("level,name\n2,Seal\n1,Top", "Row 2: 'Seal'.* parent is missing"),
    "no level": ("level,name\n1,Top\n,Seal", "Row 3: 'Seal'.* no level"),
    "level against parent": ("level,code,parent\n1,A,\n2,B,A\n3,C,A", "Row 4.* disagree"),
    "repeated code": ("code,name\n1,Top\n1.1,Pump\n1.1,Seal", "Row 4.* row 3 has the same code.* 1.10"),
    "parent in doubt": ("part number,parent\nA,\nB,\nP,A\nP,B\nS,P", "Row 6.* rows 4 and 5"),
    "no dotted code": ("code,name\n1,Top\n1.1,Pump\n,Seal", "Row 4: 'Seal'.* no dotted code"),
    "nameless": ("code,name,cost\n1,Top,1\n,,5", "Row 3.* no code, name or part"),
    "a remark": ("code,name,cost\n1,Top,1\nChecked in May,,", "Row 3.* only one cell"),
    "a doubtful point": ("code;name;cost\n1;Top;4500\n1.1;Pump;1.500", "'1.500' the mark may set off thousands"),
    "negative cost": ("code,name,cost\n1,Pump,-5", r"'Pump' \(1\), column 'cost': .* not -5"),
    "text for a cost": ("code,name,cost\n1,Pump,dear", "'Pump'.* 'dear' is not a number"),
    "two costs": ("code,cost,materials,labour\n1,10,4,5", "elements add up to 9"),
    "hours for a cost": ("code,materials,Downtime (h)\n1,10,4", "holds a time"),
    "pin of 1": ("code,pinned\n1,1", "column 'pinned'.* below 1"),
    "pin in percent": ("code,pinned\n1,99", "column 'pinned'.* not 99"),
    "no quantity": ("code,quantity\n1,0", "column 'quantity'.* not 0"),
    "half a spare": ("code,structure,quantity\n1,parallel,1\n1.1,,2.5", "whole items"),
    "structure": ("code,structure\n1,standby", "'standby' is not understood"),
    "no k": ("code,structure\n1,k-of-n\n1.1,", "needs its k"),
    "half a k": ("code,required\n1,1.5", "whole number"),
    "some ratings": ("code,intricacy,maturity\n1,3,4", "all four ratings"),
    "cv alone": ("code,cv\n1,0.3", "needs its distribution"),
    "no tree": ("date,machine\n2020-01-01,M1", "no column for code, name or part"),
    "too deep": ("level,name\n" + "".join(f"{n},L{n}\n" for n in range(1, 150)), "'L101'.* limit of 100 levels"),
}


@pytest.mark.parametrize(("text", "message"), BAD.values(), ids=BAD)
def test_a_bad_table_is_refused_with_its_place_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_list_with_no_shape_is_flat_and_says_so():
    table = read("Item,cost\nValve 1.5,1\nPump,2")
    assert shape_of(table) == {"Valve 1.5": None, "Pump": None}
    assert "one flat list" in table.warnings[0]


def test_every_bad_row_is_named_at_once():
    with pytest.raises(InputError, match=r"(?s)2 bad rows.*Row 2.*Row 3"):
        read("code,parent,cost\nA,Z,1\nB,,-1")


@pytest.mark.parametrize("text", ["0.999", '"0,999"', "99.9%", '"99,9 %"'])
def test_a_probability_may_have_either_mark_or_be_a_percentage(text):
    assert read(f"code,pinned\n1,{text}").entries[0].inputs == {"pinned": 0.999}


def test_an_amount_of_material_is_one_item_at_the_amounts_cost():
    table = read("code,name,quantity,cost\n1,Hose,2.5,4")
    assert (table.entries[0].quantity, table.entries[0].inputs) == (1, {"cost": 10})
    assert "'Hose' (1) × 2.5" in table.warnings[0]


def test_an_item_that_is_not_fitted_is_left_out_with_its_contents():
    table = read("level,name,DNP,qty\n1,Board,,1\n2,Option,yes,0\n3,Chip,,1\n2,Fuse,no,1")
    assert shape_of(table) == {"Board": None, "Fuse": "Board"}
    assert "'Option'" in table.warnings[0]


def test_a_filter_never_hands_a_child_to_another_parent():
    text = "level,name,kind\n1,Engine,a\n1,Cab,b\n2,Seat,a\n1,Axle,c\n2,Hub,c"
    assert shape_of(read(text, where={"kind": ["c"]})) == {"Axle": None, "Hub": "Axle"}
    with pytest.raises(InputError, match=r"'Seat'.* parent on row 3 is left out"):
        read(text, where={"kind": ["a"]})


def test_a_spreadsheets_numbers_are_codes_and_its_dates_are_refused():
    rows = [("code", "name"), (1, "Engine"), (1.1, "Pump")]
    assert shape_of(read_tree(workbook(*rows))) == {"Engine": None, "Pump": "Engine"}
    with pytest.raises(InputError, match=r"Row 4: 'Seal'.* made a date of it"):
        read_tree(workbook(*rows, (datetime.date(2001, 1, 1), "Seal")))


class TestCommand:
    def test_the_items_come_in_the_files_order(self, command, write):
        items = command("allocate", write("code,name,parent,cost\nB,Seal,A,1\nA,Pump,,"), "--target", "90%")["items"]
        assert [(item["code"], item["name"]) for item in items] == [("B", "Seal"), ("A", "Pump")]
        assert [item["reliability"] for item in items] == pytest.approx([0.9, 0.9])

    def test_the_table_shows_controls_lives_and_shortfalls(self, write):
        output = io.StringIO()
        path = write("code,name,cost,estimate\n1,Pump,1,0.8\n2,Valve,1,0.95")
        flags = ("--target", "0.81", "--days", "100", "--day-use", "0.9", "--distribution", "exponential")
        call_command("allocate", path, *flags, stdout=output)
        for expected in ("2,160 hours", "Control of the machine", "0.900000", "20,501", "it achieves 0.760000"):
            assert expected in output.getvalue()

    @pytest.mark.parametrize(
        ("flags", "message"),
        [
            (("--target", "95"), "write 0.95"),
            (("--target", "high"), "not 'high'"),
            (("--target", "0.9", "--time", "-1"), "required time must be above 0"),
            (("--target", "0.9", "--duty", "0.5"), "Give --years or --days"),
            (("--target", "0.9", "--years", "2", "--day-use", "8"), "share of the day"),
            (("--target", "0.9", "--method", "arinc"), r"'Header' \(1, row 2\) has no failure rate"),
        ],
    )
    def test_bad_flags_are_explained(self, command, examples, flags, message):
        with pytest.raises(CommandError, match=message):
            command("allocate", examples / "harvester.csv", *flags)

    def test_a_bill_of_materials_as_its_system_saved_it(self, command, reference_data):
        path = reference_data / "trees" / "indented-bom.csv"
        items = command("allocate", path, "--target", 0.9, "--method", "equal")["items"]
        assert [item["depth"] for item in items[:4]] == [1, 2, 3, 4]
        # The last row: two of the four units under the top assembly.
        assert (len(items), items[-1]["code"]) == (35, "500-0001-00")
        assert items[-1]["reliability"] == pytest.approx(0.9**0.25)
        with pytest.raises(CommandError, match=r"\(101-0001-00, row 5\) has no restoration cost"):
            command("allocate", path, "--target", 0.9)
