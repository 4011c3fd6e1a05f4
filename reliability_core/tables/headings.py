"""Which heading means which field."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

_LOOK_ALIKES = str.maketrans("авеёкмнорстухі", "abeekmhopctyxi")
_LONGEST_HEADING = 200
_REMARK = re.compile(r"\s*(\(.*\)|\[.*\]|,[^,]*)\s*$", re.DOTALL)


@lru_cache(maxsize=4096)
def squash(heading: str) -> str:
    """A heading without case, spacing or punctuation, and with Cyrillic look-alikes as Latin letters."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", heading).casefold())).translate(_LOOK_ALIKES)


@lru_cache(maxsize=4096)
def _forms(heading: str) -> tuple[str, ...]:
    """Squashed whole, and then without a remark such as a unit, if it has one."""
    return tuple(dict.fromkeys((squash(heading), squash(_REMARK.sub("", heading)))))


def fold(name: str) -> str:
    """The form under which two spellings of a name are the same name."""
    return " ".join(name.casefold().split())


@dataclass(frozen=True)
class Field:
    """A column that a reader wants. Its name, then its aliases in order, then its pattern find it."""

    name: str
    aliases: tuple[str, ...] = ()
    # Matched against the whole squashed heading.
    pattern: str = ""
    help: str = ""
    # Headings that mean this field only if nothing better does.
    last_resorts: tuple[str, ...] = ()
    # No heading is enough for this field: its reader looks for it among the columns' values.
    by_values: bool = False

    @cached_property
    def _spellings(self) -> list[str]:
        return [squash(spelling) for spelling in (self.name, *self.aliases)]

    @cached_property
    def _last_resorts(self) -> set[str]:
        return set(map(squash, self.last_resorts))

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return re.compile(self.pattern.translate(_LOOK_ALIKES))

    def distance(self, heading: str) -> int | None:
        """How far down this field's spellings the heading is, or None if it is not one of them."""
        if self.by_values:
            return None
        for penalty, text in enumerate(_forms(heading[:_LONGEST_HEADING])):
            if text in self._spellings:
                return 2 * self._spellings.index(text) + penalty
            if self.pattern and self._pattern.fullmatch(text):
                return 2 * len(self._spellings) + penalty
            if text in self._last_resorts:
                return 1000 + penalty
        return None


def find_heading(headings: Sequence[str], wanted: str) -> int | None:
    for same in (str.strip, fold, squash):
        for index, heading in enumerate(headings):
            if heading and same(heading) == same(wanted):
                return index
    return None


def match_headings(headings: Sequence[str], fields: Sequence[Field], mapping: Mapping[str, str]) -> dict[str, int]:
    """Field name to column index. The user's mapping comes first, and no column is guessed twice."""
    columns = {
        name: index
        for name, heading in mapping.items()
        if heading and (index := find_heading(headings, heading)) is not None
    }
    guesses = sorted(
        (distance, order, index, field.name)
        for order, field in enumerate(fields)
        for index, heading in enumerate(headings)
        if field.name not in mapping and heading and (distance := field.distance(heading)) is not None
    )
    for _, _, index, name in guesses:
        if name not in columns and index not in columns.values():
            columns[name] = index
    return columns


def numbered_heading(index: int) -> str:
    """For a column that has none. Mappings store it, so it is never translated."""
    return f"column {index + 1}"


def distinct_headings(cells: Sequence[str]) -> list[str]:
    """Number repeated headings, so that each can be named in a mapping."""
    seen: dict[str, int] = {}
    headings = []
    for cell in cells:
        heading = " ".join(cell.split())
        seen[fold(heading)] = repeat = seen.get(fold(heading), 0) + 1
        headings.append(f"{heading} ({repeat})" if heading and repeat > 1 else heading)
    return headings


def plain_word(text: str) -> str:
    """A cell's word as it is looked up among those that a field understands."""
    text = unicodedata.normalize("NFKC", text).rstrip(".")
    return fold(text.replace("_", " ").replace("-", " ") if text[1:2].isalpha() else text)
