"""A fleet's log as the methods see it, whether it came from a file or from the database."""

import datetime
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

DAYS = "days"


class Kind(StrEnum):
    FAILURE = "failure"
    POTENTIAL = "potential"
    PREVENTIVE = "preventive"
    START = "start"
    READING = "reading"
    INSPECTION = "inspection"
    RETIRED = "retired"


EVENT_KINDS = frozenset({Kind.FAILURE, Kind.POTENTIAL, Kind.PREVENTIVE})


class LogEntry(NamedTuple):
    """One line of a machine's log. It has a day, a meter value or both."""

    kind: Kind
    day: float | None = None
    meter: float | None = None
    # The row of the file, or the id of the record.
    ref: int = 0
    part: str = ""
    position: str = ""
    quantity: int = 1
    renews: bool = True
    takes_spare: bool = True
    # Nothing in the record says whether the part was replaced.
    assumed: bool = False
    consequence: str = ""
    repair: str = ""
    process: str = ""
    downtime: float | None = None

    def at(self, day: float | None, meter: float | None, ref: int, downtime: float | None) -> "LogEntry":
        """The same thing said of another occasion. A large log needs this quicker than `_replace`."""
        values = list(self)
        values[1], values[2], values[3], values[-1] = day, meter, ref, downtime
        return tuple.__new__(LogEntry, values)


@dataclass(frozen=True)
class MachineLog:
    name: str
    entries: Sequence[LogEntry]
    model: str = ""
    unit: str = DAYS
    # The day from which the log is complete, where that is not its start.
    records_from: float | None = None
    # The parts fitted on `records_from` were the ones that the machine was built with.
    original_parts: bool = False
    planned_usage_per_day: float | None = None
    # The (day, meter) pairs that someone has vouched for.
    confirmed: Collection[tuple[float | None, float | None]] = ()
    # Entries that screening took out, because nothing plausible was left to place them by.
    unplaced: Sequence[LogEntry] = ()

    def days(self) -> list[float]:
        return [entry.day for entry in self.entries if entry.day is not None]

    def of_kind(self, kind: Kind) -> list[LogEntry]:
        return [entry for entry in self.entries if entry.kind is kind]


class Fault(StrEnum):
    ZERO = "zero"
    BACKWARDS = "backwards"
    OVER_24_HOURS = "over_24_hours"
    JUMP = "jump"
    LAG = "lag"
    OUTLIER = "outlier"
    PLACEHOLDER = "placeholder"
    OUT_OF_PLACE = "out_of_place"


@dataclass(frozen=True)
class Slip:
    """An implausible date or meter value, with the entries of one machine that share it."""

    machine: str
    fault: Fault
    entries: tuple[LogEntry, ...]
    # The day or the meter value that was probably meant.
    likely: float | None = None
    # The days or the usage by which it would stretch its machine's history, and whether at the end.
    excess: float = 0.0
    is_last: bool = False

    @property
    def of_date(self) -> bool:
        return self.fault in (Fault.PLACEHOLDER, Fault.OUT_OF_PLACE)

    @property
    def day(self) -> float | None:
        return self.entries[0].day

    @property
    def meter(self) -> float | None:
        return self.entries[0].meter


# Part to position to how many of the part that position holds.
Layout = Mapping[str, Mapping[str, int]]


@dataclass(frozen=True)
class FleetLog:
    machines: Sequence[MachineLog]
    layouts: Mapping[str, Layout]
    # The layouts were read off the records, so an earlier cut of the log knew less of them.
    inferred_layouts: bool = False
    # It came from the database, so an entry's `ref` is not a row of a file.
    stored: bool = False
    # What screening left out. None until the log has been screened.
    slips: Sequence[Slip] | None = None


def positions_named(placements: Iterable[tuple[str, str, str]]) -> dict[str, dict[str, dict[str, int]]]:
    """Layouts from (model, part, position). A part whose position is never named has one."""
    layouts: dict[str, dict[str, dict[str, int]]] = {}
    for model, part, position in dict.fromkeys(placements):
        if part:
            layouts.setdefault(model, {}).setdefault(part, {}).update({position: 1} if position else {})
    return {model: {part: named or {"": 1} for part, named in parts.items()} for model, parts in layouts.items()}


def day_number(date: datetime.date, time: datetime.time | None = None) -> float:
    fraction = (time.hour * 3600 + time.minute * 60 + time.second) / 86400 if time else 0.0
    return date.toordinal() + fraction


def day_date(day: float) -> datetime.date:
    return datetime.date.fromordinal(int(day))


def decades_away(day: float) -> list[float]:
    """The same day of the year in the decades and centuries that one wrong digit would give, nearest first."""
    date = day_date(day)
    steps = [sign * years for years in (*range(10, 101, 10), 900, 1000) for sign in (1, -1)]
    years = [date.year + step for step in steps if 1900 < date.year + step <= datetime.MAXYEAR]
    day_of_month = min(date.day, 28) if date.month == 2 else date.day
    return [day_number(datetime.date(year, date.month, day_of_month)) for year in years]


def repair_effect(replaced: bool | None, repair: tuple[bool, bool] | None) -> tuple[bool, bool, bool]:
    """Whether a record renews its part, takes a spare, and does so only by default.

    `repair` is the first two for its repair type. The record's own word comes first, except that a
    repair which renews without a spare (an overhaul in place) still renews when nothing was replaced.
    """
    if replaced is None:
        return (*repair, False) if repair else (True, True, True)
    return replaced or repair == (True, False), replaced, False


def renews_contents(renews: bool, assumed: bool, is_part: bool) -> bool:
    """Whether the parts inside a record's item are renewed with it. The first two are from `repair_effect`."""
    return renews and (is_part or not assumed)


class StandardRepair(NamedTuple):
    name: str
    renews: bool
    takes_spare: bool
    other_names: tuple[str, ...] = ()


STANDARD_REPAIRS = (
    StandardRepair("replace", True, True, ("replacement", "replaced", "exchange", "замена")),
    StandardRepair("overhaul", True, False, ("overhauled", "rebuild", "rebuilt")),
    StandardRepair("repair", False, False, ("repaired", "ремонт")),
    StandardRepair("adjust", False, False, ("adjustment", "adjusted", "регулировка")),
)
