"""JSON read strictly: a slip in a model must not pass as a default. `what` names a value in the reader's language."""

import json
import math
import re
import unicodedata
from collections.abc import Collection
from difflib import get_close_matches
from typing import Any

from reliability_core.errors import InputError
from reliability_core.i18n import tr, tr_as, translatable
from reliability_core.tables import Source
from reliability_core.tables.decoding import decode

LARGEST_FILE = 20 * 2**20
LONGEST_NAME = 200
# The commonest words of Python's JSON parser.
_PARSER_WORDS = (
    translatable("Expecting value"),
    translatable("Expecting ',' delimiter"),
    translatable("Expecting ':' delimiter"),
    translatable("Expecting property name enclosed in double quotes"),
    translatable("Unterminated string starting at"),
    translatable("Invalid control character at"),
    translatable("Extra data"),
)


def parse_json(source: Source, encoding: str = "") -> tuple[object, list[str]]:
    """The document, and any warning about its encoding."""
    if len(source.data) > LARGEST_FILE:
        raise InputError(
            tr(
                "{name} is larger than the limit of {megabytes:,} MB for a model.",
                name=source.name,
                megabytes=LARGEST_FILE // 2**20,
            )
        )
    if b"\x00\x00\x00\x00" in source.data[:4096]:
        raise InputError(tr("{name} is not a text file. A model is a JSON file.", name=source.name))
    text, warnings = decode(source.data, encoding)
    if not text.strip():
        raise InputError(tr("{name} is empty.", name=source.name))
    try:
        return json.loads(text, object_pairs_hook=_without_repeats), warnings
    except json.JSONDecodeError as error:
        raise InputError(
            " ".join([tr("{name} is not valid JSON.", name=source.name), _syntax_fault(error), *warnings])
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(
            tr("{name} is nested too deeply, or holds a number that is too long.", name=source.name)
        ) from None


def _syntax_fault(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    cause = tr(error.msg) if error.msg in _PARSER_WORDS else error.msg
    if after.startswith(("//", "/*", "#")):
        cause = tr('JSON has no comments; a part or an assembly may have a "note"')
    elif re.match(r",\s*[]}]", before[-1:] + after) or re.match(r",\s*[]}]", after):
        cause = tr("A comma stands before the closing bracket")
    near = " ".join(f"{before[-20:]} {after[:20]}".split())
    return tr(
        "Line {line}, column {column}: {cause:words}, near '{near}'.",
        line=error.lineno,
        column=error.colno,
        cause=cause,
        near=near,
    )


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    found: dict[str, object] = {}
    for key, value in pairs:
        if key in found and "name" in found:
            raise InputError(tr("The key {key} of {name} is given twice.", key=shown(key), name=shown(found["name"])))
        if key in found:
            raise InputError(tr("The key {key} is given twice.", key=shown(key)))
        found[key] = value
    return found


def shown(value: object) -> str:
    if isinstance(value, dict | list):
        return tr_as("model file", "an object") if isinstance(value, dict) else tr_as("model file", "a list")
    text = json.dumps(value, ensure_ascii=False).encode(errors="replace").decode()
    return text if len(text) <= 60 else f"{text[:60]}…"


def suggestion(word: str, known: Collection[str]) -> str:
    if close := get_close_matches(word.lower(), list(known), n=1):
        return tr("Did you mean '{name}'?", name=close[0])
    return tr("Known: {names}.", names=", ".join(known)) if known else tr("The model lists none.")


def as_object(value: object, what: str, keys: Collection[str] | None = None) -> dict[str, Any]:
    """Keys are matched whatever their case, and a null counts as left out."""
    if not isinstance(value, dict):
        raise InputError(tr("{what} must be an object in braces, not {found}.", what=what, found=shown(value)))
    found = _without_repeats([(key if keys is None else key.strip().lower(), item) for key, item in value.items()])
    for key in found:
        if keys is not None and key not in keys:
            fault = tr("{what} has the unknown key {key}.", what=what, key=shown(key))
            raise InputError(f"{fault} {suggestion(key, keys)}")
    return {key: item for key, item in found.items() if item is not None}


def as_list(value: object, what: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(tr("{what} must be a list in square brackets, not {found}.", what=what, found=shown(value)))
    return value


def as_number(value: object, what: str) -> float:
    if value is None:
        raise InputError(tr("{what} is missing.", what=what))
    if isinstance(value, bool) or not isinstance(value, int | float):
        fault = tr("{what} must be a number, not {found}.", what=what, found=shown(value))
        hint = tr("Write it without quotes, with a decimal point.") if isinstance(value, str) else ""
        raise InputError(f"{fault} {hint}".rstrip())
    if not -1e300 < value < 1e300 or math.isnan(value):
        raise InputError(tr("{what} must be a finite number, not {found}.", what=what, found=shown(value)))
    return float(value)


def as_whole(value: object, what: str, least: int, most: int) -> int:
    number = as_number(value, what)
    if not (number.is_integer() and least <= number <= most):
        raise InputError(
            tr(
                "{what} must be a whole number from {least:,} to {most:,}, not {found}.",
                what=what,
                least=least,
                most=most,
                found=shown(value),
            )
        )
    return int(number)


def as_text(value: object, what: str, longest: int = LONGEST_NAME) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(
            tr("{what} is missing.", what=what)
            if value is None
            else tr("{what} must be text, not {found}.", what=what, found=shown(value))
        )
    text = unicodedata.normalize("NFC", str(value)).strip()
    if len(text) > longest:
        raise InputError(tr("{what} is longer than {longest:,} characters.", what=what, longest=longest))
    if any(letter == "\x00" or "\ud800" <= letter <= "\udfff" for letter in text):
        raise InputError(tr("{what} holds a character that is not text.", what=what))
    return text


def as_name(value: object, what: str = "") -> str:
    what = what or tr_as("model file", "The name")
    # An item's name and its position are written as one name.
    name = " ".join(as_text(value, what, 2 * LONGEST_NAME + 2).split())
    if not name:
        raise InputError(tr("{what} is empty.", what=what))
    return name
