"""A job inside its worker: claimed, kept alive, finished once."""

import logging
import os
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import DatabaseError, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from reliability_core import registry
from reliability_core.conf import setting
from reliability_core.errors import InputError
from reliability_core.models import Job
from reliability_core.services import jobs

_SECONDS_BETWEEN_REPORTS = 0.3

logger = logging.getLogger(__name__)


class Interrupted(Exception):
    """The job was cancelled, or has been given to another worker."""


class JobContext:
    def __init__(self, job: Job) -> None:
        self.job = job
        self._reported_at = 0.0

    @property
    def subject_id(self) -> int:
        return self.job.subject_id

    @property
    def while_ours(self) -> QuerySet[Job]:
        return Job.objects.filter(pk=self.job.pk, claim=self.job.claim, status=Job.Status.RUNNING)

    def progress(self, share: float, message: str = "") -> None:
        """Cheap enough to call often. Raises Interrupted when the work should stop."""
        if time.monotonic() - self._reported_at >= _SECONDS_BETWEEN_REPORTS:
            self._update(progress=share, message=message)
            self._reported_at = time.monotonic()

    @contextmanager
    def writing(self) -> Iterator[None]:
        """A short transaction that happens only while the job is still ours."""
        with transaction.atomic():
            self._update()
            yield

    @contextmanager
    def finishing(self) -> Iterator[None]:
        """Store the result and mark the job done, both or neither."""
        with transaction.atomic():
            self._update(status=Job.Status.DONE, progress=1, message="", finished_at=timezone.now())
            yield

    def _update(self, **fields: object) -> None:
        if not self.while_ours.filter(cancel_requested=False).update(heartbeat_at=timezone.now(), **fields):
            raise Interrupted


def worker_name(process_id: int) -> str:
    return f"{socket.gethostname()}:{process_id}"


def run(job_id: int) -> None:
    """Run a queued job. Delivering one twice is harmless: only one claim succeeds."""
    claim, now = uuid.uuid4(), timezone.now()
    Job.objects.filter(pk=job_id, status=Job.Status.QUEUED).update(
        status=Job.Status.RUNNING,
        claim=claim,
        worker=worker_name(os.getpid()),
        attempts=F("attempts") + 1,
        message="",
        started_at=now,
        heartbeat_at=now,
    )
    job = Job.objects.filter(pk=job_id, claim=claim).first()
    if job is None:
        return
    context = JobContext(job)
    try:
        with _heartbeat(context):
            import_string(registry.job_kinds[job.kind].run)(context)
        context.while_ours.update(status=Job.Status.DONE, progress=1, message="", finished_at=timezone.now())
    except Interrupted:
        jobs.abandon(context.while_ours, Job.Status.CANCELLED, "Cancelled.")
    except InputError as error:
        jobs.abandon(context.while_ours, Job.Status.FAILED, str(error))
    except Exception as error:
        logger.exception("Job %s (%s) crashed", job.pk, job.kind)
        jobs.release(context.while_ours, f"The program failed ({type(error).__name__}); its log has the details.")


def run_here(job: Job) -> Job:
    """Run a job to its end in this process."""
    try:
        while job.is_active:
            run(job.pk)
            job.refresh_from_db()
            if job.status == Job.Status.RUNNING:
                time.sleep(_SECONDS_BETWEEN_REPORTS)
    except KeyboardInterrupt:
        jobs.abandon(Job.objects.filter(pk=job.pk, status__in=Job.ACTIVE), Job.Status.CANCELLED, "Cancelled.")
        raise
    return job


@contextmanager
def _heartbeat(context: JobContext) -> Iterator[None]:
    """Show life from a thread, so that a long step of the work is not taken for a dead worker."""
    stop = threading.Event()

    def beat() -> None:
        while not stop.wait(setting("JOB_HEARTBEAT_SECONDS")):
            try:
                context.while_ours.update(heartbeat_at=timezone.now())
            except DatabaseError as error:
                logger.warning("Job %s missed a heartbeat: %s", context.job.pk, error)
        connection.close()

    threading.Thread(target=beat, name="job-heartbeat", daemon=True).start()
    try:
        yield
    finally:
        stop.set()
