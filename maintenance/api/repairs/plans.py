"""Repair plans, and the planner's statements about parts."""

from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from maintenance.models import (
    Machine,
    PartProcess,
    RepairPlan,
    ReplacementPolicy,
)
from maintenance.reports.repairs.plans import RepairBlocks
from maintenance.services.repairs.plans import joint_replacement
from reliability_core.api.base import EditedViewSet, ValidatedSerializer
from reliability_core.api.results import (
    RESULT_DETAIL_FIELDS,
    RESULT_FIELDS,
    ResultDetailMixin,
    ResultSerializer,
    ResultViewSet,
)
from reliability_core.api.schema import described
from reliability_core.models import Item
from reliability_core.models.validators import above_zero
from reliability_core.reports import Report


class RepairPlanSerializer(ResultSerializer):
    class Meta:
        model = RepairPlan
        fields = [*RESULT_FIELDS, "site", "machine_model", "parent_cycle", "interval", "repairs", "as_of"]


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
        fields = ["id", "part", "replacement_age", "planned_cost", "failure_cost", "maker_mtbf", "modified_at"]


class PartProcessSerializer(ValidatedSerializer):
    class Meta:
        model = PartProcess
        fields = ["id", "part", "process", "allowed_gamma", "labour_hours", "life", "modified_at"]


class RepairPlanViewSet(ResultViewSet):
    """Failure intensity, assigned lives, work lists and what falls due, for one machine model."""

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
