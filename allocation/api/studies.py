from typing import Any

from drf_spectacular.utils import OpenApiParameter
from rest_framework import exceptions, mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from allocation.methods.lines import Line
from allocation.models import AllocationLine, AllocationStudy
from allocation.reports.studies import study_report
from allocation.services.pairs import StoredPairs
from reliability_core.api.base import BaseViewSet
from reliability_core.api.results import (
    RESULT_DETAIL_FIELDS,
    RESULT_FIELDS,
    ResultDetailMixin,
    ResultSerializer,
    ResultViewSet,
)
from reliability_core.api.schema import described
from reliability_core.links import ids_in
from reliability_core.reports import Report


class AllocationStudySerializer(ResultSerializer):
    class Meta:
        model = AllocationStudy
        fields = [
            *RESULT_FIELDS,
            *("machine_model", "target", "rule", "required_time", "service_life", "service_life_unit"),
            *("year_use", "day_use", "duty", "usage_per_hour", "distribution", "cv"),
            *("use_field_data", "use_part_prices"),
        ]
        # In a form post, a box that is left out would otherwise count as unticked.
        extra_kwargs = {"use_field_data": {"default": True}}


class AllocationStudyDetailSerializer(ResultDetailMixin, AllocationStudySerializer):
    class Meta(AllocationStudySerializer.Meta):
        fields = [*AllocationStudySerializer.Meta.fields, *RESULT_DETAIL_FIELDS]


class AllocationLineSerializer(serializers.ModelSerializer):  # type: ignore[type-arg]
    class Meta:
        model = AllocationLine
        fields = ["id", "study", "item", "part", *Line._fields, "inputs"]


class ComparedLineSerializer(serializers.ModelSerializer):  # type: ignore[type-arg]
    class Meta:
        model = AllocationLine
        fields = ["position", "reliability", "failure_probability", "share", "mean_life", "b10_life", "achieved"]


class PairSerializer(serializers.Serializer):  # type: ignore[type-arg]
    code = serializers.CharField(source="either.code")
    name = serializers.CharField(source="either.name")
    first = ComparedLineSerializer(allow_null=True)
    second = ComparedLineSerializer(allow_null=True)
    ratio = serializers.FloatField(allow_null=True, help_text="The second's failure probability over the first's.")


class AllocationStudyViewSet(ResultViewSet):
    """POST the settings to queue a study, GET it until its job is done, then read its allocation-lines."""

    queryset = AllocationStudy.objects.all()
    serializer_class = AllocationStudySerializer
    detail_serializer_class = AllocationStudyDetailSerializer
    filterset_fields = ["machine_model", "rule", "job__status"]

    def report(self, result: AllocationStudy) -> Report:
        return study_report(result, printed=self.action == "pdf")

    @described(
        parameters=[OpenApiParameter("with", int, required=True, description="The second study's id.")],
        responses=PairSerializer(many=True),
        filters=False,
    )
    @action(detail=True)
    def compare(self, request: Request, pk: str) -> Response:
        """This study against another, item by item."""
        first = self.computed_object()
        second = self.get_queryset().filter(pk__in=ids_in(request.query_params.get("with"))).first()
        if second is None:
            raise exceptions.ValidationError({"with": ["Give the id of another allocation study."]})
        return self.paginated(StoredPairs(first, second), PairSerializer)


class AllocationLineViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, BaseViewSet):
    """The items of the computed studies. For ranked shortfalls: machine_loss__isnull=false&ordering=-machine_loss."""

    queryset = AllocationLine.objects.filter(study__computed_at__isnull=False)
    serializer_class = AllocationLineSerializer
    permission_model = AllocationStudy
    filterset_fields: Any = {
        **{name: ["exact"] for name in ("study", "item", "part", "code", "position", "parent", "units", "short")},
        "machine_loss": ["isnull"],
    }
    search_fields = ["name", "code"]
    ordering_fields = ["position", "failure_probability", "failure_rate", "share", "machine_loss"]
