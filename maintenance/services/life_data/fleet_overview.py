"""The fleet's machines, parts and failure modes ranked, with its bad actors and its trend."""

import datetime
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from django.db.models import Max, QuerySet

from maintenance.methods.history.log import Layout, day_date
from maintenance.methods.history.observation import Fleet, observe
from maintenance.methods.life_data.bad_actors import MachineScreen, screen
from maintenance.methods.life_data.fleet_figures import Figures, Service, Tally, figures
from maintenance.methods.life_data.growth import Growth, growth, growth_curve
from maintenance.methods.life_data.recurrences import (
    Recurrences,
    WatchedMachine,
    in_one_unit,
    recurrences_by_part,
    watched_machines,
)
from maintenance.models import FailureRecord, Machine, MeterReading, Site
from maintenance.services.history.fleets import stored_log
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.methods.arrays import Floats
from reliability_core.models import FailureMode, MachineModel, Part
from reliability_core.site_limit import all_sites


@dataclass(frozen=True)
class Scope:
    machine_model: MachineModel | None = None
    site: Site | None = None
    first: datetime.date | None = None
    last: datetime.date | None = None
    # In place of `first`: so many days back from `last`, or from the log's last date.
    days: int | None = None

    def settled(self) -> "Scope":
        """Counting back from the log's last date lets an old log still show something."""
        if self.first or not self.days or not (end := self.last or last_date(self.machines())):
            return self
        return replace(self, first=end - datetime.timedelta(self.days - 1))

    def machines(self) -> QuerySet[Machine]:
        chosen = {"machine_model": self.machine_model, "site": self.site}
        return Machine.objects.filter(**{name: row for name, row in chosen.items() if row})

    def records(self, machines: QuerySet[Machine]) -> QuerySet[FailureRecord]:
        period = {name: day for name, day in (("date__gte", self.first), ("date__lte", self.last)) if day}
        return FailureRecord.objects.filter(machine__in=machines, **period)

    def within(self, machines: list[WatchedMachine]) -> list[WatchedMachine]:
        if not (self.first or self.last):
            return machines
        first = self.first.toordinal() if self.first else -math.inf
        return [machine.between(first, self.last.toordinal() + 1 if self.last else math.inf) for machine in machines]


@dataclass(frozen=True)
class BadActor:
    machine_id: int
    # None where it is the machine's failures of all parts together.
    part_id: int | None
    part: str
    screen: MachineScreen


@dataclass(frozen=True)
class FleetTrend:
    unit: str
    events: int
    growth: Growth
    curve: dict[str, Floats]


@dataclass(frozen=True)
class FleetOverview:
    # Of usage, rates and MTBF. It is days where the machines count usage in different units.
    unit: str
    first: datetime.date | None
    last: datetime.date | None
    total: Figures
    machines: list[Figures]
    parts: list[Figures]
    modes: list[Figures]
    bad_actors: list[BadActor]
    trends: list[FleetTrend]
    warnings: list[str]


def last_date(machines: QuerySet[Machine]) -> datetime.date | None:
    lines = (model.objects.filter(machine__in=machines, flag="") for model in (FailureRecord, MeterReading))
    return max(filter(None, (own.aggregate(last=Max("date"))["last"] for own in lines)), default=None)


def observed_machines(machines: QuerySet[Machine]) -> Fleet:
    """A machine on the calendar is watched up to the end of its model's log, whichever machines are chosen."""
    model_of = dict(machines.values_list("pk", "machine_model"))
    with all_sites():
        alike = Machine.objects.filter(machine_model__in=set(model_of.values()))
        # The log of whole models shows its own end.
        later = last_date(alike) if alike.count() > len(model_of) else None
    ends = last_date(machines) if later else None
    return observe(stored_log(machines), later if later and ends and later > ends else None)


def fleet_overview(scope: Scope) -> FleetOverview:
    """Raises InputError if no machine is in the scope."""
    scope = scope.settled()
    if scope.first and scope.last and scope.first > scope.last:
        raise InputError(Message("period_reversed"))
    fleet, watched, overview = _ranked(scope, scope.machines())
    ids = {row.name: row.id or 0 for row in overview.machines}
    return replace(overview, bad_actors=_bad_actors(watched, fleet.layouts, ids), trends=_trends(watched))


def machine_overview(machine: Machine) -> FleetOverview:
    """Its own figures over its whole log. Only its fleet can show whether it is a bad actor."""
    return _ranked(Scope(), Machine.objects.filter(pk=machine.pk))[2]


