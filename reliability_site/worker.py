"""A Celery worker that lives only as long as the `reliability start` that made it."""

import os
import sys
import threading

from reliability_site.celery import app


def _exit_with_parent() -> None:
    # The parent holds the other end of standard input, and even a killed process closes it.
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    os.environ["CELERY_SKIP_CHECKS"] = "1"
    app.worker_main(
        [
            *("--quiet", "worker", "--pool=solo", "--loglevel=WARNING", f"--hostname=worker{os.getpid()}@%h"),
            *("--without-gossip", "--without-mingle", "--without-heartbeat"),
        ]
    )
