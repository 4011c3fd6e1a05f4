"""The background half of `reliability start`: workers, the embedded broker's upkeep, and the tick."""

import logging
import os
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing

from django.conf import settings
from django.db import close_old_connections

from reliability_core.i18n import translatable
from reliability_core.jobs import queue
from reliability_core.jobs.runner import worker_name
from reliability_site.celery import app

_SECONDS_A_TICK = 3

logger = logging.getLogger(__name__)


class Supervisor:
    def __init__(self, workers: int) -> None:
        self._count = workers
        self._workers: list[subprocess.Popen[bytes]] = []

    def start(self) -> None:
        if settings.BROKER_FILE:
            # Two first publishers would race to create the broker's tables.
            with app.connection_for_write() as broker:
                app.amqp.queues[app.conf.task_default_queue](broker.default_channel).declare()
        self._workers = [_spawn() for _ in range(self._count)]

    def run_until(self, stop: threading.Event) -> None:
        while True:
            try:
                self._replace_dead_workers()
                queue.tick()
                _forget_delivered_messages()
            except Exception:
                logger.exception("The sweeper failed and will try again")
            close_old_connections()
            if stop.wait(_SECONDS_A_TICK):
                return

    def stop(self) -> None:
        """Workers may be killed at any moment: a job's writes are all-or-nothing, and it runs again."""
        for worker in self._workers:
            worker.kill()
        for worker in self._workers:
            worker.wait()
            queue.release_worker(worker_name(worker.pid), translatable("The site was stopped."), on_purpose=True)

    def _replace_dead_workers(self) -> None:
        for index, worker in enumerate(self._workers):
            if worker.poll() is not None:
                logger.warning("A worker ended with status %s and is replaced", worker.returncode)
                self._workers[index] = _spawn()
                queue.release_worker(worker_name(worker.pid), translatable("Its worker ended."))


def _spawn() -> subprocess.Popen[bytes]:
    # Each worker gets one core's worth of threads, and its own session so that Ctrl-C reaches only us.
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
    command = [sys.executable, "-m", "reliability_site.worker"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, start_new_session=True)


def _forget_delivered_messages() -> None:
    """The embedded broker never deletes them itself."""
    if settings.BROKER_FILE:
        with closing(sqlite3.connect(settings.BROKER_FILE, timeout=20)) as broker, broker:
            if broker.execute("SELECT count(*) FROM kombu_message WHERE NOT visible").fetchone()[0] > 100:
                broker.execute("DELETE FROM kombu_message WHERE NOT visible")
