"""A table whose columns are read whole, so that each column settles its own conventions."""

import datetime
import re
import shlex
from collections import Counter
from collections.abc import Callable, Collection, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, compress
from typing import Self, TypeVar

from reliability_core.errors import InputError
from reliability_core.i18n import Message, in_turn, joined, name_list
from reliability_core.tables import dates, values
from reliability_core.tables.cells import Cell
from reliability_core.tables.contents import Contents
from reliability_core.tables.headings import fold, plain_word
from reliability_core.tables.options import TableOptions
from reliability_core.tables.values import BadValue

_SHEET_ERROR = re.compile(r"#(DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!|FORMULA NOT COMPUTED)")
Value = TypeVar("Value")


@dataclass(frozen=True)
class Problem:
    row: int
    reason: str

    @property
    def message(self) -> str:
        return Message("bad_row", row=self.row, reason=self.reason)

    def __str__(self) -> str:
        return str(InputError(self.message))


class BadRows(InputError):
    def __init__(self, name: str, problems: list[Problem], advice: Iterable[str] = ()) -> None:
        self.problems = problems
        lines = [
            Message("file_has_bad_rows", name=name, rows=Message("n_bad_rows", count=len(problems))),
            *(problem.message for problem in problems[:20]),
        ]
        if len(problems) > 20:
            lines.append(Message("more_lines", count=len(problems) - 20))
        super().__init__(joined([*lines, *advice], "\n"))


class MissingColumns(InputError):
    pass


