"""Seeded logs, and the typing slips that are made in them."""

import datetime
from typing import NamedTuple

import numpy as np

from maintenance.methods.history.observation import observe
from maintenance.methods.spares.plans import PlanSettings, plan_spares
from maintenance.readers.history.fleet import fleet_log
from tests.maintenance.logs import log_of, renewals

LAST_DAY = datetime.date(2024, 12, 31)
# The meter's heading, and a machine's usual usage a day.
METERS = {"km": 150, "hours": 6, None: 1}


class Row(NamedTuple):
    machine: str
    part: str
    date: datetime.date
    meter: int | None
    event: str


def seeded_log(seed, unit):
    """Three to eight machines over two to six years. Their use differs, and varies from month to month."""
    random = np.random.default_rng(seed)
    months, from_new = int(random.integers(24, 73)), random.random() < 0.6
    days = 30 * np.arange(months + 1)
    rows = []
    for machine in range(random.integers(3, 9)):
        monthly = 30 * METERS[unit] * random.uniform(0.6, 1.4) * random.gamma(8, 1 / 8, months)
        usage = np.r_[0, monthly.cumsum()] if unit else days
        before = 0 if from_new else METERS[unit] * random.uniform(100, 2000)
        events = [(0, "", "start" if from_new else "reading"), (usage[-1], "", "reading")]
        for part, shape, life in (("Pad", 2.5, 200), ("Hose", 1.0, 350)):
            events += [(at, part, "failure") for at in renewals(random, shape, life * METERS[unit], usage[-1])]
        for at, part, event in events:
            date = LAST_DAY - datetime.timedelta(int(days[-1] - np.interp(at, usage, days)))
            rows.append(Row(f"M{machine}", part, date, round(before + at) if unit else None, event))
    return rows


def with_a_slip(rows, random):
    """The rows with one digit of a meter added or dropped, or one year wrong, and the file's row that has it."""
    index = int(random.integers(len(rows)))
    row = rows[index]
    if row.meter and random.random() < 0.6:
        digits = str(row.meter)
        at = int(random.integers(len(digits)))
        added, dropped = f"{digits[: at + 1]}{random.integers(10)}{digits[at + 1 :]}", digits[:at] + digits[at + 1 :]
        row = row._replace(meter=int(added if random.random() < 0.5 else dropped or 0))
    else:
        year = row.date.year + int(random.choice([-100, -20, -10, 10, 100]))
        row = row._replace(date=row.date.replace(year=year, day=min(row.date.day, 28)))
    return [*rows[:index], row, *rows[index + 1 :]], index + 2


def read(rows, unit):
    """The fleet, and every warning about it."""
    lines = [f"{r.machine},{r.part},{r.date},{r.event}" + (f",{r.meter}" if unit else "") for r in rows]
    log = log_of("\n".join(["machine,part,date,event" + (f",{unit}" if unit else ""), *lines]))
    fleet = observe(fleet_log(log))
    return fleet, [*(problem.message for problem in log.rejected), *log.warnings, *fleet.warnings]


def stock_levels(fleet):
    """For half a year of the calendar, so that a wrong rate of use would show too."""
    return np.array([part.stock for part in plan_spares(fleet, PlanSettings(182, in_days=True)).parts])


def moved(before, after):
    return bool((abs(after - before) > np.maximum(1, 0.1 * before)).any())
