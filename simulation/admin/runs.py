from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils.translation import gettext_lazy

from reliability_core.admin.results import ResultAdmin
from reliability_core.downloads import WRITERS, report_download
from reliability_core.errors import InputError
from reliability_core.i18n import tr
from reliability_core.links import admin_url, ids_in, link_to
from reliability_core.reports import Block, Buttons, Link, Notice, Report
from reliability_core.reports.stored import staleness
from simulation.admin.base import download_links, no_model_yet
from simulation.admin.lives_grid import LIVES_PERMISSIONS
from simulation.admin.scheme import scheme_html
from simulation.admin.starting import allocation_choices
from simulation.models import SimulationModel, SimulationRun
from simulation.reports.reliabilities import reliability_blocks
from simulation.reports.runs import entries, entry_blocks, run_blocks
from simulation.reports.scheme import run_boxes
from simulation.reports.stored import comparison_report, entry_words, inputs_grid, run_report
from simulation.services import comparisons, runs


class RunForm(forms.ModelForm):  # type: ignore[type-arg]
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["allocation"].widget = forms.Select(choices=[("", tr("The latest")), *allocation_choices()])

    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        if not self.errors:
            try:
                runs.check(self.instance)
            except InputError as error:
                self.add_error(None, forms.ValidationError(str(error).split("\n")))


@admin.register(SimulationRun)
class SimulationRunAdmin(ResultAdmin):
    about = gettext_lazy(
        "Each run draws many machines from a simulation model and gives their life. Build a model first, then run it."
    )
    actions = ["compare_selected"]
    fields = ["model", "trials", "precision", "gamma", "seed", "required_time", "allocation", "name"]
    form = RunForm
    list_display = ["__str__", "model", "job_status", "computed_at", "created_by"]
    list_filter = ["model", "job__status"]
    result_template = "simulation/run.html"
    run_label = gettext_lazy("Run the simulation")
    search_fields = ["name", "model__name"]

    def own_urls(self) -> list[URLPattern]:
        return [
            self.route("compare/", self.compare, "compare"),
            self.route("<int:object_id>/parts/<int:number>/", self.entry, "entry"),
            *super().own_urls(),
        ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).select_related("model")

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        if request.method == "GET" and not SimulationModel.objects.exists():
            self.require(self.has_add_permission(request))
            return self.page(request, "reliability/page.html", tr("Run a simulation"), blocks=no_model_yet(request))
        return super().add_view(request, form_url, extra_context)

    def page_blocks(self, request: HttpRequest, result: SimulationRun) -> list[Block]:
        links = [Link(tr("Open the model"), admin_url(SimulationModel, "overview", result.model_id))]
        if request.user.has_perms(LIVES_PERMISSIONS):
            links.append(Link(tr("Edit the lives"), admin_url(SimulationModel, "lives", result.model_id)))
        if earlier := result.model.runs.filter(pk__lt=result.pk).exclude(computed_at=None).values("pk").first():
            url = admin_url(SimulationRun, "compare", runs=[earlier["pk"], result.pk])
            links.append(Link(tr("Compare with the run before"), url))
        figures = run_blocks(result.result, lambda number: admin_url(SimulationRun, "entry", result.pk, number))
        answer, *rest = (*reliability_blocks(result.result), *figures)
        return [answer, Notice(result.result["warnings"]), Buttons(links), *rest]

    def page_context(self, request: HttpRequest, result: SimulationRun) -> dict[str, object]:
        boxes = run_boxes(result.result, lambda number: admin_url(SimulationRun, "entry", result.pk, number))
        return {"scheme": scheme_html(boxes), "inputs": [inputs_grid(result)]}

    def report(self, result: SimulationRun) -> Report:
        return run_report(result)

    def file_report(self, result: SimulationRun, extension: str, compared_with: None = None) -> Report:
        return run_report(result, every_curve=extension == "xlsx")

    def again(self, request: HttpRequest, object_id: int) -> HttpResponse:
        self.require(self.has_add_permission(request))
        try:
            runs.check(self.fetch(request, object_id))
        except InputError as error:
            messages.error(request, tr("It cannot be run again. {error:words}", error=error))
            return redirect(admin_url(SimulationRun, "change", object_id))
        return super().again(request, object_id)

    def entry(self, request: HttpRequest, object_id: int, number: int) -> HttpResponse:
        run = self.fetch(request, object_id)
        if run.computed_at is None or number >= len(every := entries(run.result)):
            raise Http404("The run has no such part.")
        blocks = [*staleness(run), *entry_blocks(run.result, every[number], entry_words(run, number))]
        return self.page(request, "reliability/page.html", every[number]["name"], blocks=blocks, parent=link_to(run))

    @admin.action(description=gettext_lazy("Compare the selected runs"), permissions=["view"])
    def compare_selected(self, request: HttpRequest, selected: QuerySet[SimulationRun]) -> HttpResponse:
        ids = list(selected.order_by("pk").values_list("pk", flat=True)[: comparisons.MAX_COMPARED + 1])
        return redirect(admin_url(SimulationRun, "compare", runs=ids))

    def compare(self, request: HttpRequest) -> HttpResponseBase:
        self.require(self.has_view_permission(request))
        ids = ids_in(*request.GET.getlist("runs"))
        try:
            report = comparison_report(comparisons.runs_to_compare(ids))
        except InputError as error:
            messages.error(request, str(error))
            return redirect(admin_url(SimulationRun))
        if (extension := request.GET.get("as", "")) in WRITERS:
            return report_download(report, extension)
        tools = download_links(admin_url(SimulationRun, "compare", runs=ids))
        return self.page(request, "reliability/page.html", report.title, blocks=report.blocks, tools=tools)
