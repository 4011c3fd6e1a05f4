"""A whole run on this computer's cores, for scripts and the command line."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import ExitStack
from multiprocessing.connection import wait

from simulation.methods.runs import RunPlan, run_block
from simulation.methods.tally import Tally

# A forked process starts at once; elsewhere it must import numpy and scipy anew, which only a long run repays.
_START_METHOD, _MIN_DRAWS_TO_SHARE = ("fork", 2 * 10**6) if sys.platform == "linux" else ("spawn", 10**8)

_worker_plan: RunPlan


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_plan(
    plan: RunPlan, workers: int = 1, report: Callable[[int, int], None] = lambda done, expected: None
) -> Tally:
    """Draw the trials. `outcome_of` turns the returned tally into figures.

    Args:
        plan: From `make_plan`.
        workers: The number of processes. The tally does not depend on it.
        report: Called after each block with the trials done and the trials expected.
    """
    tally, done = plan.empty_tally(), 0
    pool = None
    with ExitStack() as stack:
        while blocks := plan.next_blocks(done, tally):
            expected = max(plan.expected_trials(tally), plan.trials_before(blocks.stop))
            if not pool and workers > 1 and expected * plan.machine.part_count >= _MIN_DRAWS_TO_SHARE:
                pool = ProcessPoolExecutor(workers, multiprocessing.get_context(_START_METHOD), _start_worker, (plan,))
                stack.callback(pool.shutdown, cancel_futures=True)
            for block in _shared(pool, blocks, workers) if pool else (run_block(plan, index) for index in blocks):
                tally.absorb(block)
                report(tally.trials, expected)
            done = blocks.stop
    return tally


def _shared(pool: ProcessPoolExecutor, blocks: range, workers: int) -> Iterator[Tally]:
    """In order, and only a few ahead, so that finished blocks do not pile up in memory."""
    pending: deque[Future[Tally]] = deque()
    for index in blocks:
        pending.append(pool.submit(_run_in_worker, index))
        if len(pending) > 2 * workers:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def _start_worker(plan: RunPlan) -> None:
    global _worker_plan
    _worker_plan = plan
    # Ctrl-C is the parent's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        wait([parent.sentinel])
        os._exit(1)


def _run_in_worker(index: int) -> Tally:
    return run_block(_worker_plan, index)
