"""JSON read strictly: a slip in a model must not pass as a default. `what` names a value in the reader's language."""

import json
import math
import re
import unicodedata
from collections.abc import Collection
from difflib import get_close_matches
from typing import Any

from reliability_core.errors import InputError
from reliability_core.i18n import Message, joined, translatable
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
        raise InputError(Message("model_file_too_large", name=source.name, megabytes=LARGEST_FILE // 2**20))
    if b"\x00\x00\x00\x00" in source.data[:4096]:
        raise InputError(Message("model_file_not_text", name=source.name))
    text, warnings = decode(source.data, encoding)
    if not text.strip():
        raise InputError(Message("file_empty", name=source.name))
    try:
        return json.loads(text, object_pairs_hook=_without_repeats), warnings
    except json.JSONDecodeError as error:
        raise InputError(joined([Message("invalid_json", name=source.name), _syntax_fault(error), *warnings])) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(Message("json_too_deep", name=source.name)) from None


def _syntax_fault(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    cause = error.msg
    if after.startswith(("//", "/*", "#")):
        cause = Message("json_comment")
    elif re.match(r",\s*[]}]", before[-1:] + after) or re.match(r",\s*[]}]", after):
        cause = Message("json_trailing_comma")
    near = " ".join(f"{before[-20:]} {after[:20]}".split())
    return Message("json_syntax", line=error.lineno, column=error.colno, cause=cause, near=near)


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    found: dict[str, object] = {}
    for key, value in pairs:
        if key in found and "name" in found:
            raise InputError(Message("key_repeated_in_named", key=shown(key), name=shown(found["name"])))
        if key in found:
            raise InputError(Message("key_repeated", key=shown(key)))
        found[key] = value
    return found


def shown(value: object) -> str:
    if isinstance(value, dict | list):
        return Message("json_an_object") if isinstance(value, dict) else Message("json_a_list")
    text = json.dumps(value, ensure_ascii=False).encode(errors="replace").decode()
    return text if len(text) <= 60 else f"{text[:60]}…"


def suggestion(word: str, known: Collection[str]) -> str:
    if close := get_close_matches(word.lower(), list(known), n=1):
        return Message("did_you_mean", name=close[0])
    return Message("known_names", names=", ".join(known)) if known else Message("no_known_names")


def as_object(value: object, what: str, keys: Collection[str] | None = None) -> dict[str, Any]:
    """Keys are matched whatever their case, and a null counts as left out."""
    if not isinstance(value, dict):
        raise InputError(Message("not_an_object", what=what, found=shown(value)))
    found = _without_repeats([(key if keys is None else key.strip().lower(), item) for key, item in value.items()])
    for key in found:
        if keys is not None and key not in keys:
            fault = Message("unknown_key", what=what, key=shown(key))
            raise InputError(joined([fault, suggestion(key, keys)]))
    return {key: item for key, item in found.items() if item is not None}


def as_list(value: object, what: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(Message("not_a_list", what=what, found=shown(value)))
    return value


def as_number(value: object, what: str) -> float:
    if value is None:
        raise InputError(Message("value_missing", what=what))
    if isinstance(value, bool) or not isinstance(value, int | float):
        fault = Message("value_not_a_number", what=what, found=shown(value))
        hint = Message("write_without_quotes") if isinstance(value, str) else ""
        raise InputError(joined([fault, hint]))
    if not -1e300 < value < 1e300 or math.isnan(value):
        raise InputError(Message("value_not_finite", what=what, found=shown(value)))
    return float(value)


def as_whole(value: object, what: str, least: int, most: int) -> int:
    number = as_number(value, what)
    if not (number.is_integer() and least <= number <= most):
        raise InputError(Message("value_not_whole", what=what, least=least, most=most, found=shown(value)))
    return int(number)


def as_text(value: object, what: str, longest: int = LONGEST_NAME) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(
            Message("value_missing", what=what)
            if value is None
            else Message("value_not_text", what=what, found=shown(value))
        )
    text = unicodedata.normalize("NFC", str(value)).strip()
    if len(text) > longest:
        raise InputError(Message("value_too_long", what=what, longest=longest))
    if any(letter == "\x00" or "\ud800" <= letter <= "\udfff" for letter in text):
        raise InputError(Message("value_not_printable", what=what))
    return text


def as_name(value: object, what: str = "") -> str:
    what = what or Message("json_the_name")
    # An item's name and its position are written as one name.
    name = " ".join(as_text(value, what, 2 * LONGEST_NAME + 2).split())
    if not name:
        raise InputError(Message("value_empty", what=what))
    return name
