"""The fleet page."""

import datetime
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponseBase
from django.urls import URLPattern

from maintenance.models import LifeStudy, Machine, Problem, Site
from maintenance.models.history.machines import models_with_machines, not_before_1901
from maintenance.reports.life_data.fleet import MEASURES, SUBJECTS, FleetBlocks, figure_facts, timeline
from maintenance.services.life_data.fleet_overview import Scope, fleet_overview, last_date, machine_overview
from reliability_core.admin.base import PagesAdmin
from reliability_core.downloads import WRITERS, report_download
from reliability_core.errors import InputError
from reliability_core.i18n import localized, tr
from reliability_core.links import admin_url
from reliability_core.reports import Block, Buttons, Folded, Link, Notice, Report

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
        """A period counts back from the log's last date, so that an old log still shows something."""
        chosen, asked = super().scope(), self.cleaned_data
        first, end = asked["first"], asked["last"] or last_date(chosen.machines())
        if not first and end and asked["days"]:
            first = end - datetime.timedelta(int(asked["days"]) - 1)
        return Scope(chosen.machine_model, chosen.site, first, asked["last"])


def query_with(request: HttpRequest, **changed: str) -> str:
    query = request.GET.copy()
    for name, value in changed.items():
        query[name] = value
    return f"?{query.urlencode()}"


def download_links(request: HttpRequest) -> list[Link]:
    return [Link(kind.upper(), query_with(request, download=kind)) for kind in WRITERS]


def download(request: HttpRequest, report: Report) -> HttpResponseBase:
    if request.GET["download"] not in WRITERS:
        raise Http404("There is no such report.")
    return report_download(report, request.GET["download"])


class FleetPage(PagesAdmin):
    def own_urls(self) -> list[URLPattern]:
        return [self.route("fleet/", self.fleet, "fleet"), *super().own_urls()]

    def fleet(self, request: HttpRequest) -> HttpResponseBase:
        self.require(self.has_view_permission(request) and request.user.has_perm("maintenance.view_failurerecord"))
        form, title = FleetForm(request.GET), tr("The fleet")
        blocks: list[Block] = []
        tools: list[Link] = []
        try:
            if form.is_valid():
                scope, in_file = form.scope(), "download" in request.GET
                opens = request.user.has_perm("maintenance.add_problem") and not in_file
                shown = FleetBlocks(fleet_overview(scope), scope, opens)
                if in_file:
                    chosen = ", ".join(str(row) for row in (scope.machine_model, scope.site) if row)
                    return download(request, Report(title, shown.everything(), chosen))
                blocks, tools = _page_blocks(request, shown), _next_steps(request) + download_links(request)
        except InputError as refusal:
            blocks = [Notice([localized(refusal)])]
        return self.page(request, "maintenance/question.html", title, form=form, blocks=blocks, tools=tools)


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
