"""The worksheet grid, and the addresses to which it saves."""

import datetime
import json
import re
from contextlib import suppress
from typing import Any

from django.contrib.auth import get_user_model
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import URLPattern
from django.views.decorators.http import require_POST

from fmea.models import Action, Session
from fmea.readers.columns import FIELDS
from fmea.reports import words
from fmea.services import editor
from fmea.services.editor import TEXTS, ActionEdit, Refusal, RowEdit
from reliability_core.admin.base import PagesAdmin
from reliability_core.errors import InputError
from reliability_core.i18n import listed, tr, tr_as
from reliability_core.jsonable import to_jsonable
from reliability_core.links import admin_url, link_to
from reliability_core.models import FailureMode
from reliability_core.models.product_tree import product_tree
from reliability_core.reports import Link
from reliability_core.tables.headings import fold, match_headings

_MAX_ROWS_A_REQUEST = 500
_KEY = re.compile("[0-9a-f]{32}")
_DATE_FORMATS = ("%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%d-%b-%Y", "%d-%b-%y")
_EARLIEST_YEAR = 1901
# The reader's field for each column of the grid.
_COLUMNS = {
    **{name: name for name in ("assembly", "item", "failure_mode", *TEXTS, "owner", "due_date")},
    "action": "description",
    "action_status": "status",
}
_MALFORMED = (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError)


class SheetPages(PagesAdmin):
    def own_urls(self) -> list[URLPattern]:
        return [
            self.route("<int:object_id>/worksheet/", self.sheet, "sheet"),
            self.route("<int:object_id>/worksheet/save/", require_POST(self.save_rows), "save_rows"),
            self.route("<int:object_id>/worksheet/headings/", require_POST(self.match_headings), "match_headings"),
            *super().own_urls(),
        ]

    def sheet(self, request: HttpRequest, object_id: int) -> HttpResponse:
        session: Session = self.fetch(request, object_id)
        self.require(self.has_change_permission(request, session))
        users = get_user_model()._default_manager.filter(is_active=True)
        data = {
            "rows": editor.grid_rows(session),
            "labels": _labels(),
            "items": [editor.place_of(row) for row in product_tree([session.machine_model_id])],
            "modes": list(FailureMode.objects.values_list("name", flat=True)),
            "users": sorted(str(user.get_username()) for user in users),
            "statuses": {status: words.action_status(status) for status in Action.Progress.values},
        }
        return self.page(
            request,
            "fmea/sheet.html",
            tr("Worksheet"),
            parent=link_to(session, "overview"),
            tools=[Link(tr("Import a worksheet"), admin_url(Session, "import", session.pk))],
            session=session,
            data=data,
            commands=_commands(),
        )

    def save_rows(self, request: HttpRequest, object_id: int) -> JsonResponse:
        session: Session = self.fetch(request, object_id)
        try:
            sent = json.loads(request.body)
            edits, refusals = _edits(sent["rows"])
            order = [_text(key) for key in sent.get("order", [])]
        except _MALFORMED:
            return JsonResponse({"error": tr("The request does not hold rows of a worksheet.")}, status=400)
        try:
            refusals |= editor.save_rows(session, request.user, edits)
            numbers = editor.reorder(session, request.user, order) if order else {}
        except PermissionDenied as error:
            return JsonResponse({"error": str(error)}, status=403)
        except ValidationError as error:
            return JsonResponse({"error": " ".join(error.messages)}, status=409)
        stored = editor.grid_rows(session, [edit.key for edit in edits if edit.key not in refusals])
        rows = {row["key"]: row for row in stored}
        return JsonResponse({"rows": rows, "refusals": to_jsonable(refusals), "numbers": numbers})

    def match_headings(self, request: HttpRequest, object_id: int) -> JsonResponse:
        """The grid's column for each cell of a pasted line, or null if the line does not hold headings."""
        self.fetch(request, object_id)
        try:
            headings = [_text(heading) for heading in json.loads(request.body)["headings"][:200]]
        except _MALFORMED:
            return JsonResponse({"error": tr("The request does not hold rows of a worksheet.")}, status=400)
        found = {index: name for name, index in match_headings(headings, FIELDS, {}).items()}
        headed = len(found) > 1 and ("failure_mode" in found.values() or len(found) == len(headings))
        columns = [_COLUMNS.get(found.get(index, "")) for index in range(len(headings))]
        return JsonResponse({"columns": columns if headed else None})


