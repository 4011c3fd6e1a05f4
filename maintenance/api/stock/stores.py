from typing import Any

from maintenance.models import Site, SiteStock, StockMovement, StoreSettings
from maintenance.services.stock import movements
from reliability_core.api.base import EditedViewSet, NamedViewSet, ValidatedSerializer
from reliability_core.models.stock_levels import COUNTS


class StoreSettingsSerializer(ValidatedSerializer):
    class Meta:
        model = StoreSettings
        fields = ["id", "currency", "keeps_stock", "modified_at"]


class SiteSerializer(ValidatedSerializer):
    class Meta:
        model = Site
        fields = ["id", "name", "transit_days", "modified_at"]


class SiteStockSerializer(ValidatedSerializer):
    class Meta:
        model = SiteStock
        fields = [
            *("id", "part", "site", *COUNTS, "bin", "min_stock", "max_stock"),
            *("yearly_demand", "repair_time_days", "local_share", "modified_at"),
        ]


class StockMovementSerializer(ValidatedSerializer):
    class Meta:
        model = StockMovement
        fields = ["id", "part", "kind", "quantity", "site", "to_site", "date", "note", "record", "changed_stock"]

    def create(self, validated_data: dict[str, Any]) -> StockMovement:
        return movements.book(StockMovement(**validated_data), self.context["request"].user)


class StoreSettingsViewSet(EditedViewSet):
    """One row at most: the currency, and whether the stock is kept here."""

    queryset = StoreSettings.objects.all()
    serializer_class = StoreSettingsSerializer


class SiteViewSet(NamedViewSet):
    """Places that keep stock beside the main store."""

    queryset = Site.objects.all()
    serializer_class = SiteSerializer


class SiteStockViewSet(EditedViewSet):
    """A site's share of a part's stock. A change here changes the part's totals too."""

    queryset = SiteStock.objects.all()
    serializer_class = SiteStockSerializer
    filterset_fields = ["part", "site"]
    search_fields = ["part__number", "part__name"]


class StockMovementViewSet(EditedViewSet):
    """The stock ledger. POST a movement to change the stock; none is ever edited."""

    queryset = StockMovement.objects.all()
    serializer_class = StockMovementSerializer
    http_method_names = ["get", "post", "head", "options"]
    filterset_fields = ["part", "site", "kind", "record"]
    search_fields = ["part__number", "note"]
