"""A history of issues that holds weekly or monthly totals, and not single issues."""

import datetime
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from maintenance.methods.history.log import day_date
from maintenance.methods.life_data.grouping import AtRiskInterval, Sample
from reliability_core.methods.arrays import floats

_DAYS_A_MONTH = 365.2425 / 12
# So many dates are hardly ever on one weekday by chance.
_MIN_DATES = 5
_MONTH_END = 31


class Buckets(NamedTuple):
    # In days, or in months where there is a `day_of_month`.
    step: int
    # The day, or the month, of one of them.
    origin: int
    day_of_month: int = 0

    @property
    def days(self) -> float:
        return self.step * (_DAYS_A_MONTH if self.day_of_month else 1)

    def close(self, day: float) -> float:
        """The end of the latest bucket dated by that day, on a calendar whose months are of equal length."""
        if not self.day_of_month:
            return int(day) - (int(day) - self.origin) % self.step
        date = day_date(day)
        month = _month(date) - (date.day < self.day_of_month and not _ends_month(date))
        return (month - (month - self.origin) % self.step) * _DAYS_A_MONTH


def find_buckets(days: Iterable[float]) -> Buckets | None:
    distinct = sorted({int(day) for day in days})
    if len(distinct) < _MIN_DATES:
        return None
    dates = [day_date(day) for day in distinct]
    at_end = all(map(_ends_month, dates))
    if at_end or len({date.day for date in dates}) == 1:
        months = [_month(date) for date in dates]
        step = math.gcd(*(month - months[0] for month in months))
        return Buckets(step, months[0], _MONTH_END if at_end else dates[0].day)
    step = math.gcd(*(day - distinct[0] for day in distinct))
    return None if step % 7 else Buckets(step, distinct[0])


def in_buckets(sample: Sample, buckets: Buckets) -> Sample:
    """A store's sample as whole buckets, each with its total in its middle."""
    whole = sample.intervals[0]
    start, end = buckets.close(whole.start) - buckets.days, buckets.close(whole.end)
    store = replace(whole.machine, start=start, end=end, calendar=(floats([start, end]),) * 2)
    totals = Counter[tuple[str, float]]()
    for (name, day), quantity in sample.occasions.items():
        totals[name, buckets.close(day) - buckets.days / 2] += quantity
    issues = [AtRiskInterval(store, day, day, None, True) for _, day in totals]
    return replace(sample, intervals=[whole._replace(machine=store, start=start, end=end), *issues], occasions=totals)


def _month(date: datetime.date) -> int:
    return 12 * (date.year - 1) + date.month - 1


def _ends_month(date: datetime.date) -> bool:
    return (date + datetime.timedelta(days=1)).day == 1
