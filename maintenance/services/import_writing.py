"""Write an import in short transactions under a hidden batch, then reveal it in one. Undoing is the reverse."""

import time
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from typing import Any

from django.apps import apps
from django.db import IntegrityError, connection, transaction
from django.db.models import ProtectedError, RestrictedError

from maintenance.models import FailureRecord, ImportBatch, MeterReading
from maintenance.services.import_kinds import Changes
from maintenance.services.import_lists import Edit
from maintenance.signals import import_finished
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.jobs import queue
from reliability_core.jobs.runner import JobContext
from reliability_core.jsonable import to_jsonable
from reliability_core.models import Edited, Job
from reliability_core.services.bulk import insert_rows
from reliability_core.signals import announce

ROWS_A_TRANSACTION = 5000
Status = ImportBatch.Status


def take_turn(context: JobContext) -> None:
    """Become the one batch that is being written, after clearing away any that died."""
    discard(context.subject_id)
    while True:
        try:
            with context.writing():
                ImportBatch.objects.filter(pk=context.subject_id).update(status=Status.WRITING)
        except IntegrityError:
            context.progress(0, Message("waiting_for_import"))
            queue.recover_stale()
            writing = ImportBatch.objects.filter(status=Status.WRITING)
            for dead in writing.exclude(job__status=Job.Status.RUNNING).values_list("pk", flat=True):
                discard(dead)
            time.sleep(0.5)
        else:
            for undone in ImportBatch.objects.filter(status=Status.UNDONE).values_list("pk", flat=True):
                _remove_lines(undone)
            return


def write(context: JobContext, batch: ImportBatch, changes: Changes) -> None:
    this = ImportBatch.objects.filter(pk=batch.pk)
    # A list has no hidden rows to wait for, so all of it happens at the moment of revealing.
    early = any(count for _, count, _ in changes.lines())
    if early:
        with context.writing():
            this.update(created_rows=_create(changes))
        _write_lines(context, batch, changes)
    outcome = changes.outcome()
    with context.finishing():
        if not early:
            this.update(created_rows=_create(changes))
        edited = _edit(batch, changes.edits())
        outcome["machine_models"] = changes.model_ids()
        this.update(status=Status.DONE, outcome=to_jsonable(outcome), edited_rows=edited)
        announce(import_finished, ImportBatch, batch=this.defer("content").get())


def _create(changes: Changes) -> list[tuple[str, list[int]]]:
    created = []
    for rows in changes.new_rows:
        type(rows[0])._default_manager.bulk_create(rows, batch_size=500)
        created.append((rows[0]._meta.label_lower, [row.pk for row in rows]))
    return created


def _write_lines(context: JobContext, batch: ImportBatch, changes: Changes) -> None:
    done, total = 0, sum(count for _, count, _ in changes.lines())
    for model, _, values in changes.lines():
        stream = iter(values)
        while chunk := list(islice(stream, ROWS_A_TRANSACTION)):
            with context.writing():
                insert_rows(model, chunk, batch_id=batch.pk)
            done += len(chunk)
            context.progress(0.3 + 0.65 * done / total, Message("rows_written", done=done, total=total))


def _save(row: Edited, values: dict[str, Any], user: Any, reason: str) -> None:
    for name, value in values.items():
        setattr(row, name, value)
    row._history_user, row._change_reason = user, str(reason)[:100]  # type: ignore[attr-defined]
    row.save()


def _edit(batch: ImportBatch, edits: Iterable[Edit]) -> list[dict[str, Any]]:
    """Change rows that are already visible, noting what they said before."""
    edited = []
    for seen, values in edits:
        row = seen.stored()
        if row is None:
            continue
        before = {name: getattr(row, name) for name in values}
        try:
            _save(row, values, batch.created_by, str(batch))
        except IntegrityError:
            raise InputError(Message("dates_contradict_stored", row=row)) from None
        edited.append(to_jsonable({"model": row._meta.label_lower, "id": row.pk, "before": before, "after": values}))
    return edited


def discard(batch_id: int) -> None:
    """Remove all that an unfinished import wrote."""
    with transaction.atomic():
        unfinished = ImportBatch.objects.filter(pk=batch_id, status=Status.WRITING)
        created = unfinished.select_for_update().values_list("created_rows", flat=True).first()
        if created is not None:
            _remove_lines(batch_id)
            _remove_created(created)
            unfinished.update(status=Status.WAITING, created_rows=[])


def undo(context: JobContext) -> None:
    """Hide the batch and put back what it changed in one step, then clear its rows away."""
    this = ImportBatch.objects.filter(pk=context.subject_id).defer("content")
    batch = this.get()
    with context.writing():
        if this.filter(status=Status.DONE).update(status=Status.UNDONE):
            for edit in batch.edited_rows:
                _put_back(edit, context.job.created_by, Message("undo_of", batch=batch))
    _remove_lines(batch.pk)
    with context.finishing():
        _remove_created(batch.created_rows)


def _put_back(edit: dict[str, Any], user: Any, reason: str) -> None:
    """A value that someone has changed since the import is theirs, and stays."""
    row = apps.get_model(edit["model"])._default_manager.filter(pk=edit["id"]).first()
    if row is None:
        return
    untouched = [name for name, value in edit["after"].items() if to_jsonable(getattr(row, name)) == value]
    fields = {name: row._meta.get_field(name) for name in untouched}
    # A float would bring its binary noise into a decimal field.
    before = {name: str(old) if isinstance(old := edit["before"][name], float) else old for name in untouched}
    with suppress(IntegrityError):
        _save(row, {name: field.to_python(before[name]) for name, field in fields.items()}, user, reason)


def _remove_lines(batch_id: int) -> None:
    """The file stays with the batch, so these rows need no place in the history."""
    for model in (FailureRecord, MeterReading):
        table = connection.ops.quote_name(model._meta.db_table)
        some = f"SELECT id FROM {table} WHERE batch_id = %s LIMIT {ROWS_A_TRANSACTION}"
        with connection.cursor() as cursor:
            while model._base_manager.filter(batch=batch_id).exists():
                cursor.execute(f"DELETE FROM {table} WHERE id IN ({some})", [batch_id])


def _remove_created(created: list[tuple[str, list[int]]]) -> None:
    """What anything else has come to are based on is kept."""
    for label, ids in reversed(created):
        for row in apps.get_model(label)._default_manager.in_bulk(ids).values():
            with suppress(ProtectedError, RestrictedError):
                row.delete()
