"""A worksheet's rating columns."""

import math
import re
from contextlib import suppress

from fmea.methods.compatibility import KINDS, LEVELS, PENALTY
from fmea.methods.ratings import FACTORS, Rating
from fmea.methods.scales import MAX_POINTS
from fmea.readers.columns import stated_scale
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list
from reliability_core.tables import Table
from reliability_core.tables.headings import fold
from reliability_core.tables.sheets import Cell
from reliability_core.tables.values import BadValue, cell_text, decimal_marks, parse_number

_NOT_MET = {"not met", "не выполнено", "не соблюдено"}
_DASHES = {"-", "–", "—", "−"}
# Narrower than the table's own numbers: a sum of money is no rating.
_NUMBER = re.compile(r"\d{1,3}([.,]\d+)?(e[+-]?\d{1,2})?")
# With this many rated failure modes and nothing above 5, a five-point scale is likelier than not.
_ENOUGH_TO_DOUBT = 10


def _whole_number(cell: Cell) -> int | None:
    text = cell_text(cell).casefold().lstrip("'+")
    value = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None
    return int(value) if value is not None and value.is_integer() else None


def _step(cell: Cell, points: int) -> int:
    step = _whole_number(cell)
    if step is None or not 1 <= step <= points:
        code = "not_a_rating" if points == MAX_POINTS else "not_a_rating_on_scale"
        raise BadValue(Message(code, cell=cell_text(cell)[:40], points=points))
    return step


def _level(cell: Cell) -> int:
    level = PENALTY if fold(cell_text(cell)) in _NOT_MET else _whole_number(cell)
    if level is None or level not in LEVELS:
        raise BadValue(Message("not_a_compatibility_score", cell=cell_text(cell)[:40]))
    return level


def _steps(table: Table, name: str, points: int) -> list[int | None]:
    return table.parse(name, lambda cell: _step(cell, points))


def _levels(table: Table, kind: str) -> list[int | None]:
    # The source marks a kind that is not met with a minus, and many people mark one that does not apply so.
    for index, cell in enumerate(table.cells[table.columns[kind]]):
        if cell_text(cell) in _DASHES:
            table.reject(index, Message("dash_ambiguous"), kind)
    return table.parse(kind, _level)


def lacks_detection(table: Table) -> bool:
    return table.has("severity") and table.has("occurrence") and not table.has("detection")


def steps_of(table: Table, rating: Rating) -> tuple[int, ...]:
    """The ratings that this sheet gives, or nothing if one of them is missing."""
    steps = tuple(getattr(rating, factor) for factor in (FACTORS[:2] if lacks_detection(table) else FACTORS))
    return steps if all(steps) else ()


def read_ratings(table: Table, experts: list[str], points: int = MAX_POINTS) -> list[Rating]:
    severity, occurrence, detection = (_steps(table, factor, points) for factor in FACTORS)
    levels = {kind: _levels(table, kind) for kind in KINDS if table.has(kind)}
    return [
        Rating(severity[n], occurrence[n], detection[n], {k: q for k, own in levels.items() if (q := own[n])}, expert)
        for n, expert in enumerate(experts)
    ]


def read_rescores(table: Table, points: int = MAX_POINTS) -> list[Rating]:
    columns = zip(*(_steps(table, f"new_{factor}", points) for factor in FACTORS), strict=True)
    return [Rating(s, o, None if lacks_detection(table) else d) for s, o, d in columns]


def check_five_points(table: Table, rows: list[list[Rating]]) -> list[str]:
    """Refuse a long sheet whose ratings never pass 5, and warn of a short one."""
    given = [getattr(rating, factor) or 0 for row in rows for rating in row for factor in FACTORS]
    rated = sum(any(steps_of(table, rating) for rating in row) for row in rows)
    if not rated or max(given) > 5 or any(stated_scale(table.heading(factor)) for factor in FACTORS):
        return []
    if rated < _ENOUGH_TO_DOUBT:
        return [Message("maybe_five_point_scale")]
    raise InputError(Message("probably_five_point_scale", name=table.name, rated=rated))


def check_rpn(table: Table, ratings: list[Rating]) -> list[str]:
    if not table.has("rpn"):
        return []
    wrong = []
    for number, cell, rating in zip(table.row_numbers, table.cells[table.columns["rpn"]], ratings, strict=True):
        stated = set()
        with suppress(BadValue):
            stated = {parse_number(cell, mark) for mark in decimal_marks(cell)}
        # A formula that was never calculated is stored as 0.
        if (steps := steps_of(table, rating)) and stated and not stated & {0, math.prod(steps)}:
            wrong.append(number)
    if not wrong:
        return []
    return [Message("rpn_differs", rows=name_list(wrong))]
