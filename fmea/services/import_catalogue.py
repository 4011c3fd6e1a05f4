"""Find a worksheet's items and failure modes in the catalogue, and make those that are new. Nothing is saved."""

from collections import defaultdict
from typing import Any, NamedTuple

from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.methods.outline import MAX_LEVELS
from reliability_core.models import FailureMode, Item, MachineModel
from reliability_core.models.product_tree import TreeRow, product_tree
from reliability_core.tables.headings import fold

_LONGEST_NAME = 200
_PATH_MARK = " › "


class _Addition(NamedTuple):
    permission: str
    too_long: str
    forbidden: str


_NEW_MODE = _Addition(
    "reliability_core.add_failuremode",
    "mode_name_too_long",
    "may_not_add_mode",
)
_NEW_ITEM = _Addition(
    "reliability_core.add_item",
    "item_name_too_long",
    "may_not_add_item",
)


class Unplaced(InputError):
    """One row's item or mode cannot be found or made."""


def _names(row: TreeRow) -> set[str]:
    return {fold(name) for name in (str(row.item), row.item.name, row.item.code, row.path) if name}


def _lies_in(row: TreeRow, assembly: str) -> bool:
    return row.parent is not None and (fold(assembly) in _names(row.parent) or _lies_in(row.parent, assembly))


class WorksheetCatalogue:
    def __init__(self, machine_model: MachineModel, user: Any) -> None:
        self._model, self._user = machine_model, user
        self._modes = {fold(mode.name): mode for mode in FailureMode.objects.order_by("-pk")}
        self._items: dict[str, list[TreeRow]] = defaultdict(list)
        self._last_order = 0
        self.by_id = {row.item.pk: row for row in product_tree([machine_model.pk])}
        for row in self.by_id.values():
            self._remember(row)
        self.new_items: list[TreeRow] = []
        self.new_modes: list[FailureMode] = []

    def mode(self, name: str) -> FailureMode:
        if fold(name) not in self._modes:
            name = self._new_name(name, _NEW_MODE)
            self._modes[fold(name)] = FailureMode(name=name)
            self.new_modes.append(self._modes[fold(name)])
        return self._modes[fold(name)]

    def item(self, assembly: str, name: str) -> Item:
        """By its name, its name and position, its code or its path; inside `assembly` if one is named."""
        if not name:
            raise Unplaced(Message("item_missing"))
        return self._find_or_add(assembly, name).item

    def counterpart(self, other: TreeRow) -> TreeRow:
        """The item that stands here for one of another model: in the same place, or else with the same code."""
        if other.item.pk in self.by_id:
            return self.by_id[other.item.pk]
        alike = [row for row in self._items[fold(str(other.item))] if fold(row.path) == fold(other.path)]
        coded = [row for row in self._items[fold(other.item.code)] if row.item.code == other.item.code]
        if found := alike or [row for row in coded if fold(row.item.name) == fold(other.item.name)]:
            return found[0]
        parent = self.counterpart(other.parent) if other.parent else None
        if found := [row for row in self._items[fold(str(other.item))] if row.parent is parent]:
            return found[0]
        # The sister model may hold another part there, so the part is not copied.
        return self._add(parent, other.item.name, position=other.item.position, quantity=other.item.quantity)

    def _find_or_add(self, assembly: str, name: str) -> TreeRow:
        found = [row for row in self._items[fold(name)] if not assembly or _lies_in(row, assembly)]
        direct = [row for row in found if (fold(assembly) in _names(row.parent) if row.parent else not assembly)]
        found = direct or found
        if len(found) > 1:
            raise Unplaced(Message("item_ambiguous", name=name, found=name_list((row.path for row in found), 4)))
        if found:
            return found[0]
        outer, _, inner = assembly.rpartition(_PATH_MARK)
        return self._add(self._find_or_add(outer, inner) if assembly else None, name)

    def _add(self, parent: TreeRow | None, name: str, **values: Any) -> TreeRow:
        if parent and parent.depth + 1 >= MAX_LEVELS:
            raise Unplaced(Message("item_too_deep", item=f"'{name}'", most=MAX_LEVELS))
        item = Item(
            machine_model=self._model, name=self._new_name(name, _NEW_ITEM), order=self._last_order + 1, **values
        )
        item.parent = parent.item if parent else None
        row = TreeRow(item, parent, parent.depth + 1 if parent else 0, 1)
        self._remember(row)
        self.new_items.append(row)
        return row

    def _remember(self, row: TreeRow) -> None:
        self._last_order = max(self._last_order, row.item.order)
        for name in _names(row):
            self._items[name].append(row)

    def _new_name(self, name: str, addition: _Addition) -> str:
        name = " ".join(name.split())
        if len(name) > _LONGEST_NAME:
            raise Unplaced(Message(addition.too_long, name=name[:30], most=_LONGEST_NAME))
        # Whoever may start a session must be able to give it rows.
        if not any(map(self._user.has_perm, (addition.permission, "fmea.add_session"))):
            raise Unplaced(Message(addition.forbidden, name=name))
        return name
