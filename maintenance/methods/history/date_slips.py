"""Dates that stand far from the rest of a log: placeholders, and years in the wrong decade or century."""

import datetime
from collections.abc import Iterator, Sequence
from itertools import pairwise

from maintenance.methods.history.log import Fault, Kind, LogEntry, MachineLog, Slip, decades_away

_YEAR = 365
# What programs write for "no date": the zero of Unix time in any zone, of old Macs and of DOS.
_PLACEHOLDERS = frozenset(
    datetime.date(*day).toordinal()
    for day in ((1901, 1, 1), (1904, 1, 1), (1969, 12, 31), (1970, 1, 1), (1970, 1, 2), (1980, 1, 1), (2099, 12, 31))
)
_IMPLAUSIBLE = 1e-3
_MAX_STRAYS = 5
# A model with fewer dates than this is judged by the whole log, and such a machine is not judged alone.
_MIN_DAYS = 8

# A day that is doubted: why, the day that was probably meant, and how many days it adds to the log.
Doubt = tuple[Fault, float | None, int]


def find_date_slips(models: Sequence[Sequence[MachineLog]]) -> list[Slip]:
    """The implausible dates of a log, given as the machines of each model."""
    days = {m.name: {int(e.day) for e in m.entries if e.day is not None} for own in models for m in own}
    slips: list[Slip] = []
    overall: dict[int, Doubt] | None = None
    for machines in models:
        if len(models) > 1 and len(set().union(*(days[m.name] for m in machines))) < _MIN_DAYS:
            overall = _fleet_doubts([m for own in models for m in own], days) if overall is None else overall
            doubts = overall
        else:
            doubts = _fleet_doubts(machines, days)
        for machine in machines:
            rest = sorted(days[machine.name] - doubts.keys())
            own = {day: doubts[day] for day in days[machine.name] & doubts.keys()}
            slips += _slips(machine, own | _machine_doubts(machine, rest, len(machines)), rest[-1] if rest else 0)
    return slips


def _slips(machine: MachineLog, doubts: dict[int, Doubt], last_day: int) -> Iterator[Slip]:
    occasions: dict[tuple[float, float | None], list[LogEntry]] = {}
    for entry in machine.entries if doubts else ():
        if entry.day is not None and int(entry.day) in doubts and (entry.day, entry.meter) not in machine.confirmed:
            occasions.setdefault((entry.day, entry.meter), []).append(entry)
    for (day, meter), entries in occasions.items():
        fault, likely, excess = doubts[int(day)]
        if fault is Fault.PLACEHOLDER or not _meter_agrees(machine, day, meter, doubts):
            yield Slip(machine.name, fault, tuple(entries), likely, excess, day > last_day > 0)


def _meter_agrees(machine: MachineLog, day: float, meter: float | None, doubts: dict[int, Doubt]) -> bool:
    """Whether the meter moved about as far as so many years would take it."""
    others = [(e.day, e.meter) for e in machine.entries if e.day and e.meter is not None and int(e.day) not in doubts]
    if meter is None or not others:
        return False
    first, last = min(others), max(others)
    nearest = first if day < first[0] else last
    if first[0] <= day <= last[0] or last[0] == first[0] or last[1] <= first[1]:
        return False
    return 0.5 < (meter - nearest[1]) / (day - nearest[0]) / ((last[1] - first[1]) / (last[0] - first[0])) < 2


def _fleet_doubts(machines: Sequence[MachineLog], days: dict[str, set[int]]) -> dict[int, Doubt]:
    every = set().union(*(days[machine.name] for machine in machines))
    ordinary = sorted(every - _PLACEHOLDERS)
    if not ordinary:
        return {}
    distances = {day: min(abs(day - other) for other in ordinary) for day in every & _PLACEHOLDERS}
    doubts: dict[int, Doubt] = {
        day: (Fault.PLACEHOLDER, None, gap) for day, gap in distances.items() if gap > 9 * _YEAR
    }
    for day, (likely, gap) in _strays(sorted(every - doubts.keys()), _IMPLAUSIBLE).items():
        owners = [machine for machine in machines if day in days[machine.name]]
        # A day that several machines share is that of a census or a delivery.
        if len(owners) == 1 and not _is_a_credible_start(owners[0], day, likely, machines):
            doubts[day] = Fault.OUT_OF_PLACE, likely, gap
    return doubts


