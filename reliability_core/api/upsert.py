"""Keeping in step with another system: many rows at once, by that system's own ids."""

from collections import Counter
from typing import Any

from django.core.exceptions import ValidationError as ModelValidationError
from django.db import models, transaction
from rest_framework import exceptions, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from reliability_core.api.base import EditedViewSet, as_api_error
from reliability_core.api.schema import described

MAX_ROWS = 500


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
        rows: Any = request.data
        if not isinstance(rows, list) or len(rows) > MAX_ROWS or not all(isinstance(row, dict) for row in rows):
            raise exceptions.ValidationError({"non_field_errors": [f"Send a list of at most {MAX_ROWS} objects."]})
        fates, ids, faults = Counter[str](), [], {}
        with transaction.atomic():
            for number, row in enumerate(rows, start=1):
                try:
                    fate, pk = self._upsert(row)
                except (exceptions.ValidationError, ModelValidationError) as error:
                    faults[f"row {number}"] = as_api_error(error).detail  # type: ignore[attr-defined]
                    continue
                fates[fate] += 1
                ids.append(pk)
            if faults:
                raise exceptions.ValidationError(faults)
        return Response({**{fate: fates[fate] for fate in ("created", "updated", "unchanged")}, "ids": ids})

    def _upsert(self, row: dict[str, Any]) -> tuple[str, int]:
        model = self.get_queryset().model
        key = _text(self.upsert_key, row.get(self.upsert_key))
        values = {name: value for name, value in row.items() if name not in self.upsert_references}
        for name, (field, related_key) in self.upsert_references.items():
            if name in row:
                related = model._meta.get_field(field).related_model
                found = related._default_manager.filter(**{related_key: _text(name, row[name])}).first()
                if found is None:
                    raise exceptions.ValidationError({name: [f"No {related._meta.verbose_name} has '{row[name]}'."]})
                values[field] = found.pk
        stored = model._default_manager.filter(**{self.upsert_key: key}).first()
        serializer = self.get_serializer(stored, data=values | {self.upsert_key: key}, partial=stored is not None)
        serializer.is_valid(raise_exception=True)
        if stored and all(getattr(stored, name) == value for name, value in serializer.validated_data.items()):
            return "unchanged", stored.pk
        saved: models.Model = serializer.save()
        return "updated" if stored else "created", saved.pk


def _text(name: str, value: object) -> str:
    try:
        return str(serializers.CharField(max_length=200).run_validation(value))
    except exceptions.ValidationError as error:
        raise exceptions.ValidationError({name: error.detail}) from None
