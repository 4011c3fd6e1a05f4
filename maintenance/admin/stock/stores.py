from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.urls import URLPattern
from django.utils import translation
from django.utils.translation import gettext_lazy

from maintenance.admin.stock import order_page
from maintenance.models import Site, SiteStock, StockMovement, StoreSettings
from maintenance.services.stock import movements
from maintenance.services.stock.exports import order_table
from maintenance.services.stock.orders import order_list
from reliability_core.admin.base import EditedAdmin, PagesAdmin
from reliability_core.downloads import table_download
from reliability_core.i18n import ENGLISH


@admin.register(StoreSettings)
class StoreSettingsAdmin(EditedAdmin):
    about = gettext_lazy("The currency, and whether the stock is kept here or refreshed from another system.")
    list_display = ["__str__", "currency", "keeps_stock"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not StoreSettings.objects.exists()


@admin.register(Site)
class SiteAdmin(EditedAdmin):
    about = gettext_lazy("Places that keep stock beside the main store. Add one, then give its machines that site.")
    list_display = ["name", "transit_days"]
    search_fields = ["name"]


@admin.register(SiteStock)
class SiteStockAdmin(EditedAdmin):
    about = gettext_lazy("What each site holds of a part's total. If you delete a row, its stock is the main store's.")
    autocomplete_fields = ["part"]
    fields = [
        *("part", "site", "bin", "on_hand", "on_order", "in_repair", "backordered", "min_stock", "max_stock"),
        *("yearly_demand", "repair_time_days", "local_share"),
    ]
    list_display = ["part", "site", "bin", "on_hand", "on_order", "min_stock", "max_stock"]
    list_filter = ["site"]
    list_select_related = ["part", "site"]
    search_fields = ["part__number", "part__name", "bin"]


class MovementForm(forms.ModelForm):  # type: ignore[type-arg]
    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        if not self.errors:
            try:
                movements.check_amount(self.instance)
            except forms.ValidationError as error:
                self.add_error(None, error)


@admin.register(StockMovement)
class StockMovementAdmin(PagesAdmin):
    about = gettext_lazy("Everything that has changed the stock. To put a mistake right, book the opposite or a count.")
    autocomplete_fields = ["part"]
    form = MovementForm
    list_display = ["date", "part", "kind", "quantity", "site", "note"]
    list_filter = ["kind", "site"]
    list_select_related = ["part", "site"]
    search_fields = ["part__number", "part__name", "note"]

    def own_urls(self) -> list[URLPattern]:
        return [
            self.route("order/", self.order, "order"),
            self.route("order/export.<slug:extension>", self.order_export, "order_export"),
            *super().own_urls(),
        ]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        booked = ["record", "changed_stock", "created_by"] if obj else []
        return ["part", "kind", "quantity", "site", "to_site", "date", "note", *booked]

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: StockMovement, form: Any, change: bool) -> None:
        movements.book(obj, request.user)

    def order(self, request: HttpRequest) -> HttpResponse:
        self.require(self.has_view_permission(request))
        return order_page.respond(self, request)

    def order_export(self, request: HttpRequest, extension: str) -> HttpResponseBase:
        self.require(self.has_view_permission(request))
        with translation.override(ENGLISH):
            return table_download(*order_table(order_list()), "Order this week", extension)
