"""JSON read strictly: a slip in a model must not pass as a default."""

import json
import math
import re
import unicodedata
from collections.abc import Collection
from difflib import get_close_matches
from typing import Any

from reliability_core.errors import InputError
from reliability_core.tables import Source
from reliability_core.tables.decoding import decode

LARGEST_FILE = 20 * 2**20
LONGEST_NAME = 200


def parse_json(source: Source, encoding: str = "") -> tuple[object, list[str]]:
    """The document, and any warning about its encoding."""
    if len(source.data) > LARGEST_FILE:
        raise InputError(f"{source.name} is larger than the limit of {LARGEST_FILE // 2**20} MB for a model.")
    if b"\x00\x00\x00\x00" in source.data[:4096]:
        raise InputError(f"{source.name} is not a text file. A model is a JSON file.")
    text, warnings = decode(source.data, encoding)
    if not text.strip():
        raise InputError(f"{source.name} is empty.")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats), warnings
    except json.JSONDecodeError as error:
        raise InputError(" ".join([f"{source.name} is not valid JSON.", _syntax_fault(error), *warnings])) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{source.name} is nested too deeply, or holds a number that is too long.") from None


def _syntax_fault(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    cause = error.msg
    if after.startswith(("//", "/*", "#")):
        cause = 'JSON has no comments; a part or an assembly may have a "note"'
    elif re.match(r",\s*[]}]", before[-1:] + after) or re.match(r",\s*[]}]", after):
        cause = "A comma stands before the closing bracket"
    near = " ".join(f"{before[-20:]} {after[:20]}".split())
    return f"Line {error.lineno}, column {error.colno}: {cause}, near '{near}'."


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    found: dict[str, object] = {}
    for key, value in pairs:
        if key in found:
            owner = f" of {shown(found['name'])}" if "name" in found else ""
            raise InputError(f"The key {shown(key)}{owner} is given twice.")
        found[key] = value
    return found


def shown(value: object) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    text = json.dumps(value, ensure_ascii=False).encode(errors="replace").decode()
    return text if len(text) <= 60 else f"{text[:60]}…"


def suggestion(word: str, known: Collection[str]) -> str:
    close = get_close_matches(word.lower(), list(known), n=1)
    return f" Did you mean '{close[0]}'?" if close else f" Known: {', '.join(known) or 'none'}."


def as_object(value: object, what: str, keys: Collection[str] | None = None) -> dict[str, Any]:
    """Keys are matched whatever their case, and a null counts as left out."""
    if not isinstance(value, dict):
        raise InputError(f"{what} must be an object in braces, not {shown(value)}.")
    found = _without_repeats([(key if keys is None else key.strip().lower(), item) for key, item in value.items()])
    for key in found:
        if keys is not None and key not in keys:
            raise InputError(f"{what} has the unknown key {shown(key)}.{suggestion(key, keys)}")
    return {key: item for key, item in found.items() if item is not None}


def as_list(value: object, what: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{what} must be a list in square brackets, not {shown(value)}.")
    return value


def as_number(value: object, what: str) -> float:
    if value is None:
        raise InputError(f"{what} is missing.")
    if isinstance(value, bool) or not isinstance(value, int | float):
        hint = " Write it without quotes, with a decimal point." if isinstance(value, str) else ""
        raise InputError(f"{what} must be a number, not {shown(value)}.{hint}")
    if not -1e300 < value < 1e300 or math.isnan(value):
        raise InputError(f"{what} must be a finite number, not {shown(value)}.")
    return float(value)


def as_whole(value: object, what: str, least: int, most: int) -> int:
    number = as_number(value, what)
    if not (number.is_integer() and least <= number <= most):
        raise InputError(f"{what} must be a whole number from {least} to {most:,}, not {shown(value)}.")
    return int(number)


def as_text(value: object, what: str, longest: int = LONGEST_NAME) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"{what} is missing." if value is None else f"{what} must be text, not {shown(value)}.")
    text = unicodedata.normalize("NFC", str(value)).strip()
    if len(text) > longest:
        raise InputError(f"{what} is longer than {longest:,} characters.")
    if any(letter == "\x00" or "\ud800" <= letter <= "\udfff" for letter in text):
        raise InputError(f"{what} holds a character that is not text.")
    return text


def as_name(value: object, what: str = "The name") -> str:
    # An item's name and its position are written as one name.
    name = " ".join(as_text(value, what, 2 * LONGEST_NAME + 2).split())
    if not name:
        raise InputError(f"{what} is empty.")
    return name
