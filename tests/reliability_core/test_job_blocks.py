"""A job split into blocks, tried on a sum of squares."""

import datetime
import threading

import pytest
from django.db import connection
from django.utils import timezone

from reliability_core import registry, tasks
from reliability_core.errors import InputError
from reliability_core.jobs import blocks, queue, runner
from reliability_core.links import admin_url
from reliability_core.models import MachineModel
from reliability_core.models.jobs import Job, JobBlock, JobRound

ROUNDS = [range(6), range(6, 10)]
SUM_OF_SQUARES = 9 * 10 * 19 // 6


class Work:
    def __init__(self):
        self.computed, self.merged, self.totals, self.cleaned = [], [], [], []
        self.in_block = lambda block: None
        self.in_step = lambda: None


work = Work()


def add_squares(context):
    finished = context.finished_round()
    number, total = 0, 0
    if finished:
        work.in_step()
        squares = [int(output) for output in finished.outputs()]
        work.merged += squares
        number, total = finished.params["round"] + 1, int(finished.state) + sum(squares)
    if number < len(ROUNDS):
        indices = ROUNDS[number]
        context.split(indices, {"round": number, "power": 2}, state=b"%d" % total, progress_to=indices.stop / 10)
        return
    with context.finishing():
        work.totals.append(total)


def square(block):
    work.computed.append(block.index)
    work.in_block(block)
    return b"%d" % block.index ** block.params["power"]


def clean_up(subject_id):
    work.cleaned.append(subject_id)


@pytest.fixture
def submit(monkeypatch):
    work.__init__()
    kind = registry.JobKind("squares", f"{__name__}.add_squares", f"{__name__}.clean_up", f"{__name__}.square")
    monkeypatch.setitem(registry.job_kinds, "squares", kind)
    return lambda name="Subject": queue.submit("squares", MachineModel.objects.create(name=name), wake_worker=False)


@pytest.fixture
def job(db, submit):
    return submit()


@pytest.fixture
def published(monkeypatch):
    sent = []
    monkeypatch.setattr(queue, "publish", lambda job_id: sent.append(job_id) or True)
    return sent


class Killed(BaseException):
    pass


def die_in_block(job, index):
    def die(block):
        if block.index == index:
            raise Killed

    work.in_block = die
    with pytest.raises(Killed):
        runner.run(job.pk)
    work.in_block = lambda block: None


def long_ago():
    return timezone.now() - datetime.timedelta(hours=1)


def assert_done_once(job):
    job.refresh_from_db()
    assert (job.status, job.progress, work.totals) == ("done", 1, [SUM_OF_SQUARES])
    assert not JobRound.objects.exists()
    assert not JobBlock.objects.exists()


@pytest.mark.parametrize("door", ["run_jobs", "run_here", "eager task"])
def test_one_process_runs_every_round_to_the_end(job, run_jobs, door):
    {"run_jobs": run_jobs, "run_here": lambda: runner.run_here(job), "eager task": lambda: queue.publish(job.pk)}[
        door
    ]()
    assert_done_once(job)
    assert work.computed == list(range(10))
    assert job.attempts == 1


def test_progress_counts_finished_blocks_across_rounds(job):
    seen = []
    work.in_block = lambda block: seen.append(Job.objects.get().progress)
    runner.run(job.pk)
    assert seen == pytest.approx([done / 10 for done in range(10)])


def test_outputs_come_by_index_whatever_order_they_finish_in(job):
    work.in_block = lambda block: block.index == 0 and runner.run(job.pk)
    runner.run(job.pk)
    assert work.merged == [index**2 for index in range(10)]
    assert_done_once(job)


