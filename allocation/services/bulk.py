"""Many rows at once. `bulk_create` takes several times as long, and SQLite's one writer would be held as long."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db import connection, models
from django.utils import timezone

from reliability_core.models import Edited

Values = Sequence[Any]


def _columns(model: type[models.Model], names: Iterable[str]) -> list[str]:
    by_name = {field.attname: str(field.column) for field in model._meta.concrete_fields}
    return [connection.ops.quote_name(by_name[name]) for name in names]


def _table(model: type[models.Model]) -> str:
    return connection.ops.quote_name(model._meta.db_table)


def _execute(statement: str, rows: Iterable[Values]) -> None:
    if listed := list(rows):
        with connection.cursor() as cursor:
            cursor.executemany(statement, listed)


def _now() -> object:
    return connection.ops.adapt_datetimefield_value(timezone.now())


def json_value(value: object) -> object:
    return connection.ops.adapt_json_value(value, None)


def insert(model: type[models.Model], names: Sequence[str], rows: Iterable[Values]) -> None:
    """Each row holds the values of `names`, as the database takes them."""
    if issubclass(model, Edited):
        now = _now()
        names, rows = [*names, "modified_at"], ((*row, now) for row in rows)
    marks = ", ".join(["%s"] * len(names))
    _execute(f"INSERT INTO {_table(model)} ({', '.join(_columns(model, names))}) VALUES ({marks})", rows)


def update(model: type[Edited], names: Sequence[str], rows: dict[int, Values], user_id: object, reason: str) -> None:
    """Change rows by id, and keep in their history what they said before and what they say now."""
    history = model.history.model
    copied = [field.attname for field in model._meta.concrete_fields]
    added = _columns(history, ["history_date", "history_type", "history_user_id", "history_change_reason"])
    columns = ", ".join(_columns(model, copied))
    into = f"INSERT INTO {_table(history)} ({columns}, {', '.join(added)}) SELECT {columns}"
    this_row = f"FROM {_table(model)} WHERE id = %s"
    no_history = f"NOT EXISTS (SELECT 1 FROM {_table(history)} WHERE id = %s)"
    _execute(f"{into}, modified_at, '+', NULL, NULL {this_row} AND {no_history}", ((pk, pk) for pk in rows))
    now = _now()
    settings = ", ".join(f"{column} = %s" for column in _columns(model, [*names, "modified_at"]))
    _execute(f"UPDATE {_table(model)} SET {settings} WHERE id = %s", ((*row, now, pk) for pk, row in rows.items()))
    user = history._meta.get_field("history_user").get_db_prep_save(user_id, connection)
    _execute(f"{into}, modified_at, '~', %s, %s {this_row}", ((user, reason[:100], pk) for pk in rows))
