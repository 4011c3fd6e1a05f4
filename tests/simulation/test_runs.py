"""A run as a job."""

import threading

import pytest
from django.db import connection

from reliability_core.jobs import queue, runner
from reliability_core.models import Item
from reliability_core.models.jobs import Job, JobBlock
from reliability_core.services import results
from simulation.models import Curve, SimulationRun
from simulation.services import runs
from simulation.services.imports import import_document
from tests.simulation.machines import nested, simulate

TRIALS = 100_000


def started(model, **settings):
    run = SimulationRun.objects.create(model=model, **{"trials": TRIALS} | settings)
    return results.start(run, wake_worker=False)


def before_block(monkeypatch, act):
    compute = runs.run_block
    monkeypatch.setattr(runs, "run_block", lambda plan, index, check: (act(index), compute(plan, index, check))[1])


@pytest.fixture
def stored(db):
    return import_document(nested())


@pytest.mark.parametrize(("trials", "precision"), [(TRIALS, None), (None, 0.002)])
def test_a_job_gives_exactly_what_the_command_gives(stored, computed, trials, precision):
    run = computed(stored, trials=trials, precision=precision, seed=5, gamma=90)
    assert run.result == simulate(nested(), trials, 5, 90.0, precision)
    assert simulate(run.inputs["model"], trials, 5, 90.0, precision) == run.result


def test_two_workers_give_the_result_of_one(transactional_db, monkeypatch):
    run, together = started(import_document(nested())), threading.Barrier(2, timeout=60)
    before_block(monkeypatch, lambda index: index < 2 and together.wait())

    def worker():
        runner.run_here(Job.objects.get())
        connection.close()

    threads = [threading.Thread(target=worker) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    run.refresh_from_db()
    assert not together.broken
    assert run.result == simulate(nested(), TRIALS)


def test_a_lost_block_is_redone_and_changes_nothing(stored, monkeypatch, run_jobs):
    run, seen = started(stored), []

    def lose_once(index):
        seen.append(index)
        if seen == [0, 1]:
            queue.release_blocks(JobBlock.objects.all(), "Its worker stopped answering.")

    before_block(monkeypatch, lose_once)
    run_jobs()
    run.refresh_from_db()
    assert seen == [0, 1, 1, 2, 3, 4]
    assert run.result == simulate(nested(), TRIALS)


def test_a_run_shows_progress_and_can_be_cancelled(stored, monkeypatch, run_jobs):
    run = started(stored)
    before_block(monkeypatch, lambda index: index == 2 and queue.cancel(run.job))
    run_jobs()
    assert (run.job.status, run.job.progress) == ("cancelled", pytest.approx(0.4))
    assert SimulationRun.objects.get().computed_at is None


def test_an_edit_during_a_run_does_not_reach_it_but_marks_it_out_of_date(stored, monkeypatch, run_jobs):
    run, frame = started(stored), stored.elements.get(item__name="Frame")
    frame.mean = 5
    before_block(monkeypatch, lambda index: frame.save())
    run_jobs()
    run.refresh_from_db()
    assert run.result == simulate(nested(), TRIALS)
    assert run.changed_sources() == ["parts and assemblies"]


def test_every_kind_of_input_is_watched(stored, computed):
    run = computed(stored)
    assert run.changed_sources() == []
    rows = [stored, stored.machine_model, Item.objects.first(), Curve.objects.first()]
    rows += [related.first() for related in (stored.conditions, stored.batches, stored.elements, stored.limit_states)]
    for count, row in enumerate(rows, start=1):
        row.save()
        assert len(run.changed_sources()) == count


def test_a_model_broken_after_it_was_queued_fails_with_its_fault(stored, run_jobs):
    run = started(stored)
    stored.conditions.update(share=0.2)
    run_jobs()
    run.job.refresh_from_db()
    assert (run.job.status, run.job.message[:33]) == ("failed", "Conditions: The shares sum to 0.4")
