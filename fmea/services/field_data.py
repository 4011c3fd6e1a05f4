"""The failure log of a session's machine model, set beside its rows."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.utils import translation

from fmea.methods.analysis import Analysis, RowResult
from fmea.methods.criticality_numbers import item_numbers, mode_number
from fmea.methods.field_data import Failure, FieldLog, field_rate
from fmea.methods.scales import on_ten_points
from fmea.models import Row, Session
from fmea.models.guards import locked_status
from maintenance.methods.history.log import Kind
from maintenance.methods.history.observation import Fleet
from maintenance.models import FailureRecord
from maintenance.services.history.fleets import observed_fleet
from reliability_core.i18n import ENGLISH, Message
from reliability_core.jsonable import to_jsonable
from reliability_core.models import FailureMode, Item, MachineModel
from reliability_core.models.base import User
from reliability_core.models.product_tree import TreeRow, product_tree
from reliability_core.services import editing
from reliability_core.site_limit import all_sites


@dataclass(frozen=True)
class FieldData:
    log: FieldLog
    tree: dict[int, TreeRow]
    summary: dict[str, Any]


@all_sites()
@translation.override(ENGLISH)
def field_data(machine_model: MachineModel) -> FieldData:
    fleet = observed_fleet([machine_model])
    observed = {entry.ref for machine in fleet.machines for _, entry in machine.events if entry.kind is Kind.FAILURE}
    tree = {row.item.pk: row for row in product_tree([machine_model.pk])}
    failures = _failures(machine_model, fleet, observed, tree)
    exposure = sum(machine.exposure for machine in fleet.machines)
    summary = {
        "machines": len(fleet.machines),
        "exposure": exposure,
        "as_of": to_jsonable(fleet.as_of),
        "failures": len(observed),
        "without_mode": sum(count for failure, count in failures.items() if failure.observed and not failure.mode),
        "warnings": fleet.warnings,
    }
    return FieldData(FieldLog(exposure, failures, {pk: row.item.parent_id for pk, row in tree.items()}), tree, summary)


def _failures(
    model: MachineModel, fleet: Fleet, observed: Collection[object], tree: Mapping[int, TreeRow]
) -> Counter[Failure]:
    left_out = {entry.ref for machine in fleet.machines for entry, _ in machine.left_out if entry.kind is Kind.FAILURE}
    records = FailureRecord.objects.filter(machine__machine_model=model, kind=FailureRecord.Kind.FAILURE)
    logged = list(records.order_by().values_list("pk", "item", "part", "mode"))
    holders: dict[int | None, set[int]] = {}
    for pk, row in tree.items():
        if row.item.part_id:
            holders.setdefault(row.item.part_id, set()).add(pk)
    return Counter(
        Failure(frozenset([item] if item in tree else holders.get(part, ())), mode, ref in observed)
        for ref, item, part, mode in logged
        # A record logged since the fleet was read has no exposure behind it.
        if ref in observed or ref in left_out
    )


def add_field_rates(analysis: Analysis, session: Session, data: FieldData) -> None:
    """Field rates, Cm and Cr go beside the figures, and change none of them."""
    groups: dict[tuple[int, int], list[RowResult]] = {}
    for row in analysis["rows"]:
        groups.setdefault((row["item_id"], row["failure_mode_id"]), []).append(row)
    exposure = data.log.exposure
    for key, group in groups.items():
        counts = data.log.counts(*key)
        for row in group:
            others = [other for other in group if other is not row]
            ratings = [other["occurrence"] for other in others]
            evidence = field_rate(
                counts, exposure, session.confidence, session.occurrence_bands, row["occurrence"], ratings
            )
            row["field"] = to_jsonable(evidence) | {"shared_with": [other["number"] for other in others]}
            row["flags"] += filter(None, [evidence.contradiction])
            given = (row["effect_probability"], row["mode_ratio"], row["failure_rate"], session.mission_time)
            row["cm"] = to_jsonable(mode_number(*given, counts, exposure, shared=bool(others)))
    rated = [
        (row["item_id"], on_ten_points(row["severity"], session.points), (row["cm"] or {}).get("cm"))
        for row in analysis["rows"]
        if row["severity"]
    ]
    analysis["cr"] = [to_jsonable(number) | {"item": data.tree[number.item_id].path} for number in item_numbers(rated)]
    analysis["field"] = data.summary
    analysis["missing_modes"] = _missing_modes(data, data.log.uncovered(groups))
    analysis["warnings"] += _ratio_warnings(analysis["rows"])


def _missing_modes(data: FieldData, uncovered: list[tuple[int | None, int, int]]) -> list[dict[str, Any]]:
    names = dict(FailureMode.objects.values_list("pk", "name"))
    return [
        {
            "item_id": item,
            "item": data.tree[item].path if item else "",
            "failure_mode_id": mode,
            "failure_mode": names[mode],
            "count": count,
        }
        for item, mode, count in uncovered
    ]


def _ratio_warnings(rows: list[RowResult]) -> list[str]:
    totals: dict[tuple[int, str], float] = {}
    for row in rows:
        if row["cm"]:
            key = (row["item_id"], row["item"])
            totals[key] = totals.get(key, 0) + row["cm"]["alpha"] * row["cm"]["beta"]
    return [
        Message("mode_ratios_exceed_one", item=item, total=total)
        for (_, item), total in totals.items()
        if total > 1 + 1e-9
    ]


def add_missing_mode(session: Session, item: Item, mode: FailureMode, user: User) -> Row:
    """A second click adds no second row."""
    with transaction.atomic():
        locked_status(session.pk)
        present = session.rows.filter(item=item, failure_mode=mode).first()
        return present or editing.save(Row(session=session, item=item, failure_mode=mode), user)
