import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from allocation.models import ItemInputs, TreeImport
from allocation.services import import_changes, imports
from allocation.services.import_changes import TreeOptions
from reliability_core.errors import InputError
from reliability_core.importing import flow
from reliability_core.links import admin_url
from reliability_core.models import Item, MachineModel, Part
from reliability_core.tables import Source, TableOptions

TREE = "code,name,part number,quantity,cost\n1,Engine,,1,\n1.1,Pump,P-1,2,300\n1.2,Belt,B-1,1,40\n2,Cab,,1,900\n"


def stored(model):
    return list(model.items.order_by("code").values_list("code", "name", "parent__code", "part__number", "quantity"))


def counts(done):
    return [done.outcome[key] for key in ("added", "changed", "unchanged")]


def test_a_file_becomes_a_model_with_items_parts_and_inputs(load, inputs_of):
    model = load(TREE, unit="km").machine_model
    assert (model.name, model.usage_unit) == ("Rig", "km")
    assert stored(model) == [
        ("1", "Engine", None, None, 1),
        ("1.1", "Pump", "1", "P-1", 2),
        ("1.2", "Belt", "1", "B-1", 1),
        ("2", "Cab", None, None, 1),
    ]
    assert inputs_of(model, "1.1").given() == {"cost": 300}


def test_the_same_file_again_changes_nothing(load, allocate):
    study = allocate(load(TREE).machine_model)
    assert counts(load(TREE, "rig ")) == [0, 0, 4]
    assert study.changed_sources() == []


def test_a_revised_file_updates_by_code_keeps_history_and_deletes_nothing(load, admin_user, inputs_of):
    model = load(TREE).machine_model
    pump = model.items.get(code="1.1")
    done = load("code,name,parent,cost\n1,Engine,,\n3,Cooling,1,\n1.1,Water pump,3,350\n1.2,Belt,1,40", user=admin_user)
    pump.refresh_from_db()
    assert counts(done) == [1, 1, 2]
    assert (pump.name, pump.parent.code, pump.part.number, pump.quantity) == ("Water pump", "3", "P-1", 2)
    assert [(old.name, old.history_user) for old in pump.history.all()] == [("Water pump", admin_user), ("Pump", None)]
    assert [old.cost for old in inputs_of(model, "1.1").history.all()] == [350, 300]
    assert "These stored items are not in the file, and stay: Cab." in done.outcome["warnings"]


def test_a_plain_list_of_costs_leaves_the_tree_as_it_is(load, inputs_of):
    model = load("code,name,parent,materials,pinned\nA,Engine,,,\nB,Pump,A,5,0.99").machine_model
    load("code,cost\nB,70")
    assert stored(model) == [("A", "Engine", None, None, 1), ("B", "Pump", "A", None, 1)]
    assert inputs_of(model, "B").given() == {"cost": 70, "pinned": 0.99}


def test_an_item_that_a_log_made_is_adopted_and_not_doubled(load):
    model = MachineModel.objects.create(name="Rig")
    pump = Item.objects.create(machine_model=model, name="p-1", part=Part.objects.create(number="p-1"))
    load(TREE)
    pump.refresh_from_db()
    assert (pump.code, pump.parent.code, model.items.count(), Part.objects.count()) == ("1.1", "1", 4, 2)


def test_the_sheets_workbook_imports_as_the_same_tree(load, admin_client):
    text = "level,code,name,part,position,qty,labour,required,rule,pinned\n"
    text += "1,1.10,=Pumps,,,1,,2,equal,\n2,007,None of 3,P-1,left,3,1.5,,,\n1,X,Cab,,,1,,,,0.999999999\n"
    model = load(text).machine_model
    source = Source("tree.xlsx", admin_client.get(admin_url(ItemInputs, "sheet", model.pk, xlsx=1)).getvalue())
    assert counts(imports.import_now(source, TreeOptions("Rig"))) == [0, 0, 3]
    copy = imports.import_now(source, TreeOptions("Copy")).machine_model
    assert stored(copy) == [
        ("007", "None of 3", "1.10", "P-1", 3),
        ("1.10", "=Pumps", None, None, 1),
        ("X", "Cab", None, None, 1),
    ]
    assert [row.given() for row in ItemInputs.objects.filter(item__machine_model=copy).order_by("item__code")] == [
        {"labour_cost": 1.5},
        {"required": 2, "rule": "equal"},
        {"pinned": 0.999999999},
    ]


def test_a_cost_of_zero_is_left_empty_and_the_study_then_asks_for_it(load, allocate):
    done = load("code,name,cost\n1,Pump,$0.00\n2,Cab,5")
    assert done.outcome["warnings"] == ["A cost of 0 is left empty: 'Pump' (1, row 2)."]
    with pytest.raises(InputError, match=r"'Pump' \(1\) has no restoration cost"):
        allocate(done.machine_model)


def test_a_bad_row_stores_nothing(load):
    with pytest.raises(InputError, match="Row 6"):
        load(TREE + "7.1,Orphan,O-1,1,5")
    assert not (MachineModel.objects.exists())
    assert not (Part.objects.exists())


def test_a_crash_while_writing_stores_nothing(load, monkeypatch):
    monkeypatch.setattr(imports.TreeChanges, "_write_inputs", lambda *_: 1 / 0)
    with pytest.raises(InputError, match="The program failed"):
        load(TREE)
    assert not (MachineModel.objects.exists())
    assert not (Part.objects.exists())
    assert not (Item.objects.exists())


def test_an_edit_made_while_the_file_was_read_is_not_overwritten(load):
    done = load(TREE)
    changes = imports.preview(Source("tree.csv", TREE.replace("Cab", "Roof").encode()), TreeOptions("Rig"))
    done.machine_model.items.get(code="2").save()
    with pytest.raises(InputError, match="changed while"):
        flow.write_now(done, changes)


