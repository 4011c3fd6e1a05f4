"""The whole database as one file that any later version restores, on SQLite or PostgreSQL.

It is a zip: manifest.json names the migrations that its rows follow, and each table is a file of JSON lines.
"""

import base64
import datetime
import io
import json
import os
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DataError, connection, models, transaction
from django.db.migrations.executor import MigrationExecutor

from reliability_core import __version__
from reliability_core.errors import InputError
from reliability_core.services.bulk import insert_statement

FORMAT = 1
Migrations = set[tuple[str, str]]


def applied_migrations() -> Migrations:
    loader = MigrationExecutor(connection).loader
    return set(loader.applied_migrations) & set(loader.graph.nodes)


def pending_migrations() -> Migrations:
    loader = MigrationExecutor(connection).loader
    return set(loader.graph.nodes) - set(loader.applied_migrations)


def automatic_path(reason: str) -> Path:
    return Path(settings.DATA_DIR, "backups", f"{datetime.datetime.now():%Y-%m-%d-%H%M%S-%f}-{reason}.zip")


def _tables(migrations: Migrations) -> list[type[models.Model]]:
    """The models as those migrations left them, which today's code may no longer describe."""
    state = MigrationExecutor(connection).loader.project_state(list(migrations))
    return [model for model in state.apps.get_models(include_auto_created=True) if not model._meta.proxy]


@contextmanager
def _snapshot() -> Iterator[None]:
    """Every table as of one moment, without holding up anyone who writes."""
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            # atomic() would take the write lock.
            cursor.execute("BEGIN DEFERRED")
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")
        else:
            with transaction.atomic():
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
                yield


def _as_text(value: object) -> str:
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


def back_up(path: Path) -> int:
    """Returns the number of rows. The file appears only when it is complete."""
    migrations = applied_migrations()
    if not migrations:
        raise InputError("The database is empty, so there is nothing to back up.")
    path.parent.mkdir(parents=True, exist_ok=True)
    tables: dict[str, Any] = {}
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder, "backup")
        draft.touch(mode=0o600)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive, _snapshot():
            for model in _tables(migrations):
                names, count = [field.attname for field in model._meta.concrete_fields], 0
                with archive.open(f"{model._meta.db_table}.jsonl", "w", force_zip64=True) as lines:
                    for row in (
                        model._base_manager.order_by("pk").values_list(*names).iterator(chunk_size=_chunk(model))
                    ):
                        lines.write(json.dumps(row, default=_as_text).encode() + b"\n")
                        count += 1
                tables[model._meta.db_table] = {"fields": names, "rows": count}
            manifest = {"format": FORMAT, "version": __version__, "migrations": sorted(migrations), "tables": tables}
            archive.writestr("manifest.json", json.dumps(manifest))
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    return sum(table["rows"] for table in tables.values())


def _chunk(model: type[models.Model]) -> int:
    large = any(isinstance(field, models.BinaryField | models.JSONField) for field in model._meta.concrete_fields)
    return 10 if large else 2000


@contextmanager
def _opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, dict[str, Any]]]:
    try:
        archive = zipfile.ZipFile(path)
        manifest = json.loads(archive.read("manifest.json"))
        damaged, known_format = archive.testzip(), manifest["format"] == FORMAT
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    except Exception:
        raise InputError(f"{path} is not a backup of this program, or it is damaged.") from None
    if damaged:
        raise InputError(f"{path} is damaged, at {damaged}.")
    if not known_format or _migrations_of(manifest) - applied_migrations() - pending_migrations():
        raise InputError(f"{path} was made by a later version ({manifest.get('version')}). Upgrade first.")
    with archive:
        yield archive, manifest


def _migrations_of(manifest: dict[str, Any]) -> Migrations:
    return {(app, name) for app, name in manifest["migrations"]}


def check(path: Path) -> None:
    with _opened(path):
        pass


