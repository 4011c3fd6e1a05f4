from typing import Any

from django.contrib import admin, messages
from django.db import models
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase, HttpResponseRedirect
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern
from django.utils.translation import gettext_lazy

from allocation.admin.inputs_sheet import InputsSheet
from allocation.admin.panels import model_steps
from allocation.methods.inputs import COST_ELEMENTS, RATINGS, own_cost
from allocation.models import ItemInputs
from allocation.services.inputs import TABLE_HEADINGS, table_rows
from maintenance.models import LifeStudy
from reliability_core.admin.base import EditedAdmin
from reliability_core.admin.tree_editor import MAX_FOUND, find_items, may_see_items
from reliability_core.admin.tree_tables import wants_rows_only
from reliability_core.downloads import table_download
from reliability_core.i18n import format_number, pluralize, tr
from reliability_core.links import admin_url, ids_in, link_to
from reliability_core.models import MachineModel
from reliability_core.reports import Link

_RULE_INPUTS = (
    *("failure_rate", *RATINGS, "modules", "importance"),
    *("improvability", "present_reliability", "best_reliability"),
)


def sheet_url(model_id: int, item_id: int) -> str:
    return f"{admin_url(ItemInputs, 'sheet', model_id, show=item_id)}#item-{item_id}"


@admin.register(ItemInputs)
class ItemInputsAdmin(EditedAdmin):
    about = gettext_lazy(
        "Each item's cost, redundancy and estimates. To fill in a whole tree, open its machine model and choose "
        "Costs and inputs."
    )
    autocomplete_fields = ["item"]
    fieldsets = [
        (None, {"fields": ["item", "cost", "pinned", "operating_time"]}),
        (
            gettext_lazy("Or the cost by its elements"),
            {"fields": [COST_ELEMENTS[:2], COST_ELEMENTS[2:4], COST_ELEMENTS[4:]]},
        ),
        (gettext_lazy("As an assembly"), {"fields": ["structure", "required", "rule"]}),
        (
            gettext_lazy("What it achieves"),
            {"fields": ["estimate", "estimated_life", "life_study", "distribution", "cv"]},
        ),
        (gettext_lazy("For the other rules"), {"fields": _RULE_INPUTS, "classes": ["collapse"]}),
    ]
    list_display = ["item", "code", "machine_model", "restoration_cost", "structure", "required", "pinned", "estimate"]
    list_filter = ["item__machine_model"]
    list_select_related = ["item__machine_model"]
    search_fields = ["item__name", "item__code", "item__part__number"]

    @admin.display(description=gettext_lazy("Code"), ordering="item__code")
    def code(self, inputs: ItemInputs) -> str:
        return inputs.item.code

    @admin.display(description=gettext_lazy("Machine model"), ordering="item__machine_model")
    def machine_model(self, inputs: ItemInputs) -> MachineModel:
        return inputs.item.machine_model

    @admin.display(description=gettext_lazy("Restoration cost"))
    def restoration_cost(self, inputs: ItemInputs) -> str:
        return format_number(own_cost(inputs.given()), 8)

    def own_urls(self) -> list[URLPattern]:
        return [self.route("model/<int:model_id>/", self.sheet, "sheet"), *super().own_urls()]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["item"] if obj else []

    def formfield_for_foreignkey(
        self, db_field: "models.ForeignKey[Any, Any]", request: HttpRequest, **kwargs: Any
    ) -> Any:
        field: Any = super().formfield_for_foreignkey(db_field, request, **kwargs)
        if db_field.name == "item":
            field.help_text = tr("From a product tree. If there is none yet, first import a bill of materials.")
        elif db_field.name == "life_study":
            done: QuerySet[LifeStudy] = LifeStudy.objects.exclude(computed_at=None).defer("inputs", "result")
            field.queryset = done.select_related("part", "consequence", "repair_type", "process", "site")
            # A study that is run again keeps its name.
            field.label_from_instance = lambda study: tr(
                "{study} (no. {number}, {date:%Y-%m-%d})", study=study, number=study.pk, date=study.computed_at
            )
        return field

    def response_post_save_add(self, request: HttpRequest, obj: ItemInputs) -> HttpResponseRedirect:
        return self.response_post_save_change(request, obj)

    def response_post_save_change(self, request: HttpRequest, obj: ItemInputs) -> HttpResponseRedirect:
        if "sheet" in request.GET:
            return HttpResponseRedirect(sheet_url(obj.item.machine_model_id, obj.item_id))
        return super().response_post_save_change(request, obj)

    def sheet(self, request: HttpRequest, model_id: int) -> HttpResponseBase:
        self.require(self.has_view_permission(request))
        model = get_object_or_404(MachineModel, pk=model_id)
        if "xlsx" in request.GET:
            return table_download(TABLE_HEADINGS, table_rows(model), f"{model} tree", "xlsx")
        words = request.GET.get("q", "").replace("\0", "").strip()
        sheet = InputsSheet(request, model, find_items(model, words))
        if wants_rows_only(request):
            return sheet.rows_response()
        if request.method == "POST":
            self.require(sheet.editable)
            if (changed := sheet.save()) is not None:
                messages.success(request, tr("Saved the inputs of {items:words}.", items=pluralize(changed, "item")))
                return redirect(admin_url(ItemInputs, "sheet", model.pk, show=list(sheet.typed)[:MAX_FOUND]))
            messages.error(
                request,
                tr(
                    "Nothing was saved. Fix the {items:words} marked below.",
                    items=pluralize(len(sheet.faults), "item"),
                ),
            )
        tools = [Link(tr("Product tree"), admin_url(MachineModel, "tree", model.pk))] if may_see_items(request) else []
        tools.append(Link("XLSX", admin_url(ItemInputs, "sheet", model.pk, xlsx=1)))
        tools += [step for step in model_steps(request, model) if step.url != request.path]
        return self.page(
            request,
            "allocation/inputs_sheet.html",
            tr("Costs and inputs"),
            parent=link_to(model, "overview"),
            tools=tools,
            sheet=sheet,
            table=sheet.html([*sheet.typed, *sheet.found, *ids_in(*request.GET.getlist("show"))]),
            words=words,
            most_found=MAX_FOUND,
        )
