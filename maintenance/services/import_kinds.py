"""The kinds of table that can be imported."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from maintenance.methods.history.log import Kind
from maintenance.readers.history import log_columns, machines
from maintenance.readers.history.failure_log import parse_failure_log
from maintenance.readers.spares import parts
from maintenance.services.import_changes import find_changes
from maintenance.services.import_lists import Edit, machine_changes, part_changes
from maintenance.services.import_options import ImportOptions
from reliability_core.tables import Field, Problem, Table


class Changes(Protocol):
    @property
    def rejected(self) -> list[Problem]: ...

    @property
    def new_rows(self) -> list[list[Any]]:
        """Catalogue rows to create, a list for each model."""

    def lines(self) -> Iterable[tuple[Any, int, Iterable[dict[str, Any]]]]:
        """For each model of log line: how many are new, and each one's values by attribute name."""

    def edits(self) -> Iterable[Edit]: ...

    def outcome(self) -> dict[str, Any]: ...

    def model_ids(self) -> list[int]: ...


@dataclass(frozen=True)
class ImportKind:
    fields: Sequence[Field]
    changes: Callable[[Table, ImportOptions], Changes]
    permissions: tuple[str, ...]


KINDS = {
    "failures": ImportKind(
        log_columns.FIELDS,
        lambda table, options: find_changes(parse_failure_log(table), options),
        ("maintenance.add_failurerecord",),
    ),
    "readings": ImportKind(
        log_columns.READING_FIELDS,
        lambda table, options: find_changes(parse_failure_log(table, Kind.READING), options),
        ("maintenance.add_meterreading",),
    ),
    "parts": ImportKind(parts.FIELDS, part_changes, ("reliability_core.add_part", "reliability_core.change_part")),
    "machines": ImportKind(machines.FIELDS, machine_changes, ("maintenance.add_machine", "maintenance.change_machine")),
}
