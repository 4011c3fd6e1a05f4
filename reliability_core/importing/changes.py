"""What a kind of table provides to the flow."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from django.utils.module_loading import import_string

from reliability_core import registry
from reliability_core.models import Edited, TableImport
from reliability_core.tables import Field, Problem, Table, TableOptions

if TYPE_CHECKING:
    from reliability_core.importing.writing import Writer


class BaseImportOptions:
    """The base of each kind's frozen dataclass of choices."""

    __dataclass_fields__: ClassVar[dict[str, Any]]
    table: TableOptions
    skip_bad_rows: bool

    @classmethod
    def choosing(cls, table: TableOptions, values: Mapping[str, Any]) -> Self:
        """From a form's, a request's or a command's values. Those that this kind has no use for are passed over."""
        own = {field.name: values[field.name] for field in fields(cls) if values.get(field.name) is not None}
        return cls(**own | {"table": table})

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> Self:
        return cls.choosing(TableOptions(**values.get("table", {})), values)


class Held(NamedTuple):
    """Stored rows that the file holds too. While its import stands, undoing an earlier one leaves them alone."""

    model: type[Edited]
    ids: Collection[int]
    # The attributes that the file states, or None for all.
    fields: Collection[str] | None = None


class Changes(ABC):
    """What importing a table would change. Working that out only reads, so it also serves the preview."""

    fields: ClassVar[Sequence[Field]]
    options_class: ClassVar[type[BaseImportOptions]]
    # The choices that are offered again for the next file with the same headings.
    remembered: ClassVar[tuple[str, ...]] = ()
    # Written, and undone, in one transaction, because a part of the changes would not make sense alone.
    atomic: ClassVar[bool] = False

    # The rows that cannot be imported. Everything else here leaves them out.
    rejected: list[Problem]

    @abstractmethod
    def __init__(self, table: Table, options: Any, upload: TableImport) -> None:
        """Raises InputError for a fault of the whole file."""

    @property
    def size(self) -> int:
        """About how many rows `write` stores."""
        return 0

    @abstractmethod
    def outcome(self) -> Mapping[str, Any]:
        """The counts, with `rejected` and `warnings`. It is asked for again after `write`, and stored."""

    @abstractmethod
    def write(self, writer: "Writer") -> None: ...

    def held(self) -> Iterable[Held]:
        return ()

    @classmethod
    def may_run(cls, user: Any, upload: TableImport) -> bool:
        """An import needs its own permission, and those for the rows that it writes."""
        own = f"{upload._meta.app_label}.add_{upload._meta.model_name}"
        return bool(user.has_perms([own, *registry.import_kinds[upload.kind].permissions]))

    @classmethod
    def may_undo(cls, user: Any, upload: TableImport) -> bool:
        return cls.may_run(user, upload) and user.has_perm(f"{upload._meta.app_label}.delete_{upload._meta.model_name}")

    @classmethod
    @contextmanager
    def undoing(cls, upload: TableImport) -> Iterator[None]:
        """Surrounds the undo of an atomic kind, and may refuse it with an InputError."""
        yield


def changes_class(upload: TableImport) -> type[Changes]:
    found: type[Changes] = import_string(registry.import_kinds[upload.kind].changes)
    return found
