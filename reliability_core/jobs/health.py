import datetime
import shutil
from pathlib import Path

from django.db import connection
from django.utils import timezone

from reliability_core.models.jobs import Job, JobBlock

_PATIENCE = datetime.timedelta(minutes=5)
_MIN_FREE_BYTES = 20 * 2**20


def jobs_are_stalled() -> bool:
    """Work has been waiting for minutes, and in that time no worker has shown any life."""
    since = timezone.now() - _PATIENCE
    waiting = Job.objects.filter(status__in=Job.ACTIVE, created_at__lt=since).exists()
    return waiting and not any(model.objects.filter(heartbeat_at__gte=since).exists() for model in (Job, JobBlock))


def disk_is_full() -> bool:
    """The disk of a SQLite database. Another database's is on its own server."""
    path = Path(connection.settings_dict["NAME"])
    return connection.vendor == "sqlite" and path.is_file() and shutil.disk_usage(path).free < _MIN_FREE_BYTES
