import io
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils.text import slugify
from django.utils.translation import gettext_lazy

from reliability_core.errors import InputError
from reliability_core.i18n import tr
from reliability_core.importing.uploads import uploaded_source
from reliability_core.links import admin_url
from reliability_core.models import Item, MachineModel
from reliability_core.reports import Link
from simulation.admin.base import OwnPageAdmin, RowsFormSet, RowsInline
from simulation.admin.lives_grid import LIVES_PERMISSIONS, LivesPage
from simulation.admin.model_page import model_page
from simulation.admin.starting import StartPage
from simulation.methods import conditions
from simulation.models import Batch, Condition, SimulationModel, SimulationRun
from simulation.models.rules import as_validation
from simulation.readers.json_values import parse_json
from simulation.services import documents, imports


class ConditionFormSet(RowsFormSet):
    def clean(self) -> None:
        super().clean()
        if any(self.errors):
            return
        kept = [f.instance for f in self.forms if f.instance.share is not None and not f.cleaned_data.get("DELETE")]
        try:
            conditions.rescaled_shares([conditions.Condition(row.name, row.share, row.sd) for row in kept])
        except InputError as error:
            raise forms.ValidationError(str(error)) from None


class ConditionInline(RowsInline):
    model = Condition
    formset = ConditionFormSet


class BatchInline(RowsInline):
    model = Batch


class ImportForm(forms.Form):
    file = forms.FileField(
        label=gettext_lazy("Model file"), widget=forms.FileInput({"accept": ".json,application/json"})
    )
    name = forms.CharField(
        label=gettext_lazy("Name"),
        max_length=200,
        required=False,
        help_text=gettext_lazy("If empty, the machine's name in the file."),
    )
    machine_model = forms.ModelChoiceField(
        MachineModel.objects.all(),
        required=False,
        label=gettext_lazy("Product tree"),
        empty_label=gettext_lazy("Make a new one from the file"),
        help_text=gettext_lazy("An existing tree is matched by its items' names, and is not changed."),
    )


@admin.register(SimulationModel)
class SimulationModelAdmin(StartPage, LivesPage, OwnPageAdmin):
    about = gettext_lazy(
        "A model says how long each part of a machine lasts and when the machine is spent. Add one on a machine "
        "model with a product tree, or import a file."
    )
    addable_fields = ("machine_model",)
    change_list_template = "simulation/model_list.html"
    fields = ["name", "machine_model", "description"]
    inlines = [ConditionInline, BatchInline]
    list_display = ["name", "machine_model", "description"]
    list_select_related = ["machine_model"]
    search_fields = ["name", "machine_model__name"]

    def own_urls(self) -> list[URLPattern]:
        return [
            self.route("import/", self.upload, "import"),
            self.route("<int:object_id>/model.json", self.export_json, "json"),
            *super().own_urls(),
        ]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["machine_model"] if obj else []

    def overview(self, request: HttpRequest, object_id: int) -> HttpResponse:
        model, may = self.fetch(request, object_id), request.user.has_perm
        edit = tr("Edit conditions and batches") if self.has_change_permission(request, model) else tr("Details")
        tools = [Link(edit, admin_url(SimulationModel, "change", model.pk))]
        if request.user.has_perms(LIVES_PERMISSIONS):
            tools.insert(0, Link(tr("Edit the lives"), admin_url(SimulationModel, "lives", model.pk)))
        if may("reliability_core.add_item"):
            tools.append(
                Link(tr("Add an item to the tree"), admin_url(Item, "add", machine_model=model.machine_model_id))
            )
        tools.append(Link(tr("Export JSON"), admin_url(SimulationModel, "json", model.pk)))
        run_url = admin_url(SimulationRun, "add", model=model.pk) if may("simulation.add_simulationrun") else ""
        context = model_page(request, model)
        return self.page(request, "simulation/model.html", str(model), tools=tools, run_url=run_url, **context)

    def export_json(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        model = self.fetch(request, object_id)
        try:
            content = io.BytesIO(documents.document_text(model).encode())
        except InputError as error:
            messages.error(request, str(error))
            return redirect(self.page_after(model))
        return FileResponse(content, as_attachment=True, filename=f"{slugify(model.name, True)[:80] or 'model'}.json")

    def upload(self, request: HttpRequest) -> HttpResponse:
        self.require(request.user.has_perms(imports.needed_permissions(new_tree=False)))
        form = ImportForm(request.POST, request.FILES) if request.method == "POST" else ImportForm()
        if form.is_valid():
            name, tree = form.cleaned_data["name"], form.cleaned_data["machine_model"]
            self.require(request.user.has_perms(imports.needed_permissions(new_tree=tree is None)))
            try:
                with as_validation():
                    document, warnings = parse_json(uploaded_source(form.cleaned_data["file"]))
                    model = imports.import_document(document, request.user, name=name, machine_model=tree)
            except forms.ValidationError as error:
                form.add_error(None, error.messages)
            else:
                messages.success(request, tr("Imported as '{model}'.", model=model))
                for warning in warnings:
                    messages.warning(request, warning)
                return redirect(self.page_after(model))
        return self.page(request, "simulation/import.html", tr("Import a simulation model"), form=form)
