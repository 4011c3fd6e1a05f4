import datetime

import pytest
from django.utils import timezone

from reliability_core import registry
from reliability_core.errors import InputError
from reliability_core.jobs import queue, runner
from reliability_core.models import Job, Part

pytestmark = pytest.mark.django_db
steps = {}


def work(context):
    steps["work"](context)


def clean_up(subject_id):
    steps["cleaned"].append(subject_id)


def restock(context):
    with context.finishing():
        part = Part.objects.get(pk=context.subject_id)
        part.on_hand += 1
        part.save()


@pytest.fixture
def submit(monkeypatch):
    monkeypatch.setitem(
        registry.job_kinds, "trial", registry.JobKind("trial", f"{__name__}.work", f"{__name__}.clean_up")
    )

    def queued(function):
        steps.update(work=function, cleaned=[])
        return queue.submit("trial", Part.objects.create(number="P"))

    return queued


def state(job):
    job.refresh_from_db()
    return job.status, job.attempts, Part.objects.get().on_hand


def go_silent(job):
    Job.objects.filter(pk=job.pk).update(heartbeat_at=timezone.now() - datetime.timedelta(minutes=5))


def test_a_job_is_published_only_after_the_commit(submit, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        job = submit(restock)
        assert state(job) == ("queued", 0, 0)
    assert state(job) == ("done", 1, 1)


def test_a_job_delivered_twice_runs_once(submit):
    job = submit(lambda context: (runner.run(context.job.pk), restock(context)))
    runner.run(job.pk)
    runner.run(job.pk)
    assert state(job) == ("done", 1, 1)


def test_the_sweeper_publishes_what_a_dead_broker_lost(submit, monkeypatch, django_capture_on_commit_callbacks):
    def refuse(*args, **kwargs):
        raise ConnectionError

    with monkeypatch.context() as outage, django_capture_on_commit_callbacks(execute=True):
        outage.setattr("celery.canvas.Signature.apply_async", refuse)
        job = submit(restock)
    assert state(job) == ("queued", 0, 0)
    queue.tick()
    assert state(job) == ("done", 1, 1)


def test_bad_input_ends_a_job_at_once_with_its_message(submit, run_jobs):
    def refuse(context):
        raise InputError("The horizon is too long.")

    job = submit(refuse)
    run_jobs()
    assert (state(job), job.message, steps["cleaned"]) == (
        ("failed", 1, 0),
        "The horizon is too long.",
        [job.subject_id],
    )


def test_a_job_that_always_crashes_is_given_up_and_leaves_nothing(submit, run_jobs):
    def crash(context):
        with context.finishing():
            Part.objects.update(on_hand=5)
            raise KeyError("private detail")

    job = submit(crash)
    run_jobs()
    assert state(job) == ("crashed", 3, 0)
    assert "KeyError" in job.message
    assert "private detail" not in job.message


def test_a_worker_given_up_for_dead_cannot_store_a_second_result(submit):
    def stall_once(context):
        if context.job.attempts == 1:
            go_silent(context.job)
            queue.sweep()
        restock(context)

    job = submit(stall_once)
    runner.run(job.pk)
    assert state(job) == ("done", 2, 1)


def test_the_sweeper_leaves_a_living_job_alone(submit):
    job = submit(lambda context: (queue.sweep(), restock(context)))
    runner.run(job.pk)
    assert state(job) == ("done", 1, 1)


def test_a_queued_job_is_cancelled_at_once(submit):
    job = submit(restock)
    queue.cancel(job)
    runner.run(job.pk)
    assert state(job) == ("cancelled", 0, 0)


def test_a_running_job_stops_at_its_next_report(submit):
    def cancelled_midway(context):
        queue.cancel(Job.objects.get())
        context.progress(0.5)
        pytest.fail("The job ran on")

    job = submit(cancelled_midway)
    runner.run(job.pk)
    assert state(job) == ("cancelled", 1, 0)


def test_jobs_are_cancelled_through_the_api(submit, api):
    job = submit(restock)
    assert api.post(f"/api/v1/jobs/{job.pk}/cancel/").json()["status"] == "cancelled"
