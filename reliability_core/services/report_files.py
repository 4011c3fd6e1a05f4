"""Large downloads, from the request for one to its deletion."""

import datetime

from django.db import models, transaction
from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast, Length
from django.utils import timezone, translation

from reliability_core.i18n import ENGLISH
from reliability_core.jobs import queue
from reliability_core.models import Job, ReportFile, StoredResult
from reliability_core.models.base import User, author

KEPT_FOR = datetime.timedelta(days=1)
# Writing this many rows takes a few seconds.
MAX_ROWS_AT_ONCE = {"xlsx": 10_000, "pdf": 2_000}
# About how much of a result's JSON becomes one row of its report.
_CHARACTERS_A_ROW = 150


def is_large(result: StoredResult, extension: str) -> bool:
    """Judged by what the result stores, in its own row and in its lines, since making the report is the slow part."""
    most = MAX_ROWS_AT_ONCE[extension]
    length = Length(Cast("result", TextField())) + Length(Cast("inputs", TextField()))
    rows = type(result)._base_manager.values_list(length, flat=True).get(pk=result.pk) // _CHARACTERS_A_ROW
    for link in result._meta.related_objects:
        if link.one_to_many and link.on_delete is models.CASCADE:
            rows += link.field.model._base_manager.filter(**{link.field.name: result}).order_by()[: most + 1].count()
    return bool(rows > most)


def files_of(result: StoredResult, user: User) -> QuerySet[ReportFile]:
    """Those that this user asked for, without their contents."""
    own = ReportFile.objects.filter(
        job__subject_model=result._meta.label_lower, job__subject_id=result.pk, job__created_by=author(user)
    )
    return own.select_related("job").defer("content")


def order(result: StoredResult, extension: str, user: User, compared_with: StoredResult | None = None) -> ReportFile:
    """Queue a file in the active language, unless the same one is already on its way.

    A finished one is replaced, since a report says whether its result is out of date.

    Raises:
        InputError: The user has too many jobs waiting.
    """
    wanted = {
        "extension": extension,
        "language": translation.get_language() or ENGLISH,
        "compared_with": compared_with.pk if compared_with else None,
    }
    with transaction.atomic():
        same = files_of(result, user).filter(**wanted)
        if on_its_way := same.filter(job__status__in=Job.ACTIVE, job__cancel_requested=False).first():
            return on_its_way
        same.exclude(job__status__in=Job.ACTIVE).delete()
        return ReportFile.objects.create(job=queue.submit("report_file", result, user), **wanted)


def discard_expired() -> None:
    expired = ReportFile.objects.filter(job__finished_at__lt=timezone.now() - KEPT_FOR)
    # Even a delete that finds nothing would wait for SQLite's write lock.
    if expired.exists():
        expired.only("pk").delete()