@pytest.mark.parametrize("limit", ["MAX_ITEMS", "MAX_CHANGED_ITEMS"])
def test_an_import_too_large_for_one_transaction_is_refused(load, monkeypatch, limit):
    load(TREE)
    monkeypatch.setattr(import_changes, limit, 1)
    with pytest.raises(InputError, match="limit is 1"):
        load("code,cost\n1,5\n2,6")


def test_items_that_stay_count_towards_the_depth(load):
    def chain(letter, length):
        return "".join(f"{letter}{n},{f'{letter}{n - 1}' if n else ''}\n" for n in range(length))

    load("code,parent\n" + chain("a", 60))
    with pytest.raises(InputError, match="limit of 100 levels"):
        load("code,parent\n" + chain("b", 60) + "a0,b59")


def test_an_import_needs_the_permissions_for_what_it_changes(load, user_with):
    user = user_with("add_treeimport", "add_item", "add_machinemodel", "add_iteminputs")
    with pytest.raises(InputError, match=r"does not have: reliability_core.add_part\."):
        load(TREE, user=user)
    assert counts(load("code,cost\n1,5", user=user)) == [1, 0, 0]


def test_a_bill_of_materials_as_its_system_saved_it(db, reference_data):
    source = Source.from_path(reference_data / "trees" / "indented-bom.csv")
    done = imports.import_now(source, TreeOptions("Board"))
    assert (done.outcome["added"], done.outcome["new_parts"], done.outcome["levels"]) == (35, 34, 4)
    twice = Item.objects.filter(part__number="107-0003-24").order_by("code")
    assert [(item.code, item.parent.code) for item in twice] == [
        ("107-0003-24", "101-0001-01"),
        ("107-0003-24 (2)", "100-0001-02"),
    ]
    assert counts(imports.import_now(source, TreeOptions("Board"))) == [0, 0, 35]


def test_the_admin_previews_then_imports_with_the_users_columns(admin_client, run_jobs):
    upload = SimpleUploadedFile("rig.csv", b"code,name,Money\n1,Pump,5\n2,Cab,7")
    page = admin_client.post(admin_url(TreeImport, "add"), {"file": upload}, follow=True)
    assert b"Columns not used: Money" in page.content
    assert not Item.objects.exists()
    address, chosen = page.request["PATH_INFO"], page.context["form"].data | {"column_cost": "Money", "import": "1"}
    admin_client.post(address, chosen)
    run_jobs()
    assert sorted(ItemInputs.objects.filter(item__machine_model__name="rig").values_list("cost", flat=True)) == [5, 7]
    assert b"Allocate a target" in admin_client.post(address, chosen).content


@pytest.mark.parametrize(
    ("content", "cause"), [(b"code,parent\nA,Z", b"is missing"), (b"PK\x03\x04", b"cannot be opened")]
)
def test_the_admin_explains_a_bad_file(admin_client, content, cause):
    page = admin_client.post(admin_url(TreeImport, "add"), {"file": SimpleUploadedFile("t.csv", content)}, follow=True)
    assert cause in page.content
    assert b'name="import"' not in page.content


def test_the_api_previews_and_imports(api, run_jobs):
    def post(address, text=TREE):
        return api.post(address, {"file": SimpleUploadedFile("tree.csv", text.encode()), "model": "Rig"})

    assert post("/api/v1/tree-imports/preview/").json()["added"] == 4
    assert "cycle" in post("/api/v1/tree-imports/preview/", "code,parent\nA,A").json()["non_field_errors"][0]
    assert not Item.objects.exists()
    queued = post("/api/v1/tree-imports/").json()
    run_jobs()
    done = api.get(f"/api/v1/tree-imports/{queued['id']}/").json()
    assert (done["job"]["status"], Item.objects.filter(machine_model=done["machine_model"]).count()) == ("done", 4)


def test_columns_are_remembered_for_the_next_file(admin_client):
    reading = TableOptions(mapping={"cost": "Worth"})
    imports.import_now(Source("old.csv", b"code,name,Worth\n1,Axle,5\n"), TreeOptions("Cart", table=reading))
    upload = SimpleUploadedFile("new.csv", b"code,name,Worth\n1,Axle,7\n")
    page = admin_client.post(admin_url(TreeImport, "add"), {"file": upload}, follow=True)
    assert (page.context["form"]["column_cost"].value(), "as for old.csv" in page.text) == ("Worth", True)


def test_the_template_allocates_as_it_is(admin_client, command, write):
    template = admin_client.get(reverse("reliability:template", args=["tree", "xlsx"])).getvalue()
    items = command("allocate", write(template, "t.xlsx"), "--target", 0.9)["items"]
    assert {item["code"]: item["reliability"] for item in items}["B"] == pytest.approx(0.9**0.75)


def test_skipping_a_bad_assembly_skips_what_it_holds(load):
    done = load(TREE.replace("1,Engine,,1,", "1,Engine,,many,"), skip_bad_rows=True)
    assert [problem["row"] for problem in done.outcome["rejected"]] == [2, 3, 4]
    assert stored(done.machine_model) == [("2", "Cab", None, None, 1)]


def test_undoing_a_revision_and_then_the_first_import(load, run_jobs):
    first = load(TREE)
    before = stored(first.machine_model)
    flow.undo(load(TREE.replace("Cab,,1,900", "Roof,,2,50") + "3,Axle,A-1,1,70\n"))
    run_jobs()
    assert stored(first.machine_model) == before
    assert ItemInputs.objects.get(item__code="2").cost == 900
    flow.undo(first)
    run_jobs()
    assert not any(model._base_manager.exists() for model in (ItemInputs, Item, Part, MachineModel))
