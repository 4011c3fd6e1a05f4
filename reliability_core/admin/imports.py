"""The pages of the import flow, for every kind of table."""

from typing import Any, cast

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from reliability_core import exports
from reliability_core.admin.import_forms import ReadingForm, UploadForm
from reliability_core.admin.import_page import ImportPage, page_class
from reliability_core.admin.results import JobSubjectAdmin
from reliability_core.downloads import file_download
from reliability_core.errors import InputError
from reliability_core.i18n import Message, localized, pluralize, tr
from reliability_core.importing import flow
from reliability_core.importing.changes import Changes
from reliability_core.jsonable import to_jsonable
from reliability_core.links import admin_url
from reliability_core.models import TableImport
from reliability_core.models.base import author
from reliability_core.reports import Grid, Link, Paragraph
from reliability_core.reports.imports import MAX_GROUPS, error_groups, undo_blocks, warnings_notice
from reliability_core.tables import BadRows, Table
from reliability_core.tables.values import cell_text

_SAMPLE_ROWS = 5
Status = TableImport.Status


class ImportAdmin(JobSubjectAdmin):
    """For a `TableImport` model: upload, confirm how the file is read, see the outcome, undo."""

    upload_title: str | Promise = gettext_lazy("Upload a table")
    list_filter = ["status"]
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
        return bool(flow.importable_kinds(request.user, self.model))

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_view_permission(request, obj) or self.may_run(request)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Its journal goes with it, and an unfinished import is cleared away by that."""
        return super().has_delete_permission(request, obj) and not (obj and obj.status == Status.WRITING)

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        self.require(self.has_add_permission(request))
        return self.upload_page(request, flow.importable_kinds(request.user, self.model))

    def upload_page(
        self, request: HttpRequest, kinds: list[str], parent: Link | None = None, **values: object
    ) -> HttpResponse:
        """`values` are further fields of the upload."""
        posted = (request.POST, request.FILES) if request.method == "POST" else ()
        form = UploadForm(kinds, *posted, initial=request.GET.dict())
        if not form.is_valid():
            offered = [(kind, exports.templates[kind].title, page_class(kind).advice()) for kind in kinds]
            return self.page(
                request, "reliability/upload.html", str(self.upload_title), form=form, kinds=offered, parent=parent
            )
        upload = self.model.of(form.cleaned_data["file"], request.user, **values)
        upload.kind = form.cleaned_data.get("kind") or kinds[0]
        upload.save()
        if "import" in request.POST:
            return self._confirm(request, upload)
        return redirect(admin_url(self.model, "change", upload.pk, **dict(request.GET.lists())))

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        upload: TableImport = self.fetch(request, object_id)
        can_run, unfinished = flow.may_run(request.user, upload), upload.status in (Status.WAITING, Status.WRITING)
        if unfinished and can_run and not upload.is_busy:
            return self._confirm(request, upload)
        context: dict[str, object] = {"blocks": []}
        if not upload.is_busy:
            context = self._outcome(request, upload)
        return self.page(request, "reliability/import.html", str(upload), subject=upload, can_run=can_run, **context)

    def _outcome(self, request: HttpRequest, upload: TableImport) -> dict[str, object]:
        if upload.status == Status.UNDONE:
            return {"blocks": undo_blocks(upload.undo_outcome)}
        if upload.status != Status.DONE:
            return {"blocks": [Paragraph(f"{upload.get_status_display()}.")]}
        page, outcome = page_class(upload.kind)(request, upload), upload.outcome
        groups = error_groups(outcome.get("rejected", []))
        return {
            "blocks": [
                *page.summary(outcome, preview=False),
                *page.next_steps(outcome),
                warnings_notice(outcome["warnings"]),
            ],
            "errors": [(group, []) for group in groups[:MAX_GROUPS]],
            "more_errors": len(groups[MAX_GROUPS:]),
            "can_undo": flow.is_undoable(upload) and flow.may_undo(request.user, upload),
        }

    def _confirm(self, request: HttpRequest, upload: TableImport) -> HttpResponse:
        upload.created_by = author(request.user)
        page = page_class(upload.kind)(request, upload)
        form = ReadingForm(page, request.POST.dict())
        changes, fault, rejected = _previewed(form, upload)
        if rejected and "download" in request.POST:
            return _download(upload, flow.bad_rows_csv(upload, form.options(), rejected))
        if changes and "import" in request.POST and self._started(request, upload, form, bool(rejected)):
            return redirect(admin_url(self.model, "change", upload.pk))
        groups, outcome = error_groups(rejected), to_jsonable(changes.outcome()) if changes else None
        context = {
            "fault": localized(fault),
            "cures": form.cures_for([fault]),
            "errors": [(group, form.cures_for(group.examples)) for group in groups[:MAX_GROUPS]],
            "more_errors": len(groups[MAX_GROUPS:]),
            "file_sample": [_sample(form.table)] if form.table else [],
        }
        if outcome:
            context |= {
                "summary": [*page.summary(outcome, preview=True), warnings_notice(outcome["warnings"])],
                "offers": form.cures_for(warning for warning in outcome["warnings"] if _is_curable(warning, page)),
                "sample": page.sample(changes),
            }
        return self.page(request, "reliability/import_confirm.html", str(upload), subject=upload, form=form, **context)

    def _started(self, request: HttpRequest, upload: TableImport, form: ReadingForm, has_bad_rows: bool) -> bool:
        if has_bad_rows and not form.options().skip_bad_rows:
            messages.error(request, tr("Nothing was imported. Fix the bad rows, or choose to skip them."))
            return False
        try:
            flow.start(upload, form.options(), request.user)
        except InputError as refusal:
            messages.error(request, localized(refusal))
            return False
        return True

    def bad_rows(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        upload = self.fetch(request, object_id)
        try:
            return _download(upload, flow.bad_rows_csv(upload))
        except InputError as refusal:
            raise Http404(localized(refusal)) from None

    def undo(self, request: HttpRequest, object_id: int) -> HttpResponse:
        upload = self.fetch(request, object_id)
        self.require(flow.may_undo(request.user, upload))
        try:
            flow.undo(upload, request.user)
        except InputError as refusal:
            messages.error(request, localized(refusal))
        return redirect(admin_url(self.model, "change", upload.pk))


def _previewed(form: ReadingForm, upload: TableImport) -> tuple[Changes | None, str, list[dict[str, Any]]]:
    """The changes if there can be any, else the fault of the whole file; and the bad rows."""
    if form.unreadable or not form.is_valid():
        return None, form.unreadable, []
    try:
        changes = flow.preview(upload, form.options())
    except BadRows as refusal:
        return None, "", to_jsonable(refusal.problems)
    except InputError as refusal:
        return None, refusal.message, []
    return changes, "", to_jsonable(changes.rejected)


def _is_curable(warning: str, page: ImportPage) -> bool:
    return isinstance(warning, Message) and warning.code in page.cures


def _download(upload: TableImport, content: bytes) -> HttpResponse:
    # The admin's stubs know no streamed response.
    return cast(HttpResponse, file_download(content, tr("bad rows of {file_name}", file_name=upload.file_name), "csv"))


def _sample(table: Table) -> Grid:
    shown = range(min(len(table), _SAMPLE_ROWS))
    rows = [[str(table.row_numbers[n]), *(cell_text(column[n])[:40] for column in table.cells)] for n in shown]
    return Grid(
        tr("The first of its {rows:words}", rows=pluralize(len(table), "row")), [tr("Row"), *table.headings], rows
    )
