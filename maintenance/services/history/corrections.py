"""Settling an implausible value, and stock that was never counted."""

import datetime
from collections.abc import Sequence

from django.db import transaction

from maintenance.models import Machine
from maintenance.models.history.records import LogLine
from maintenance.services.history.flags import refresh_flags
from reliability_core.models import Part
from reliability_core.models.base import User
from reliability_core.services import editing

# A row, and its attribute that holds the doubted value.
Doubted = tuple[LogLine | Machine, str]


def correct(values: Sequence[Doubted], value: datetime.date | float | None, user: User = None) -> None:
    """Give every row the value, or none of them if one would break a rule. None empties it."""
    for row, name in values:
        setattr(row, name, value)
        if isinstance(row, LogLine):
            row.confirmed = False
            row.time = row.time if row.date else None
    _save(values, user)


def confirm(values: Sequence[Doubted], user: User = None) -> None:
    for row, _ in values:
        setattr(row, "dates_confirmed" if isinstance(row, Machine) else "confirmed", True)
    _save(values, user)


def _save(values: Sequence[Doubted], user: User) -> None:
    with transaction.atomic():
        for row, _ in values:
            editing.save(row, user)
        for machine in {row if isinstance(row, Machine) else row.machine for row, _ in values}:
            refresh_flags(machine)


def record_count(part: Part, on_hand: int, user: User = None) -> None:
    part.on_hand, part.counted = on_hand, True
    editing.save(part, user)


def mark_not_stocked(part: Part, user: User = None) -> None:
    part.not_stocked = True
    editing.save(part, user)
