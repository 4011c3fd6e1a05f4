from typing import Any

from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from reliability_core.api.results import (
    RESULT_DETAIL_FIELDS,
    RESULT_FIELDS,
    ResultDetailMixin,
    ResultSerializer,
    ResultViewSet,
)
from reliability_core.api.schema import described
from reliability_core.reports import Report
from simulation.models import SimulationRun
from simulation.reports.stored import run_report
from simulation.services import comparisons, runs


class SimulationRunSerializer(ResultSerializer):
    class Meta:
        model = SimulationRun
        fields = [*RESULT_FIELDS, "model", "trials", "precision", "gamma", "seed"]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        runs.check(SimulationRun(**attrs))
        return attrs


class SimulationRunDetailSerializer(ResultDetailMixin, SimulationRunSerializer):
    class Meta(SimulationRunSerializer.Meta):
        fields = [*SimulationRunSerializer.Meta.fields, *RESULT_DETAIL_FIELDS]


class ComparedRunsSerializer(serializers.Serializer):  # type: ignore[type-arg]
    runs = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=2**63 - 1), help_text="The first is the baseline."
    )


class SimulationRunViewSet(ResultViewSet):
    """Monte Carlo runs of a simulation model. An infinite life is null, with `infinite` true beside it."""

    queryset = SimulationRun.objects.all()
    serializer_class = SimulationRunSerializer
    detail_serializer_class = SimulationRunDetailSerializer
    filterset_fields = ["model"]

    def report(self, result: SimulationRun) -> Report:
        return run_report(result, every_curve=self.action == "xlsx")

    def get_object(self) -> Any:
        run = super().get_object()
        if self.action == "again":
            runs.check(run)
        return run

    @described(parameters=[ComparedRunsSerializer], responses=OpenApiTypes.OBJECT, filters=False)
    @action(detail=False, pagination_class=None)
    def compare(self, request: Request) -> Response:
        """The machine's life in each run against the first, and the inputs that differ."""
        asked = ComparedRunsSerializer(data=request.query_params)
        asked.is_valid(raise_exception=True)
        return Response(comparisons.compare(comparisons.runs_to_compare(asked.validated_data["runs"])))
