"""The inputs of many items at once."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from allocation.methods.inputs import INPUT_NAMES
from allocation.models import ItemInputs
from reliability_core.methods.outline import Outline
from reliability_core.models import Item, MachineModel
from reliability_core.models.base import User
from reliability_core.services import editing

TABLE_HEADINGS = ("parent", "code", "name", "part", "position", "quantity", *INPUT_NAMES)


def table_rows(model: MachineModel) -> Iterator[list[object]]:
    """The tree with its inputs, as the import reads it."""
    inputs = (f"allocation_inputs__{name}" for name in INPUT_NAMES)
    fields = ("pk", "parent_id", "code", "name", "part__number", "position", "quantity", *inputs)
    rows = {row[0]: row[1:] for row in model.items.values_list(*fields)}
    for pk, _ in Outline((pk, row[0]) for pk, row in rows.items()).walk():
        parent, *values = rows[pk]
        code, name, part = rows[parent][1:4] if parent else ("", "", "")
        yield [code or part or name, *values]


def inputs_of(item: Item) -> ItemInputs:
    """The stored row, or an empty one that is not saved."""
    try:
        return item.allocation_inputs
    except ItemInputs.DoesNotExist:
        return ItemInputs(item_id=item.pk)


def change(values: Mapping[Item, Mapping[str, Any]], user: User) -> dict[int, dict[str, list[str]]]:
    """Store all the values, or none. Returns the faults by item id and field."""
    faults = {}
    with transaction.atomic():
        for item, changed in values.items():
            inputs = ItemInputs.objects.select_for_update().filter(item=item).first() or ItemInputs(item_id=item.pk)
            for name, value in changed.items():
                setattr(inputs, name, value)
            try:
                editing.save(inputs, user)
            except ValidationError as refusal:
                faults[item.pk] = refusal.message_dict
        transaction.set_rollback(bool(faults))
    return faults