def restore(path: Path) -> int:
    """Replace every row in one transaction, then migrate. Returns the number of rows."""
    with _opened(path) as (archive, manifest):
        migrations = _migrations_of(manifest)
        if applied_migrations() - migrations:
            return _restore_older(path)
        executor = MigrationExecutor(connection)
        whole_way = executor.migration_plan(executor.loader.graph.leaf_nodes())
        executor.migrate([], [step for step in whole_way if (step[0].app_label, step[0].name) in migrations])
        tables = _tables(migrations)
        try:
            replace_rows(archive, tables, manifest)
        except DataError:
            with transaction.atomic():
                _widen_columns(archive, tables, manifest)
                replace_rows(archive, tables, manifest)
    call_command("migrate", verbosity=0)
    return int(sum(table["rows"] for table in manifest["tables"].values()))


def replace_rows(archive: zipfile.ZipFile, tables: list[type[models.Model]], manifest: dict[str, Any]) -> None:
    with transaction.atomic(), connection.cursor() as cursor:
        for statement in connection.ops.sql_flush(no_style(), [model._meta.db_table for model in tables]):
            cursor.execute(statement)
        for model in tables:
            _load(cursor, archive, model, manifest["tables"][model._meta.db_table]["fields"])
        for statement in connection.ops.sequence_reset_sql(no_style(), tables):
            cursor.execute(statement)


def _widen_columns(archive: zipfile.ZipFile, tables: list[type[models.Model]], manifest: dict[str, Any]) -> None:
    """SQLite enforces no column's size, so its rows may hold more than PostgreSQL's columns take."""
    quoted = connection.ops.quote_name
    for model in tables:
        table, by_name = model._meta.db_table, {field.attname: field for field in model._meta.concrete_fields}
        fields = [by_name[name] for name in manifest["tables"][table]["fields"]]
        with io.TextIOWrapper(archive.open(f"{table}.jsonl")) as lines:
            values = (pair for line in lines for pair in zip(fields, json.loads(line), strict=True))
            wider = {field.column: kind for field, value in values if (kind := _wider_type(field, value))}
        with connection.cursor() as cursor:
            for column, kind in wider.items():
                cursor.execute(f"ALTER TABLE {quoted(table)} ALTER COLUMN {quoted(str(column))} TYPE {kind}")


def _wider_type(field: Any, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(field, models.IntegerField):
        lowest, highest = connection.ops.integer_field_range(field.get_internal_type())
        return "" if lowest <= value <= highest else "bigint"
    return "text" if isinstance(field, models.CharField) and len(value) > (field.max_length or len(value)) else ""


def _row_of(line: str) -> Any:
    """PostgreSQL has no way to store a NUL, so it gets the symbol for one."""
    if connection.vendor == "postgresql" and "\\u0000" in line:
        line = re.sub(r"\\\\|\\u0000", lambda found: found[0] if len(found[0]) == 2 else "\N{SYMBOL FOR NULL}", line)
    return json.loads(line)


def _load(cursor: Any, archive: zipfile.ZipFile, model: type[models.Model], names: list[str]) -> None:
    by_name = {field.attname: field for field in model._meta.concrete_fields}
    fields = [by_name[name] for name in names]

    def prepared(field: Any, value: object) -> object:
        return None if value is None and field.null else field.get_db_prep_value(field.to_python(value), connection)

    with io.TextIOWrapper(archive.open(f"{model._meta.db_table}.jsonl")) as lines:
        while chunk := list(islice(lines, _chunk(model))):
            rows = [[prepared(*pair) for pair in zip(fields, _row_of(line), strict=True)] for line in chunk]
            cursor.executemany(insert_statement(model, fields), rows)


def _restore_older(path: Path) -> int:
    """This database has moved on from the backup's shape, so the backup is migrated in a scratch one first."""
    with tempfile.TemporaryDirectory(dir=settings.DATA_DIR) as folder:
        current = Path(folder, "current.zip")
        environment = {**os.environ, "RELIABILITY_DATA_DIR": folder, "DATABASE_URL": ""}
        for arguments in (["restore", str(path)], ["backup", str(current)]):
            command = [sys.executable, "-m", "reliability_site", *arguments]
            done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
            if done.returncode:
                raise InputError(f"The backup could not be brought up to date: {done.stderr.strip()[-500:]}")
        return restore(current)
