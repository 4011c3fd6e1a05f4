"""Who sits on a session's panel, and how far each has come."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Count, Q, QuerySet

from fmea.models import Expert, Score, Session, Status
from fmea.models.guards import locked_status
from fmea.models.rows import COMPLETE
from fmea.services import access
from fmea.services.rescoring import OUTDATED
from reliability_core.i18n import listed, tr
from reliability_core.models.base import User
from reliability_core.services import editing
from reliability_core.tables.headings import fold


@dataclass(frozen=True)
class Progress:
    expert: str
    scored: int
    missing: int
    has_account: bool
    # An expert who is not active staff cannot open the grid.
    can_open_admin: bool
    # Copied scores that the expert has not confirmed. They are among the missing.
    carried: int = 0


def settled_scores() -> QuerySet[Score]:
    """Those that ask nothing more of their experts: complete, and neither unconfirmed nor overtaken by an action."""
    overtaken = Q(OUTDATED, row__session__status__in=(Status.DRAFT, Status.SCORING))
    return Score.objects.filter(COMPLETE, Q(expert__user=None) | ~(Q(carried=True) | overtaken))


def progress(session: Session) -> list[Progress]:
    """Counts only: they tell nothing of the ratings."""
    rows = session.rows.count()
    scored, carried = (
        dict(scores.filter(expert__session=session).order_by().values_list("expert").annotate(Count("pk")))
        for scores in (settled_scores(), Score.objects.filter(COMPLETE, carried=True))
    )
    return [
        Progress(
            member.name,
            scored.get(member.pk, 0),
            rows - scored.get(member.pk, 0),
            member.user is not None,
            access.can_score(member),
            carried.get(member.pk, 0),
        )
        for member in session.experts.select_related("user")
    ]


def _leaving(session: Session, users: list[Any]) -> list[Expert]:
    return list(session.experts.exclude(user=None).exclude(user__in=users)) if session.pk else []


def check_experts(session: Session, users: Iterable[Any]) -> None:
    if scored := [
        member for member in _leaving(session, list(users)) if member.scores.exists() or member.rescores.exists()
    ]:
        raise ValidationError(tr("An expert who has scored stays on the panel: {names:listed}.", names=listed(scored)))


def set_experts(session: Session, users: Iterable[Any], by: User = None) -> None:
    """Make these users the panel. One whose name came with an imported worksheet takes over its scores."""
    users = list(users)
    with transaction.atomic():
        locked_status(session.pk)
        check_experts(session, users)
        for member in _leaving(session, users):
            editing.delete(member, by)
        members = list(session.experts.all())
        vacant = {fold(member.name): member for member in members if member.user_id is None}
        for user in users:
            if all(member.user_id != user.pk for member in members):
                name = str(user.get_username())
                member = vacant.pop(fold(name)) if fold(name) in vacant else Expert(session=session, name=name)
                member.user = user
                editing.save(member, by)
        # An imported expert whose rows were all deleted would be missing for ever.
        for member in session.experts.filter(user=None, scores=None):
            editing.delete(member, by)
