"""Importing a failure log: upload, preview, then a job."""

from typing import Any

from django.db import transaction

from maintenance.models import ImportBatch
from maintenance.readers.failure_log import read_failure_log
from maintenance.services import import_writing
from maintenance.services.import_changes import Changes, find_changes
from maintenance.services.import_options import ImportOptions
from reliability_core.errors import InputError
from reliability_core.plain import plain
from reliability_core.services import jobs
from reliability_core.services.editing import User, author
from reliability_core.services.job_runner import JobContext, run_here
from reliability_core.tables import BadRows, Source


def may_import(user: Any) -> bool:
    """An import adds failure records, so it needs that right as well as its own."""
    return bool(user.has_perms(["maintenance.add_importbatch", "maintenance.add_failurerecord"]))


def upload(source: Source, user: User = None) -> ImportBatch:
    return ImportBatch.objects.create(file_name=source.name[-255:], content=source.data, created_by=author(user))


def source_of(batch: ImportBatch) -> Source:
    return Source(batch.file_name, bytes(batch.content))


def preview(source: Source, options: ImportOptions) -> Changes:
    return find_changes(read_failure_log(source, options.table), options)


def start(batch: ImportBatch, options: ImportOptions, user: User = None, *, wake_worker: bool = True) -> ImportBatch:
    with transaction.atomic():
        current = ImportBatch.objects.select_for_update().defer("content").get(pk=batch.pk)
        if current.status == ImportBatch.Status.DONE or (current.job and current.job.is_active):
            raise InputError(f"{batch.file_name} has already been imported, or is being imported now.")
        batch.options = plain(options)
        batch.job = jobs.submit("import", batch, user, wake_worker=wake_worker)
        batch.save(update_fields=["options", "job"])
    return batch


def import_now(source: Source, options: ImportOptions | None = None, user: User = None) -> ImportBatch:
    """Import in this process. The counts are in the batch's `outcome`. Raises InputError if nothing was stored."""
    batch = start(upload(source, user), options or ImportOptions(), user, wake_worker=False)
    assert batch.job is not None
    job = run_here(batch.job)
    batch.refresh_from_db(fields=["status", "outcome"])
    if batch.status != ImportBatch.Status.DONE:
        raise InputError(job.message)
    return batch


def run(context: JobContext) -> None:
    batch = ImportBatch.objects.filter(pk=context.subject_id).first()
    if batch is None:
        raise InputError("The upload was deleted.")
    options = ImportOptions.from_plain(batch.options)
    context.progress(0.02, "Reading the file")
    log = read_failure_log(source_of(batch), options.table)
    import_writing.take_turn(context)
    context.progress(0.2, "Comparing with what is stored")
    changes = find_changes(log, options)
    if changes.rejected and not options.skip_bad_rows:
        rejected = changes.outcome()["rejected"]
        with context.writing():
            ImportBatch.objects.filter(pk=batch.pk).update(outcome=plain({"rejected": rejected}))
        raise InputError(f"Nothing was imported. {BadRows(batch.file_name, rejected)}")
    import_writing.write(context, batch, changes)
