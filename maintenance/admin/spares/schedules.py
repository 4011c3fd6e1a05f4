import zoneinfo
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils import timezone, translation
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from maintenance.admin.history.fleet_results import FleetChoiceAdmin
from maintenance.models import ReportSchedule, ScheduledReport
from maintenance.services.spares import schedules
from reliability_core.admin.base import EditedAdmin
from reliability_core.admin.results import JobSubjectAdmin
from reliability_core.downloads import WRITERS, file_download
from reliability_core.errors import InputError
from reliability_core.i18n import ENGLISH, LANGUAGES, Message, localized, tr
from reliability_core.links import admin_url, link_to
from reliability_core.reports import Block, Facts, Link, Notice

Mail = ScheduledReport.Mail


@admin.register(ReportSchedule)
class ReportScheduleAdmin(FleetChoiceAdmin, EditedAdmin):
    about = gettext_lazy(
        "A schedule mails one page at regular times: what to order, the risks and what changed. "
        "Add one, then try it with Run now."
    )
    actions = ["run_selected"]
    change_form_template = "maintenance/schedule_form.html"
    fieldsets = [
        (None, {"fields": ["name", "recipients", "language", "appendix", "active"]}),
        (
            gettext_lazy("The plan"),
            {"fields": ["site", "machine_models", "horizon", "horizon_unit", "confidence", "budget"]},
        ),
        (gettext_lazy("When"), {"fields": ["every", "weekday", "day_of_month", "time", "time_zone"]}),
    ]
    list_display = ["name", "every", "next_report", "recipients"]
    search_fields = ["name", "recipients"]

    def own_urls(self) -> list[URLPattern]:
        return [self.route("<int:object_id>/run/", require_POST(self.run), "run"), *super().own_urls()]

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "time_zone":
            kwargs["widget"] = forms.Select(choices=[(name, name) for name in sorted(zoneinfo.available_timezones())])
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        present = (translation.get_language() or ENGLISH).partition("-")[0]
        language = present if present in dict(LANGUAGES) else ENGLISH
        return {"language": language, **super().get_changeform_initial_data(request)}

    def has_run_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("maintenance.add_scheduledreport")

    @admin.display(description=gettext_lazy("Next report"))
    def next_report(self, schedule: ReportSchedule) -> str:
        due = schedule.next_due
        return (
            f"{due.astimezone(zoneinfo.ZoneInfo(schedule.time_zone)):%Y-%m-%d %H:%M} {schedule.time_zone}"
            if due
            else tr("Paused")
        )

    @admin.action(description=gettext_lazy("Run the selected schedules now"), permissions=["run"])
    def run_selected(self, request: HttpRequest, selected: QuerySet[ReportSchedule]) -> HttpResponse:
        for schedule in selected:
            schedules.run_now(schedule, request.user)
        return redirect(admin_url(ScheduledReport))

    def run(self, request: HttpRequest, object_id: int) -> HttpResponse:
        self.require(self.has_run_permission(request))
        report = schedules.run_now(self.fetch(request, object_id), request.user)
        return redirect(admin_url(ScheduledReport, "change", report.pk))


@admin.register(ScheduledReport)
class ScheduledReportAdmin(JobSubjectAdmin):
    about = gettext_lazy(
        "The PDF and XLSX files that schedules have made. To get one, add a report schedule and run it."
    )
    list_display = ["__str__", "created_at", "job_status", "mail"]
    list_filter = ["schedule", "mail"]
    search_fields = ["plan__name"]

    def own_urls(self) -> list[URLPattern]:
        return [
            self.route("<int:object_id>/send/", require_POST(self.send), "send"),
            self.route("<int:object_id>/report.<slug:extension>", self.download, "download"),
            *super().own_urls(),
        ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        rows = super().get_queryset(request).select_related("plan__job", "delivery", "schedule")
        return rows.defer("pdf", "xlsx", "plan__inputs", "plan__result")

    def has_add_permission(self, request: HttpRequest) -> bool:
        """Reports come from schedules; `may_run` is the right to make and send them."""
        return False

    def may_run(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request)

    @admin.display(description=gettext_lazy("Status"))
    def job_status(self, row: Any) -> str:
        return tr("Ready") if row.written_at else str(super().job_status(row))

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        report: ScheduledReport = self.fetch(request, object_id)
        due = f"{timezone.localtime(report.due_at):%Y-%m-%d %H:%M %Z}" if report.due_at else tr("Asked for by hand")
        facts = [
            (tr("Schedule"), link_to(report.schedule)),
            (tr("Plan"), link_to(report.plan, text=tr("Open it"))),
            (tr("Due"), due),
        ]
        # In the first release's plain text, so short a sentence is matched only without its full stop.
        note = report.mail_note if isinstance(report.mail_note, Message) else report.mail_note.removesuffix(".")
        mail = localized(note) if report.mail == Mail.SENT else report.get_mail_display()
        blocks: list[Block] = [Facts([*facts, (tr("Mail"), mail)])]
        if report.mail in (Mail.FAILED, Mail.NOT_SET_UP):
            blocks.append(Notice([tr("The report is kept here."), report.mail_note]))
        files = [Link(kind.upper(), admin_url(ScheduledReport, "download", report.pk, kind)) for kind in WRITERS]
        return self.page(
            request,
            "maintenance/report.html",
            str(report),
            subject=report,
            blocks=blocks,
            tools=files if report.written_at else [],
            can_run=self.may_run(request),
        )

    def send(self, request: HttpRequest, object_id: int) -> HttpResponse:
        self.require(self.may_run(request))
        try:
            schedules.send_again(self.fetch(request, object_id), request.user)
        except InputError as refusal:
            messages.error(request, str(refusal))
        return redirect(admin_url(ScheduledReport, "change", object_id))

    def download(self, request: HttpRequest, object_id: int, extension: str) -> HttpResponseBase:
        report = self.fetch(request, object_id)
        if extension not in WRITERS or not report.written_at:
            raise Http404("There is no such file.")
        return file_download(bytes(getattr(report, extension)), str(report), extension)
