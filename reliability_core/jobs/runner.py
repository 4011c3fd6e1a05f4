"""A job inside its worker: claimed, kept alive, perhaps split into blocks, finished once."""

import logging
import os
import time
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import repeat

from django.db import transaction
from django.db.models import Exists, F, OuterRef, QuerySet
from django.utils import timezone, translation
from django.utils.module_loading import import_string

from reliability_core import registry
from reliability_core.errors import InputError
from reliability_core.i18n import ENGLISH
from reliability_core.jobs import blocks, queue
from reliability_core.jobs.claims import SECONDS_BETWEEN_REPORTS, Interrupted, crash_cause, heartbeat, worker_name
from reliability_core.jsonable import to_jsonable
from reliability_core.models.jobs import Job, JobBlock, JobRound, installed_model
from reliability_core.models.site_owned import site_paths
from reliability_core.site_limit import limited_to

__all__ = ["Interrupted", "JobContext", "run", "run_here", "worker_name"]

# How long a worker stays with one job's blocks while another job waits.
_SECONDS_A_TURN = 3.0

logger = logging.getLogger(__name__)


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
        if time.monotonic() - self._reported_at >= SECONDS_BETWEEN_REPORTS:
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
            queue.discard_round(self.job.pk)

    def finished_round(self) -> JobRound | None:
        """The blocks of the last `split`, all done; None if there has been none."""
        return JobRound.objects.filter(job=self.job).first()

    def split(
        self,
        indices: Iterable[int],
        params: object,
        *,
        payloads: Sequence[bytes] = (),
        state: bytes = b"",
        progress_to: float = 1.0,
        message: str = "",
    ) -> None:
        """Hand blocks to all workers, then return: `run` is called anew when they are done.

        Every block gets `params` as JSON values, and its own one of `payloads`. Only the next step gets `state`.
        """
        if not registry.job_kinds[self.job.kind].run_block:
            raise TypeError(f"The job kind {self.job.kind} has no run_block")
        with transaction.atomic():
            self._update(claim=None, worker="", heartbeat_at=None, published_at=timezone.now(), message=message)
            queue.discard_round(self.job.pk)
            progress = Job.objects.values_list("progress", flat=True).get(pk=self.job.pk)
            made = JobRound.objects.create(
                job=self.job, brief=to_jsonable(params), carried=state, progress_from=progress, progress_to=progress_to
            )
            pieces = zip(indices, payloads or repeat(b""), strict=bool(payloads))
            JobBlock.objects.bulk_create(JobBlock(round=made, index=index, given=piece) for index, piece in pieces)

    def _update(self, **fields: object) -> None:
        if not self.while_ours.filter(cancel_requested=False).update(**{"heartbeat_at": timezone.now()} | fields):
            raise Interrupted


def run(job_id: int, *, among_workers: bool = False) -> None:
    """Do all that can be done on a job now. Delivering one twice is harmless: only one claim succeeds.

    `among_workers` wakes another worker to share a split job, and leaves it after a turn if other jobs wait.
    """
    turn_ends = time.monotonic() + _SECONDS_A_TURN
    first = Job.objects.filter(pk=job_id, status=Job.Status.QUEUED)
    _step(job_id, first, attempts=F("attempts") + 1, message="", started_at=timezone.now())
    while True:
        woke_another = False
        while block := blocks.claim(job_id):
            # Each worker that joins wakes one more, so one message always waits, for however many workers.
            if among_workers and not woke_another and blocks.queued(job_id).exists():
                woke_another = queue.publish(job_id)
            blocks.work(block)
            if woke_another and time.monotonic() > turn_ends and _others_wait(job_id):
                return
        unfinished = JobBlock.objects.filter(round__job=OuterRef("pk")).exclude(status=JobBlock.Status.DONE)
        if not _step(job_id, queue.split_jobs().filter(~Exists(unfinished), pk=job_id)):
            return


def _others_wait(job_id: int) -> bool:
    return queue.waiting_for_a_worker().exclude(pk=job_id).exists()


def _step(job_id: int, claimable: QuerySet[Job], **changes: object) -> bool:
    """Call the job's `run` if it can be claimed; say whether it could."""
    claim = uuid.uuid4()
    with transaction.atomic():
        # The lock comes first, so that `claimable` is evaluated on the blocks as they are once it is held.
        list(Job.objects.select_for_update().filter(pk=job_id).values_list("pk"))
        claimed = claimable.update(
            status=Job.Status.RUNNING,
            claim=claim,
            worker=worker_name(os.getpid()),
            heartbeat_at=timezone.now(),
            **changes,
        )
    job = Job.objects.filter(pk=job_id, claim=claim).first() if claimed else None
    if job is None:
        return False
    context = JobContext(job)
    if JobBlock.objects.filter(round__job=job).exclude(status=JobBlock.Status.DONE).exists():
        # It was queued again from outside while its blocks were out, and they still stand.
        context.while_ours.update(claim=None, worker="", heartbeat_at=None)
        return True
    try:
        with heartbeat(context.while_ours), translation.override(ENGLISH), limited_to(_sites_of(job)):
            import_string(registry.job_kinds[job.kind].run)(context)
        if context.while_ours.update(status=Job.Status.DONE, progress=1, message="", finished_at=timezone.now()):
            queue.discard_round(job.pk)
    except Interrupted:
        queue.abandon(context.while_ours, Job.Status.CANCELLED, queue.CANCELLED)
    except InputError as error:
        queue.abandon(context.while_ours, Job.Status.FAILED, error.message)
    except Exception as error:
        logger.exception("Job %s (%s) crashed", job.pk, job.kind)
        queue.release(context.while_ours, crash_cause(error))
    return True


def _sites_of(job: Job) -> list[int] | None:
    """Work on a site's row reads only that site's, whoever asked for it."""
    model = installed_model(job.subject_model)
    if model is None or not site_paths(model):
        return None
    site = model._base_manager.filter(pk=job.subject_id).values_list(site_paths(model)[0], flat=True).first()
    return None if site is None else [site]


def run_here(job: Job) -> Job:
    """Run a job to its end in this process."""
    try:
        while job.is_active:
            run(job.pk)
            job.refresh_from_db()
            if job.status == Job.Status.RUNNING:
                time.sleep(SECONDS_BETWEEN_REPORTS)
                # Another worker holds a part of it, and there may be no sweeper to notice its death.
                queue.recover_stale()
    except KeyboardInterrupt:
        queue.abandon(Job.objects.filter(pk=job.pk, status__in=Job.ACTIVE), Job.Status.CANCELLED, queue.CANCELLED)
        raise
    return job
