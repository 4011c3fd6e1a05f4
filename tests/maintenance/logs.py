"""Logs for tests, written as text or simulated."""

import datetime

from maintenance.methods.history.observation import observe
from maintenance.readers.history.failure_log import read_failure_log
from maintenance.readers.history.fleet import fleet_log
from reliability_core.tables import Source, TableOptions


def log_of(text, **options):
    return read_failure_log(Source("log.csv", text.encode()), TableOptions(**options))


def fleet_of(text, as_of=None, from_new=False, **options):
    log = log_of(text, **options)
    assert not log.rejected
    return observe(fleet_log(log, from_new=from_new), as_of)


def aged_fleet(ages):
    rows = "".join(f"M{n},0,start\nM{n},{age},reading\n" for n, age in enumerate(ages))
    return f"machine,meter,event\n{rows}"


def renewals(random, shape, scale, until, age=0.0):
    """The usages, from now, at which one position is replaced."""
    usage = scale * ((age / scale) ** shape + random.exponential()) ** (1 / shape) - age
    while usage <= until:
        yield usage
        usage += scale * random.weibull(shape)


def work_orders(random, last_days, parts=("Tooth", "Hose", "Filter")):
    """A dated log with no starts, as a plant exports it. `last_days` gives each machine's last day."""
    first = datetime.date(2018, 1, 1)
    rows = [
        f"{first + datetime.timedelta(int(day))},{machine},{part},{action}"
        for machine, last in last_days.items()
        for n, part in enumerate(parts, start=1)
        for action in ("Replace", "Inspect")
        for day in renewals(random, 1.5, 60 * n, last)
    ]
    return "\n".join(["BscStartDate,Asset,Part,Action", *random.permutation(rows)]) + "\n"
