"""Writing many rows. The ORM spends most of its time making instances and compiling SQL, while others wait to write."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import contextmanager
from itertools import islice
from operator import itemgetter
from typing import Any, TypeVar

from django.db import connection, connections, models
from django.utils import timezone

from reliability_core.models import Edited
from reliability_core.models.fields import MessageTextField

# Below the 999 parameters that an older SQLite allows.
IDS_A_QUERY = 900
# In pages of 4 KB.
_SQLITE_TUNING = {"cache_size": 8_000, "wal_autocheckpoint": 25_000}
Item = TypeVar("Item")
# Values of these fields go to the database driver as they are.
_PLAIN = (
    models.CharField,
    models.TextField,
    models.IntegerField,
    models.FloatField,
    models.BooleanField,
    models.ForeignKey,
)


@contextmanager
def tuned_for_many_chunks() -> Iterator[None]:
    """Each chunk touches the same thousands of index pages, which SQLite would write out and read back many times."""
    tuning = _SQLITE_TUNING if connection.vendor == "sqlite" else {}
    with connection.cursor() as cursor:
        usual = {name: cursor.execute(f"PRAGMA {name}").fetchone()[0] for name in tuning}
    _set_pragmas(tuning)
    try:
        yield
    finally:
        _set_pragmas(usual)


def _set_pragmas(values: Mapping[str, int]) -> None:
    for name, value in values.items():
        with connection.cursor() as cursor:
            cursor.execute(f"PRAGMA {name} = {value}")


def insert_rows(model: type[models.Model], rows: Sequence[Mapping[str, Any]], **shared: Any) -> None:
    """Each row gives the same attribute names. Nothing is validated, no signal is sent and no history is kept."""
    fields, columns = _prepared(model, rows, shared)
    with connection.cursor() as cursor:
        # Only psycopg 3 has `copy`, which is several times faster than inserts.
        if hasattr(cursor.cursor, "copy"):
            with connection.wrap_database_errors, cursor.copy(f"COPY {_target(model, fields)} FROM STDIN") as copy:
                for row in zip(*columns, strict=True):
                    copy.write_row(row)
        else:
            slots = list(map(_slot, columns))
            bound = [column for column, slot in zip(columns, slots, strict=True) if slot == "%s"]
            statement = f"INSERT INTO {_target(model, fields)} VALUES ({', '.join(slots)})"
            cursor.executemany(statement, list(zip(*bound, strict=True)) or [()] * len(rows))


def _slot(column: list[Any]) -> str:
    """Most columns of a log are blank throughout, and binding a blank takes longer than storing it."""
    first = column[0]
    if first not in (None, "", False) or column.count(first) < len(column):
        return "%s"
    return "FALSE" if first is False else {None: "NULL", "": "''"}.get(first, "%s")


def _prepared(
    model: type[models.Model], rows: Sequence[Mapping[str, Any]], shared: Mapping[str, Any]
) -> tuple[list[Any], list[list[Any]]]:
    if issubclass(model, Edited):
        model.check_bulk_write(values=({**shared, **row} for row in rows))
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    columns = []
    for field in fields:
        name = field.attname
        if varies := name in rows[0]:
            values = list(map(itemgetter(name), rows))
        else:
            automatic = getattr(field, "auto_now", False) or getattr(field, "auto_now_add", False)
            values = [shared.get(name, timezone.now() if automatic else field.get_default())]
        # COPY, unlike INSERT, refuses 2.0 for an integer.
        not_integers = isinstance(field, models.IntegerField) and not set(map(type, values)) <= {int, type(None)}
        if not_integers or not isinstance(field, _PLAIN) or isinstance(field, MessageTextField):
            values = _for_the_driver(field, values)
        columns.append(values if varies else values * len(rows))
    return fields, columns


def _for_the_driver(field: Any, values: list[Any]) -> list[Any]:
    """Each distinct value is prepared once. A dict or a list can be told from another only by its identity."""
    keys = list(map(id, values)) if isinstance(field, models.JSONField) else values
    # `connection` is a proxy, and slow to ask.
    own = connections[connection.alias]
    prepared = {key: field.get_db_prep_save(value, own) for key, value in dict(zip(keys, values, strict=True)).items()}
    return list(map(prepared.__getitem__, keys))


def insert_statement(model: type[models.Model], fields: Sequence[Any]) -> str:
    return f"INSERT INTO {_target(model, fields)} VALUES ({_slots(fields)})"


def _target(model: type[models.Model], fields: Sequence[Any]) -> str:
    return f"{_quoted(model._meta.db_table)} ({', '.join(_quoted(field.column) for field in fields)})"


def insert_rows_for_ids(model: type[models.Model], rows: Sequence[Mapping[str, Any]]) -> list[int]:
    """Like `insert_rows`, but gives the new ids in the order of the rows."""
    fields, columns = _prepared(model, rows, {})
    ids, one_row = [], f"({_slots(fields)})"
    with connection.cursor() as cursor:
        for chunk in chunks(zip(*columns, strict=True), max(IDS_A_QUERY // len(fields), 1)):
            statement = f"INSERT INTO {_target(model, fields)} VALUES {', '.join([one_row] * len(chunk))} RETURNING id"
            cursor.execute(statement, [value for row in chunk for value in row])
            # SQLite returns them in any order, but gives them out in rising order.
            ids += sorted(pk for (pk,) in cursor.fetchall())
    return ids


def update_rows(model: type[Edited], edits: Mapping[int, Mapping[str, Any]], author_id: object, reason: str) -> None:
    """Change rows by id. Their history keeps what they said before and what they say now."""
    model.check_bulk_write(edits.keys(), edits.values())
    fields = {field.attname: field for field in model._meta.concrete_fields}
    now = connection.ops.adapt_datetimefield_value(timezone.now())
    alike: dict[tuple[str, ...], list[tuple[Any, ...]]] = {}
    for pk, values in edits.items():
        prepared = (fields[name].get_db_prep_save(value, connection) for name, value in values.items())
        alike.setdefault(tuple(values), []).append((*prepared, now, pk))
    _add_first_versions(model, list(edits))
    with connection.cursor() as cursor:
        for names, rows in alike.items():
            settings = ", ".join(f"{_quoted(fields[name].column)} = %s" for name in (*names, "modified_at"))
            cursor.executemany(f"UPDATE {_quoted(model._meta.db_table)} SET {settings} WHERE id = %s", rows)
    add_versions(model, list(edits), "~", author_id, reason)


def delete_rows(model: type[models.Model], ids: Sequence[int]) -> None:
    """Nothing cascades, no signal is sent and no history is kept."""
    if issubclass(model, Edited):
        model.check_bulk_write(ids)
    with connection.cursor() as cursor:
        for chunk in chunks(ids):
            cursor.execute(f"DELETE FROM {_quoted(model._meta.db_table)} WHERE id IN ({_slots(chunk)})", chunk)


def add_versions(model: type[Edited], ids: Sequence[int], change: str, author_id: object, reason: str) -> None:
    """Copy rows into their history as created (+), changed (~) or deleted (-)."""
    user = model.history.model._meta.get_field("history_user").get_db_prep_save(author_id, connection)
    now = connection.ops.adapt_datetimefield_value(timezone.now())
    _copy_to_history(model, ids, "%s, %s, %s, %s", [now, change, user, str(reason)[:100]])


def _add_first_versions(model: type[Edited], ids: Sequence[int]) -> None:
    """A row written in bulk has no history yet, and its first edit would lose what it said."""
    past = _quoted(model.history.model._meta.db_table)
    no_history = f"AND NOT EXISTS (SELECT 1 FROM {past} past WHERE past.id = present.id)"
    _copy_to_history(model, ids, "modified_at, '+', NULL, NULL", [], no_history)


def _copy_to_history(
    model: type[Edited], ids: Sequence[int], about: str, values: list[Any], condition: str = ""
) -> None:
    copied = ", ".join(_quoted(field.column) for field in model._meta.concrete_fields)
    added = "history_date, history_type, history_user_id, history_change_reason"
    insert = f"INSERT INTO {_quoted(model.history.model._meta.db_table)} ({copied}, {added})"
    select = f"SELECT {copied}, {about} FROM {_quoted(model._meta.db_table)} present"
    with connection.cursor() as cursor:
        for chunk in chunks(ids):
            cursor.execute(f"{insert} {select} WHERE id IN ({_slots(chunk)}) {condition}", [*values, *chunk])


def chunks(items: Iterable[Item], size: int = IDS_A_QUERY) -> Iterator[list[Item]]:
    stream = iter(items)
    while chunk := list(islice(stream, size)):
        yield chunk


def _slots(values: Sized) -> str:
    return ", ".join(["%s"] * len(values))


def _quoted(name: object) -> str:
    return connection.ops.quote_name(str(name))