def test_workers_share_the_blocks_and_compute_each_once(transactional_db, submit):
    job, together, names = submit(), threading.Barrier(3, timeout=60), set()

    def meet(block):
        names.add(threading.current_thread().name)
        if block.index < 3:
            together.wait()

    def worker():
        runner.run_here(Job.objects.get(pk=job.pk))
        connection.close()

    work.in_block = meet
    threads = [threading.Thread(target=worker) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(names) == 3
    assert sorted(work.computed) == list(range(10))
    assert_done_once(job)


def test_only_the_lost_block_is_redone(job, published):
    die_in_block(job, 2)
    runner.run(job.pk)
    queue.sweep()
    assert (published, work.totals) == ([], [])
    JobBlock.objects.update(heartbeat_at=long_ago())
    queue.sweep()
    assert published == [job.pk]
    runner.run(job.pk)
    assert work.computed == [0, 1, 2, 3, 4, 5, 2, 6, 7, 8, 9]
    assert_done_once(job)


def test_the_block_of_a_worker_known_to_be_dead_is_freed_at_once(job):
    die_in_block(job, 2)
    queue.release_worker("another:1", "Its worker ended.")
    assert JobBlock.objects.get(index=2).status == "running"
    queue.release_worker(JobBlock.objects.get(index=2).worker, "Its worker ended.")
    runner.run(job.pk)
    assert_done_once(job)


def test_a_worker_given_up_for_dead_cannot_store_its_block(job):
    die_in_block(job, 0)
    late = blocks.claim(job.pk)
    queue.release_blocks(JobBlock.objects.all(), "Silent.")
    blocks.work(late)
    assert not JobBlock.objects.filter(status="done").exists()


def test_a_job_queued_again_while_its_blocks_are_out_waits_for_them(job):
    die_in_block(job, 2)
    queue.release(Job.objects.all(), "Stopped.")
    runner.run(job.pk)
    assert work.merged == []
    queue.release_blocks(JobBlock.objects.all(), "Stopped.")
    runner.run(job.pk)
    assert_done_once(job)


def test_a_worker_lost_after_the_last_block_leaves_the_next_step_to_the_sweeper(job, published):
    die_in_block(job, 5)
    queue.release_blocks(JobBlock.objects.all(), "Silent.")
    blocks.work(blocks.claim(job.pk))
    Job.objects.update(published_at=long_ago())
    queue.sweep()
    assert published == [job.pk]
    runner.run(job.pk)
    assert_done_once(job)


def test_a_crash_between_rounds_keeps_the_finished_blocks(job):
    faults = [RuntimeError()]

    def fail_once():
        if faults:
            raise faults.pop()

    work.in_step = fail_once
    runner.run_here(job)
    assert work.computed == list(range(10))
    assert_done_once(job)


@pytest.mark.parametrize(
    ("fault", "status", "message", "tries"),
    [
        (RuntimeError(), "crashed", "Gave up on block 1 after 3 attempts", 3),
        (InputError("Part 7 has no life."), "failed", "Part 7 has no life.", 1),
    ],
)
def test_a_block_that_cannot_be_done_ends_the_job(job, fault, status, message, tries):
    def fail(block):
        if block.index == 1:
            raise fault

    work.in_block = fail
    runner.run_here(job)
    assert (job.status, work.computed, work.cleaned) == (status, [0] + [1] * tries, [job.subject_id])
    assert message in job.message
    assert not JobBlock.objects.exists()


def test_cancelling_ends_the_job_at_once_and_interrupts_its_blocks(job, monkeypatch):
    monkeypatch.setattr(blocks, "SECONDS_BETWEEN_REPORTS", 0)
    passed = []

    def cancel(block):
        if block.index == 1:
            queue.cancel(job)
        block.check()
        passed.append(block.index)

    work.in_block = cancel
    runner.run(job.pk)
    assert (job.status, work.computed, passed, work.cleaned) == ("cancelled", [0, 1], [0], [job.subject_id])
    assert not JobRound.objects.exists()


def test_a_worker_wakes_one_more_in_each_round(job, published):
    runner.run(job.pk, among_workers=True)
    assert published == [job.pk, job.pk]
    assert_done_once(job)


def test_a_long_job_gives_way_to_one_that_waits(job, submit, published, monkeypatch):
    monkeypatch.setattr(runner, "_SECONDS_A_TURN", -1)
    other = submit("Another")
    runner.run(job.pk, among_workers=True)
    assert (work.computed, published) == ([0], [job.pk])
    queue.cancel(other)
    tasks.run_job(job.pk)
    assert_done_once(job)


def test_the_job_page_counts_its_blocks(job, admin_client):
    die_in_block(job, 2)
    assert "Done: 2; Running: 1; Queued: 3" in admin_client.get(admin_url(Job, "change", job.pk)).text
