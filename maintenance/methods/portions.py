"""A fleet cut by parts into portions, which can be stored and then planned apart."""

import base64
import json
import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from maintenance.methods.history import Fleet, History
from maintenance.methods.log import Entry, Kind, Layout

# Enough to keep many workers busy and a progress bar moving; each portion repeats its machines' calendars.
MOST_PORTIONS = 40
FEWEST_PARTS = 10


def portions(fleet: Fleet) -> Iterator[Fleet]:
    """Every part is in one portion, with all the machines that hold it. The date and warnings stay behind."""
    # In the order of the models, so that a portion needs few machines.
    parts = list(dict.fromkeys(part for layout in fleet.layouts.values() for part in layout))
    size = max(math.ceil(len(parts) / MOST_PORTIONS), FEWEST_PARTS)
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


def packed(portion: Fleet) -> bytes:
    """As JSON and not a pickle, so that nothing read from the database can run as code."""
    machines = [{field.name: getattr(m, field.name) for field in fields(m)} for m in portion.machines]
    for machine in machines:
        if machine["calendar"]:
            machine["calendar"] = base64.b64encode(np.array(machine["calendar"], "<f8").tobytes()).decode()
    return zlib.compress(json.dumps([machines, portion.layouts], check_circular=False).encode(), 1)


def unpacked(data: bytes) -> Fleet:
    machines, layouts = json.loads(zlib.decompress(data))
    return Fleet([_history(machine) for machine in machines], layouts, None, [], [])


def _history(values: dict[str, Any]) -> History:
    kinds = {kind.value: kind for kind in Kind}

    def entry(row: Sequence[Any]) -> Entry:
        return Entry._make([kinds[row[0]], *row[1:]])

    values["events"] = [(usage, entry(row)) for usage, row in values["events"]]
    values["left_out"] = [(entry(row), reason) for row, reason in values["left_out"]]
    if values["calendar"]:
        values["calendar"] = tuple(np.frombuffer(base64.b64decode(values["calendar"]), "<f8").reshape(2, -1))
    return History(**values)
