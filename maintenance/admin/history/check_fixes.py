"""The buttons of the page of data checks: the permissions that each needs, and what it does."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from django import forms
from django.core.exceptions import ValidationError
from django.db import models
from django.http import HttpRequest, QueryDict

from maintenance.models import CheckDecision, FailureRecord, Machine, MeterReading
from maintenance.services.history import corrections, fleets, merges
from reliability_core.i18n import tr
from reliability_core.links import ids_in
from reliability_core.models import Part

_CHANGE_PART, _CHANGE_MACHINE = "reliability_core.change_part", "maintenance.change_machine"
_MERGE_RECORDS = ("maintenance.change_failurerecord", "maintenance.delete_failurerecord")
_MERGE_PARTS = (_CHANGE_PART, "reliability_core.change_item", "maintenance.change_failurerecord")
# By the form's name for a doubted row: its model, and its attributes for the date and the meter.
_DOUBTED: Mapping[str, tuple[type[models.Model], str, str]] = {
    "record": (FailureRecord, "date", "meter"),
    "reading": (MeterReading, "date", "meter"),
    "started": (Machine, "in_service_from", "meter_when_new"),
    "retired": (Machine, "retired_on", ""),
}


class Fix(NamedTuple):
    # Does it, and says what was done.
    apply: Callable[[HttpRequest], str]
    permissions: tuple[str, ...] = ()


def may_fix(user: Any, name: str, subject: list[str]) -> bool:
    """`subject` holds the names of the form's values."""
    own = [f"maintenance.change_{_DOUBTED[key][0]._meta.model_name}" for key in subject if key in _DOUBTED]
    return bool(user.has_perms([*FIXES[name].permissions, *own]))


def may_undo(user: Any, decision: CheckDecision) -> bool:
    return bool(user.has_perms(_MERGE_PARTS if decision.kind.startswith("parts") else _MERGE_RECORDS))


def _gone() -> ValidationError:
    return ValidationError(tr("Someone has changed or removed this since the page was opened."))


def _row(model: type[models.Model], posted: QueryDict, name: str) -> Any:
    if row := model._default_manager.filter(pk__in=ids_in(posted.get(name))).first():
        return row
    raise _gone()


def _doubted(posted: QueryDict) -> list[corrections.Doubted]:
    of_date = posted.get("field") == "date"
    found: list[Any] = [
        (row, name)
        for key, (model, date, meter) in _DOUBTED.items()
        if (name := date if of_date else meter)
        for row in model._default_manager.filter(pk__in=ids_in(*posted.getlist(key)))
    ]
    if not found:
        raise _gone()
    return found


def _correct(request: HttpRequest) -> str:
    field = forms.DateField() if request.POST.get("field") == "date" else forms.FloatField()
    corrections.correct(_doubted(request.POST), field.clean(request.POST.get("value")), request.user)
    return tr("The value was corrected.")


def _clear(request: HttpRequest) -> str:
    corrections.correct(_doubted(request.POST), None, request.user)
    return tr("The value was emptied.")


def _confirm(request: HttpRequest) -> str:
    corrections.confirm(_doubted(request.POST), request.user)
    return tr("The value was confirmed, so analyses will use it.")


def _retire(request: HttpRequest) -> str:
    fleets.retire_at_last_record([machine := _row(Machine, request.POST, "machine")], request.user)
    return tr("{machine} was retired at its last record.", machine=machine)


def _count(request: HttpRequest) -> str:
    part, count = _row(Part, request.POST, "part"), forms.IntegerField(min_value=0).clean(request.POST.get("value"))
    corrections.record_count(part, count, request.user)
    return tr("The stock of {part} is now {count:,}.", part=part, count=count)


def _not_stocked(request: HttpRequest) -> str:
    corrections.mark_not_stocked(part := _row(Part, request.POST, "part"), request.user)
    return tr("{part} is marked as not stocked.", part=part)


def _on_pair(
    decide: Callable[..., CheckDecision], model: type[models.Model], names: tuple[str, str] = ("kept", "other")
) -> Callable[[HttpRequest], str]:
    def apply(request: HttpRequest) -> str:
        decision = decide(*(_row(model, request.POST, name) for name in names), request.user)
        return tr("{decision}. You can undo this at the foot of the page.", decision=decision)

    return apply


FIXES = {
    "correct": Fix(_correct),
    "clear": Fix(_clear),
    "confirm": Fix(_confirm),
    "retire": Fix(_retire, (_CHANGE_MACHINE,)),
    "count": Fix(_count, (_CHANGE_PART,)),
    "not_stocked": Fix(_not_stocked, (_CHANGE_PART,)),
    "merge_records": Fix(_on_pair(merges.merge_records, FailureRecord), _MERGE_RECORDS),
    "keep_records": Fix(_on_pair(merges.keep_apart, FailureRecord), _MERGE_RECORDS),
    "merge_parts": Fix(_on_pair(merges.merge_parts, Part), _MERGE_PARTS),
    "merge_parts_back": Fix(_on_pair(merges.merge_parts, Part, ("other", "kept")), _MERGE_PARTS),
    "keep_parts": Fix(_on_pair(merges.keep_apart, Part), _MERGE_PARTS),
}
