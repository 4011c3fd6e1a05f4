from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from fmea.admin.base import GuardedAdmin, attempt, in_words
from fmea.admin.copying import CopyPage, may_copy
from fmea.admin.forms import WEIGHT_FIELDS, ApprovalForm, SessionForm
from fmea.admin.importing import ImportLink
from fmea.admin.review import approval_checks, follow_up_context, review_context
from fmea.admin.scoring import ScoringPages
from fmea.admin.sheet import SheetPages
from fmea.models import Action, Session, Status
from fmea.reports import documents, words
from fmea.reports.form import form_xlsx
from fmea.reports.panel import progress_grid
from fmea.reports.revisions import comparison_blocks
from fmea.services import access, field_data, follow_up, panel, workflow
from fmea.services.analysis import analysis_of, compare_revisions
from reliability_core.admin.base import OverviewAdmin
from reliability_core.downloads import WRITERS, file_download, report_download
from reliability_core.i18n import tr, tr_as
from reliability_core.links import admin_url, ids_in, link_to
from reliability_core.models import FailureMode
from reliability_core.reports import Link


def _home(session: Session, anchor: str = "") -> HttpResponse:
    return redirect(admin_url(Session, "overview", session.pk) + anchor)


@admin.register(Session)
class SessionAdmin(SheetPages, ScoringPages, CopyPage, ImportLink, GuardedAdmin, OverviewAdmin):
    about = gettext_lazy(
        "In a session, experts rate the ways in which a machine model can fail. Add one, name its experts, then add "
        "or import its rows."
    )
    form = SessionForm
    weights_text = in_words(Session, "weights")
    occurrence_bands_text = in_words(Session, "occurrence_bands")
    severity_descriptions_text = in_words(Session, "severity_descriptions")
    occurrence_descriptions_text = in_words(Session, "occurrence_descriptions")
    detection_descriptions_text = in_words(Session, "detection_descriptions")
    fieldsets = [
        (None, {"fields": ["name", "machine_model", "facilitator", "experts", "version"]}),
        (
            gettext_lazy("Verdicts"),
            {"fields": ["points", "rates_detection", "scale", "threshold", "confidence", "fixed_t"]},
        ),
        (gettext_lazy("Weights of the kinds of compatibility"), {"fields": WEIGHT_FIELDS, "classes": ["collapse"]}),
        (
            gettext_lazy("What the ratings mean"),
            {
                "fields": ["severity_descriptions", "occurrence_descriptions", "detection_descriptions"],
                "classes": ["collapse"],
            },
        ),
        (gettext_lazy("Field data"), {"fields": ["occurrence_bands", "mission_time"], "classes": ["collapse"]}),
    ]
    addable_fields = ("machine_model",)
    if_no_choice = {"machine_model": gettext_lazy("An FMEA is made for a machine model. Add one first.")}
    list_display = ["name", "revision", "status", "machine_model", "facilitator"]
    list_filter = ["status", ("machine_model", admin.RelatedOnlyFieldListFilter)]
    search_fields = ["name", "machine_model__name"]

    def own_urls(self) -> list[URLPattern]:
        return [
            self.route("<int:object_id>/open-scoring/", require_POST(self.open_scoring), "open_scoring"),
            self.route("<int:object_id>/start-review/", self.start_review, "start_review"),
            self.route("<int:object_id>/approve/", self.approve, "approve"),
            self.route("<int:object_id>/revise/", require_POST(self.revise), "revise"),
            self.route("<int:object_id>/add-mode/", require_POST(self.add_mode), "add_mode"),
            self.route("<int:object_id>/compare/<int:other_id>/", self.compare, "compare"),
            self.route("<int:object_id>/worksheet.xlsx", self.download_form, "download_form"),
            self.route("<int:object_id>/report.<slug:extension>", self.download, "download"),
            *super().own_urls(),
        ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Session]:
        return access.sessions_for(request.user).select_related("machine_model", "facilitator")

    def may_view_deleted(self, request: HttpRequest, obj: Session) -> bool:
        return access.may_view(request.user, obj.pk)

    def has_module_permission(self, request: HttpRequest) -> bool:
        return access.sees_sessions(request.user)

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return access.sees_sessions(request.user)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        if obj is None:
            return access.editable_sessions(request.user).exists()
        return not obj.frozen and access.may_edit(request.user, obj)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_delete_permission(request, obj) and not (obj and obj.frozen)

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"facilitator": request.user.pk, **super().get_changeform_initial_data(request)}

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        panel.set_experts(form.instance, form.cleaned_data["experts"], request.user)
        if warning := form.instance.rules.warning:
            messages.warning(request, warning)

    def response_post_save_add(self, request: HttpRequest, obj: Session) -> Any:
        visible = access.sessions_for(request.user).filter(pk=obj.pk).exists()
        return _home(obj) if visible else super().response_post_save_add(request, obj)

    def response_post_save_change(self, request: HttpRequest, obj: Session) -> Any:
        return self.response_post_save_add(request, obj)

    def overview_tools(self, request: HttpRequest, row: Any) -> list[Link]:
        tools = []
        if self.has_change_permission(request, row):
            tools += [
                Link(tr("Edit the worksheet"), admin_url(Session, "sheet", row.pk)),
                Link(tr("Settings"), admin_url(Session, "change", row.pk)),
                Link(tr("Import a worksheet"), admin_url(Session, "import", row.pk)),
            ]
        if may_copy(request.user) and row.rows.exists():
            tools.append(Link(tr("Copy to another model"), admin_url(Session, "copy", row.pk)))
        return [
            *tools,
            Link(tr_as("FMEA", "Actions"), admin_url(Action, row__session__id__exact=row.pk)),
            Link("XLSX", admin_url(Session, "download_form", row.pk)),
            Link("PDF", admin_url(Session, "download", row.pk, "pdf")),
            Link(tr("All figures (XLSX)"), admin_url(Session, "download", row.pk, "xlsx")),
            Link(tr("History"), admin_url(Session, "history", row.pk)),
        ]

    def overview(self, request: HttpRequest, object_id: int) -> HttpResponse:
        session: Session = self.fetch(request, object_id)
        revisions = self.get_queryset(request).filter(lineage=session.lineage).exclude(pk=session.pk)
        analysis, superseded = analysis_of(session), Session.objects.filter(previous=session).exists()
        return self.page(
            request,
            "fmea/session.html",
            str(session),
            session=session,
            statuses=Status.choices,
            tools=self.overview_tools(request, session),
            leads=access.may_lead(request.user, session),
            edits=access.may_edit(request.user, session),
            member=access.panel_member(request.user, session),
            revisions=revisions,
            superseded=superseded,
            **review_context(request, session, analysis),
            **follow_up_context(request, session, analysis, superseded),
        )

    def _led(self, request: HttpRequest, object_id: int) -> Session:
        session: Session = self.fetch(request, object_id)
        access.require_leader(request.user, session)
        return session

    def open_scoring(self, request: HttpRequest, object_id: int) -> HttpResponse:
        session = self._led(request, object_id)
        done = tr("Scoring is open. Experts with rows left to score find it on the home page.")
        attempt(request, lambda: workflow.open_scoring(session, request.user), done)
        return _home(session)

    def start_review(self, request: HttpRequest, object_id: int) -> HttpResponse:
        session = self._led(request, object_id)
        if request.method == "POST":
            attempt(request, lambda: workflow.start_review(session, request.user), tr("The review has begun."))
        if request.method == "POST" or session.status != Status.SCORING:
            return _home(session)
        analysis = analysis_of(session)
        return self.page(
            request,
            "fmea/start_review.html",
            tr("Close the scoring"),
            parent=link_to(session, "overview"),
            missing=[member["expert"] for member in analysis["progress"] if member["missing"]],
            blocks=[progress_grid(analysis)],
        )

    def approve(self, request: HttpRequest, object_id: int) -> HttpResponse:
        session = self._led(request, object_id)
        posted = ApprovalForm(request.POST)
        if request.method == "POST" and posted.is_valid():
            attempt(request, lambda: workflow.approve(session, request.user, **posted.cleaned_data), tr("Approved."))
            session.refresh_from_db()
        if session.status != Status.REVIEW:
            return _home(session)
        analysis = analysis_of(session)
        return self.page(
            request,
            "fmea/approve.html",
            tr("Approve {session}", session=session),
            parent=link_to(session, "overview"),
            form=ApprovalForm(initial={"digest": analysis["digest"], "note": request.POST.get("note", "")}),
            obstacles=workflow.obstacles(analysis),
            blocks=approval_checks(analysis),
        )

    def revise(self, request: HttpRequest, object_id: int) -> HttpResponse:
        session: Session = self.fetch(request, object_id)
        done = tr("This draft is a copy of the approved session. The experts will be asked to confirm their scores.")
        revise = follow_up.revise_from_field if "from_field" in request.POST else workflow.revise
        made = attempt(request, lambda: revise(session, request.user), done)
        return _home(Session.objects.get(previous=session) if made else session)

    def add_mode(self, request: HttpRequest, object_id: int) -> HttpResponse:
        session: Session = self.fetch(request, object_id)
        access.require_editor(request.user, session)
        item = get_object_or_404(session.machine_model.items, pk__in=ids_in(request.POST.get("item")))
        mode = get_object_or_404(FailureMode, pk__in=ids_in(request.POST.get("mode")))
        done = tr("'{item}: {mode}' is now a row. Open it to describe its effect and cause.", item=item, mode=mode)
        attempt(request, lambda: field_data.add_missing_mode(session, item, mode, request.user), done)
        return _home(session)

    def compare(self, request: HttpRequest, object_id: int, other_id: int) -> HttpResponse:
        session, other = self.fetch(request, object_id), self.fetch(request, other_id)
        if session.lineage != other.lineage or session == other:
            raise Http404("These are not two revisions of one FMEA.")
        comparison = compare_revisions(session, other, words.action_status)
        earlier, later = comparison["revisions"]
        title = tr("Revision {earlier} against revision {later}", earlier=earlier, later=later)
        blocks = comparison_blocks(comparison)
        return self.page(request, "reliability/page.html", title, parent=link_to(session, "overview"), blocks=blocks)

    def download_form(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        session = self.fetch(request, object_id)
        return file_download(form_xlsx(analysis_of(session)), str(session), "xlsx")

    def download(self, request: HttpRequest, object_id: int, extension: str) -> HttpResponseBase:
        session = self.fetch(request, object_id)
        if extension not in WRITERS:
            raise Http404("There is no such report.")
        return report_download(documents.session_report(analysis_of(session), extension), extension)
