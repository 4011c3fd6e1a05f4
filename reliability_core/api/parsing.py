import math
from typing import Any

from rest_framework import exceptions, parsers

# A simulation model has two for each of its hundred levels.
_MAX_DEPTH = 250


class StrictJSONParser(parsers.JSONParser):
    """Refuses JSON that Python reads but that no database could store."""

    def parse(self, *args: Any, **kwargs: Any) -> Any:
        try:
            document = super().parse(*args, **kwargs)
        except RecursionError:
            raise _too_deep() from None
        waiting: list[tuple[Any, str, int]] = [(document, "the body", 0)]
        while waiting:
            value, name, depth = waiting.pop()
            if depth > _MAX_DEPTH:
                raise _too_deep()
            if isinstance(value, dict):
                waiting += [(item, key, depth + 1) for key, item in value.items()]
                waiting += [(key, "a name", depth) for key in value]
            elif isinstance(value, list):
                waiting += [(item, name, depth + 1) for item in value]
            elif fault := _fault(value):
                raise exceptions.ValidationError({name.encode(errors="replace").decode(): [fault]})
        return document


def _too_deep() -> Exception:
    return exceptions.ParseError(f"The JSON is nested more than {_MAX_DEPTH} levels deep.")


def _fault(value: object) -> str:
    if isinstance(value, float) and not math.isfinite(value):
        return "The number is too large."
    if isinstance(value, str) and "\0" in value:
        return "Null characters are not allowed."
    if isinstance(value, str) and not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
        return "The text holds half of a surrogate pair, which is no character."
    return ""
