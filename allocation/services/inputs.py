"""Editing the inputs of many items at once."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from allocation.models import ItemInputs
from reliability_core.models import Item
from reliability_core.services import editing


def inputs_of(item: Item) -> ItemInputs:
    """The stored row, or an empty one that is not saved."""
    try:
        return item.allocation_inputs
    except ItemInputs.DoesNotExist:
        return ItemInputs(item_id=item.pk)


def change(values: Mapping[Item, Mapping[str, Any]], user: editing.User) -> dict[int, dict[str, list[str]]]:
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
