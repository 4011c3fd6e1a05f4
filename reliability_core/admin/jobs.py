from collections import Counter
from typing import Any

from django.contrib import admin
from django.db import models
from django.db.models import QuerySet
from django.http import HttpRequest, JsonResponse
from django.template.defaultfilters import linebreaksbr
from django.urls import NoReverseMatch, reverse
from django.utils import translation
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy, pgettext_lazy

from reliability_core.admin.base import PagesAdmin
from reliability_core.i18n import ENGLISH, format_count, format_percent, localized
from reliability_core.jobs import queue
from reliability_core.models.jobs import Job, JobBlock, installed_model
from reliability_core.services.site_limits import jobs_for


def subject_url(job: Job) -> str:
    """The page of what a job works on, or the job's own if its app has been left out."""
    try:
        return reverse(f"admin:{job.subject_model.replace('.', '_')}_change", args=[job.subject_id])
    except NoReverseMatch:
        return reverse("admin:reliability_core_job_change", args=[job.pk])


def progress_of(job: Job) -> JsonResponse:
    """What reliability/progress.js asks for."""
    text = ": ".join(filter(None, [job.get_status_display(), localized(job.message)]))
    return JsonResponse({"active": job.is_active, "progress": job.progress, "text": text})


def subject_title(job: Job) -> str:
    """The stored title is English and may hold users' text, so another language asks the subject for its own."""
    model = installed_model(job.subject_model)
    if model is None or translation.get_language() == ENGLISH:
        return job.title
    large = [f.name for f in model._meta.concrete_fields if isinstance(f, models.JSONField | models.BinaryField)]
    return str(model._base_manager.filter(pk=job.subject_id).defer(*large).first() or job.title)


class SubjectFilter(admin.SimpleListFilter):
    title = gettext_lazy("Kind of work")
    parameter_name = "subject_model"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        labels = Job.objects.order_by("subject_model").values_list("subject_model", flat=True).distinct()
        found = filter(None, map(installed_model, labels))
        return [(model._meta.label_lower, str(capfirst(model._meta.verbose_name))) for model in found]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Job]) -> QuerySet[Job]:
        return queryset.filter(subject_model=self.value()) if self.value() else queryset


@admin.register(Job)
class JobAdmin(PagesAdmin):
    about = gettext_lazy("Imports, plans and analyses run in the background. Each appears here when it is started.")
    actions = ["cancel"]
    fields = ["subject", "status", "said", "blocks", "attempts", "worker", "created_by", "created_at", "finished_at"]
    list_display = ["id", "subject", "status", "done", "created_by", "created_at", "finished_at"]
    list_filter = ["status", SubjectFilter]
    list_per_page = 50
    list_select_related = ["created_by"]
    search_fields = ["title", "message"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Job]:
        return jobs_for(request.user)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return obj is None and super().has_change_permission(request)

    @admin.display(description=pgettext_lazy("job", "For"))
    def subject(self, job: Job) -> str:
        return format_html('<a href="{}">{}</a>', subject_url(job), subject_title(job))

    @admin.display(description=gettext_lazy("Progress"))
    def done(self, job: Job) -> str:
        return format_percent(job.progress, 0)

    @admin.display(description=gettext_lazy("Message"))
    def said(self, job: Job) -> str:
        return linebreaksbr(localized(job.message)) or self.get_empty_value_display()

    @admin.display(description=gettext_lazy("Blocks"))
    def blocks(self, job: Job) -> str:
        states = Counter(JobBlock.objects.filter(round__job=job).values_list("status", flat=True))
        counts = (f"{JobBlock.Status(status).label}: {format_count(count)}" for status, count in states.items())
        return "; ".join(counts) or self.get_empty_value_display()

    @admin.action(description=gettext_lazy("Cancel the selected jobs"), permissions=["change"])
    def cancel(self, request: HttpRequest, selected: QuerySet[Job]) -> None:
        for job in selected:
            queue.cancel(job)
