"""What this app's admin pages share."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db import models
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from reliability_core.admin.base import EditedAdmin, OverviewAdmin
from reliability_core.downloads import WRITERS
from reliability_core.i18n import tr
from reliability_core.links import admin_url, ids_in, link_to
from reliability_core.models.base import author
from reliability_core.reports import Block, Buttons, Grid, Link, Paragraph
from simulation.models import SimulationModel
from simulation.models.layout import Branch, layout

_POINTS_BOX: dict[Any, Any] = {models.TextField: {"widget": forms.Textarea({"rows": 3, "cols": 18})}}


def download_links(url_with_query: str) -> list[Link]:
    return [Link(kind.upper(), f"{url_with_query}&as={kind}") for kind in WRITERS]


def no_model_yet(request: HttpRequest) -> list[Block]:
    may_add = request.user.has_perm("simulation.add_simulationmodel")
    return [
        Paragraph(tr("There is no simulation model yet. Build or import one first.")),
        Buttons([Link(tr("Build a simulation model"), admin_url(SimulationModel, "add"))] if may_add else []),
    ]


class RowsFormSet(forms.BaseInlineFormSet):  # type: ignore[type-arg]
    def add_fields(self, form: Any, index: int | None) -> None:
        """A column's heading does not name its fields for a screen reader."""
        super().add_fields(form, index)
        for field in form.fields.values():
            # The admin wraps a choice of rows in a widget of its own.
            widget = getattr(field.widget, "widget", field.widget)
            if not widget.is_hidden:
                widget.attrs["aria-label"] = field.label


class RowsInline(admin.TabularInline):  # type: ignore[type-arg]
    extra = 0
    formset = RowsFormSet
    formfield_overrides = _POINTS_BOX
    template = "simulation/rows_inline.html"


class StackedRowsInline(admin.StackedInline):  # type: ignore[type-arg]
    extra = 0
    formfield_overrides = _POINTS_BOX


class InlineOwnerAdmin(EditedAdmin):
    """Its inline rows get their author in their history too, and saving leads to the page that shows the effect."""

    class Media:
        css = {"all": ["simulation/simulation.css"]}

    def page_after(self, row: Any) -> str:
        return admin_url(type(row), "overview", row.pk)

    def save_formset(self, request: HttpRequest, form: Any, formset: Any, change: bool) -> None:
        for inline in formset.forms:
            inline.instance._history_user = author(request.user)
        super().save_formset(request, form, formset, change)

    def response_post_save_add(self, request: HttpRequest, obj: Any) -> Any:
        return redirect(self.page_after(obj))

    def response_post_save_change(self, request: HttpRequest, obj: Any) -> Any:
        return redirect(self.page_after(obj))


class OwnPageAdmin(InlineOwnerAdmin, OverviewAdmin):
    """The list leads to the row's own page."""


class BranchAdmin(InlineOwnerAdmin):
    """For rows about one branch of one model, which the address of the form names: ?model=1&item=2."""

    change_form_template = "simulation/branch_form.html"
    item_field: str
    list_filter = ["model"]

    def get_model_perms(self, request: HttpRequest) -> dict[str, bool]:
        """Reached from the model's page, and so left out of the index."""
        return {}

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {}

    def page_after(self, row: Any) -> str:
        return admin_url(SimulationModel, "overview", row.model_id) + "#tree"

    def subject(self, request: HttpRequest, row: Any = None) -> tuple[SimulationModel, Branch]:
        if row and row.pk:
            model, item_id = row.model, getattr(row, f"{self.item_field}_id")
        else:
            model = get_object_or_404(SimulationModel, pk__in=ids_in(request.GET.get("model")))
            item_id = next(iter(ids_in(request.GET["item"])), 0) if "item" in request.GET else None
        branch = layout(model).get(item_id)
        if branch is None:
            raise Http404("The model's product tree has no such item.")
        return model, branch

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        self.require(self.has_add_permission(request))
        if "model" in request.GET:
            return super().add_view(request, form_url, extra_context)
        blocks: list[Block] = [Paragraph(tr("Open a model, and choose the item in its product tree."))]
        if rows := [[link_to(row, "overview")] for row in SimulationModel.objects.all()]:
            blocks.append(Grid("", [tr("Simulation model")], rows))
        else:
            blocks = no_model_yet(request)
        return self.page(request, "reliability/page.html", tr("Choose a simulation model"), blocks=blocks)

    def render_change_form(self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        model, branch = self.subject(request, kwargs.get("obj"))
        context |= {"subtitle": branch.path, "owner": link_to(model, "overview"), "unit": model.unit}
        context |= {
            "has_conditions": model.conditions.exists(),
            "show_save_and_add_another": False,
            "show_save_and_continue": False,
        }
        return super().render_change_form(request, context, *args, **kwargs)

    def delete_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        row = self.get_object(request, object_id)
        response = super().delete_view(request, object_id, extra_context)
        return redirect(self.page_after(row)) if row and response.status_code == 302 else response
