"""The bar of each role's few tasks, and the menu of all the lists, grouped by the work that people do."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest
from django.urls import reverse

from reliability_core.i18n import tr, translatable

ENGINEER, TECHNICIAN, EXPERT, VIEWER = "engineer", "technician", "expert", "viewer"
# A role is known by what its members may do, since an administrator can rename the groups or make others.
_MARKS = {TECHNICIAN: "maintenance.add_failurerecord", EXPERT: "fmea.add_session"}


@dataclass(frozen=True)
class Task:
    title: str
    # The name of an admin URL that takes no arguments.
    view: str
    permission: str
    # Whose bar shows it. Keep each role to about seven.
    roles: tuple[str, ...] = ()


TASKS = (
    Task(
        translatable("Log a failure"),
        "maintenance_failurerecord_choose_machine",
        "maintenance.add_failurerecord",
        (TECHNICIAN,),
    ),
    Task(
        translatable("Add a meter reading"),
        "maintenance_meterreading_add",
        "maintenance.add_meterreading",
        (TECHNICIAN,),
    ),
    Task(
        translatable("Failure records"),
        "maintenance_failurerecord_changelist",
        "maintenance.view_failurerecord",
        (ENGINEER, TECHNICIAN, EXPERT, VIEWER),
    ),
    Task(translatable("The fleet"), "maintenance_machine_fleet", "maintenance.view_failurerecord", (ENGINEER, VIEWER)),
    Task(translatable("Compare"), "maintenance_lifestudy_compare", "maintenance.view_lifestudy"),
    Task(translatable("Problems"), "maintenance_problem_changelist", "maintenance.view_problem", (ENGINEER,)),
    Task(translatable("Machines"), "maintenance_machine_changelist", "maintenance.view_machine", (TECHNICIAN, VIEWER)),
    Task(translatable("Parts"), "reliability_core_part_changelist", "reliability_core.view_part", (TECHNICIAN,)),
    Task(
        translatable("Order this week"),
        "maintenance_stockmovement_order",
        "maintenance.view_stockmovement",
        (ENGINEER, VIEWER),
    ),
    Task(
        translatable("Spares plans"),
        "maintenance_sparesplan_changelist",
        "maintenance.view_sparesplan",
        (ENGINEER, VIEWER),
    ),
    Task(translatable("Life studies"), "maintenance_lifestudy_changelist", "maintenance.view_lifestudy", (ENGINEER,)),
    Task(translatable("FMEA sessions"), "fmea_session_changelist", "fmea.view_session", (ENGINEER, EXPERT, VIEWER)),
    Task(translatable("FMEA actions"), "fmea_action_changelist", "fmea.view_session", (EXPERT,)),
)


@dataclass(frozen=True)
class Group:
    title: str
    # A model's label, an app's for those of its models that no group names, or a task's view.
    members: tuple[str, ...]


def _of(app: str, *models: str) -> tuple[str, ...]:
    return tuple(f"{app}.{model}" for model in models)


GROUPS = (
    Group(
        translatable("Log failures"),
        _of("maintenance", "failurerecord", "meterreading", "machine", "importbatch", "term", "checkdecision"),
    ),
    Group(
        translatable("Find and fix problems"),
        ("maintenance_machine_fleet", "maintenance_lifestudy_compare", "maintenance.problem"),
    ),
    Group(
        translatable("Plan spares and repairs"),
        (
            *("maintenance_stockmovement_order", "maintenance.stockreview", "maintenance.sparesplan"),
            *("reliability_core.part", "maintenance.stockmovement", "maintenance.sitestock"),
            *_of(
                "maintenance",
                "repairplan",
                "lifestudy",
                "backtest",
                "plannedchange",
                "reportschedule",
                "scheduledreport",
            ),
        ),
    ),
    Group(translatable("Assess risk (FMEA)"), ("fmea.session", "fmea.action", "fmea")),
    Group(
        translatable("Design for reliability"),
        (
            "allocation.allocationstudy",
            *_of("simulation", "simulationmodel", "simulationrun", "coupledunit"),
        ),
    ),
    Group(
        translatable("Catalogue and set-up"),
        (*_of("reliability_core", "machinemodel", "item", "failuremode"), "maintenance", "allocation", "simulation"),
    ),
    Group(translatable("Administration"), ("reliability_core.job", "auth", "maintenance.sitelimit")),
)


def roles_of(request: HttpRequest) -> set[str]:
    if request.user.has_perm("maintenance.add_sparesplan"):
        return {ENGINEER}
    return {role for role, mark in _MARKS.items() if request.user.has_perm(mark)} or {VIEWER}


def _entry(task: Task) -> dict[str, Any]:
    return {"name": tr(task.title), "admin_url": reverse(f"admin:{task.view}")}


def _mark_current(entries: list[dict[str, Any]], path: str) -> None:
    """A list's address begins those of the pages under it, so the longest match is the one."""
    matching = [entry for entry in entries if entry["admin_url"] and path.startswith(entry["admin_url"])]
    if matching:
        max(matching, key=lambda entry: len(entry["admin_url"]))["current"] = True


def tasks_for(request: HttpRequest) -> list[dict[str, Any]]:
    roles = roles_of(request)
    entries = [_entry(task) for task in TASKS if roles & set(task.roles) and request.user.has_perm(task.permission)]
    _mark_current(entries, request.path)
    return entries


def grouped(app_list: Iterable[Mapping[str, Any]], request: HttpRequest) -> list[dict[str, Any]]:
    """The admin's own list, which holds only what the user may open. What no group claims joins the last."""
    places = {member: (group, rank) for group in GROUPS for rank, member in enumerate(group.members)}
    lists: dict[Group, list[dict[str, Any]]] = {group: [] for group in GROUPS}
    for app in app_list:
        for entry in app["models"]:
            label = entry["model"]._meta.label_lower
            group, rank = places.get(label) or places.get(app["app_label"]) or (GROUPS[-1], len(places))
            lists[group].append({**entry, "id": label.replace(".", "-"), "rank": rank})
    for task in TASKS:
        if task.view in places and request.user.has_perm(task.permission):
            group, rank = places[task.view]
            lists[group].append({**_entry(task), "id": task.view, "rank": rank})
    _mark_current([entry for entries in lists.values() for entry in entries], request.path)
    return [
        {
            "title": tr(group.title),
            "current": any("current" in entry for entry in entries),
            "lists": sorted(entries, key=lambda entry: entry["rank"]),
        }
        for group, entries in lists.items()
        if entries
    ]
