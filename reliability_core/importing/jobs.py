"""The jobs that import and undo. They take turns, and each first clears away what an earlier one left unfinished."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress

from django.apps import apps
from django.db import IntegrityError, transaction

from reliability_core.collector import collector_paused
from reliability_core.errors import InputError
from reliability_core.i18n import Message, joined
from reliability_core.importing import mappings, writing
from reliability_core.importing.changes import Changes, changes_class
from reliability_core.importing.reversal import Reversal, import_models, standing_imports
from reliability_core.importing.uploads import source_of
from reliability_core.importing.writing import Action, Writer, note, note_held, undo_reason
from reliability_core.jobs import queue
from reliability_core.jobs.runner import Interrupted, JobContext
from reliability_core.jsonable import to_jsonable
from reliability_core.models import Job, TableImport
from reliability_core.models.imports import ImportTurn, JournalEntry, PendingRow
from reliability_core.services.bulk import tuned_for_many_chunks
from reliability_core.tables import BadRows, read_table

Status = TableImport.Status


@collector_paused()
def run(context: JobContext) -> None:
    upload = _upload_of(context)
    kind = changes_class(upload)
    options = kind.options_class.from_json(upload.options)
    context.progress(0.02, Message("reading_file"))
    table = read_table(source_of(upload), kind.fields, options.table)
    _take_turn(context)
    context.progress(0.2, Message("comparing_with_stored"))
    changes, headings = kind(table, options, upload), table.headings
    del table
    if changes.rejected and not options.skip_bad_rows:
        with context.writing():
            upload.refused(to_jsonable(changes.rejected))
        raise InputError(joined([Message("nothing_imported"), BadRows(upload.file_name, changes.rejected).message]))
    at_once = changes.atomic or changes.size <= writing.ROWS_A_TRANSACTION
    with refusing_clashes():
        if not at_once:
            _write_hidden(context, upload, changes)
        with context.finishing():
            if at_once:
                changes.write(Writer(upload))
            PendingRow.objects.all().delete()
            finish(upload, changes)
            choices = {name: getattr(options, name) for name in kind.remembered}
            mappings.remember(upload.kind, upload.file_name, headings, options.table, choices)


def _write_hidden(context: JobContext, upload: TableImport, changes: Changes) -> None:
    done, total = 0, changes.size

    def written(count: int) -> None:
        nonlocal done
        done = min(done + count, total)
        context.progress(0.3 + 0.65 * done / total, Message("rows_written", done=done, total=total))

    with context.writing():
        upload.row.update(status=Status.WRITING)
    with tuned_for_many_chunks():
        changes.write(Writer(upload, context.writing, written))


def finish(upload: TableImport, changes: Changes) -> None:
    note_held(upload, changes.held())
    note(upload, Action.CLOSED)
    upload.status, upload.outcome = Status.DONE, to_jsonable(changes.outcome())
    upload.save(update_fields=["status", "outcome"])
    upload.finished()


@contextmanager
def refusing_clashes() -> Iterator[None]:
    """Someone may add the same name, or delete a row, between the comparison and the writing."""
    try:
        yield
    except IntegrityError:
        raise InputError(Message("catalogue_changed_meanwhile")) from None


def undo(context: JobContext) -> None:
    upload = _upload_of(context)
    _take_turn(context)
    # An earlier attempt may have got so far that taking the turn has finished it.
    if not upload.row.filter(status=Status.DONE).exists():
        return
    _read_what_later_files_hold(context, upload)
    kind = changes_class(upload)
    reversal = Reversal(upload, context.writing, context.job.created_by_id, undo_reason(upload))
    with context.writing() if kind.atomic else nullcontext(), kind.undoing(upload):
        reversal.release_kept_lines()
        with context.writing():
            upload.row.update(status=Status.UNDONE)
        reversal.run()


def _read_what_later_files_hold(context: JobContext, upload: TableImport) -> None:
    """The first release did not note it, so those files are compared with the stored rows once more."""
    since = upload.journal.values_list("written_at", flat=True).first()
    for other, entry in list(standing_imports(Action.CLOSED_UNREAD)):
        if other == upload or since is None or entry.written_at < since:
            continue
        other = other.row.get()
        kind = changes_class(other)
        options = kind.options_class.from_json(other.options)
        try:
            changes = kind(read_table(source_of(other), kind.fields, options.table), options, other)
        except InputError as refusal:
            raise InputError(Message("later_file_unreadable", file_name=other.file_name, cause=refusal)) from None
        with context.writing():
            note_held(other, changes.held(), written_at=entry.written_at)
            other.journal.filter(pk=entry.pk).update(action=Action.CLOSED)


def _upload_of(context: JobContext) -> TableImport:
    upload: TableImport | None = apps.get_model(context.job.subject_model).objects.filter(pk=context.subject_id).first()
    if upload is None:
        raise InputError(Message("upload_deleted"))
    return upload


def _take_turn(context: JobContext) -> None:
    """A turn lasts as long as its job runs, so a job that dies need not give it up."""
    while True:
        with context.writing():
            turn, _ = ImportTurn.objects.select_for_update().get_or_create(pk=1)
            if not Job.objects.filter(pk=turn.job_id or 0, status=Job.Status.RUNNING).exclude(pk=context.job.pk):
                ImportTurn.objects.update(job=context.job)
                break
        context.progress(0, Message("waiting_for_import"))
        queue.recover_stale()
        time.sleep(0.5)
    _clear_away(context.writing)


def clean_up(subject_id: int) -> None:
    """After a job that ended without a result. If another has taken the turn, that one does the clearing."""

    @contextmanager
    def while_nobody_has_the_turn() -> Iterator[None]:
        with transaction.atomic():
            turn, _ = ImportTurn.objects.select_for_update().get_or_create(pk=1)
            if turn.job_id != holder or Job.objects.filter(pk=holder or 0, status=Job.Status.RUNNING):
                raise Interrupted
            yield

    holder = ImportTurn.objects.values_list("job", flat=True).first()
    with suppress(Interrupted):
        _clear_away(while_nobody_has_the_turn)


def _clear_away(begin: writing.Transaction) -> None:
    """Discard imports that were cut short, and finish undoing those whose undo was."""
    for model in import_models():
        uploads = model._base_manager.defer("content", "outcome")
        journal = JournalEntry.objects.filter(import_model=model._meta.label_lower)
        with begin():
            journal.exclude(import_id__in=uploads.values("pk")).delete()
        for upload in list(uploads.filter(status=Status.WRITING)):
            Reversal(upload, begin).run()
            with begin():
                upload.row.update(status=Status.WAITING)
        for upload in list(uploads.filter(status=Status.UNDONE, pk__in=journal.values("import_id"))):
            Reversal(upload, begin, upload.job and upload.job.created_by_id, undo_reason(upload)).run()
    with begin():
        PendingRow.objects.all().delete()
