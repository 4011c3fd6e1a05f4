"""A table with one line for each stored row, such as a list of parts. An empty cell leaves the stored value alone."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, TypedDict

from django.utils import translation

from reliability_core.i18n import ENGLISH
from reliability_core.importing.changes import Changes, Held
from reliability_core.importing.writing import Writer
from reliability_core.models import Edited
from reliability_core.tables import Problem, Table


class CountedOutcome(TypedDict):
    """The first four, with `rejected`, add up to the file's rows."""

    imported: int
    updated: int
    unchanged: int
    filtered_out: int
    rejected: list[Problem]
    # How many of the new rows are failure records.
    records: int
    # How many rows are created on the way, by their model's English plural.
    created: dict[str, int]
    # Field name to heading.
    columns: dict[str, str]
    warnings: list[str]
    machine_models: list[int]


def counted_outcome(
    counts: Counter[str],
    rejected: list[Problem],
    new_rows: Sequence[Sequence[Edited]],
    columns: dict[str, str],
    warnings: list[str],
) -> CountedOutcome:
    with translation.override(ENGLISH):
        created = {str(rows[0]._meta.verbose_name_plural): len(rows) for rows in new_rows if rows}
    return CountedOutcome(
        imported=counts["imported"],
        updated=counts["updated"],
        unchanged=counts["unchanged"],
        filtered_out=counts["filtered_out"],
        rejected=rejected,
        records=0,
        created=created,
        columns=columns,
        warnings=warnings,
        machine_models=[],
    )


class ListChanges(Changes):
    def __init__(self, table: Table) -> None:
        self.table = table.selected()
        self.counts = Counter(filtered_out=len(table) - len(self.table))
        # A list for each model, in an order in which they can be saved.
        self.new_rows: list[list[Any]] = []
        self._edits: dict[type[Edited], list[tuple[int, dict[str, Any]]]] = {}
        self._held: dict[tuple[type[Edited], frozenset[str]], list[int]] = {}

    def take(self, *stated: tuple[Edited, dict[str, Any]]) -> None:
        """One line of the file: the row that it is about and any that belong to it, each with the values stated."""
        differs = False
        for row, values in stated:
            changed = {name: value for name, value in values.items() if getattr(row, name) != value}
            differs |= bool(changed)
            if row.pk is None:
                for name, value in changed.items():
                    setattr(row, name, value)
                continue
            self._held.setdefault((type(row), frozenset(values)), []).append(row.pk)
            if changed:
                self._edits.setdefault(type(row), []).append((row.pk, changed))
        self.counts["imported" if stated[0][0].pk is None else "updated" if differs else "unchanged"] += 1

    @property
    def size(self) -> int:
        return sum(map(len, [*self.new_rows, *self._edits.values()]))

    def outcome(self) -> CountedOutcome:
        warnings = self.table.warnings + self.table.unused_warning()
        return counted_outcome(self.counts, self.rejected, self.new_rows, self.table.headings_read, warnings)

    def write(self, writer: Writer) -> None:
        for rows in self.new_rows:
            writer.create(rows)
        for model, edits in self._edits.items():
            writer.update(model, edits)

    def held(self) -> Iterator[Held]:
        return (Held(model, ids, fields) for (model, fields), ids in self._held.items())


def without_empty(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
