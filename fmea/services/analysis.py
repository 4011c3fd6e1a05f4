"""A session's figures. Every page, endpoint and export gets them here, so here the scores are kept secret."""

import datetime
import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from django.utils import translation

from fmea.methods.analysis import Analysis, RowResult
from fmea.methods.comparison import compare
from fmea.methods.worksheet import ActionInput, RowInput, score_rows
from fmea.models import Action, Approval, Consensus, Row, Score, Session
from fmea.services import panel, rescoring
from fmea.services.field_data import FieldData, add_field_rates, field_data
from reliability_core import __version__
from reliability_core.errors import InputError
from reliability_core.i18n import ENGLISH, tr
from reliability_core.jsonable import to_jsonable

_COPIED = ("id", "lineage", "number", "item_id", "failure_mode_id", "function", "effect", "cause")
_RATE_INPUTS = ("failure_rate", "mode_ratio", "effect_probability")


def analysis_of(session: Session) -> Analysis:
    """As it was signed if the session is approved, and without any score until review."""
    if session.frozen:
        signed: Analysis = Approval.objects.values_list("analysis", flat=True).get(session=session)
        return signed
    return fresh_analysis(session)


@translation.override(ENGLISH)
def fresh_analysis(session: Session, data: FieldData | None = None) -> Analysis:
    """In English whoever asks, since an approval stores it and the digest covers its words."""
    rows = list(session.rows.select_related("item__parent", "failure_mode"))
    if data is None or any(row.item_id not in data.tree for row in rows):
        data = field_data(session.machine_model)
    analysis = _scored(session, rows)
    add_field_rates(analysis, session, data)
    for row in analysis["rows"]:
        place = data.tree[row["item_id"]]
        row["assembly_path"] = place.parent.path if place.parent else ""
    analysis |= {
        "before_after": rescoring.before_and_after(session, analysis),
        "session": _about_session(session),
        "blind": session.blind,
        "progress": to_jsonable(panel.progress(session)),
    }
    analysis["digest"] = hashlib.sha256(json.dumps(analysis, sort_keys=True).encode()).hexdigest()
    return analysis | {"approval": None, "program_version": __version__}


def row_figures(session: Session, rows: list[Row]) -> dict[int, RowResult]:
    """Some rows' figures by id, without the cost of reading the failure log."""
    analysis = analysis_of(session) if session.frozen else _scored(session, rows)
    return {row["id"]: row for row in analysis["rows"]}


def compare_revisions(one: Session, other: Session, status_text: Callable[[str], str] = str) -> dict[str, Any]:
    if one.lineage != other.lineage or one.pk == other.pk:
        raise InputError(tr("Choose two different revisions of the same FMEA."))
    earlier, later = sorted((one, other), key=lambda session: session.revision)
    return compare(analysis_of(earlier), analysis_of(later), status_text)


def _scored(session: Session, rows: list[Row]) -> Analysis:
    scores: dict[int, list[Score]] = defaultdict(list)
    agreed: dict[int, Consensus] = {}
    if not session.blind:
        for score in Score.objects.filter(row__session=session).select_related("expert").order_by("expert__name"):
            scores[score.row_id].append(score)
        agreed = {c.row_id: c for c in Consensus.objects.filter(row__session=session).select_related("recorded_by")}
    actions: dict[int, list[ActionInput]] = defaultdict(list)
    for action in Action.objects.filter(row__session=session).select_related("owner"):
        actions[action.row_id].append(_action_input(action, session))
    entries = [
        RowInput(
            _about_row(row),
            [score.rating(score.expert.name) for score in scores[row.pk]],
            agreed[row.pk].rating() if row.pk in agreed else None,
            actions[row.pk],
        )
        for row in rows
    ]
    analysis, done = score_rows(entries, session.rules), rescoring.done_times(session)
    for row, result in zip(rows, analysis["rows"], strict=True):
        if consensus := agreed.get(row.pk):
            result["consensus"] |= {"reason": consensus.reason, "expert": str(consensus.recorded_by.get_username())}
        deciding: Sequence[Score | Consensus] = [consensus] if consensus else scores[row.pk]
        result["flags"] += _age_flags(row, deciding, done.get(row.pk))
    return analysis


def _age_flags(row: Row, deciding: Sequence[Score | Consensus], done_at: datetime.datetime | None) -> list[str]:
    given = [rated.given_at if isinstance(rated, Score) else rated.modified_at for rated in deciding]
    raised = {
        "reworded": row.reworded_at and any(rated.modified_at < row.reworded_at for rated in deciding),
        "not_rescored": done_at and any(moment < done_at for moment in given),
        "carried": any(isinstance(rated, Score) and rated.carried for rated in deciding),
    }
    return [flag for flag, is_raised in raised.items() if is_raised]


def _action_input(action: Action, session: Session) -> ActionInput:
    about = {
        "id": action.pk,
        "description": action.description,
        "owner": str(action.owner.get_username()) if action.owner else "",
        "due_date": to_jsonable(action.due_date),
        "status": action.status,
    }
    # A re-score's K_C is based on the experts' own.
    return ActionInput(
        about,
        action.rating() if action.severity and session.rules.steps_of(action.rating()) and not session.blind else None,
    )


def _about_row(row: Row) -> dict[str, Any]:
    return {name: getattr(row, name) for name in (*_COPIED, *_RATE_INPUTS)} | {
        "assembly": str(row.item.parent or ""),
        "item": str(row.item),
        "controls": row.all_controls,
        "prevention_controls": row.controls,
        "detection_controls": row.detection_controls,
        "failure_mode": row.failure_mode.name,
    }


def _about_session(session: Session) -> dict[str, Any]:
    return {
        **{name: getattr(session, name) for name in ("id", "name", "revision", "status", "descriptions")},
        "title": str(session),
        "machine_model": session.machine_model.name,
        "unit": session.machine_model.usage_unit,
        "facilitator": str(session.facilitator.get_username()),
        "experts": [member.name for member in session.experts.all()],
        "mission_time": float(session.mission_time),
        "occurrence_bands": session.occurrence_bands,
    }
