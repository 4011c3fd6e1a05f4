"""What this app shows on the home page, and on the pages of a machine model and a part."""

from functools import cache
from itertools import groupby
from typing import Any

from django.db.models import Count, QuerySet
from django.http import HttpRequest
from django.utils import timezone

from fmea.models import Action, Expert, Session, Status
from fmea.reports import words
from fmea.services import access, rescoring
from fmea.services.analysis import row_figures
from fmea.services.field_data import field_data
from fmea.services.follow_up import field_feedback
from fmea.services.panel import settled_scores
from reliability_core.admin.my_actions import OpenAction
from reliability_core.i18n import tr, tr_as
from reliability_core.links import admin_url, link_to
from reliability_core.models import MachineModel, Part
from reliability_core.reports import Block, Buttons, Cell, Grid, Link

_MAX_OVERDUE = 10
_MAX_PART_ROWS = 50


def waiting_for_scores(request: HttpRequest, subject: None) -> list[Block]:
    members = Expert.objects.filter(user=request.user.pk, session__status=Status.SCORING)
    scored = dict(settled_scores().filter(expert__in=members).order_by().values_list("expert").annotate(Count("pk")))
    rows: list[list[Cell]] = [
        [link_to(member.session, "score"), member.total - scored.get(member.pk, 0), str(member.session.machine_model)]
        for member in members.select_related("session__machine_model").annotate(total=Count("session__rows"))
        if member.total > scored.get(member.pk, 0)
    ]
    for session, count in rescoring.requests_for(request.user):
        text = tr("{session}: re-score after the actions", session=session)
        rows.append([link_to(session, "rescore", text), count, str(session.machine_model)])
    return [Grid("", [tr("Session"), tr("Rows left to score"), tr("Machine model")], rows)] if rows else []


def open_actions(user: Any) -> list[OpenAction]:
    """A later revision holds a copy of each action, and only that copy counts."""
    actions = Action.objects.filter(owner=user.pk, status__in=Action.PENDING, row__session__successor=None)
    return [
        OpenAction(Link(str(action), admin_url(Action, "change", action.pk)), f"FMEA: {action.row}", action.due_date)
        for action in actions.select_related("row__item", "row__failure_mode")
    ]


def overdue_grid(overdue: QuerySet[Action], title: str = "") -> list[Block]:
    today = timezone.localdate()
    actions = overdue.select_related("row__item", "row__failure_mode", "owner").order_by("due_date", "id")
    oldest = list(actions[: _MAX_OVERDUE + 1])
    rows: list[list[Cell]] = [
        [link_to(action), (today - due).days, str(due), str(action.owner or ""), str(action.row)]
        for action in oldest[:_MAX_OVERDUE]
        if (due := action.due_date)
    ]
    headings = [tr_as("FMEA", "Action"), tr("Days late"), tr("Due"), tr_as("of an action", "Owner"), tr("Row")]
    blocks: list[Block] = [Grid(title, headings, rows)] if rows else []
    if len(oldest) > _MAX_OVERDUE:
        blocks.append(Buttons([Link(tr("All overdue actions"), admin_url(Action, due="overdue"))]))
    return blocks


def overdue_actions(request: HttpRequest, subject: None) -> list[Block]:
    """The user's own are in their list of actions."""
    overdue = access.actions_for(request.user).filter(Action.overdue_condition())
    return overdue_grid(overdue.exclude(owner=request.user.pk))


def model_sessions(request: HttpRequest, model: MachineModel) -> list[Block]:
    """The latest revision of each FMEA, and for an approved one what the log now says against it."""
    rows: list[list[Cell]] = []
    data = cache(lambda: field_data(model))
    for session in access.sessions_for(request.user).filter(machine_model=model, successor=None):
        counts: list[Cell] = [None, None]
        if session.frozen:
            feedback = field_feedback(session, data())
            counts = [len(feedback.missing_modes), len(feedback.worse_than_rated)]
        rows.append([link_to(session, "overview"), session.get_status_display(), *counts])
    headings = [tr("Session"), tr("Status"), tr("Seen in the field, with no row"), tr("Fails more often than rated")]
    return [Grid("", headings, rows)] if rows else []


def part_rows(request: HttpRequest, part: Part) -> list[Block]:
    """Its rows in every revision that no approved one has replaced."""
    found = access.rows_for(request.user).filter(item__part=part).exclude(session__successor__status=Status.APPROVED)
    rows = list(found.select_related("session", "item__parent", "failure_mode")[: _MAX_PART_ROWS + 1])
    lines: list[list[Cell]] = []
    session: Session
    for session, group in groupby(rows[:_MAX_PART_ROWS], lambda row: row.session):
        own = list(group)
        figures = row_figures(session, own)
        for row in own:
            result = figures[row.pk]
            lines.append(
                [
                    *(link_to(row, "overview", words.title(result)), "" if session.blind else words.verdict(result)),
                    *(result["criticality"], result["rpn"], link_to(session, "overview"), session.get_status_display()),
                ]
            )
    notes = [
        tr(
            "RPN is severity × occurrence × detection. C is the experts' mean criticality, which the verdict sets "
            "against the session's threshold. Both are hidden until the review."
        )
    ]
    if len(rows) > _MAX_PART_ROWS:
        notes.append(tr("Only the first {most:,} rows are shown.", most=_MAX_PART_ROWS))
    headings = [tr("Row"), tr("Verdict"), "C", tr("RPN"), tr("Session"), tr("Status")]
    return [Grid("", headings, lines, " ".join(notes))] if lines else []
