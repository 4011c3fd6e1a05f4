from typing import Any

from drf_spectacular.types import OpenApiTypes
from rest_framework import exceptions, serializers, status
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
from reliability_core.models import MachineModel
from reliability_core.models.validators import above_zero
from reliability_core.reports import Report
from reliability_core.services.designs import allocations
from simulation.models import SimulationRun
from simulation.reports.stored import run_report
from simulation.services import comparisons, runs, starting


class SimulationRunSerializer(ResultSerializer):
    class Meta:
        model = SimulationRun
        fields = [*RESULT_FIELDS, "model", "trials", "precision", "gamma", "seed", "required_time", "allocation"]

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


class SimulationStartSerializer(serializers.Serializer):  # type: ignore[type-arg]
    allocation = serializers.IntegerField(
        min_value=1, max_value=2**63 - 1, required=False, help_text="The allocation study to take the lives from."
    )
    machine_model = serializers.PrimaryKeyRelatedField(
        queryset=MachineModel.objects.all(), required=False, help_text="Or the model whose field data give them."
    )
    required_time = serializers.FloatField(required=False, validators=[above_zero], help_text="With `machine_model`.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs.keys() not in ({"allocation"}, {"machine_model"}, {"machine_model", "required_time"}):
            raise serializers.ValidationError("Send either 'allocation', or 'machine_model' with any 'required_time'.")
        return attrs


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

    @described(request=SimulationStartSerializer, responses={201: SimulationRunSerializer})
    @action(detail=False, methods=["post"])
    def start(self, request: Request) -> Response:
        """Make a model from an allocation or from field data, and queue its first run."""
        if not request.user.has_perms(starting.PERMISSIONS):
            raise exceptions.PermissionDenied
        sent = SimulationStartSerializer(data=request.data)
        sent.is_valid(raise_exception=True)
        given = sent.validated_data
        needed = allocations().view_permission if "allocation" in given else "maintenance.view_failurerecord"
        if needed and not request.user.has_perm(needed):
            raise exceptions.PermissionDenied
        if "allocation" in given:
            run = starting.from_allocation(given["allocation"], request.user)
        else:
            run = starting.from_field_data(given["machine_model"], given.get("required_time"), request.user)
        return Response(SimulationRunSerializer(run).data, status.HTTP_201_CREATED)

    @described(parameters=[ComparedRunsSerializer], responses=OpenApiTypes.OBJECT, filters=False)
    @action(detail=False, pagination_class=None)
    def compare(self, request: Request) -> Response:
        """The machine's life in each run against the first, and the inputs that differ."""
        asked = ComparedRunsSerializer(data=request.query_params)
        asked.is_valid(raise_exception=True)
        return Response(comparisons.compare(comparisons.runs_to_compare(asked.validated_data["runs"])))
