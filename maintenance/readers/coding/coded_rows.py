"""A table's rows as the coder reads them. Whatever the file says in a column of its own comes first."""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from maintenance.methods.coding.coder import CodedBy, Coder, Coding
from maintenance.methods.coding.events import CORRECTIVE, PLANNED, event_kind, order_type
from maintenance.methods.coding.statements import REPLACE
from maintenance.methods.history.log import Kind
from maintenance.readers.coding.text_columns import row_texts
from maintenance.readers.history.fleet import standard_repair
from reliability_core.i18n import Message, name_list
from reliability_core.tables import Table
from reliability_core.tables.headings import plain_word
from reliability_core.tables.values import FLAG_WORDS


class CodedRow(NamedTuple):
    number: int
    text: str
    # The main one first.
    codings: list[Coding]
    order: str
    # The file's word, where it has one.
    replaced: bool | None
    # The file gives the quantity.
    counted: bool

    def kind(self, coding: Coding) -> Kind:
        return event_kind(coding.action, coding.mode, self.order)

    def takes_spare(self, coding: Coding) -> bool:
        return coding.action == REPLACE if self.replaced is None else self.replaced


def code_rows(table: Table, coder: Coder) -> Iterator[CodedRow]:
    code, order = cache(coder.code), cache(order_type)
    names = ("part", "position", "mode", "repair", "quantity", "replaced", "order_type")
    columns = zip(table.row_numbers, row_texts(table), *(table.texts(name) for name in names), strict=True)
    for number, text, part, position, mode, repair, quantity, flag, word in columns:
        codings = code(text)
        if part or position or mode or repair or quantity:
            codings = _with_own_columns(codings, part, position, mode, _action(repair, coder), quantity)
        yield CodedRow(
            number, text, codings, order(word), FLAG_WORDS.get(plain_word(flag)) if flag else None, bool(quantity)
        )


def _action(repair: str, coder: Coder) -> str:
    standard = standard_repair(repair)
    return standard.name if standard else coder.code(repair)[0].action


def _with_own_columns(
    codings: list[Coding], part: str, position: str, mode: str, action: str, quantity: str
) -> list[Coding]:
    main, *others = codings
    main = main._replace(
        part=part or main.part,
        coded_by=CodedBy.FILE if part else main.coded_by,
        position=position or main.position,
        mode=mode or main.mode,
        action=action or main.action,
        quantity=int(quantity) if quantity.isdecimal() and len(quantity) < 7 and int(quantity) else main.quantity,
    )
    # The file's part is the row's only one, and its position or quantity is all that there is of the main part.
    return [main, *(own for own in others if not part and not ((position or quantity) and own.term == main.term))]


def order_type_notes(table: Table) -> list[str]:
    """How the order types were read, since sites differ."""
    if not table.has("order_type"):
        return []
    words = Counter(filter(None, table.texts("order_type")))
    read = {
        name: name_list([word for word in sorted(words) if order_type(word) == meaning] or ["–"])
        for name, meaning in (("planned", PLANNED), ("corrective", CORRECTIVE))
    }
    notes: list[str] = [Message("order_types_read", heading=table.heading("order_type"), **read)]
    if unknown := [word for word in sorted(words) if not order_type(word)]:
        notes.append(Message("order_types_unknown", words=name_list(unknown)))
    return notes
