"""A study's lines in the database. They are written in short transactions, and count once the study is computed."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from django.db.models import F, Q, QuerySet

from allocation.methods.comparison import Pair, pair_up
from allocation.methods.inputs import Inputs
from allocation.methods.lines import Line
from allocation.models import AllocationLine, AllocationStudy
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.jobs.runner import JobContext
from reliability_core.methods.outline import TOP, Outline
from reliability_core.services.bulk import insert_rows

ROWS_A_TRANSACTION = 2000
TOP_LINES = 5000
# An item's id, its part's id and its inputs.
Origin = tuple[int | None, int | None, Inputs]


def write(context: JobContext, lines: Sequence[Line], origins: Sequence[Origin]) -> None:
    study = AllocationStudy.objects.filter(pk=context.subject_id)
    with context.writing():
        discard(context.subject_id)
    for start in range(0, len(lines), ROWS_A_TRANSACTION):
        chunk = slice(start, start + ROWS_A_TRANSACTION)
        rows = [
            line._asdict() | {"item_id": item, "part_id": part, "inputs": inputs}
            for line, (item, part, inputs) in zip(lines[chunk], origins[chunk], strict=True)
        ]
        with context.writing():
            if not study.select_for_update().exists():
                raise InputError(Message("allocation_study_deleted"))
            insert_rows(AllocationLine, rows, study_id=context.subject_id)
        context.progress(0.4 + 0.6 * start / len(lines), Message("storing_result"))


def discard(study_id: int) -> None:
    AllocationLine.objects.filter(study_id=study_id, study__computed_at=None).delete()


def read(rows: QuerySet[AllocationLine]) -> list[Line]:
    return list(map(Line._make, rows.values_list(*Line._fields)))


def at(study: AllocationStudy, positions: Iterable[int]) -> dict[int, Line]:
    return {line.position: line for line in read(study.lines.filter(position__in=set(positions)))}


def outline_of(study: AllocationStudy) -> Outline:
    """By position. Positions have no gaps, so only the parents are fetched."""
    parents = study.lines.filter(position__gt=0).values_list("parent", flat=True)
    return Outline(enumerate(parents.iterator(), start=1))


def opening_outline(study: AllocationStudy) -> Outline:
    """An outline that is good only for its first window, which seldom needs more than the top of a large tree."""
    pairs = list(study.lines.order_by("depth", "position").values_list("position", "parent")[:TOP_LINES])
    outline = Outline(pairs[1:])
    if len(pairs) < TOP_LINES:
        return outline
    # In this order, every line before the last one's parent has all its children here.
    positions = [position for position, _ in pairs]
    complete = set(positions[: positions.index(pairs[-1][1] or TOP)])
    return outline if complete >= {TOP, *(row.id for row in outline.window())} else outline_of(study)


def matching(study: AllocationStudy, words: str) -> QuerySet[AllocationLine]:
    rows = study.lines.filter(position__gt=0)
    return rows.filter(Q(name__icontains=words) | Q(code__icontains=words)) if words else rows


def shortfalls(study: AllocationStudy) -> QuerySet[AllocationLine]:
    return study.lines.exclude(machine_loss=None).order_by(F("machine_loss").desc(), "position")


def matched_by_code(first: AllocationStudy, second: AllocationStudy) -> bool:
    """Studies of one machine model are matched by item, and studies of two by code."""
    for study in (first, second):
        if study.computed_at is None:
            raise InputError(Message("study_has_no_result", study=study))
    return first.machine_model_id != second.machine_model_id


def compare(first: AllocationStudy, second: AllocationStudy) -> list[Pair]:
    """Every line of both studies. For a page of them, use `pairs.StoredPairs`."""
    by_code = matched_by_code(first, second)

    def keyed(study: AllocationStudy) -> dict[Hashable, Line]:
        rows: Iterable[tuple[Any, ...]] = study.lines.values_list("item_id", *Line._fields)
        lines = ((row[0], Line._make(row[1:])) for row in rows)
        return {(line.code or item) if by_code else item: line for item, line in lines}

    return pair_up(keyed(first), keyed(second))
