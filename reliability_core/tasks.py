from celery import shared_task

from reliability_core.services import job_runner, jobs


@shared_task(name=jobs.RUN_TASK, ignore_result=True)
def run_job(job_id: int) -> None:
    job_runner.run(job_id)


@shared_task(name="reliability.tick", ignore_result=True)
def tick() -> None:
    jobs.tick()
