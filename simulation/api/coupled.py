from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from reliability_core.api.base import EditedViewSet, NamedViewSet, ValidatedSerializer
from reliability_core.api.schema import described
from reliability_core.downloads import MEDIA_TYPES, report_download
from reliability_core.jsonable import to_jsonable
from simulation.api.fields import PointsField
from simulation.models import CoupledPart, CoupledUnit
from simulation.reports.coupled import coupled_report
from simulation.services.coupled import analyse


class CoupledUnitSerializer(ValidatedSerializer):
    class Meta:
        model = CoupledUnit
        fields = ["id", "name", "usage_unit", "reference_usage", "description", "modified_at"]


class CoupledPartSerializer(ValidatedSerializer):
    points = PointsField(required=False, help_text="Pairs of usage and damage, instead of an exponent.")

    class Meta:
        model = CoupledPart
        fields = [
            *("id", "unit", "name", "quantity", "strength_distribution", "strength_mean", "strength_sd"),
            *("damage_distribution", "damage_mean", "damage_sd", "exponent", "points", "modified_at"),
        ]


class CoupledUsageSerializer(serializers.Serializer):  # type: ignore[type-arg]
    usage = serializers.FloatField(default=None, help_text="If left out, the unit's reference usage.")


class CoupledUnitViewSet(NamedViewSet):
    """Units in which one load drives every part."""

    queryset = CoupledUnit.objects.all()
    serializer_class = CoupledUnitSerializer

    def _analysed(self) -> tuple[str, dict[str, Any]]:
        unit, asked = self.get_object(), CoupledUsageSerializer(data=self.request.query_params)
        asked.is_valid(raise_exception=True)
        return unit.name, analyse(unit, asked.validated_data["usage"])

    @described(parameters=[CoupledUsageSerializer], responses=OpenApiTypes.OBJECT)
    @action(detail=True)
    def reliability(self, request: Request, pk: str) -> Response:
        """P(L), its density, the γ-percent lives and the quick estimates."""
        return Response(to_jsonable(self._analysed()[1]))

    @described(parameters=[CoupledUsageSerializer], responses={(200, MEDIA_TYPES["xlsx"]): OpenApiTypes.BINARY})
    @action(detail=True)
    def xlsx(self, request: Request, pk: str) -> HttpResponseBase:
        return report_download(coupled_report(*self._analysed()), "xlsx")

    @described(parameters=[CoupledUsageSerializer], responses={(200, MEDIA_TYPES["pdf"]): OpenApiTypes.BINARY})
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponseBase:
        return report_download(coupled_report(*self._analysed()), "pdf")


class CoupledPartViewSet(EditedViewSet):
    """A coupled unit's parts: strength, damage, and how the damage grows."""

    queryset = CoupledPart.objects.all()
    serializer_class = CoupledPartSerializer
    filterset_fields = ["unit"]
    search_fields = ["name"]
