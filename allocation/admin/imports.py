"""Upload a bill of materials, confirm how it is read, import it."""

from collections.abc import Mapping
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy

from allocation.admin.import_forms import ReadingForm, UploadForm
from allocation.admin.panels import model_steps
from allocation.methods.inputs import own_cost
from allocation.methods.tree import outline_order
from allocation.models import TreeImport
from allocation.reports import cells
from allocation.services import imports
from allocation.services.import_changes import Changes
from reliability_core.admin.results import JobSubjectAdmin
from reliability_core.errors import InputError
from reliability_core.i18n import tr
from reliability_core.links import admin_url, ids_in
from reliability_core.models import MachineModel
from reliability_core.reports import Buttons, Cell, Facts, Grid, Notice

_PREVIEW_ROWS = 40


@admin.register(TreeImport)
class TreeImportAdmin(JobSubjectAdmin):
    about = gettext_lazy("Bills of materials that were uploaded. Import one to build a machine model's product tree.")
    list_display = ["file_name", "machine_model", "job_status", "created_by", "created_at"]
    search_fields = ["file_name", "machine_model__name"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).select_related("job", "created_by", "machine_model").defer("content")

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_view_permission(request, obj) or self.has_add_permission(request)

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        self.require(self.has_add_permission(request))
        form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
        if (source := form.source()) is None:
            return self.page(request, "allocation/upload.html", tr("Import a bill of materials"), form=form)
        stored = imports.upload(source, request.user)
        return redirect(admin_url(TreeImport, "change", stored.pk, model=ids_in(request.GET.get("model"))))

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        stored: TreeImport = self.fetch(request, object_id)
        context: dict[str, Any] = {"subject": stored, "can_run": self.has_add_permission(request), "blocks": []}
        if stored.outcome:
            steps = model_steps(request, stored.machine_model, with_tree=True) if stored.machine_model else []
            context["blocks"] = [_facts(stored.outcome), Buttons(steps), Notice(stored.outcome["warnings"])]
        elif context["can_run"] and not (stored.job and stored.job.is_active):
            return self._confirm(request, stored, context)
        return self.page(request, "allocation/import.html", str(stored), **context)

    def _confirm(self, request: HttpRequest, stored: TreeImport, context: dict[str, Any]) -> HttpResponse:
        source = imports.source_of(stored)
        chosen = MachineModel.objects.filter(pk__in=ids_in(request.GET.get("model"))).first()
        form = ReadingForm(source, request.POST.dict(), str(chosen or stored.options.get("model") or source.stem))
        fault = form.unreadable
        if not fault and form.is_valid():
            try:
                changes = imports.preview(source, form.options(), request.user)
                if "import" in request.POST:
                    imports.start(stored, form.options(), request.user)
                    return redirect(admin_url(TreeImport, "change", stored.pk))
                context["blocks"] = [_facts(changes.outcome()), Notice(changes.warnings), _first_rows(changes)]
            except InputError as error:
                fault = str(error)
        names = MachineModel.objects.values_list("name", flat=True)
        return self.page(request, "allocation/import.html", str(stored), form=form, fault=fault, names=names, **context)


def _facts(outcome: Mapping[str, Any]) -> Facts:
    return Facts(
        [
            (tr("New machine model") if outcome["new_model"] else tr("Machine model"), outcome["model"]),
            (tr("New items"), outcome["added"]),
            (tr("Changed items"), outcome["changed"]),
            (tr("Unchanged items"), outcome["unchanged"]),
            (tr("New parts"), outcome["new_parts"]),
            (tr("Levels"), outcome["levels"]),
        ]
    )


def _first_rows(changes: Changes) -> Grid:
    entries = changes.table.entries
    order, levels = outline_order(entries)
    rows: list[list[Cell]] = []
    for index in order[:_PREVIEW_ROWS]:
        entry, stored = entries[index], changes.items[index].after
        name = "\N{EM SPACE}" * (levels[index] - 1) + stored.name
        cost = own_cost(entry.inputs)
        rows.append([name, stored.code, stored.part or "", stored.quantity, cells.cost(cost if cost > 0 else None)])
    note = (
        tr("The first {shown:,} of {total:,} items.", shown=len(rows), total=len(entries))
        if len(entries) > len(rows)
        else ""
    )
    return Grid("", [tr("Item"), tr("Code"), tr("Part"), tr("Qty"), tr("Restoration cost")], rows, note)
