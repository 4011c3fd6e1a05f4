"""Write an import in short transactions under a hidden batch, then reveal it in one."""

import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from django.apps import apps
from django.db import IntegrityError, connection, models, transaction
from django.db.models import ProtectedError

from maintenance.methods.log import Kind
from maintenance.models import FailureRecord, ImportBatch, Machine, MeterReading
from maintenance.services.import_changes import Changes
from reliability_core.errors import InputError
from reliability_core.models import Job
from reliability_core.plain import plain
from reliability_core.services import jobs
from reliability_core.services.job_runner import JobContext

ROWS_A_TRANSACTION = 2000


def take_turn(context: JobContext) -> None:
    """Become the one batch that is being written, after clearing away any that died."""
    discard(context.subject_id)
    while True:
        try:
            with context.writing():
                ImportBatch.objects.filter(pk=context.subject_id).update(status=ImportBatch.Status.WRITING)
        except IntegrityError:
            context.progress(0, "Waiting for another import")
            jobs.recover_stale()
            writing = ImportBatch.objects.filter(status=ImportBatch.Status.WRITING)
            for dead in writing.exclude(job__status=Job.Status.RUNNING).values_list("pk", flat=True):
                discard(dead)
            time.sleep(0.5)
        else:
            return


def write(context: JobContext, batch: ImportBatch, changes: Changes) -> None:
    with context.writing():
        created = {}
        for rows in changes.catalogue.new_rows:
            type(rows[0])._default_manager.bulk_create(rows, batch_size=500)
            created[rows[0]._meta.label_lower] = [row.pk for row in rows]
        ImportBatch.objects.filter(pk=batch.pk).update(created_rows=created)
    records = (
        FailureRecord(**changes.record_values(row, key), batch=batch, source_row=row.number)
        for row, key in changes.new_records
    )
    readings = (
        MeterReading(
            **changes.line_values(row, key),
            inspection=row.kind is Kind.INSPECTION,
            batch=batch,
            source_row=row.number,
        )
        for row, key in changes.new_readings
    )
    done, total = 0, len(changes.new_records) + len(changes.new_readings)
    for chunk in _chunks(records, readings):
        with context.writing():
            type(chunk[0])._default_manager.bulk_create(chunk)
        done += len(chunk)
        context.progress(0.3 + 0.65 * done / total, f"{done:,} of {total:,} rows")
    outcome = changes.outcome() | {"machine_models": changes.catalogue.model_ids()}
    with context.finishing():
        _update(batch, changes)
        ImportBatch.objects.filter(pk=batch.pk).update(status=ImportBatch.Status.DONE, outcome=plain(outcome))


def _chunks(*streams: Iterator[models.Model]) -> Iterator[list[models.Model]]:
    for stream in streams:
        while chunk := list(islice(stream, ROWS_A_TRANSACTION)):
            yield chunk


def _update(batch: ImportBatch, changes: Changes) -> None:
    """Changes to rows that are already visible wait for the moment of revealing."""

    def apply(row: FailureRecord | Machine, values: dict[str, object]) -> None:
        for name, value in values.items():
            setattr(row, name, value)
        row._history_user = batch.created_by  # type: ignore[union-attr]
        row._change_reason = str(batch)[:100]  # type: ignore[union-attr]
        row.save()

    for pk, record in FailureRecord.objects.in_bulk(list(changes.updates)).items():
        apply(record, changes.record_values(*changes.updates[pk]))
    for serial, values in changes.machine_updates.items():
        if values:
            try:
                apply(Machine.objects.get(serial=serial), values)
            except IntegrityError:
                raise InputError(f"Machine {serial} would enter service after its retirement or its records.") from None


def discard(batch_id: int) -> None:
    """Remove all that an unfinished import wrote."""
    with transaction.atomic():
        unfinished = ImportBatch.objects.filter(pk=batch_id, status=ImportBatch.Status.WRITING)
        created = unfinished.select_for_update().values_list("created_rows", flat=True).first()
        if created is None:
            return
        with connection.cursor() as cursor:
            # Nobody ever saw these rows, so their removal does not belong in the history.
            for line_model in (FailureRecord, MeterReading):
                cursor.execute(f"DELETE FROM {line_model._meta.db_table} WHERE batch_id = %s", [batch_id])
        # Machines and items go first, as they rest on the others.
        for label in sorted(created, key=lambda label: not label.endswith((".machine", ".item"))):
            for row in apps.get_model(label)._default_manager.in_bulk(created[label]).values():
                with suppress(ProtectedError):
                    row.delete()
        unfinished.update(status=ImportBatch.Status.WAITING, created_rows={})
