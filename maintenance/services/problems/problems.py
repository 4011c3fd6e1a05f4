"""Opening a problem, and watching whether its fix worked."""

import datetime
import math
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Max, Min, Q, QuerySet
from django.utils import timezone

from maintenance.methods.history.observation import Fleet
from maintenance.methods.life_data.fitted_lives import FittedLife
from maintenance.methods.life_data.recurrences import Recurrences
from maintenance.methods.problems.fixes import FixCheck, check_fix
from maintenance.models import FailureRecord, Machine, Problem, ProblemAction
from maintenance.services.life_data.comparisons import failures_of, lives_of
from maintenance.services.life_data.fleet_overview import observed_machines
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.services import editing
from reliability_core.site_limit import all_sites


@dataclass(frozen=True)
class ProblemCheck:
    unit: str
    fix: FixCheck
    recurrences: int
    # The day of each failure on its machines.
    days: list[float]
    last_date: datetime.date | None
    warnings: list[str]


def problems_for(user: Any) -> QuerySet[Problem]:
    """Someone with no right to view problems still sees those in which they have a part to play."""
    if user.has_perm("maintenance.view_problem") or user.has_perm("maintenance.change_problem"):
        return Problem.objects.all()
    return Problem.objects.filter(Q(owner=user) | Q(pk__in=ProblemAction.objects.filter(owner=user).values("problem")))


def described_by(records: QuerySet[FailureRecord]) -> dict[str, object]:
    """A new problem's fields: whatever the records have in common, and the period that they span."""
    fields = {"machines": "machine", "machine_model": "machine__machine_model", "part": "part", "mode": "mode"}
    values = {
        name: list(records.order_by().values_list(path, flat=True).distinct()[:2]) for name, path in fields.items()
    }
    shared = {name: own[0] for name, own in values.items() if len(own) == 1}
    period = records.aggregate(prompted_from=Min("date"), prompted_to=Max("date"))
    return {name: value for name, value in (shared | period).items() if value}


def check_problem(problem: Problem) -> ProblemCheck:
    own = problem.watched_machines()
    serials = set(own.values_list("serial", flat=True))
    with problem.at_own_site():
        fleet = observed_machines(Machine.objects.filter(machine_model__in=own.values("machine_model")))
    watched = failures_of(fleet, problem.part, problem.mode)
    machines = [machine for machine in watched if machine.name in serials]
    fix = check_fix(
        machines,
        [machine for machine in watched if machine.name not in serials],
        (problem.prompted_from.toordinal() if problem.prompted_from else -math.inf, problem.prompted_to.toordinal()),
        problem.fixed_on.toordinal() if problem.fixed_on else None,
        [life for life in _lives(problem, fleet) if life.machine in serials],
    )
    warnings: list[str] = []
    if elsewhere := _named_at_other_sites(problem):
        warnings.append(Message("problem_machines_elsewhere", count=elsewhere))
    if undated := [machine.name for machine in machines if not machine.calendar]:
        warnings.append(Message("machines_without_dates", machines=name_list(undated)))
    return ProblemCheck(
        watched[0].unit if watched else "days",
        fix,
        problem.recurrences().count(),
        sorted(day for day in Recurrences.of(machines).days.tolist() if not math.isnan(day)),
        fleet.as_of,
        warnings,
    )


@all_sites()
def _named_at_other_sites(problem: Problem) -> int:
    return problem.machines.exclude(site=problem.site_id).count() if problem.site_id else 0


def _lives(problem: Problem, fleet: Fleet) -> list[FittedLife]:
    try:
        return lives_of(fleet, problem.part, problem.mode) if problem.part else []
    except InputError:
        return []


def may_finish(user: Any, action: ProblemAction) -> bool:
    return bool(user.pk == action.owner_id or user.has_perm("maintenance.change_problemaction"))


def finish(action: ProblemAction, user: Any) -> None:
    """Mark it done today. Its owner needs no permission."""
    if not may_finish(user, action):
        raise PermissionDenied
    if action.done_on is None:
        action.done_on = timezone.localdate()
        editing.save(action, user)
