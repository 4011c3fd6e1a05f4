"""Models in the database: import and export, the product tree, and lives from field data."""

import pytest
from django.core.exceptions import ValidationError
from django.db.models import ProtectedError, RestrictedError
from django.utils import timezone

from maintenance.models import LifeStudy
from reliability_core.errors import InputError
from reliability_core.models import Item, MachineModel, Part
from reliability_core.services import editing
from simulation.models import Batch, Curve, Element, LimitState, SimulationModel
from simulation.readers.model_file import read_machine
from simulation.services import documents
from simulation.services.imports import import_document
from tests.simulation.machines import SIGMAS, example, machine, nested, part

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize("document", [*map(example, ["tractor", "gearbox", "bearings"]), nested()])
def test_an_export_is_what_was_imported(document):
    model = import_document(document)
    assert read_machine(documents.document_of(model)) == read_machine(document)
    for row in (*model.elements.all(), *model.limit_states.all(), *Curve.objects.all(), *model.conditions.all()):
        row.full_clean()


def test_the_bearings_come_back_key_for_key():
    assert documents.document_of(import_document(example("bearings"))) == example("bearings")


def test_an_import_builds_the_product_tree_and_never_overwrites(axle, admin_user):
    tree = [(item.name, item.parent and item.parent.name, item.quantity) for item in Item.objects.order_by("id")]
    assert tree == [("Frame", None, 1), ("Hub", None, 2), ("Gear", "Hub", 1), ("Bearing", "Hub", 3)]
    again = import_document(nested(), admin_user, name="Axle", machine_model=axle.machine_model)
    assert (again.name, Item.objects.count()) == ("Axle (2)", 4)
    assert again.elements.first().history.get().history_user == admin_user


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (machine(part("Frame"), part("Wing")), "Machine › Wing: The product tree of Axle has no such item"),
        (machine(part("Frame", quantity=2)), "The file has 2, but the product tree 1"),
        (machine(part("Frame"), unit="km"), "counts km, but Axle counts hours"),
        (machine(part("Frame"), unit="laps"), "needs a 'unit'"),
    ],
)
def test_an_import_that_does_not_fit_the_tree_stores_nothing(axle, document, message):
    with pytest.raises(InputError, match=message):
        import_document(document, machine_model=axle.machine_model)
    assert SimulationModel.objects.count() == 1


def test_an_item_without_a_life_is_left_out_with_a_warning_until_that_is_confirmed(axle, computed):
    seal = Item.objects.create(machine_model=axle.machine_model, name="Seal", parent=Item.objects.get(name="Hub"))
    assert any("leave out: Hub › Seal" in warning for warning in computed(axle).result["warnings"])
    editing.save(Element(model=axle, item=seal, source="omitted"))
    assert documents.review(axle) == ([], [])


def test_an_assembly_given_its_own_life_hides_what_is_inside(axle):
    axle.elements.filter(item__name="Hub").update(source="life", distribution="exponential", mean=900)
    assert documents.machine_of(axle).part_count == 3
    warnings = " ".join(documents.review(axle)[1])
    assert "not used: Hub › Gear, Hub › Bearing" in warnings
    assert "limit states are not used: Hub" in warnings


def test_a_change_to_the_tree_can_make_a_record_impossible(gearbox):
    Item.objects.filter(name="Constant-mesh gear").update(quantity=2)
    assert "Gearbox, limit state 2: The record (0, 3, 0, 0) can never be met" in documents.review(gearbox)[0][0]


def study_in(unit):
    fit = {"distribution": "exponential", "parameters": {"scale": 1000}}
    return LifeStudy.objects.create(
        name="Field",
        part=Part.objects.create(number="P"),
        criterion="replacement",
        computed_at=timezone.now(),
        result={"unit": unit, "analysis": fit, "events": 12, "warnings": ["Few failures."]},
    )


def element_from(study, unit):
    tree = MachineModel.objects.create(name="Truck", usage_unit=unit)
    model = SimulationModel.objects.create(name="Truck", machine_model=tree)
    return Element(
        model=model, item=Item.objects.create(machine_model=tree, name="Pump"), source="study", life_study=study
    )


@pytest.mark.parametrize(("unit", "mean"), [("miles", 1000), ("km", 1609.344)])
def test_a_life_from_a_study_is_in_the_models_unit(computed, unit, mean):
    element = editing.save(element_from(study_in("miles"), unit))
    result = computed(element.model, trials=40_000).result
    assert result["machine"]["mean"] == pytest.approx(mean, rel=SIGMAS / 200)
    assert "is based on 12 events" in result["warnings"][0]
    assert "warns: Few failures." in result["warnings"][1]
    with pytest.raises(ProtectedError):
        element.life_study.delete()


def test_a_study_in_another_unit_or_without_a_fit_is_refused():
    element = element_from(study_in("hours"), "km")
    with pytest.raises(ValidationError, match="counts hours, but this model km"):
        editing.save(element)
    element.life_study.result["analysis"] = None
    with pytest.raises(ValidationError, match="no fitted distribution"):
        editing.save(element)


def test_rows_of_two_models_cannot_be_mixed(axle, gearbox):
    bearing = axle.elements.get(item__name="Bearing")
    bearing.batch = Batch.objects.create(model=gearbox, name="other", correlation=0.1)
    moved = axle.batches.get()
    moved.model = gearbox
    for row, message in (
        (bearing, "another simulation model"),
        (moved, "cannot be moved"),
        (Element(model=gearbox, item=bearing.item, source="omitted"), "not in the product tree"),
        (LimitState(model=axle, assembly=bearing.item, counts="1"), "not an assembly"),
    ):
        with pytest.raises(ValidationError, match=message):
            editing.save(row)


def test_what_a_model_rests_on_is_protected_but_goes_with_it(axle):
    for row in (axle.conditions.first(), axle.batches.get(), Item.objects.get(name="Gear")):
        with pytest.raises((ProtectedError, RestrictedError)):
            row.delete()
    axle.delete()
    assert (Curve.objects.count(), Item.objects.count()) == (0, 4)
