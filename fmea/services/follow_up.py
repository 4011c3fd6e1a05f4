"""What has happened since a session was approved. None of it changes the approval."""

import copy
from dataclasses import dataclass
from typing import Any

from django.db import transaction

from fmea.methods.analysis import picked
from fmea.models import Session
from fmea.services import access, rescoring, workflow
from fmea.services.analysis import analysis_of
from fmea.services.field_data import FieldData, add_field_rates, add_missing_mode, field_data
from reliability_core.models import FailureMode, Item


@dataclass(frozen=True)
class FieldFeedback:
    """Where today's failure log contradicts the session."""

    missing_modes: list[dict[str, Any]]
    worse_than_rated: list[dict[str, Any]]

    def __bool__(self) -> bool:
        return bool(self.missing_modes or self.worse_than_rated)


def field_feedback(session: Session, data: FieldData | None = None) -> FieldFeedback:
    analysis = copy.deepcopy(analysis_of(session))
    if session.frozen:
        add_field_rates(analysis, session, data or field_data(session.machine_model))
    worse = [
        picked(row, "id", "lineage", "number", "item", "failure_mode", "occurrence", "field")
        for row in analysis["rows"]
        if row["field"]["contradiction"] == "field_higher"
    ]
    return FieldFeedback(analysis["missing_modes"], worse)


def follow_up(session: Session) -> dict[str, Any]:
    return {**vars(field_feedback(session)), "before_after": rescoring.before_and_after(session, analysis_of(session))}


def revise_from_field(session: Session, user: Any) -> Session:
    """The next revision, with a row for each missing mode whose item is known, and the understated rows marked."""
    access.require_editor(user, session)
    # Reading a long log must not hold the write lock.
    feedback = field_feedback(session)
    with transaction.atomic():
        fresh = workflow.revise(session, user, worse_in_field={row["lineage"] for row in feedback.worse_than_rated})
        for mode in feedback.missing_modes:
            if mode["item_id"]:
                item = Item.objects.get(pk=mode["item_id"])
                add_missing_mode(fresh, item, FailureMode.objects.get(pk=mode["failure_mode_id"]), user)
    return fresh
