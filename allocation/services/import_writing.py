"""Store an import's changes. The caller's one transaction makes the tree appear whole or not at all."""

from collections.abc import Iterable, Sequence
from itertools import groupby, islice
from operator import attrgetter

from django.db.models import Max

from allocation.methods.inputs import INPUT_NAMES, LIMITS, Inputs
from allocation.models import ItemInputs, TreeImport
from allocation.services.bulk_updates import Values, update_rows
from allocation.services.import_changes import Changes, ItemValues, tree_state
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.models import Edited, Item, MachineModel, Part
from reliability_core.services import editing
from reliability_core.services.bulk import insert_rows

_ITEM_COLUMNS = ("code", "name", "position", "quantity", "order", "part_id", "parent_id")
_EMPTY_INPUTS = {name: None if name in LIMITS else "" for name in INPUT_NAMES}
_ROWS_AT_A_TIME = 2000
CHANGED_MEANWHILE = Message("catalogue_changed_meanwhile")


def write(upload: TreeImport, changes: Changes) -> MachineModel:
    model = changes.model
    if model.pk is None:
        editing.save(model, upload.created_by)
    elif not MachineModel.objects.select_for_update().filter(pk=model.pk) or tree_state(model) != changes.state:
        raise InputError(CHANGED_MEANWHILE)
    _insert(Part, ["number", "name"], changes.new_parts.items())
    part_ids: dict[str | None, int] = dict(Part.objects.order_by().values_list("number", "pk"))
    new_ids: dict[str, int] = {}

    def item_row(values: ItemValues) -> Values:
        parent = new_ids[values.parent] if isinstance(values.parent, str) else values.parent
        return (*values[:-2], part_ids.get(values.part), parent)

    level = attrgetter("level")
    for _, generation in groupby(sorted((c for c in changes.items if c.pk is None), key=level), level):
        last = Item.objects.aggregate(last=Max("pk"))["last"] or 0
        _insert(Item, ["machine_model_id", *_ITEM_COLUMNS], ((model.pk, *item_row(c.after)) for c in generation))
        added = Item.objects.filter(pk__gt=last).order_by().values_list("machine_model_id", "code", "pk")
        new_ids.update((code, pk) for owner, code, pk in added if owner == model.pk)
    edited = {c.pk: item_row(c.after) for c in changes.items if c.pk and c.before != c.after}
    update_rows(Item, _ITEM_COLUMNS, edited, upload.created_by_id, str(upload))

    given = [(change, _inputs_row(change.inputs)) for change in changes.items if change.inputs is not None]
    first_given = ((c.pk or new_ids[c.after.code], *row) for c, row in given if c.inputs_id is None)
    _insert(ItemInputs, ["item_id", *INPUT_NAMES], first_given)
    revised = {change.inputs_id: row for change, row in given if change.inputs_id}
    update_rows(ItemInputs, INPUT_NAMES, revised, upload.created_by_id, str(upload))
    return model


def _inputs_row(inputs: Inputs) -> Values:
    return tuple({**_EMPTY_INPUTS, **inputs}.values())


def _insert(model: type[Edited], names: Sequence[str], rows: Iterable[Values]) -> None:
    named = (dict(zip(names, row, strict=True)) for row in rows)
    while chunk := list(islice(named, _ROWS_AT_A_TIME)):
        insert_rows(model, chunk)
