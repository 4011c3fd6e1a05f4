"""Pages for work that a job does: a form, a progress bar, then the result."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.forms import ModelForm
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from reliability_core.admin.base import PagesAdmin
from reliability_core.admin.jobs import progress_of
from reliability_core.admin.report_files import ReportFilesAdmin
from reliability_core.downloads import WRITERS
from reliability_core.i18n import tr, tr_as
from reliability_core.jobs import queue
from reliability_core.links import admin_url
from reliability_core.models import StoredResult
from reliability_core.reports import Block, Link
from reliability_core.reports.stored import changes
from reliability_core.services import results


class JobSubjectAdmin(PagesAdmin):
    """For rows with a `job`. Its page includes reliability/job_status.html."""

    def own_urls(self) -> list[URLPattern]:
        return [
            self.route("<int:object_id>/progress/", self.progress, "progress"),
            self.route("<int:object_id>/cancel/", require_POST(self.cancel), "cancel"),
            *super().own_urls(),
        ]

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def may_run(self, request: HttpRequest) -> bool:
        return self.has_add_permission(request)

    def progress(self, request: HttpRequest, object_id: int) -> JsonResponse:
        job = self.fetch(request, object_id).job
        if job is None:
            raise Http404("No job has been started.")
        return progress_of(job)

    def cancel(self, request: HttpRequest, object_id: int) -> HttpResponse:
        self.require(self.may_run(request))
        if job := self.fetch(request, object_id).job:
            queue.cancel(job)
        return redirect(admin_url(self.model, "change", object_id))

    @admin.display(description=gettext_lazy("Status"), ordering="job__status")
    def job_status(self, row: Any) -> str:
        return str(row.job.get_status_display()) if row.job else tr("Not started")


class ResultAdmin(ReportFilesAdmin, JobSubjectAdmin):
    """For a `StoredResult`. Subclasses give `page_blocks` for its page and `report` for its downloads."""

    result_template = "reliability/result.html"
    add_form_template = "reliability/result_form.html"
    run_label = gettext_lazy("Run")

    def own_urls(self) -> list[URLPattern]:
        return [
            self.route("<int:object_id>/again/", require_POST(self.again), "again"),
            *super().own_urls(),
        ]

    def page_blocks(self, request: HttpRequest, result: Any) -> list[Block]:
        raise NotImplementedError

    def page_context(self, request: HttpRequest, result: Any) -> dict[str, object]:
        """More for `result_template`, once the result is there."""
        return {}

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).select_related("job", "created_by").defer("inputs", "result")

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        if "copy" not in request.GET:
            return super().get_changeform_initial_data(request)
        chosen = results.settings_of(self.fetch(request, request.GET["copy"]))
        return {self.opts.get_field(name).name: value for name, value in chosen.items()}

    def add_view(
        self, request: HttpRequest, form_url: str = "", extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        title = capfirst(tr_as("title", "New {name}", name=self.opts.verbose_name))
        context = {"run_label": self.run_label, "title": title}
        return super().add_view(request, form_url, context | (extra_context or {}))

    def save_related(self, request: HttpRequest, form: "ModelForm[Any]", formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        results.start(form.instance, request.user)

    def response_add(self, request: HttpRequest, obj: Any, post_url_continue: str | None = None) -> HttpResponse:
        if "_popup" in request.POST:
            return super().response_add(request, obj, post_url_continue)
        return redirect(admin_url(self.model, "change", obj.pk))

    def change_view(
        self,
        request: HttpRequest,
        object_id: str,
        form_url: str = "",
        extra_context: dict[str, Any] | None = None,
    ) -> HttpResponse:
        result: StoredResult = self.fetch(request, object_id)
        can_run = self.has_add_permission(request)
        context: dict[str, object] = {}
        tools = []
        if result.computed_at:
            context = {"blocks": self.page_blocks(request, result), **self.page_context(request, result)}
            tools = [Link(kind.upper(), admin_url(self.model, "download", result.pk, kind)) for kind in WRITERS]
        if can_run:
            tools.append(Link(tr("Copy and change"), admin_url(self.model, "add", copy=result.pk)))
        if self.has_delete_permission(request, result):
            tools.append(Link(tr("Delete"), admin_url(self.model, "delete", result.pk)))
        return self.page(
            request,
            self.result_template,
            str(result),
            subject=result,
            changed=changes(result),
            can_run=can_run,
            tools=tools,
            **context,
        )

    def again(self, request: HttpRequest, object_id: int) -> HttpResponse:
        self.require(self.has_add_permission(request))
        fresh = results.run_again(self.fetch(request, object_id), request.user)
        messages.info(request, tr("The earlier {kind} is kept in the list.", kind=self.opts.verbose_name))
        return redirect(admin_url(self.model, "change", fresh.pk))
