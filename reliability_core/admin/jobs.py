from collections import Counter
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import NoReverseMatch, reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy

from reliability_core.admin.base import PagesAdmin
from reliability_core.models.jobs import Job, JobBlock
from reliability_core.services import jobs


def subject_url(job: Job) -> str:
    """The page of what a job works on, or the job's own if its app has been left out."""
    try:
        return reverse(f"admin:{job.subject_model.replace('.', '_')}_change", args=[job.subject_id])
    except NoReverseMatch:
        return reverse("admin:reliability_core_job_change", args=[job.pk])


@admin.register(Job)
class JobAdmin(PagesAdmin):
    actions = ["cancel"]
    fields = ["subject", "status", "message", "blocks", "attempts", "worker", "created_by", "created_at", "finished_at"]
    list_display = ["id", "subject", "status", "done", "created_by", "created_at", "finished_at"]
    list_filter = ["status", "kind"]
    list_select_related = ["created_by"]
    search_fields = ["title", "message"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return obj is None and super().has_change_permission(request)

    @admin.display(description=gettext_lazy("For"))
    def subject(self, job: Job) -> str:
        return format_html('<a href="{}">{}</a>', subject_url(job), job.title)

    @admin.display(description=gettext_lazy("Progress"))
    def done(self, job: Job) -> str:
        return f"{job.progress:.0%}"

    @admin.display(description=gettext_lazy("Blocks"))
    def blocks(self, job: Job) -> str:
        states = Counter(JobBlock.objects.filter(round__job=job).values_list("status", flat=True))
        return ", ".join(f"{count:,} {status}" for status, count in states.items()) or self.get_empty_value_display()

    @admin.action(description=gettext_lazy("Cancel the selected jobs"), permissions=["change"])
    def cancel(self, request: HttpRequest, selected: QuerySet[Job]) -> None:
        for job in selected:
            jobs.cancel(job)
