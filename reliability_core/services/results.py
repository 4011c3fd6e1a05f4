"""Starting, repeating and storing analyses."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from django.db import transaction
from django.utils import timezone

from reliability_core import __version__
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.jobs import queue
from reliability_core.jobs.runner import JobContext, run_here
from reliability_core.jsonable import to_jsonable
from reliability_core.models import StoredResult
from reliability_core.models.base import User, author

Result = TypeVar("Result", bound=StoredResult)
_DELETED = Message("result_deleted")


def start(result: Result, user: User = None, *, wake_worker: bool = True) -> Result:
    """Queue the job that computes a result.

    Args:
        result: A saved plan, study, backtest or simulation run.
        user: Who asked for it. Permissions are not checked.
        wake_worker: False leaves the job for the caller or the sweeper.

    Raises:
        InputError: The user has too many jobs waiting.
    """
    with transaction.atomic():
        result.created_by = author(user)
        result.job = queue.submit(result.job_kind, result, user, wake_worker=wake_worker)
        result.save(update_fields=["created_by", "job"])
    return result


def compute_now(result: Result, user: User = None) -> Result:
    """Compute a result in this process, and return it with its `result` filled in.

    Args:
        result: A saved plan, study, backtest or simulation run.
        user: Who asked for it. Permissions are not checked.

    Raises:
        InputError: The job ended without a result. The message says why.
    """
    job = start(result, user, wake_worker=False).job
    assert job is not None
    run_here(job)
    result.refresh_from_db()
    if result.computed_at is None:
        raise InputError(job.message)
    return result


def settings_of(result: StoredResult) -> dict[str, Any]:
    """What the user chose, by attribute name; a many-to-many field gives its ids."""
    chosen = [field for field in result._meta.concrete_fields if field.editable and not field.primary_key]
    return {field.attname: getattr(result, field.attname) for field in chosen} | {
        field.name: list(getattr(result, field.name).values_list("pk", flat=True))
        for field in result._meta.many_to_many
    }


def run_again(result: Result, user: User = None) -> Result:
    """The same settings on today's data, as a new row."""
    chosen = settings_of(result)
    related = {field.name: chosen.pop(field.name) for field in result._meta.many_to_many}
    with transaction.atomic():
        again = type(result)(**chosen)
        again.save()
        for name, ids in related.items():
            getattr(again, name).set(ids)
        return start(again, user)


def subject_of(context: JobContext, model: type[Result], fingerprint: dict[str, Any] | None = None) -> Result:
    """The row that a job is to compute, with the state of its inputs noted before any is read.

    A later step of a split job gives the `fingerprint` of its first: the inputs may have changed since.
    """
    result = model._default_manager.filter(pk=context.subject_id).first()
    if result is None:
        raise InputError(_DELETED)
    result.fingerprint = result.current_fingerprint() if fingerprint is None else fingerprint
    return result


@contextmanager
def storing(
    context: JobContext, result: StoredResult, outcome: Mapping[str, object], inputs: Mapping[str, object] | None = None
) -> Iterator[None]:
    """Finish the job with `outcome`. Rows written inside the block belong to the same transaction."""
    values = {
        "result": to_jsonable({"format_version": result.FORMAT_VERSION, **outcome}),
        "inputs": to_jsonable({"settings": settings_of(result), **(inputs or {})}),
        "fingerprint": result.fingerprint,
        "version": __version__,
        "computed_at": timezone.now(),
    }
    with context.finishing():
        if not type(result)._default_manager.filter(pk=result.pk).update(**values):
            raise InputError(_DELETED)
        yield
