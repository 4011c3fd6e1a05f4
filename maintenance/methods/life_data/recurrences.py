"""Machines as they were watched, by age and by date, with the failures that count in comparing them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from maintenance.methods.history.issues import is_store
from maintenance.methods.history.log import DAYS, Kind, Layout, LogEntry
from maintenance.methods.history.observation import History
from reliability_core.methods.arrays import Floats, floats

_QUICK_REPEAT = 0.1
_MAX_DAYS_TABULATED = 20_000


class Failure(NamedTuple):
    # The machine's age, not the part's.
    age: float
    # NaN if the machine's log has no dates.
    day: float
    entry: LogEntry


@dataclass(frozen=True, eq=False)
class WatchedMachine:
    name: str
    model: str
    unit: str
    # The ages between which it was watched.
    start: float
    end: float
    failures: list[Failure]
    # Days, and its age on each.
    calendar: tuple[Floats, Floats] | None

    @property
    def exposure(self) -> float:
        return self.end - self.start

    @property
    def days(self) -> float:
        return float(np.ptp(self.calendar[0])) if self.calendar else 0.0

    def between(self, first_day: float = -math.inf, past_day: float = math.inf) -> Self:
        """From the start of one day up to the start of another. With no dates, nothing is left."""
        if self.calendar is None:
            return replace(self, end=self.start, failures=[])
        days, ages = self.calendar
        failures = [failure for failure in self.failures if first_day <= failure.day < past_day]
        first, last = np.clip([first_day, max(past_day, first_day)], days[0], days[-1])
        start = self.start if first_day < days[0] else float(np.interp(first, days, ages))
        end = self.end if past_day > days[-1] else float(np.interp(last, days, ages))
        # Several meter values can share the day on which the period starts.
        start, end = min([start, *(f.age for f in failures[:1])]), max([end, *(f.age for f in failures[-1:])])
        inside = (first < days) & (days < last)
        calendar = np.r_[first, days[inside], last], np.r_[start, ages[inside], max(start, end)]
        return replace(self, start=start, end=max(start, end), failures=failures, calendar=calendar)

    def by_calendar(self) -> Self:
        if self.calendar is None or not self.exposure:
            return replace(self, unit=DAYS, start=0.0, end=0.0, failures=[])
        days = self.calendar[0][[0, -1]]
        # The day on which it was new, at the pace at which it was used while watched.
        new = float(days[0]) - self.start * self.days / self.exposure
        failures = [failure._replace(age=float(np.clip(failure.day, *days)) - new) for failure in self.failures]
        start, end = (days - new).tolist()
        return replace(self, unit=DAYS, start=start, end=end, failures=failures, calendar=(days, days - new))

    def keeping(self, counts: Callable[[LogEntry], bool]) -> Self:
        return replace(self, failures=[failure for failure in self.failures if counts(failure.entry)])


def watched_machines(machines: Iterable[History]) -> list[WatchedMachine]:
    return [_watched(machine) for machine in machines if not is_store(machine)]


def in_one_unit(machines: list[WatchedMachine]) -> list[WatchedMachine]:
    """As they are, or in days of the calendar if they count usage in different units."""
    return machines if len({machine.unit for machine in machines}) < 2 else [m.by_calendar() for m in machines]


def _watched(machine: History) -> WatchedMachine:
    origin, calendar = machine.origin, _whole_calendar(machine)
    marks = _marks(machine)

    def day_of(usage: float, entry: LogEntry) -> float:
        if entry.day is not None or calendar is None:
            return math.nan if entry.day is None else entry.day
        return float(np.interp(usage - origin, calendar[1], calendar[0]))

    failures = [
        Failure(usage - origin, day_of(usage, entry), entry)
        for usage, entry in machine.events
        if entry.kind is not Kind.PREVENTIVE and usage not in marks and machine.exposure > 0
    ]
    start, end = machine.start - origin, machine.end - origin
    return WatchedMachine(machine.name, machine.model, machine.unit, start, end, failures, calendar)


def _marks(machine: History) -> set[float]:
    """The ends of the span that a failure alone fixes. Counting it there would make a steady fleet seem to change."""
    marks = {machine.start} if machine.starts_on_event else set()
    marks |= {machine.end} if machine.ends_on_event else set()
    at_marks = [pair for pair in machine.events if pair[0] in marks]
    # The parts inside a replaced assembly share the record of its failure.
    failed = {entry.ref for _, entry in at_marks if entry.kind is not Kind.PREVENTIVE}
    return marks - {usage for usage, entry in at_marks if entry.ref not in failed}


def _whole_calendar(machine: History) -> tuple[Floats, Floats] | None:
    """Usage beyond the dated entries, as after a start with no date, is spread at the machine's own pace."""
    if machine.calendar is None:
        return None
    days, usages = machine.calendar
    pace = float(np.ptp(usages) / np.ptp(days)) if np.ptp(days) else 0.0
    before, after = usages[0] - machine.start, machine.end - usages[-1]
    first = np.interp(machine.start, usages, days) if before < 0 else days[0] - (before / pace if pace else 0)
    last = days[-1] + (after / pace if pace else 0)
    inside = usages >= machine.start
    return np.r_[first, days[inside], last], np.r_[machine.start, usages[inside], machine.end] - machine.origin


