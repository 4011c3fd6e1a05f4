"""Bills of materials as people lay them out."""

import io

import openpyxl
import pytest
from openpyxl.styles import Alignment

from allocation.readers.tree_table import read_tree
from reliability_core.errors import InputError
from reliability_core.tables import Source


def entries(text):
    return read_tree(Source("bom.csv", text.replace("|", "\n").encode())).entries


def parents(found):
    return {entry.name: None if entry.parent is None else found[entry.parent].name for entry in found}


SHAPE = {"Drive": None, "Belt": "Drive", "Cab": None, "Seat": "Cab"}


@pytest.mark.parametrize(
    "text",
    [
        "Name,Cost|Drive,9|  Belt,2|Cab,8|  Seat,3",
        'Cost,Name|9,Drive|2,"   Belt"|8,Cab|3,"   Seat"',
        "Cost,Name|9,Drive|2,    Belt|8,Cab|3,    Seat",
        "Name,Cost|Drive,9|-- Belt,2|Cab,8|-- Seat,3",
        "Name,Qty,Cost|Drive,,|Belt,1,2|Cab,,|Seat,1,3",
        "Level 1,Level 2,Cost|Drive,,9|,Belt,2|Cab,,8|,Seat,3",
        "Assembly,Name,Cost|Drive,Belt,2|Cab,Seat,3",
        "Assembly,Name,Cost|,Drive,9|Drive,Belt,2|,Cab,8|Cab,Seat,3",
        "Subsystem,Name,Cost|Drive,,|,Belt,2|Cab,,|,Seat,3",
    ],
)
def test_a_shape_that_only_the_layout_shows(text):
    assert parents(entries(text)) == SHAPE


def test_a_spreadsheets_own_indentation():
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Name", "Cost"])
    for number, (name, parent) in enumerate(SHAPE.items(), start=2):
        book.active.append([name, 5])
        book.active.cell(number, 1).alignment = Alignment(indent=1 if parent else 0)
    book.save(data)
    assert parents(read_tree(Source("bom.xlsx", data.getvalue())).entries) == SHAPE


def test_a_stray_space_is_no_indentation():
    assert parents(entries("Name,Cost|Drive,9| Belt,2")) == {"Drive": None, "Belt": None}


@pytest.mark.parametrize(
    "text",
    [
        "Name,Qty,Each,Cost|Hub,1,50,50|Bolt,6,2,12",
        "Name,Qty,Rate,Cost|Hub,1,50,50|Bolt,6,2,12",
        "Name,Qty,Extended cost|Hub,1,50|Bolt,6,12",
        "Name,Qty req'd,Price each|Hub,1,50|Bolt,6,2",
        "Name,Qty,Cost|Hub,1,50|Bolt,6,2|,,62",
        "Name,Qty,Cost|Hub,1,50|Bolt,6,2|,7,52",
        "Name,Qty,Total cost|Hub,1,50|Bolt,6,12",
        "Désignation,Qté,PU,Montant|Hub,1,50,50|Bolt,6,2,12",
        "Name,Fitted,Cost,Sum|Hub,1,50,50|Bolt,6,2,12",
        "Name,Qty,Cost|Hub,A/R,50|Bolt,6,2|Shipping,1,9|VAT 20%,,14",
        "Reference,Qty,Price|U1,1,50|R1-R6,6,2",
        "Name,Qty,Cost|Hub,100 g,0.5|Bolt,6 pcs,2",
        "Item,Qty,Cost|Hub no. 2,1,50|Bolt M6x1.0,6,2",
    ],
)
def test_quantities_and_unit_costs(text):
    assert [(entry.quantity, entry.inputs["cost"]) for entry in entries(text)] == [(1, 50), (6, 2)]


@pytest.mark.parametrize(("heading", "unit"), [("UoM", "mm"), ("Unit", "g"), ("Ед. изм.", "м")])
def test_a_measured_amount_is_one_item(heading, unit):
    found = entries(f"Name,Qty,{heading},Cost|Hub,2,pcs,50|Wire,400,{unit},0.5")
    assert [(entry.quantity, entry.inputs["cost"]) for entry in found] == [(2, 50), (1, 200)]


def test_titles_with_nothing_under_them_are_refused():
    with pytest.raises(InputError, match="no rows under them"):
        entries("Name,Assembly|,Drive|,Cab")
