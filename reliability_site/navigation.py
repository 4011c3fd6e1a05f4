"""The site's lists, grouped by the work that people do."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from reliability_core.i18n import tr, translatable


@dataclass(frozen=True)
class Group:
    title: str
    # A model's label, or an app's for those of its models that no group names.
    members: tuple[str, ...]
    folded: bool = False


def _of(app: str, *models: str) -> tuple[str, ...]:
    return tuple(f"{app}.{model}" for model in models)


GROUPS = (
    Group(translatable("Log failures"), _of("maintenance", "failurerecord", "meterreading", "machine", "importbatch")),
    Group(
        translatable("Plan spares and repairs"),
        (
            *("maintenance.sparesplan", "reliability_core.part"),
            *_of("maintenance", "repairplan", "lifestudy", "backtest", "reportschedule", "scheduledreport"),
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
        folded=True,
    ),
    Group(translatable("Administration"), ("reliability_core.job", "auth"), folded=True),
)


def grouped(app_list: Iterable[Mapping[str, Any]], path: str) -> list[dict[str, Any]]:
    """The admin's own list, which holds only what the user may open. What no group claims joins the last."""
    places = {member: (group, rank) for group in GROUPS for rank, member in enumerate(group.members)}
    lists: dict[Group, list[dict[str, Any]]] = {group: [] for group in GROUPS}
    for app in app_list:
        for entry in app["models"]:
            label = entry["model"]._meta.label_lower
            group, rank = places.get(label) or places.get(app["app_label"]) or (GROUPS[-1], len(places))
            current = bool(entry["admin_url"]) and path.startswith(entry["admin_url"])
            lists[group].append({**entry, "id": label.replace(".", "-"), "rank": rank, "current": current})
    return [
        {
            "title": tr(group.title),
            "open": not group.folded or any(entry["current"] for entry in entries),
            "lists": sorted(entries, key=lambda entry: entry["rank"]),
        }
        for group, entries in lists.items()
        if entries
    ]
