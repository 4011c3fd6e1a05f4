"""A part's lives, each with the records that began and ended it."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from maintenance.methods.history.observation import Fleet, History
from maintenance.methods.life_data.criteria import By, Criterion
from maintenance.methods.life_data.grouping import Role, group
from reliability_core.methods.lives import Lives


class FittedLife(NamedTuple):
    machine: str
    age: float
    failed: bool
    # The age from which the part was watched.
    entry: float
    # None for a part that came with the machine, and for one that is still fitted.
    fitted_ref: int | None
    ended_ref: int | None
    # None if it is not known.
    fitted_day: float | None


def fitted_lives(fleet: Fleet, part: str) -> Iterator[FittedLife]:
    """A life ends when its part is renewed: as a failure, or as a suspension if that was preventive."""
    machines = {machine.name: machine for machine in fleet.machines}
    days = {(m.name, entry.ref): entry.day for m in fleet.machines for _, entry in m.events_by_part.get(part, ())}
    last_renewal: dict[tuple[str, str], int | None] = {}
    for record in group(fleet, [part], Criterion(By.REPLACEMENT)).life_records:
        if record.role in (Role.RUNS_ON, Role.LEFT_OUT):
            continue
        fitted = last_renewal.get((record.machine, record.position))
        last_renewal[record.machine, record.position] = record.ref
        if record.role in (Role.EVENT, Role.SUSPENSION) and record.age is not None:
            day = _first_day(machines[record.machine]) if fitted is None else days[record.machine, fitted]
            yield FittedLife(
                record.machine, record.age, record.role is Role.EVENT, record.entry, fitted, record.ref, day
            )


def _first_day(machine: History) -> float | None:
    return float(machine.calendar[0][0]) if machine.calendar else None


def as_lives(rows: Iterable[FittedLife]) -> Lives:
    columns = [(row.age, row.age if row.failed else math.inf, row.entry) for row in rows]
    lower, upper, entry = zip(*columns, strict=True) if columns else ((), (), ())
    return Lives.between(lower, upper, entry=entry)
