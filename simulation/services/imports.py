"""A JSON document stored as a simulation model, on a new product tree or on one that exists."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from django.db import models, transaction
from simple_history.utils import bulk_create_with_history

from reliability_core.errors import InputError
from reliability_core.i18n import tr
from reliability_core.models import Item, MachineModel, UsageUnit
from reliability_core.models.base import User, author
from reliability_core.services import editing
from simulation.methods.curves import Polyline, points_text
from simulation.methods.machine import Node, SimulatedMachine
from simulation.models import Batch, Condition, Curve, Element, LimitState, SimulationModel
from simulation.readers.json_values import LONGEST_NAME, as_name
from simulation.readers.model_file import read_machine

_UNITS = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "ч"), UsageUnit.HOURS),
    **dict.fromkeys(("km", "kilometres", "kilometers", "км"), UsageUnit.KM),
    **dict.fromkeys(("mi", "mile", "miles"), UsageUnit.MILES),
    **dict.fromkeys(("cycle", "cycles"), UsageUnit.CYCLES),
    **dict.fromkeys(("d", "day", "days"), UsageUnit.DAYS),
}


def needed_permissions(*, new_tree: bool) -> list[str]:
    rows: list[type[models.Model]] = [SimulationModel, Condition, Batch, Element, Curve, LimitState]
    rows += [MachineModel, Item] if new_tree else []
    return [f"{row._meta.app_label}.add_{row._meta.model_name}" for row in rows]


def import_document(
    document: object, user: User = None, *, name: str = "", machine_model: MachineModel | None = None
) -> SimulationModel:
    """All of it or, with an InputError, nothing. An existing product tree is matched by name and never changed."""
    machine = read_machine(document)
    unit = _unit(machine, machine_model)
    name = name or machine.root.name
    for text in (name, *machine.batches, *(condition.name for condition in machine.conditions)):
        _check_length(text)
    with transaction.atomic():
        if machine_model is None:
            machine_model = editing.save(MachineModel(name=free_name(MachineModel, name), usage_unit=unit), user)
            items = _new_items(machine, machine_model, user)
        else:
            items = _matched_items(machine, machine_model)
        model = SimulationModel(
            name=free_name(SimulationModel, name), machine_model=machine_model, description=machine.root.note
        )
        _store_rows(editing.save(model, user), machine, items, user)
    return model


def _unit(machine: SimulatedMachine, machine_model: MachineModel | None) -> str:
    if machine_model and not machine.unit:
        return machine_model.usage_unit
    unit = _UNITS.get(machine.unit.lower())
    if not machine.unit:
        raise InputError(tr("A stored model needs a 'unit': h, km, miles, cycles or days. Found none."))
    if unit is None:
        raise InputError(
            tr("A stored model needs a 'unit': h, km, miles, cycles or days. Found '{unit}'.", unit=machine.unit)
        )
    if machine_model and unit != machine_model.usage_unit:
        raise InputError(
            tr(
                "The file counts {unit:words}, but {machine_model} counts {usage_unit:words}.",
                unit=unit,
                machine_model=machine_model,
                usage_unit=machine_model.usage_unit,
            )
        )
    return unit


def _check_length(name: str) -> None:
    if len(name) > LONGEST_NAME:
        raise InputError(
            tr("The name '{name}…' is longer than {most:,} characters.", name=name[:40], most=LONGEST_NAME)
        )


def free_name(table: type[MachineModel | SimulationModel], name: str) -> str:
    free, number = name, 1
    while table.objects.filter(name=free).exists():
        number += 1
        free = f"{name[: LONGEST_NAME - 10]} ({number})"
    return free


def create_rows(rows: Sequence[Any], user: User) -> None:
    if rows:
        bulk_create_with_history(rows, type(rows[0]), default_user=author(user))


def _new_items(machine: SimulatedMachine, machine_model: MachineModel, user: User) -> dict[int, Item]:
    items: dict[int, Item] = {}
    level = [0]
    while level:
        made = {}
        for parent in level:
            for order, index in enumerate(machine.places[parent].children):
                node = machine.places[index].node
                _check_length(node.name)
                made[index] = Item(
                    machine_model=machine_model,
                    parent=items.get(parent),
                    name=node.name,
                    quantity=node.quantity,
                    order=order,
                )
        create_rows(list(made.values()), user)
        items |= made
        level = list(made)
    return items


def _matched_items(machine: SimulatedMachine, machine_model: MachineModel) -> dict[int, Item]:
    unmatched: dict[tuple[int | None, str], list[Item]] = {}
    for item in Item.objects.filter(machine_model=machine_model):
        unmatched.setdefault((item.parent_id, as_name(str(item))), []).append(item)
    items: dict[int, Item] = {}
    for parent, above in enumerate(machine.places):
        for index in above.children:
            place = machine.places[index]
            namesakes = unmatched.get((items[parent].pk if parent else None, place.node.name))
            if not namesakes:
                raise InputError(
                    tr(
                        "{path}: The product tree of {machine_model} has no such item in that place.",
                        path=place.path,
                        machine_model=machine_model,
                    )
                )
            items[index] = namesakes.pop(0)
            if items[index].quantity != place.node.quantity:
                raise InputError(
                    tr(
                        "{path}: The file has {in_file:,}, but the product tree {in_tree:,}.",
                        path=place.path,
                        in_file=place.node.quantity,
                        in_tree=items[index].quantity,
                    )
                )
    return items


def _store_rows(model: SimulationModel, machine: SimulatedMachine, items: dict[int, Item], user: User) -> None:
    conditions = {c.name: Condition(model=model, **asdict(c)) for c in machine.conditions}
    batches = {name: Batch(model=model, name=name, correlation=rho) for name, rho in machine.batches.items()}
    create_rows(list(conditions.values()), user)
    create_rows(list(batches.values()), user)
    nodes = [place.node for place in machine.places]
    elements = {index: _element(model, nodes[index], item, batches) for index, item in items.items()}
    create_rows(list(elements.values()), user)
    curves = [
        Curve(
            element=element,
            condition=conditions[name],
            **({"points": points_text(curve.points)} if isinstance(curve, Polyline) else asdict(curve)),
        )
        for index, element in elements.items()
        for name, curve in nodes[index].curves.items()
    ]
    create_rows(curves, user)
    states = []
    for index, node in enumerate(nodes):
        for record in node.records:
            states.append(LimitState(model=model, assembly=items.get(index)))
            states[-1].record = record
    create_rows(states, user)


def _element(model: SimulationModel, node: Node, item: Item, batches: dict[str, Batch]) -> Element:
    stated = node.life or node.strength
    return Element(
        model=model,
        item=item,
        type=node.type,
        source=Element.Source.LIFE if node.life else Element.Source.STRENGTH if stated else Element.Source.ASSEMBLY,
        batch=batches.get(node.batch),
        note=node.note,
        **({"distribution": stated.distribution, **stated.values} if stated else {}),
    )
