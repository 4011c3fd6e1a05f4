from typing import Any

from django.apps import apps
from django.contrib import admin, messages
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils.translation import gettext_lazy

from allocation.admin.result_tree import ResultTree
from allocation.methods.lines import Line
from allocation.models import AllocationStudy, ItemInputs
from allocation.reports import cells, comparison, findings, tree_table
from allocation.reports.studies import opening_blocks, study_report
from allocation.services import lines
from allocation.services.pairs import StoredPairs
from reliability_core.admin.results import ResultAdmin
from reliability_core.admin.tree_tables import wants_rows_only
from reliability_core.collector import collector_paused
from reliability_core.downloads import WRITERS
from reliability_core.i18n import tr, tr_as
from reliability_core.links import admin_url, ids_in, link_to
from reliability_core.models import MachineModel
from reliability_core.reports import Block, Folded, Link, Paragraph, Report

_ROWS_A_PAGE = 50
_MAX_TO_COMPARE_WITH = 50


@admin.register(AllocationStudy)
class AllocationStudyAdmin(ResultAdmin):
    about = gettext_lazy(
        "A study shares a machine's reliability target among its parts. First give the machine model a product tree "
        "with costs, or import a bill of materials."
    )
    actions = ["compare_selected"]
    change_list_template = "allocation/study_list.html"
    fieldsets = [
        (None, {"fields": ["machine_model", "target", "rule", "required_time"]}),
        (
            gettext_lazy("Or work the time out"),
            {
                "description": gettext_lazy(
                    "Required time = service life × share of the year × 24 hours × share of the day × duty."
                ),
                "fields": ["service_life", "service_life_unit", "year_use", "day_use", "duty", "usage_per_hour"],
            },
        ),
        (
            gettext_lazy("Lives and reliability data"),
            {"fields": ["distribution", "cv", "use_field_data", "use_part_prices", "name"]},
        ),
    ]
    list_display = ["__str__", "target", "rule", "job_status", "computed_at", "created_by"]
    list_filter = ["machine_model", "rule", "job__status"]
    result_template = "allocation/study.html"
    run_label = gettext_lazy("Allocate")
    search_fields = ["name", "machine_model__name"]

    def own_urls(self) -> list[URLPattern]:
        return [
            self.route("<int:object_id>/items/", self.items, "items"),
            self.route("<int:object_id>/compare/", self.compare, "compare"),
            *super().own_urls(),
        ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).select_related("machine_model")

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        field: Any = super().formfield_for_foreignkey(db_field, request, **kwargs)
        # The required time is in this unit.
        field.label_from_instance = lambda model: tr_as(
            "machine model", "{model}, in {unit:words}", model=model, unit=model.usage_unit
        )
        field.help_text = tr("It needs a product tree. If yours is not listed, first import its bill of materials.")
        return field

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        # A copy under the same name could not be told from its original.
        return super().get_changeform_initial_data(request) | {"name": ""}

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        # The admin would load and list every line.
        names = [str(study) for study in objs]
        return names, {str(self.opts.verbose_name_plural): len(names)}, set(), []

    def computed(self, request: HttpRequest, object_id: object) -> AllocationStudy:
        study: AllocationStudy = self.fetch(request, object_id)
        if study.computed_at is None:
            raise Http404("The study has no result.")
        return study

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        if wants_rows_only(request):
            study = self.computed(request, object_id)
            return ResultTree(request, study, lines.outline_of(study)).rows_response()
        response: Any = super().change_view(request, object_id, form_url, extra_context)
        response.context_data["tools"] += self._model_tools(request, response.context_data["subject"].machine_model)
        response.context_data["tools"] += _simulate_link(request, response.context_data["subject"])
        return response  # type: ignore[no-any-return]

    def _model_tools(self, request: HttpRequest, model: MachineModel) -> list[Link]:
        tools = {
            "allocation.view_iteminputs": Link(tr("Costs and inputs"), admin_url(ItemInputs, "sheet", model.pk)),
            "reliability_core.view_item": Link(tr("Product tree"), admin_url(MachineModel, "tree", model.pk)),
        }
        return [link for permission, link in tools.items() if request.user.has_perm(permission)]

    def page_blocks(self, request: HttpRequest, result: AllocationStudy) -> list[Block]:
        named = lines.at(result, (*result.result["largest_assemblies"], *result.result["largest_parts"]))
        opening = opening_blocks(result, link_to(result.machine_model, "overview"))
        return [*opening, *findings.spending_charts(result.result, named)[:1]]

    def page_context(self, request: HttpRequest, result: AllocationStudy) -> dict[str, object]:
        summary, name = result.result, _naming(result)
        named = lines.at(result, (position for kind in findings.LISTS for position in summary[kind]))
        short = [named[position] for position in summary["shortfalls"]]
        parts = lines.read(result.lines.filter(units=0)[:_ROWS_A_PAGE])
        others = self.get_queryset(request).exclude(computed_at=None).exclude(pk=result.pk)
        reveal = ids_in(request.GET.get("show"))
        outline = lines.outline_of(result) if reveal else lines.opening_outline(result)
        return {
            "tree": ResultTree(request, result, outline).html(reveal),
            "tree_note": tree_table.note(),
            "shares": findings.spending_charts(summary, named)[1:],
            "achievement": findings.achievement_blocks(summary, short, name),
            "more_shortfalls": summary["shortfall_count"] > len(short),
            "design": [
                *findings.critical_grid(summary, named, name),
                Folded(
                    tr("Required life of each part"),
                    [findings.lives_grid("", summary, parts, name, findings.lives_note())],
                ),
            ],
            "more_parts": summary["part_count"] > len(parts),
            "others": others.filter(machine_model=result.machine_model)[:_MAX_TO_COMPARE_WITH],
        }

    def file_report(
        self, result: AllocationStudy, extension: str, compared_with: AllocationStudy | None = None
    ) -> Report:
        printed = extension == "pdf"
        if compared_with is None:
            return study_report(result, printed=printed)
        with collector_paused():
            pairs = lines.compare(result, compared_with)
            return comparison.comparison_report(result, compared_with, pairs, printed=printed)

    def items(self, request: HttpRequest, object_id: int) -> HttpResponse:
        """The long lists: every part, every shortfall, or what a search finds."""
        study = self.computed(request, object_id)
        words, only_short = request.GET.get("q", "").replace("\0", "").strip(), "short" in request.GET
        rows = lines.shortfalls(study) if only_short else lines.matching(study, words)
        page = Paginator(rows if only_short or words else rows.filter(units=0), _ROWS_A_PAGE).get_page(
            request.GET.get("page")
        )
        shown = [Line._make(getattr(row, name) for name in Line._fields) for row in page]
        block: Block = Paragraph(tr("There are none."))
        if shown and only_short:
            block = findings.shortfalls_grid("", shown, len(shown), _naming(study))
        elif shown:
            block = findings.lives_grid("", study.result, shown, _naming(study), findings.lives_note())
        title = (
            tr("Shortfalls")
            if only_short
            else tr("Items that match '{words}'", words=words)
            if words
            else tr("Required life of each part")
        )
        context = {"subject": study, "parent": link_to(study), "blocks": [block], "page": page, "words": words}
        return self.page(request, "allocation/items.html", title, **context)

    def compare(self, request: HttpRequest, object_id: int) -> HttpResponseBase:
        first, second = self.computed(request, object_id), self.computed(request, request.GET.get("with"))
        if (extension := request.GET.get("as", "")) in WRITERS:
            return self.deliver(request, first, extension, compared_with=second)
        by_change = request.GET.get("order") == "change"
        pairs = StoredPairs(first, second, by_change=by_change)
        page = Paginator(pairs, 2 * _ROWS_A_PAGE).get_page(request.GET.get("page"))
        tools = [
            Link(kind.upper(), admin_url(self.model, "compare", first.pk, **{"with": second.pk, "as": kind}))
            for kind in WRITERS
        ]
        return self.page(
            request,
            "allocation/comparison.html",
            tr("Comparison"),
            parent=link_to(first),
            tools=tools,
            blocks=comparison.overview_blocks(first, second, pairs),
            pairs=[comparison.pairs_grid(first, second, list(page))],
            page=page,
            by_change=by_change,
        )

    @admin.action(description=gettext_lazy("Compare the two selected studies"), permissions=["view"])
    def compare_selected(self, request: HttpRequest, selected: QuerySet[AllocationStudy]) -> HttpResponse | None:
        chosen = list(selected.order_by("pk")[:3])
        if len(chosen) != 2 or not all(study.computed_at for study in chosen):
            messages.error(request, tr("Select exactly two studies that have a result."))
            return None
        return redirect(admin_url(self.model, "compare", chosen[0].pk, **{"with": chosen[1].pk}))


def _simulate_link(request: HttpRequest, study: AllocationStudy) -> list[Link]:
    if not (study.computed_at and apps.is_installed("simulation")):
        return []
    url = admin_url(apps.get_model("simulation.SimulationModel"), "start", allocation=study.pk)
    return [Link(tr("Simulate this design"), url)] if request.user.has_perm("simulation.add_simulationmodel") else []


def line_url(study_id: int, position: int) -> str:
    return f"{admin_url(AllocationStudy, 'change', study_id, show=position)}#item-{position}"


def _naming(study: AllocationStudy) -> findings.Naming:
    return lambda line: Link(cells.title_of(line), line_url(study.pk, line.position))
