"""A failure log whose parts are named only in its free text."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import islice

from maintenance.methods.coding.coder import Coder, Coding
from maintenance.methods.coding.events import Order, reports_with_a_repair
from maintenance.methods.coding.lexicon import THINGS, lexicon
from maintenance.methods.coding.reading import read_text
from maintenance.methods.coding.terms import Usage
from maintenance.methods.coding.vocabulary import broader_terms
from maintenance.methods.history.log import Kind, day_number
from maintenance.readers.coding.coded_rows import CodedRow, code_rows, order_type_notes
from maintenance.readers.coding.text_columns import TEXT_FIELDS, choose_text_columns, row_texts, text_headings
from maintenance.readers.history.failure_log import FailureLog, LogRow, parse_failure_log
from maintenance.readers.history.log_clues import choose_columns
from reliability_core.i18n import Message, name_list
from reliability_core.tables import Table

_JUDGED_TEXTS = 2000
# A log of one part has remarks too, and a few of them name some other thing.
_MIN_SHARE_NAMING, _MAX_SHARE_OF_ONE = 0.3, 0.9


@dataclass(frozen=True)
class TextLog:
    # With a row for each part and position.
    log: FailureLog
    # As its file has it.
    plain: FailureLog
    # The records, by row number.
    coded: dict[int, CodedRow]

    def usages(self) -> list[Usage]:
        """An order's cost is counted with its main part."""
        return [
            Usage(coding.term, coding.coded_by, 1, 0.0 if index else abs(row.cost or 0.0))
            for row in self.plain.rows
            if row.is_record
            for index, coding in enumerate(self.coded[row.number].codings)
        ]

    def joinable_reports(self) -> list[int]:
        """Indices in `log.rows`."""
        return reports_with_a_repair(
            Order(index, row.machine, row.part, row.position, day_number(row.date), row.repair)
            for index, row in enumerate(self.log.rows)
            if row.is_record and row.kind is Kind.FAILURE and row.part and row.date
        )


def with_text_columns(table: Table) -> Table | None:
    """The table with its texts among the columns read, if it has texts and no part column."""
    if table.has("part") and any(table.texts("part")):
        return None
    # The reader's own judgement comes first, and is made on a copy because the reader will make it again.
    judged = replace(table, columns=dict(table.columns), warnings=[], questions={}, faults={})
    choose_columns(judged)
    if "part" in judged.questions or any(judged.texts("part")):
        return None
    choose_text_columns(judged)
    own = {name: index for name, index in judged.columns.items() if name in (*TEXT_FIELDS, "order_type", "machine")}
    return replace(table, columns=table.columns | own) if text_headings(judged) else None


def names_several_parts(table: Table) -> bool:
    texts = Counter(islice(filter(None, row_texts(table.selected())), _JUDGED_TEXTS))
    heads: Counter[str] = Counter()
    for text, count in texts.items():
        main = read_text(text, lexicon())[0]
        head = broader_terms(main.term)[0] if main.sure else ""
        if head and (main.action or main.mode or lexicon().word(head).role in THINGS):
            heads[head] += count
    naming = heads.total()
    enough = naming >= _MIN_SHARE_NAMING * min(len(table.selected()), _JUDGED_TEXTS)
    return len(heads) > 1 and enough and max(heads.values()) <= _MAX_SHARE_OF_ONE * naming


def parse_text_log(table: Table, coder: Coder) -> TextLog:
    """`table` is from `with_text_columns`."""
    plain = parse_failure_log(table)
    records = {row.number for row in plain.rows if row.is_record}
    coded = {own.number: own for own in code_rows(table, coder) if own.number in records}
    rows = []
    for row in plain.rows:
        if row.is_record:
            own = coded[row.number]
            rows += [_record(row, own, coding, index, table.has("event")) for index, coding in enumerate(own.codings)]
        else:
            rows.append(row)
    notes = [Message("coded_from_text", headings=name_list(text_headings(table))), *order_type_notes(table)]
    if not any(row.replaced for row in rows):
        notes.append(Message("no_replacement_named"))
    return TextLog(replace(plain, rows=rows, single_part=False, warnings=notes + plain.warnings), plain, coded)


def _record(row: LogRow, coded: CodedRow, coding: Coding, index: int, has_event: bool) -> LogRow:
    record = row._replace(
        kind=row.kind if has_event else coded.kind(coding),
        part=coding.part,
        position=coding.position,
        repair=row.repair or coding.action,
        replaced=coded.takes_spare(coding) if row.replaced is None else row.replaced,
        mode=coding.mode,
        quantity=row.quantity if coded.counted and not index else coding.quantity,
        description=coded.text,
    )
    # The order's cost and downtime stand once, with its main part.
    return record._replace(id=row.id and f"{row.id[:195]}+{index}", cost=None, downtime=None) if index else record
