"""`reliability start` as a real process on a free port of this computer."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parent.parent


def site_environment(folder, **more):
    inherited = {
        k: v
        for k, v in os.environ.items()
        if k not in ("DJANGO_SETTINGS_MODULE", "DATABASE_URL", "REDIS_URL", "EMAIL_URL")
    }
    return {**inherited, "RELIABILITY_DATA_DIR": str(folder), **more}


def reliability(folder, *arguments, **environment):
    """Run one command to its end, as a user would."""
    command = [sys.executable, ROOT / "manage.py", *map(str, arguments)]
    return subprocess.run(
        command, env=site_environment(folder, **environment), capture_output=True, text=True, timeout=300, check=False
    )


def wait_for(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.1)
    return found


class RunningSite:
    def __init__(self, folder, *flags, **environment):
        self.folder, self.flags, self.environment = Path(folder), flags, environment
        self.log = self.folder.with_suffix(".log")

    def __enter__(self):
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, ROOT / "manage.py", "start", "--port", "0", *self.flags],
                env=site_environment(self.folder, **self.environment),
                stdout=log,
                stderr=subprocess.STDOUT,
            )
        try:
            wait_for(lambda: "Running at" in self.output or self.process.poll() is not None, "the site to start", 300)
            assert self.process.poll() is None, self.output
        except BaseException:
            self.process.kill()
            raise
        self.url = re.search(r"Running at (\S+)/", self.output)[1]
        shown = re.search(r"Password: (\S+)", self.output)
        self.password = shown and shown[1]
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGINT)
        try:
            self.process.wait(60)
        finally:
            self.process.kill()

    @property
    def output(self):
        return self.log.read_text()

    def worker_ids(self):
        listing = subprocess.run(["ps", "-A", "-o", "pid=,ppid="], capture_output=True, text=True, check=True).stdout
        pairs = (map(int, line.split()) for line in listing.splitlines())
        return [pid for pid, parent in pairs if parent == self.process.pid]
