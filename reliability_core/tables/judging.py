"""Judge columns by heading and values together: give up a wrong guess, read a missed column, or ask.

A reader lists `Clue`s, calls `drop_misfits` and `follow_clues`, and then `require_settled`. What the user has
mapped is never judged.
"""

import shlex
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from reliability_core.errors import InputError
from reliability_core.i18n import Message, joined, name_list
from reliability_core.tables.contents import Contents
from reliability_core.tables.headings import Field
from reliability_core.tables.table import MissingColumns, Table

Test = Callable[[Contents], bool]
# For these, "there is no such column" is no answer.
_ALWAYS_NEEDED = ("time", "date", "severity", "occurrence")


class Then(Enum):
    """What to do with the columns that fit a clue."""

    # Read the one that fits, and ask if several do.
    READ = auto()
    READ_FIRST = auto()
    ASK = auto()
    WARN = auto()


@dataclass(frozen=True)
class Clue:
    """Signs that a column holds a field. The patterns are searched for in the heading's lower-case words."""

    field: str
    heading: str = ""
    holds: Test = lambda column: bool(column.filled)
    unless: str = ""
    then: Then = Then.READ

    def fits(self, column: Contents) -> bool:
        return column.says(self.heading) and not (self.unless and column.says(self.unless)) and self.holds(column)


def is_guessed(table: Table, name: str) -> bool:
    return table.has(name) and name not in table.options.mapping


def is_open(table: Table, name: str) -> bool:
    """Nobody has settled the field, and no question about it is waiting."""
    return not (table.has(name) or name in table.options.mapping or name in table.questions)


def free_columns(table: Table, fits: Test = lambda _: True) -> list[int]:
    """A column that the user filters on may still hold a field."""
    used = set(table.columns.values())
    return [n for n, heading in enumerate(table.headings) if heading and n not in used and fits(table.contents(n))]


def drop_misfits(table: Table, fields: Sequence[Field], misfits: Mapping[str, Test]) -> None:
    """Give up each guess whose values do not fit its field, in favour of the next best heading."""
    for field in fields:
        dropped: list[int] = []
        while field.name in misfits and is_guessed(table, field.name):
            if not misfits[field.name](table.contents(table.columns[field.name])):
                break
            dropped.append(index := table.columns.pop(field.name))
            table.warnings.append(_about("column_does_not_fit", table, field.name, index))
            distances = ((field.distance(table.headings[n]), n) for n in free_columns(table) if n not in dropped)
            if others := [(distance, n) for distance, n in distances if distance is not None]:
                table.columns[field.name] = min(others)[1]
                table.apply_options(field.name)


def follow_clues(table: Table, clues: Iterable[Clue]) -> None:
    """For each field, the first clue that fits any column decides."""
    warned = set()
    for clue in clues:
        if clue.field in warned or not is_open(table, clue.field) or not (found := free_columns(table, clue.fits)):
            continue
        if clue.then is Then.WARN:
            warned.add(clue.field)
            table.warnings += [
                _about("column_may_matter", table, clue.field, n) for n in found if n not in table.filters
            ]
        elif clue.then is Then.READ_FIRST or (clue.then is Then.READ and len(found) == 1):
            take(table, clue.field, found[0])
        else:
            ask(table, clue.field, found)


def take(table: Table, name: str, index: int) -> None:
    table.columns[name] = index
    table.apply_options(name)
    table.warnings.append(Message("column_read_by_values", heading=table.headings[index], field=name))


def ask(table: Table, name: str, candidates: Sequence[int]) -> None:
    offers = [_about("column_could_be", table, name, index) for index in candidates[:5]]
    none = "" if name in _ALWAYS_NEEDED else Message("say_if_no_column", field=name)
    lack = Message("column_missing", name=table.name, field=name) if name in _ALWAYS_NEEDED else ""
    table.questions[name] = joined([lack, *offers, none], "\n")


def _about(code: str, table: Table, name: str, index: int) -> str:
    heading, examples = table.headings[index], name_list(table.contents(index).examples[:4])
    return Message(code, heading=heading, field=name, examples=examples, choice=shlex.quote(f"{name}={heading}"))


def require_settled(
    table: Table,
    *required: Sequence[str],
    dates: Iterable[str] = (),
    numbers: Iterable[str] = (),
    words: Mapping[str, tuple[Container[str], str]] | None = None,
) -> None:
    """Refuse once, with everything that the user must say before the table can be read.

    Args:
        table: With its columns judged.
        required: Groups of fields. One of each group must have a column.
        dates: The fields whose order of day and month must be clear.
        numbers: The fields whose decimal mark must be clear.
        words: Fields with their vocabulary and a description of it. Unknown words alone only make their rows bad.
    """
    needs = []
    spoken_of = [(name,) for name in (*table.options.meanings, *table.options.as_above)]
    for group in (*required, *spoken_of):
        if table.questions.keys().isdisjoint(group):
            needs += _refusal(table.require, *group)
    needs += table.questions.values()
    error = MissingColumns if needs else InputError
    needs += [need for name in dates for need in _refusal(table.date_order, name)]
    needs += [need for name in filter(table.has, numbers) for need in _refusal(table.decimal_mark, name)]
    if needs:
        needs += [table.meanings_needed(name, *known) for name, known in (words or {}).items() if table.has(name)]
        raise error(joined(needs, "\n"))


def _refusal(step: Callable[..., object], *names: str) -> list[str]:
    try:
        step(*names)
    except InputError as error:
        return [error.message]
    return []
