from typing import Any

from maintenance.management.stock_command import StockCommand
from maintenance.methods.history.data_quality import data_quality_warnings
from maintenance.methods.history.log import FleetLog, day_date
from maintenance.methods.history.observation import observe
from maintenance.methods.stock.estimates import from_issues, from_log
from maintenance.methods.stock.issues import IssueHistory
from maintenance.methods.stock.items import Measures, StockItem
from maintenance.methods.stock.plans import Estimates, ItemPlan, plan_stock
from maintenance.reports.stock.tables import store_report
from reliability_core.errors import InputError
from reliability_core.i18n import Message, joined

_MAX_WARNINGS_SHOWN = 30
_NO_MEASURES = dict.fromkeys(Measures.__dataclass_fields__)


class Command(StockCommand):
    help = "Choose each part's min and max, and say what to order. Stores nothing."

    def run(self, options: dict[str, Any]) -> None:
        items, source = self.read_inputs(options)
        plan = plan_stock(items, self._estimates(items, source, options), self.settings)
        self.warnings += plan.warnings
        result = {
            **{name: getattr(plan, name) for name in ("investment", "fill_rate", "mean_backorders", "curve")},
            "parts": [_as_json(item) for item in plan.items],
            "warnings": self.warnings,
        }
        own = [joined([line.item.part, line.item.site, text], ": ") for line in plan.items for text in line.warnings]
        if len(own) > _MAX_WARNINGS_SHOWN:
            own[_MAX_WARNINGS_SHOWN:] = [Message("more_lines", count=len(own) - _MAX_WARNINGS_SHOWN)]
        self.show(result, store_report(plan, self.settings), self.warnings + own)

    def _estimates(
        self, items: list[StockItem], source: IssueHistory | FleetLog | None, options: dict[str, Any]
    ) -> Estimates:
        as_of = options["as_of"]
        if isinstance(source, FleetLog):
            fleet = observe(source, as_of)
            self.warnings += [*fleet.warnings, *data_quality_warnings(fleet)]
            return from_log(items, fleet, self.how)
        if source and as_of and as_of.toordinal() < source.first_day:
            raise InputError(Message("as_of_before_log", as_of=as_of, first=day_date(source.first_day)))
        return from_issues(items, source.until(as_of.toordinal()) if as_of else source, self.how) if source else {}


def _as_json(plan: ItemPlan) -> dict[str, Any]:
    return {
        "part": plan.item.part,
        "site": plan.item.site or None,
        "yearly_demand": plan.yearly_demand,
        **(plan.policy._asdict() if plan.policy else {"min": None, "max": None}),
        **{name: getattr(plan, name) for name in ("order", "excess", "dead", "break_even", "basis", "warnings")},
        **(vars(plan.measures) if plan.measures else _NO_MEASURES),
        "present": plan.present,
    }
