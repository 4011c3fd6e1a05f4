from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy

from maintenance.admin.history.fleet_results import HorizonResultAdmin
from maintenance.models import Backtest
from maintenance.reports.spares.backtests import backtest_blocks, part_chart
from maintenance.reports.spares.plans import backtest_report
from reliability_core.i18n import tr
from reliability_core.reports import Block, Facts, Report


@admin.register(Backtest)
class BacktestAdmin(HorizonResultAdmin):
    about = gettext_lazy(
        "A backtest plans from past dates and compares each plan with what happened. It needs a log at least two "
        "horizons long."
    )
    fields = ["site", "machine_models", "horizon", "horizon_unit", "confidence", "cuts", "as_of", "name"]
    list_display = ["__str__", "job_status", "computed_at", "created_by"]
    result_template = "maintenance/backtest.html"
    run_label = gettext_lazy("Run the backtest")
    search_fields = ["name"]

    def page_blocks(self, request: HttpRequest, result: Backtest) -> list[Block]:
        facts = Facts(
            [(tr("Horizon"), result.horizon_label), (tr("Machine models"), ", ".join(result.result["machine_models"]))]
        )
        return [facts, *backtest_blocks(result.result)]

    def page_context(self, request: HttpRequest, result: Backtest) -> dict[str, object]:
        part = request.GET.get("part", "")
        parts = sorted({trial["part"] for trial in result.result["trials"]})
        return {"parts": parts, "part": part, "part_blocks": part_chart(result.result, part)}

    def report(self, result: Backtest) -> Report:
        return backtest_report(result)
