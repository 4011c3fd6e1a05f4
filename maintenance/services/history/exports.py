"""Stored rows under the headings that the importer reads."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence

from django.db.models import Case, Q, QuerySet, When

from maintenance.models import FailureRecord, Machine, MeterReading
from reliability_core.models import Item, Part

Export = tuple[Sequence[str], Iterator[Sequence[object]]]


def _when(date: datetime.date | None, time: datetime.time | None) -> datetime.date | None:
    return datetime.datetime.combine(date, time) if date and time else date


def _positions() -> dict[int, str]:
    """What tells an item from the others that hold its part, or names an item that holds none."""
    items = list(Item.objects.filter(pk__in=FailureRecord.objects.order_by().values("item")))
    holders = Counter(Item.objects.exclude(part=None).values_list("machine_model", "part"))
    alike = Counter(Item.objects.values_list("machine_model", "part", "position"))

    def position(item: Item) -> str:
        if item.part_id and holders[item.machine_model_id, item.part_id] == 1:
            return item.position
        distinct = item.part_id and item.position and alike[item.machine_model_id, item.part_id, item.position] == 1
        return item.position if distinct else item.code or str(item)

    return {item.pk: position(item) for item in items}


def failures(records: QuerySet[FailureRecord]) -> Export:
    columns = {
        "id": "external_id",
        "machine": "machine__serial",
        "model": "machine__machine_model__name",
        "part": "part__number",
        "meter": "meter",
        "meter unit": "machine__machine_model__usage_unit",
        "event": "kind",
        "consequence": "consequence__name",
        "repair": "repair_type__name",
        "process": "process__name",
        "mode": "mode__name",
        **{name: name for name in ("replaced", "quantity", "downtime", "cost", "description")},
        "supplier": "supplier",
        "batch": "part_batch",
    }
    positions = _positions()
    rows = records.values_list("date", "time", "item", *columns.values()).iterator()
    lines = ((_when(date, time), *rest[:4], positions.get(item, ""), *rest[4:]) for date, time, item, *rest in rows)
    headings = list(columns)
    return ["date", *headings[:4], "position", *headings[4:]], lines


def readings(lines: QuerySet[MeterReading]) -> Export:
    names = ("machine__serial", "machine__machine_model__name", "machine__machine_model__usage_unit")
    rows = lines.values_list("date", "time", "inspection", "meter", *names).iterator()
    return ["machine", "model", "date", "meter", "meter unit", "event"], (
        (machine, model, _when(date, time), meter, unit, "inspection" if inspected else "reading")
        for date, time, inspected, meter, machine, model, unit in rows
    )


def parts(rows: QuerySet[Part]) -> Export:
    stated = ("replacement_age", "planned_cost", "failure_cost")
    headings = ["part", "name", "cost", "lead time", "on hand", "on order", *(n.replace("_", " ") for n in stated)]
    # An empty cell reads back as "not counted".
    on_hand = Case(When(Q(counted=True) | Q(on_hand__gt=0), then="on_hand"))
    own = ("number", "name", "cost", "lead_time_days", on_hand, "on_order")
    kept = {name: name for name in ("supplier", "pack", "bin", "not_stocked", "in_repair", "backordered")}
    kept |= {"unit_of_issue": "unit", "min": "min_stock", "max": "max_stock", "repair_time": "repair_time_days"}
    kept |= {name: name for name in ("scrap_share", "yearly_demand", "order_cost", "downtime_cost", "fill_rate")}
    values = rows.values_list(*own, *(f"replacement_policy__{name}" for name in stated), *kept.values())
    return [*headings, *(name.replace("_", " ") for name in kept)], values.iterator()


def machines(rows: QuerySet[Machine]) -> Export:
    own = ("external_id", "in_service_from", "meter_when_new", "records_from", "original_parts", "planned_usage")
    own += ("retired", "retired_on")  # type: ignore[assignment]
    values = rows.values_list("serial", "machine_model__name", "machine_model__usage_unit", *own, "site__name")
    return ["machine", "model", "usage unit", *(name.replace("_", " ") for name in own), "site"], values.iterator()
