"""The stored log in the form that the methods take."""

import datetime
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import groupby
from operator import itemgetter

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Field, Max, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from maintenance.methods.history.inactivity import MIN_INACTIVE_DAYS, InactiveMachine
from maintenance.methods.history.log import (
    FleetLog,
    Kind,
    LogEntry,
    MachineLog,
    day_number,
    renews_contents,
    repair_effect,
)
from maintenance.methods.history.observation import Fleet, observe
from maintenance.models import (
    AgeingProcess,
    ConsequenceCategory,
    FailureRecord,
    Machine,
    MeterReading,
    RepairType,
)
from maintenance.models.history.results import FleetResult
from reliability_core.errors import InputError
from reliability_core.models import MachineModel, Part
from reliability_core.models.base import User
from reliability_core.models.product_tree import TreeRow, product_tree
from reliability_core.services import editing

_DAYS_A_YEAR = 365.25
# A day and a meter value.
Place = tuple[float | None, float | None]


def observed_fleet(machine_models: Iterable[MachineModel], as_of: datetime.date | None = None) -> Fleet:
    """Parts are named by their number, machines by their serial, and `Entry.ref` is the record's id."""
    return observe(log_of_models(machine_models), as_of)


def log_of_models(machine_models: Iterable[MachineModel]) -> FleetLog:
    return stored_log(Machine.objects.filter(machine_model__in=list(machine_models)))


def require_valid_scope(result: FleetResult) -> list[MachineModel]:
    """The models to analyse. The fleet may have changed since the settings were accepted."""
    try:
        result.check_scope(result.machine_models.all())
    except ValidationError as error:
        raise InputError(" ".join(error.messages)) from None
    return result.scope()


def stored_log(machines: QuerySet[Machine]) -> FleetLog:
    known = {machine.pk: machine for machine in machines.select_related("machine_model")}
    models = {machine.machine_model_id: machine.machine_model.name for machine in known.values()}
    tree = ItemPositions(product_tree(models))
    entries: dict[int, list[LogEntry]] = {pk: [] for pk in known}
    entries.update(_records(machines, tree))
    for machine_id, entry in _readings(machines):
        if machine_id in entries:
            entries[machine_id].append(entry)
    layouts: dict[str, dict[str, dict[str, int]]] = {name: {} for name in models.values()}
    for row in tree.rows.values():
        if row.item.part:
            positions = layouts[models[row.item.machine_model_id]].setdefault(row.item.part.number, {})
            positions[tree.positions[row.item.pk]] = row.total
    confirmed = confirmed_places(machines)
    logs = [machine_log(machine, entries[pk], confirmed.get(pk, ())) for pk, machine in known.items()]
    return FleetLog(logs, layouts, stored=True)


def place_of(date: datetime.date | None, time: datetime.time | None, meter: float | None) -> Place:
    return day_number(date, time) if date else None, meter


def confirmed_places(machines: QuerySet[Machine]) -> dict[int, list[Place]]:
    places: dict[int, list[Place]] = {}
    for model in (FailureRecord, MeterReading):
        lines = model.objects.filter(machine__in=machines, confirmed=True).order_by()
        for machine, date, time, meter in lines.values_list("machine", "date", "time", "meter"):
            places.setdefault(machine, []).append(place_of(date, time, meter))
    return places


class ItemPositions:
    def __init__(self, rows: list[TreeRow]) -> None:
        self.rows = {row.item.pk: row for row in rows}
        stocked = [row for row in rows if row.item.part_id]
        alike = Counter((row.item.machine_model_id, row.item.part_id, str(row.item)) for row in stocked)
        self.positions: dict[int, str] = {}
        # Item id to the rows of the parts anywhere below it.
        self.inside: dict[int, list[TreeRow]] = {}
        for row in stocked:
            item = row.item
            distinct = alike[item.machine_model_id, item.part_id, str(item)] == 1
            self.positions[item.pk] = str(item) if distinct else f"{row.path} (item {item.pk})"
            above = row.parent
            while above:
                self.inside.setdefault(above.item.pk, []).append(row)
                above = above.parent


def _as_stored(name: str) -> Coalesce:
    """A column as the database gives it. Parsing a million dates one by one takes longer than reading them."""
    return Coalesce(name, name, output_field=Field())


