"""Once an action is done, the row's experts are asked to rate it again."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import Exists, Max, OuterRef, QuerySet

from fmea.methods.analysis import Analysis, RowResult, picked
from fmea.methods.criticality import assess_panel_rescores
from fmea.methods.ratings import FACTORS
from fmea.models import Action, Approval, Consensus, Expert, Rescore, Row, Score, Session, Status
from fmea.models.guards import locked_status
from fmea.models.rows import COMPLETE, Opinion
from fmea.services import access
from reliability_core.jsonable import to_jsonable
from reliability_core.services import editing

_FIGURES = (*FACTORS, "rpn", "action_priority", "criticality", "risk", "verdict", "basis", "experts")
# True of a score that was given before an action on its row was done.
OUTDATED = Exists(Action.objects.filter(row=OuterRef("row"), done_at__gt=OuterRef("given_at")))


@dataclass(frozen=True)
class Round:
    """Where the re-scoring of one row stands."""

    done_at: datetime.datetime
    # Each expert's latest opinion, if it was given after the action.
    answers: list[Opinion]
    waiting: list[Expert]

    @property
    def asked(self) -> list[Expert]:
        return [*self.waiting, *(answer.expert for answer in self.answers if isinstance(answer, Rescore))]


def done_times(session: Session) -> dict[int, datetime.datetime]:
    """When each row's latest action was done."""
    done = Action.objects.filter(row__session=session, done_at__isnull=False).order_by()
    return dict(done.values_list("row").annotate(Max("done_at")))


def _by_row(opinions: Iterable[Any]) -> dict[int, list[Any]]:
    found = defaultdict(list)
    for opinion in opinions:
        found[opinion.row_id].append(opinion)
    return found


def _on_rows_with_done_actions(opinions: QuerySet[Any], session: Session) -> dict[int, list[Any]]:
    rows = Action.objects.filter(row__session=session, done_at__isnull=False).values("row")
    return _by_row(opinions.filter(row__in=rows).select_related("expert"))


def rounds(session: Session) -> dict[int, Round]:
    """By row. A row that none of the panel's accounts has scored is put to all of them."""
    if not (done := done_times(session)):
        return {}
    members = [member for member in session.experts.select_related("user") if access.can_score(member)]
    scores = _on_rows_with_done_actions(Score.objects.filter(COMPLETE), session)
    rescores = _on_rows_with_done_actions(Rescore.objects.filter(COMPLETE), session)
    found = {}
    for row, done_at in done.items():
        latest = {own.expert_id: own for own in sorted(scores[row] + rescores[row], key=lambda own: own.given_at)}
        answers = {expert: own for expert, own in latest.items() if own.given_at > done_at}
        scorers = {score.expert_id for score in scores[row]}
        asked = [member for member in members if member.pk in scorers] or members
        found[row] = Round(done_at, list(answers.values()), [member for member in asked if member.pk not in answers])
    return found


def requests_for(user: Any) -> list[tuple[Session, int]]:
    """The sessions that wait for this user's re-scores, each with the number of rows."""
    sessions = Session.objects.filter(
        Exists(Action.objects.filter(row__session=OuterRef("pk"), done_at__isnull=False)),
        experts__user=user.pk,
        status__in=(Status.REVIEW, Status.APPROVED),
        successor=None,
    )
    counts = (
        (session, sum(any(member.user_id == user.pk for member in own.waiting) for own in rounds(session).values()))
        for session in sessions.select_related("machine_model")
    )
    return [(session, count) for session, count in counts if count]


def put_rescore(row: Row, user: Any, values: Mapping[str, Any], version: int) -> Rescore:
    """Store the user's own re-score. `version` is the one that they last saw, or 0 if they saw none."""
    member = access.require_panel_member(user, row.session)
    with transaction.atomic():
        locked_status(row.session_id)
        rescore = row.rescores.filter(expert=member).first() or Rescore(row=row, expert=member)
        if not rescore.pk and (score := row.scores.filter(expert=member).first()):
            # Saying nothing of a doubt does not remove it.
            values = {**values, "compatibility": {**score.compatibility, **(values.get("compatibility") or {})}}
        for name, value in {**values, "version": version if rescore.pk else 1}.items():
            setattr(rescore, name, value)
        return editing.save(rescore, user)


def before_and_after(session: Session, analysis: Analysis) -> list[dict[str, Any]]:
    """Each row with a done action, as rated before and after it. Re-scores are secret until all have answered."""
    if session.blind or not (current := rounds(session)):
        return []
    earlier = _before_this_revision(session)
    actions = _by_row(Action.objects.filter(row__session=session, done_at__isnull=False))
    scores = _on_rows_with_done_actions(Score.objects.all(), session)
    agreed = _by_row(Consensus.objects.filter(row__session=session))
    lines = []
    for row in (row for row in analysis["rows"] if row["id"] in current):
        own, before, after = current[row["id"]], row, None
        was, scored_at = earlier.get(row["lineage"], (None, None))
        settled = any(consensus.modified_at > own.done_at for consensus in agreed[row["id"]])
        if was and scored_at and scored_at < own.done_at and (settled or (own.answers and not own.asked)):
            before, after = was, row
        elif not own.asked:
            continue
        elif not own.waiting:
            first = [rated.rating() for rated in scores[row["id"]] + agreed[row["id"]]]
            after = to_jsonable(assess_panel_rescores([a.rating() for a in own.answers], first, session.rules))
        lines.append(
            {
                **picked(row, "id", "number", "item", "failure_mode"),
                "actions": [action.description for action in actions[row["id"]]],
                "before": picked(before, *_FIGURES),
                "after": after and picked(after, *_FIGURES),
                "waiting_for": [] if after else [member.name for member in own.waiting],
            }
        )
    return lines


def _before_this_revision(session: Session) -> dict[str, tuple[RowResult, datetime.datetime | None]]:
    """By lineage: the row as it was last approved, and when it had last been scored."""
    signed = Approval.objects.filter(session=session.previous_id or 0).values_list("analysis", flat=True).first()
    if not signed:
        return {}
    rows = Row.objects.filter(session=session.previous_id).order_by()
    times = rows.values_list("lineage").annotate(Max("scores__given_at"), Max("consensus__modified_at"))
    scored_at = {lineage: scored or agreed for lineage, scored, agreed in times}
    return {row["lineage"]: (row, scored_at.get(row["lineage"])) for row in signed["rows"]}
