from celery import shared_task

from reliability_core.services import job_runner, jobs


@shared_task(name=jobs.RUN_TASK, ignore_result=True)
def run_job(job_id: int) -> None:
    # An eager task has no other workers, and publishing from it would only call it again.
    job_runner.run(job_id, among_workers=not (run_job.request.is_eager or run_job.request.called_directly))


@shared_task(name="reliability.tick", ignore_result=True)
def tick() -> None:
    jobs.tick()
