"""A store's issues and returns, as its own system lists them."""

from collections.abc import Iterable

from maintenance.methods.history.slips import stray_dates
from maintenance.methods.stock.issues import Issue, IssueHistory
from maintenance.readers.history import log_columns
from maintenance.readers.history.log_words import SAP_MOVEMENT_TYPES, Movement
from maintenance.readers.spares import parts
from maintenance.readers.stock import columns
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.tables import Field, Table
from reliability_core.tables.headings import fold

_WORDS = {
    Movement.ISSUE: "issue,issued,goods issue,consumption,выдача,расход",
    Movement.RETURN: "return,returned,возврат",
    Movement.IN_STORES: "transfer,transferred,move,moved,receipt,received,goods receipt,count,counted,adjustment,"
    "ordered,scrap,curbaladj,pcountadj,recbaladj,перемещение,приход,инвентаризация",
}
_MEANINGS = {word: movement for movement, words in _WORDS.items() for word in words.split(",")} | SAP_MOVEMENT_TYPES
_DATE = next(field for field in log_columns.FIELDS if field.name == "date")
FIELDS = (
    next(field for field in parts.FIELDS if field.name == "part"),
    Field("date", ("issue date", "posting date", "budat", "transdate", *_DATE.aliases), _DATE.pattern),
    Field("quantity", ("qty", "issued", "quantity issued", "menge", "количество")),
    Field("movement", ("movement type", "transaction type", "issuetype", "bwart", "type", "kind", "операция")),
    columns.SITE,
)


def parse_issues(table: Table, known_parts: Iterable[str]) -> IssueHistory:
    """The issues of the known parts, under their spelling. Raises InputError for bad rows."""
    table.require("part")
    table.require("date")
    names, moments = table.texts("part", 200), table.moments("date")
    quantities, sites = _quantities(table), columns.site_names(table)
    for index, (name, moment) in enumerate(zip(names, moments, strict=True)):
        if not table.is_bad(index) and (not moment or (quantities[index] and not name)):
            table.reject(index, Message("cell_empty"), "part" if moment else "date")
    table.raise_for_bad_rows()
    spelling = {fold(part): part for part in known_parts}
    # Rows that a filter leaves out still show that the store was watched.
    days = [moment.toordinal() if moment else 0 for moment in moments]
    believed = _believed(table, days)
    rows = [
        (spelling.get(fold(name), name), Issue(day, quantity, site))
        for name, day, quantity, site, chosen in zip(names, days, quantities, sites, table.passing(), strict=True)
        if chosen and quantity and day in believed
    ]
    strangers = dict.fromkeys(part for part, _ in rows if fold(part) not in spelling)
    if strangers:
        table.warnings.append(Message("issues_of_unlisted_parts", parts=name_list(strangers)))
    return IssueHistory.of(rows, [day for day in days if day in believed])


def _believed(table: Table, days: list[int]) -> set[int]:
    """One date in the wrong decade would spread the issues over years in which the store was not watched."""
    by_row = dict(zip(table.row_numbers, days, strict=True))
    strays = stray_dates(by_row)
    for fault in dict.fromkeys(strays.values()):
        rows = [row for row, own in strays.items() if own == fault]
        table.warnings.append(Message("rows_with_stray_date", rows=name_list(rows, 100), fault=fault))
    return set(days) - {by_row[row] for row in strays}


def _quantities(table: Table) -> list[int]:
    """Positive for an issue, negative for a return, and 0 for any other movement."""
    amounts = table.numbers("quantity", least=-columns.MAX_STOCK, most=columns.MAX_STOCK)
    units = [1 if amount is None else columns.whole_units(amount) for amount in amounts]
    movements = table.choices("movement", _MEANINGS, "issue, return, transfer, receipt")
    if any(amount and not amount.is_integer() for amount in amounts):
        table.warnings.append(Message("fractions_rounded_up"))
    if not table.has("movement") and 2 * sum(count < 0 for count in units) > max(len(units), 2):
        raise InputError(Message("issues_mostly_negative", name=table.name))
    issued = [count for count, movement in zip(units, movements, strict=True) if movement is Movement.ISSUE]
    # Some systems write what leaves the store as negative.
    sign = -1 if 2 * sum(count < 0 for count in issued) > len(issued) else 1
    return [
        0 if movement is Movement.IN_STORES else -abs(count) if movement is Movement.RETURN else sign * count
        for count, movement in zip(units, movements, strict=True)
    ]
