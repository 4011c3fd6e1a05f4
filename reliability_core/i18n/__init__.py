"""Text for people: messages, their translation, and numbers with the reader's marks. It works without Django."""

from reliability_core.i18n.formatting import (
    format_count,
    format_money,
    format_number,
    format_percent,
    format_range,
    listed,
    plural_forms,
    pluralize,
    with_numbers,
)
from reliability_core.i18n.messages import Message, in_turn, joined, name_list, register_messages, with_note
from reliability_core.i18n.templates import NOTHING
from reliability_core.i18n.translation import (
    ENGLISH,
    LANGUAGES,
    UNITS,
    local_number,
    localized,
    naming_flags,
    tr,
    tr_as,
    tr_plural,
    translatable,
    translator,
)

__all__ = [
    "ENGLISH",
    "LANGUAGES",
    "NOTHING",
    "UNITS",
    "Message",
    "format_count",
    "format_money",
    "format_number",
    "format_percent",
    "format_range",
    "in_turn",
    "joined",
    "listed",
    "local_number",
    "localized",
    "name_list",
    "naming_flags",
    "plural_forms",
    "pluralize",
    "register_messages",
    "tr",
    "tr_as",
    "tr_plural",
    "translatable",
    "translator",
    "with_note",
    "with_numbers",
]
