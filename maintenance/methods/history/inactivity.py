"""Machines that count as in service although their records stopped long ago."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from maintenance.methods.history.log import Kind, MachineLog, day_date
from reliability_core.i18n import Message, name_list

MIN_INACTIVE_DAYS = 90
_IMPLAUSIBLE = 1e-3


@dataclass(frozen=True)
class InactiveMachine:
    machine: str
    last_record: datetime.date
    days: int
    usual_gap_days: float


def find_inactive_machines(machines: Sequence[MachineLog], last_day: float) -> list[InactiveMachine]:
    """The machines whose time without a record up to `last_day` is far too long for how often they had records."""
    quiet = [m for m in machines if int(last_day) - int(max(m.days(), default=last_day)) > MIN_INACTIVE_DAYS]
    if not quiet:
        return []
    days = {m.name: sorted(set(map(int, m.days()))) for m in machines}
    gaps = sum(len(own) - 1 for own in days.values() if own)
    if not gaps:
        return []
    fleet_gap = sum(own[-1] - own[0] for own in days.values() if own) / gaps
    inactive_machines = []
    for machine in quiet:
        own = days[machine.name]
        if machine.of_kind(Kind.RETIRED):
            continue
        silent = int(last_day) - own[-1]
        if silent <= max((later - earlier for earlier, later in pairwise(own)), default=0):
            continue
        # The chance of so long a wait at a steady rate. One gap of the fleet's steadies a short history.
        watched = own[-1] - own[0] + fleet_gap
        chance = (watched / (watched + silent)) ** len(own)
        if chance < _IMPLAUSIBLE or silent > max(730, 10 * max(fleet_gap, watched / len(own))):
            inactive_machines.append(InactiveMachine(machine.name, day_date(own[-1]), silent, watched / len(own)))
    return sorted(inactive_machines, key=lambda inactivity: -inactivity.days)


def inactivity_warnings(inactive_machines: Sequence[InactiveMachine], machines: int) -> list[str]:
    def length(days: int) -> str:
        return Message("n_years", years=days / 365.25) if days > 730 else Message("n_days", count=days)

    warnings: list[str] = [
        Message(
            "machine_inactive",
            machine=s.machine,
            last_record=s.last_record,
            silence=length(s.days),
            gap=s.usual_gap_days,
        )
        for s in inactive_machines[:10]
    ]
    if len(inactive_machines) > 10:
        warnings.append(
            Message("more_inactive_machines", silences=name_list((s.machine for s in inactive_machines[10:]), 30))
        )
    if 2 * len(inactive_machines) > machines:
        warnings.append(Message("most_machines_inactive", day=max(s.last_record for s in inactive_machines)))
    return warnings


def has_stopped(days: Sequence[float], last_day: float) -> bool:
    """Whether a whole fleet's records, on these days, end too long before `last_day` for it to be chance."""
    distinct = sorted(set(map(int, set(days))))
    if len(distinct) < 10:
        return False
    span, quiet = distinct[-1] - distinct[0], int(last_day) - distinct[-1]
    longest = max(later - earlier for earlier, later in pairwise(distinct))
    return quiet > max(2 * longest, 7) and (span / (span + quiet)) ** (len(distinct) - 1) < _IMPLAUSIBLE
