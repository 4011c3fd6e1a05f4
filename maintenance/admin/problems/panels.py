"""What problems show on other pages, and in a person's list of actions."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Q
from django.http import HttpRequest

from maintenance.admin.panels import records_grid
from maintenance.models import Machine, Problem, ProblemAction
from reliability_core.admin.my_actions import OpenAction
from reliability_core.i18n import tr, tr_as, tr_plural
from reliability_core.links import admin_url, link_to
from reliability_core.models import Part
from reliability_core.reports import Block, Cell, Grid, Link

_MAX_ROWS, _MAX_WATCHED = 10, 50


def problem_state(problem: Problem) -> str:
    if count := problem.recurrences().count():
        return tr_plural("Recurred {count:,} time", "Recurred {count:,} times", count)
    if problem.closed_on:
        return tr("Closed on {day}", day=problem.closed_on)
    return tr("Fixed, and being watched") if problem.fixed_on else tr("Not fixed yet")


def _grid(problems: Iterable[Problem]) -> list[Block]:
    rows: list[list[Cell]] = [[link_to(own, "overview"), problem_state(own)] for own in problems]
    return [Grid("", [tr_as("followed to its fix", "Problem"), tr("State")], rows)] if rows else []


def recurring(request: HttpRequest, subject: None) -> list[Block]:
    watched = Problem.objects.exclude(fixed_on=None, closed_on=None)[:_MAX_WATCHED]
    return _grid([problem for problem in watched if problem.recurrences().exists()][:_MAX_ROWS])


def of_machine(request: HttpRequest, machine: Machine) -> list[Block]:
    of_its_model = Q(machines=None, machine_model=machine.machine_model_id) & (Q(site=None) | Q(site=machine.site_id))
    return _grid(Problem.objects.filter(Q(machines=machine) | of_its_model).distinct()[:_MAX_ROWS])


def of_part(request: HttpRequest, part: Part) -> list[Block]:
    return _grid(part.problems.all()[:_MAX_ROWS])


def latest_failures(request: HttpRequest, problem: Problem) -> list[Block]:
    failures = problem.failures()
    return [records_grid(failures, _MAX_ROWS)] if failures.exists() else []


def open_actions(user: Any) -> list[OpenAction]:
    actions = ProblemAction.objects.filter(owner=user.pk, done_on=None, problem__closed_on=None)
    return [
        OpenAction(
            Link(str(action), admin_url(Problem, "overview", action.problem_id)), str(action.problem), action.due_date
        )
        for action in actions.select_related("problem")
    ]
