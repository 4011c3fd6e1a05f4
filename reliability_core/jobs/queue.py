"""The life of a job outside its worker: submitted, published, cancelled, swept."""

import datetime
import logging
from functools import partial

from celery import signature
from django.db import models, transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone, translation
from django.utils.module_loading import import_string

from reliability_core import registry
from reliability_core.conf import setting
from reliability_core.errors import TooManyJobs
from reliability_core.i18n import ENGLISH, Message
from reliability_core.models.base import User, author
from reliability_core.models.jobs import Job, JobBlock, JobRound

RUN_TASK = "reliability.run_job"
CANCELLED = Message("cancelled")
_SILENT = Message("worker_lost")

logger = logging.getLogger(__name__)


def submit(kind: str, subject: models.Model, user: User = None, *, wake_worker: bool = True) -> Job:
    """Queue work on `subject`. Without `wake_worker` the caller is expected to run the job itself."""
    most = setting("JOBS_A_USER")
    if author(user) and Job.objects.filter(created_by=author(user), status__in=Job.ACTIVE).count() >= most:
        raise TooManyJobs(Message("too_many_jobs", most=most))
    with translation.override(ENGLISH):
        title = str(subject)[:300]
    job = Job.objects.create(
        kind=registry.job_kinds[kind].name,
        title=title,
        subject_model=subject._meta.label_lower,
        subject_id=subject.pk,
        created_by=author(user),
        published_at=None if wake_worker else timezone.now(),
    )
    if wake_worker:
        transaction.on_commit(partial(publish, job.pk))
    return job


def publish(job_id: int) -> bool:
    """Wake a worker. A broker that is down loses nothing: the sweeper publishes again."""
    try:
        signature(RUN_TASK, args=(job_id,)).apply_async(retry=False)
    except Exception as error:
        logger.warning("Job %s could not be published and will be tried again: %s", job_id, error)
        return False
    Job.objects.filter(pk=job_id).update(published_at=timezone.now())
    return True


def split_jobs() -> QuerySet[Job]:
    """Those whose work is out in blocks."""
    return Job.objects.filter(status=Job.Status.RUNNING, claim=None, pk__in=JobRound.objects.values("job_id"))


def cancel(job: Job) -> None:
    """A queued or split job ends now, any other when it next reports progress."""
    Job.objects.filter(pk=job.pk, status__in=Job.ACTIVE).update(cancel_requested=True)
    for unclaimed in (Job.objects.filter(status=Job.Status.QUEUED), split_jobs()):
        abandon(unclaimed.filter(pk=job.pk), Job.Status.CANCELLED, CANCELLED)
    job.refresh_from_db()


def abandon(chosen: QuerySet[Job], status: str, message: str) -> None:
    """End without a result the jobs that still match `chosen`."""
    for job in chosen:
        ended = chosen.filter(pk=job.pk).update(status=status, message=message, claim=None, finished_at=timezone.now())
        kind = registry.job_kinds.get(job.kind)
        if ended:
            discard_round(job.pk)
        if ended and kind and kind.clean_up:
            import_string(kind.clean_up)(job.subject_id)


def discard_round(job_id: int) -> None:
    JobRound.objects.filter(job_id=job_id).only("pk").delete()


def release(chosen: QuerySet[Job], cause: str) -> None:
    """Take running jobs from their workers: queue them again, or end those with no attempt left."""
    running = chosen.filter(status=Job.Status.RUNNING)
    abandon(running.filter(cancel_requested=True), Job.Status.CANCELLED, CANCELLED)
    attempts = setting("JOB_ATTEMPTS")
    with translation.override(ENGLISH):
        gave_up = Message("gave_up", cause=cause, attempts=attempts)
        again = Message("trying_again", cause=cause)
    abandon(running.filter(attempts__gte=attempts), Job.Status.CRASHED, gave_up)
    running.update(status=Job.Status.QUEUED, claim=None, published_at=None, progress=0, message=again)


def release_blocks(chosen: QuerySet[JobBlock], cause: str) -> None:
    """Take running blocks from their workers to be redone. One with no attempt left ends its job."""
    running = chosen.filter(status=JobBlock.Status.RUNNING)
    attempts = setting("JOB_ATTEMPTS")
    for job_id, index in list(running.filter(attempts__gte=attempts).values_list("round__job_id", "index")):
        with translation.override(ENGLISH):
            message = Message("gave_up_on_block", cause=cause, index=index, attempts=attempts)
        abandon(split_jobs().filter(pk=job_id), Job.Status.CRASHED, message)
    job_ids = set(running.values_list("round__job_id", flat=True))
    running.update(status=JobBlock.Status.QUEUED, claim=None)
    Job.objects.filter(pk__in=job_ids).update(published_at=None)


def release_worker(name: str, cause: str, *, on_purpose: bool = False) -> None:
    """For a worker known to be gone. If it was stopped `on_purpose`, that costs its work no attempt."""
    jobs, blocks = Job.objects.filter(worker=name), JobBlock.objects.filter(worker=name)
    for held in (jobs, blocks) if on_purpose else ():
        held.filter(status=Job.Status.RUNNING, attempts__gt=0).update(attempts=F("attempts") - 1)
    release(jobs, cause)
    release_blocks(blocks, cause)


def waiting_for_a_worker() -> QuerySet[Job]:
    """Queued jobs, and split ones with a block to take or with only their next step left."""
    blocks = JobBlock.objects.filter(round__job=OuterRef("pk"))
    queued, running = (Exists(blocks.filter(status=s)) for s in (JobBlock.Status.QUEUED, JobBlock.Status.RUNNING))
    return Job.objects.filter(status=Job.Status.QUEUED) | split_jobs().filter(queued | ~running)


def _stale_before() -> datetime.datetime:
    return timezone.now() - datetime.timedelta(seconds=setting("JOB_STALE_SECONDS"))


def recover_stale() -> None:
    silent = Job.objects.filter(status=Job.Status.RUNNING, heartbeat_at__lt=_stale_before())
    if silent.exists():
        release(silent, _SILENT)
    lost = JobBlock.objects.filter(status=JobBlock.Status.RUNNING, heartbeat_at__lt=_stale_before())
    if lost.exists():
        release_blocks(lost, _SILENT)


def sweep() -> None:
    """Recover jobs whose worker died or whose message was lost."""
    recover_stale()
    unheard = waiting_for_a_worker().filter(Q(published_at=None) | Q(published_at__lt=_stale_before()))
    for job_id in list(unheard.order_by("id").values_list("id", flat=True)):
        if not publish(job_id):
            break


def tick() -> None:
    """Everything periodic. One handler's fault does not stop the others."""
    for path in registry.tick_handlers:
        try:
            import_string(path)()
        except Exception:
            logger.exception("The periodic step %s failed", path)
