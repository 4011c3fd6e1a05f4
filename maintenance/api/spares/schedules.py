from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from maintenance.api.history.fleet_results import HORIZON_FIELDS, FleetChoiceSerializer
from maintenance.models import (
    ReportSchedule,
    ScheduledReport,
)
from maintenance.services.spares import schedules
from reliability_core.api.base import BaseViewSet, Conflict, EditedViewSet
from reliability_core.api.results import (
    JobSerializer,
)
from reliability_core.api.schema import described
from reliability_core.downloads import MEDIA_TYPES, file_download


class ScheduleSerializer(FleetChoiceSerializer):
    next_due = serializers.DateTimeField(read_only=True, allow_null=True)

    class Meta:
        model = ReportSchedule
        fields = [
            *("id", "name", *HORIZON_FIELDS, "budget", "recipients", "language", "active", "every", "weekday"),
            *("day_of_month", "time", "time_zone", "appendix", "next_due", "modified_at"),
        ]


class ReportSerializer(serializers.ModelSerializer):  # type: ignore[type-arg]
    job = JobSerializer(read_only=True, allow_null=True)

    class Meta:
        model = ScheduledReport
        fields = ["id", "schedule", "plan", "due_at", "created_at", "job", "written_at", "mail", "mail_note", "sent_at"]
        read_only_fields = fields


class ScheduleViewSet(EditedViewSet):
    """Spares plans that are made and mailed at regular times."""

    queryset = ReportSchedule.objects.prefetch_related("machine_models")
    serializer_class = ScheduleSerializer
    filterset_fields = ["active", "every"]
    search_fields = ["name"]
    action_verbs = {"run": "view"}

    @described(request=None, responses={201: ReportSerializer})
    @action(detail=True, methods=["post"])
    def run(self, request: Request, pk: str) -> Response:
        """Make and mail a report now."""
        if not request.user.has_perm("maintenance.add_scheduledreport"):
            self.permission_denied(request)
        report = schedules.run_now(self.get_object(), request.user)
        return Response(ReportSerializer(report).data, status.HTTP_201_CREATED)


class ReportViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, BaseViewSet):
    """The reports that schedules have made."""

    queryset = ScheduledReport.objects.select_related("plan__job", "delivery").defer("pdf", "xlsx")
    serializer_class = ReportSerializer
    # Its files were written once, in the schedule's language.
    translated_actions = ()
    filterset_fields = ["schedule", "mail"]

    @described(request=None)
    @action(detail=True, methods=["post"])
    def send(self, request: Request, pk: str) -> Response:
        """Mail it again."""
        schedules.send_again(report := self.get_object(), request.user)
        return Response(self.get_serializer(report).data)

    @described(responses={(200, MEDIA_TYPES["pdf"]): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponseBase:
        return self._file("pdf")

    @described(responses={(200, MEDIA_TYPES["xlsx"]): OpenApiTypes.BINARY})
    @action(detail=True)
    def xlsx(self, request: Request, pk: str) -> HttpResponseBase:
        return self._file("xlsx")

    def _file(self, extension: str) -> HttpResponseBase:
        report: Any = self.get_object()
        if not report.written_at:
            raise Conflict("The files are not written yet; see the job.")
        return file_download(bytes(getattr(report, extension)), str(report), extension)