def _is_a_credible_start(machine: MachineLog, day: int, likely: float | None, fleet: Sequence[MachineLog]) -> bool:
    """Machines are often much older than their log. A start is doubted if another decade fits, as the others' do."""
    if not any(entry.kind is Kind.START and int(entry.day or 0) == day for entry in machine.entries):
        return False
    first_record = min((e.day for e in machine.entries if e.day and e.kind is not Kind.START), default=None)
    if likely is None or (first_record and likely > first_record):
        return first_record is None or day < first_record
    others = any(e.kind is Kind.START and e.day for m in fleet if m is not machine for e in m.entries)
    return abs(likely - day) < 90 * _YEAR and (machine.records_from is not None or not others)


def _machine_doubts(machine: MachineLog, days: list[int], fleet_size: int) -> dict[int, Doubt]:
    """In a log of many years, a wrong decade may be odd only for its own machine."""
    if len(days) < 2 or days[-1] - days[0] < 5 * _YEAR:
        return {}
    bounds = {e.kind: int(e.day) for e in machine.entries if e.day and e.kind in (Kind.START, Kind.RETIRED)}
    start, end = bounds.get(Kind.START, days[0]), bounds.get(Kind.RETIRED, days[-1])
    doubts: dict[int, Doubt] = {}
    if len(outside := [day for day in days if not start <= day <= end]) == 1:
        likely = next((other for other in decades_away(outside[0]) if start <= other <= end + _YEAR), None)
        if likely and (gap := max(start - outside[0], outside[0] - end)) > _YEAR:
            doubts[outside[0]] = Fault.OUT_OF_PLACE, likely, gap
    # Each machine is another chance of a false alarm.
    for day, (likely, gap) in _strays(days, _IMPLAUSIBLE / fleet_size**2).items() if len(days) > _MIN_DAYS else ():
        if likely and gap > 4 * _YEAR and day not in bounds.values():
            doubts[day] = Fault.OUT_OF_PLACE, likely, gap
    return doubts


def _strays(days: list[int], implausible: float) -> dict[int, tuple[float | None, int]]:
    """The few days at either end that are cut off from the rest, each with its likely day and its distance."""
    most = min(max(len(days) // 10, 1), _MAX_STRAYS)
    cuts = [n for n in range(1, len(days)) if min(n, len(days) - n) <= most and days[n] - days[n - 1] > _YEAR]
    starts = [0, *(n for n in cuts if n <= most)]
    ends = [len(days), *(n for n in cuts if n >= len(days) - most)]
    # The narrowest core first, since one stray inside it would hide the others.
    for start, end in sorted(((s, e) for s in starts for e in ends if e - s > 1), key=lambda span: span[1] - span[0]):
        core = days[start:end]
        found = {day: _as_a_stray(day, core, implausible) for day in days[:start] + days[end:]}
        if found and all(found.values()):
            return {day: stray for day, stray in found.items() if stray}
    return {}


def _as_a_stray(day: int, core: list[int], implausible: float) -> tuple[float | None, int] | None:
    gap, span = max(core[0] - day, day - core[-1]), core[-1] - core[0]
    longest = max(later - earlier for earlier, later in pairwise(core))
    if gap <= max(3 * longest, 0.12 * span):
        return None
    slack = max(_YEAR, longest)
    likely = next((other for other in decades_away(day) if core[0] - slack <= other <= core[-1] + slack), None)
    # The chance of so long a wait if records come at a steady rate.
    unlikely = (span / (span + gap)) ** (len(core) - 1) < implausible
    # A log that is taken up again after some years has a late date that is true.
    far = day < core[0] and gap > max(5 * _YEAR, 2 * span)
    return (likely, gap) if (unlikely and (likely or far)) or gap > max(30 * _YEAR, 5 * span) else None
