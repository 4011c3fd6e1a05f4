"""Keeping in step with another system: many rows at once, by that system's own ids."""

from collections import Counter
from typing import Any

from django.core.exceptions import ValidationError as ModelValidationError
from django.db import models, transaction
from rest_framework import exceptions, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from reliability_core.api.base import EditedViewSet, as_api_error, moment_asked_for
from reliability_core.api.schema import described
from reliability_core.models.site_owned import within_limit

MAX_ROWS = 500


class UpsertedSerializer(serializers.Serializer):  # type: ignore[type-arg]
    created = serializers.IntegerField()
    updated = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    ids = serializers.ListField(child=serializers.IntegerField(), help_text="Ours, in the order of the rows.")


class DeletionSerializer(serializers.Serializer):  # type: ignore[type-arg]
    id = serializers.IntegerField()
    key = serializers.CharField(help_text="Its external id, or a part's number.")
    deleted_at = serializers.DateTimeField(source="history_date")


class DeletedSinceSerializer(serializers.Serializer):  # type: ignore[type-arg]
    changed_since = serializers.DateTimeField(required=False)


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

    @described(parameters=[DeletedSinceSerializer], responses=DeletionSerializer(many=True), filters=False)
    @action(detail=False)
    def deleted(self, request: Request) -> Response:
        """The rows that were deleted and have not come back, oldest deletion first."""
        model = self.get_queryset().model
        gone = model.history.filter(within_limit(model), history_type="-").exclude(
            id__in=model._base_manager.values("pk")
        )
        if "changed_since" in request.query_params:
            gone = gone.filter(history_date__gte=moment_asked_for(request))
        rows = gone.order_by("history_date", "pk").values("id", "history_date", key=models.F(self.upsert_key))
        return self.paginated(rows, DeletionSerializer)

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
        stored = (
            model._default_manager.select_for_update(no_key=True, of=["self"]).filter(**{self.upsert_key: key}).first()
        )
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
