"""Importing a table: upload, preview, then a job."""

from typing import Any

from django.db import transaction

from maintenance.models import ImportBatch
from maintenance.services import import_writing
from maintenance.services.import_kinds import KINDS, Changes
from maintenance.services.import_options import ImportOptions
from reliability_core.collector import collector_paused
from reliability_core.errors import InputError
from reliability_core.i18n import Message, joined
from reliability_core.importing import mappings
from reliability_core.jobs import queue
from reliability_core.jobs.runner import JobContext, run_here
from reliability_core.jsonable import to_jsonable
from reliability_core.models.base import User, author
from reliability_core.tables import BadRows, Source, read_table
from reliability_core.tables.writing import table_csv

FAILURES = "failures"
Status = ImportBatch.Status


def importable_kinds(user: Any) -> list[str]:
    """An import needs its own permission, and those for the rows that it writes."""
    return [name for name, kind in KINDS.items() if user.has_perms(["maintenance.add_importbatch", *kind.permissions])]


def may_undo(user: Any, batch: ImportBatch) -> bool:
    return batch.kind in importable_kinds(user) and user.has_perm("maintenance.delete_importbatch")


def upload(source: Source, user: User = None, kind: str = FAILURES) -> ImportBatch:
    return ImportBatch.objects.create(
        kind=kind, file_name=source.name[-255:], content=source.data, created_by=author(user)
    )


def source_of(batch: ImportBatch) -> Source:
    return Source(batch.file_name, bytes(batch.content))


def preview(source: Source, options: ImportOptions, kind: str = FAILURES) -> Changes:
    return KINDS[kind].changes(read_table(source, KINDS[kind].fields, options.table), options)


def start(batch: ImportBatch, options: ImportOptions, user: User = None, *, wake_worker: bool = True) -> ImportBatch:
    with transaction.atomic():
        current = ImportBatch.objects.select_for_update().defer("content").get(pk=batch.pk)
        if current.status in (Status.DONE, Status.UNDONE) or (current.job and current.job.is_active):
            raise InputError(Message("already_imported", file_name=batch.file_name))
        batch.options = to_jsonable(options)
        batch.job = queue.submit("import", batch, user, wake_worker=wake_worker)
        batch.save(update_fields=["options", "job"])
    return batch


def undo(batch: ImportBatch, user: User = None) -> None:
    with transaction.atomic():
        current = ImportBatch.objects.select_for_update().defer("content").get(pk=batch.pk)
        if current.status != Status.DONE or (current.job and current.job.is_active):
            raise InputError(Message("cannot_undo"))
        batch.job = queue.submit("import_undo", batch, user)
        batch.save(update_fields=["job"])


def import_now(
    source: Source, options: ImportOptions | None = None, user: User = None, kind: str = FAILURES
) -> ImportBatch:
    """Import in this process. The counts are in the batch's `outcome`. Raises InputError if nothing was stored."""
    batch = start(upload(source, user, kind), options or ImportOptions(), user, wake_worker=False)
    assert batch.job is not None
    job = run_here(batch.job)
    batch.refresh_from_db(fields=["status", "outcome"])
    if batch.status != Status.DONE:
        raise InputError(job.message)
    return batch


def bad_rows_csv(batch: ImportBatch) -> bytes:
    """The refused rows as the file had them, each with its reason: to be fixed and uploaded."""
    reasons = {problem["row"]: problem["reason"] for problem in batch.outcome.get("rejected", [])}
    if not reasons:
        raise InputError(Message("no_bad_rows"))
    table = read_table(source_of(batch), KINDS[batch.kind].fields, ImportOptions.from_plain(batch.options).table)
    rows = (
        [
            Message("refused_row", row=number, reason=reasons[number]),
            *(column[index] for column in table.cells),
            *table.overflow.get(number, ()),
        ]
        for index, number in enumerate(table.row_numbers)
        if number in reasons
    )
    return table_csv([mappings.PROBLEM_HEADING, *table.headings], rows, table.delimiter or ",")


@collector_paused()
def run(context: JobContext) -> None:
    this = ImportBatch.objects.filter(pk=context.subject_id)
    batch = this.first()
    if batch is None:
        raise InputError(Message("upload_deleted"))
    options, kind = ImportOptions.from_plain(batch.options), KINDS[batch.kind]
    context.progress(0.02, Message("reading_file"))
    table = read_table(source_of(batch), kind.fields, options.table)
    import_writing.take_turn(context)
    context.progress(0.2, Message("comparing_with_stored"))
    changes = kind.changes(table, options)
    headings = table.headings
    del table
    if changes.rejected and not options.skip_bad_rows:
        rejected = changes.outcome()["rejected"]
        with context.writing():
            this.update(outcome=to_jsonable({"rejected": rejected}))
        raise InputError(joined([Message("nothing_imported"), BadRows(batch.file_name, rejected).message]))
    # Skipping bad rows, and taking machines as new, must be chosen afresh for each file.
    choices = {name: getattr(options, name) for name in ("model", "unit", "part")}
    mappings.remember(batch.kind, batch.file_name, headings, options.table, choices)
    import_writing.write(context, batch, changes)
