"""Meter values that the readings around them do not bear out."""

import bisect
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from maintenance.methods.history.log import Fault, Kind, LogEntry, MachineLog, Slip, decades_away
from maintenance.methods.history.meters import falls_too_often, longest_rise

# Added to the days between two readings, so that one busy week is no evidence of anything.
GRACE_DAYS = 7
# How many times the briskest usual rate makes a jump: if one digit explains it, and if nothing does.
_DIGIT_FACTOR, _ANY_FACTOR = 3, 10
_MAX_SLIPS_IN_A_ROW = 3
_LONG_HISTORY_DAYS = 180
# Shorter intervals say little about how slowly a machine can run.
_MIN_SLOW_DAYS = 14


@dataclass(eq=False, slots=True)
class _Reading:
    """Successive entries that show the same value, as the parts of one work order do."""

    value: float
    first_day: int
    last_day: int
    entries: list[LogEntry]
    trusted: bool


def _days(earlier: _Reading, later: _Reading) -> int:
    return later.first_day - earlier.last_day


def _rate(earlier: _Reading, later: _Reading) -> float:
    return (later.value - earlier.value) / (_days(earlier, later) + GRACE_DAYS)


def over_24_hours_a_day(hours: float, days_apart: int) -> bool:
    """The machine may have run through both the first day and the last."""
    return hours > 24 * (days_apart + 1)


