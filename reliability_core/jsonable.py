"""Results as plain JSON values, for storage, the API and `--json`."""

import dataclasses
import datetime
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from enum import Enum
from typing import Any, cast
from uuid import UUID

import numpy as np

_PLAIN = frozenset({int, bool, str, type(None)})
_SEQUENCES = frozenset({list, tuple})


def to_jsonable(value: object) -> Any:
    """Convert dataclasses, arrays and dates. JSON has no NaN or infinity, so those become null."""
    # A large plan holds millions of numbers, and the cases below are slow to reach.
    if type(value) in _PLAIN or (type(value) is float and math.isfinite(value)):
        return value
    if type(value) in _SEQUENCES:
        return [to_jsonable(item) for item in cast(Sequence[object], value)]
    match value:
        case Enum():
            return value.value
        case np.ndarray() | np.generic():
            return to_jsonable(value.tolist())
        case float() | Decimal():
            return float(value) if math.isfinite(value) else None
        case None | int() | str():
            return value
        case datetime.date() | datetime.time():
            return value.isoformat()
        case UUID():
            return str(value)
        case Mapping():
            return {str(key): to_jsonable(item) for key, item in value.items()}
        case list() | tuple():
            return [to_jsonable(item) for item in value]
    if dataclasses.is_dataclass(value):
        return {field.name: to_jsonable(getattr(value, field.name)) for field in dataclasses.fields(value)}
    raise TypeError(f"{type(value).__name__} has no plain form")
