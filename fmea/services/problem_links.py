"""A problem's FMEA row. The problem keeps the row's lineage, so the link holds through every revision."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from fmea.models import Row, Session
from fmea.services import access
from fmea.services.field_data import add_missing_mode
from maintenance.models import Problem
from reliability_core.models import FailureMode, Item
from reliability_core.services import editing


def linked_row(problem: Problem, user: Any) -> Row | None:
    """In the latest revision that has it."""
    return access.rows_for(user).filter(lineage=problem.fmea_row).order_by("-session__revision").first()


def candidate_rows(problem: Problem, user: Any) -> QuerySet[Row]:
    models = problem.watched_machines().values("machine_model")
    rows = access.rows_for(user).filter(session__machine_model__in=models, session__successor=None)
    return rows.select_related("session", "item", "failure_mode")


def matching(rows: QuerySet[Row], problem: Problem) -> QuerySet[Row]:
    about = {name: pk for name, pk in (("item__part", problem.part_id), ("failure_mode", problem.mode_id)) if pk}
    return rows.filter(**about) if about else rows.none()


def open_sessions(problem: Problem, user: Any) -> QuerySet[Session]:
    return access.editable_sessions(user).filter(machine_model__in=problem.watched_machines().values("machine_model"))


def candidate_items(problem: Problem, sessions: QuerySet[Session]) -> QuerySet[Item]:
    items: QuerySet[Item] = Item.objects.filter(machine_model__in=sessions.values("machine_model"))
    return items.filter(part=problem.part_id) if problem.part_id else items


@transaction.atomic
def link(problem: Problem, row: Row | None, user: Any) -> None:
    # Saving stores every field, so someone else's latest edit must be read first.
    editing.lock(Problem, problem.pk)
    problem.refresh_from_db()
    problem.fmea_row = row.lineage if row else ""
    editing.save(problem, user)


@transaction.atomic
def propose(problem: Problem, session: Session, item: Item, mode: FailureMode, user: Any) -> Row:
    """Add the row for the panel to score, with the problem's cause, and link it."""
    access.require_editor(user, session)
    is_new = not session.rows.filter(item=item, failure_mode=mode).exists()
    row = add_missing_mode(session, item, mode, user)
    if is_new and problem.cause:
        row.cause = problem.cause
        editing.save(row, user)
    link(problem, row, user)
    return row