@dataclass
class Table:
    name: str
    headings: list[str]
    # Field name to index in `headings` and `cells`.
    columns: dict[str, int]
    cells: list[list[Cell]]
    row_numbers: list[int]
    # Column index to whether each row passes the user's filter on it.
    filters: dict[int, list[bool]]
    options: TableOptions
    delimiter: str = ""
    warnings: list[str] = field(default_factory=list)
    # Row number to its faults. Reading a column adds to it.
    faults: dict[int, list[str]] = field(default_factory=dict)
    # Field name to its column with the user's meanings put in.
    translated: dict[str, list[Cell]] = field(default_factory=dict)
    # Row number to its cells beyond the last heading.
    overflow: dict[int, Sequence[Cell]] = field(default_factory=dict)
    # Row number to the columns that a merge has filled from above.
    merged: dict[int, set[int]] = field(default_factory=dict)
    # Field name to what the user must say about it.
    questions: dict[str, str] = field(default_factory=dict)
    # What would cure many bad rows at once.
    advice: list[str] = field(default_factory=list)
    # Gives a column's depth of indentation by row number.
    indents: Callable[[int], dict[int, int]] = field(default=lambda _: {}, repr=False, compare=False)
    _contents: dict[int, Contents] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def has(self, name: str) -> bool:
        return name in self.columns

    def heading(self, name: str) -> str:
        return self.headings[self.columns[name]] if self.has(name) else ""

    def contents(self, index: int) -> Contents:
        if index not in self._contents:
            self._contents[index] = Contents(self.headings[index], self.cells[index])
        return self._contents[index]

    def apply_options(self, name: str) -> None:
        """Fill down and translate the field's column as the user asked. Call it when the field gets a column."""
        column = self.cells[self.columns[name]]
        for index in range(1, len(column)) if name in self.options.as_above else ():
            if not values.cell_text(column[index]):
                column[index] = column[index - 1]
        if name in self.options.meanings:
            # A column may serve two fields, so one with meanings gets a translated copy of its own.
            folded = {fold(word): meaning for word, meaning in self.options.meanings[name].items()}
            meant = {cell: folded.get(fold(values.cell_text(cell)), folded.get("*", cell)) for cell in set(column)}
            self.translated[name] = [meant[cell] for cell in column]

    def add_column(self, name: str, cells: list[Cell]) -> None:
        """For a field that the file implies. The column has no heading."""
        self.columns[name] = len(self.cells)
        self.headings, self.cells = [*self.headings, ""], [*self.cells, cells]

    def rewrite(self, index: int, cells: Iterable[Cell]) -> None:
        self.cells[index][:] = list(cells)
        self._contents.pop(index, None)

    def require(self, *alternatives: str) -> None:
        if any(map(self.has, alternatives)):
            return
        *others, last = alternatives
        if others:
            lack = Message("columns_missing", name=self.name, fields=", ".join(others), last=last)
        else:
            lack = Message("column_missing", name=self.name, field=last)
        advice = Message("choose_column", headings=name_list(filter(None, self.headings), 30), field=alternatives[0])
        raise MissingColumns(joined([lack, advice]))

    @property
    def headings_read(self) -> dict[str, str]:
        return {name: self.heading(name) for name in self.columns if self.heading(name)}

    @property
    def unused_headings(self) -> list[str]:
        used = {*self.columns.values(), *self.filters}
        return [heading for index, heading in enumerate(self.headings) if heading and index not in used]

    def unused_warning(self) -> list[str]:
        unused = self.unused_headings
        return [Message("columns_unused", unused=name_list(unused, 100))] if unused else []

    def passing(self, columns: Iterable[int] | None = None) -> list[bool]:
        """Whether each row passes the filters: all of them, or those on the given columns."""
        chosen = [self.filters[index] for index in (self.filters if columns is None else columns)]
        return [all(passes) for passes in zip(*chosen, strict=True)] if chosen else [True] * len(self)

    def keep(self, kept: list[bool]) -> Self:
        if all(kept):
            return self
        numbers = list(compress(self.row_numbers, kept))
        return replace(
            self,
            cells=[list(compress(column, kept)) for column in self.cells],
            translated={name: list(compress(column, kept)) for name, column in self.translated.items()},
            row_numbers=numbers,
            filters={index: list(compress(passes, kept)) for index, passes in self.filters.items()},
            faults={number: self.faults[number] for number in numbers if number in self.faults},
        )

    def without(self, indexes: Collection[int]) -> Self:
        dropped = set(indexes)
        return self.keep([index not in dropped for index in range(len(self))]) if dropped else self

    def continuations(self, *names: str) -> list[int]:
        """The indexes of the rows that are merged with the one above in these fields, and so are no new record."""
        columns = {self.columns[name] for name in names if self.has(name)}
        return [
            index
            for index, number in enumerate(self.row_numbers if self.merged else ())
            if index
            and columns & (merged := self.merged.get(number, set()))
            and all(self.cells[column][index] == "" for column in columns - merged)
        ]

    def selected(self) -> Self:
        """Only the rows that pass the user's filters."""
        return self.keep(self.passing())

    def reject(self, index: int, reason: str, name: str = "") -> None:
        """Mark the row at `index` as bad, in the column of field `name` if one is to blame."""
        if self.has(name):
            reason = Message("in_column", heading=self.heading(name), reason=reason)
        self.faults.setdefault(self.row_numbers[index], []).append(reason)

    def is_bad(self, index: int) -> bool:
        return self.row_numbers[index] in self.faults

    @property
    def problems(self) -> list[Problem]:
        return [Problem(row, in_turn(reasons)) for row, reasons in sorted(self.faults.items())]

    def raise_for_bad_rows(self) -> None:
        if self.faults:
            raise BadRows(self.name, self.problems, self.advice)

    def parse(self, name: str, convert: Callable[[Cell], Value]) -> list[Value | None]:
        """A field's values. Missing cells are None; so are those where `convert` raises BadValue."""
        if not self.has(name):
            if name in self.options.meanings or name in self.options.as_above:
                self.require(name)
            return [None] * len(self)
        column = self.translated.get(name) or self.cells[self.columns[name]]
        converted: dict[Cell, Value | None] = {}
        refused: dict[Cell, str] = {}
        for cell in dict.fromkeys(column):
            try:
                converted[cell] = None if values.is_missing(cell) else convert(cell)
            except BadValue as error:
                converted[cell], refused[cell] = None, error.message
        if refused:
            for index, cell in enumerate(column):
                if cell in refused:
                    self.reject(index, refused[cell], name)
        return list(map(converted.__getitem__, column))

    def texts(self, name: str, longest: int | None = None) -> list[str]:
        def convert(cell: Cell) -> str:
            text = values.cell_text(cell)
            if longest and _SHEET_ERROR.fullmatch(text):
                raise BadValue(Message("cell_error", text=text))
            text = values.unguarded(text)
            if longest and len(text) > longest:
                raise BadValue(Message("text_too_long", text=text[:30], longest=longest))
            return text

        texts = self.parse(name, convert)
        return [text or "" for text in texts] if self.has(name) else [""] * len(self)

    def choices(self, name: str, meanings: Mapping[str, Value], expected: str) -> list[Value | None]:
        """Look each cell up in `meanings`, whose keys are in lower case."""

        def convert(cell: Cell) -> Value:
            text = values.cell_text(cell)
            try:
                return meanings[plain_word(text)]
            except KeyError:
                raise BadValue(Message("word_not_understood", text=text, expected=expected)) from None

        if self.has(name) and (advice := self.meanings_needed(name, meanings, expected)):
            self.advice.append(advice)
        return self.parse(name, convert)

    def meanings_needed(self, name: str, known: Container[str], expected: str) -> str:
        """A request for the meaning of every word of the field that is not known, or "" if there is none."""
        cells = dict.fromkeys(compress(self.translated.get(name) or self.cells[self.columns[name]], self.passing()))
        words = dict.fromkeys(values.cell_text(cell) for cell in cells if not values.is_missing(cell))
        unknown = [word[:40] for word in words if plain_word(word) not in known]
        if not unknown:
            return ""
        flags = " --means ".join(shlex.quote(f"{name}:{word}=MEANING") for word in unknown[:10])
        listed = name_list(f"'{word}'" for word in unknown)
        return Message("meanings_needed", heading=self.heading(name), words=listed, expected=expected, flags=flags)

    def flags(self, name: str) -> list[bool | None]:
        return self.parse(name, values.parse_flag)

    def numbers(
        self, name: str, *, least: float | None = None, most: float | None = None, whole: bool = False
    ) -> list[float | None]:
        decimal = self.decimal_mark(name) if self.has(name) else "point"

        def convert(cell: Cell) -> float:
            number = values.parse_number(cell, decimal)
            if least is not None and number < least:
                if least == 0:
                    raise BadValue(Message("number_negative", number=number))
                raise BadValue(Message("number_too_small", number=number, least=least))
            if most is not None and number > most:
                raise BadValue(Message("number_too_large", number=number, most=most))
            if whole and not number.is_integer():
                raise BadValue(Message("number_not_whole", number=number))
            return number

        return self.parse(name, convert)

    def durations(self, name: str, hours_a_unit: float = 1.0) -> list[float | None]:
        """Hours, from numbers in the column's own unit or from clock times such as 2:30."""
        decimal = self.decimal_mark(name) if self.has(name) else "point"

        def convert(cell: Cell) -> float:
            hours = dates.clock_hours(cell)
            hours = values.parse_number(cell, decimal) * hours_a_unit if hours is None else hours
            if hours < 0:
                raise BadValue(Message("duration_negative", cell=values.cell_text(cell)))
            return hours

        return self.parse(name, convert)

    def words(self, index: int) -> Counter[str]:
        """How often each text stands in a column."""
        found: Counter[str] = Counter()
        for cell, count in Counter(self.cells[index]).items():
            found[values.cell_text(cell)] += count
        return found

    def require_distinct(self, name: str, *, required: bool = True) -> None:
        """Mark as bad each row that repeats an earlier one's name, or that lacks a required one."""
        first: dict[str, int] = {}
        for index, (number, text) in enumerate(zip(self.row_numbers, self.texts(name), strict=True)):
            if not text and required:
                self.reject(index, Message("cell_empty"), name)
            elif text and (earlier := first.setdefault(fold(text), number)) != number:
                self.reject(index, Message("value_repeated", earlier=earlier, text=text), name)

    def date_order(self, name: str) -> tuple[str, str]:
        """The order, and the value that settles it if one alone does."""
        if self.options.date_order or not self.has(name):
            return self.options.date_order, ""
        try:
            return dates.settle_date_order(dict.fromkeys(self.cells[self.columns[name]]))
        except InputError as error:
            raise InputError(
                Message("column_unreadable", name=self.name, heading=self.heading(name), cause=error)
            ) from None

    def moments(self, name: str) -> list[datetime.datetime | None]:
        order, witness = self.date_order(name)
        if witness:
            self.warnings.append(
                Message("date_order_from_one_value", heading=self.heading(name), order=order, witness=witness)
            )
        return self.parse(name, lambda cell: dates.parse_moment(cell, order))

    def decimal_mark(self, name: str) -> str:
        column = self.cells[self.columns[name]]
        distinct = dict.fromkeys(column)
        if mark := self.options.decimal or values.evident_decimal_mark(distinct):
            return mark
        doubtful = [c for c in distinct if isinstance(c, str) and ("," in c or "." in c) and values.decimal_marks(c)]
        if doubtful and not self._may_group_with_points():
            doubtful = [cell for cell in doubtful if "," in cell]
        if not doubtful:
            return "point"
        for separator, mark in ((",", "point"), (".", "comma")):
            if all(separator in cell for cell in doubtful) and values.shows_thousands(distinct, separator):
                return mark
        if self.delimiter == ";" and all("," in cell for cell in doubtful) and self._is_continental():
            return "comma"
        # Points in other columns may belong to codes such as 4.1, so they cannot settle a doubtful point.
        mark = self._usual_decimal_mark()
        if mark == "comma" or (mark and self.delimiter != ";"):
            return mark
        raise InputError(
            Message(
                "decimal_mark_ambiguous",
                name=self.name,
                row=self.row_numbers[column.index(doubtful[0])],
                heading=self.heading(name),
                cell=doubtful[0],
            )
        )

    def _usual_decimal_mark(self) -> str:
        return values.evident_decimal_mark(chain.from_iterable(map(set, self.cells)))

    def _may_group_with_points(self) -> bool:
        """Only with some sign of a continental locale can 1.200 be twelve hundred."""
        if self.delimiter in (",", ";"):
            return self.delimiter == ";"
        return self._has_dotted_dates() or self._usual_decimal_mark() == "comma"

    def _is_continental(self) -> bool:
        """Nobody who writes Russian headings or dates such as 31.12.2024 sets off thousands with a comma."""
        return any(re.search("[а-я]", heading, re.IGNORECASE) for heading in self.headings) or self._has_dotted_dates()

    def _has_dotted_dates(self) -> bool:
        first_row = (values.cell_text(cell) for column in self.cells for cell in column[:1])
        return any(re.match(r"\d\d\.\d\d\.\d{4}\b", text) for text in first_row)
