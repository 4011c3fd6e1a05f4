"""What another system needs in order to copy our changes and miss none."""

import datetime

from django.db import connection, transaction
from django.utils import timezone

from reliability_core.models import Job
from reliability_core.models.imports import ImportTurn

# A row takes its time just before its transaction's first statement, and from another host's clock.
_MARGIN = datetime.timedelta(seconds=5)
_OLDEST_TRANSACTION = """
    SELECT min(xact_start) FROM pg_stat_activity WHERE datname = current_database() AND backend_type = 'client backend'
"""


def settled_until() -> datetime.datetime:
    """Every change with an earlier time can already be read."""
    # On SQLite this waits for the one transaction that may be writing.
    with transaction.atomic(), connection.cursor() as cursor:
        moments = [timezone.now()]
        if connection.vendor == "postgresql":
            cursor.execute(_OLDEST_TRANSACTION)
            moments += filter(None, cursor.fetchone())
    # An import's new rows stay hidden until it ends.
    importing = ImportTurn.objects.filter(job__status=Job.Status.RUNNING).values_list("job__started_at", flat=True)
    return min([*moments, *filter(None, importing)]) - _MARGIN
