"""A plain history of issues: a part, a date and a quantity on each row, and no machine."""

from maintenance.methods.history.issues import ISSUE, STORE
from maintenance.methods.history.log import EVENT_KINDS, Kind
from maintenance.readers.history.log_row import LogRow
from reliability_core.tables import Table


def is_history_of_issues(table: Table) -> bool:
    return all(map(table.has, ("part", "date", "quantity"))) and not any(map(table.has, ("machine", "meter")))


def as_issue(row: LogRow) -> LogRow:
    if row.kind not in EVENT_KINDS:
        return row._replace(machine=STORE)
    # A row that took nothing is no failure.
    kind = Kind.PREVENTIVE if row.replaced is False else row.kind
    return row._replace(machine=STORE, repair=ISSUE.name, kind=kind, position="")
