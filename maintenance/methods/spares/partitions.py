"""A fleet cut by parts into partitions, which can be stored and then planned apart."""

import base64
import json
import math
import zlib
from collections.abc import Iterator
from dataclasses import fields, replace

import numpy as np

from maintenance.methods.history.log import Kind, Layout, LogEntry
from maintenance.methods.history.observation import Fleet, History

# Enough to keep many workers busy and a progress bar moving; each partition repeats its machines' calendars.
MAX_PARTITIONS = 40
MIN_PARTS = 10


def partition_by_part(fleet: Fleet) -> Iterator[Fleet]:
    """Every part is in one partition, with all the machines that hold it. The date and warnings stay behind."""
    # In the order of the models, so that a partition needs few machines.
    parts = list(dict.fromkeys(part for layout in fleet.layouts.values() for part in layout))
    size = max(math.ceil(len(parts) / MAX_PARTITIONS), MIN_PARTS)
    for first in range(0, len(parts), size):
        chosen = parts[first : first + size]
        layouts = {
            model: own
            for model, layout in fleet.layouts.items()
            if (own := {part: layout[part] for part in chosen if part in layout})
        }
        machines = [_with_only(m, layouts[m.model]) for m in fleet.machines if m.model in layouts]
        yield Fleet(machines, layouts, None, [], [])


def _with_only(machine: History, parts: Layout) -> History:
    """Its events come part by part, which is how a plan reads them."""
    events = [placed for part in parts for placed in machine.events_by_part.get(part, ())]
    return replace(machine, events=events, left_out=[pair for pair in machine.left_out if pair[0].part in parts])


def serialize(partition: Fleet) -> bytes:
    """As JSON and not a pickle, so that nothing read from the database can run as code."""
    # Most entries say the same as many others, apart from their occasion.
    sayings: dict[LogEntry, int] = {}

    def row(entry: LogEntry) -> tuple[object, ...]:
        saying = sayings.setdefault(entry.at(None, None, 0, None), len(sayings))
        return saying, entry.day, entry.meter, entry.ref, entry.downtime

    machines = [
        {field.name: getattr(machine, field.name) for field in fields(machine)}
        | {
            "events": [(usage, *row(entry)) for usage, entry in machine.events],
            "left_out": [(reason, *row(entry)) for entry, reason in machine.left_out],
            "calendar": machine.calendar and base64.b64encode(np.array(machine.calendar, "<f8").tobytes()).decode(),
        }
        for machine in partition.machines
    ]
    return zlib.compress(json.dumps([list(sayings), machines, partition.layouts], check_circular=False).encode(), 1)


def deserialize(data: bytes) -> Fleet:
    rows, machines, layouts = json.loads(zlib.decompress(data))
    sayings = [LogEntry(Kind(kind), *rest) for kind, *rest in rows]
    for values in machines:
        values["events"] = [(usage, sayings[n].at(*occasion)) for usage, n, *occasion in values["events"]]
        values["left_out"] = [(sayings[n].at(*occasion), reason) for reason, n, *occasion in values["left_out"]]
        if values["calendar"]:
            values["calendar"] = tuple(np.frombuffer(base64.b64decode(values["calendar"]), "<f8").reshape(2, -1))
    return Fleet([History(**values) for values in machines], layouts, None, [], [])
