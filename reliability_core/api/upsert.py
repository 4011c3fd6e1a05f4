"""Keeping in step with another system: many rows at once, by that system's own ids."""

from collections import Counter
from collections.abc import Callable
from typing import Any, TypeVar

from django.core.exceptions import ValidationError as ModelValidationError
from django.db import models, transaction
from rest_framework import exceptions, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from reliability_core.api.base import EditedViewSet, as_api_error
from reliability_core.api.schema import described
from reliability_core.services.bulk import chunks

MAX_ROWS = 500
Outcome = TypeVar("Outcome")
_KEY = serializers.CharField(max_length=200)


class UpsertedSerializer(serializers.Serializer):  # type: ignore[type-arg]
    created = serializers.IntegerField()
    updated = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    ids = serializers.ListField(child=serializers.IntegerField(), help_text="Ours, in the order of the rows.")


class UpsertViewSet(EditedViewSet):
    upsert_key = "external_id"
    # A row may give one of these in place of our id: name to (field, the related model's key).
    upsert_references: dict[str, tuple[str, str]] = {}

    @described(
        request={"application/json": {"type": "array", "items": {"type": "object"}}}, responses=UpsertedSerializer
    )
    @action(detail=False, methods=["post"])
    def upsert(self, request: Request) -> Response:
        """Create or update up to 500 rows by their external id (a part by its number). All are stored, or none.

        Fields left out keep their values. Sending the same rows again changes nothing.
        """
        options = self.get_queryset().model._meta
        if not request.user.has_perm(f"{options.app_label}.change_{options.model_name}"):
            self.permission_denied(request)
        rows = rows_sent(request, MAX_ROWS)
        with transaction.atomic():
            references = References(self, rows)
            done = for_each_row(rows, lambda row: self._upsert(references.resolved(row)))
        fates, ids = Counter(fate for fate, _ in done), [pk for _, pk in done]
        return Response({**{fate: fates[fate] for fate in ("created", "updated", "unchanged")}, "ids": ids})

    def _upsert(self, values: dict[str, Any]) -> tuple[str, int]:
        model = self.get_queryset().model
        key = _text(self.upsert_key, values.get(self.upsert_key))
        stored = (
            model._default_manager.select_for_update(no_key=True, of=["self"]).filter(**{self.upsert_key: key}).first()
        )
        serializer = self.get_serializer(stored, data=values | {self.upsert_key: key}, partial=stored is not None)
        serializer.is_valid(raise_exception=True)
        if stored and all(getattr(stored, name) == value for name, value in serializer.validated_data.items()):
            return "unchanged", stored.pk
        saved: models.Model = serializer.save()
        return "updated" if stored else "created", saved.pk


def rows_sent(request: Request, most: int) -> list[dict[str, Any]]:
    rows: Any = request.data
    if not isinstance(rows, list) or len(rows) > most or not all(isinstance(row, dict) for row in rows):
        raise exceptions.ValidationError({"non_field_errors": [f"Send a list of at most {most} objects."]})
    return rows


def for_each_row(rows: list[dict[str, Any]], work: Callable[[dict[str, Any]], Outcome]) -> list[Outcome]:
    """Raises ValidationError with the faults of all the rows."""
    outcomes, faults = [], {}
    for number, row in enumerate(rows, start=1):
        try:
            outcomes.append(work(row))
        except (exceptions.ValidationError, ModelValidationError) as error:
            faults[f"row {number}"] = as_api_error(error).detail  # type: ignore[attr-defined]
    if faults:
        raise exceptions.ValidationError(faults)
    return outcomes


class References:
    """The ids of all that the rows name by a key of their own, found in a few queries."""

    def __init__(self, view: UpsertViewSet, rows: list[dict[str, Any]]) -> None:
        self._known: dict[str, tuple[Any, dict[str, int]]] = {}
        for name, (field_name, key) in view.upsert_references.items():
            field, ids = view.get_queryset().model._meta.get_field(field_name), dict[str, int]()
            for keys in chunks({str(row[name]).strip() for row in rows if name in row}):
                ids.update(field.related_model._default_manager.filter(**{f"{key}__in": keys}).values_list(key, "pk"))
            self._known[name] = field, ids

    def all_found(self) -> list[dict[str, Any]]:
        return [{field.name: pk} for field, ids in self._known.values() for pk in ids.values()]

    def resolved(self, row: dict[str, Any]) -> dict[str, Any]:
        values = {name: value for name, value in row.items() if name not in self._known}
        for name, (field, ids) in self._known.items():
            if name in row:
                if (key := _text(name, row[name])) not in ids:
                    refusal = f"No {field.related_model._meta.verbose_name} has '{row[name]}'."
                    raise exceptions.ValidationError({name: [refusal]})
                values[field.name] = ids[key]
        return values


def _text(name: str, value: object) -> str:
    try:
        return str(_KEY.run_validation(value))
    except exceptions.ValidationError as error:
        raise exceptions.ValidationError({name: error.detail}) from None
