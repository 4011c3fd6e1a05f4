"""Importing a log or a list from a program."""

from typing import Any

from maintenance.models import ImportBatch
from reliability_core.importing import flow
from reliability_core.importing.changes import BaseImportOptions, Changes, changes_class
from reliability_core.models.base import User
from reliability_core.tables import Source

FAILURES = "failures"
Status = ImportBatch.Status


def import_now(
    source: Source, options: BaseImportOptions | None = None, user: User = None, kind: str = FAILURES
) -> ImportBatch:
    """Import a table in this process.

    Args:
        source: The file.
        options: A `FleetImportOptions`, or for a table of lives a `LifeTableOptions`.
        user: Whom the history names. Permissions are not checked.
        kind: "failures", "readings", "parts", "machines" or "lives".

    Returns:
        The import. Its `outcome` holds the counts, the bad rows and the warnings.

    Raises:
        InputError: Nothing was stored. The message says why.
    """
    batch = upload(source, user, kind)
    return flow.import_now(batch, options or changes_class(batch).options_class(), user)


def upload(source: Source, user: User = None, kind: str = FAILURES) -> ImportBatch:
    batch = ImportBatch.of(source, user, kind=kind)
    batch.save()
    return batch


def preview(source: Source, options: BaseImportOptions, kind: str = FAILURES) -> Changes:
    return flow.preview(ImportBatch.of(source, kind=kind), options)


def importable_kinds(user: Any) -> list[str]:
    return flow.importable_kinds(user, ImportBatch)
