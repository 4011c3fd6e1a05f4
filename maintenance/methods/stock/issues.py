"""What has left a store, day by day."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from maintenance.methods.history.log import EVENT_KINDS, FleetLog
from maintenance.methods.stock.items import StockItem
from reliability_core.errors import InputError
from reliability_core.i18n import Message


class Issue(NamedTuple):
    # A date's ordinal.
    day: int
    # A return is negative.
    quantity: int
    site: str = ""


@dataclass(frozen=True)
class IssueHistory:
    """Every part is watched from `first_day` to `last_day`, both counted. Each part's rows are in order of time."""

    first_day: int
    last_day: int
    rows: Mapping[str, Sequence[Issue]]

    @classmethod
    def of(cls, rows: Iterable[tuple[str, Issue]], days: Sequence[int]) -> Self:
        """`days` are all on which the store is known to have been watched."""
        if not days:
            raise InputError(Message("no_dated_issues"))
        by_part: dict[str, list[Issue]] = {}
        # A day's returns come after its issues, whichever way the file is sorted.
        for part, issue in sorted(rows, key=lambda row: (row[1].day, row[1].quantity < 0)):
            by_part.setdefault(part, []).append(issue)
        return cls(min(days), max(days), by_part)

    @classmethod
    def of_log(cls, log: FleetLog, site_of: Mapping[str, str] | None = None) -> Self:
        """Every dated event that took a spare. `site_of` is by machine."""
        dated = [(m.name, e, int(e.day)) for m in log.machines for e in m.entries if e.day is not None]
        rows = (
            (entry.part, Issue(day, entry.quantity, (site_of or {}).get(machine, "")))
            for machine, entry, day in dated
            if entry.kind in EVENT_KINDS and entry.takes_spare and entry.part
        )
        return cls.of(rows, [day for _, _, day in dated])

    @property
    def days(self) -> int:
        return self.last_day - self.first_day + 1

    def until(self, day: int) -> Self:
        rows = {part: [issue for issue in own if issue.day <= day] for part, own in self.rows.items()}
        return type(self)(self.first_day, day, rows)

    def issues(self, part: str, site: str | None = None) -> list[Issue]:
        """At one site or at all, with each return taken off the issue that it undoes."""
        kept: list[Issue] = []
        for row in self.rows.get(part, ()):
            if site is not None and row.site.casefold() != site.casefold():
                continue
            if row.quantity > 0:
                kept.append(row)
            else:
                _cancel(kept, -row.quantity)
        return kept


def _cancel(issues: list[Issue], returned: int) -> None:
    while returned and issues:
        last = issues.pop()
        if last.quantity > returned:
            issues.append(last._replace(quantity=last.quantity - returned))
        returned = max(returned - last.quantity, 0)


def by_part(items: Iterable[StockItem]) -> dict[str, list[StockItem]]:
    grouped: dict[str, list[StockItem]] = {}
    for item in items:
        grouped.setdefault(item.part, []).append(item)
    return grouped
