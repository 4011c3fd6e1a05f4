from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

from django.db import models

from reliability_core.tables.headings import fold

Row = TypeVar("Row", bound=models.Model)


class Names(Generic[Row]):
    """Rows by name, whatever the case or spacing. The first of `fields` to match wins."""

    def __init__(self, rows: Iterable[Row], *fields: str) -> None:
        stored = list(rows)
        self._known = {fold(getattr(row, field)): row for field in reversed(fields) for row in reversed(stored)}
        self._known.pop("", None)
        self._spelt = {getattr(row, fields[0]): row for row in stored}
        self.new: list[Row] = []

    def find(self, name: str) -> Row | None:
        if name not in self._spelt and (row := self._known.get(fold(name))):
            self._spelt[name] = row
        return self._spelt.get(name)

    def ensure(self, name: str, make: Callable[[], Row]) -> Row:
        row = self.find(name)
        if row is None:
            row = self._known[fold(name)] = make()
            self.new.append(row)
        return row
