"""A sentence as a code and its parameters, so that it can be stored once and shown in any language and wording.

Each app keeps the English wording of its codes in `messages/*.toml`, one file to a subject.
"""

import json
import math
import tomllib
from collections.abc import Iterable, Iterator
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple, Self

from reliability_core.i18n.templates import fill

JOINED = "joined"
# The key that marks a stored message among other JSON.
_MARK = "$message"
_folders = [Path(__file__).parent.parent]


class Wording(NamedTuple):
    # One text, or a singular and a plural that `count` chooses between.
    forms: tuple[str, ...]
    # For a translator, where the English has another sense elsewhere.
    context: str | None = None
    # What a release that stored English sentences wrote instead.
    formerly: tuple[str, ...] = ()


class Message(str):
    """As text it is the English sentence. `localized` writes it in the reader's language.

    A parameter may be a number, a date, text or another message. Stored results hold codes and the names of their
    parameters, so neither may change once released; the wording may.
    """

    code: str
    params: dict[str, Any]

    def __new__(cls, code: str, /, **params: object) -> Self:
        wording, values = wording_of(code), {name: _parameter(value) for name, value in params.items()}
        if wording is None:
            raise LookupError(f"No app has the code '{code}'")
        return cls.restored(fill(wording.forms[0 if values.get("count") == 1 else -1], values), code, values)

    @classmethod
    def restored(cls, text: str, code: str, params: dict[str, Any]) -> Self:
        """With the English that it had when it was made."""
        message = super().__new__(cls, text)
        message.code, message.params = code, params
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message.restored, (str(self), self.code, self.params)


def _parameter(value: object) -> object:
    if isinstance(value, Exception):
        return getattr(value, "message", str(value))
    if value is None or isinstance(value, Message | bool | list | dict):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    return str(value)


def joined(pieces: Iterable[object], separator: str = " ") -> str:
    """Like `str.join`, but the messages among the pieces stay messages. Empty pieces are left out."""
    items: list[Any] = [piece if isinstance(piece, Message) else str(piece) for piece in pieces if piece != ""]
    if not any(isinstance(item, Message) for item in items):
        return separator.join(items)
    params = {"items": items, "separator": separator}
    return Message.restored(separator.join(items), JOINED, params) if len(items) > 1 else items[0]


def name_list(names: Iterable[object], most: int = 10, total: int | None = None) -> str:
    """The first names, and how many more there are. `total` counts them all, if `names` holds only the first."""
    every = list(names)
    shown, more = joined(every[:most], ", "), (total or len(every)) - most
    return Message("names_and_more", names=shown, count=more) if more > 0 else shown


def in_turn(reasons: Iterable[str]) -> str:
    return joined(reasons, "; ")


def register_messages(folder: Path) -> None:
    """Add an app's `messages` folder. It is read when one of its codes is first needed."""
    _folders.append(folder)


@cache
def wordings_in(folder: Path) -> dict[str, Wording]:
    def forms(text: str | list[str]) -> tuple[str, ...]:
        return (text,) if isinstance(text, str) else tuple(text)

    # As one document, so that a code given twice is an error.
    entries = tomllib.loads("\n".join(path.read_text("utf-8") for path in sorted(folder.glob("messages/*.toml"))))
    tables = {code: entry if isinstance(entry, dict) else {"text": entry} for code, entry in entries.items()}
    return {
        code: Wording(forms(table["text"]), table.get("context"), forms(table.get("formerly", [])))
        for code, table in tables.items()
    }


def wording_of(code: str) -> Wording | None:
    return next((wordings_in(folder)[code] for folder in _folders if code in wordings_in(folder)), None)


def all_wordings() -> Iterator[Wording]:
    return (wording for folder in _folders for wording in wordings_in(folder).values())


def packed(value: Any) -> Any:
    """JSON values with each message as an object that holds its code, its parameters and its English."""
    if isinstance(value, Message):
        # JSON has no infinity.
        params = {k: str(v) if isinstance(v, float) and not math.isfinite(v) else v for k, v in value.params.items()}
        return {_MARK: value.code, "params": packed(params), "text": str(value)}
    if isinstance(value, dict):
        return {key: packed(item) for key, item in value.items()}
    return [packed(item) for item in value] if isinstance(value, list | tuple) else value


def _unpacked(entry: dict[str, Any]) -> Any:
    is_message = _MARK in entry and entry.keys() == {_MARK, "params", "text"} and isinstance(entry["params"], dict)
    return Message.restored(entry["text"], entry[_MARK], entry["params"]) if is_message else entry


class MessageDecoder(json.JSONDecoder):
    """Reads what `packed` wrote."""

    def __init__(self) -> None:
        super().__init__(object_hook=_unpacked)


def with_note(text: str, note: str) -> str:
    return joined([text, " (", note, ")"], "") if note else text
