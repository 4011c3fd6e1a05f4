"""Importing a bill of materials: upload, preview, then a job."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction

from allocation.models import TreeImport
from allocation.readers.tree_table import read_tree
from allocation.services import import_writing
from allocation.services.import_changes import Changes, ImportOptions
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.importing import mappings
from reliability_core.jobs import queue
from reliability_core.jobs.runner import JobContext, run_here
from reliability_core.jsonable import to_jsonable
from reliability_core.models.base import User, author
from reliability_core.tables import Source

MAPPING_KIND = "tree"


def upload(source: Source, user: User = None) -> TreeImport:
    return TreeImport.objects.create(file_name=source.name[-255:], content=source.data, created_by=author(user))


def source_of(stored: TreeImport) -> Source:
    return Source(stored.file_name, bytes(stored.content))


def preview(source: Source, options: ImportOptions, user: Any = None) -> Changes:
    """Raises InputError if the file makes no tree, or if the user may not make these changes."""
    changes = Changes(read_tree(source, options.table), options)
    if user and (lacking := [name for name in changes.permissions() if not user.has_perm(name)]):
        raise InputError(Message("import_lacks_permissions", user=user, permissions=", ".join(lacking)))
    return changes


def start(stored: TreeImport, options: ImportOptions, user: User = None, *, wake_worker: bool = True) -> TreeImport:
    with transaction.atomic():
        current = TreeImport.objects.select_for_update().defer("content").get(pk=stored.pk)
        if current.outcome or (current.job and current.job.is_active):
            raise InputError(Message("already_imported", file_name=stored.file_name))
        stored.options, stored.created_by = to_jsonable(options), author(user)
        stored.job = queue.submit("tree_import", stored, user, wake_worker=wake_worker)
        stored.save(update_fields=["options", "created_by", "job"])
    return stored


def import_now(source: Source, options: ImportOptions, user: User = None) -> TreeImport:
    """Import in this process, for scripts. Raises InputError if nothing was stored."""
    stored = start(upload(source, user), options, user, wake_worker=False)
    assert stored.job is not None
    job = run_here(stored.job)
    stored.refresh_from_db(fields=["machine_model", "outcome"])
    if not stored.outcome:
        raise InputError(job.message)
    return stored


def run(context: JobContext) -> None:
    stored = TreeImport.objects.filter(pk=context.subject_id).first()
    if stored is None:
        raise InputError(Message("upload_deleted"))
    context.progress(0.1, Message("reading_file"))
    options = ImportOptions.from_plain(stored.options)
    changes = preview(source_of(stored), options, stored.created_by)
    outcome = changes.outcome()
    context.progress(0.6, Message("storing_tree"))
    try:
        with context.finishing():
            model = import_writing.write(stored, changes)
            TreeImport.objects.filter(pk=stored.pk).update(machine_model=model, outcome=outcome)
            mappings.remember(MAPPING_KIND, stored.file_name, changes.table.headings, options.table)
    except (IntegrityError, ValidationError):
        raise InputError(import_writing.CHANGED_MEANWHILE) from None
