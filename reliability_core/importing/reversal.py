"""Take back what an import wrote, from its journal: for an undo, and after an import that did not finish.

Nothing that is someone else's goes with it. A row stays if a person has edited it, if another import's file holds it
too, or if anything refers to it. What another import holds passes to that import, and goes when that one is undone.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from django.apps import apps
from django.db import IntegrityError, models, transaction
from django.db.models import Exists, OuterRef, Q
from django.db.models.deletion import get_candidate_relations_to_delete

from reliability_core import registry
from reliability_core.importing.writing import (
    OWN_REASONS,
    Action,
    Transaction,
    as_ranges,
    giving_way,
    note,
    stored_values,
    undo_reason,
)
from reliability_core.jsonable import to_jsonable
from reliability_core.models import Edited, TableImport
from reliability_core.models.imports import JournalEntry
from reliability_core.services import bulk

REMOVED, RESTORED, EDITED, HELD, REFERRED_TO = "removed", "restored", "edited", "held", "referred_to"
Edit = tuple[int, dict[str, Any], dict[str, Any]]


def import_models() -> list[type[TableImport]]:
    return [apps.get_model(label) for label in dict.fromkeys(kind.model for kind in registry.import_kinds.values())]


def standing_imports(action: str) -> Iterator[tuple[TableImport, JournalEntry]]:
    """The journal entries of one kind, each with its import, of all those that are finished and not undone."""
    for model in import_models():
        done = model._base_manager.filter(status=TableImport.Status.DONE).only("pk")
        entries = JournalEntry.objects.filter(import_model=model._meta.label_lower, action=action)
        uploads = done.in_bulk(set(entries.values_list("import_id", flat=True)))
        yield from ((uploads[entry.import_id], entry) for entry in entries if entry.import_id in uploads)


def _holds(entry: JournalEntry, pk: int) -> bool:
    place = bisect_right(entry.rows, pk, key=lambda span: span[0])
    return bool(place) and pk <= entry.rows[place - 1][1]


def edited_since(model: type[Edited], ids: Sequence[int], entry: JournalEntry) -> set[int]:
    """Those changed other than by an import: with a version in the history, or by a bulk update with none."""
    versions = model.history.filter(id=OuterRef("pk"))
    by_an_import = Q(*(("history_change_reason__startswith", reason) for reason in OWN_REASONS), _connector=Q.OR)
    by_a_person = Exists(versions.filter(~by_an_import, history_date__gt=entry.written_at))
    unrecorded = ~Exists(versions.filter(history_date__gte=OuterRef("modified_at")))
    changed = model._base_manager.filter(by_a_person | unrecorded, pk__in=ids, modified_at__gt=entry.written_at)
    return set(changed.values_list("pk", flat=True))


def _references(model: type[models.Model]) -> Iterator[Any]:
    """Every foreign key to the model, a host project's included, but for those that are meant to outlive the row."""
    for relation in get_candidate_relations_to_delete(model._meta):
        field: Any = relation.remote_field
        if field.db_constraint or field.remote_field.on_delete is not models.DO_NOTHING:
            yield field


def _is_an_imports_link(field: Any) -> bool:
    return field.null and issubclass(field.model, TableImport)


def referred_to(model: type[Edited], ids: Iterable[int]) -> set[int]:
    """Those that some row points to, unless that row is itself among the rest."""
    wanted, kept, inner = set(ids), set[int](), []
    for field in _references(model):
        target = f"{field.name}__pk"
        pointing = field.model._base_manager.filter(**{f"{target}__in": wanted}).order_by()
        if field.model is model:
            inner += pointing.values_list("pk", target)
        elif not _is_an_imports_link(field):
            kept.update(pointing.values_list(target, flat=True).distinct())
    while more := {target for pk, target in inner if pk not in wanted or pk in kept} - kept:
        kept |= more
    return kept


