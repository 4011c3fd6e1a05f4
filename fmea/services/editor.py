"""The worksheet grid's writes: rows with their actions, as typed, and the order of the rows."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.contrib.auth import get_user_model
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F

from fmea.methods.ratings import FACTORS
from fmea.models import Action, Row, Session, Status
from fmea.models.guards import STALE, conflict_in, frozen_error, locked_status
from fmea.models.rows import next_row_number
from fmea.services import access
from fmea.services.copying import store_all
from fmea.services.import_catalogue import WorksheetCatalogue
from reliability_core.errors import InputError
from reliability_core.i18n import localized, tr, translatable
from reliability_core.importing.reversal import referred_to
from reliability_core.models import FailureMode, Item
from reliability_core.models.product_tree import TreeRow, product_tree
from reliability_core.services import editing
from reliability_core.tables.headings import fold

TEXTS = ("function", "effect", "cause", "controls", "detection_controls")
# The history's note on a catalogue entry that the grid made.
_TYPED = translatable("Typed into an FMEA worksheet")


@dataclass(frozen=True)
class ActionEdit:
    description: str
    owner: str = ""
    due_date: datetime.date | None = None
    status: str = Action.Progress.OPEN
    id: int | None = None
    version: int = 0
    deleted: bool = False


@dataclass(frozen=True)
class RowEdit:
    # The row's lineage. The grid makes it up for a new row, so that a request sent twice adds one row.
    key: str
    # The version that the editor saw, or 0 for a new row.
    version: int = 0
    assembly: str = ""
    item: str = ""
    failure_mode: str = ""
    texts: dict[str, str] = field(default_factory=dict)
    actions: Sequence[ActionEdit] = ()
    deleted: bool = False
    # The editor has seen the conflict or the loss, and wants the change all the same.
    insist: bool = False


@dataclass(frozen=True)
class Refusal:
    error: str
    may_insist: bool = False


def grid_rows(session: Session, keys: Collection[str] | None = None) -> list[dict[str, Any]]:
    """The rows as the grid shows them, in order. They hold no rating."""
    rows = session.rows.all() if keys is None else session.rows.filter(lineage__in=keys)
    tree = {row.item.pk: row for row in product_tree([session.machine_model_id])}
    actions = defaultdict(list)
    for action in Action.objects.filter(row__in=rows).select_related("owner"):
        actions[action.row_id].append(
            {name: getattr(action, name) for name in ("id", "version", "description", "status")}
            | {
                "owner": str(action.owner.get_username()) if action.owner else "",
                "due_date": str(action.due_date or ""),
            }
        )
    return [
        {
            **{name: getattr(row, name) for name in ("id", "number", "version", *TEXTS)},
            **place_of(tree[row.item_id]),
            "key": row.lineage,
            "failure_mode": row.failure_mode.name,
            "actions": actions[row.pk],
        }
        for row in rows.select_related("failure_mode")
    ]


def place_of(row: TreeRow) -> dict[str, str]:
    return {"assembly": row.parent.path if row.parent else "", "item": str(row.item)}


def _lock(session: Session, user: Any) -> None:
    access.require_editor(user, session)
    if locked_status(session.pk) == Status.APPROVED:
        raise frozen_error()


@transaction.atomic
def save_rows(session: Session, user: Any, edits: Sequence[RowEdit]) -> dict[str, Refusal]:
    """Each row is saved whole or not at all. Returns the refusals, by key."""
    _lock(session, user)
    batch, refusals = _Batch(session, user, [edit.key for edit in edits]), {}
    for edit in {edit.key: edit for edit in edits}.values():
        try:
            batch.apply(edit)
        except InputError as error:
            reason = localized(error.message)
            refusals[edit.key] = Refusal(f"{reason[:1].upper()}{reason[1:].rstrip('.')}.")
        except ValidationError as error:
            conflict = conflict_in(error)
            refusals[edit.key] = Refusal(" ".join(error.messages), bool(conflict and conflict.code == STALE))
    batch.finish()
    return refusals


@transaction.atomic
def reorder(session: Session, user: Any, keys: Sequence[str]) -> dict[str, int]:
    """Put the rows named in this order, among the others, and number all from 1. Returns the numbers, by key."""
    _lock(session, user)
    stored = {key: (pk, number) for key, pk, number in session.rows.values_list("lineage", "pk", "number")}
    named = dict.fromkeys(key for key in keys if key in stored)
    in_turn, shifts = iter(named), defaultdict(list)
    for new, key in enumerate(stored, start=1):
        pk, old = stored[next(in_turn) if key in named else key]
        if new != old:
            shifts[new - old].append(pk)
    # By way of numbers that no row has, since a number is unique at every moment.
    aside = next_row_number(session)
    for shift, ids in shifts.items():
        session.rows.filter(pk__in=ids).update(number=F("number") + aside + shift)
    session.rows.filter(number__gt=aside).update(number=F("number") - aside)
    return dict(session.rows.values_list("lineage", "number"))


class _Batch:
    def __init__(self, session: Session, user: Any, keys: Collection[str]) -> None:
        self.session, self.user = session, user
        self.catalogue = WorksheetCatalogue(session.machine_model, user)
        self.stored = {row.lineage: row for row in session.rows.filter(lineage__in=keys)}
        self.first_number = next_row_number(session)
        self.new: list[tuple[Row, list[Action]]] = []
        # Catalogue entries that a row has stopped using, or that were made for one that was refused.
        self.left: dict[type[Item | FailureMode], set[int]] = {Item: set(), FailureMode: set()}
        self._owners: dict[str, Any] = {}

    def apply(self, edit: RowEdit) -> None:
        row = self.stored.get(edit.key)
        if row:
            self.left[Item].add(row.item_id)
            self.left[FailureMode].add(row.failure_mode_id)
        if edit.deleted:
            return self._delete(row, edit) if row else None
        if row is None and edit.version and not edit.insist:
            raise ValidationError(tr("This row has been deleted."), STALE)
        item, mode = self._place(row, edit)
        if row is None:
            number = self.first_number + len(self.new)
            row = Row(session=self.session, lineage=edit.key, number=number, item=item, failure_mode=mode, **edit.texts)
            actions = [Action(row=row, **self._values(action)) for action in edit.actions if not action.deleted]
            self.new.append((row, actions))
            return None
        with transaction.atomic():
            self._change(row, {"item": item, "failure_mode": mode, **edit.texts}, edit.version, edit.insist)
            self._save_actions(row, edit)
        return None

    def finish(self) -> None:
        store_all(dict(enumerate(row for row, _ in self.new)), self.user)
        actions = [action for _, own in self.new for action in own]
        store_all(dict(enumerate(actions)), self.user)
        for model, ids in self.left.items():
            self._remove_slips(model, ids)

    def _place(self, row: Row | None, edit: RowEdit) -> tuple[Item, FailureMode]:
        if not edit.failure_mode or not edit.item:
            raise InputError(tr("A row needs an item and a failure mode."))
        present = self.catalogue.by_id.get(row.item_id) if row else None
        # Two items can have the same name and place, so a name that was not retyped is not looked up.
        unchanged = present and place_of(present) == {"assembly": edit.assembly, "item": edit.item}
        item = present.item if present and unchanged else self.catalogue.item(edit.assembly, edit.item)
        mode = self.catalogue.mode(edit.failure_mode)
        self._add(item)
        self._add(mode)
        return item, mode

    def _add(self, entry: Any) -> None:
        if entry.pk:
            return
        if parent := getattr(entry, "parent", None):
            self._add(parent)
            entry.parent = parent
        # The catalogue has checked the name and the place.
        entry._change_reason, entry._history_user = _TYPED, self.user
        entry.save()
        self.left[type(entry)].add(entry.pk)

    def _remove_slips(self, model: type[Item | FailureMode], ids: set[int]) -> None:
        """A mistyped name must not stay in the catalogue. An entry goes if the grid made it and nothing has used it."""
        ids -= set(Row.objects.filter(**{f"{_FIELDS[model]}__in": ids}).values_list(_FIELDS[model], flat=True))
        if not ids:
            return
        versions = model.history.filter(id__in=ids).values_list("id", "history_change_reason")
        typed = {pk for pk, reason in versions if reason == _TYPED} - {
            pk for pk, reason in versions if reason != _TYPED
        }
        parents = set()
        for entry in model._base_manager.filter(pk__in=typed - referred_to(model, typed)).order_by("-pk"):
            parents.add(getattr(entry, "parent_id", None))
            editing.delete(entry, self.user)
        self._remove_slips(model, {pk for pk in parents if pk} - ids)

    def _change(self, stored: Row | Action, values: dict[str, Any], version: int, insist: bool) -> None:
        """Values that are already stored are no conflict: the answer to an earlier request may have been lost."""
        if all(_same(getattr(stored, name), value) for name, value in values.items()):
            return
        for name, value in {**values, "version": stored.version if insist else version}.items():
            setattr(stored, name, value)
        editing.save(stored, self.user)

    def _delete(self, stored: Row | Action, edit: RowEdit, version: int | None = None) -> None:
        if not edit.insist:
            stored.version = edit.version if version is None else version
            stored.guard()
            if _holds_more_than_the_grid(stored):
                message = tr("Its ratings or its figures for Cm would go with it, and Undo cannot bring those back.")
                raise ValidationError(message, STALE)
        editing.delete(stored, self.user)

    def _save_actions(self, row: Row, edit: RowEdit) -> None:
        stored = {action.pk: action for action in row.actions.all()}
        known = {action.id for action in edit.actions}
        for typed in edit.actions:
            unseen = (a for a in stored.values() if a.pk not in known and a.description == typed.description)
            action = stored.get(typed.id or 0) or next(unseen, None)
            if typed.deleted:
                if action and typed.id:
                    self._delete(action, edit, typed.version)
            elif action:
                known.add(action.pk)
                self._change(action, self._values(typed), typed.version, edit.insist)
            elif typed.id and not edit.insist:
                raise ValidationError(tr("This action has been deleted."), STALE)
            else:
                editing.save(Action(row=row, **self._values(typed)), self.user)

    def _values(self, action: ActionEdit) -> dict[str, Any]:
        if not action.description:
            raise InputError(tr("Say what the action is."))
        values = {name: getattr(action, name) for name in ("description", "due_date", "status")}
        return values | {"owner": self._owner(action.owner) if action.owner else None}

    def _owner(self, name: str) -> Any:
        if not self._owners:
            users = {str(user.get_username()): user for user in get_user_model()._default_manager.all()}
            self._owners = {fold(own): user for own, user in users.items()} | users
        if (user := self._owners.get(name) or self._owners.get(fold(name))) is None:
            raise InputError(tr("No user is named '{name}'. Name an outside owner in the action's text.", name=name))
        return user


_FIELDS = {Item: "item", FailureMode: "failure_mode"}


def _same(stored: object, typed: object) -> bool:
    """A browser's text box drops carriage returns."""
    return stored.replace("\r\n", "\n").strip() == typed if isinstance(stored, str) else stored == typed


def _holds_more_than_the_grid(stored: Row | Action) -> bool:
    if isinstance(stored, Action):
        return any(getattr(stored, factor) for factor in FACTORS)
    for_cm = (stored.failure_rate, stored.mode_ratio, stored.effect_probability) != (None, None, 1)
    rated = stored.scores.exists() or hasattr(stored, "consensus")
    return for_cm or rated or any(map(_holds_more_than_the_grid, stored.actions.all()))
