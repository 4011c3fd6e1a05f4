"""Inserting many rows. `bulk_create` spends most of its time making model instances and compiling SQL."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db import connection, models
from django.utils import timezone

from reliability_core.models.fields import MessageTextField

# Values of these fields go to the database driver as they are.
_PLAIN = (
    models.CharField,
    models.TextField,
    models.IntegerField,
    models.FloatField,
    models.BooleanField,
    models.ForeignKey,
)


def insert_rows(model: type[models.Model], rows: Sequence[Mapping[str, Any]], **shared: Any) -> None:
    """Each row gives the same attribute names. Nothing is validated, no signal is sent and no history is kept."""
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    columns = []
    for field in fields:
        name = field.attname
        if name in rows[0]:
            values = [row[name] for row in rows]
        else:
            automatic = getattr(field, "auto_now", False) or getattr(field, "auto_now_add", False)
            values = [shared.get(name, timezone.now() if automatic else field.get_default())] * len(rows)
        # COPY, unlike INSERT, refuses 2.0 for an integer.
        not_integers = isinstance(field, models.IntegerField) and not set(map(type, values)) <= {int, type(None)}
        if not_integers or not isinstance(field, _PLAIN) or isinstance(field, MessageTextField):
            prepared = {value: field.get_db_prep_save(value, connection) for value in set(values)}
            values = [prepared[value] for value in values]
        columns.append(values)
    with connection.cursor() as cursor:
        # Only psycopg 3 has `copy`, which is several times faster than inserts.
        if hasattr(cursor.cursor, "copy"):
            with connection.wrap_database_errors, cursor.copy(f"COPY {_target(model, fields)} FROM STDIN") as copy:
                for row in zip(*columns, strict=True):
                    copy.write_row(row)
        else:
            cursor.executemany(insert_statement(model, fields), list(zip(*columns, strict=True)))


def insert_statement(model: type[models.Model], fields: Sequence[Any]) -> str:
    return f"INSERT INTO {_target(model, fields)} VALUES ({', '.join(['%s'] * len(fields))})"


def _target(model: type[models.Model], fields: Sequence[Any]) -> str:
    quote = connection.ops.quote_name
    return f"{quote(model._meta.db_table)} ({', '.join(quote(field.column) for field in fields)})"
