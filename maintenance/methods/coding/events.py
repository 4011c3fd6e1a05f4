"""What a coded text means for the log: the kind of event, and which reports belong to a later repair."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from maintenance.methods.history.log import EVENT_KINDS, FleetLog, Kind, LogEntry
from reliability_core.errors import InputError
from reliability_core.i18n import Message

PLANNED, CORRECTIVE = "planned", "corrective"
ORDER_TYPES = {
    **dict.fromkeys(("pm01", "cm", "em", CORRECTIVE, "breakdown", "emergency", "unplanned", "unscheduled"), CORRECTIVE),
    **dict.fromkeys(("аварийный", "внеплановый", "неплановый", "отказ"), CORRECTIVE),
    **dict.fromkeys(
        ("pm02", "pm", PLANNED, "preventive", "preventative", "scheduled", "плановый", "ппр", "то"), PLANNED
    ),
}
# The work that ends a reported fault.
CURES = ("replace", "overhaul", "repair")
MAX_DAYS_TO_REPAIR = 14


def order_type(word: str) -> str:
    """PLANNED, CORRECTIVE, or empty for a word that is not known. "PM02 Planned work" goes by its code."""
    return ORDER_TYPES.get(next(iter(re.findall(r"\w+", word.lower())), ""), "")


def event_kind(action: str, mode: str, order: str) -> Kind:
    """A fault that is put right under a planned order was found before the machine failed."""
    if order == PLANNED:
        return Kind.POTENTIAL if mode else Kind.PREVENTIVE
    return Kind.PREVENTIVE if not mode and action in ("inspect", "service", "install") else Kind.FAILURE


class Order(NamedTuple):
    ref: int
    machine: object
    part: object
    position: str
    day: float
    action: str


def reports_with_a_repair(failures: Iterable[Order]) -> list[int]:
    """The orders that only report a fault, where another soon puts the same part right."""
    waiting: dict[tuple[object, object], list[Order]] = {}
    joined = []
    for order in sorted(failures, key=lambda own: (own.day, own.action in CURES)):
        reports = waiting.setdefault((order.machine, order.part), [])
        if order.action in CURES:
            reports[:] = [own for own in reports if order.day - own.day <= MAX_DAYS_TO_REPAIR]
            if cured := next((own for own in reversed(reports) if _same_place(own, order)), None):
                reports.remove(cured)
                joined.append(cured.ref)
        elif not order.action:
            reports.append(order)
    return joined


def _same_place(report: Order, repair: Order) -> bool:
    return report.position == repair.position or not (report.position and repair.position)


def without_unused_parts(log: FleetLog, coded: Collection[str]) -> tuple[FleetLog, int]:
    """Leave out those of the `coded` parts that never took a spare, and count them.

    Texts name many things that nobody stocks, and a plan would ask for one of each.
    """
    used = {entry.part for own in log.machines for entry in own.entries if entry.takes_spare}
    unused = {part for layout in log.layouts.values() for part in layout if part in coded and part not in used}
    if not unused:
        return log, 0

    def kept(entry: LogEntry) -> LogEntry:
        if entry.kind in EVENT_KINDS and entry.part in unused:
            return LogEntry(Kind.READING, entry.day, entry.meter, entry.ref)
        return entry

    machines = [replace(own, entries=list(map(kept, own.entries))) for own in log.machines]
    layouts = {model: {p: at for p, at in own.items() if p not in unused} for model, own in log.layouts.items()}
    if not any(layouts.values()):
        raise InputError(Message("no_replacement_named"))
    return replace(log, machines=machines, layouts=layouts), len(unused)
