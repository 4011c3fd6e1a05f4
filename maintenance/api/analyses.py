"""Life studies and spares plans."""

from typing import Any

from django.db import models, transaction
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from maintenance.methods.criteria import POOLING_REFUSED
from maintenance.methods.grouping import Role
from maintenance.models import LifeStudy, PlanLine, SparesPlan
from maintenance.reports.plans import plan_report
from maintenance.reports.studies import study_report
from maintenance.services.life_studies import spells_of
from reliability_core.api.base import BaseViewSet, ValidatedSerializer
from reliability_core.api.results import (
    RESULT_DETAIL_FIELDS,
    RESULT_FIELDS,
    ResultDetailMixin,
    ResultSerializer,
    ResultViewSet,
)
from reliability_core.api.schema import described
from reliability_core.reports import Report


class FleetChoiceSerializer(ValidatedSerializer):
    def update(self, instance: Any, validated_data: dict[str, Any]) -> models.Model:
        with transaction.atomic():
            saved = super().update(instance, validated_data)
            instance.check_scope(instance.machine_models.all())
        return saved


class FleetResultSerializer(FleetChoiceSerializer, ResultSerializer):
    pass


class LifeStudySerializer(FleetResultSerializer):
    class Meta:
        model = LifeStudy
        fields = [
            *RESULT_FIELDS,
            *("part", "criterion", "consequence", "repair_type", "process", "machine_models", "as_of"),
            *("distribution", "fixed_shape", "method", "confidence"),
        ]

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict):
            asked = data.getlist("consequence") if hasattr(data, "getlist") else data.get("consequence")
            if isinstance(asked, list) and len(asked) > 1:
                raise serializers.ValidationError({"consequence": [POOLING_REFUSED]})
        return super().to_internal_value(data)


class LifeStudyDetailSerializer(ResultDetailMixin, LifeStudySerializer):
    class Meta(LifeStudySerializer.Meta):
        fields = [*LifeStudySerializer.Meta.fields, *RESULT_DETAIL_FIELDS]


class SpellSerializer(serializers.Serializer):  # type: ignore[type-arg]
    machine = serializers.CharField()
    part = serializers.CharField()
    position = serializers.CharField()
    record = serializers.IntegerField(source="ref", allow_null=True)
    role = serializers.ChoiceField([role.value for role in Role])
    reason = serializers.CharField()
    age = serializers.FloatField(allow_null=True)
    entry = serializers.FloatField(help_text="The age from which the part was watched.")
    sound_at = serializers.FloatField(allow_null=True, help_text="The age at the inspection before.")


class SparesPlanSerializer(FleetResultSerializer):
    class Meta:
        model = SparesPlan
        fields = [*RESULT_FIELDS, "machine_models", "horizon", "horizon_unit", "confidence", "budget", "drift", "as_of"]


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


class LifeStudyViewSet(ResultViewSet):
    """POST the settings to queue a study, then GET it until its job is done."""

    queryset = LifeStudy.objects.prefetch_related("machine_models")
    serializer_class = LifeStudySerializer
    detail_serializer_class = LifeStudyDetailSerializer
    filterset_fields = ["part", "criterion", "job__status"]

    def report(self, result: LifeStudy) -> Report:
        return study_report(result)

    @described(responses=SpellSerializer(many=True), filters=False)
    @action(detail=True)
    def records(self, request: Request, pk: str) -> Response:
        """Which record went where."""
        return self.paginated(spells_of(self.computed_object()), SpellSerializer)


class SparesPlanViewSet(ResultViewSet):
    """POST the settings to queue a plan, GET it until its job is done, then read its plan-lines."""

    queryset = SparesPlan.objects.prefetch_related("machine_models")
    serializer_class = SparesPlanSerializer
    detail_serializer_class = SparesPlanDetailSerializer
    filterset_fields = ["job__status"]

    def report(self, result: SparesPlan) -> Report:
        return plan_report(result)


class PlanLineViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, BaseViewSet):
    """The parts of the spares plans. One line alone also gives its demand distribution and its evidence."""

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
