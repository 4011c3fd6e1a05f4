"""Remembering how a file was read, for next month's export."""

import hashlib
from collections.abc import Iterable, Mapping

from reliability_core.jsonable import to_jsonable
from reliability_core.models import SavedMapping
from reliability_core.tables import Table, TableOptions
from reliability_core.tables.headings import fold

# Added to a download of bad rows, which must still count as the same layout.
PROBLEM_HEADING = "Why it was refused"


def layout_of(headings: Iterable[str]) -> str:
    """The same for any two files with the same headings, in any order."""
    own = sorted(fold(heading) for heading in headings if heading and not heading.startswith(PROBLEM_HEADING))
    return hashlib.blake2b("\n".join(own).encode(errors="replace"), digest_size=16).hexdigest()


def remember(
    kind: str, file_name: str, headings: Iterable[str], options: TableOptions, choices: Mapping[str, str] | None = None
) -> None:
    values = {"file_name": file_name[-255:], "table_options": to_jsonable(options), "choices": choices or {}}
    SavedMapping.objects.update_or_create(kind=kind, layout=layout_of(headings), defaults=values)


def recall(kind: str, table: Table) -> SavedMapping | None:
    return SavedMapping.objects.filter(kind=kind, layout=layout_of(table.headings)).first()
