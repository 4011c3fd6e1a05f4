"""Who may do what. A place in a session carries its own rights, so an expert needs no permission."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet

from fmea.models import Action, Consensus, Expert, Rescore, Row, Score, Session, Status, WorksheetImport
from reliability_core.i18n import tr

_OPEN_TO_ALL = (Status.REVIEW, Status.APPROVED)


def _sees_everything(user: Any) -> bool:
    return bool(user.has_perm("fmea.view_session") or user.has_perm("fmea.change_session"))


def sessions_for(user: Any) -> QuerySet[Session]:
    if _sees_everything(user):
        return Session.objects.all()
    if not user.is_active:
        return Session.objects.none()
    return Session.objects.filter(Q(facilitator=user) | Q(pk__in=Expert.objects.filter(user=user).values("session")))


def editable_sessions(user: Any) -> QuerySet[Session]:
    sessions = sessions_for(user).exclude(status=Status.APPROVED)
    return sessions if user.has_perm("fmea.change_session") else sessions.filter(facilitator=user.pk)


def rows_for(user: Any) -> QuerySet[Row]:
    return Row.objects.filter(session__in=sessions_for(user))


def scores_for(user: Any) -> QuerySet[Score]:
    """Until review, only one's own: not even a superuser sees the others."""
    visible = Q(row__session__status__in=_OPEN_TO_ALL) | Q(expert__user=user)
    return Score.objects.filter(visible, row__session__in=sessions_for(user))


def rescores_for(user: Any) -> QuerySet[Rescore]:
    return Rescore.objects.filter(expert__user=user.pk, row__session__in=sessions_for(user))


def consensuses_for(user: Any) -> QuerySet[Consensus]:
    return Consensus.objects.filter(row__session__in=sessions_for(user).filter(status__in=_OPEN_TO_ALL))


def actions_for(user: Any) -> QuerySet[Action]:
    if not user.is_active:
        return Action.objects.none()
    return Action.objects.filter(Q(row__session__in=sessions_for(user)) | Q(owner=user))


def imports_for(user: Any) -> QuerySet[WorksheetImport]:
    """Until review a file may hold an expert's secret ratings, so only its uploader sees it."""
    visible = Q(session__status__in=_OPEN_TO_ALL) | Q(created_by=user.pk)
    return WorksheetImport.objects.filter(visible, session__in=sessions_for(user))


def sees_sessions(user: Any) -> bool:
    return _sees_everything(user) or bool(user.has_perm("fmea.add_session")) or sessions_for(user).exists()


def sees_actions(user: Any) -> bool:
    return sees_sessions(user) or actions_for(user).exists()


def may_view(user: Any, session_id: int | None) -> bool:
    """The session may have been deleted."""
    return _sees_everything(user) or sessions_for(user).filter(pk=session_id or 0).exists()


def may_lead(user: Any, session: Session) -> bool:
    """To move the session on, record a consensus and approve."""
    return bool(user.is_active and (user.pk == session.facilitator_id or getattr(user, "is_superuser", False)))


def may_edit(user: Any, session: Session) -> bool:
    """Its settings, rows and actions. Whether its status allows that is for the models to say."""
    return may_lead(user, session) or bool(user.has_perm("fmea.change_session"))


def may_edit_action(user: Any, action: Action) -> bool:
    return user.pk == action.owner_id or may_edit(user, action.row.session)


def can_score(member: Expert) -> bool:
    """Only active staff can open the grid."""
    return bool(member.user and member.user.is_active and getattr(member.user, "is_staff", False))


def panel_member(user: Any, session: Session) -> Expert | None:
    return session.experts.filter(user=user).first()


def require_leader(user: Any, session: Session) -> None:
    if not may_lead(user, session):
        raise PermissionDenied(tr("Only the facilitator, {facilitator}, can do this.", facilitator=session.facilitator))


def require_editor(user: Any, session: Session) -> None:
    if not may_edit(user, session):
        raise PermissionDenied(tr("Only the facilitator, or someone who may change FMEA sessions, can do this."))


def require_panel_member(user: Any, session: Session) -> Expert:
    member = panel_member(user, session)
    if member is None:
        raise PermissionDenied(tr("You are not on the panel of this session."))
    return member
