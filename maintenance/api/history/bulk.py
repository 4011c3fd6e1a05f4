"""Many new failures or readings in one request."""

from functools import partial
from typing import Any

from django.db import transaction
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from maintenance.models import FailureRecord
from maintenance.models.stock.stores import issues_spares
from maintenance.services.history.line_batches import LineBatch
from maintenance.services.stock.movements import follow_record
from reliability_core.api.schema import described
from reliability_core.api.upsert import MAX_ROWS, References, UpsertViewSet, for_each_row, rows_sent
from reliability_core.collector import collector_paused
from reliability_core.links import ids_in
from reliability_core.models.base import author

MAX_LINES = 10_000


class StoredLinesSerializer(serializers.Serializer):  # type: ignore[type-arg]
    ids = serializers.ListField(child=serializers.IntegerField(), help_text="Ours, in the order of the rows.")
    flagged = serializers.ListField(
        child=serializers.IntegerField(), help_text="The ids of those whose date or meter is implausible."
    )


class BulkViewSet(UpsertViewSet):
    @described(
        request={"application/json": {"type": "array", "items": {"type": "object"}}},
        responses={201: StoredLinesSerializer},
    )
    @action(detail=False, methods=["post"])
    def bulk(self, request: Request) -> Response:
        """Create up to 10,000 rows, or 500 failures if the stock is kept here. All are stored, or none."""
        return self.created_once(request, partial(self._create_all, request))

    def _create_all(self, request: Request) -> Response:
        model, serializer = self.get_queryset().model, self.get_serializer()
        # Each spare is booked on its own, while others wait to write.
        books_spares = model is FailureRecord and issues_spares()
        rows = rows_sent(request, MAX_ROWS if books_spares else MAX_LINES)
        with collector_paused():
            references = References(self, rows)
            _read_related_rows_at_once(serializer, [*rows, *references.all_found()])
            batch = LineBatch(model, {str(row["external_id"]).strip() for row in rows if row.get("external_id")})
            for_each_row(rows, lambda row: batch.add(model(**serializer.run_validation(references.resolved(row)))))
            with transaction.atomic():
                lines: Any = batch.store(request.user)
                for line in lines if books_spares else ():
                    line._history_user = author(request.user)
                    follow_record(line)
            batch.flag_and_announce()
        return Response({"ids": [line.pk for line in lines], "flagged": [line.pk for line in lines if line.flag]}, 201)


def _read_related_rows_at_once(serializer: Any, rows: list[dict[str, Any]]) -> None:
    def look_up(known: dict[str, Any], one_by_one: Any, value: object) -> Any:
        return known.get(str(value)) or one_by_one(value)

    for name, field in serializer.fields.items():
        if isinstance(field, serializers.PrimaryKeyRelatedField) and not field.read_only:
            choices: Any = field.get_queryset()
            found = choices.in_bulk(set(ids_in(*(row.get(name) for row in rows))))
            known = {str(pk): related for pk, related in found.items()}
            vars(field)["to_internal_value"] = partial(look_up, known, field.to_internal_value)
