from collections.abc import Callable
from typing import Any, TypeVar

from drf_spectacular import openapi
from drf_spectacular.utils import OpenApiParameter, extend_schema

from reliability_core.i18n import ENGLISH, LANGUAGES

View = TypeVar("View", bound=Callable[..., Any])
IDEMPOTENCY_HEADER = "Idempotency-Key"


class AutoSchema(openapi.AutoSchema):
    def get_override_parameters(self) -> list[Any]:
        view: Any = self.view
        if view.action in ("create", "bulk") and getattr(view, "takes_idempotency_key", False):
            about = "Any text of your own. Sending the same request with the same key again stores nothing more."
            return [OpenApiParameter(IDEMPOTENCY_HEADER, location=OpenApiParameter.HEADER, description=about)]
        if view.action not in view.translated_actions:
            return []
        about = "The language of the report."
        return [OpenApiParameter("language", enum=list(dict(LANGUAGES)), default=ENGLISH, description=about)]


def described(**options: Any) -> Callable[[View], View]:
    """`extend_schema` for a view's method, without needing the host's DEFAULT_SCHEMA_CLASS to be ours."""

    def decorate(method: View) -> View:
        vars(method).setdefault("kwargs", {}).setdefault("schema", AutoSchema)
        return extend_schema(**options)(method)

    return decorate
