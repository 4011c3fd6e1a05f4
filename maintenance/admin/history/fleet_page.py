"""The fleet page."""

from dataclasses import replace
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern
from django.utils import timezone

from maintenance.models import FleetSnapshot, LifeStudy, Machine, Problem, Site
from maintenance.models.history.machines import models_with_machines, not_before_1901
from maintenance.reports.life_data.fleet import MEASURES, SUBJECTS, FleetBlocks, figure_facts, timeline
from maintenance.services.life_data import fleet_snapshots
from maintenance.services.life_data.fleet_overview import (
    FleetOverview,
    Scope,
    fleet_overview,
    machine_overview,
)
from reliability_core.admin.base import PagesAdmin
from reliability_core.admin.jobs import progress_of
from reliability_core.downloads import WRITERS, report_download
from reliability_core.errors import InputError
from reliability_core.i18n import listed, localized, tr
from reliability_core.links import admin_url, ids_in
from reliability_core.models import Job
from reliability_core.reports import Block, Buttons, Folded, Link, Notice, Paragraph, Report
from reliability_core.site_limit import current_limit

_USUAL_DAYS = "730"


def date_field(label: str) -> forms.DateField:
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    return forms.DateField(label=label, required=False, widget=widget, validators=[not_before_1901])


class ScopeForm(forms.Form):
    """A question in the page's address, so that it can be kept and shared."""

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self.fields["machine_model"] = forms.ModelChoiceField(
            models_with_machines(), label=tr("Machine model"), required=False, empty_label=tr("All models")
        )
        if Site.objects.exists():
            self.fields["site"] = forms.ModelChoiceField(
                Site.objects.all(), label=tr("Site"), required=False, empty_label=tr("All sites")
            )

    def scope(self) -> Scope:
        return Scope(self.cleaned_data["machine_model"], self.cleaned_data.get("site"))


class FleetForm(ScopeForm):
    def __init__(self, data: Any) -> None:
        super().__init__({"days": _USUAL_DAYS, **data.dict()})
        periods = {
            "90": tr("Last 90 days"),
            "365": tr("Last 12 months"),
            "730": tr("Last 2 years"),
            "": tr("The whole log"),
        }
        self.fields["days"] = forms.ChoiceField(label=tr("Period"), choices=periods.items(), required=False)
        self.fields.update(first=date_field(tr("Or from")), last=date_field(tr("Up to")))

    def scope(self) -> Scope:
        asked = self.cleaned_data
        return replace(super().scope(), first=asked["first"], last=asked["last"], days=int(asked["days"] or 0) or None)


def query_with(request: HttpRequest, **changed: str | None) -> str:
    query = request.GET.copy()
    for name, value in changed.items():
        query.setlist(name, [] if value is None else [value])
    return f"?{query.urlencode()}"


def download_links(request: HttpRequest) -> list[Link]:
    return [Link(kind.upper(), query_with(request, download=kind)) for kind in WRITERS]


def download(request: HttpRequest, report: Report) -> HttpResponseBase:
    if request.GET["download"] not in WRITERS:
        raise Http404("There is no such report.")
    return report_download(report, request.GET["download"])


