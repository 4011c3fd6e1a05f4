"""One block of a split job inside a worker: claimed, computed, counted once."""

import logging
import os
import time
import uuid
from typing import Any

from django.db import transaction
from django.db.models import Count, F, Q, QuerySet
from django.utils import timezone, translation
from django.utils.module_loading import import_string

from reliability_core import registry
from reliability_core.errors import InputError
from reliability_core.i18n import ENGLISH
from reliability_core.jobs import queue
from reliability_core.jobs.claims import SECONDS_BETWEEN_REPORTS, Interrupted, crash_cause, heartbeat, worker_name
from reliability_core.models.jobs import Job, JobBlock

logger = logging.getLogger(__name__)


class BlockContext:
    """What `run_block` gets. A block may be computed twice, so it must write nothing itself."""

    def __init__(self, block: JobBlock) -> None:
        self.index = block.index
        self.payload = bytes(block.given)
        self.round = block.round
        self.job = block.round.job
        self.while_ours = JobBlock.objects.filter(pk=block.pk, claim=block.claim, status=JobBlock.Status.RUNNING)
        self._checked_at = time.monotonic()

    @property
    def params(self) -> Any:
        return self.round.params

    @property
    def subject_id(self) -> int:
        return self.job.subject_id

    def check(self) -> None:
        """Cheap enough to call often. Raises Interrupted when the block is no longer wanted."""
        if time.monotonic() - self._checked_at >= SECONDS_BETWEEN_REPORTS:
            if not self.while_ours.exists():
                raise Interrupted
            self._checked_at = time.monotonic()


def queued(job_id: int) -> QuerySet[JobBlock]:
    return JobBlock.objects.filter(round__job__in=queue.split_jobs().filter(pk=job_id), status=JobBlock.Status.QUEUED)


def claim(job_id: int) -> BlockContext | None:
    """The first block that nobody holds."""
    token = uuid.uuid4()
    while (block_id := queued(job_id).values_list("pk", flat=True).first()) is not None:
        JobBlock.objects.filter(pk=block_id, status=JobBlock.Status.QUEUED).update(
            status=JobBlock.Status.RUNNING,
            claim=token,
            worker=worker_name(os.getpid()),
            attempts=F("attempts") + 1,
            heartbeat_at=timezone.now(),
        )
        ours = JobBlock.objects.filter(pk=block_id, claim=token).select_related("round__job").defer("round__carried")
        if block := ours.first():
            return BlockContext(block)
    return None


def work(block: BlockContext) -> None:
    try:
        with heartbeat(block.while_ours), translation.override(ENGLISH):
            output = import_string(registry.job_kinds[block.job.kind].run_block)(block)
        _finish(block, output)
    except Interrupted:
        pass
    except InputError as error:
        if block.while_ours.exists():
            queue.abandon(queue.split_jobs().filter(pk=block.job.pk), Job.Status.FAILED, error.message)
    except Exception as error:
        logger.exception("Block %s of job %s (%s) crashed", block.index, block.job.pk, block.job.kind)
        queue.release_blocks(block.while_ours, crash_cause(error))


def _finish(block: BlockContext, output: bytes) -> None:
    job = Job.objects.filter(pk=block.job.pk)
    with transaction.atomic():
        # Everything that changes a job and its blocks together locks the job first, so nothing deadlocks.
        list(job.select_for_update().values_list("pk"))
        if block.while_ours.update(status=JobBlock.Status.DONE, claim=None, output=output):
            blocks = block.round.blocks.aggregate(all=Count("pk"), done=Count("pk", Q(status=JobBlock.Status.DONE)))
            start, end = block.round.progress_from, block.round.progress_to
            job.update(progress=start + (end - start) * blocks["done"] / blocks["all"])
