"""Draft, scoring, review, approved; then a new revision."""

from collections.abc import Callable, Collection
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from fmea.methods.analysis import Analysis, RowResult
from fmea.methods.ratings import FACTORS
from fmea.methods.worksheet import ranked
from fmea.models import Action, Approval, Consensus, Rescore, Score, Session, Status
from fmea.models.guards import FROZEN, STALE, frozen_error, locked_status
from fmea.models.rows import COMPLETE, Opinion
from fmea.services import access, rescoring
from fmea.services.analysis import fresh_analysis
from fmea.services.copying import copy_of, store_all
from fmea.services.field_data import field_data
from fmea.signals import session_approved
from reliability_core.i18n import Message, localized, name_list, tr, tr_as, translatable
from reliability_core.services import editing
from reliability_core.signals import announce

_MOVES: dict[tuple[str, str], str] = {
    (Status.DRAFT, Status.SCORING): translatable("From draft to scoring"),
    (Status.SCORING, Status.REVIEW): translatable("From scoring to review"),
    (Status.REVIEW, Status.SCORING): translatable("From review to scoring"),
    (Status.REVIEW, Status.APPROVED): translatable("From review to approved"),
}


def _take(session: Session, user: Any, *allowed: Status) -> None:
    """Lock the session for a step, and bring it up to date."""
    locked_status(session.pk)
    session.refresh_from_db()
    access.require_leader(user, session)
    if session.frozen:
        raise frozen_error()
    if session.status not in allowed:
        needed = [str(status.label).lower() for status in allowed]
        either = tr_as("statuses", "{one} or {other}", one=needed[0], other=needed[1]) if needed[1:] else needed[0]
        message = translatable("This step needs a session in {needed}, not {status}.")
        raise ValidationError(tr(message, needed=either, status=session.shown("status").lower()), FROZEN)


def _move(session: Session, status: Status, user: Any) -> None:
    # The history page lists only editable fields, and the status is not one.
    vars(session)["_change_reason"] = _MOVES[session.status, status]
    session.status = status
    editing.save(session, user)
    del vars(session)["_change_reason"]


@transaction.atomic
def open_scoring(session: Session, user: Any) -> None:
    """From draft, or back from review for another round."""
    _take(session, user, Status.DRAFT, Status.REVIEW)
    if not session.rows.exists():
        raise ValidationError(tr("Add at least one row before the scoring opens."))
    if not session.experts.exists():
        raise ValidationError(tr("Name at least one expert, in the settings, before the scoring opens."))
    _move(session, Status.SCORING, user)


@transaction.atomic
def start_review(session: Session, user: Any) -> None:
    _take(session, user, Status.SCORING)
    if not Score.objects.filter(COMPLETE, row__session=session).exists():
        raise ValidationError(tr("Nobody has scored a row yet, so there is nothing to review."))
    _move(session, Status.REVIEW, user)


def obstacles(analysis: Analysis) -> list[str]:
    """What forbids an approval."""
    if not analysis["rows"]:
        return [tr("The session has no rows.")]
    unrated = name_list(row["number"] for row in analysis["rows"] if not row["verdict"])
    message = translatable("Row {rows:listed}: not rated. Record a consensus, reopen the scoring or delete it.")
    return [tr(message, rows=unrated)] if unrated else []


def _unanswered(row: RowResult) -> bool:
    return all(action["status"] == Action.Progress.DROPPED for action in row["actions"])


def rows_needing_action(analysis: Analysis) -> list[RowResult]:
    """Those that are critical or of high Action Priority, and have no action."""
    rows = ranked(analysis)
    return [r for r in rows if (r["verdict"] == "critical" or r["action_priority"] == "H") and _unanswered(r)]


_RESERVATIONS: dict[str, Callable[[RowResult], bool]] = {
    "critical_without_action": lambda r: r["verdict"] == "critical" and _unanswered(r),
    "high_priority_without_action": lambda r: r["action_priority"] == "H" and _unanswered(r),
    "rows_undecided": lambda r: r["verdict"] == "undecided",
    "rows_penalised": lambda r: "penalty" in r["flags"],
    "severe_without_action": lambda r: "severe" in r["flags"] and _unanswered(r),
    "highest_severity_without_action": lambda r: "highest_severity" in r["flags"] and _unanswered(r),
    "rows_not_rescored": lambda r: "not_rescored" in r["flags"],
    "rows_carried": lambda r: "carried" in r["flags"],
    "rows_worse_in_field": lambda r: "field_higher" in r["flags"],
    "rows_reworded": lambda r: "reworded" in r["flags"],
    "verdict_from_one_expert": lambda r: r["basis"] == "one_expert",
}


