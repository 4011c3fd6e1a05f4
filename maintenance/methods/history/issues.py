"""A store's plain history of issues, which names no machine.

It is kept as the log of one stand-in machine. Each record has the repair type `ISSUE`, which takes a spare and renews
nothing. A row of quantity 0 is such a record that took no spare.
"""

from dataclasses import replace

from maintenance.methods.history.log import StandardRepair
from maintenance.methods.history.observation import History
from reliability_core.methods.arrays import floats

STORE = "Store"
ISSUE = StandardRepair("store issue", False, True)


def is_store(machine: History) -> bool:
    # Both ends, so that one record typed in by hand does not turn a store into a machine.
    return bool(events := machine.events) and ISSUE.name in (events[0][1].repair, events[-1][1].repair)


def watched_span(store: History, part: str) -> tuple[float, float]:
    """The first and last day on which the part was watched: the store's own, unless rows of 0 mark others."""
    rows = store.events_by_part.get(part, [])
    marks = [day for day, entry in rows if not entry.takes_spare]
    if not marks:
        return store.start, store.end
    issues = [day for day, entry in rows if entry.takes_spare] or marks[:1]
    # Zeros between issues show that every period has its row.
    complete = any(issues[0] < day < issues[-1] for day in marks)
    start = rows[0][0] if complete or marks[0] <= issues[0] else store.start
    closed = marks[-1] >= issues[-1] and marks[-1] > rows[0][0]
    end = rows[-1][0] if complete or closed else store.end
    return (start, end) if end > start else (store.start, store.end)


def as_watched_for(store: History, part: str) -> History:
    """The store over the span of one part, with that part's issues alone."""
    start, end = watched_span(store, part)
    issues = [pair for pair in store.events_by_part.get(part, ()) if pair[1].takes_spare]
    return replace(store, start=start, end=end, events=issues, calendar=(floats([start, end]),) * 2)
