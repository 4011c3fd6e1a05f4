"""Five years of history for the demo's machines, drawn from their parts' lives with a fixed seed."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from django.utils import timezone

from maintenance.models import (
    AgeingProcess,
    ConsequenceCategory,
    FailureRecord,
    Machine,
    MeterReading,
    RepairType,
)
from reliability_core.methods.arrays import Floats, floats
from reliability_core.models import FailureMode, Item, MachineModel, Part
from reliability_site.demo import problems, store
from reliability_site.demo.story import MODELS, PARTS, DemoModel, DemoPart

_DAYS = 5 * 365
_DAYS_BETWEEN_SERVICES = 182
_DAYS_BETWEEN_READINGS = 30
Kind = FailureRecord.Kind


@dataclass(frozen=True)
class _Service:
    """A machine's meter at the end of each of its days."""

    machine: Machine
    first_day: datetime.date
    meter: Floats

    def date(self, day: int) -> datetime.date:
        return self.first_day + datetime.timedelta(days=day)

    def day_of(self, usage: float) -> int:
        return int(np.searchsorted(self.meter, usage))


class _Generator:
    def __init__(self) -> None:
        self.random = np.random.default_rng(1983)
        self.yesterday = timezone.localdate() - datetime.timedelta(days=1)
        specs = PARTS.values()
        self.modes = {s.mode: FailureMode.objects.get_or_create(name=s.mode)[0] for s in specs}
        self.processes = {s.process: AgeingProcess.objects.get_or_create(name=s.process)[0] for s in specs if s.process}
        names = {"minor", *(spec.consequence for spec in specs)}
        self.consequences = {name: ConsequenceCategory.objects.get_or_create(name=name)[0] for name in names}
        self.replace = RepairType.objects.get_or_create(name="replace")[0]
        no_effect = {"renews_item": False, "takes_spare": False}
        self.adjust = RepairType.objects.get_or_create(name="adjust", defaults=no_effect)[0]
        self.parts = {number: self._part(number, spec) for number, spec in PARTS.items()}

    def _part(self, number: str, spec: DemoPart) -> Part:
        stock = int(self.random.integers(0, 2 + 1500 // spec.cost))
        values = {
            "name": spec.name,
            "cost": spec.cost,
            "lead_time_days": spec.lead_time_days,
            "on_hand": stock,
            "counted": True,
        }
        return Part.objects.get_or_create(number=number, defaults=values)[0]

    def add_model(self, story: DemoModel) -> None:
        model = MachineModel.objects.create(
            name=story.name,
            usage_unit=story.unit,
            description="Generated for the demo. No such machine exists.",
        )
        items = list(self._tree(model, story))
        for number in range(1, story.machines + 1):
            service = self._service(model, story, number)
            MeterReading.objects.bulk_create(self._readings(service))
            FailureRecord.objects.bulk_create(
                record
                for item, spec in items
                for _ in range(item.quantity)
                for record in self._records(service, item, spec)
            )

    def _tree(self, model: MachineModel, story: DemoModel) -> Iterator[tuple[Item, DemoPart]]:
        for place, (name, fittings) in enumerate(story.assemblies.items(), start=1):
            assembly = Item.objects.create(machine_model=model, name=name, code=str(place), order=place)
            slots = [(fitting, position) for fitting in fittings for position in fitting.positions]
            for order, (fitting, position) in enumerate(slots, start=1):
                item = Item.objects.create(
                    machine_model=model,
                    parent=assembly,
                    code=f"{place}.{order}",
                    name=PARTS[fitting.part].name,
                    position=position,
                    part=self.parts[fitting.part],
                    quantity=fitting.quantity,
                    order=order,
                )
                yield item, PARTS[fitting.part]

    def _service(self, model: MachineModel, story: DemoModel, number: int) -> _Service:
        # Most were bought at the start and the rest over the years; each model's second machine was sold.
        later = max(number - 0.6 * story.machines, 0) / (0.4 * story.machines)
        age = _DAYS - int(later * 1400) - int(self.random.integers(0, 40))
        first_day = self.yesterday - datetime.timedelta(days=age)
        days = age - 400 if number == 2 else age
        months = [(first_day + datetime.timedelta(days=day)).month - 1 for day in range(days + 1)]
        work = floats(story.season)[months] / np.mean(story.season) * self.random.gamma(4, 0.25, days + 1)
        work[0] = 0
        meter = np.floor(np.cumsum(work * story.usage_a_year / 365 * self.random.lognormal(0, 0.15)))
        machine = Machine.objects.create(
            machine_model=model,
            serial=f"{story.prefix}{number:02}",
            in_service_from=first_day,
            meter_when_new=0,
            retired_on=first_day + datetime.timedelta(days=days) if number == 2 else None,
        )
        return _Service(machine, first_day, meter)

    def _readings(self, service: _Service) -> Iterator[MeterReading]:
        services = range(_DAYS_BETWEEN_SERVICES, len(service.meter), _DAYS_BETWEEN_SERVICES)
        for day in sorted({*services, *range(len(service.meter) - 1, 0, -_DAYS_BETWEEN_READINGS)}):
            date, meter = service.date(day), float(service.meter[day])
            yield MeterReading(machine=service.machine, date=date, meter=meter, inspection=day in services)

    def _records(self, service: _Service, item: Item, spec: DemoPart) -> Iterator[FailureRecord]:
        services = service.meter[_DAYS_BETWEEN_SERVICES::_DAYS_BETWEEN_SERVICES]
        fitted = 0.0
        while True:
            life = max(round(spec.scale * self.random.weibull(spec.shape)), 1)
            kind, end = Kind.FAILURE, fitted + life
            for usage in services[(services > fitted) & (services < end)]:
                if spec.preventive_age and usage - fitted >= spec.preventive_age:
                    kind, end = Kind.PREVENTIVE, float(usage)
                elif spec.process and usage - fitted > 0.85 * life and self.random.random() < 0.7:
                    kind, end = Kind.POTENTIAL, float(usage)
                if kind is not Kind.FAILURE:
                    break
            nuisance = round(self.random.uniform(fitted, end))
            if (
                spec.process == "wear"
                and self.random.random() < 0.12
                and fitted < nuisance < min(end, service.meter[-1])
            ):
                yield self._adjustment(service, item, nuisance)
            if end > service.meter[-1]:
                return
            yield self._replacement(service, item, spec, kind, end)
            fitted = end

    def _record(self, service: _Service, item: Item, usage: float, **values: object) -> FailureRecord:
        date = service.date(service.day_of(usage))
        return FailureRecord(machine=service.machine, item=item, part=item.part, date=date, meter=usage, **values)

    def _adjustment(self, service: _Service, item: Item, usage: float) -> FailureRecord:
        minor = self.consequences["minor"]
        return self._record(
            service,
            item,
            usage,
            consequence=minor,
            repair_type=self.adjust,
            downtime=0.5,
            description="Adjusted.",
        )

    def _replacement(self, service: _Service, item: Item, spec: DemoPart, kind: str, usage: float) -> FailureRecord:
        hours = round(self.random.lognormal(np.log(1 + spec.cost / 250), 0.5), 1)
        record = self._record(service, item, usage, kind=kind, repair_type=self.replace)
        record.cost = Decimal(round(spec.cost + 45 * hours))
        record.description = "Changed on schedule."
        if kind != Kind.PREVENTIVE:
            record.mode, record.process = self.modes[spec.mode], self.processes.get(spec.process)
            record.description = f"{spec.mode}; found at the service."
        if kind == Kind.FAILURE:
            record.consequence, record.downtime = self.consequences[spec.consequence], hours
            record.description = f"{spec.mode} at work."
        return record


def load() -> None:
    generator = _Generator()
    for story in MODELS:
        generator.add_model(story)
    problems.add_records()
    store.set_up()
