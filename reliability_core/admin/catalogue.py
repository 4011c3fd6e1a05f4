from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import URLPattern
from django.utils.translation import gettext_lazy

from reliability_core.admin.base import EditedAdmin, OverviewAdmin
from reliability_core.admin.tree_editor import TreeEditor, may_see_items, tree_url
from reliability_core.i18n import format_number, tr
from reliability_core.links import admin_url, ids_in
from reliability_core.models import FailureMode, Item, MachineModel, Part
from reliability_core.reports import Link


@admin.register(MachineModel)
class MachineModelAdmin(OverviewAdmin):
    about = gettext_lazy(
        "Kinds of machine, each with a usage unit and a product tree. Add one, or upload a log that names it."
    )
    list_display = ["name", "usage_unit", "description"]
    search_fields = ["name", "description"]

    def own_urls(self) -> list[URLPattern]:
        return [self.route("<int:object_id>/tree/", self.tree, "tree"), *super().own_urls()]

    def tree(self, request: HttpRequest, object_id: int) -> HttpResponse:
        self.require(may_see_items(request))
        return TreeEditor(self, request, self.fetch(request, object_id)).respond()

    def overview_tools(self, request: HttpRequest, row: Any) -> list[Link]:
        tools = super().overview_tools(request, row)
        if may_see_items(request):
            text = tr("Edit the tree") if request.user.has_perm("reliability_core.change_item") else tr("See the tree")
            tools.append(Link(text, admin_url(MachineModel, "tree", row.pk)))
        if request.user.has_perm("reliability_core.add_item"):
            tools.append(Link(tr("Add an item"), admin_url(Item, "add", machine_model=row.pk)))
        return tools


class StockForm(forms.ModelForm):  # type: ignore[type-arg]
    """A row of the list of parts. Its boxes have no labels, so each is given a name for screen readers."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            if not field.widget.is_hidden:
                field.widget.attrs["aria-label"] = f"{field.label}, {self.instance.number}"


@admin.register(Part)
class PartAdmin(OverviewAdmin):
    about = gettext_lazy(
        "The spares that you stock, with their cost and lead time. Add one, or upload a log that names it."
    )
    fieldsets = [
        (None, {"fields": ["number", "name", "unit", "bin", "not_stocked"]}),
        (gettext_lazy("Buying"), {"fields": ["supplier", "cost", "lead_time_days", "pack", "order_cost"]}),
        (gettext_lazy("Stock"), {"fields": ["on_hand", "counted", "on_order", "in_repair", "backordered"]}),
        (
            gettext_lazy("Min and max"),
            {"fields": ["min_stock", "max_stock", "downtime_cost", "fill_rate", "yearly_demand"]},
        ),
        (gettext_lazy("Repair"), {"fields": ["repair_time_days", "scrap_share"]}),
    ]
    list_display = [
        "number",
        "name",
        "supplier",
        "cost",
        "lead_time",
        "on_hand",
        "on_order",
        "min_stock",
        "max_stock",
        "stock_note",
    ]
    list_editable = ["cost", "on_hand", "on_order"]
    list_filter = ["items__machine_model"]
    list_per_page = 50
    search_fields = ["number", "name", "supplier", "bin"]

    def get_changelist_form(self, request: HttpRequest, **kwargs: Any) -> Any:
        return super().get_changelist_form(request, form=StockForm, **kwargs)

    @admin.display(description=gettext_lazy("Stock"), ordering="counted")
    def stock_note(self, part: Part) -> str:
        if part.merged_into_id:
            return tr("merged")
        return tr("not stocked") if part.not_stocked else "" if part.is_counted else tr("not counted")

    @admin.display(description=gettext_lazy("Lead time (days)"), ordering="lead_time_days")
    def lead_time(self, part: Part) -> str:
        return format_number(part.lead_time_days)


@admin.register(Item)
class ItemAdmin(EditedAdmin):
    about = gettext_lazy("The assemblies and parts of all product trees. To build a tree, open its machine model.")
    fields = ["machine_model", "parent", "code", "name", "position", "part", "quantity", "order"]
    addable_fields = ("machine_model", "part")
    autocomplete_fields = ["parent", "part"]
    list_display = ["__str__", "code", "machine_model", "parent", "part", "quantity"]
    list_filter = ["machine_model"]
    list_select_related = ["machine_model", "parent", "part"]
    search_fields = ["name", "code", "position", "part__number", "machine_model__name"]

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if request.method == "GET" and not MachineModel.objects.exists():
            messages.warning(request, tr("An item belongs to a machine model, and there is none yet. Add one first."))
        return super().add_view(request, *args, **kwargs)

    def response_post_save_change(self, request: HttpRequest, obj: Item) -> HttpResponseRedirect:
        if "tree" in request.GET:
            return HttpResponseRedirect(tree_url(obj.machine_model_id, obj.pk))
        return super().response_post_save_change(request, obj)

    def response_delete(self, request: HttpRequest, obj_display: str, obj_id: int) -> HttpResponse:
        response: HttpResponse = super().response_delete(request, obj_display, obj_id)
        model = ids_in(request.GET.get("tree"))
        return HttpResponseRedirect(tree_url(model[0])) if model else response


@admin.register(FailureMode)
class FailureModeAdmin(EditedAdmin):
    about = gettext_lazy(
        "The ways in which items fail, for failure records and FMEA rows. An import adds those that it names."
    )
    list_display = ["name", "description"]
    search_fields = ["name", "description"]
