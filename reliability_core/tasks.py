from celery import shared_task

from reliability_core.jobs import queue, runner


@shared_task(name=queue.RUN_TASK, ignore_result=True)
def run_job(job_id: int) -> None:
    # An eager task has no other workers, and publishing from it would only call it again.
    runner.run(job_id, among_workers=not (run_job.request.is_eager or run_job.request.called_directly))


@shared_task(name="reliability.tick", ignore_result=True)
def tick() -> None:
    queue.tick()
