"""Which row is whose parent: from a parent column, from levels, or from dotted codes."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache

from reliability_core.i18n import Message
from reliability_core.tables import Table
from reliability_core.tables.headings import fold

Parents = list[int | None]

_DOTTED_NUMBER = re.compile(r"\d+([.,]\d+)*\.?")
# 2, 2.0, or as ERP systems indent it, ..2
_LEVEL = re.compile(r"[.*_\s]*(?:l|level ?)?(\d{1,6})(?:[.,]0+)?", re.IGNORECASE)


def _key(code: str) -> str:
    """A code less what a spreadsheet or a typist adds: 4.0 and 4. are 4, and 4,1 is 4.1."""
    if _DOTTED_NUMBER.fullmatch(code):
        code = code.replace(",", ".").rstrip(".")
        return re.sub(r"(\.0+)+$", "", code)
    return fold(code).rstrip(".")


def _rows_by(keys: Sequence[str]) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for index, key in enumerate(keys):
        if key:
            rows.setdefault(key, []).append(index)
    return rows


def reject_repeats(table: Table, codes: Sequence[str], field: str) -> None:
    for first, *repeats in _rows_by([fold(code) for code in codes]).values():
        for index in repeats:
            row, code = table.row_numbers[first], codes[index]
            if re.fullmatch(r"\d+[.,]\d", code):
                cause = Message("code_repeated_by_rounding", row=row, code=code)
            else:
                cause = Message("code_repeated", row=row)
            table.reject(index, cause, field)


def by_parent(table: Table, names: Sequence[Sequence[str]], levels: Sequence[int] | None) -> Parents:
    """`names` are the columns, in order of preference, by which a parent may be named."""

    @cache
    def rows_by(column: int, exact: bool) -> dict[str, list[int]]:
        return _rows_by(names[column] if exact else [_key(text) for text in names[column]])

    @cache
    def rows_named(text: str) -> list[int]:
        found = (
            rows_by(column, exact).get(text if exact else _key(text))
            for column in range(len(names))
            for exact in (True, False)
        )
        return next(filter(None, found), [])

    parents: Parents = []
    above = _rows_above(levels) if levels else None
    for index, text in enumerate(table.texts("parent")):
        rows = rows_named(text) if text else []
        if len(rows) > 1 and above and (nearest := above[index]) is not None and nearest in rows:
            rows = [nearest]
        if len(rows) > 1:
            first, second = (table.row_numbers[row] for row in rows[:2])
            cause = Message("parent_ambiguous", code=text, first=first, second=second)
            table.reject(index, cause, "parent")
        elif text and not rows and _key(text) != "0":
            table.reject(index, Message("parent_missing", code=text), "parent")
        elif levels and levels[index] != (levels[rows[0]] + 1 if rows else 0):
            table.reject(index, Message("level_contradicts_parent"), "level")
        parents.append(rows[0] if rows else None)
    return parents


def levels_are_codes(table: Table) -> bool:
    """Some systems head their column of 1, 1.1, 1.2 with "Level"."""
    texts = set(table.texts("level"))
    return any(_DOTTED_NUMBER.fullmatch(text) and "." in _key(text) for text in texts)


def read_levels(table: Table) -> list[int]:
    """Each row's level, the highest being 0."""
    levels: list[int | None] = []
    for index, text in enumerate(table.texts("level")):
        if not (found := _LEVEL.fullmatch(text)):
            table.reject(index, Message("not_a_level", text=text) if text else Message("level_missing"), "level")
        levels.append(int(found[1]) if found else None)
    top = min((level for level in levels if level is not None), default=0)
    return [0 if level is None else level - top for level in levels]


def _rows_above(levels: Sequence[int]) -> Parents:
    """For each row, the nearest one before it that has a higher level."""
    parents: Parents = []
    path: list[int] = []
    for index, level in enumerate(levels):
        while path and levels[path[-1]] >= level:
            path.pop()
        parents.append(path[-1] if path else None)
        path.append(index)
    return parents


def by_level(table: Table, levels: Sequence[int]) -> Parents:
    parents = _rows_above(levels)
    bad = set(filter(table.is_bad, range(len(table))))
    for index, parent in enumerate(parents):
        if bad.isdisjoint((index, parent)) and levels[index] != (0 if parent is None else levels[parent] + 1):
            table.reject(index, Message("level_skipped"), "level")
    return parents


def by_dots(table: Table, codes: Sequence[str], field: str) -> Parents:
    keys = [_key(code) for code in codes]
    reject_repeats(table, keys, field)
    rows = {key: index for index, key in enumerate(keys)}
    # Outline numbering gives the whole product the number 0.
    whole = rows.get("0")
    parents: Parents = []
    for index, key in enumerate(keys):
        above = key.rpartition(".")[0]
        if above and above not in rows:
            table.reject(index, Message("parent_missing", code=above), field)
        parents.append(rows.get(above) if above else None if index == whole else whole)
    return parents


def outline_numbers(parents: Parents) -> list[str]:
    """1, 1.1, 1.2 and so on, for rows that each follow their parent."""
    numbers: list[str] = []
    counts = Counter[int | None]()
    for parent in parents:
        counts[parent] += 1
        # Cut short, or a runaway depth would fill the memory before it is refused.
        numbers.append(str(counts[parent]) if parent is None else f"{numbers[parent][:1000]}.{counts[parent]}")
    return numbers
