"""Backtests, repair plans, the planner's statements about parts, and scheduled reports."""

from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from maintenance.api.analyses import FleetChoiceSerializer, FleetResultSerializer
from maintenance.models import (
    Backtest,
    Machine,
    PartProcess,
    RepairPlan,
    ReplacementPolicy,
    ReportSchedule,
    ScheduledReport,
)
from maintenance.reports.plans import backtest_report
from maintenance.reports.repairs import RepairBlocks
from maintenance.services import schedules
from maintenance.services.repair_plans import joint_replacement
from reliability_core.api.base import BaseViewSet, Conflict, EditedViewSet, ValidatedSerializer
from reliability_core.api.results import (
    RESULT_DETAIL_FIELDS,
    RESULT_FIELDS,
    JobSerializer,
    ResultDetailMixin,
    ResultSerializer,
    ResultViewSet,
)
from reliability_core.api.schema import described
from reliability_core.downloads import MEDIA_TYPES, file_download
from reliability_core.models import Item
from reliability_core.models.validators import above_zero
from reliability_core.reports import Report

_HORIZON = ["machine_models", "horizon", "horizon_unit", "confidence"]


class BacktestSerializer(FleetResultSerializer):
    class Meta:
        model = Backtest
        fields = [*RESULT_FIELDS, *_HORIZON, "cuts", "as_of"]


class BacktestDetailSerializer(ResultDetailMixin, BacktestSerializer):
    class Meta(BacktestSerializer.Meta):
        fields = [*BacktestSerializer.Meta.fields, *RESULT_DETAIL_FIELDS]


class RepairPlanSerializer(ResultSerializer):
    class Meta:
        model = RepairPlan
        fields = [*RESULT_FIELDS, "machine_model", "parent_cycle", "interval", "repairs", "as_of"]


class RepairPlanDetailSerializer(ResultDetailMixin, RepairPlanSerializer):
    class Meta(RepairPlanSerializer.Meta):
        fields = [*RepairPlanSerializer.Meta.fields, *RESULT_DETAIL_FIELDS]


class JointQuerySerializer(serializers.Serializer):  # type: ignore[type-arg]
    machine = serializers.PrimaryKeyRelatedField(queryset=Machine.objects.all())
    item = serializers.PrimaryKeyRelatedField(queryset=Item.objects.all(), help_text="The one being replaced.")
    next_repair = serializers.FloatField(required=False, validators=[above_zero], help_text="The usage until then.")


class NeighbourSerializer(serializers.Serializer):  # type: ignore[type-arg]
    item = serializers.CharField()
    part = serializers.CharField()
    age = serializers.FloatField(allow_null=True)
    chance = serializers.FloatField(allow_null=True, help_text="That it fails before the machine is next opened.")
    threshold = serializers.FloatField(allow_null=True)
    saving = serializers.FloatField(allow_null=True)
    replace = serializers.BooleanField(allow_null=True)
    note = serializers.CharField(allow_blank=True)


class ReplacementPolicySerializer(ValidatedSerializer):
    class Meta:
        model = ReplacementPolicy
        fields = ["id", "part", "replacement_age", "planned_cost", "failure_cost", "modified_at"]


class PartProcessSerializer(ValidatedSerializer):
    class Meta:
        model = PartProcess
        fields = ["id", "part", "process", "allowed_gamma", "labour_hours", "life", "modified_at"]


class ScheduleSerializer(FleetChoiceSerializer):
    next_due = serializers.DateTimeField(read_only=True, allow_null=True)

    class Meta:
        model = ReportSchedule
        fields = [
            *("id", "name", *_HORIZON, "budget", "recipients", "language", "active", "every", "weekday"),
            *("day_of_month", "time", "time_zone", "next_due", "modified_at"),
        ]


class ReportSerializer(serializers.ModelSerializer):  # type: ignore[type-arg]
    job = JobSerializer(read_only=True, allow_null=True)

    class Meta:
        model = ScheduledReport
        fields = ["id", "schedule", "plan", "due_at", "created_at", "job", "written_at", "mail", "mail_note", "sent_at"]
        read_only_fields = fields


class BacktestViewSet(ResultViewSet):
    """How spares plans would have done on the log's own history."""

    queryset = Backtest.objects.prefetch_related("machine_models")
    serializer_class = BacktestSerializer
    detail_serializer_class = BacktestDetailSerializer

    def report(self, result: Backtest) -> Report:
        return backtest_report(result)


class RepairPlanViewSet(ResultViewSet):
    """Failure flow, assigned lives, work lists and what falls due, for one machine model."""

    queryset = RepairPlan.objects.all()
    serializer_class = RepairPlanSerializer
    detail_serializer_class = RepairPlanDetailSerializer
    filterset_fields = ["machine_model"]

    def report(self, result: RepairPlan) -> Report:
        return RepairBlocks(result).report()

    @described(parameters=[JointQuerySerializer], responses=NeighbourSerializer(many=True), filters=False)
    @action(detail=True, url_path="joint-replacement")
    def joint_replacement(self, request: Request, pk: str) -> Response:
        """With a machine open for one item: which of its neighbours to replace too."""
        query = JointQuerySerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        return self.paginated(joint_replacement(self.computed_object(), **query.validated_data), NeighbourSerializer)


class ReplacementPolicyViewSet(EditedViewSet):
    """A part's stated replacement age, and the costs that decide its best one."""

    queryset = ReplacementPolicy.objects.all()
    serializer_class = ReplacementPolicySerializer
    filterset_fields = ["part"]


class PartProcessViewSet(EditedViewSet):
    """A part's ageing processes, where the log's defaults will not do."""

    queryset = PartProcess.objects.all()
    serializer_class = PartProcessSerializer
    filterset_fields = ["part", "process"]


class ScheduleViewSet(EditedViewSet):
    """Spares plans that are made and mailed on a rhythm."""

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
