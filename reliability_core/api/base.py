"""What every endpoint shares. Each view names its own classes, so a host's DRF settings do not matter."""

import copy
import json
import re
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from functools import partial
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS
from django.core.exceptions import ValidationError as ModelValidationError
from django.db import IntegrityError, models, transaction
from django.db.models import ProtectedError, RestrictedError
from django.http import HttpRequest, HttpResponseBase
from django.utils import translation
from django_filters.rest_framework import DjangoFilterBackend
from rest_framework import (
    authentication,
    exceptions,
    filters,
    pagination,
    parsers,
    renderers,
    serializers,
    viewsets,
)
from rest_framework.decorators import action
from rest_framework.fields import empty
from rest_framework.permissions import BasePermission
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView, exception_handler

from reliability_core.api.parsing import StrictJSONParser
from reliability_core.api.schema import IDEMPOTENCY_HEADER, AutoSchema, described
from reliability_core.errors import InputError, TooManyJobs
from reliability_core.i18n import ENGLISH, LANGUAGES, listed
from reliability_core.jsonable import to_jsonable
from reliability_core.models.site_owned import within_limit
from reliability_core.services import editing
from reliability_core.services.availability import outage, query_fault
from reliability_core.services.changes import settled_until
from reliability_core.services.idempotency import fingerprint_of, once
from reliability_core.services.site_limits import acting_as

AUTHENTICATION = (authentication.TokenAuthentication, authentication.SessionAuthentication)
_built_fields: dict[type, dict[str, Any]] = {}
_VERBS = {"POST": "add", "PUT": "change", "PATCH": "change", "DELETE": "delete"}


class ModelPermission(BasePermission):
    """The model's own permissions, reading included. A view's `action_verbs` can override an action's."""

    def has_permission(self, request: Request, view: Any) -> bool:
        verb = view.action_verbs.get(view.action) or _VERBS.get(request.method or "", "view")
        options = (view.permission_model or view.queryset.model)._meta
        return request.user.has_perm(f"{options.app_label}.{verb}_{options.model_name}")


