from typing import Any

from django.contrib import admin
from django.core.paginator import Paginator
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import URLPattern
from django.utils.translation import gettext_lazy

from maintenance.admin.history.checks import checks_link
from maintenance.admin.history.fleet_results import HorizonResultAdmin
from maintenance.models import Backtest, Machine, PlanLine, PlannedChange, SparesPlan, StockMovement, Term
from maintenance.reports.spares.plan_answer import largest_orders, plan_answer
from maintenance.reports.spares.plan_lines import demand_bars, line_blocks
from maintenance.reports.spares.plans import budget_chart, budget_note, line_notes, plan_facts, plan_report
from maintenance.reports.spares.rules import rule_cells, rule_headings, rules_note
from reliability_core.i18n import tr
from reliability_core.links import admin_url, link_to
from reliability_core.reports import Block, Buttons, Link, Notice, Report
from reliability_core.reports.stored import staleness

_LINES_A_PAGE = 50
_SKETCH_BARS, _SKETCH_WIDTH, _SKETCH_HEIGHT = 28, 120, 30


def _sketch(line: PlanLine) -> dict[str, Any] | None:
    """The demand distribution as the rectangles of a small inline chart."""
    bars = demand_bars(line, _SKETCH_BARS)
    if not bars or line.stock is None:
        return None
    step, top = _SKETCH_WIDTH / max(len(bars), 8), max(chance for _, chance in bars)
    shapes = [
        {"x": n * step, "height": max(_SKETCH_HEIGHT * chance / top, 0.6), "short": start > line.stock}
        for n, (start, chance) in enumerate(bars)
    ]
    cut = step * sum(start <= line.stock for start, _ in bars) - 0.1 * step
    return {"bars": shapes, "width": 0.8 * step, "cut": cut, "least": bars[0][0], "most": bars[-1][0]}


@admin.register(SparesPlan)
class SparesPlanAdmin(HorizonResultAdmin):
    about = gettext_lazy(
        "A plan says how many of each part a season or a voyage needs, with no resupply. Upload a failure log first."
    )
    fields = ["site", "machine_models", "horizon", "horizon_unit", "confidence", "budget", "drift", "as_of", "name"]
    list_display = ["__str__", "job_status", "computed_at", "created_by"]
    list_filter = ["job__status"]
    result_template = "maintenance/plan.html"
    run_label = gettext_lazy("Run the plan")
    search_fields = ["name"]

    def own_urls(self) -> list[URLPattern]:
        return [self.route("<int:object_id>/part/<int:part_id>/", self.line, "line"), *super().own_urls()]

    def page_blocks(self, request: HttpRequest, result: SparesPlan) -> list[Block]:
        steps = checks_link(request)
        if request.user.has_perm("maintenance.view_stockmovement"):
            steps.append(Link(tr("With resupply: order this week"), admin_url(StockMovement, "order")))
        unconfirmed = any(getattr(line, "code", "") == "terms_unconfirmed" for line in result.result["warnings"])
        if unconfirmed and request.user.has_perm("maintenance.change_term"):
            steps.append(Link(tr("Review the terms"), admin_url(Term, "review")))
        if result.result["silences"] and request.user.has_perm("maintenance.change_machine"):
            steps.append(Link(tr("Review the inactive machines"), admin_url(Machine, "silent", plan=result.pk)))
        if request.user.has_perm("maintenance.add_plannedchange"):
            steps.append(Link(tr("Add machines to buy or retire"), admin_url(PlannedChange)))
        if request.user.has_perm("maintenance.add_backtest"):
            same = {name: getattr(result, name) for name in ("horizon", "horizon_unit", "confidence")}
            same |= {"site": result.site_id} if result.site_id else {}
            models = ",".join(str(model.pk) for model in result.scope())
            steps.append(Link(tr("Test it on past history"), admin_url(Backtest, "add", machine_models=models, **same)))
        return [plan_answer(result), Notice(result.result["warnings"]), *largest_orders(result), Buttons(steps)]

    def page_context(self, request: HttpRequest, result: SparesPlan) -> dict[str, object]:
        query, only_orders = request.GET.get("q", "").replace("\0", "").strip(), "orders" in request.GET
        lines = result.lines.select_related("part").defer("evidence")
        lines = lines.filter(Q(part__number__icontains=query) | Q(part__name__icontains=query))
        page = Paginator(lines.filter(order__gt=0) if only_orders else lines, _LINES_A_PAGE).get_page(
            request.GET.get("page")
        )
        rows = [
            {
                "line": line,
                "sketch": _sketch(line),
                "rules": list(zip(rule_headings(), rule_cells(line.rules), strict=True)),
                "notes": line_notes(line),
            }
            for line in page
        ]
        return {
            "facts": [plan_facts(result)],
            "page": page,
            "rows": rows,
            "query": query,
            "only_orders": only_orders,
            "rule_headings": rule_headings(),
            "rules_note": rules_note(),
            "budget_note": budget_note(),
            "budget": budget_chart(result),
        }

    def report(self, result: SparesPlan) -> Report:
        return plan_report(result)

    def line(self, request: HttpRequest, object_id: int, part_id: int) -> HttpResponse:
        plan = self.fetch(request, object_id)
        line = get_object_or_404(plan.lines, part_id=part_id)
        blocks = [*staleness(plan), *line_blocks(line)]
        return self.page(request, "reliability/page.html", str(line), blocks=blocks, parent=link_to(plan))
