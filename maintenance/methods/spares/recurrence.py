"""When a report falls due, on the clock of its own time zone."""

import calendar
import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from zoneinfo import ZoneInfo

DAILY, WEEKLY, MONTHLY, QUARTERLY = "daily", "weekly", "monthly", "quarterly"


@dataclass(frozen=True)
class Recurrence:
    every: str
    time: datetime.time
    zone: str
    # Monday is 0.
    weekday: int = 0
    # A month too short for it uses its last day.
    day_of_month: int = 1

    def latest(self, now: datetime.datetime) -> datetime.datetime:
        """The last due time that is not after `now`."""
        return next(due for due in self._due_times(now, -1) if due <= now)

    def following(self, now: datetime.datetime) -> datetime.datetime:
        return next(due for due in self._due_times(now, 1) if due > now)

    def _due_times(self, now: datetime.datetime, direction: int) -> Iterator[datetime.datetime]:
        """A time that the clocks repeat is taken once, and one that they skip comes that much later."""
        zone = ZoneInfo(self.zone)
        day = now.astimezone(zone).date() - datetime.timedelta(days=direction)
        while True:
            if self._falls_on(day):
                yield datetime.datetime.combine(day, self.time, zone).astimezone(datetime.UTC)
            day += datetime.timedelta(days=direction)

    def _falls_on(self, day: datetime.date) -> bool:
        if self.every in (DAILY, WEEKLY):
            return self.every == DAILY or day.weekday() == self.weekday
        in_month = day.day == min(self.day_of_month, calendar.monthrange(day.year, day.month)[1])
        return in_month and (self.every == MONTHLY or day.month % 3 == 1)
