from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from reliability_core.admin.base import EditedAdmin, OverviewAdmin
from reliability_core.links import admin_url
from reliability_core.models import FailureMode, Item, MachineModel, Part
from reliability_core.reports import Link


@admin.register(MachineModel)
class MachineModelAdmin(OverviewAdmin):
    list_display = ["name", "usage_unit", "description"]
    search_fields = ["name", "description"]

    def overview_tools(self, request: HttpRequest, row: Any) -> list[Link]:
        tools = super().overview_tools(request, row)
        if request.user.has_perm("reliability_core.add_item"):
            tools.append(Link("Add an item", admin_url(Item, "add", machine_model=row.pk)))
        return tools


@admin.register(Part)
class PartAdmin(OverviewAdmin):
    list_display = ["number", "name", "cost", "lead_time_days", "on_hand", "on_order"]
    list_editable = ["cost", "on_hand", "on_order"]
    list_filter = ["items__machine_model"]
    list_per_page = 50
    search_fields = ["number", "name"]


@admin.register(Item)
class ItemAdmin(EditedAdmin):
    fields = ["machine_model", "parent", "code", "name", "position", "part", "quantity", "order"]
    addable_fields = ("part",)
    autocomplete_fields = ["parent", "part"]
    list_display = ["__str__", "code", "machine_model", "parent", "part", "quantity"]
    list_filter = ["machine_model"]
    list_select_related = ["machine_model", "parent", "part"]
    search_fields = ["name", "code", "position", "part__number", "machine_model__name"]


@admin.register(FailureMode)
class FailureModeAdmin(EditedAdmin):
    list_display = ["name", "description"]
    search_fields = ["name", "description"]
