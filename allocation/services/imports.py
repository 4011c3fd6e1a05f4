"""A bill of materials as a kind of import. Half a tree would make no sense, so it is one transaction."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from operator import attrgetter
from typing import Any

from allocation.methods.inputs import INPUT_NAMES, LIMITS
from allocation.models import ItemInputs, TreeImport
from allocation.readers.columns import FIELDS
from allocation.readers.tree_table import parse_tree
from allocation.services.import_changes import ItemValues, TreeComparison, TreeOptions, TreeOutcome, tree_state
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.importing import flow
from reliability_core.importing.changes import Changes, Held
from reliability_core.importing.writing import Writer
from reliability_core.methods.outline import Outline
from reliability_core.models import Item, MachineModel, Part, TableImport
from reliability_core.models.base import User
from reliability_core.tables import Source, Table

_EMPTY_INPUTS = {name: None if name in LIMITS else "" for name in INPUT_NAMES}


class TreeChanges(Changes):
    fields = FIELDS
    options_class = TreeOptions
    atomic = True

    def __init__(self, table: Table, options: TreeOptions, upload: TableImport) -> None:
        self.tree = TreeComparison(parse_tree(table, skip_bad_rows=True), options)
        self.rejected, user = self.tree.table.rejected, upload.created_by
        if user and (lacking := [name for name in self.tree.permissions() if not user.has_perm(name)]):
            raise InputError(Message("import_lacks_permissions", user=user, permissions=", ".join(lacking)))
        # By code.
        self._new_ids: dict[str, int] = {}

    def outcome(self) -> TreeOutcome:
        return self.tree.outcome()

    def write(self, writer: Writer) -> None:
        model = self.tree.model
        if model.pk is None:
            writer.create([model], history=True)
        elif not MachineModel.objects.select_for_update().filter(pk=model.pk) or tree_state(model) != self.tree.state:
            raise InputError(Message("catalogue_changed_meanwhile"))
        writer.insert(Part, ({"number": number, "name": name} for number, name in self.tree.new_parts.items()))
        self._write_items(writer)
        self._write_inputs(writer)
        writer.upload.row.update(machine_model=model)

    def _write_items(self, writer: Writer) -> None:
        part_ids: dict[str | None, int] = dict(Part.objects.order_by().values_list("number", "pk"))

        def row(values: ItemValues) -> dict[str, Any]:
            own = values._asdict()
            part, parent = own.pop("part"), own.pop("parent")
            parent_id = self._new_ids[parent] if isinstance(parent, str) else parent
            return own | {"part_id": part_ids.get(part), "parent_id": parent_id, "machine_model_id": self.tree.model.pk}

        level = attrgetter("level")
        for _, generation in groupby(sorted((c for c in self.tree.items if c.pk is None), key=level), level):
            new = [change.after for change in generation]
            self._new_ids.update(zip(map(attrgetter("code"), new), writer.insert(Item, map(row, new)), strict=True))
        writer.update(Item, ((c.pk, row(c.after)) for c in self.tree.items if c.pk and c.before != c.after))

    def _write_inputs(self, writer: Writer) -> None:
        given = [
            (change, {**_EMPTY_INPUTS, **change.inputs}) for change in self.tree.items if change.inputs is not None
        ]
        first = (row | {"item_id": c.pk or self._new_ids[c.after.code]} for c, row in given if c.inputs_id is None)
        writer.insert(ItemInputs, first)
        writer.update(ItemInputs, ((change.inputs_id, row) for change, row in given if change.inputs_id))

    def held(self) -> Iterator[Held]:
        yield Held(MachineModel, [self.tree.model.pk], ())
        stated = [f"{name}_id" if name in ("part", "parent") else name for name in self.tree.stated]
        yield Held(Item, [change.pk for change in self.tree.items if change.pk], stated)
        if inputs := self.tree.table.fields.intersection(INPUT_NAMES):
            yield Held(ItemInputs, [change.inputs_id for change in self.tree.items if change.inputs_id], inputs)

    @classmethod
    def may_undo(cls, user: Any, upload: TableImport) -> bool:
        return super().may_undo(user, upload) and user.has_perm("reliability_core.delete_item")

    @classmethod
    @contextmanager
    def undoing(cls, upload: TableImport) -> Iterator[None]:
        """Items that were moved since could close a cycle with those that go back."""
        model = MachineModel.objects.select_for_update().filter(pk__in=upload.row.values("machine_model")).first()
        yield
        outline = model.outline() if model else Outline([])
        if len(list(outline.walk())) < len(outline):
            raise InputError(Message("undo_would_close_cycle"))


def import_now(source: Source, options: TreeOptions, user: User = None) -> TreeImport:
    """Import in this process, for scripts. Raises InputError if nothing was stored."""
    return flow.import_now(upload(source, user), options, user)


def upload(source: Source, user: User = None) -> TreeImport:
    stored = TreeImport.of(source, user)
    stored.save()
    return stored


def preview(source: Source, options: TreeOptions, user: Any = None) -> Changes:
    """Raises InputError if the file makes no tree, or if the user may not make these changes."""
    unsaved = TreeImport.of(source, user)
    flow.require_good_rows(unsaved, changes := flow.preview(unsaved, options), options)
    return changes
