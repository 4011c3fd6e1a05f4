from typing import Any

from django.http import Http404, HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from maintenance.api.stock.stores import StockMovementSerializer
from maintenance.models import StockMovement
from maintenance.services.stock import orders
from maintenance.services.stock.exports import order_table
from reliability_core.api.base import BaseViewSet
from reliability_core.api.schema import described
from reliability_core.downloads import table_download
from reliability_core.models.stock_levels import MAX_STOCK

_KEY = "[0-9]{1,18}-?[0-9]{0,18}"
_ID = [OpenApiParameter("id", str, OpenApiParameter.PATH)]


class OrderLineSerializer(serializers.Serializer):  # type: ignore[type-arg]
    id = serializers.CharField(source="key", help_text="The part's id, and after a hyphen the site's.")
    part = serializers.IntegerField(source="store.part.pk")
    part_number = serializers.CharField(source="store.part.number")
    site = serializers.IntegerField(source="store.site.pk", allow_null=True)
    supplier = serializers.CharField(source="store.part.supplier")
    from_main_store = serializers.BooleanField(source="store.from_main_store")
    quantity = serializers.IntegerField()
    suggested = serializers.IntegerField(help_text="The quantity before any change by hand.")
    unit = serializers.CharField(source="store.part.unit")
    cost = serializers.FloatField(allow_null=True, help_text="Of the line.")
    position = serializers.IntegerField()
    min = serializers.IntegerField(source="policy.min", allow_null=True)
    max = serializers.IntegerField(source="policy.max", allow_null=True)
    proposed = serializers.BooleanField(help_text="The min and max are the latest review's, as it has none of its own.")
    urgent = serializers.BooleanField(source="is_urgent")
    reason = serializers.CharField()


class OrderQuantitySerializer(serializers.Serializer):  # type: ignore[type-arg]
    quantity = serializers.IntegerField(min_value=0, max_value=MAX_STOCK)


class OrderedLinesSerializer(serializers.Serializer):  # type: ignore[type-arg]
    lines = serializers.ListField(child=serializers.RegexField(f"^{_KEY}$"), allow_empty=False)


class SupplierTotalSerializer(serializers.Serializer):  # type: ignore[type-arg]
    supplier = serializers.CharField(allow_null=True, help_text="Null for the main store.")
    lines = serializers.IntegerField()
    total = serializers.FloatField()


class OrderSummarySerializer(serializers.Serializer):  # type: ignore[type-arg]
    total = serializers.FloatField()
    currency = serializers.CharField()
    suppliers = SupplierTotalSerializer(many=True)
    parts_without_min_and_max = serializers.IntegerField()


class OrderLineViewSet(BaseViewSet):
    """Order this week, by supplier and urgency. It follows the stock. To receive an order, POST a stock movement."""

    # For its permissions: the lines themselves are not stored.
    queryset = StockMovement.objects.none()
    serializer_class = OrderLineSerializer
    filter_backends: list[Any] = []
    lookup_value_regex = _KEY
    action_verbs = {"partial_update": "add"}
    translated_actions = ()

    def _line(self, key: str) -> orders.Standing:
        for line in orders.order_list([int(key.partition("-")[0][:18])]).lines:
            if line.key == key:
                return line
        raise Http404("The order has no such line.")

    def list(self, request: Request) -> Response:
        return self.paginated(orders.order_list().lines, OrderLineSerializer)

    @described(parameters=_ID)
    def retrieve(self, request: Request, pk: str) -> Response:
        return Response(OrderLineSerializer(self._line(pk)).data)

    @described(parameters=_ID, request=OrderQuantitySerializer, responses=OrderLineSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Change the quantity. The change stands for a week, or until the stock moves."""
        line, sent = self._line(pk), OrderQuantitySerializer(data=request.data)
        sent.is_valid(raise_exception=True)
        orders.change_quantity(line, sent.validated_data["quantity"])
        return self.retrieve(request, pk)

    @described(responses=OrderSummarySerializer)
    @action(detail=False)
    def summary(self, request: Request) -> Response:
        found = orders.order_list()
        suppliers = [
            {"supplier": name, "lines": len(own), "total": orders.total_of(own)} for name, own in found.groups.items()
        ]
        totals = {"total": orders.total_of(found.lines), "currency": found.currency, "suppliers": suppliers}
        return Response(totals | {"parts_without_min_and_max": len(found.unguarded)})

    @described(request=OrderedLinesSerializer, responses=StockMovementSerializer(many=True))
    @action(detail=False, methods=["post"], pagination_class=None)
    def ordered(self, request: Request) -> Response:
        """Mark lines ordered. One that is no longer on the list is passed over."""
        sent = OrderedLinesSerializer(data=request.data)
        sent.is_valid(raise_exception=True)
        return Response(
            StockMovementSerializer(orders.mark_ordered(sent.validated_data["lines"], request.user), many=True).data
        )

    @described(responses={(200, "text/csv"): OpenApiTypes.BINARY})
    @action(detail=False)
    def csv(self, request: Request) -> HttpResponseBase:
        return table_download(*order_table(orders.order_list()), "Order this week", "csv")