class Pages(pagination.PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000


class StableOrdering(filters.OrderingFilter):
    """Ties are broken by id, or rows could repeat or go missing between pages."""

    def get_ordering(self, request: Request, queryset: models.QuerySet[Any], view: APIView) -> list[str] | None:
        ordering = super().get_ordering(request, queryset, view)
        return [*ordering, "pk"] if ordering else None


def moment_asked_for(request: Request) -> Any:
    try:
        # An unescaped + in a query string arrives as a space.
        text = re.sub(r"(:\d\d[.\d]*) (\d\d:?\d\d)$", r"\1+\2", request.query_params["changed_since"])
        return serializers.DateTimeField(input_formats=["iso-8601"]).to_internal_value(text)
    except exceptions.ValidationError as error:
        raise exceptions.ValidationError({"changed_since": error.detail}) from None


class ChangedSince(filters.BaseFilterBackend):
    def filter_queryset(self, request: Request, queryset: models.QuerySet[Any], view: Any) -> models.QuerySet[Any]:
        if "changed_since" not in request.query_params:
            return queryset
        return queryset.filter(queryset.model.changed_since(moment_asked_for(request)))

    def get_schema_operation_parameters(self, view: APIView) -> list[dict[str, Any]]:
        about = {"description": "Only rows made or changed at or after this moment.", "required": False}
        return [{"name": "changed_since", "in": "query", "schema": {"type": "string", "format": "date-time"}, **about}]


class Conflict(exceptions.APIException):
    status_code = 409
    default_code = "conflict"


class Stale(exceptions.APIException):
    status_code = 412
    default_code = "stale"
    default_detail = "The row was changed after you read it, so nothing was stored. Read it again."


class Unavailable(exceptions.APIException):
    status_code = 503
    default_code = "unavailable"


def as_api_error(error: Exception) -> Exception:
    if isinstance(error, ModelValidationError):
        found = error.message_dict if hasattr(error, "error_dict") else {NON_FIELD_ERRORS: error.messages}
        error = exceptions.ValidationError(
            {"non_field_errors" if name == NON_FIELD_ERRORS else name: texts for name, texts in found.items()}
        )
    elif isinstance(error, TooManyJobs):
        error = exceptions.Throttled(detail=str(error))
    elif isinstance(error, InputError):
        error = exceptions.ValidationError({"non_field_errors": [str(error)]})
    elif isinstance(error, ProtectedError | RestrictedError):
        kinds = sorted({str(row._meta.verbose_name_plural) for row in error.args[1]})
        error = Conflict(f"It cannot be deleted: {listed(kinds)} refer to it.")
    elif isinstance(error, IntegrityError):
        error = Conflict("It clashes with a row that was stored at the same moment. Try again.")
    elif isinstance(error, OverflowError) and "SQLite" in str(error):
        error = exceptions.ValidationError({"non_field_errors": ["A whole number is too large to be stored."]})
    elif cause := outage(error):
        error = Unavailable(str(cause))
    return error


def _handle(error: Exception, context: dict[str, Any]) -> Response | None:
    return exception_handler(as_api_error(error), context)


class EnglishView(APIView):
    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        # Programs compare what they get, so it must not depend on a header or on the host's language.
        with translation.override(ENGLISH):
            response = super().dispatch(request, *args, **kwargs)
            response["Content-Language"] = translation.get_language() or ENGLISH
            return response.render() if isinstance(response, Response) else response


class BaseViewSet(viewsets.GenericViewSet, EnglishView):  # type: ignore[type-arg]
    authentication_classes = AUTHENTICATION
    permission_classes = [ModelPermission]
    parser_classes = [StrictJSONParser, parsers.FormParser, parsers.MultiPartParser]
    renderer_classes = [renderers.JSONRenderer]
    pagination_class = Pages
    filter_backends = [DjangoFilterBackend, filters.SearchFilter, StableOrdering]
    ordering_fields = ["id"]
    lookup_value_regex = "[0-9]{1,18}"
    versioning_class = None
    schema = AutoSchema()
    # The model whose permissions count, where it is not the queryset's.
    permission_model: type[models.Model] | None = None
    action_verbs: dict[str, str] = {}
    # The reports that are written on request, and so can take `?language=`.
    translated_actions: tuple[str, ...] = ("pdf", "xlsx")

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        with ExitStack() as self._until_answered:
            return super().dispatch(request, *args, **kwargs)

    def perform_authentication(self, request: Request) -> None:
        self._until_answered.enter_context(acting_as(request.user))

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if fault := query_fault(request.query_params):
            raise InputError(fault)
        if self.action in self.translated_actions:
            language = request.query_params.get("language", ENGLISH)
            if language not in dict(LANGUAGES):
                raise exceptions.ValidationError({"language": [f"Choose from {listed(dict(LANGUAGES))}."]})
            # `dispatch` puts the earlier language back.
            translation.activate(language)

    def get_exception_handler(self) -> Any:
        return _handle

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        # A client that asks for a download's own media type must not get "406 Not Acceptable".
        return super().perform_content_negotiation(request, force=True)

    def paginated(self, rows: Any, serializer: type[serializers.BaseSerializer[Any]]) -> Response:
        return self.get_paginated_response(serializer(self.paginate_queryset(rows), many=True).data)


class ValidatedSerializer(serializers.ModelSerializer):  # type: ignore[type-arg]
    """Writes through the model's own rules, as the admin does."""

    # Building the fields is most of the cost of a small request. Only fields with no children can be reused.
    reuses_fields = False

    def get_uniqueness_extra_kwargs(self, field_names: Any, declared_fields: Any, extra_kwargs: Any) -> Any:
        # DRF would require every field of a unique constraint. The model checks its constraints itself.
        return extra_kwargs, {}

    def get_fields(self) -> dict[str, Any]:
        if self.reuses_fields and type(self) not in _built_fields:
            _built_fields[type(self)] = super().get_fields()
        built = _built_fields.get(type(self))
        fields = {name: copy.copy(field) for name, field in built.items()} if built else super().get_fields()
        for field in fields.values() if self.instance is None else ():
            # DRF takes a form without the field for an unticked box, where JSON would get the default.
            if isinstance(field, serializers.BooleanField):
                field.default_empty_html = empty
        return fields

    def get_validators(self) -> list[Any]:
        return []

    def to_internal_value(self, data: Any) -> Any:
        # A misspelt field would otherwise be dropped in silence.
        if isinstance(data, dict) and (unknown := set(data) - set(self.fields) - {"csrfmiddlewaretoken"}):
            raise serializers.ValidationError({name: ["There is no such field."] for name in sorted(unknown)})
        return super().to_internal_value(data)

    def create(self, validated_data: dict[str, Any]) -> models.Model:
        return self.update(self.Meta.model(), validated_data)  # type: ignore[misc]

    def update(self, instance: models.Model, validated_data: dict[str, Any]) -> models.Model:
        values = dict(validated_data)
        related = {field.name: values.pop(field.name) for field in instance._meta.many_to_many if field.name in values}
        for name, value in values.items():
            setattr(instance, name, value)
        with transaction.atomic() if related else nullcontext():
            editing.save(instance, self.context["request"].user)
            for name, rows in related.items():
                getattr(instance, name).set(rows)
        return instance


class VersionSerializer(serializers.Serializer):  # type: ignore[type-arg]
    changed_at = serializers.DateTimeField(source="history_date")
    changed_by = serializers.CharField(source="history_user", allow_null=True)
    change = serializers.CharField(source="get_history_type_display")
    values = serializers.SerializerMethodField()

    def get_values(self, version: Any) -> dict[str, Any]:
        return {field.name: to_jsonable(getattr(version, field.attname)) for field in version.tracked_fields}


class DeletionSerializer(serializers.Serializer):  # type: ignore[type-arg]
    id = serializers.IntegerField()
    key = serializers.CharField(required=False, help_text="Its external id, or a part's number, if it has either.")
    deleted_at = serializers.DateTimeField(source="history_date")


class DeletedSinceSerializer(serializers.Serializer):  # type: ignore[type-arg]
    changed_since = serializers.DateTimeField(required=False)


def _entity_tag(row: Any) -> str:
    return f'"{row.modified_at.timestamp():.6f}"'


class EditedViewSet(BaseViewSet, viewsets.ModelViewSet):  # type: ignore[type-arg]
    filter_backends = [*BaseViewSet.filter_backends, ChangedSince]
    takes_idempotency_key = True
    # The field by which another system knows a row.
    upsert_key = ""

    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        return self.created_once(request, partial(super().create, request, *args, **kwargs))

    def created_once(self, request: Request, create: Callable[[], Response]) -> Response:
        key = request.headers.get(IDEMPOTENCY_HEADER)
        if key is None:
            return create()
        with once(request.user, key, fingerprint_of(request.path, request.data)) as sent:
            if sent.outcome is not None:
                return Response(sent.outcome, status=201, headers={"Idempotent-Replayed": "true"})
            response = create()
            sent.outcome = json.loads(renderers.JSONRenderer().render(response.data))
            return response

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if "changed_since" in request.query_params:
            self.headers["Next-Changed-Since"] = f"{settled_until():%Y-%m-%dT%H:%M:%SZ}"

    def get_object(self) -> Any:
        row = super().get_object()
        if self.action == "retrieve":
            self.headers["ETag"] = _entity_tag(row)
        expected = self.request.headers.get("If-Match", "*") if self.request.method in _VERBS else "*"
        if expected != "*" and _entity_tag(row) not in expected:
            raise Stale
        return row

    def update(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        # The body is read first, so that a slow client holds no lock.
        _ = request.data
        with transaction.atomic():
            editing.lock(self.get_queryset().model, kwargs["pk"])
            return super().update(request, *args, **kwargs)

    def perform_destroy(self, instance: models.Model) -> None:
        editing.delete(instance, self.request.user)

    @described(responses=VersionSerializer(many=True), filters=False)
    @action(detail=True)
    def history(self, request: Request, pk: str) -> Response:
        """Every stored version of this row, newest first."""
        return self.paginated(self.get_object().history.select_related("history_user"), VersionSerializer)

    @described(parameters=[DeletedSinceSerializer], responses=DeletionSerializer(many=True), filters=False)
    @action(detail=False, permission_classes=[ModelPermission])
    def deleted(self, request: Request) -> Response:
        """The rows that were deleted and have not come back, oldest deletion first."""
        model = self.get_queryset().model
        gone = model.history.filter(within_limit(model), history_type="-")
        gone = gone.exclude(id__in=model._base_manager.values("pk")).order_by("history_date", "pk")
        if "changed_since" in request.query_params:
            gone = gone.filter(history_date__gte=moment_asked_for(request))
        key = {"key": models.F(self.upsert_key)} if self.upsert_key else {}
        return self.paginated(gone.values("id", "history_date", **key), DeletionSerializer)


class NamedViewSet(EditedViewSet):
    filterset_fields = ["name"]
    search_fields = ["name"]
    ordering_fields = ["id", "name"]
