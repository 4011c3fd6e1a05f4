from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from maintenance.models import ReviewLine, StockReview, StoreSettings
from maintenance.reports.stock.reviews import review_report
from maintenance.services.stock import exports, reviews
from reliability_core.api.base import BaseViewSet
from reliability_core.api.results import (
    RESULT_DETAIL_FIELDS,
    RESULT_FIELDS,
    ResultDetailMixin,
    ResultSerializer,
    ResultViewSet,
)
from reliability_core.api.schema import described
from reliability_core.downloads import table_download
from reliability_core.reports import Report

_settings_file = described(
    parameters=[OpenApiParameter("all", bool, description="Also the proposals that are not accepted.")],
    responses={(200, "text/csv"): OpenApiTypes.BINARY},
)


class StockReviewSerializer(ResultSerializer):
    class Meta:
        model = StockReview
        fields = [*RESULT_FIELDS, "fill_rate", "overall", "budget", "holding_rate", "replay_days", "drift", "as_of"]


class StockReviewDetailSerializer(ResultDetailMixin, StockReviewSerializer):
    class Meta(StockReviewSerializer.Meta):
        fields = [*StockReviewSerializer.Meta.fields, *RESULT_DETAIL_FIELDS]


class ReviewLineSerializer(serializers.ModelSerializer):  # type: ignore[type-arg]
    part_number = serializers.CharField(source="part.number")

    class Meta:
        model = ReviewLine
        fields = "__all__"


class AcceptanceSerializer(serializers.Serializer):  # type: ignore[type-arg]
    lines = serializers.ListField(
        child=serializers.IntegerField(), allow_null=True, write_only=True, help_text="Their ids, or null for all."
    )
    accepted = serializers.IntegerField(read_only=True)


class StockReviewViewSet(ResultViewSet):
    """POST the aims to queue a review of min and max, GET it until its job is done, then read its review-lines."""

    queryset = StockReview.objects.all()
    serializer_class = StockReviewSerializer
    detail_serializer_class = StockReviewDetailSerializer
    filterset_fields = ["job__status"]
    action_verbs = {"accept": "view"}

    def report(self, result: StockReview) -> Report:
        return review_report(result, StoreSettings.current().currency)

    @described(request=AcceptanceSerializer, responses=AcceptanceSerializer)
    @action(detail=True, methods=["post"])
    def accept(self, request: Request, pk: str) -> Response:
        """Make proposals the parts' own min and max."""
        if not request.user.has_perm("reliability_core.change_part"):
            self.permission_denied(request)
        sent = AcceptanceSerializer(data=request.data)
        sent.is_valid(raise_exception=True)
        return Response(
            {"accepted": reviews.accept(self.computed_object(), sent.validated_data["lines"], request.user)}
        )

    @_settings_file
    @action(detail=True)
    def sap(self, request: Request, pk: str) -> HttpResponseBase:
        """The accepted settings, with SAP's reorder point of min + 1."""
        return self._settings(request, "sap")

    @_settings_file
    @action(detail=True)
    def maximo(self, request: Request, pk: str) -> HttpResponseBase:
        """The accepted settings, with Maximo's reorder point of min."""
        return self._settings(request, "maximo")

    def _settings(self, request: Request, convention: str) -> HttpResponseBase:
        accepted_only = request.query_params.get("all", "false").lower() in ("false", "0")
        table = exports.settings_table(self.computed_object(), convention, accepted_only=accepted_only)
        return table_download(*table, f"min and max for {convention}", "csv")


class ReviewLineViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, BaseViewSet):
    """The parts of the reviews of min and max."""

    queryset = ReviewLine.objects.select_related("part")
    serializer_class = ReviewLineSerializer
    permission_model = StockReview
    filterset_fields = ["review", "part", "site", "dead"]
    search_fields = ["part__number", "part__name"]
    ordering_fields = ["id", "yearly_demand", "investment_change"]
