"""Upload a log, confirm how it is read, import it."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils import translation
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from maintenance.admin.import_forms import ConfirmForm, UploadForm
from maintenance.models import FailureRecord, ImportBatch, Machine, SparesPlan
from maintenance.reports.imports import bad_rows_grid, outcome_blocks
from maintenance.services import imports
from maintenance.services.history import fleets
from reliability_core import exports
from reliability_core.admin.results import JobSubjectAdmin
from reliability_core.downloads import file_download
from reliability_core.errors import InputError
from reliability_core.i18n import ENGLISH, listed, localized, pluralize, tr, tr_plural
from reliability_core.jsonable import to_jsonable
from reliability_core.links import admin_url
from reliability_core.models import MachineModel
from reliability_core.reports import Block, Buttons, Grid, Link, Notice, Paragraph
from reliability_core.tables import Table
from reliability_core.tables.values import cell_text

_SAMPLE_ROWS = 5
Status = ImportBatch.Status


@admin.register(ImportBatch)
class ImportBatchAdmin(JobSubjectAdmin):
    about = gettext_lazy(
        "Each uploaded table and what became of it. Start with your failure log; an import can be undone."
    )
    list_display = ["file_name", "kind", "status", "imported", "created_by", "created_at"]
    list_filter = ["kind", "status"]
    search_fields = ["file_name"]

    def own_urls(self) -> list[URLPattern]:
        return [
            self.route("<int:object_id>/bad-rows.csv", self.bad_rows, "bad_rows"),
            self.route("<int:object_id>/undo/", require_POST(self.undo), "undo"),
            *super().own_urls(),
        ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).select_related("job", "created_by").defer("content")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return bool(imports.importable_kinds(request.user))

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_view_permission(request, obj) or self.has_add_permission(request)

    @admin.display(description=gettext_lazy("New rows"))
    def imported(self, batch: ImportBatch) -> int | None:
        count: int | None = batch.outcome.get("imported")
        return count

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        self.require(self.has_add_permission(request))
        kinds, posted = imports.importable_kinds(request.user), request.method == "POST"
        form = UploadForm(kinds, *((request.POST, request.FILES) if posted else ()), initial=request.GET.dict())
        if form.is_valid():
            batch = imports.upload(form.cleaned_data["file"], request.user, form.cleaned_data["kind"] or kinds[0])
            return redirect(admin_url(ImportBatch, "change", batch.pk))
        return self.page(
            request, "maintenance/upload.html", tr("Upload a table"), form=form, templates=exports.templates
        )

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        batch: ImportBatch = self.fetch(request, object_id)
        can_run, busy = batch.kind in imports.importable_kinds(request.user), batch.job and batch.job.is_active
        if can_run and not busy and batch.status in (Status.WAITING, Status.WRITING):
            return self._confirm(request, batch)
        done = batch.status == Status.DONE and not busy
        blocks = (
            self._outcome(request, batch) if done else [Paragraph("" if busy else f"{batch.get_status_display()}.")]
        )
        context = {"blocks": blocks, "can_run": can_run, "can_undo": done and imports.may_undo(request.user, batch)}
        return self.page(request, "maintenance/import.html", str(batch), subject=batch, **context)

    def bad_rows(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        batch = self.fetch(request, object_id)
        try:
            return file_download(
                imports.bad_rows_csv(batch), tr("bad rows of {file_name}", file_name=batch.file_name), "csv"
            )
        except InputError as refusal:
            raise Http404(str(refusal)) from None

    def undo(self, request: HttpRequest, object_id: int) -> HttpResponse:
        batch = self.fetch(request, object_id)
        self.require(imports.may_undo(request.user, batch))
        try:
            imports.undo(batch, request.user)
        except InputError as refusal:
            messages.error(request, str(refusal))
        return redirect(admin_url(ImportBatch, "change", batch.pk))

    def _confirm(self, request: HttpRequest, batch: ImportBatch) -> HttpResponse:
        source = imports.source_of(batch)
        form = ConfirmForm(batch, request.POST.dict())
        fault, outcome = form.unreadable, None
        if not fault and form.is_valid():
            try:
                # In English, as the import will store it.
                with translation.override(ENGLISH):
                    outcome = to_jsonable(imports.preview(source, form.options(), batch.kind).outcome())
                if "import" in request.POST:
                    if not outcome["rejected"] or form.options().skip_bad_rows:
                        imports.start(batch, form.options(), request.user)
                        return redirect(admin_url(ImportBatch, "change", batch.pk))
                    messages.error(request, tr("Nothing was imported. Fix the bad rows, or choose to skip them."))
            except InputError as error:
                fault = localized(str(error))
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
        silent = [s.machine for s in fleets.inactive_machines(MachineModel.objects.filter(pk__in=model_ids))]
        warnings, steps = list(outcome["warnings"]), []
        if silent:
            inactivity = tr_plural(
                "{count:,} machine became inactive long before the log ends: {machines:listed}.",
                "{count:,} machines became inactive long before the log ends: {machines:listed}.",
                len(silent),
                machines=listed(silent),
            )
            warnings.insert(0, inactivity)
            if may("maintenance.change_machine"):
                steps.append(Link(tr("Review the inactive machines"), admin_url(Machine, "silent", model=model_ids)))
        if may("maintenance.add_sparesplan") and Machine.objects.exists():
            chosen = {"machine_models": ",".join(map(str, model_ids))} if model_ids else {}
            steps.append(Link(tr("Plan spares"), admin_url(SparesPlan, "add", **chosen)))
        if outcome["records"]:
            steps.append(Link(tr("See the records"), admin_url(FailureRecord, batch__id__exact=batch.pk)))
        if outcome["rejected"]:
            steps.append(Link(tr("Download the bad rows"), admin_url(ImportBatch, "bad_rows", batch.pk)))
        return [
            *outcome_blocks(outcome),
            Buttons(steps),
            Notice(warnings),
            *bad_rows_grid(outcome["rejected"]),
        ]


def _sample(table: Table) -> Grid:
    shown = range(min(len(table), _SAMPLE_ROWS))
    rows = [[str(table.row_numbers[n]), *(cell_text(column[n])[:40] for column in table.cells)] for n in shown]
    return Grid(
        tr("The first of its {rows:words}", rows=pluralize(len(table), "row")), [tr("Row"), *table.headings], rows
    )
