"""One list of a person's actions, from every app that keeps some."""

import datetime
from dataclasses import dataclass

from django.http import HttpRequest
from django.utils import timezone
from django.utils.module_loading import import_string

from reliability_core import registry
from reliability_core.i18n import tr
from reliability_core.reports import Block, Cell, Grid, Link

_MAX_ROWS = 30


@dataclass(frozen=True)
class OpenAction:
    link: Link
    # What it belongs to, such as a problem or an FMEA row.
    about: str
    due_date: datetime.date | None


def my_actions(request: HttpRequest, subject: None) -> list[Block]:
    actions: list[OpenAction] = [own for path in registry.action_lists for own in import_string(path)(request.user)]
    actions.sort(key=lambda action: action.due_date or datetime.date.max)
    rows: list[list[Cell]] = [[action.link, _due(action.due_date), action.about] for action in actions[:_MAX_ROWS]]
    more = tr("{count:,} more are due later.", count=len(actions) - len(rows)) if len(actions) > len(rows) else ""
    return [Grid("", [tr("What to do"), tr("Due"), tr("It belongs to")], rows, more)] if rows else []


def _due(date: datetime.date | None) -> str:
    return tr("{due_date}, overdue", due_date=date) if date and date < timezone.localdate() else str(date or "")
