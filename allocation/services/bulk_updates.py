"""Changing many rows with their history. Through the ORM, SQLite's one writer would be held many times as long."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db import connection, models
from django.utils import timezone

from reliability_core.models import Edited

Values = Sequence[Any]
_IDS_A_STATEMENT = 900


def _columns(model: type[models.Model], names: Iterable[str]) -> list[str]:
    by_name = {field.attname: str(field.column) for field in model._meta.concrete_fields}
    return [connection.ops.quote_name(by_name[name]) for name in names]


def _table(model: type[models.Model]) -> str:
    return connection.ops.quote_name(model._meta.db_table)


def update_rows(
    model: type[Edited], names: Sequence[str], rows: dict[int, Values], user_id: object, reason: str
) -> None:
    """Change rows by id, and keep in their history what they said before and what they say now."""
    history = model.history.model
    copied = ", ".join(_columns(model, (field.attname for field in model._meta.concrete_fields)))
    added = ", ".join(_columns(history, ["history_date", "history_type", "history_user_id", "history_change_reason"]))
    record = f"INSERT INTO {_table(history)} ({copied}, {added}) SELECT {copied}, modified_at"
    settings = ", ".join(f"{column} = %s" for column in _columns(model, [*names, "modified_at"]))
    user = history._meta.get_field("history_user").get_db_prep_save(user_id, connection)
    ids, now = sorted(rows), connection.ops.adapt_datetimefield_value(timezone.now())
    with connection.cursor() as cursor:
        for start in range(0, len(ids), _IDS_A_STATEMENT):
            chunk = ids[start : start + _IDS_A_STATEMENT]
            these = f"FROM {_table(model)} present WHERE id IN ({', '.join(['%s'] * len(chunk))})"
            no_history = f"NOT EXISTS (SELECT 1 FROM {_table(history)} past WHERE past.id = present.id)"
            cursor.execute(f"{record}, '+', NULL, NULL {these} AND {no_history}", chunk)
            changed = [(*rows[pk], now, pk) for pk in chunk]
            cursor.executemany(f"UPDATE {_table(model)} SET {settings} WHERE id = %s", changed)
            cursor.execute(f"{record}, '~', %s, %s {these}", [user, reason[:100], *chunk])
