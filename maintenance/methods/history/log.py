"""A fleet's log as the methods see it, whether it came from a file or from the database."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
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
        return tuple.__new__(LogEntry, (self[0], day, meter, ref, *self[4:-1], downtime))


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


# Part to position to how many of the part that position holds.
Layout = Mapping[str, Mapping[str, int]]


@dataclass(frozen=True)
class FleetLog:
    machines: Sequence[MachineLog]
    layouts: Mapping[str, Layout]
    # The layouts were read off the records, so an earlier cut of the log knew less of them.
    inferred_layouts: bool = False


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


def repair_effect(replaced: bool | None, repair: tuple[bool, bool] | None) -> tuple[bool, bool, bool]:
    """Whether a record renews its part, takes a spare, and does so only by default.

    `repair` is the first two for its repair type. The record's own word comes first, except that a
    repair which renews without a spare (an overhaul in place) still renews when nothing was replaced.
    """
    if replaced is None:
        return (*repair, False) if repair else (True, True, True)
    return replaced or repair == (True, False), replaced, False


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