def find_meter_slips(machines: Sequence[MachineLog]) -> list[Slip]:
    """The implausible meter values of the machines of one model, whose rates of use are evidence for each other."""
    series = [_Series(machine, readings) for machine in machines if len(readings := _readings(machine)) > 1]
    series = [own for own in series if own.drop_zeros_and_check()]
    steps = sorted(_rate(a, b) for own in series for a, b in pairwise(own.readings) if b.value > a.value)
    for own in series:
        own.drop_backward(steps[len(steps) // 2] if len(steps) > 2 else 0.0)
    rates = sorted((_rate(a, b), n) for n, own in enumerate(series) for a, b in pairwise(own.readings))
    for n, own in enumerate(series):
        # In a small fleet, a slip would vouch for itself.
        own.drop_jumps([pair for pair in rates if pair[1] != n] if len(rates) < 100 else rates)
    _drop_lag(series)
    return [slip for own in series for slip in own.slips] + list(_undated_outliers(machines))


def _readings(machine: MachineLog) -> list[_Reading]:
    dated = [
        (int(entry.day), entry.meter or 0.0, entry)
        for entry in machine.entries
        if entry.day is not None and (entry.meter is not None or entry.kind is Kind.START)
    ]
    dated.sort(key=lambda reading: reading[:2])
    readings: list[_Reading] = []
    new = False
    for day, value, entry in dated:
        after_new, new = new, entry.kind is Kind.START and not value
        trusted = new or (entry.day, entry.meter) in machine.confirmed
        if readings and (last := readings[-1]).value == value and not after_new:
            last.entries.append(entry)
            last.last_day, last.trusted = day, last.trusted or trusted
        else:
            readings.append(_Reading(value, day, day, [entry], trusted))
    return readings


class _Series:
    """One machine's readings in order of date, from which the slips are taken out."""

    def __init__(self, machine: MachineLog, readings: list[_Reading]) -> None:
        self.machine, self.readings = machine, readings
        self.slips: list[Slip] = []

    @property
    def falls(self) -> bool:
        return any(b.value < a.value for a, b in pairwise(self.readings))

    def drop_zeros_and_check(self) -> bool:
        """Take out zeros that stand for "not read". Says whether what is left is a running total at all."""
        for n in range(len(self.readings) - 1, 0, -1):
            if not self.readings[n].value and not self.readings[n].trusted and self._is_unread(n):
                self.drop(n, Fault.ZERO)
        if not self.falls:
            return True
        kept = len(longest_rise([reading.value for reading in self.readings]))
        return not falls_too_often(len(self.readings) - kept, kept)

    def _is_unread(self, n: int) -> bool:
        """After a true reset, the meter goes on from zero."""
        before, after = self.readings[n - 1], self.readings[n + 1 : n + 2]
        if before.value:
            return not after or after[0].value >= before.value
        # A new machine may stand unused, but it does not wear a part out at zero.
        zero = self.readings[n]
        return bool(after) and _days(before, zero) > 30 and all(e.kind is Kind.FAILURE for e in zero.entries)

    def drop_backward(self, usual_rate: float) -> None:
        n = 1
        while n < len(self.readings):
            falls = self.readings[n].value < self.readings[n - 1].value
            if falls and (lone := [k for k in (n - 1, n) if self._rises_without(k)]):
                self.drop(min(lone, key=lambda k: self._oddness_without(k, n, usual_rate)), Fault.BACKWARDS)
            else:
                n += 1
        if self.falls:
            kept = set(longest_rise([reading.value for reading in self.readings]))
            for n in range(len(self.readings) - 1, -1, -1):
                if n not in kept and not self.readings[n].trusted:
                    self.drop(n, Fault.BACKWARDS)

    def _rises_without(self, n: int) -> bool:
        at_an_end = n in (0, len(self.readings) - 1)
        return not self.readings[n].trusted and (at_an_end or self.readings[n - 1].value <= self.readings[n + 1].value)

    def _oddness_without(self, dropped: int, n: int, usual_rate: float) -> float:
        """How far from the usual rate the meter runs around reading `n`, once one reading is gone."""
        near = [self.readings[k] for k in range(max(n - 2, 0), min(n + 2, len(self.readings))) if k != dropped]
        return sum(
            abs(math.log((max(b.value - a.value, 0) + 1) / (usual_rate * (_days(a, b) + GRACE_DAYS) + 1)))
            for a, b in pairwise(near)
        )

    def drop_jumps(self, fleet_rates: Sequence[tuple[float, int]]) -> None:
        fleet_peak = fleet_rates[int(0.9 * (len(fleet_rates) - 1) + 0.5)][0] if fleet_rates else 0.0
        while len(self.readings) > 1:
            rates = [_rate(a, b) for a, b in pairwise(self.readings)]
            enough = len(rates) + len(fleet_rates) > 2
            peak = max([fleet_peak, *sorted(rates)[-2:-1]]) if enough else 0.0
            n = rates.index(max(rates)) + 1
            if not (found := self._jumped(n, peak or math.inf) or self._multiplied(n, peak)):
                return
            fault = Fault.OVER_24_HOURS if self._beats_the_clock(*self.readings[n - 1 : n + 1]) else Fault.JUMP
            for k in reversed(found):
                self.drop(k, fault)

    def _beats_the_clock(self, earlier: _Reading, later: _Reading) -> bool:
        return self.machine.unit == "hours" and over_24_hours_a_day(later.value - earlier.value, _days(earlier, later))

    def _too_fast(self, earlier: _Reading, later: _Reading, limit: float) -> bool:
        return _rate(earlier, later) > limit or self._beats_the_clock(earlier, later)

    def _jumped(self, n: int, peak: float) -> Sequence[int]:
        """The readings to blame if the meter gains too much on the way to reading `n`."""
        readings, limit = self.readings, _DIGIT_FACTOR * peak
        earlier, later = readings[n - 1], readings[n]
        if later.trusted or not self._too_fast(earlier, later, limit):
            return []
        reach = limit * (_days(earlier, later) + GRACE_DAYS)
        has_a_digit = {
            n: any(0 <= value - earlier.value <= reach for value in _less_a_digit(later.value)),
            n - 1: not earlier.value or any(0 <= later.value - v <= reach for v in _plus_a_digit(earlier.value)),
        }
        lone = [k for k in (n, n - 1) if self._is_steady_without(k, limit)]
        if math.isfinite(reach) and (explained := [k for k in lone if has_a_digit[k]]):
            return explained[:1]
        # Two readings of one day can be far apart in a log whose dates are those of the paperwork.
        if _days(earlier, later) and self._beats_the_clock(earlier, later):
            return lone[:1] or self._short_tail(n)
        if _rate(earlier, later) <= _ANY_FACTOR * peak:
            return []
        # A busy spell between two readings that agree adds no usage.
        return [k for k in lone[:1] if k in (0, len(readings) - 1)] if lone else self._short_tail(n)

    def _multiplied(self, n: int, peak: float) -> Sequence[int]:
        """Where use is uneven the peak is high. A last value several times a long history's is still a slip."""
        first, earlier, later = self.readings[0], self.readings[n - 1], self.readings[n]
        if n < len(self.readings) - 1 or later.trusted or _days(first, earlier) < _LONG_HISTORY_DAYS:
            return []
        out_of_step = _rate(earlier, later) > max(_ANY_FACTOR * _rate(first, earlier), peak)
        return [n] if out_of_step and 0 < earlier.value <= later.value / 10 <= 3 * earlier.value else []

    def _is_steady_without(self, n: int, limit: float) -> bool:
        if self.readings[n].trusted:
            return False
        return n in (0, len(self.readings) - 1) or not self._too_fast(self.readings[n - 1], self.readings[n + 1], limit)

    def _short_tail(self, n: int) -> Sequence[int]:
        """People copy the last value forward, so a few readings may follow a slip."""
        tail = range(n, len(self.readings))
        is_short = len(tail) <= _MAX_SLIPS_IN_A_ROW and len(tail) < n
        return tail if is_short and not any(self.readings[k].trusted for k in tail) else []

    def expected(self, n: int) -> float:
        """The value of reading `n` on the line through the others."""
        readings, day = self.readings, self.readings[n].first_day
        if 0 < n < len(readings) - 1:
            a, b = readings[n - 1], readings[n + 1]
        else:
            a, b = (readings[0], readings[-2]) if n else (readings[1], readings[-1])
        return max(a.value + (b.value - a.value) * (day - a.last_day) / max(_days(a, b), 1), 0.0)

    def drop(self, n: int, fault: Fault) -> None:
        expected, last = self.expected(n), n == len(self.readings) - 1
        reading = self.readings.pop(n)
        low = self.readings[n - 1].value if n else 0.0
        high = math.inf if last else self.readings[n].value
        fitting = [v for v in _less_a_digit(reading.value) if low <= v <= high and v <= 2 * expected < reading.value]
        # Of those that fit about as well, a stray last digit is the commonest slip.
        near = [v for v in fitting if v == reading.value // 10 and abs(v - expected) <= (expected - low) / 2 + v / 1000]
        likely = min(near or fitting, key=lambda value: abs(value - expected), default=None)
        excess = abs(reading.value - expected) if last or not n else 0.0
        for (day, _), same in groupby(reading.entries, key=lambda entry: (entry.day, entry.meter)):
            entries = tuple(same)
            if fault is Fault.BACKWARDS and likely is None and day and (moved := self._day_for(reading.value, day)):
                self.slips.append(Slip(self.machine.name, Fault.OUT_OF_PLACE, entries, moved))
            else:
                self.slips.append(Slip(self.machine.name, fault, entries, likely, excess, last))

    def _day_for(self, value: float, day: float) -> float | None:
        """The same day of another decade, if the meter showed this value about then."""
        n = bisect.bisect_left(self.readings, value, key=lambda reading: reading.value)
        if not 0 < n < len(self.readings):
            return None
        first, last = self.readings[n - 1].last_day, self.readings[n].first_day
        return next((other for other in decades_away(day) if first <= int(other) <= last < first + 730), None)


def _drop_lag(series: Sequence[_Series]) -> None:
    """A digit lost from an early reading leaves the meter rising. It shows if the fleet never runs so slowly."""
    slowest = sorted(
        ((b.value - a.value) / _days(a, b), k, n)
        for k, own in enumerate(series)
        for n, (a, b) in enumerate(pairwise(own.readings), start=1)
        if _days(a, b) >= _MIN_SLOW_DAYS
    )
    if len(slowest) < 20 or not 3 * slowest[0][0] < slowest[1][0] > slowest[len(slowest) // 2][0] / 2.5:
        return
    own, n = series[slowest[0][1]], slowest[0][2]
    reading = own.readings[n]
    if len(own.readings) > 2 and not reading.trusted and 0.65 < own.expected(n) / (10 * reading.value + 5) < 1.5:
        own.drop(n, Fault.LAG)


def _undated_outliers(machines: Sequence[MachineLog]) -> Iterator[Slip]:
    """With no date to judge it by, a value is doubted only if it dwarfs every other."""
    if not any(entry.day is None and entry.meter for machine in machines for entry in machine.entries):
        return
    values = sorted({entry.meter for machine in machines for entry in machine.entries if entry.meter})
    if len(values) < 10 or values[-1] <= (3 if len(values) >= 30 else 5) * values[-2]:
        return
    top = [(m, own) for m in machines if (own := tuple(e for e in m.entries if e.meter == values[-1]))]
    machine, entries = top[0]
    if len(top) == 1 and all(e.day is None for e in entries) and (None, values[-1]) not in machine.confirmed:
        yield Slip(machine.name, Fault.OUTLIER, entries, None, values[-1] - values[-2])


def _less_a_digit(value: float) -> list[float]:
    digits, fraction = str(int(value)), value % 1
    return [round(int(digits[:n] + digits[n + 1 :] or 0) + fraction, 6) for n in range(len(digits))]


def _plus_a_digit(value: float) -> list[float]:
    digits = str(int(value))
    return [float(digits[:n] + extra + digits[n:]) for n in range(len(digits) + 1) for extra in "0123456789"]
