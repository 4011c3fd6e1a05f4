"""Draft, scoring, review, approved; then a new revision."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.utils import timezone
from simple_history.utils import bulk_create_with_history

from fmea.methods.analysis import Analysis, RowResult
from fmea.methods.worksheet import ranked
from fmea.models import Action, Approval, Consensus, Expert, Row, Score, Session, Status
from fmea.models.guards import FROZEN, STALE, frozen_error, locked_status
from fmea.models.rows import COMPLETE
from fmea.services import access
from fmea.services.analysis import fresh_analysis
from fmea.services.field_data import field_data
from fmea.signals import session_approved
from reliability_core.i18n import Message, localized, name_list, tr, tr_as, translatable
from reliability_core.services import editing
from reliability_core.signals import announce

_Model = TypeVar("_Model", bound=models.Model)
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
def revise(session: Session, user: Any) -> Session:
    """A draft that starts as a copy of an approved session, with its scores, consensuses and actions."""
    access.require_editor(user, session)
    if locked_status(session.pk) != Status.APPROVED:
        raise ValidationError(
            tr("Only an approved session needs a new revision; this one can still be changed."), FROZEN
        )
    if later := Session.objects.filter(previous=session).first():
        raise ValidationError(tr("Revision {revision} already follows this one.", revision=later.revision), FROZEN)
    fresh = _copy(Session.objects.get(pk=session.pk), status=Status.DRAFT, previous_id=session.pk)
    fresh.revision += 1
    editing.save(fresh, user)
    members = _copy_all(Expert, session.experts.all(), user, session_id={session.pk: fresh.pk})
    rows = _copy_all(Row, session.rows.all(), user, session_id={session.pk: fresh.pk})
    _copy_all(Score, Score.objects.filter(row__session=session), user, row_id=rows, expert_id=members)
    _copy_all(Consensus, Consensus.objects.filter(row__session=session), user, row_id=rows)
    _copy_all(Action, Action.objects.filter(row__session=session), user, row_id=rows)
    return fresh


def _copy(original: _Model, **changes: object) -> _Model:
    values = {field.attname: getattr(original, field.attname) for field in original._meta.fields}
    return type(original)(**values | {"id": None, "version": 1} | changes)


def _copy_all(model: type[_Model], rows: Iterable[_Model], user: Any, **new_ids: dict[int, int]) -> dict[int, int]:
    """Copy the rows with their foreign keys translated, and return old id to new id."""
    originals = list(rows)
    copies = [_copy(row, **{name: ids[getattr(row, name)] for name, ids in new_ids.items()}) for row in originals]
    stored = bulk_create_with_history(copies, model, batch_size=500, default_user=user)
    return {old.pk: new.pk for old, new in zip(originals, stored, strict=True)}
