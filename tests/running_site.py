"""`reliability start` as a real process on a free port of this computer."""

import json
import os
import re
import signal
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

ROOT = Path(__file__).parent.parent
# Each file command, with a file of examples/ and its flags.
EXAMPLES = {
    "fit_life": ["lives.csv"],
    "compare_lives": ["suppliers.csv", "--by", "Supplier"],
    "screen_fleet": ["pumps.csv", "--change", "2025-01-01"],
    "plan_spares": ["pumps.csv", "--horizon", "2000"],
    "backtest_spares": ["pumps.csv", "--horizon", "500"],
    "plan_stock": ["storeroom.csv"],
    "replay_stock": ["storeroom.csv", "--issues", str(ROOT / "examples/issues.csv"), "--from", "2024-01-01"],
    "code_log": ["work-orders.csv"],
    "score_fmea": ["panel.csv"],
    "allocate": ["harvester.csv", "--target", "0.8"],
    "simulate": ["tractor.json", "--trials", "1000", "--seed", "1"],
}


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


def succeeds(*arguments, **environment):
    done = reliability(*arguments, **environment)
    assert done.returncode == 0, done.stderr
    return done.stdout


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

    @staticmethod
    def living():
        """Each running process's id, to its parent's."""
        listing = subprocess.run(["ps", "-A", "-o", "pid=,ppid=,stat="], capture_output=True, text=True, check=True)
        rows = map(str.split, listing.stdout.splitlines())
        return {int(pid): int(parent) for pid, parent, state in rows if not state.startswith("Z")}

    def worker_ids(self):
        return [pid for pid, parent in self.living().items() if parent == self.process.pid]


class Api:
    """A client of a site that a test has started."""

    def __init__(self, url, token):
        self.url, self.token = url, token

    def fetch(self, path, body=None, media_type="application/json"):
        headers = {"Authorization": f"Token {self.token}", "Content-Type": media_type}
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(urllib.request.Request(self.url + path, body, headers), timeout=120) as response:
            return response.read()

    def get(self, path):
        return json.loads(self.fetch(f"/api/v1/{path}"))

    def post(self, path, values):
        return json.loads(self.fetch(f"/api/v1/{path}", json.dumps(values).encode()))

    def upload(self, path, text):
        body = f'--cut\r\nContent-Disposition: form-data; name="file"; filename="log.csv"\r\n\r\n{text}\r\n--cut--\r\n'
        return json.loads(self.fetch(f"/api/v1/{path}", body.encode(), "multipart/form-data; boundary=cut"))

    def ended(self, path):
        """The job of the row at `path`, once it is over."""
        wait_for(lambda: self.get(path)["job"]["status"] not in ("queued", "running"), f"the job of {path}", 240)
        return self.get(path)["job"]

    def is_healthy(self):
        try:
            return json.loads(self.fetch("/health/"))["database"] == "ok"
        except OSError:
            return False
