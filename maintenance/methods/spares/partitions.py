"""A fleet cut by parts into partitions, which can be stored and then planned apart."""

import base64
import io
import json
import math
import zlib
from collections.abc import Iterator
from dataclasses import fields, replace
from itertools import islice, takewhile
from operator import attrgetter, itemgetter
from typing import Any

import numpy as np

from maintenance.methods.history.issues import is_store
from maintenance.methods.history.log import Kind, Layout, LogEntry
from maintenance.methods.history.observation import Fleet, History
from reliability_core.methods.arrays import floats

# Enough to keep many workers busy and a progress bar moving; each partition repeats its machines' calendars.
MAX_PARTITIONS = 40
MIN_PARTS = 10

# The fields of an entry that are a number or None.
_OPTIONAL = ("day", "meter", "downtime")
# The rest, less `ref`, are its saying. Many entries share one, so each saying is stored once.
_SAID = [name for name in LogEntry._fields if name not in ("ref", *_OPTIONAL)]
_saying = itemgetter(*map(LogEntry._fields.index, _SAID))
_MACHINE_FIELDS = [field.name for field in fields(History)]
_machine_values = attrgetter(*_MACHINE_FIELDS)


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
    # Its last events, of whatever part, show whether a failure ended its observation, and whether it is a store.
    if machine.ends_on_event or (not events and is_store(machine)):
        last = takewhile(lambda placed: placed[0] == machine.events[-1][0], reversed(machine.events))
        events += [placed for placed in last if placed[1].part not in parts]
    return replace(machine, events=events, left_out=[pair for pair in machine.left_out if pair[0].part in parts])


def serialize(partition: Fleet) -> bytes:
    """As JSON followed by arrays, and not as a pickle, so that nothing read from the database can run as code."""
    events = [placed for machine in partition.machines for placed in machine.events]
    entries = [entry for _, entry in events]
    entries += [entry for machine in partition.machines for entry, _ in machine.left_out]
    sayings: dict[tuple[object, ...], int] = {}
    said = [sayings.setdefault(saying, len(sayings)) for saying in map(_saying, entries)]
    arrays = io.BytesIO()
    np.save(arrays, floats([usage for usage, _ in events]))
    np.save(arrays, np.array(said, np.int32))
    np.save(arrays, np.array([entry.ref for entry in entries], np.int64))
    for name in _OPTIONAL:
        values = list(map(attrgetter(name), entries))
        np.save(arrays, floats([] if values == [None] * len(values) else values))
    machines = [
        dict(zip(_MACHINE_FIELDS, _machine_values(machine), strict=True))
        | {
            "events": len(machine.events),
            "left_out": [reason for _, reason in machine.left_out],
            "calendar": machine.calendar and base64.b64encode(np.array(machine.calendar, "<f8").tobytes()).decode(),
        }
        for machine in partition.machines
    ]
    return zlib.compress(json.dumps([list(sayings), machines, partition.layouts]).encode(), 1) + arrays.getvalue()


def deserialize(data: bytes) -> Fleet:
    inflater = zlib.decompressobj()
    sayings, machines, layouts = json.loads(inflater.decompress(data))
    if inflater.unused_data:
        _read_columns(io.BytesIO(inflater.unused_data), sayings, machines)
    else:
        _read_rows(sayings, machines)
    for values in machines:
        if values["calendar"]:
            values["calendar"] = tuple(np.frombuffer(base64.b64decode(values["calendar"]), "<f8").reshape(2, -1))
    return Fleet([History(**values) for values in machines], layouts, None, [], [])


def _read_columns(arrays: io.BytesIO, sayings: list[list[Any]], machines: list[dict[str, Any]]) -> None:
    usages, said, refs = np.load(arrays), np.load(arrays), np.load(arrays)
    table = np.array([(Kind(kind), *rest) for kind, *rest in sayings], object).reshape(-1, len(_SAID))
    columns = dict(zip(_SAID, table.T.take(said, axis=1).tolist(), strict=True), ref=refs.tolist())
    for name in _OPTIONAL:
        numbers = np.load(arrays)
        optional = numbers.astype(object)
        optional[np.isnan(numbers)] = None
        columns[name] = optional.tolist() or [None] * len(refs)
    entries = map(LogEntry._make, zip(*(columns[name] for name in LogEntry._fields), strict=True))
    events = zip(usages.tolist(), entries, strict=False)
    for values in machines:
        values["events"] = list(islice(events, values["events"]))
    for values in machines:
        values["left_out"] = [(next(entries), reason) for reason in values["left_out"]]


def _read_rows(rows: list[list[Any]], machines: list[dict[str, Any]]) -> None:
    """The form of earlier releases, for a plan that was under way at an upgrade."""
    sayings = [LogEntry(Kind(kind), *rest) for kind, *rest in rows]
    for values in machines:
        values["events"] = [(usage, sayings[n].at(*occasion)) for usage, n, *occasion in values["events"]]
        values["left_out"] = [(sayings[n].at(*occasion), reason) for reason, n, *occasion in values["left_out"]]
