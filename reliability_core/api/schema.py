from collections.abc import Callable
from typing import Any, TypeVar

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import extend_schema

View = TypeVar("View", bound=Callable[..., Any])


def described(**options: Any) -> Callable[[View], View]:
    """`extend_schema` for a view's method, without needing the host's DEFAULT_SCHEMA_CLASS to be ours."""

    def decorate(method: View) -> View:
        vars(method).setdefault("kwargs", {}).setdefault("schema", AutoSchema)
        return extend_schema(**options)(method)

    return decorate
