"""Endpoints for stored results: POST the settings, follow the job, then read or download."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from reliability_core.api.base import BaseViewSet, Conflict, ValidatedSerializer
from reliability_core.api.schema import described
from reliability_core.downloads import MEDIA_TYPES, report_download
from reliability_core.models import Job, StoredResult
from reliability_core.reports import Report
from reliability_core.services import results

RESULT_FIELDS = ["id", "name", "job", "created_at", "computed_at", "version"]
RESULT_DETAIL_FIELDS = ["out_of_date", "changed", "result", "inputs"]


class JobSerializer(serializers.ModelSerializer):  # type: ignore[type-arg]
    class Meta:
        model = Job
        fields = [
            *("id", "kind", "title", "subject_model", "subject_id", "status", "progress", "message"),
            *("attempts", "cancel_requested", "created_at", "started_at", "finished_at"),
        ]
        read_only_fields = fields


class ResultSerializer(ValidatedSerializer):
    """List with RESULT_FIELDS and the settings; a detail serializer adds RESULT_DETAIL_FIELDS."""

    job = JobSerializer(read_only=True, allow_null=True)


class ResultDetailMixin(serializers.Serializer):  # type: ignore[type-arg]
    out_of_date = serializers.SerializerMethodField()
    changed = serializers.ListField(source="changed_sources", child=serializers.CharField(), read_only=True)

    def get_out_of_date(self, result: StoredResult) -> bool:
        return bool(result.changed_sources())


class ResultViewSet(
    mixins.CreateModelMixin,
    mixins.ListModelMixin,
    mixins.RetrieveModelMixin,
    mixins.DestroyModelMixin,
    BaseViewSet,
):
    detail_serializer_class: type[ResultSerializer]
    ordering_fields = ["id", "created_at"]
    search_fields = ["name"]

    def report(self, result: Any) -> Report:
        raise NotImplementedError

    def get_queryset(self) -> QuerySet[Any]:
        rows = super().get_queryset().select_related("job")
        return rows.defer("inputs", "result") if self.action == "list" else rows

    def get_serializer_class(self) -> Any:
        return self.serializer_class if self.action == "list" else self.detail_serializer_class

    def perform_create(self, serializer: Any) -> None:
        with transaction.atomic():
            results.start(serializer.save(), self.request.user)

    def computed_object(self) -> Any:
        result = self.get_object()
        if result.computed_at is None:
            raise Conflict("There is no result yet; see the job.")
        return result

    @described(request=None)
    @action(detail=True, methods=["post"])
    def again(self, request: Request, pk: str) -> Response:
        """Run the same settings on today's data, as a new row."""
        fresh = results.run_again(self.get_object(), request.user)
        return Response(self.get_serializer(fresh).data, status.HTTP_201_CREATED)

    @described(responses={(200, MEDIA_TYPES["xlsx"]): OpenApiTypes.BINARY})
    @action(detail=True)
    def xlsx(self, request: Request, pk: str) -> HttpResponseBase:
        return report_download(self.report(self.computed_object()), "xlsx")

    @described(responses={(200, MEDIA_TYPES["pdf"]): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponseBase:
        return report_download(self.report(self.computed_object()), "pdf")
