"""A result's XLSX and PDF: at once if it is small, and otherwise from a job, on a page that shows its progress."""

from typing import Any

from django.apps import apps
from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern
from django.utils import translation
from django.views.decorators.http import require_POST

from reliability_core.admin.base import PagesAdmin
from reliability_core.admin.jobs import progress_of
from reliability_core.downloads import WRITERS, file_download, report_download
from reliability_core.errors import InputError
from reliability_core.i18n import Message, tr
from reliability_core.jobs import queue
from reliability_core.jobs.runner import JobContext
from reliability_core.links import admin_url, ids_in, link_to
from reliability_core.models import Job, ReportFile, StoredResult
from reliability_core.reports import Report
from reliability_core.reports.xlsx import report_xlsx
from reliability_core.services import report_files

# The share of the progress bar that laying the report out takes.
_LAID_OUT = 0.2


class ReportFilesAdmin(PagesAdmin):
    """For a `StoredResult`. Subclasses give `report`, or `file_report` if the two formats differ."""

    def own_urls(self) -> list[URLPattern]:
        file = "<int:object_id>/files/<int:file_id>/"
        return [
            self.route("<int:object_id>/report.<slug:extension>", self.download, "download"),
            self.route(file, self.file_page, "file"),
            self.route(f"{file}progress/", self.file_progress, "file_progress"),
            self.route(f"{file}cancel/", require_POST(self.file_cancel), "file_cancel"),
            self.route(f"{file}content/", self.file_content, "file_content"),
            *super().own_urls(),
        ]

    def report(self, result: Any) -> Report:
        raise NotImplementedError

    def file_report(self, result: Any, extension: str, compared_with: Any = None) -> Report:
        """A worker may call this, so it has no request."""
        return self.report(result)

    def download(self, request: HttpRequest, object_id: int, extension: str) -> HttpResponseBase:
        return self.deliver(request, self.fetch(request, object_id), extension)

    def deliver(
        self, request: HttpRequest, result: StoredResult, extension: str, compared_with: StoredResult | None = None
    ) -> HttpResponseBase:
        """Answer with the file, or with the way to its job. The results must have come from `fetch`."""
        if extension not in WRITERS or not result.computed_at:
            raise Http404("There is no such report.")
        if not any(report_files.is_large(one, extension) for one in (result, compared_with) if one):
            return report_download(self.file_report(result, extension, compared_with), extension)
        file = report_files.order(result, extension, request.user, compared_with)
        return redirect(admin_url(self.model, "file", result.pk, file.pk))

    def _fetch_file(self, request: HttpRequest, object_id: int, file_id: int) -> tuple[StoredResult, ReportFile]:
        """The user must still be allowed to view every result that the file shows."""
        result = self.fetch(request, object_id)
        file = get_object_or_404(report_files.files_of(result, request.user), pk__in=ids_in(file_id))
        if file.compared_with is not None:
            self.fetch(request, file.compared_with)
        return result, file

    def file_page(self, request: HttpRequest, object_id: int, file_id: int) -> HttpResponse:
        result, file = self._fetch_file(request, object_id, file_id)
        urls = {
            f"{view}_url": admin_url(self.model, f"file_{view}", object_id, file_id)
            for view in ("progress", "cancel", "content")
        }
        title = tr("Download as {kind}", kind=file.extension.upper())
        return self.page(request, "reliability/report_file.html", title, subject=file, parent=link_to(result), **urls)

    def file_progress(self, request: HttpRequest, object_id: int, file_id: int) -> JsonResponse:
        return progress_of(self._fetch_file(request, object_id, file_id)[1].job)

    def file_cancel(self, request: HttpRequest, object_id: int, file_id: int) -> HttpResponse:
        queue.cancel(self._fetch_file(request, object_id, file_id)[1].job)
        return redirect(admin_url(self.model, "change", object_id))

    def file_content(self, request: HttpRequest, object_id: int, file_id: int) -> HttpResponseBase:
        _, file = self._fetch_file(request, object_id, file_id)
        if file.job.status != Job.Status.DONE:
            raise Http404("The file is not ready.")
        return file_download(bytes(file.content), file.title, file.extension)


def write_file(context: JobContext) -> None:
    """The job. It asks the result's admin for the report, so that a large file is the same as a small one."""
    file, model = context.job.report_file, apps.get_model(context.job.subject_model)
    ids = {context.subject_id, file.compared_with} - {None}
    found = model._default_manager.in_bulk(ids)
    if len(found) < len(ids):
        raise InputError(Message("result_deleted"))
    admin.autodiscover()
    pages: Any = admin.site.get_model_admin(model)
    context.progress(0.02, Message("reading_result"))
    writing = Message("writing_file")

    def progress(share: float) -> None:
        context.progress(_LAID_OUT + (1 - _LAID_OUT) * share, writing)

    with translation.override(file.language):
        report = pages.file_report(found[context.subject_id], file.extension, found.get(file.compared_with))
        progress(0)
        content = report_xlsx(report, progress) if file.extension == "xlsx" else WRITERS[file.extension](report)
    with context.finishing():
        ReportFile.objects.filter(pk=file.pk).update(title=report.title, content=content)
