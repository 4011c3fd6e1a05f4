"""What holding a job and holding one of its blocks have in common."""

import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import DatabaseError, connection
from django.db.models import QuerySet
from django.utils import timezone

from reliability_core.conf import setting
from reliability_core.i18n import Message

SECONDS_BETWEEN_REPORTS = 0.3

logger = logging.getLogger(__name__)


class Interrupted(Exception):
    """The job was cancelled, or has been given to another worker."""


def worker_name(process_id: int) -> str:
    return f"{socket.gethostname()}:{process_id}"


def crash_cause(error: Exception) -> str:
    return Message("job_crashed", name=type(error).__name__)


@contextmanager
def heartbeat(while_ours: QuerySet[Any]) -> Iterator[None]:
    """Show life from a thread, so that a long step of the work is not taken for a dead worker."""
    stop = threading.Event()

    def beat() -> None:
        while not stop.wait(setting("JOB_HEARTBEAT_SECONDS")):
            try:
                while_ours.update(heartbeat_at=timezone.now())
            except DatabaseError as error:
                logger.warning("A job missed a heartbeat: %s", error)
        connection.close()

    # Inside the caller's transaction nobody else can see the job, and the thread would only wait for the lock.
    if not connection.in_atomic_block:
        threading.Thread(target=beat, name="job-heartbeat", daemon=True).start()
    try:
        yield
    finally:
        stop.set()
