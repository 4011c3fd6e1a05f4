from typing import Any

from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from maintenance.api.history.fleet_results import FleetResultSerializer
from maintenance.api.life_data.comparisons import ComparisonActions
from maintenance.methods.life_data.criteria import POOLING_REFUSED
from maintenance.methods.life_data.grouping import Role
from maintenance.models import LifeStudy
from maintenance.reports.life_data.studies import study_report
from maintenance.services.life_data.studies import life_records_of
from reliability_core.api.results import (
    RESULT_DETAIL_FIELDS,
    RESULT_FIELDS,
    ResultDetailMixin,
    ResultViewSet,
)
from reliability_core.api.schema import described
from reliability_core.reports import Report


class LifeStudySerializer(FleetResultSerializer):
    class Meta:
        model = LifeStudy
        fields = [
            *RESULT_FIELDS,
            *("part", "criterion", "consequence", "repair_type", "process", "site", "machine_models", "as_of"),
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


class LifeRecordSerializer(serializers.Serializer):  # type: ignore[type-arg]
    machine = serializers.CharField()
    part = serializers.CharField()
    position = serializers.CharField()
    record = serializers.IntegerField(source="ref", allow_null=True)
    role = serializers.ChoiceField([role.value for role in Role])
    reason = serializers.CharField()
    age = serializers.FloatField(allow_null=True)
    entry = serializers.FloatField(help_text="The age from which the part was watched.")
    sound_at = serializers.FloatField(allow_null=True, help_text="The age at the inspection before.")


class LifeStudyViewSet(ResultViewSet, ComparisonActions):
    """POST the settings to queue a study, then GET it until its job is done."""

    queryset = LifeStudy.objects.prefetch_related("machine_models")
    serializer_class = LifeStudySerializer
    detail_serializer_class = LifeStudyDetailSerializer
    filterset_fields = ["part", "criterion", "job__status"]

    def report(self, result: LifeStudy) -> Report:
        return study_report(result)

    @described(responses=LifeRecordSerializer(many=True), filters=False)
    @action(detail=True)
    def records(self, request: Request, pk: str) -> Response:
        """Which record went where."""
        return self.paginated(life_records_of(self.computed_object()), LifeRecordSerializer)