def _labels() -> list[str]:
    texts = words.text_labels()
    return [
        *(texts[name] for name in ("assembly", "item", "function", "failure_mode", "effect", "cause", "controls")),
        *(tr("Detection controls"), tr_as("FMEA", "Action"), tr_as("of an action", "Owner"), tr("Due"), tr("Status")),
    ]


def _commands() -> list[tuple[str, str, str]]:
    return [
        ("insert", tr("Insert a row"), ""),
        ("cause", tr("Add a cause"), "Ctrl+Enter"),
        ("action", tr("Add an action"), ""),
        ("fill", tr("Fill down"), "Ctrl+D"),
        ("up", tr("Move up"), "Alt+↑"),
        ("down", tr("Move down"), "Alt+↓"),
        ("remove", tr("Delete rows"), ""),
        ("undo", tr_as("an edit", "Undo"), "Ctrl+Z"),
        ("redo", tr_as("an edit", "Redo"), "Ctrl+Y"),
    ]


def _edits(rows: list[Any]) -> tuple[list[RowEdit], dict[str, Refusal]]:
    if len(rows) > _MAX_ROWS_A_REQUEST or not all(_KEY.fullmatch(row["key"]) for row in rows):
        raise ValueError
    edits, refusals = [], {}
    for row in rows:
        try:
            edits.append(_row_edit(row))
        except InputError as error:
            refusals[row["key"]] = Refusal(str(error))
    return edits, refusals


def _row_edit(row: dict[str, Any]) -> RowEdit:
    deleted = bool(row.get("deleted"))
    return RowEdit(
        row["key"],
        int(row.get("version", 0)),
        assembly=_text(row.get("assembly", "")),
        item=_text(row.get("item", "")),
        failure_mode=_text(row.get("failure_mode", "")),
        texts={name: _text(row[name]) for name in TEXTS if name in row},
        actions=[] if deleted else [_action_edit(action) for action in row.get("actions", [])],
        deleted=deleted,
        insist=bool(row.get("insist")),
    )


def _action_edit(action: dict[str, Any]) -> ActionEdit:
    description, owner, due, status = (_text(action.get(n, "")) for n in ("description", "owner", "due_date", "status"))
    pk, version = (int(action.get(name) or 0) for name in ("id", "version"))
    return ActionEdit(description, owner, _date(due), _status(status), pk or None, version, bool(action.get("deleted")))


def _text(value: str) -> str:
    """PostgreSQL stores no NUL, and no database stores half a surrogate pair."""
    return value.replace("\0", "").encode(errors="replace").decode().strip()


def _date(text: str) -> datetime.date | None:
    """3/4/2027 could be either of two days, and is refused."""
    readings = set()
    for pattern in _DATE_FORMATS:
        with suppress(ValueError):
            readings.add(datetime.datetime.strptime(text, pattern).date())
    if text and (len(readings) != 1 or min(readings).year < _EARLIEST_YEAR):
        raise InputError(tr("'{text}' is not clear as a due date. Write it like 2027-03-31.", text=text[:40]))
    return min(readings, default=None)


def _status(text: str) -> str:
    labels = {status: words.action_status(status) for status in Action.Progress.values}
    known = {"": Action.Progress.OPEN.value} | {
        fold(n): status for status, own in labels.items() for n in (status, own)
    }
    if fold(text) not in known:
        raise InputError(
            tr("'{text}' is not a status. Write one of: {names:listed}.", text=text[:40], names=listed(labels.values()))
        )
    return known[fold(text)]
