"""An import's bad rows, warnings and undo as report blocks."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.apps import apps
from django.utils.text import capfirst

from reliability_core.i18n import Message, listed, localized, tr, tr_as, tr_plural
from reliability_core.i18n.messages import JOINED
from reliability_core.reports.blocks import Block, Cell, Grid, Notice, Paragraph

MAX_GROUPS = 12
_EXAMPLES = 3
# These only name the item in whose row the fault lies.
_LABELS = ("row_number", "unnamed_item")
_VALUES = re.compile(r"(?<!column )'[^']*'(?!:)|\d+")


def messages_in(text: object) -> Iterator[Message]:
    """A message and all those inside it."""
    if isinstance(text, Message):
        yield text
        for value in text.params.values():
            for inner in value if isinstance(value, list) else [value]:
                yield from messages_in(inner)


@dataclass
class ErrorGroup:
    """Rows that are bad in the same way, in the same column."""

    rows: list[int] = field(default_factory=list)
    # The first few different wordings, each with its row.
    examples: dict[str, int] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return tr_plural(
            "{count:,} bad row: {rows:listed}",
            "{count:,} bad rows: {rows:listed}",
            len(self.rows),
            rows=listed(self.rows, 5),
        )

    @property
    def lines(self) -> list[str]:
        return [localized(Message("bad_row", row=row, reason=cause)) for cause, row in self.examples.items()]


def _causes(reason: str) -> list[str]:
    if not isinstance(reason, Message) or reason.code != JOINED:
        return [reason]
    inner = [item for item in reason.params["items"] if isinstance(item, Message) and item.code not in _LABELS]
    return [cause for item in inner for cause in _causes(item)]


def _likeness(cause: str) -> object:
    if not isinstance(cause, Message):
        return _VALUES.sub("", cause)
    return tuple((inner.code, inner.params.get("heading")) for inner in messages_in(cause) if inner.code != JOINED)


def error_groups(rejected: Iterable[Mapping[str, Any]]) -> list[ErrorGroup]:
    """The largest first. A row with two faults is in two groups."""
    groups: dict[object, ErrorGroup] = {}
    by_text: dict[str, ErrorGroup] = {}
    for problem in rejected:
        for cause in _causes(problem["reason"]) or [problem["reason"]]:
            if cause not in by_text:
                by_text[cause] = groups.setdefault(_likeness(cause), ErrorGroup())
            by_text[cause].rows.append(problem["row"])
            if len(by_text[cause].examples) < _EXAMPLES:
                by_text[cause].examples.setdefault(cause, problem["row"])
    return sorted(groups.values(), key=lambda group: -len(group.rows))


def warnings_notice(warnings: Sequence[str]) -> Notice:
    """A warning that comes for every row is shown for the first few."""
    alike: dict[str, list[str]] = {}
    for warning in dict.fromkeys(warnings):
        coded = isinstance(warning, Message) and warning.code != JOINED
        alike.setdefault(getattr(warning, "code", "") if coded else _VALUES.sub("", warning), []).append(warning)
    lines = []
    for own in alike.values():
        lines += own[:_EXAMPLES]
        if more := len(own[_EXAMPLES:]):
            lines.append(Message("more_like_this", count=more))
    return Notice(lines)


def bad_rows_grid(rejected: list[Mapping[str, Any]], most: int | None = None) -> list[Block]:
    rows: list[list[Cell]] = [[str(problem["row"]), localized(problem["reason"])] for problem in rejected[:most]]
    return [Grid(tr("Bad rows"), [tr("Row"), tr("What is wrong")], rows)] if rejected else []


def undo_blocks(undo_outcome: Mapping[str, Mapping[str, int]]) -> list[Block]:
    fates = {
        "removed": tr("Removed"),
        "restored": tr("Earlier values restored"),
        "held": tr("Kept: another import holds them too"),
        "edited": tr("Kept: edited since"),
        "referred_to": tr("Kept: other records refer to them"),
    }
    shown = [fate for fate in fates if any(fate in counts for counts in undo_outcome.values())]
    rows: list[list[Cell]] = [
        [str(capfirst(apps.get_model(label)._meta.verbose_name_plural)), *(counts.get(fate, 0) for fate in shown)]
        for label, counts in undo_outcome.items()
    ]
    note = tr("Rows that another import holds now belong to that import, and go if it is undone.")
    table = Grid(
        "", [tr_as("of an import", "Rows"), *map(fates.__getitem__, shown)], rows, note if "held" in shown else ""
    )
    return [Paragraph(tr("This import has been undone.")), *([table] if rows else [])]
