"""What a column holds, whatever its heading says."""

import datetime
import re
import unicodedata
from collections import Counter
from collections.abc import Container, Sequence
from functools import cached_property

from reliability_core.tables import dates, values
from reliability_core.tables.cells import Cell
from reliability_core.tables.headings import plain_word

# Enough distinct values to tell what kind a column is.
_SAMPLE = 200
_COUNTED_UNITS = "ea|each|pcs?|pieces?|st|stk|stück|un|und|nos?|sets?|kits?|pairs?|pr|box|pk|pack|шт|компл|к т|уп|пар"
_MEASURED_UNITS = (
    "[mck]?m|[mc]?m[23]|(milli|centi)?met(er|re)s?|mtr|in|inch(es)?|ft|foot|feet|yd|sq ?(ft|m)"
    "|[mk]?g|(kilo)?grams?|kgs|lbs?|oz|m?l|lt|ltrs?|lit(er|re)s?|cc|gal|gallons?|qt|quarts?"
    r"|[мсд]?м|м[23]|пог\.? ?м|к?г|т|м?л|литр(а|ы|ов)?"
)


def is_measure(word: str) -> bool:
    """A unit of length, mass or volume, as opposed to one that counts pieces."""
    return bool(re.fullmatch(_MEASURED_UNITS, plain_word(word)))


def is_unit(word: str) -> bool:
    return is_measure(word) or bool(re.fullmatch(_COUNTED_UNITS, plain_word(word)))


def heading_words(heading: str) -> str:
    """A heading as lower-case words: "QtyOnHand", "QTY_ON_HAND" and "Qty. on hand" are the same."""
    spaced = re.sub(
        r"(?<=[a-zа-я])(?=[A-ZА-Я])", " ", unicodedata.normalize("NFKC", heading[:200]).replace("№", " no ")
    )
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


class Contents:
    """Each property is worked out when it is first asked for, since a log may have millions of rows."""

    def __init__(self, heading: str, cells: Sequence[Cell]) -> None:
        self.heading, self.cells = heading, cells

    def says(self, pattern: str) -> bool:
        """Whether the heading's words hold the pattern. A capital need not start a word, as in "UoM"."""
        return any(re.search(pattern, heading_words(form)) for form in (self.heading, self.heading.lower()))

    @cached_property
    def counts(self) -> dict[Cell, int]:
        """How often each value stands in the column. Missing values are not counted."""
        return {cell: count for cell, count in Counter(self.cells).items() if not values.is_missing(cell)}

    @cached_property
    def filled(self) -> int:
        return sum(self.counts.values())

    @property
    def is_full(self) -> bool:
        return self.filled >= 0.9 * len(self.cells)

    @property
    def varies(self) -> bool:
        return len(self.counts) + (self.filled < len(self.cells)) > 1

    @property
    def repeats(self) -> bool:
        return len(self.counts) < self.filled

    @cached_property
    def _sample(self) -> list[Cell]:
        return list(self.counts)[:_SAMPLE]

    @cached_property
    def words(self) -> Counter[str]:
        """The values as they are looked up in a vocabulary. A column of free text has none."""
        found: Counter[str] = Counter()
        for cell, count in self.counts.items() if len(self.counts) <= _SAMPLE else ():
            found[plain_word(values.cell_text(cell))] += count
        return found

    @property
    def examples(self) -> list[str]:
        return [values.cell_text(cell)[:30] for cell in self._sample]

    def share_in(self, vocabulary: Container[str]) -> float:
        """The share of the filled cells that hold one of these words."""
        return sum(count for word, count in self.words.items() if word in vocabulary) / max(self.filled, 1)

    def has_word(self, pattern: str) -> bool:
        return any(re.search(pattern, word) for word in self.words)

    @cached_property
    def numbers(self) -> list[float | None]:
        """A rough reading of each cell, good enough to judge the column by."""
        mark = values.evident_decimal_mark(self._sample) or "point"
        known = {cell: values.number_or_none(cell, mark) for cell in self.counts}
        return [known.get(cell) for cell in self.cells]

    @cached_property
    def figures(self) -> list[float]:
        return [number for number in self.numbers if number is not None]

    @cached_property
    def is_numeric(self) -> bool:
        """A stray word does not change a column's kind: it will be reported as a bad cell."""
        numeric = sum(self.counts[cell] for cell in self._sample if values.decimal_marks(cell))
        return numeric > 0.6 * sum(self.counts[cell] for cell in self._sample)

    @property
    def is_whole(self) -> bool:
        return self.is_numeric and bool(self.figures) and all(n >= 0 and n.is_integer() for n in self.figures)

    @property
    def is_row_number(self) -> bool:
        return self.is_numeric and len(self.figures) > 2 and self.figures == list(range(1, len(self.figures) + 1))

    @property
    def is_flag(self) -> bool:
        return self.share_in(values.FLAG_WORDS) == 1

    @cached_property
    def is_dates(self) -> bool:
        """Plain numbers count only under a heading that speaks of a date."""
        if self.is_numeric and not self.says("date|datum|дата"):
            return False
        return 2 * sum(_moment(cell, "dmy", "mdy") is not None for cell in self._sample) > len(self._sample)

    @property
    def is_text(self) -> bool:
        return bool(self.filled) and not (self.is_numeric or self.is_dates)

    @property
    def is_names(self) -> bool:
        """Short names or codes, as opposed to sentences, dates, flags or measurements."""
        if not self.filled or self.is_dates or self.is_units or (self.is_flag and not self.is_numeric):
            return False
        return self.is_whole if self.is_numeric else not self.is_prose

    @property
    def is_prose(self) -> bool:
        return sum(len(values.cell_text(cell).split()) for cell in self._sample) > 4 * len(self._sample)

    @property
    def is_units(self) -> bool:
        """Units of measure. Single letters alone are more often the names of machines."""
        known = set(filter(is_unit, self.words))
        return self.share_in(known) > 0.8 and (any(len(word) > 1 for word in known) or self.says("uom|measure|изм"))

    def moments(self, order: str = "") -> list[datetime.datetime | None]:
        """A rough reading of each cell as a date, in whichever order reads the most."""
        order = order or max(("dmy", "mdy"), key=lambda own: sum(bool(_moment(cell, own)) for cell in self._sample))
        known = {cell: _moment(cell, order) for cell in self.counts}
        return [known.get(cell) for cell in self.cells]


def _moment(cell: Cell, *orders: str) -> datetime.datetime | None:
    if len(values.cell_text(cell)) > 40:
        return None
    for order in orders:
        try:
            return dates.parse_moment(cell, order)
        except values.BadValue:
            continue
    return None