class FleetPage(PagesAdmin):
    def own_urls(self) -> list[URLPattern]:
        return [
            self.route("fleet/", self.fleet, "fleet"),
            self.route("fleet/<int:snapshot_id>/progress/", self.fleet_progress, "fleet_progress"),
            *super().own_urls(),
        ]

    def _require_log(self, request: HttpRequest) -> None:
        self.require(self.has_view_permission(request) and request.user.has_perm("maintenance.view_failurerecord"))

    def fleet(self, request: HttpRequest) -> HttpResponseBase:
        self._require_log(request)
        form = FleetForm(request.GET)
        try:
            if not form.is_valid():
                return self._fleet_page(request, form, [])
            if fleet_snapshots.is_large(scope := form.scope()):
                return self._kept_answer(request, form, scope)
            return self._answer(request, form, fleet_overview(scope), [])
        except InputError as refusal:
            return self._fleet_page(request, form, [Notice([localized(refusal)])])

    def _fleet_page(
        self, request: HttpRequest, form: FleetForm, blocks: list[Block], **more: object
    ) -> HttpResponseBase:
        return self.page(request, "maintenance/question.html", tr("The fleet"), form=form, blocks=blocks, **more)

    def _answer(
        self, request: HttpRequest, form: FleetForm, overview: FleetOverview, notes: list[Block]
    ) -> HttpResponseBase:
        scope = form.scope()
        if scope.days:
            scope = replace(scope, first=overview.first)
        if "download" in request.GET:
            chosen = listed([scope.site] if scope.site else Site.objects.all() if current_limit() is not None else [])
            chosen = ", ".join(filter(None, [str(scope.machine_model or ""), chosen]))
            blocks = [*notes[:1], *FleetBlocks(overview, scope).everything()]
            return download(request, Report(tr("The fleet"), blocks, chosen))
        shown = FleetBlocks(overview, scope, request.user.has_perm("maintenance.add_problem"))
        tools = _next_steps(request) + download_links(request)
        return self._fleet_page(request, form, [*notes, *_page_blocks(request, shown)], tools=tools)

    def _kept_answer(self, request: HttpRequest, form: FleetForm, scope: Scope) -> HttpResponseBase:
        snapshot, changed = fleet_snapshots.snapshot_of(scope, request.user, renew="renew" in request.GET)
        if "renew" in request.GET:
            return redirect(request.path + query_with(request, renew=None))
        working = bool(snapshot.job and snapshot.job.is_active)
        renew = [] if working else [Buttons([Link(tr("Work them out again"), query_with(request, renew="1"))])]
        if snapshot.read_at is None:
            about = tr("The log is large, so its figures are worked out in the background and then kept.")
            progress = admin_url(Machine, "fleet_progress", snapshot.pk)
            return self._fleet_page(request, form, [Paragraph(about), *renew], subject=snapshot, progress_url=progress)
        read_at = timezone.localtime(snapshot.read_at)
        age = tr("These figures are from {read_at:%Y-%m-%d %H:%M}, and the data have changed since.", read_at=read_at)
        if working:
            age += " " + tr("Newer ones are being worked out. Open the page again in a minute.")
        notes: list[Block] = [Notice([age]), *renew] if changed else []
        return self._answer(request, form, fleet_snapshots.overview_in(snapshot), notes)

    def fleet_progress(self, request: HttpRequest, snapshot_id: int) -> JsonResponse:
        self._require_log(request)
        snapshot = FleetSnapshot.objects.filter(pk__in=ids_in(snapshot_id))
        return progress_of(get_object_or_404(Job, pk__in=snapshot.values("job")))


def _next_steps(request: HttpRequest) -> list[Link]:
    steps = {
        "view_lifestudy": Link(tr("Compare"), admin_url(LifeStudy, "compare")),
        "view_problem": Link(tr("Problems"), admin_url(Problem)),
    }
    return [link for permission, link in steps.items() if request.user.has_perm(f"maintenance.{permission}")]


def _page_blocks(request: HttpRequest, shown: FleetBlocks) -> list[Block]:
    def tabs(name: str, titles: dict[str, str]) -> tuple[str, Buttons]:
        current = request.GET[name] if request.GET.get(name) in titles else next(iter(titles))
        links = [Link(tr(title), query_with(request, **{name: key}), key == current) for key, title in titles.items()]
        return current, Buttons(links, tabs=True)

    subject, subjects = tabs("rank", SUBJECTS)
    measure, measures = tabs("by", {name: MEASURES[name] for name in shown.measures})
    return [
        *shown.answer(),
        *shown.bad_actors(),
        subjects,
        *([measures] if len(measures.links) > 1 else []),
        *shown.bars(subject, measure),
        Folded(tr("All the figures"), [shown.table(subject, measure)]),
        *shown.trends(),
        *shown.method(),
    ]


def machine_figures(request: HttpRequest, machine: Machine) -> list[Block]:
    try:
        overview = machine_overview(machine)
    except InputError:
        return []
    beside = Link(tr("See it beside its fleet"), admin_url(Machine, "fleet", machine_model=machine.machine_model_id))
    uncounted = [warning for warning in overview.warnings if getattr(warning, "code", "") == "failures_not_in_rates"]
    return [figure_facts(overview), *timeline(machine), Notice(uncounted), Buttons([beside])]
