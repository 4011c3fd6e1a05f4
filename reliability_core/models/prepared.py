"""Queries that are run for every line logged. The ORM takes twenty times longer to compile one than to run it."""

import datetime
from collections.abc import Callable
from typing import Any

from django.db import connection, models

from reliability_core.site_limit import all_sites


class Slot(models.Expression):
    """Stands for a value that is given when the query is run."""

    def __init__(self, name: str, kind: "type[models.Field[Any, Any]]" = models.BigIntegerField) -> None:
        super().__init__(kind())
        self.name = name

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        return "%s", [self]


class Prepared:
    """Decorates a function that returns a `values_list`, so that its SQL is compiled only once.

    The query ignores any site limit, and its rows come as the database driver gives them, with no field's conversion.
    """

    def __init__(self, build: Callable[..., models.QuerySet[Any]]) -> None:
        self._build = build
        self._compiled: dict[tuple[object, ...], tuple[str, Any]] = {}

    def __call__(self, *variant: object, **values: object) -> list[Any]:
        """`variant` is the function's arguments, each set of which has its own SQL. `values` fill the slots."""
        if variant not in self._compiled:
            with all_sites():
                self._compiled[variant] = self._build(*variant).query.sql_with_params()
        sql, params = self._compiled[variant]
        with connection.cursor() as cursor:
            cursor.execute(sql, [_adapted(values[p.name]) if isinstance(p, Slot) else p for p in params])
            return list(cursor.fetchall())


def _adapted(value: object) -> Any:
    return connection.ops.adapt_datefield_value(value) if isinstance(value, datetime.date) else value
