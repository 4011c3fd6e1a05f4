"""Find the header among a sheet's first rows. It may stand under titles and run over several rows."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from reliability_core.tables.cells import Cell, NumberedRow, Spanned
from reliability_core.tables.headings import Field, distinct_headings, find_heading, match_headings, numbered_heading
from reliability_core.tables.limits import MAX_COLUMNS
from reliability_core.tables.values import cell_text, decimal_marks

_MAX_HEADER_ROWS = 4
_UNIT = re.compile(r"[(\[].*[)\]]|h|hrs|hours|km|min|days|pcs|ea|%|usd|eur|[$€£]|ч|км|шт\.?|руб\.?", re.IGNORECASE)
# In a row of units, it marks a column that has none.
_DASHES = ("-", "–", "—")
_DATE_LIKE = re.compile(r"\d+[./-]\d+[./-]\d+")


@dataclass(frozen=True)
class Header:
    # The rows that it takes up; none where the file starts with its data.
    rows: list[NumberedRow]
    headings: list[str]
    recognised: int

    @property
    def last_row(self) -> int:
        return self.rows[-1][0] if self.rows else 0


def find_header(rows: list[NumberedRow], fields: Sequence[Field], mapping: Mapping[str, str]) -> Header:
    """`rows` are the sheet's first rows that are not blank."""
    best = Header([], [numbered_heading(n) for n in range(len(rows[0][1]))], 0)
    best_rank = (-1, False)
    for chosen, after_data in _possible_headers(rows):
        header, cells = _combined(chosen, fields, mapping), chosen[0][1]
        # A word such as "Failed" beside a number is a value, not a heading.
        recognised = 0 if header.recognised == 1 and _has_values(cells) else header.recognised
        # A row with no known heading can be the header only if it comes before every value.
        if not recognised and (len(chosen) > 1 or after_data):
            continue
        rank = (recognised, len(_filled(cells)) > 1 and not recognised)
        if rank > best_rank or (rank == best_rank and recognised and len(chosen) < len(best.rows)):
            best, best_rank = header, rank
    return _with_its_trailing_rows(best, rows, fields, mapping) if best.rows else best


def _possible_headers(rows: list[NumberedRow]) -> Iterator[tuple[list[NumberedRow], bool]]:
    """Each row and each short run of rows without values, and whether a value has come by its first row."""
    after_data = False
    for index, (_, cells) in enumerate(rows):
        after_data = after_data or _has_values(cells)
        for end in range(index + 1, min(index + _MAX_HEADER_ROWS, len(rows)) + 1):
            if end > index + 1 and (_has_values(cells) or _has_values(rows[end - 1][1])):
                break
            yield rows[index:end], after_data


def _filled(cells: Sequence[Cell]) -> list[str]:
    return list(filter(None, map(cell_text, cells)))


def _has_values(cells: Sequence[Cell]) -> bool:
    return any(not isinstance(cell, str) or decimal_marks(cell) or _DATE_LIKE.match(cell) for cell in cells)


def _combined(rows: list[NumberedRow], fields: Sequence[Field], mapping: Mapping[str, str]) -> Header:
    """Each column's heading is its stacked words, or the lowest of them that means something."""

    def known(text: str) -> bool:
        mapped = any(find_heading([text], heading) is not None for heading in mapping.values())
        return mapped or any(field.distance(text) is not None for field in fields)

    headings = []
    for stack in zip_longest(*(cells[: MAX_COLUMNS + 1] for _, cells in rows), fillvalue=""):
        own = [word for n, word in enumerate(dict.fromkeys(_filled(stack))) if not (n and word in _DASHES)]
        if len(rows) > 1 and own:
            words = list(dict.fromkeys(_filled([c.text if isinstance(c, Spanned) else c for c in stack])))
            own = [f"({word.strip('()[]')})" if _UNIT.fullmatch(word) and n else word for n, word in enumerate(own)]
            own = [next(filter(known, [" ".join(own), *reversed(own), " ".join(words)]), " ".join(own))]
        headings.append(own[0] if own else "")
    headings = distinct_headings(headings)
    return Header(rows, headings, len(match_headings(headings, fields, mapping)))


def _with_its_trailing_rows(
    header: Header, rows: list[NumberedRow], fields: Sequence[Field], mapping: Mapping[str, str]
) -> Header:
    """Rows under the headings that add no field but are no data either: units, sub-headings, column numbers."""
    for row in (row for row in rows if row[0] > header.last_row):
        filled = _filled(row[1])
        if len(filled) > 3 and filled == [str(n + 1) for n in range(len(filled))] and header.recognised > 3:
            return Header([*header.rows, row], header.headings, header.recognised)
        merged_down = sum(bool(cell) and cell == above for cell, above in zip(row[1], header.rows[-1][1], strict=False))
        longer = _combined([*header.rows, row], fields, mapping)
        of_units = all(word in _DASHES or _UNIT.fullmatch(word) for word in filled)
        continues = of_units or (merged_down > 1 and not _has_values(row[1]))
        if not continues or longer.recognised < header.recognised:
            break
        header = longer
    return header
