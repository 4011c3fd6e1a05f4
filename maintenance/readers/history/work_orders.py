"""The lines of work orders as what happened: no work that was not done, no return, and one record a replacement."""

import datetime
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import compress, pairwise

from maintenance.methods.history.log import EVENT_KINDS, Kind
from maintenance.readers.history import log_words
from maintenance.readers.history.log_row import LogRow
from maintenance.readers.history.log_words import MOVEMENT_WORDS, Movement, Progress
from maintenance.readers.measures import measured_rows
from reliability_core.i18n import Message, name_list
from reliability_core.tables import Table
from reliability_core.tables.headings import plain_word
from reliability_core.tables.values import FLAG_WORDS, cell_text

_LONGEST_ID = 200
_ORDER_HEADING = r"order|^wo|notif|job|заказ|заявк|наряд"


def _note(table: Table, code: str, rows: Iterable[int], **params: object) -> None:
    if numbers := sorted(rows):
        table.warnings.append(Message(code, rows=name_list(numbers), count=len(numbers), **params))


def movements(table: Table) -> list[Movement | None]:
    name = "movement" if table.has("movement") else "event"
    return table.parse(name, lambda cell: MOVEMENT_WORDS.get(plain_word(cell_text(cell))))


def quantities(table: Table) -> list[int]:
    """The spares that each row took. A return is negative."""
    amounts = table.numbers("quantity")
    if not table.has("quantity") and not table.has("movement"):
        return [1] * len(table)
    # Stores book an issue as a loss of stock.
    sign = -1 if sum(a < 0 for a in amounts if a) > max(1, sum(a > 0 for a in amounts if a)) else 1
    if sign < 0:
        table.warnings.append(Message("issues_are_negative", heading=table.heading("quantity")))
    _note(table, "amounts_rounded_up", measured_rows(table, "quantity", amounts))
    counts = []
    returned = [math.floor(abs(amount or 0)) for amount in table.numbers("returned")]
    _note(table, "returns_netted", compress(table.row_numbers, returned))
    for amount, movement, back in zip(amounts, movements(table), returned, strict=True):
        size = int(not back) if amount is None else math.ceil(abs(amount))
        is_return = movement is Movement.RETURN or (movement is not Movement.ISSUE and sign * (amount or 0) < 0)
        counts.append((-size if is_return else size) - back)
    return counts


def work_not_done(table: Table, rows: Sequence[LogRow]) -> set[int]:
    """The numbers of the rows that are cancelled or still to come. They do not even show a machine in service."""
    cancelled = {
        row.number
        for row, progress in (zip(rows, _progress(table), strict=True) if table.has("status") else ())
        if progress is Progress.NOT_DONE
        or (progress is Progress.OPEN and (_is_planned(row) or _is_undated(table, row)))
    }
    described = (row for row in rows if row.description)
    remarked = {row.number for row in described if log_words.CANCELLED_REMARK.match(row.description)} - cancelled
    ways = zip(rows, movements(table), strict=True) if table.has("movement") else ()
    in_stores = {row.number for row, way in ways if way is Movement.IN_STORES}
    left_out = cancelled | remarked | in_stores
    tomorrow = datetime.date.today() + datetime.timedelta(days=1)
    dated = [row for row in rows if row.date and row.number not in left_out]
    end = min(tomorrow, _last_day_of_work([row for row in dated if row.date and row.date <= tomorrow]) or tomorrow)
    future = {row.number for row in dated if row.date and row.date > end}
    _note(table, "rows_cancelled", cancelled, heading=table.heading("status"))
    _note(table, "rows_cancelled", remarked, heading=table.heading("description"))
    _note(table, "rows_planned", future)
    _note(table, "rows_in_stores", in_stores)
    return left_out | future


def _is_undated(table: Table, row: LogRow) -> bool:
    return row.date is None and row.meter is None and row.number not in table.faults


def _is_planned(row: LogRow) -> bool:
    return row.kind in (Kind.PREVENTIVE, Kind.INSPECTION) or (not row.selected and row.kind in EVENT_KINDS)


def _progress(table: Table) -> list[Progress | None]:
    is_flag = table.has("status") and table.contents(table.columns["status"]).says(log_words.CANCELLED_HEADING)
    is_posting = table.has("status") and table.contents(table.columns["status"]).says(log_words.POSTED_HEADING)

    def progress(word: str) -> Progress:
        if is_posting and word in FLAG_WORDS:
            return Progress.DONE if FLAG_WORDS[word] else Progress.NOT_DONE
        if is_flag and word != "done":
            return Progress.NOT_DONE if FLAG_WORDS.get(word, True) else Progress.DONE
        return log_words.progress_of(word)

    return table.parse("status", lambda cell: progress(plain_word(cell_text(cell))))