def _ranked(scope: Scope, machines: QuerySet[Machine]) -> tuple[Fleet, list[WatchedMachine], FleetOverview]:
    fleet = observed_machines(machines)
    watched = scope.within(watched_machines(fleet.machines))
    if not watched:
        raise InputError(Message("no_machines_chosen"))
    alike = in_one_unit(watched)
    unit, ids = alike[0].unit, dict(machines.values_list("serial", "pk"))
    stores = set(ids) - {machine.name for machine in watched}
    tallies = _tallies(scope.records(machines.exclude(serial__in=stores)), alike)
    whole, total = Service.of(alike, unit), tallies["total"][None]
    days = [day for machine in watched if machine.calendar and machine.exposure for day in machine.calendar[0][[0, -1]]]
    overview = FleetOverview(
        unit,
        scope.first or (day_date(min(days)) if days else None),
        scope.last or (day_date(max(days)) if days else None),
        figures(None, "", total, whole),
        [figures(ids[m.name], m.name, tallies["machine"][ids[m.name]], Service.of([m], unit)) for m in alike],
        _part_figures(tallies["part"], alike, fleet.layouts, whole),
        [figures(pk, name, tallies["mode"][pk], whole) for pk, name in _mode_names(tallies["mode"])],
        [],
        [],
        fleet.warnings + _warnings(scope, total, watched),
    )
    return fleet, watched, overview


def _tallies(records: QuerySet[FailureRecord], machines: list[WatchedMachine]) -> dict[str, dict[int | None, Tally]]:
    counted = {failure.entry.ref for machine in machines if machine.exposure for failure in machine.failures}
    names = ("machine", "part", "mode")
    tallies: dict[str, dict[int | None, Tally]] = {name: defaultdict(Tally) for name in (*names, "total")}
    rows = records.order_by().values_list("pk", "kind", "counted_with_repair", "cost", "downtime", *names)
    for pk, kind, with_repair, cost, downtime, *keys in rows.iterator(10_000):
        failed = kind == FailureRecord.Kind.FAILURE and not with_repair
        said = failed, pk in counted, None if cost is None else float(cost), downtime
        for own, key in zip(tallies.values(), (*keys, None), strict=True):
            own[key].add(*said)
    return tallies


def _part_figures(
    tallies: Mapping[int | None, Tally], machines: list[WatchedMachine], layouts: Mapping[str, Layout], whole: Service
) -> list[Figures]:
    """A part's rate is per machine, over the machines whose model holds it."""
    models = {machine.model for machine in machines}
    services: dict[frozenset[str], Service] = {frozenset(): whole}
    rows = [figures(None, "", tallies[None], whole)] if None in tallies else []
    for part in Part.objects.in_bulk(list(filter(None, tallies))).values():
        holders = frozenset(model for model in models if part.number in layouts.get(model, ()))
        if holders not in services:
            services[holders] = Service.of([machine for machine in machines if machine.model in holders], whole.unit)
        rows.append(figures(part.pk, str(part), tallies[part.pk], services[holders]))
    return rows


def _mode_names(ids: Iterable[int | None]) -> list[tuple[int | None, str]]:
    names: dict[int | None, str] = dict(FailureMode.objects.values_list("pk", "name"))
    return [(pk, names.get(pk, "")) for pk in ids]


def _bad_actors(
    machines: list[WatchedMachine], layouts: Mapping[str, Layout], ids: Mapping[str, int]
) -> list[BadActor]:
    """Each machine is set against those of its own model, by part and as a whole."""
    groups: list[tuple[str, Recurrences]] = []
    for model in sorted({machine.model for machine in machines}):
        own = [machine for machine in machines if machine.model == model]
        by_part, whole = [pair for pair in recurrences_by_part(own, layouts) if pair[1].ages.size], Recurrences.of(own)
        one_part = len(by_part) == 1 and len(by_part[0][1].ages) == len(whole.ages)
        groups += by_part if one_part else [("", whole), *by_part]
    screens = screen([recurrences for _, recurrences in groups])
    found = [(n, row) for (n, _), own in zip(groups, screens, strict=True) for row in own.ranked(only_bad=True)[1]]
    parts = Part.objects.in_bulk({number for number, _ in found}, field_name="number")
    return [
        BadActor(ids[row.machine], parts[number].pk if number else None, str(parts.get(number, "")), row)
        for number, row in sorted(found, key=lambda pair: -pair[1].shrunk_ratio)
    ]


def _trends(machines: Sequence[WatchedMachine]) -> list[FleetTrend]:
    trends = []
    for unit in sorted({machine.unit for machine in machines}):
        failures = Recurrences.of([machine for machine in machines if machine.unit == unit])
        if failures.ages.size:
            fitted = growth(failures)
            trends.append(FleetTrend(unit, len(failures.ages), fitted, growth_curve(failures, fitted.beta)))
    return sorted(trends, key=lambda trend: -trend.events)


def _warnings(scope: Scope, total: Tally, machines: list[WatchedMachine]) -> list[str]:
    warnings: list[str] = []
    if total.failures > total.counted:
        warnings.append(Message("failures_not_in_rates", count=total.failures - total.counted))
    if (scope.first or scope.last) and (undated := [machine.name for machine in machines if not machine.calendar]):
        warnings.append(Message("machines_without_dates", machines=name_list(undated)))
    return warnings