def _records(machines: QuerySet[Machine], tree: ItemPositions) -> Iterator[tuple[int, list[LogEntry]]]:
    """Each machine's id and entries."""
    records = FailureRecord.objects.filter(machine__in=machines, counted_with_repair=False).order_by("machine_id", "id")
    rows = records.values_list(
        *("machine", "id", _as_stored("date"), _as_stored("time"), "meter", "downtime"),
        *("kind", "item", "part", "quantity", _as_stored("replaced"), "repair_type", "consequence", "process"),
    )
    parts = dict(Part.objects.values_list("pk", "number"))
    repairs = RepairType.objects.in_bulk()
    consequences = dict(ConsequenceCategory.objects.values_list("pk", "name"))
    processes = dict(AgeingProcess.objects.values_list("pk", "name"))

    @cache
    def entries_of(
        kind: str,
        item: int,
        part: int,
        quantity: int,
        replaced: int | None,
        repair: int,
        consequence: int,
        process: int,
    ) -> list[LogEntry]:
        """With no place in time yet: most records say the same as many others."""
        place = tree.rows.get(item)
        # A record counts for the part that its item takes now: that is the spare to be bought.
        part = (place and place.item.part_id) or part
        stated = None if replaced is None else bool(replaced)
        renews, takes_spare, assumed = repair_effect(stated, repairs[repair].effect if repair else None)
        entries = [
            LogEntry(
                Kind(kind),
                part=parts.get(part, ""),
                position=tree.positions.get(item, ""),
                quantity=quantity,
                renews=renews,
                takes_spare=takes_spare,
                assumed=assumed,
                consequence=consequences.get(consequence, ""),
                repair=repairs[repair].name if repair else "",
                process=processes.get(process, ""),
            )
        ]
        # A new assembly brings new parts with it, though none of them leaves the shelf.
        if place and renews_contents(renews, assumed, bool(entries[0].part)):
            entries += [
                LogEntry(
                    Kind.PREVENTIVE,
                    part=parts[inner.item.part_id or 0],
                    position=tree.positions[inner.item.pk],
                    quantity=quantity * inner.total // place.total,
                    takes_spare=False,
                )
                for inner in tree.inside.get(item, ())
            ]
        return entries

    for machine, own in groupby(rows.iterator(1000), itemgetter(0)):
        _, refs, dates, times, meters, downtimes, *said = zip(*own, strict=True)
        days, entries = map(_stored_day, dates, times), []
        for day, meter, ref, downtime, made in zip(days, meters, refs, downtimes, map(entries_of, *said), strict=True):
            for entry in made:
                entries.append(entry.at(day, meter, ref, downtime))
                # It belongs to the record, and not to each part inside.
                downtime = None
        yield machine, entries


@lru_cache(maxsize=2**14)
def _stored_day(date: datetime.date | str | None, time: datetime.time | str | None) -> float | None:
    if date is None:
        return None
    return day_number(
        datetime.date.fromisoformat(date) if isinstance(date, str) else date,
        datetime.time.fromisoformat(time) if isinstance(time, str) else time,
    )


def _readings(machines: QuerySet[Machine]) -> Iterator[tuple[int, LogEntry]]:
    readings = MeterReading.objects.filter(machine__in=machines).order_by()
    for machine, date, time, meter, inspected in readings.values_list("machine", "date", "time", "meter", "inspection"):
        yield (
            machine,
            LogEntry(
                Kind.INSPECTION if inspected else Kind.READING,
                day_number(date, time) if date else None,
                meter,
            ),
        )


def machine_log(machine: Machine, entries: list[LogEntry], confirmed: Iterable[Place] = ()) -> MachineLog:
    def day(date: datetime.date | None) -> float | None:
        return day_number(date) if date else None

    if machine.starts_new:
        entries.append(LogEntry(Kind.START, day(machine.in_service_from), machine.meter_when_new))
    if machine.retired:
        entries.append(LogEntry(Kind.RETIRED, day(machine.retired_on)))
    own_dates = [(day(machine.in_service_from), machine.meter_when_new), (day(machine.retired_on), None)]
    return MachineLog(
        machine.serial,
        entries,
        machine.machine_model.name,
        machine.machine_model.usage_unit,
        day(machine.records_from),
        machine.original_parts,
        None if machine.planned_usage is None else machine.planned_usage / _DAYS_A_YEAR,
        {*confirmed, *(own_dates if machine.dates_confirmed else ())},
    )


def last_meter(machine: Machine) -> FailureRecord | MeterReading | None:
    believed = [lines.filter(flag="").exclude(meter=None) for lines in (machine.records, machine.readings)]
    metered = [lines.order_by("-meter").first() for lines in believed]
    return max(filter(None, metered), key=lambda line: line.meter or 0, default=None)


def inactive_machines(machine_models: Iterable[MachineModel]) -> list[InactiveMachine]:
    """Each model is assessed against its own log's last date."""
    models = list(machine_models)
    doubtful = _models_with_a_quiet_machine(models)
    return [
        inactivity
        for model in models
        if model.pk in doubtful
        for inactivity in observed_fleet([model]).inactive_machines
    ]


def _models_with_a_quiet_machine(machine_models: list[MachineModel]) -> set[int]:
    """A look at the last dates alone, which spares reading the whole log."""
    last_lines = [
        Subquery(lines.objects.filter(machine=OuterRef("pk")).exclude(date=None).order_by("-date").values("date")[:1])
        for lines in (FailureRecord, MeterReading)
    ]
    machines = Machine.objects.filter(machine_model__in=machine_models)
    rows = machines.values_list("machine_model", "retired", "retired_on", "in_service_from", *last_lines)
    last_days = sorted((max(filter(None, dates)), model, retired) for model, retired, *dates in rows if any(dates))
    ends = {model: day for day, model, _ in last_days}
    return {model for day, model, retired in last_days if not retired and (ends[model] - day).days >= MIN_INACTIVE_DAYS}


def retire_at_last_record(machines: Iterable[Machine], user: User = None) -> int:
    retired = 0
    with transaction.atomic():
        for machine in machines:
            if not machine.retired:
                last = [lines.aggregate(last=Max("date"))["last"] for lines in (machine.records, machine.readings)]
                dates = [date for date in (*last, machine.in_service_from) if date]
                machine.retired, machine.retired_on = True, max(dates, default=None)
                editing.save(machine, user)
                retired += 1
    return retired
