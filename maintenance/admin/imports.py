"""Upload a log, confirm how it is read, import it."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from maintenance.admin.import_forms import ConfirmForm, UploadForm
from maintenance.models import FailureRecord, ImportBatch, Machine, SparesPlan
from maintenance.reports.imports import bad_rows_grid, outcome_blocks
from maintenance.services import fleets, imports
from reliability_core.admin.results import JobSubjectAdmin
from reliability_core.errors import InputError
from reliability_core.links import admin_url
from reliability_core.models import MachineModel
from reliability_core.plain import plain
from reliability_core.reports import Block, Buttons, Grid, Link, Notice
from reliability_core.tables import Table
from reliability_core.tables.values import cell_text
from reliability_core.wording import counted, listed

_SAMPLE_ROWS = 5


@admin.register(ImportBatch)
class ImportBatchAdmin(JobSubjectAdmin):
    list_display = ["file_name", "status", "imported", "created_by", "created_at"]
    list_filter = ["status"]
    search_fields = ["file_name"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).select_related("job", "created_by").defer("content")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return imports.may_import(request.user)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_view_permission(request, obj) or self.has_add_permission(request)

    @admin.display(description="New rows")
    def imported(self, batch: ImportBatch) -> int | None:
        count: int | None = batch.outcome.get("imported")
        return count

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        self.require(self.has_add_permission(request))
        form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
        if form.is_valid():
            return redirect(
                admin_url(ImportBatch, "change", imports.upload(form.cleaned_data["file"], request.user).pk)
            )
        return self.page(request, "maintenance/upload.html", "Upload a failure log", form=form)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        batch: ImportBatch = self.fetch(request, object_id)
        can_run = self.has_add_permission(request)
        done = batch.status == ImportBatch.Status.DONE
        if can_run and not done and not (batch.job and batch.job.is_active):
            return self._confirm(request, batch)
        blocks = self._outcome(request, batch) if done else []
        return self.page(request, "maintenance/import.html", str(batch), subject=batch, blocks=blocks, can_run=can_run)

    def _confirm(self, request: HttpRequest, batch: ImportBatch) -> HttpResponse:
        source = imports.source_of(batch)
        form = ConfirmForm(source, request.POST.dict())
        fault, outcome = form.unreadable, None
        if not fault and form.is_valid():
            try:
                outcome = plain(imports.preview(source, form.options()).outcome())
                if "import" in request.POST:
                    if not outcome["rejected"] or form.options().skip_bad_rows:
                        imports.start(batch, form.options(), request.user)
                        return redirect(admin_url(ImportBatch, "change", batch.pk))
                    messages.error(request, "Nothing was imported. Mend the bad rows, or choose to skip them.")
            except InputError as error:
                fault = str(error)
        blocks: list[Block] = []
        if outcome:
            blocks = [
                *outcome_blocks(outcome, preview=True),
                Notice(outcome["warnings"]),
                *bad_rows_grid(outcome["rejected"]),
            ]
        return self.page(
            request,
            "maintenance/import_confirm.html",
            str(batch),
            subject=batch,
            form=form,
            fault=fault,
            outcome=outcome,
            blocks=blocks,
            sample=[_sample(form.table)] if form.table else [],
        )

    def _outcome(self, request: HttpRequest, batch: ImportBatch) -> list[Block]:
        outcome, may = batch.outcome, request.user.has_perm
        model_ids = outcome["machine_models"]
        silent = [s.machine for s in fleets.silent_machines(MachineModel.objects.filter(pk__in=model_ids))]
        warnings, steps = list(outcome["warnings"]), []
        if silent:
            warnings.insert(
                0,
                f"{counted(len(silent), 'machine')} fell silent long before the log ends: {listed(silent)}.",
            )
            if may("maintenance.change_machine"):
                steps.append(Link("Review the silent machines", admin_url(Machine, "silent", model=model_ids)))
        if may("maintenance.add_sparesplan"):
            steps.append(
                Link("Plan spares", admin_url(SparesPlan, "add", machine_models=",".join(map(str, model_ids))))
            )
        steps.append(Link("See the records", admin_url(FailureRecord, batch__id__exact=batch.pk)))
        return [
            *outcome_blocks(outcome),
            Buttons(steps),
            Notice(warnings),
            *bad_rows_grid(outcome["rejected"]),
        ]


def _sample(table: Table) -> Grid:
    shown = range(min(len(table), _SAMPLE_ROWS))
    rows = [[str(table.row_numbers[n]), *(cell_text(column[n])[:40] for column in table.cells)] for n in shown]
    return Grid(f"The first of its {counted(len(table), 'row')}", ["Row", *table.headings], rows)