@dataclass(frozen=True, eq=False)
class Cohort:
    """Machines whose usage is in one unit."""

    machines: Sequence[WatchedMachine]

    @cached_property
    def starts(self) -> Floats:
        return floats([machine.start for machine in self.machines])

    @cached_property
    def ends(self) -> Floats:
        return floats([machine.end for machine in self.machines])

    @cached_property
    def exposure(self) -> float:
        return float((self.ends - self.starts).sum())

    @cached_property
    def dated(self) -> bool:
        return self.exposure > 0 and all(machine.calendar for machine in self.machines if machine.exposure)

    @cached_property
    def _usage_by_day(self) -> tuple[Floats, Floats]:
        calendars = [(m.calendar, m.start) for m in self.machines if m.calendar and m.exposure]
        days = np.unique(np.concatenate([calendar[0] for calendar, _ in calendars]))
        if len(days) > _MAX_DAYS_TABULATED:
            days = np.linspace(days[0], days[-1], _MAX_DAYS_TABULATED)
        return days, floats(sum(np.interp(days, *calendar) - start for calendar, start in calendars))

    def usage_by(self, days: Floats | float) -> Floats:
        """The usage of all the machines together, so far."""
        return floats(np.interp(days, *self._usage_by_day, left=0.0))

    def watching(self, ages: Floats) -> Floats:
        """How many machines were watched at each age."""
        used = self.ends > self.starts
        started = np.searchsorted(np.sort(self.starts[used]), ages, side="right")
        return floats(started - np.searchsorted(np.sort(self.ends[used]), ages))


@dataclass(frozen=True, eq=False)
class Recurrences:
    """A cohort's failures of one kind, once per machine and usage, in order of age."""

    cohort: Cohort
    owners: NDArray[np.intp]
    ages: Floats
    days: Floats

    @classmethod
    def of(cls, machines: Sequence[WatchedMachine]) -> Self:
        return cls.among(Cohort(machines), [machine.failures for machine in machines])

    @classmethod
    def among(cls, cohort: Cohort, failures: Iterable[Iterable[Failure]]) -> Self:
        """`failures` has a list for each machine."""
        used = cohort.ends > cohort.starts
        once = {(f.age, owner): f.day for owner, own in enumerate(failures) for f in own if used[owner]}
        ages, owners, days = floats(sorted((*key, day) for key, day in once.items())).reshape(-1, 3).T
        return cls(cohort, owners.astype(np.intp), ages, days)

    @cached_property
    def counts(self) -> Floats:
        return floats(np.bincount(self.owners, minlength=len(self.cohort.machines)))

    @cached_property
    def mean_cumulative(self) -> Floats:
        """Failures per machine by the age of each failure, after a first zero."""
        return floats(np.r_[0.0, np.cumsum(1 / self.cohort.watching(self.ages))])

    def without_quick_repeats(self) -> Self:
        """Less each failure that came within a small share of the usual gap after its machine's last one."""
        gap = _QUICK_REPEAT * self.cohort.exposure / max(len(self.ages), 1)
        last: dict[int, float] = {}
        kept = []
        for index, (owner, age) in enumerate(zip(self.owners.tolist(), self.ages.tolist(), strict=True)):
            if age - last.get(owner, -math.inf) > gap:
                last[owner] = age
                kept.append(index)
        return replace(self, owners=self.owners[kept], ages=self.ages[kept], days=self.days[kept])

    def total_while_watched(self, running_total: Floats) -> Floats:
        """For each machine, what a running total over the failures gained while it was watched."""
        starts, ends = self.cohort.starts, self.cohort.ends
        gained = (
            running_total[np.searchsorted(self.ages, ends, "right")] - running_total[np.searchsorted(self.ages, starts)]
        )
        return floats(gained * (ends > starts))

    @property
    def expected(self) -> Floats:
        """Each failure is shared equally among the machines watched at that age."""
        return self.total_while_watched(self.mean_cumulative)


def recurrences_by_part(
    machines: Sequence[WatchedMachine], layouts: Mapping[str, Layout]
) -> Iterator[tuple[str, Recurrences]]:
    """Each part among the machines whose model holds it."""
    failures: dict[str, dict[str, list[Failure]]] = defaultdict(lambda: defaultdict(list))
    for machine in machines:
        for failure in machine.failures:
            failures[failure.entry.part][machine.name].append(failure)
    holders: dict[str, list[str]] = defaultdict(list)
    for model in sorted({machine.model for machine in machines}):
        for part in layouts.get(model, ()):
            holders[part].append(model)
    cohorts = {
        models: Cohort([m for m in machines if m.model in models]) for models in set(map(tuple, holders.values()))
    }
    for part in sorted(holders, key=str.casefold):
        cohort, own = cohorts[tuple(holders[part])], failures[part]
        yield part, Recurrences.among(cohort, (own.get(machine.name, ()) for machine in cohort.machines))
