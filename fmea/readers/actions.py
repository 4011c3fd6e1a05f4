"""A worksheet's actions, with their owners, dates, statuses and ratings."""

import datetime
from dataclasses import replace

from fmea.methods.ratings import FACTORS
from fmea.readers import ratings as rating_columns
from fmea.readers.sheet import SheetAction, texts_of
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.tables import Table
from reliability_core.tables.headings import plain_word
from reliability_core.tables.values import is_missing

# Ours, and those of the AIAG & VDA form.
_STATUSES = {
    "open": ("open", "untouched", "decision pending", "not started", "не начато"),
    "in_progress": ("in progress", "implementation pending", "under consideration", "ongoing", "в работе"),
    "done": ("done", "completed", "complete", "implemented", "выполнено"),
    "dropped": ("dropped", "not implemented", "discarded", "cancelled", "отменено"),
}
_BY_WORD = {word: status for status, words in _STATUSES.items() for word in words}


def action_statuses(table: Table) -> list[str]:
    """Empty where the sheet has none that we know."""
    return [_BY_WORD.get(plain_word(text), "") for text in texts_of(table, "action_status")]


def due_dates(table: Table) -> list[datetime.date | None]:
    """A deadline such as "next release" must not stop the sheet: what is not surely a date stays in the text."""
    try:
        return [moment and moment.date() for moment in replace(table, faults={}).moments("due_date")]
    except InputError as error:
        table.warnings.append(Message("due_dates_kept_as_text", error=error))
        return [None] * len(table)


def read_actions(table: Table, points: int) -> list[list[SheetAction]]:
    """Each line's actions. The AIAG & VDA form has one that prevents and one that detects."""
    actions: list[list[SheetAction]] = []
    unfinished = []
    texts = (texts_of(table, name) for name in ("action", "detection_action", "action_taken", "owner", "due_date"))
    columns = (due_dates(table), action_statuses(table), rating_columns.read_rescores(table, points))
    for number, own, date, status, after in zip(table.row_numbers, zip(*texts, strict=True), *columns, strict=True):
        (planned, detecting, taken), (owner, due) = ("" if is_missing(text) else text for text in own[:3]), own[3:]
        # English in any language: the text is stored, and a second import knows the action by it.
        words = [planned or detecting, taken and f"Taken: {taken}"]
        is_complete = bool(rating_columns.steps_of(table, after))
        if not after.blank and not is_complete:
            unfinished.append(number)
            words.append("Re-score: " + ", ".join(f"{f} {getattr(after, f)}" for f in FACTORS if getattr(after, f)))
        actions.append([])
        if any(words) or not after.blank:
            words.append(f"Due: {due}" if not date and not is_missing(due) else "")
            description = "\n".join(filter(None, words)) or "Re-scored in the worksheet."
            done = status == "done" if status else bool(taken)
            first = SheetAction(description, done, owner, date, after if is_complete else None, status)
            actions[-1] += (
                [first, replace(first, description=detecting, rescore=None)] if planned and detecting else [first]
            )
    if unfinished:
        table.warnings.append(Message("rescore_incomplete", rows=name_list(unfinished)))
    return actions
