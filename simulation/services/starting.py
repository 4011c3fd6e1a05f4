"""A model and its first run in one step, from an allocation or from field data."""

from django.db import transaction

from reliability_core.errors import InputError
from reliability_core.i18n import Message, localized, name_list, tr, translatable
from reliability_core.methods.distributions import Life
from reliability_core.models import MachineModel
from reliability_core.models.base import User
from reliability_core.models.product_tree import product_tree
from reliability_core.services import editing, results
from reliability_core.services.designs import Basis, allocations
from simulation.methods.machine import MAX_ENTRIES
from simulation.models import Element, SimulationModel, SimulationRun
from simulation.readers.json_values import LONGEST_NAME
from simulation.services import runs
from simulation.services.field_lives import field_lives
from simulation.services.imports import create_rows, free_name

PERMISSIONS = ("simulation.add_simulationmodel", "simulation.add_element", "simulation.add_simulationrun")
_TRIALS = 200_000
_NOTES = {
    Basis.FIELD: translatable("From field data, stretched because it runs for only part of the time."),
    Basis.ESTIMATE: translatable("From its design estimate."),
    Basis.PIN: translatable("From its pinned reliability."),
    Basis.REQUIRED: translatable("The life that its allocation requires. Nothing is known of its real life yet."),
}


def from_allocation(study_id: int, user: User = None) -> SimulationRun:
    """Each item gets the best life that the study knew for it. Raises InputError, and then stores nothing."""
    design = allocations().design(study_id, MAX_ENTRIES)
    if design.out_of_date:
        raise InputError(Message("allocation_out_of_date", name=design.name))
    elements, lifeless, covered = [], [], set[int | None]()
    for row in product_tree([design.machine_model_id]):
        item = design.items[row.item.pk]
        if row.item.parent_id not in covered and item.basis:
            if item.life:
                elements.append(_element(row.item.pk, item.life, item.life_study_id, tr(_NOTES[item.basis])))
            else:
                lifeless.append(row.path)
        if item.basis or row.item.parent_id in covered:
            covered.add(row.item.pk)
    if lifeless:
        raise InputError(Message("no_life_for_allocated_items", items=name_list(lifeless)))
    run = SimulationRun(allocation=design.id)
    return _start(design.name, design.machine_model_id, elements, run, user)


def from_field_data(machine_model: MachineModel, required_time: float | None, user: User = None) -> SimulationRun:
    """Each part gets the life that was fitted to its failures. Raises InputError, and then stores nothing."""
    lives, rows = field_lives(machine_model), product_tree([machine_model.pk])
    assemblies = {row.item.parent_id for row in rows}
    fitted = [(row.item.pk, lives[row.item.part_id]) for row in rows if row.item.part_id in lives]
    elements = [
        _element(pk, life, study.pk if study else None, tr("From {source}.", source=localized(source)))
        for pk, (life, source, study) in fitted
        if pk not in assemblies
    ]
    if not elements:
        raise InputError(Message("no_field_lives", model=machine_model))
    name = tr("{model}, from field data", model=machine_model)
    return _start(name, machine_model.pk, elements, SimulationRun(required_time=required_time), user)


def _element(item_id: int, life: Life, study_id: int | None, note: str) -> Element:
    if study_id:
        return Element(item_id=item_id, source=Element.Source.STUDY, life_study_id=study_id)
    return Element(item_id=item_id, distribution=life.name, note=note, **life.parameters)


def _start(name: str, machine_model_id: int, elements: list[Element], run: SimulationRun, user: User) -> SimulationRun:
    with transaction.atomic():
        name = free_name(SimulationModel, name[:LONGEST_NAME])
        run.model = editing.save(SimulationModel(name=name, machine_model_id=machine_model_id), user)
        for element in elements:
            element.model = run.model
        create_rows(elements, user)
        run.trials = _TRIALS
        runs.check(run)
        run.save()
        return results.start(run, user)