def _last_day_of_work(rows: Sequence[LogRow]) -> datetime.date | None:
    """An old export's planned orders may be past by now. They stand alone, long after everything else."""
    distinct = {(row.date, row.kind, row.selected): row for row in rows}.values()
    known = max((row.date for row in distinct if row.date and not _is_planned(row)), default=None)
    days = sorted({row.date for row in distinct if row.date})
    longest = 0
    for count, (earlier, later) in enumerate(pairwise(days), start=1):
        gap = (later - earlier).days
        if known and earlier >= known and count >= 10 and gap > max(365, 3 * longest):
            return earlier
        longest = max(longest, gap)
    return None


def _in_order(rows: Iterable[LogRow], later: Callable[[LogRow], bool]) -> list[LogRow]:
    return sorted(rows, key=lambda row: (row.date or datetime.date.min, 0 if row.date else row.meter or 0, later(row)))


def _changed(rows: list[LogRow], changes: dict[int, LogRow]) -> list[LogRow]:
    return [changes.get(row.number, row) for row in rows] if changes else rows


def _as_sighting(row: LogRow) -> LogRow:
    return row._replace(selected=False, kind=Kind.READING, quantity=1)


def net_returns(table: Table, rows: list[LogRow]) -> list[LogRow]:
    """A return undoes an issue of its own order if there is one, and else the machine's latest before it."""
    returns = [row for row in rows if row.quantity < 0]
    returned = {(row.machine, row.part) for row in returns}
    issues: dict[tuple[str, str], list[LogRow]] = {}
    changes, unmatched = {row.number: _as_sighting(row) for row in returns}, []
    concerned = (row for row in rows if returned and row.is_record and (row.machine, row.part) in returned)
    for row in _in_order(concerned, lambda row: row.quantity < 0):
        earlier = issues.setdefault((row.machine, row.part), [])
        if row.quantity > 0:
            earlier += [row] if row.replaced is not False else []
            continue
        owed = -row.quantity
        while owed and earlier:
            place = next((n for n in reversed(range(len(earlier))) if earlier[n].id == row.id), len(earlier) - 1)
            issue = earlier.pop(place)
            left, owed = max(issue.quantity - owed, 0), max(owed - issue.quantity, 0)
            changes[issue.number] = issue._replace(quantity=left) if left else _as_sighting(issue)
            earlier[place:place] = [changes[issue.number]] if left else []
        unmatched += [row.number] if owed else []
    _note(table, "returns_netted", {row.number for row in returns if row.is_record} - set(unmatched))
    _note(table, "returns_unmatched", unmatched)
    return _changed(rows, changes)


def pair_fittings(table: Table, rows: list[LogRow]) -> list[LogRow]:
    """The removal is the record. A fitting counts only if it must have replaced a part whose removal is not logged."""
    moved = {number: way for number, way in zip(table.row_numbers, movements(table), strict=True) if way}
    if not {Movement.REMOVAL, Movement.FITTING} <= set(moved.values()):
        return rows
    fittings = {number for number, way in moved.items() if way is Movement.FITTING}
    empty: Counter[tuple[str, ...]] = Counter()
    first: dict[tuple[str, ...], LogRow] = {}
    changes = {}
    for row in _in_order((row for row in rows if row.is_record), lambda row: row.number in fittings):
        slot = row.machine, row.part, row.position
        original = first.setdefault(slot, row)
        if moved.get(row.number) is Movement.REMOVAL:
            empty[slot] += 1
        elif row.number in fittings and (empty[slot] or (original.date, original.meter) == (row.date, row.meter)):
            empty[slot] = max(empty[slot] - 1, 0)
            changes[row.number] = _as_sighting(row)
    _note(table, "fittings_paired", changes)
    return _changed(rows, changes)


def number_lines(table: Table, rows: list[LogRow]) -> list[LogRow]:
    """Give each line of an order that has several an id of its own, such as W1/Seal."""
    if not table.has("id"):
        return rows
    is_order = table.contents(table.columns["id"]).says(_ORDER_HEADING)
    repeated = {name for name, count in Counter(row.id for row in rows if row.is_record).items() if name and count > 1}
    orders: dict[str, list[LogRow]] = {}
    for row in rows:
        if row.id in repeated and row.is_record:
            orders.setdefault(row.id, []).append(row)
    changes = {}
    for lines in orders.values():
        several_machines = len({row.machine for row in lines}) > 1
        if len({row.content for row in lines}) == 1 or not (is_order or len({(r.machine, r.date) for r in lines}) == 1):
            continue
        issues: dict[str, dict[object, int]] = {}
        for row in lines:
            name = "/".join(filter(None, [row.id, row.machine if several_machines else "", row.part, row.position]))
            own = issues.setdefault(name, {})
            # Only a list of issues can have the same part twice on one order. Elsewhere that is a contradiction.
            repeat = own.setdefault(row.content, len(own) + 1) if is_order and table.has("quantity") else 1
            changes[row.number] = row._replace(id=(name + (f"/{repeat}" if repeat > 1 else ""))[-_LONGEST_ID:])
    return _changed(rows, changes)
