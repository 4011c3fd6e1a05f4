import pytest
from django.core.exceptions import ValidationError

from reliability_core import registry
from reliability_core.links import admin_url
from reliability_core.models import Item, MachineModel, Part
from reliability_core.models.product_tree import product_tree
from reliability_core.reports import Paragraph

pytestmark = pytest.mark.django_db


@pytest.fixture
def axle():
    model = MachineModel.objects.create(name="Cart")
    axle = Item.objects.create(machine_model=model, name="Axle", code="1", quantity=2)
    wheel = Item.objects.create(machine_model=model, name="Wheel", parent=axle, quantity=2)
    Item.objects.create(machine_model=model, name="Nut", parent=wheel, quantity=5, part=Part.objects.create(number="N"))
    return axle


def test_quantities_multiply_down_the_tree(axle):
    rows = [(row.path, row.total) for row in product_tree([axle.machine_model_id])]
    assert rows == [("Axle", 2), ("Axle › Wheel", 4), ("Axle › Wheel › Nut", 20)]


def test_a_cycle_is_refused_by_save_and_by_the_api(axle, api):
    axle.parent = Item.objects.get(name="Nut")
    with pytest.raises(ValidationError, match="inside itself"):
        axle.save()
    response = api.patch(f"/api/v1/items/{axle.pk}/", {"parent": axle.parent.pk})
    assert (response.status_code, list(response.json())) == (400, ["parent"])


def test_a_parent_must_be_in_the_same_model_and_a_code_is_used_once(axle, api):
    other = MachineModel.objects.create(name="Barrow")
    assert "parent" in api.post("/api/v1/items/", {"machine_model": other.pk, "name": "x", "parent": axle.pk}).json()
    clash = api.post("/api/v1/items/", {"machine_model": axle.machine_model_id, "name": "x", "code": "1"})
    assert "has this code" in clash.text
    assert api.post("/api/v1/items/", {"machine_model": other.pk, "name": "x"}).status_code == 201


def test_a_part_in_a_tree_cannot_be_deleted(axle, api):
    response = api.delete(f"/api/v1/parts/{Part.objects.get().pk}/")
    assert (response.status_code, response.json()["detail"]) == (409, "It cannot be deleted: items refer to it.")


def greeting(request, part):
    return [Paragraph(f"About {part.number}")]


def test_a_registered_panel_shows_only_to_those_with_its_permission(axle, client, user_with, monkeypatch):
    monkeypatch.setattr(registry, "panels", [])
    registry.register_panel(registry.Panel("part", "Hello", f"{__name__}.greeting", "reliability_core.view_job"))
    for codenames, shown in ((["view_part"], False), (["view_part", "view_job"], True)):
        client.force_login(user_with(*codenames))
        assert ("About N" in client.get(admin_url(Part, "overview", Part.objects.get().pk)).text) is shown
