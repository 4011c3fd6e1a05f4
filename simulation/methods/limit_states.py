"""Limit-state records: whether they can be met, what they say, and when they are met."""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list, with_numbers
from reliability_core.methods.arrays import Floats

MAX_TYPES = 100
MAX_RECORDS = 100
# Beyond this rank a partition is cheaper than carrying the shortest lives along.
_DEEPEST_CARRIED_RANK = 12

Record = tuple[int, ...]


class Member(NamedTuple):
    """A child of an assembly."""

    name: str
    quantity: int
    type: int


def by_type(members: Iterable[Member]) -> dict[int, list[Member]]:
    groups: dict[int, list[Member]] = {}
    for member in sorted(members, key=lambda member: member.type):
        groups.setdefault(member.type, []).append(member)
    return groups


def needs(record: Record) -> list[tuple[int, int]]:
    """Each type that the record names, with how many of it must be spent."""
    return [(kind, count) for kind, count in enumerate(record, start=1) if count]


def record_text(record: Record) -> str:
    return f"({with_numbers(map(str, record))})"


def check_record(record: Record, members: Iterable[Member]) -> None:
    if not any(record) or min(record) < 0:
        raise InputError(Message("record_empty", record=record_text(record)))
    groups = by_type(members)
    for kind, count in needs(record):
        held = sum(member.quantity for member in groups.get(kind, []))
        if not held:
            raise InputError(Message("record_type_absent", record=record_text(record), count=count, kind=kind))
        if count > held:
            raise InputError(
                Message(
                    "record_asks_too_many",
                    record=record_text(record),
                    count=count,
                    kind=kind,
                    held=held,
                    names=names_of(groups[kind]),
                )
            )


def names_of(members: Iterable[Member]) -> str:
    return name_list(member.name + (f" ×{member.quantity}" if member.quantity > 1 else "") for member in members)


def kth_shortest(rows: Sequence[Floats], rank: int) -> Floats:
    """Column by column, without sorting. The rows are left as they are."""
    from_top = len(rows) + 1 - rank
    if min(rank, from_top) > _DEEPEST_CARRIED_RANK:
        stacked = np.stack(rows, axis=1)
        stacked.partition(rank - 1, axis=1)
        return stacked[:, rank - 1].copy()
    keep, pass_on = (np.minimum, np.maximum) if rank <= from_top else (np.maximum, np.minimum)
    depth = min(rank, from_top)
    kept: list[Floats] = []
    for row in rows:
        for place, held in enumerate(kept):
            kept[place] = keep(held, row)
            if place + 1 < depth:
                row = pass_on(held, row)
        if len(kept) < depth:
            kept.append(row)
    return kept[-1]


def record_lives(
    records: Sequence[Record], rows: Mapping[int, Sequence[Floats]]
) -> tuple[list[Floats], dict[tuple[int, int], Floats]]:
    """When each record is met, and when each (type, count) that they name is. `rows` holds each type's lives."""
    named = {need for record in records for need in needs(record)}
    reached = {(kind, count): kth_shortest(rows[kind], count) for kind, count in named}
    return [reduce(np.maximum, (reached[need] for need in needs(record))) for record in records], reached


def first_child_records(types: Iterable[int]) -> tuple[Record, ...]:
    """What an assembly with no record means: any one child ends it."""
    return tuple((0,) * (kind - 1) + (1,) for kind in sorted(set(types)))
