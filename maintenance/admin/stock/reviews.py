from typing import Any

from django.contrib import admin, messages
from django.core.paginator import Paginator
from django.db.models import Q
from django.db.models.functions import Abs
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from maintenance.models import StockMovement, StockReview, StoreSettings
from maintenance.reports.stock import reviews as blocks
from maintenance.reports.stock.tables import policy_note, policy_text
from maintenance.services.stock import exports, reviews
from reliability_core.admin.results import ResultAdmin
from reliability_core.downloads import table_download
from reliability_core.i18n import tr, tr_plural
from reliability_core.links import admin_url, ids_in
from reliability_core.reports import Block, Buttons, Link, Report

_LINES_A_PAGE = 50
_SYSTEMS = {"sap": "SAP", "maximo": "Maximo"}


@admin.register(StockReview)
class StockReviewAdmin(ResultAdmin):
    about = gettext_lazy(
        "A review proposes each part's min and max, for a store that is resupplied. It needs costs and lead times."
    )
    fields = ["fill_rate", "overall", "budget", "holding_rate", "replay_days", "drift", "as_of", "name"]
    list_display = ["__str__", "job_status", "computed_at", "created_by"]
    result_template = "maintenance/review.html"
    run_label = gettext_lazy("Run the review")
    search_fields = ["name"]

    def own_urls(self) -> list[URLPattern]:
        return [
            self.route("<int:object_id>/accept/", require_POST(self.accept), "accept"),
            self.route("<int:object_id>/settings/<slug:convention>.csv", self.settings_file, "settings"),
            *super().own_urls(),
        ]

    def report(self, result: StockReview) -> Report:
        return blocks.review_report(result, StoreSettings.current().currency)

    def page_blocks(self, request: HttpRequest, result: StockReview) -> list[Block]:
        currency = StoreSettings.current().currency
        return [
            *blocks.summary_blocks(result, currency),
            *blocks.replay_blocks(result),
            *blocks.curve_chart(result, currency),
        ]

    def page_context(self, request: HttpRequest, result: StockReview) -> dict[str, object]:
        query, currency = request.GET.get("q", "").replace("\0", "").strip(), StoreSettings.current().currency
        lines = result.lines.select_related("part", "site").order_by(Abs("investment_change").desc(), "id")
        lines = lines.filter(Q(part__number__icontains=query) | Q(part__name__icontains=query))
        stores = exports.reviewed_stores(result)

        def in_force(line: Any) -> bool:
            store = stores.get((line.part_id, line.site_id))
            return bool(store and line.policy and (store.part.not_stocked or store.item.present == line.policy))

        found = list(lines)
        shown = found if "all" in request.GET else [line for line in found if not in_force(line)]
        page = Paginator(shown, _LINES_A_PAGE).get_page(request.GET.get("page"))
        rows = [
            {
                "line": line,
                "present": policy_text(line.present_policy),
                "proposed": policy_text(line.policy),
                "in_force": in_force(line),
                "notes": " ".join([*blocks.line_notes(line), blocks.replay_text(line.replay)]),
            }
            for line in page
        ]
        return {
            "page": page,
            "rows": rows,
            "query": query,
            "currency": currency,
            "policy_note": policy_note(),
            "may_accept": request.user.has_perm("reliability_core.change_part"),
            "after": [
                self._next_steps(result),
                blocks.excess_grid(blocks.excess_of(result, found), currency, _LINES_A_PAGE),
            ],
        }

    def _next_steps(self, review: StockReview) -> Buttons:
        links = [Link(tr("Order this week"), admin_url(StockMovement, "order"))]
        for convention, system in _SYSTEMS.items():
            accepted = admin_url(StockReview, "settings", review.pk, convention)
            links.append(Link(tr("Accepted, for {system}", system=system), accepted))
            links.append(Link(tr("All proposals, for {system}", system=system), f"{accepted}?all"))
        return Buttons(links)

    def accept(self, request: HttpRequest, object_id: int) -> HttpResponse:
        self.require(request.user.has_perm("reliability_core.change_part"))
        chosen = None if "all" in request.POST else ids_in(*request.POST.getlist("line"))
        if count := reviews.accept(self.fetch(request, object_id), chosen, request.user):
            messages.success(
                request, tr_plural("{count:,} proposal is accepted.", "{count:,} proposals are accepted.", count)
            )
        else:
            messages.warning(request, tr("Tick the lines first.") if chosen == [] else tr("Nothing was changed."))
        return redirect(admin_url(StockReview, "change", object_id))

    def settings_file(self, request: HttpRequest, object_id: int, convention: str) -> HttpResponseBase:
        review = self.fetch(request, object_id)
        if convention not in exports.CONVENTIONS:
            raise Http404("There is no such convention.")
        table = exports.settings_table(review, convention, accepted_only="all" not in request.GET)
        return table_download(*table, f"min and max for {convention}", "csv")
