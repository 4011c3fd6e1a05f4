"""Scores, and the consensus that may settle them."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from fmea.models import Consensus, Expert, Row, Score, Session
from fmea.models.guards import locked_status
from fmea.models.rows import COMPLETE
from fmea.services import access
from fmea.services.rescoring import OUTDATED
from reliability_core.i18n import tr, translatable
from reliability_core.services import bulk, editing


def _filled(target: Any, values: Mapping[str, Any], version: int) -> Any:
    for name, value in {**values, "version": version}.items():
        setattr(target, name, value)
    return target


def add_score(row: Row, user: Any, values: Mapping[str, Any]) -> Score:
    """A second score from the same expert is refused."""
    return editing.save(Score(row=row, expert=access.require_panel_member(user, row.session), **values), user)


def put_score(row: Row, user: Any, values: Mapping[str, Any], version: int) -> Score:
    """Store the user's own score. `version` is the one that they last saw, or 0 if they saw none."""
    member = access.require_panel_member(user, row.session)
    with transaction.atomic():
        locked_status(row.session_id)
        score = row.scores.filter(expert=member).first()
        return editing.save(_filled(score, values, version), user) if score else add_score(row, user, values)


def scores_to_confirm(member: Expert) -> QuerySet[Score]:
    """Copied scores of rows on which nothing has happened since. The others need a look each."""
    changed = Q(OUTDATED) | Q(row__worse_in_field=True) | Q(row__reworded_at__gt=F("given_at"))
    return member.scores.filter(COMPLETE, carried=True).exclude(pk__in=member.scores.filter(changed))


@transaction.atomic
def confirm_scores(session: Session, user: Any) -> int:
    """The user stands by their copied scores of the unchanged rows. Returns how many."""
    member = access.require_panel_member(user, session)
    Score(expert=member).check_status(locked_status(session.pk) or "", None)
    now = timezone.now()
    edits = {
        pk: {"carried": False, "given_at": now, "version": version + 1}
        for pk, version in scores_to_confirm(member).values_list("pk", "version")
    }
    bulk.update_rows(Score, edits, user.pk, translatable("Confirmed"))
    return len(edits)


def require_author(score: Score, user: Any) -> None:
    if score.expert.user_id != user.pk:
        raise PermissionDenied(tr("Only the expert who gave a score can change it."))


def withdraw_score(score: Score, user: Any) -> None:
    require_author(score, user)
    with transaction.atomic():
        score.guard()
        editing.delete(score, user)


def add_consensus(row: Row, user: Any, values: Mapping[str, Any]) -> Consensus:
    access.require_leader(user, row.session)
    return editing.save(Consensus(row=row, recorded_by=user, **values), user)


def put_consensus(row: Row, user: Any, values: Mapping[str, Any], version: int) -> Consensus:
    """`version` is the one that the user last saw, or 0 if they saw none."""
    access.require_leader(user, row.session)
    with transaction.atomic():
        locked_status(row.session_id)
        stored = Consensus.objects.filter(row=row).first()
        if stored is None:
            return add_consensus(row, user, values)
        consensus: Consensus = _filled(stored, {**values, "recorded_by": user}, version)
        return editing.save(consensus, user)


def withdraw_consensus(consensus: Consensus, user: Any) -> None:
    access.require_leader(user, consensus.row.session)
    with transaction.atomic():
        consensus.guard()
        editing.delete(consensus, user)
