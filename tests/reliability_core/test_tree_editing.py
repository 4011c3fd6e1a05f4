import random

import pytest
from django.core.exceptions import ValidationError

from reliability_core.errors import InputError
from reliability_core.links import admin_url
from reliability_core.methods.outline import TOP, Branch, Gap, Outline
from reliability_core.models import Item, MachineModel
from reliability_core.services import tree_editing


@pytest.fixture
def model(db):
    return MachineModel.objects.create(name="Rig")


@pytest.fixture
def items(model):
    """A(B C(D)) E, all with the same order, as a log's import leaves them."""
    made = {}
    for name, parent in {"A": None, "B": "A", "C": "A", "D": "C", "E": None}.items():
        made[name] = Item.objects.create(machine_model=model, name=name, parent=made.get(parent))
    return made


def drawn(model, parent=None):
    children = model.items.filter(parent=parent)
    return " ".join(item.name + (f"({inside})" if (inside := drawn(model, item)) else "") for item in children)


def chain(model, length):
    made = [None]
    for level in range(length):
        made += Item.objects.bulk_create([Item(machine_model=model, name=f"L{level + 1}", parent=made[-1])])
    return made[1:]


@pytest.mark.parametrize(
    ("action", "name", "expected"),
    [
        ("up", "C", "A(C(D) B) E"),
        ("down", "A", "E A(B C(D))"),
        ("indent", "E", "A(B C(D) E)"),
        ("indent", "C", "A(B(C(D))) E"),
        ("outdent", "B", "A(C(D)) B E"),
        ("outdent", "D", "A(B C D) E"),
    ],
)
def test_a_step_moves_the_item_with_its_contents(admin_client, admin_user, model, items, action, name, expected):
    admin_client.post(admin_url(MachineModel, "tree", model.pk), {"action": action, "selected": items[name].pk})
    assert drawn(model) == expected
    assert items[name].history.first().history_user == admin_user


@pytest.mark.parametrize(("step", "name"), [("move_up", "B"), ("move_down", "E"), ("indent", "A"), ("outdent", "E")])
def test_a_step_with_nowhere_to_go_says_so(items, step, name):
    with pytest.raises(InputError, match=f"'{name}'"):
        getattr(tree_editing, step)(items[name])


def test_many_steps_keep_the_order_that_a_list_would_have(model):
    generator = random.Random(1)
    row = [Item.objects.create(machine_model=model, name=str(n), order=n // 3) for n in range(8)]
    for _ in range(40):
        at = generator.randrange(7)
        tree_editing.move_down(row[at]) if generator.random() < 0.5 else tree_editing.move_up(row[at + 1])
        row[at : at + 2] = row[at + 1], row[at]
        assert list(model.items.all()) == row


def test_an_item_is_added_inside_the_selected_row_and_moved_to_another(admin_client, model, items):
    address = admin_url(MachineModel, "tree", model.pk)
    admin_client.post(address, {"action": "add", "selected": items["A"].pk, "name": "F", "quantity": 2})
    admin_client.post(address, {"action": "drop", "moving": items["C"].pk, "selected": items["E"].pk})
    admin_client.post(address, {"action": "drop", "moving": items["B"].pk, "selected": TOP})
    assert drawn(model) == "A(F) E(C(D)) B"


def test_a_refused_edit_changes_nothing_and_keeps_what_was_typed(admin_client, model, items):
    address = admin_url(MachineModel, "tree", model.pk)
    Item.objects.filter(name="E").update(code="7")
    taken = admin_client.post(address, {"action": "add", "selected": TOP, "name": "Winch", "code": "7", "quantity": 1})
    assert b"has this code" in taken.content
    assert b'value="Winch"' in taken.content
    inside = admin_client.post(address, {"action": "drop", "moving": items["A"].pk, "selected": items["D"].pk})
    assert b"cannot be placed inside itself" in inside.content
    stranger = Item.objects.create(machine_model=MachineModel.objects.create(name="Other"), name="X")
    assert b"no longer exists" in admin_client.post(address, {"action": "up", "selected": stranger.pk}).content
    assert drawn(model) == "A(B C(D)) E"


@pytest.mark.parametrize(("held", "action"), [("add_item", "up"), ("add_item", "drop"), ("change_item", "add")])
def test_each_action_needs_its_own_permission(client, user_with, model, items, held, action):
    client.force_login(user_with("view_machinemodel", "view_item", held))
    address = admin_url(MachineModel, "tree", model.pk)
    assert client.get(address).status_code == 200
    assert client.post(address, {"action": action, "selected": items["C"].pk, "name": "F"}).status_code == 403


def test_no_item_lies_deeper_than_a_hundred_levels(model, items):
    levels = chain(model, 100)
    with pytest.raises(ValidationError, match="exceed 100 levels"):
        tree_editing.add(Item(machine_model=model, name="Too deep", parent=levels[-1]))
    with pytest.raises(ValidationError, match="exceed 100 levels"):
        tree_editing.move_into(items["A"], levels[97].pk)
    tree_editing.move_into(items["A"], levels[96].pk)
    assert len(model.outline().path(items["D"].pk)) == 100


def test_the_deepest_tree_can_be_shown_and_deleted(admin_client, model):
    top = chain(model, 100)[0]
    assert b"L100" in admin_client.get(admin_url(MachineModel, "tree", model.pk)).content
    answer = admin_client.post(admin_url(Item, "delete", top.pk, tree=model.pk), {"post": "yes"})
    assert answer.url.startswith(admin_url(MachineModel, "tree", model.pk))
    assert not Item.objects.exists()


def test_opening_every_branch_and_gap_shows_each_item_once_and_in_order():
    generator = random.Random(2)
    outline = Outline((node, generator.randrange(min(node, 12))) for node in range(1, 3000))

    def opened(rows):
        for row in rows:
            if isinstance(row, Gap):
                yield from opened(outline.window(row.id, range(row.start, row.stop)))
            elif isinstance(row, Branch):
                yield row.id, row.depth
                yield from () if row.opened else opened(outline.window(row.id))

    def below(parent, depth):
        for node in (node for node, above in outline.parents.items() if above == parent) if parent < 12 else ():
            yield node, depth
            yield from below(node, depth + 1)

    first = outline.window(reveal=[2999])
    shown = [row.id for row in first if isinstance(row, Branch)]
    assert 2999 in shown
    assert len(shown) < 1000
    assert list(opened(first)) == list(below(TOP, 0))
