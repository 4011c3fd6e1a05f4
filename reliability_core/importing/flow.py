"""The steps of an import as a page, the API or a program takes them."""

from typing import Any, TypeVar

from django.db import transaction

from reliability_core import registry
from reliability_core.errors import InputError
from reliability_core.i18n import Message, localized
from reliability_core.importing import mappings
from reliability_core.importing.changes import BaseImportOptions, Changes, changes_class
from reliability_core.importing.jobs import finish, refusing_clashes
from reliability_core.importing.uploads import source_of
from reliability_core.importing.writing import Action, Writer
from reliability_core.jobs import queue
from reliability_core.jobs.runner import run_here
from reliability_core.jsonable import to_jsonable
from reliability_core.models import TableImport
from reliability_core.models.base import User, author
from reliability_core.tables import BadRows, read_table
from reliability_core.tables.writing import table_csv

Status = TableImport.Status
Upload = TypeVar("Upload", bound=TableImport)


def preview(upload: TableImport, options: BaseImportOptions) -> Changes:
    """What the import would do. The upload need not be saved, and nothing is stored."""
    kind = changes_class(upload)
    return kind(read_table(source_of(upload), kind.fields, options.table), options, upload)


def require_good_rows(upload: TableImport, changes: Changes, options: BaseImportOptions) -> None:
    if changes.rejected and not options.skip_bad_rows:
        raise BadRows(upload.file_name, changes.rejected)


def start(upload: Upload, options: BaseImportOptions, user: User = None, *, wake_worker: bool = True) -> Upload:
    """Queue the import of an upload, which is saved first if it is new."""
    with transaction.atomic():
        if upload.pk is None:
            upload.save()
        current = upload.row.select_for_update().defer("content").get()
        if current.status in (Status.DONE, Status.UNDONE) or current.is_busy:
            raise InputError(Message("already_imported", file_name=upload.file_name))
        upload.options, upload.created_by = to_jsonable(options), author(user) or upload.created_by
        upload.job = queue.submit(upload.job_kind, upload, user, wake_worker=wake_worker)
        upload.save(update_fields=["options", "created_by", "job"])
    return upload


def import_now(upload: Upload, options: BaseImportOptions, user: User = None) -> Upload:
    """Import in this process. Raises InputError if nothing was stored."""
    job = start(upload, options, user, wake_worker=False).job
    assert job is not None
    run_here(job)
    upload.refresh_from_db(fields=[field.name for field in upload._meta.fields if field.name != "content"])
    if upload.status != Status.DONE:
        raise InputError(job.message)
    return upload


def write_now(upload: TableImport, changes: Changes) -> None:
    """Store an atomic kind's changes with no job, for a caller who waits."""
    with refusing_clashes(), transaction.atomic():
        upload.save()
        changes.write(Writer(upload))
        finish(upload, changes)


def importable_kinds(user: Any, model: type[TableImport]) -> list[str]:
    """Those that this model stores and that the user may import."""

    def allowed(kind: str) -> bool:
        upload = model()
        upload.kind = kind
        return may_run(user, upload)

    return [name for name, kind in registry.import_kinds.items() if kind.model == model._meta.label and allowed(name)]


def may_run(user: Any, upload: TableImport) -> bool:
    return changes_class(upload).may_run(user, upload)


def may_undo(user: Any, upload: TableImport) -> bool:
    return changes_class(upload).may_undo(user, upload)


def is_undoable(upload: TableImport) -> bool:
    closed = upload.journal.filter(action__in=[Action.CLOSED, Action.CLOSED_UNREAD])
    return upload.status == Status.DONE and not upload.is_busy and closed.exists()


def undo(upload: TableImport, user: User = None) -> None:
    """Queue the undo of an import. Afterwards its `undo_outcome` counts what was removed, restored and kept.

    Args:
        upload: A finished import of any kind.
        user: Whom the history names. Permissions are not checked.

    Raises:
        InputError: The import is not finished, or has already been undone.
    """
    with transaction.atomic():
        current = upload.row.select_for_update().defer("content").get()
        if current.status != Status.DONE or current.is_busy:
            raise InputError(Message("cannot_undo"))
        if not is_undoable(current):
            raise InputError(Message("imported_before_undo"))
        upload.job = queue.submit("import_undo", upload, user)
        upload.save(update_fields=["job"])


def bad_rows_csv(
    upload: TableImport, options: BaseImportOptions | None = None, rejected: list[dict[str, Any]] | None = None
) -> bytes:
    """The refused rows as the file had them, each with its reason. By default, those of the finished import."""
    reasons = {problem["row"]: problem["reason"] for problem in rejected or upload.outcome.get("rejected", [])}
    if not reasons:
        raise InputError(Message("no_bad_rows"))
    kind = changes_class(upload)
    table = read_table(source_of(upload), kind.fields, (options or kind.options_class.from_json(upload.options)).table)
    rows = (
        [
            localized(Message("refused_row", row=number, reason=reasons[number])),
            *(column[index] for column in table.cells),
            *table.overflow.get(number, ()),
        ]
        for index, number in enumerate(table.row_numbers)
        if number in reasons
    )
    return table_csv([mappings.PROBLEM_HEADING, *table.headings], rows, table.delimiter or ",")
