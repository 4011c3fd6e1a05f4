"""Where each stored part's demand comes from: imported issues, the failure log, or the movements booked here."""

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from django.utils import timezone

from maintenance.methods.history.issues import ISSUE
from maintenance.methods.history.log import EVENT_KINDS, FleetLog
from maintenance.methods.stock.estimates import REVIEW_DAYS
from maintenance.methods.stock.issues import Issue, IssueHistory
from maintenance.methods.stock.items import DEPOT, StockItem
from maintenance.models import ConsequenceCategory, Machine, StockMovement, StoreSettings
from maintenance.services.history.fleets import stored_log

Kind = StockMovement.Kind
# From this long on, the ledger alone is a better guide than an import that ended before it began.
_LEDGER_STANDS_ALONE_DAYS = 365


@dataclass(frozen=True)
class DemandSources:
    # Of the real machines.
    log: FleetLog
    issues: IssueHistory | None
    # The parts whose demand is forecast from the log.
    logged: frozenset[str]
    site_of: dict[str, str]

    @classmethod
    def read(cls, as_of: datetime.date | None) -> Self:
        whole = stored_log(Machine.objects.all())
        is_store = {m.name: any(entry.repair == ISSUE.name for entry in m.entries) for m in whole.machines}
        log, stores = (
            _only(whole, {name for name in is_store if is_store[name] is wanted}) for wanted in (False, True)
        )
        site_of = dict(Machine.objects.exclude(site=None).values_list("serial", "site__name"))
        imported = IssueHistory.of_log(stores, site_of) if stores.machines else None
        logged = frozenset(part for layout in log.layouts.values() for part in layout) - set(
            imported.rows if imported else ()
        )
        issues = _joined(imported, _ledger())
        if issues and as_of:
            issues = (
                issues.until(min(as_of.toordinal(), issues.last_day)) if as_of.toordinal() >= issues.first_day else None
            )
        return cls(log, issues if issues and issues.days >= REVIEW_DAYS else None, logged, site_of)

    def split(self, items: Sequence[StockItem]) -> tuple[list[StockItem], list[StockItem]]:
        """The items that the log speaks for, and the others."""
        return [i for i in items if i.part in self.logged], [i for i in items if i.part not in self.logged]

    def issues_for(self, items: Sequence[StockItem]) -> IssueHistory | None:
        """An issue at a site that does not stand apart for its part was the main store's."""
        known = {item.key for item in items}
        return self.issues and replace(
            self.issues,
            rows={
                part: [row if (part, row.site) in known else row._replace(site=DEPOT) for row in rows]
                for part, rows in self.issues.rows.items()
            },
        )

    def with_category_defaults(self, items: Sequence[StockItem]) -> list[StockItem]:
        """The event-weighted downtime cost and the highest fill target, for parts that have none of their own."""
        rows = ConsequenceCategory.objects.values_list("name", "downtime_cost", "fill_rate")
        costs = {name: cost for name, cost, _ in rows if cost is not None}
        targets = {name: target for name, _, target in rows if target is not None}
        seen: dict[str, Counter[str]] = {}
        for machine in self.log.machines if costs or targets else ():
            for entry in machine.entries:
                if entry.kind in EVENT_KINDS and entry.takes_spare:
                    seen.setdefault(entry.part, Counter())[entry.consequence] += 1

        def completed(item: StockItem, counts: Counter[str]) -> StockItem:
            if item.downtime_cost is None and (priced := sum(counts[name] for name in costs)):
                item = replace(item, downtime_cost=sum(counts[name] * costs[name] for name in costs) / priced)
            highest = max((targets[name] for name in counts if name in targets), default=None)
            return replace(item, fill_rate=item.fill_rate or highest)

        return [completed(item, seen[item.part]) if item.part in seen else item for item in items]


def _only(log: FleetLog, names: set[str]) -> FleetLog:
    machines = [machine for machine in log.machines if machine.name in names]
    models = {machine.model for machine in machines}
    return replace(
        log, machines=machines, layouts={model: own for model, own in log.layouts.items() if model in models}
    )


def _ledger() -> IssueHistory | None:
    """Only where the stock is kept here does the lack of a movement show a lack of demand."""
    if not StoreSettings.current().keeps_stock:
        return None
    booked = StockMovement.objects.filter(kind__in=[Kind.ISSUED, Kind.RETURNED]).order_by("id")
    rows = [
        (part, Issue(date.toordinal(), quantity if kind == Kind.ISSUED else -quantity, site or ""))
        for part, date, kind, quantity, site in booked.values_list(
            "part__number", "date", "kind", "quantity", "site__name"
        )
    ]
    return (
        IssueHistory.of(rows, [timezone.localdate().toordinal(), *(issue.day for _, issue in rows)]) if rows else None
    )


def _joined(imported: IssueHistory | None, ledger: IssueHistory | None) -> IssueHistory | None:
    if not (imported and ledger):
        return imported or ledger
    # Nobody watched the gap between the two, so it must not count as days with no demand.
    if ledger.first_day > imported.last_day + REVIEW_DAYS:
        return ledger if ledger.days >= _LEDGER_STANDS_ALONE_DAYS else imported
    rows = [(part, row) for part, own in imported.rows.items() for row in own]
    rows += [(part, row) for part, own in ledger.rows.items() for row in own if row.day > imported.last_day]
    return IssueHistory.of(rows, [imported.first_day, imported.last_day, ledger.last_day])