def reservations(analysis: Analysis) -> list[str]:
    """What the approver should know, and may accept."""
    lines = [
        Message(code, rows=name_list(numbers, most=len(numbers)))
        for code, applies in _RESERVATIONS.items()
        if (numbers := [row["number"] for row in analysis["rows"] if applies(row)])
    ]
    if missing := len(analysis["missing_modes"]):
        lines.append(Message("field_modes_without_row", missing=missing))
    return lines + list(analysis["warnings"])


def approve(session: Session, user: Any, note: str = "", digest: str = "") -> None:
    """Freeze the session with its figures. If `digest` is given, they must be the ones that came with it."""
    access.require_leader(user, session)
    # Reading a long log must not hold the write lock.
    data = field_data(session.machine_model)
    with transaction.atomic():
        _take(session, user, Status.REVIEW)
        analysis = fresh_analysis(session, data)
        if digest and digest != analysis["digest"]:
            raise ValidationError(localized(Message("session_changed_since_read")), STALE)
        if problems := obstacles(analysis):
            raise ValidationError(problems)
        now = timezone.now()
        analysis["session"]["status"] = Status.APPROVED.value
        analysis["approval"] = {
            "by": str(user.get_username()),
            "at": f"{timezone.localtime(now):%Y-%m-%d %H:%M %Z}",
            "note": note,
            "reservations": reservations(analysis),
        }
        Approval.objects.create(session=session, approved_by=user, approved_at=now, analysis=analysis)
        _move(session, Status.APPROVED, user)
        announce(session_approved, Session, session=session)


@transaction.atomic
def revise(session: Session, user: Any, *, worse_in_field: Collection[str] = ()) -> Session:
    """A draft that starts as a copy of an approved session, with its actions, and scores for the experts to confirm.

    `worse_in_field` has the lineages of the rows that the log contradicts.
    """
    access.require_editor(user, session)
    if locked_status(session.pk) != Status.APPROVED:
        raise ValidationError(
            tr("Only an approved session needs a new revision; this one can still be changed."), FROZEN
        )
    if later := Session.objects.filter(previous=session).first():
        raise ValidationError(tr("Revision {revision} already follows this one.", revision=later.revision), FROZEN)
    fresh = copy_of(Session.objects.get(pk=session.pk), status=Status.DRAFT, previous_id=session.pk)
    fresh.revision += 1
    editing.save(fresh, user)
    members = store_all({member.pk: copy_of(member, session_id=fresh.pk) for member in session.experts.all()}, user)
    copies = {
        row.pk: copy_of(row, session_id=fresh.pk, worse_in_field=row.lineage in worse_in_field)
        for row in session.rows.all()
    }
    rows, done = store_all(copies, user), rescoring.done_times(session)
    store_all(_carried_scores(session, rows, members), user)
    # A consensus that events have overtaken would overrule the new scores.
    standing = (
        consensus
        for consensus in Consensus.objects.filter(row__session=session)
        if not copies[consensus.row_id].worse_in_field
        and consensus.modified_at >= done.get(consensus.row_id, consensus.modified_at)
    )
    for kept in (standing, Action.objects.filter(row__session=session)):
        store_all({rated.pk: copy_of(rated, row_id=rows[rated.row_id]) for rated in kept}, user)
    return fresh


def _carried_scores(session: Session, rows: dict[int, int], members: dict[int, int]) -> dict[int, Score]:
    """Each expert's latest opinion of each row. Only a re-score needs no confirming."""
    opinions: list[Opinion] = [
        *Score.objects.filter(row__session=session),
        *Rescore.objects.filter(COMPLETE, row__session=session),
    ]
    latest = {(own.row_id, own.expert_id): own for own in sorted(opinions, key=lambda own: own.given_at)}
    scores = (
        Score(
            row_id=rows[row],
            expert_id=members[expert],
            carried=isinstance(own, Score),
            **{name: getattr(own, name) for name in (*FACTORS, "compatibility", "given_at")},
        )
        for (row, expert), own in latest.items()
    )
    return dict(enumerate(scores))
