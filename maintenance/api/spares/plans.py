from typing import Any

from django.db import models
from rest_framework import mixins, serializers

from maintenance.api.history.fleet_results import HORIZON_FIELDS, FleetResultSerializer
from maintenance.models import PlanLine, SparesPlan
from maintenance.reports.spares.plans import plan_report
from reliability_core.api.base import BaseViewSet
from reliability_core.api.results import (
    RESULT_DETAIL_FIELDS,
    RESULT_FIELDS,
    ResultDetailMixin,
    ResultViewSet,
)
from reliability_core.reports import Report


class SparesPlanSerializer(FleetResultSerializer):
    class Meta:
        model = SparesPlan
        fields = [*RESULT_FIELDS, *HORIZON_FIELDS, "budget", "drift", "as_of"]


class SparesPlanDetailSerializer(ResultDetailMixin, SparesPlanSerializer):
    class Meta(SparesPlanSerializer.Meta):
        fields = [*SparesPlanSerializer.Meta.fields, *RESULT_DETAIL_FIELDS]


class PlanLineSerializer(serializers.ModelSerializer):  # type: ignore[type-arg]
    part_number = serializers.CharField(source="part.number")
    cost = serializers.FloatField(allow_null=True, help_text="Of the order.")

    class Meta:
        model = PlanLine
        fields = [
            *("id", "plan", "part", "part_number", "positions", "events", "method", "mean_demand", "stock"),
            *("probability", "on_hand", "on_order", "order", "unit_cost", "cost", "basis", "rules", "warnings"),
            *("buy", "reorder_point", "trend", "best_age"),
        ]


class PlanLineDetailSerializer(PlanLineSerializer):
    class Meta(PlanLineSerializer.Meta):
        fields = [*PlanLineSerializer.Meta.fields, "demand", "evidence"]


class SparesPlanViewSet(ResultViewSet):
    """POST the settings to queue a plan, GET it until its job is done, then read its plan-lines."""

    queryset = SparesPlan.objects.prefetch_related("machine_models")
    serializer_class = SparesPlanSerializer
    detail_serializer_class = SparesPlanDetailSerializer
    filterset_fields = ["job__status"]

    def report(self, result: SparesPlan) -> Report:
        return plan_report(result)


class PlanLineViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, BaseViewSet):
    """The parts of the spares plans. One line alone also gives its `demand` and its forecast inputs (`evidence`)."""

    queryset = PlanLine.objects.select_related("part")
    permission_model = SparesPlan
    filterset_fields = {"plan": ["exact"], "part": ["exact"], "order": ["gt"]}
    search_fields = ["part__number", "part__name"]
    ordering_fields = ["id", "mean_demand", "stock", "order"]

    def get_queryset(self) -> models.QuerySet[Any]:
        lines = super().get_queryset()
        return lines.defer("demand", "evidence") if self.action == "list" else lines

    def get_serializer_class(self) -> Any:
        return PlanLineSerializer if self.action == "list" else PlanLineDetailSerializer
