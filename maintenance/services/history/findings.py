"""Everything about the stored data that someone should look at, with what could change the order most first."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median

from django.db.models import Count, Q, Sum

from maintenance.methods.history.inactivity import InactiveMachine
from maintenance.methods.history.log import FleetLog, Slip
from maintenance.methods.history.observation import observe
from maintenance.methods.history.order_effect import Effect, YearlyDemand
from maintenance.models import FailureRecord, Machine
from maintenance.services.history.duplicates import alike_parts, duplicate_records
from maintenance.services.history.flags import Timelines
from reliability_core.models import MachineModel, Part

_TAKES_A_SPARE = Q(replaced=True) | (Q(replaced=None) & ~Q(repair_type__takes_spare=False))
_NAMES_NO_PART = Q(part=None, item=None)


@dataclass(frozen=True)
class Finding:
    effect: Effect


@dataclass(frozen=True)
class Implausible(Finding):
    machine: Machine
    slip: Slip


@dataclass(frozen=True)
class Duplicate(Finding):
    original: FailureRecord
    copy: FailureRecord


@dataclass(frozen=True)
class Inactive(Finding):
    machine: Machine
    inactivity: InactiveMachine


@dataclass(frozen=True)
class Uncoded(Finding):
    machine_model: MachineModel
    count: int


@dataclass(frozen=True)
class AlikeParts(Finding):
    """`kept` is the one with a catalogue entry, or else with more records."""

    kept: Part
    other: Part


@dataclass(frozen=True)
class Uncounted(Finding):
    part: Part


class Survey:
    """Reads the whole log once. It also brings the stored flags up to date."""

    def __init__(self) -> None:
        self._parts = Part.objects.filter(merged_into=None).in_bulk()
        known = [float(part.cost) for part in self._parts.values() if part.cost]
        # A part with no price ranks as one of middling price.
        usual = median(known or [1.0])
        self._prices = {pk: float(part.cost or usual) for pk, part in self._parts.items()}
        self._usual_price = usual
        self._demands: dict[int, YearlyDemand] = {}
        self._yearly: dict[int, float] = dict.fromkeys(self._parts, 0.0)
        found = [finding for model in MachineModel.objects.all() for finding in self._of_model(model)]
        found += [*self._duplicates(), *self._alike_parts(), *self._uncounted()]
        # Only then is a finding's cost a figure to show.
        self.priced = bool(known) and all(self._parts[pk].cost for pk, spares in self._yearly.items() if spares)
        self.findings = sorted(found, key=lambda finding: (-finding.effect.cost, not isinstance(finding, Implausible)))

    def _of_model(self, model: MachineModel) -> Iterator[Finding]:
        timelines = Timelines(Machine.objects.filter(machine_model=model))
        if not timelines.machines:
            return
        log: FleetLog = timelines.screen()
        timelines.store_flags(log.slips or ())
        fleet, records = observe(log), FailureRecord.objects.filter(machine__machine_model=model).order_by()
        taken = records.filter(_TAKES_A_SPARE).values_list("part").annotate(Sum("quantity"))
        spares = Counter({part: count for part, count in taken if part in self._parts})
        self._demands[model.pk] = demand = YearlyDemand.of(fleet.machines, spares, self._prices)
        for part, count in spares.items():
            self._yearly[part] += demand.of_spares(count).spares
        histories = {history.name: history for history in fleet.machines}
        for slip in log.slips or ():
            yield Implausible(demand.of_slip(slip, histories[slip.machine]), timelines.machines[slip.machine], slip)
        for idle in fleet.inactive_machines:
            effect = demand.of_retiring(histories[idle.machine], idle.days)
            yield Inactive(effect, timelines.machines[idle.machine], idle)
        uncoded = records.filter(_NAMES_NO_PART).aggregate(all=Count("pk"), spares=Count("pk", filter=_TAKES_A_SPARE))
        if uncoded["all"]:
            yield Uncoded(demand.of_spares(uncoded["spares"], demand.price or self._usual_price), model, uncoded["all"])

    def _duplicates(self) -> Iterator[Finding]:
        for original, copy in duplicate_records():
            if demand := self._demands.get(copy.machine.machine_model_id):
                spares = 0 if copy.replaced is False else copy.quantity
                yield Duplicate(demand.of_spares(spares, self._prices.get(copy.part_id or 0)), original, copy)

    def _demand_for(self, part: Part) -> Effect:
        return Effect(self._yearly[part.pk], self._yearly[part.pk] * self._prices[part.pk])

    def _alike_parts(self) -> Iterator[Finding]:
        for pair in alike_parts(self._parts):
            kept, other = sorted(pair, key=lambda p: (not (p.name or p.cost or p.is_counted), -self._yearly[p.pk]))
            yield AlikeParts(self._demand_for(other), kept, other)

    def _uncounted(self) -> Iterator[Finding]:
        for pk, part in self._parts.items():
            if self._yearly[pk] and not (part.is_counted or part.not_stocked):
                yield Uncounted(self._demand_for(part), part)