class Reversal:
    """Each step is a transaction that may be repeated, so an interrupted reversal can be taken up again.

    Only an undo has a `reason`. Rows that nobody saw need no place in the history.
    """

    def __init__(self, upload: TableImport, begin: Transaction, author_id: object = None, reason: str = "") -> None:
        self.upload, self.author_id, self.reason = upload, author_id, reason
        self._transaction = giving_way(begin)
        others = [pair for pair in standing_imports(Action.HELD) if pair[0] != upload]
        self._holdings = sorted(others, key=lambda pair: pair[1].written_at)
        # The import that has taken over some of these rows, and so takes those that they refer to as well.
        self._heir: TableImport | None = None

    def release_kept_lines(self) -> None:
        """Take the lines that will stay out of the batch, so that they are not hidden with it."""
        for entry in self.upload.journal.filter(action=Action.BATCHED):
            self._take_back_lines(entry, remove=False)

    def run(self) -> None:
        steps = {
            Action.BATCHED: self._take_back_lines,
            Action.CREATED: self._take_back_rows,
            Action.EDITED: self._restore,
        }
        for pk in list(self.upload.journal.reverse().values_list("pk", flat=True)):
            entry = JournalEntry.objects.filter(pk=pk).first()
            if entry and entry.action in steps:
                steps[Action(entry.action)](entry)
            with self._transaction():
                JournalEntry.objects.filter(pk=pk).delete()

    def _take_back_lines(self, entry: JournalEntry, remove: bool = True) -> None:
        model = apps.get_model(entry.row_model)
        lines = model._base_manager.filter(batch=self.upload.pk)
        for chunk in bulk.chunks(list(lines.order_by("pk").values_list("pk", flat=True))):
            with self._transaction():
                ids = list(lines.filter(pk__in=chunk).select_for_update().order_by().values_list("pk", flat=True))
                free, kept = self._sort(model, ids, entry)
                for heir, own in kept.items():
                    lines.filter(pk__in=own).update(batch=heir and heir.pk, source_row=None)
                if remove:
                    self._remove(model, free)

    def _take_back_rows(self, entry: JournalEntry) -> None:
        model = apps.get_model(entry.row_model)
        # A child is newer than its parent, and must go first.
        for chunk in bulk.chunks(reversed(entry.ids)):
            with self._transaction():
                free, kept = self._sort(model, list(stored_values(model, chunk, ())), entry)
                for heir, own in kept.items():
                    if heir:
                        note(heir, Action.CREATED, model, rows=as_ranges(own), written_at=entry.written_at)
                self._remove(model, free)

    def _sort(
        self, model: type[Edited], ids: list[int], entry: JournalEntry
    ) -> tuple[list[int], dict[TableImport | None, list[int]]]:
        """The rows that can go, and those that stay by the import that takes them over, if any."""
        edited = edited_since(model, ids, entry)
        kept: dict[TableImport | None, list[int]] = {None: list(edited)}
        rest = set(ids) - edited
        for other, holding in self._holdings:
            if holding.row_model == entry.row_model and (held := {pk for pk in rest if _holds(holding, pk)}):
                kept.setdefault(other, []).extend(held)
                rest, self._heir = rest - held, other
        needed = referred_to(model, rest)
        kept.setdefault(self._heir if entry.action == Action.CREATED else None, []).extend(needed)
        self._count(model, {EDITED: len(edited), HELD: len(ids) - len(edited) - len(rest), REFERRED_TO: len(needed)})
        return sorted(rest - needed), {heir: own for heir, own in kept.items() if own}

    def _remove(self, model: type[Edited], ids: list[int]) -> None:
        for field in filter(_is_an_imports_link, _references(model)):
            field.model._base_manager.filter(**{f"{field.attname}__in": ids}).update(**{field.attname: None})
        if self.reason:
            bulk.add_versions(model, ids, "-", self.author_id, self.reason)
        else:
            bulk.delete_rows(model.history.model, list(model.history.filter(id__in=ids).values_list("pk", flat=True)))
        bulk.delete_rows(model, ids)
        self._count(model, {REMOVED: len(ids)})

    def _restore(self, entry: JournalEntry) -> None:
        """Put back each value, unless someone has changed it since or a later file states it too."""
        model = apps.get_model(entry.row_model)
        with self._transaction():
            edits = self._less_those_held(model, entry)
            stored = stored_values(
                model, [pk for pk, _, _ in edits], sorted({n for _, _, after in edits for n in after})
            )
            restored, overwritten = {}, 0
            for pk, before, after in (edit for edit in edits if edit[0] in stored):
                untouched = {name: before[name] for name in after if to_jsonable(stored[pk][name]) == after[name]}
                overwritten += len(untouched) < len(after)
                if values := _as_field_values(model, untouched):
                    restored[pk] = values
            self._count(model, {RESTORED: self._update(model, restored), EDITED: overwritten})
            entry.rows = []
            JournalEntry.objects.filter(pk=entry.pk).update(rows=[])

    def _less_those_held(self, model: type[Edited], entry: JournalEntry) -> list[Edit]:
        edits: list[Edit] = entry.rows
        for other, holding in self._holdings:
            if holding.row_model == entry.row_model and holding.written_at > entry.written_at:
                passed, edits = _split(edits, holding)
                if passed:
                    note(other, Action.EDITED, model, rows=passed, written_at=entry.written_at)
                    self._count(model, {HELD: len(passed)})
        return edits

    def _update(self, model: type[Edited], values: dict[int, dict[str, Any]]) -> int:
        """A row whose old values now contradict its others keeps the new ones."""
        with suppress(IntegrityError), transaction.atomic():
            bulk.update_rows(model, values, self.author_id, undo_reason(self.upload))
            return len(values)
        return sum(self._update(model, {pk: own}) for pk, own in values.items()) if len(values) > 1 else 0

    def _count(self, model: type[Edited], fates: dict[str, int]) -> None:
        if self.reason and any(fates.values()):
            counts, label = self.upload.row.values_list("undo_outcome", flat=True).get(), model._meta.label_lower
            self.upload.row.update(undo_outcome=counts | {label: Counter(counts.get(label)) + Counter(fates)})


def _split(edits: list[Edit], holding: JournalEntry) -> tuple[list[Edit], list[Edit]]:
    """The part of each edit that a later file states too, and the rest."""
    passed, rest = list[Edit](), list[Edit]()
    for pk, before, after in edits:
        held = _holds(holding, pk)
        stated = {name for name in after if held and (holding.fields is None or name in holding.fields)}
        for side, names in ((passed, stated), (rest, after.keys() - stated)):
            if names:
                side.append((pk, {name: before[name] for name in names}, {name: after[name] for name in names}))
    return passed, rest


def _as_field_values(model: type[Edited], values: dict[str, Any]) -> dict[str, Any]:
    """From JSON. A link to a row that has since been deleted cannot be put back."""
    found = {}
    for name, value in values.items():
        field: Any = model._meta.get_field(name)
        if not (value and field.related_model) or field.related_model._base_manager.filter(pk=value).exists():
            # A float would bring its binary noise into a decimal field.
            found[name] = field.to_python(str(value) if isinstance(value, float) else value)
    return found
