from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from reliability_core.errors import InputError
from reliability_core.i18n import Message, translatable
from reliability_core.tables.limits import MAX_BYTES

DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMAL_MARKS = ("point", "comma")


@dataclass(frozen=True)
class Source:
    """A file's name and bytes. `Source.from_path(path)` reads one, and raises InputError if it cannot.

    The name appears in messages. The content, not the name, decides the format.
    """

    name: str
    data: bytes = field(repr=False)

    @classmethod
    def from_path(cls, path: str | Path) -> Self:
        path = Path(path)
        try:
            with path.open("rb") as file:
                data = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(Message("cannot_read_file", path=path, cause=error.strerror)) from None
        if len(data) > MAX_BYTES:
            raise InputError(Message("file_too_large", name=path, most=MAX_BYTES // 2**20))
        return cls(path.name, data)

    @property
    def stem(self) -> str:
        return Path(self.name).stem


@dataclass(frozen=True)
class TableOptions:
    """What the user says about a file where the file cannot say it itself."""

    sheet: str = ""
    # Field name to heading. An empty heading leaves the field unused.
    mapping: Mapping[str, str] = field(default_factory=dict)
    # Heading to the values, any of which selects a row.
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    date_order: str = ""
    decimal: str = ""
    encoding: str = ""
    # Field name to the file's words and what each stands for. The word "*" is every other one.
    meanings: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    # Fields in which an empty cell means "as above".
    as_above: Sequence[str] = ()

    @classmethod
    def from_flags(cls, flags: Mapping[str, Any]) -> Self:
        """From the command line's or the API's words, where `map` and `where` are lists of name=value."""
        pairs = (split_pair(text, translatable("field=Heading")) for text in flags.get("map", ()))
        return cls(
            mapping={name.lower(): heading for name, heading in pairs},
            where=parse_where(flags.get("where", ())),
            meanings=_parse_meanings(flags.get("means", ())),
            as_above=[name.lower() for name in flags.get("as_above", ())],
            **{name: flags.get(name) or "" for name in ("sheet", "date_order", "decimal", "encoding")},
        )


def split_pair(text: str, form: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(Message("option_malformed", text=text, form=form))
    return key.strip(), value.strip()


def parse_where(conditions: Iterable[str]) -> dict[str, list[str]]:
    where: dict[str, list[str]] = {}
    for condition in conditions:
        heading, value = split_pair(condition, translatable("Heading=value"))
        where.setdefault(heading, []).append(value)
    return where


def _parse_meanings(statements: Iterable[str]) -> dict[str, dict[str, str]]:
    meanings: dict[str, dict[str, str]] = {}
    for statement in statements:
        subject, equals, meaning = statement.rpartition("=")
        name, colon, word = subject.partition(":")
        if not (equals and colon):
            raise InputError(Message("meaning_malformed", statement=statement))
        meanings.setdefault(name.strip().lower(), {})[word.strip()] = meaning.strip()
    return meanings
