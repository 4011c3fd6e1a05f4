"""Store an import's rows in bulk, noting each step in its journal."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from django.db import connection, models
from django.utils import timezone

from reliability_core.importing.changes import Held
from reliability_core.jsonable import to_jsonable
from reliability_core.models import Edited, TableImport
from reliability_core.models.imports import JournalEntry, PendingRow
from reliability_core.services import bulk

ROWS_A_TRANSACTION = 5000
CODING_REASON = "Coded from text"
# How an import, its undo and the coding of its texts begin the reason that they give in a row's history.
OWN_REASONS = ("Import of ", "Undo: ", CODING_REASON)
Action = JournalEntry.Action
Transaction = Callable[[], AbstractContextManager[object]]


def undo_reason(upload: TableImport) -> str:
    return f"Undo: Import of {upload.file_name}"


def giving_way(begin: Transaction) -> Transaction:
    """SQLite keeps no queue of writers: one that is waiting gets in only if it happens to find a gap."""
    resume_at = 0.0

    @contextmanager
    def short_transaction() -> Iterator[None]:
        nonlocal resume_at
        if connection.vendor == "sqlite" and not connection.in_atomic_block:
            time.sleep(max(resume_at - time.monotonic(), 0))
        started = time.monotonic()
        with begin():
            yield
        resume_at = time.monotonic() + min((time.monotonic() - started) / 3, 0.12)

    return short_transaction


def as_ranges(ids: Iterable[int]) -> list[list[int]]:
    ranges: list[list[int]] = []
    for pk in sorted(ids):
        if ranges and pk <= ranges[-1][1] + 1:
            ranges[-1][1] = pk
        else:
            ranges.append([pk, pk])
    return ranges


def note(upload: TableImport, action: str, model: type[models.Model] | None = None, **values: object) -> JournalEntry:
    owner = {"import_model": upload._meta.label_lower, "import_id": upload.pk}
    return JournalEntry.objects.create(
        **owner, action=action, row_model=model._meta.label_lower if model else "", **values
    )


def note_held(upload: TableImport, held: Iterable[Held], **values: object) -> None:
    for model, ids, fields in held:
        if ids:
            note(
                upload,
                Action.HELD,
                model,
                rows=as_ranges(ids),
                fields=fields if fields is None else sorted(fields),
                **values,
            )


def stored_values(model: type[Edited], ids: Iterable[int], names: Sequence[str]) -> dict[int, dict[str, Any]]:
    """The rows stay locked until the transaction ends."""
    rows = model._base_manager.select_for_update().order_by()
    found = (row for chunk in bulk.chunks(ids) for row in rows.filter(pk__in=chunk).values_list("pk", *names))
    return {pk: dict(zip(names, values, strict=True)) for pk, *values in found}


class Writer:
    """With `begin`, each chunk is a transaction of its own and new rows stay hidden until the import finishes.

    Without it, the caller holds one transaction around everything.
    """

    def __init__(
        self, upload: TableImport, begin: Transaction | None = None, written: Callable[[int], None] = lambda _: None
    ) -> None:
        self.upload, self._staged, self._written = upload, begin is not None, written
        self._transaction = giving_way(begin) if begin else nullcontext
        self._reason = f"Import of {upload.file_name}"

    def _chunks(self, rows: Iterable[Any]) -> Iterator[list[Any]]:
        for chunk in bulk.chunks(rows, ROWS_A_TRANSACTION):
            yield chunk
            self._written(len(chunk))

    def create(self, rows: Sequence[Edited], *, history: bool = False) -> None:
        """Save new instances of one model, which then have their ids."""
        for chunk in self._chunks(rows):
            model = type(chunk[0])
            with self._transaction():
                ids = [row.pk for row in model._base_manager.bulk_create(chunk, batch_size=500)]
                if history:
                    bulk.add_versions(model, ids, "+", self.upload.created_by_id, self._reason)
                self._created(model, ids)

    def insert(self, model: type[Edited], rows: Iterable[Mapping[str, Any]]) -> list[int]:
        """Like `create` and several times as fast, from values by attribute name. Returns the ids."""
        ids = []
        for chunk in self._chunks(rows):
            with self._transaction():
                ids += (new := bulk.insert_rows_for_ids(model, chunk))
                self._created(model, new)
        return ids

    def _created(self, model: type[Edited], ids: list[int]) -> None:
        note(self.upload, Action.CREATED, model, rows=as_ranges(ids))
        if self._staged:
            bulk.insert_rows(PendingRow, [{"row_id": pk} for pk in ids], row_model=model._meta.label_lower)

    def append(self, model: type[Edited], rows: Iterable[Mapping[str, Any]]) -> None:
        """Insert rows of a model that has a `batch`, and whose manager hides those of an unfinished one."""
        with self._transaction():
            entry = note(self.upload, Action.BATCHED, model)
        for chunk in self._chunks(rows):
            with self._transaction():
                bulk.insert_rows(model, chunk, batch_id=self.upload.pk)
                entry.written_at = timezone.now()
                entry.save(update_fields=["written_at"])

    def update(self, model: type[Edited], edits: Iterable[tuple[int, Mapping[str, Any]]]) -> None:
        """Give stored rows new values, by id and attribute name. Others see each chunk at once."""
        for chunk in self._chunks(edits):
            with self._transaction():
                self._update(model, dict(chunk))

    def _update(self, model: type[Edited], edits: Mapping[int, Mapping[str, Any]]) -> None:
        stored = stored_values(model, edits, sorted({name for values in edits.values() for name in values}))
        differing = (
            (pk, {name: new for name, new in edits[pk].items() if new != old[name]}) for pk, old in stored.items()
        )
        changed = {pk: values for pk, values in differing if values}
        if not changed:
            return
        bulk.update_rows(model, changed, self.upload.created_by_id, self._reason)
        rows = [[pk, {name: stored[pk][name] for name in values}, values] for pk, values in changed.items()]
        note(self.upload, Action.EDITED, model, rows=to_jsonable(rows))
        # A row that others can see must not point to one that they cannot.
        for field in model._meta.fields:
            if self._staged and field.related_model:
                targets: set[Any] = {values.get(field.attname) for values in changed.values()} - {None}
                for chunk in bulk.chunks(targets):
                    PendingRow.of(field.related_model).filter(row_id__in=chunk).delete()
