"""Planned repairs: assigned lives and work lists, from the ageing processes of a machine's parts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.distributions import Life


@dataclass(frozen=True)
class Process:
    """One way in which one part ages. At least `allowed_gamma` percent must stay within its limit."""

    name: str
    life: Life
    allowed_gamma: float
    labour: float = 0.0
    part: str = ""
    # How many of the part a machine holds.
    quantity: int = 1

    @property
    def gamma_life(self) -> float:
        return self.life.gamma_life(self.allowed_gamma)

    def breached_at(self, age: float) -> bool:
        return age > self.gamma_life * (1 + 1e-12)


@dataclass(frozen=True)
class AssignedLife:
    alone: float
    limited_by: Process
    # On a parent's cycle: the latest repair within `alone` (None if even the first is too late), and the next.
    on_cycle: float | None = None
    following: float | None = None
    breached: Sequence[Process] = ()


def assigned_life(processes: Sequence[Process], parent_cycle: float | None = None) -> AssignedLife:
    """The least γ-percent life. Processes are never pooled: each is held against its own allowed γ."""
    if not processes:
        raise InputError(Message("no_process_for_assigned_life"))
    first = min(processes, key=lambda process: process.gamma_life)
    if parent_cycle is None:
        return AssignedLife(first.gamma_life, first)
    repairs = math.floor(first.gamma_life / parent_cycle * (1 + 1e-12))
    following = (repairs + 1) * parent_cycle
    breached = [process for process in processes if process.breached_at(following)]
    return AssignedLife(first.gamma_life, first, repairs * parent_cycle or None, following, breached)


def replacement_chance(processes: Sequence[Process], age: float) -> float:
    """The chance that a repair at this age finds any of a part's processes past its limit."""
    return -math.expm1(sum(float(process.life.logsf(age)) for process in processes))


@dataclass(frozen=True)
class Work:
    process: Process
    age: float
    probability: float
    # It would fall below its allowed γ before the following repair.
    due: bool

    @property
    def expected_labour(self) -> float:
        return self.probability * self.process.labour * self.process.quantity


def work_list(processes: Sequence[Process], age: float, following_age: float) -> list[Work]:
    return [Work(p, age, float(p.life.cdf(age)), p.breached_at(following_age)) for p in processes]


def planned_repairs(processes: Sequence[Process], interval: float, count: int) -> list[list[Work]]:
    """The work lists of a new machine's first repairs. A part that falls due is renewed, and ages from zero."""
    by_part: dict[str, list[Process]] = {}
    for process in processes:
        by_part.setdefault(process.part, []).append(process)
    repairs: list[list[Work]] = [[] for _ in range(count)]
    for own in by_part.values():
        age = 0.0
        for repair in repairs:
            age += interval
            repair += (works := work_list(own, age, age + interval))
            age = 0.0 if any(work.due for work in works) else age
    return repairs
