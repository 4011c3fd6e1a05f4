"""What a planner knows and the log does not: machines to be bought or retired, and parts that it has never named."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from maintenance.methods.history.issues import is_store
from maintenance.methods.history.observation import Fleet, History
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.methods.arrays import floats

MAX_BOUGHT = 10_000


@dataclass(frozen=True)
class Acquisition:
    """New machines of a model that the fleet already has. With no date they start at once."""

    count: int
    # May be left empty in a fleet of one model.
    model: str = ""
    date: datetime.date | None = None

    def __post_init__(self) -> None:
        if not 1 <= self.count <= MAX_BOUGHT:
            raise InputError(Message("bought_out_of_range", most=MAX_BOUGHT, found=self.count))


@dataclass(frozen=True)
class Retirement:
    machine: str
    date: datetime.date | None = None


FleetChange = Acquisition | Retirement


@dataclass
class ChangedFleet:
    """A fleet with the usage ahead of each machine: over the horizon, and in a day."""

    fleet: Fleet
    horizon: dict[str, float]
    daily: dict[str, float]
    notes: list[str]

    def apply(self, changes: Sequence[FleetChange]) -> None:
        # Purchases first, so that new machines take after the fleet as it is today.
        today = dict(self.horizon), dict(self.daily)
        for change in changes:
            if isinstance(change, Acquisition):
                self._buy(change, *today)
        for change in changes:
            if isinstance(change, Retirement):
                self._retire(change)

    def _buy(self, change: Acquisition, horizons: Mapping[str, float], rates: Mapping[str, float]) -> None:
        models = list(self.fleet.by_model)
        model = models[0] if len(models) == 1 and not change.model else _named(change.model, models)
        if model is None:
            raise InputError(Message("bought_model_unknown", models=name_list(models)))
        alike = self.fleet.by_model[model]
        if any(map(is_store, alike)):
            raise InputError(Message("store_has_no_machines"))
        if not (running := [machine.name for machine in alike if machine.name in horizons]):
            raise InputError(Message("bought_usage_unknown", model=model))
        whole = fmean(horizons[name] for name in running)
        daily = fmean(rates[name] for name in running) if all(name in rates for name in running) else None
        ahead = max(whole - self._usage_until(change.date, daily), 0.0)
        today = (floats([self.fleet.as_of.toordinal()] * 2), floats([0, 0])) if self.fleet.as_of else None
        first = len(self.fleet.machines) + 1
        new = [
            History(f"{model} +{number}".strip(), model, alike[0].unit, True, new_at=0.0, calendar=today)
            for number in range(first, first + change.count)
        ]
        self.fleet = replace(self.fleet, machines=[*self.fleet.machines, *new])
        self.horizon.update({machine.name: ahead for machine in new})
        if daily is not None:
            self.daily.update({machine.name: daily * ahead / (whole or 1) for machine in new})
        machines = Message("n_machines", count=change.count)
        self.notes.append(Message("machines_bought", machines=machines, share=ahead / (whole or 1)))

    def _retire(self, change: Retirement) -> None:
        name = _named(change.machine, self.horizon)
        if name is None:
            raise InputError(Message("retired_machine_unknown", machine=change.machine, known=name_list(self.horizon)))
        whole = self.horizon[name]
        self.horizon[name] = min(self._usage_until(change.date, self.daily.get(name)), whole)
        if name in self.daily and not self.horizon[name]:
            self.daily[name] = 0.0
        self.notes.append(Message("machine_to_retire", machine=name, share=self.horizon[name] / (whole or 1)))

    def _usage_until(self, date: datetime.date | None, daily: float | None) -> float:
        if date is None or (self.fleet.as_of and date <= self.fleet.as_of):
            return 0.0
        if self.fleet.as_of is None or daily is None:
            raise InputError(Message("change_date_needs_usage", date=date))
        return (date - self.fleet.as_of).days * daily


def _named(name: str, known: Iterable[str]) -> str | None:
    return next((own for own in known if own.casefold() == name.casefold()), None)


def with_new_parts(fleet: Fleet, parts: Mapping[str, int]) -> Fleet:
    """Every machine holds so many of each."""
    added = {part: {"": count} for part, count in parts.items()}
    return replace(fleet, layouts={model: {**fleet.layouts.get(model, {}), **added} for model in fleet.by_model})
