"""Real processes, killed and cut off. Each case must end in one right result or one clear failure."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.running_site import ROOT, Api, RunningSite, reliability, site_environment, succeeds, wait_for
from tests.services import free_port

GATED = {"DJANGO_SETTINGS_MODULE": "tests.faults.settings"}


@pytest.fixture(params=["embedded broker", "Redis"])
def environment(request):
    return GATED | ({"REDIS_URL": request.getfixturevalue("redis_server").url} if request.param == "Redis" else {})


def prepared(folder, examples, **environment):
    """A data folder with the pumps in it, and an administrator's token."""
    succeeds(folder, "import_failures", examples / "pumps.csv", **environment)
    token = "print(Token.objects.create(user=User.objects.create_superuser('admin')))"
    return succeeds(folder, "shell", "-c", token, **environment).split()[-1]


def held_worker(folder):
    wait_for((folder / "held").exists, "a job to reach the gate")
    worker = int((folder / "held").read_text())
    (folder / "held").unlink()
    return worker


def submit_plan(api):
    return f"spares-plans/{api.post('spares-plans/', {'horizon': 365})['id']}/"


def assert_one_result(api, plan, attempts):
    job = api.ended(plan)
    assert (job["status"], job["attempts"]) == ("done", attempts)
    assert api.get(f"plan-lines/?plan={api.get(plan)['id']}")["count"] == 1


def test_a_killed_worker_a_second_delivery_and_a_job_that_always_crashes(data_folder, examples, environment):
    folder = data_folder
    token = prepared(folder, examples, **environment)
    with RunningSite(folder, "--workers", "2", **environment) as site:
        api = Api(site.url, token)
        (folder / "hold").touch()
        plan = submit_plan(api)
        os.kill(held_worker(folder), signal.SIGKILL)
        held_worker(folder)
        publish = f"from reliability_core.jobs import queue; assert queue.publish({api.get(plan)['job']['id']})"
        assert reliability(folder, "shell", "-c", publish, **environment).returncode == 0
        (folder / "hold").unlink()
        assert_one_result(api, plan, attempts=2)

        (folder / "crash").touch()
        job = api.ended(submit_plan(api))
        assert (job["status"], job["attempts"], "Gave up" in job["message"]) == ("crashed", 3, True)
        (folder / "crash").unlink()
        assert_one_result(api, submit_plan(api), attempts=1)


def test_the_whole_site_killed_in_the_middle_of_an_import(data_folder, examples, environment):
    folder = data_folder
    token = prepared(folder, examples, **environment)
    log = "machine,part,date\n" + "X,Belt,2024-01-05\n" * 12_000
    with RunningSite(folder, "--workers", "1", **environment) as site:
        api = Api(site.url, token)
        (folder / "hold").touch()
        batch = api.upload("imports/", log)
        worker = held_worker(folder)
        api.post("failures/", {"machine": api.get("machines/?serial=T1")["results"][0]["id"], "meter": 4100})
        assert api.get("failures/")["count"] == 7
        site.process.kill()
        wait_for(lambda: worker not in RunningSite.living(), "the worker to follow its parent")
    (folder / "hold").unlink()
    with RunningSite(folder, "--workers", "1", **environment) as site:
        api = Api(site.url, token)
        assert api.ended(f"imports/{batch['id']}/")["status"] == "done"
        assert api.get("failures/")["count"] == 7 + 12_000


def test_redis_stopped_and_redis_flushed(data_folder, examples, redis_server):
    folder, environment = data_folder, GATED | {"REDIS_URL": redis_server.url}
    token = prepared(folder, examples, **environment)
    with RunningSite(folder, "--workers", "1", **environment) as site:
        api = Api(site.url, token)
        assert_one_result(api, submit_plan(api), attempts=1)
        redis_server.__exit__()
        plan = submit_plan(api)
        assert api.get(plan)["job"]["status"] == "queued"
        redis_server.__enter__()
        assert_one_result(api, plan, attempts=1)

        (folder / "hold").touch()
        plans = [submit_plan(api)]
        held_worker(folder)
        plans.append(submit_plan(api))
        redis_server.client.flushall()
        (folder / "hold").unlink()
        for plan in plans:
            assert_one_result(api, plan, attempts=1)


def test_a_server_of_gunicorn_workers_and_beat_with_no_shared_disk(tmp_path, examples, postgres, redis_server):
    environment = GATED | {
        "DATABASE_URL": postgres.url,
        "REDIS_URL": redis_server.url,
        "SECRET_KEY": "k" * 20 + "abcdefghij" * 4,
    }
    token, port = prepared(tmp_path / "setup", examples, **environment), free_port()
    with ExitStack() as running:

        def run(name, *command):
            (folder := tmp_path / name).mkdir()
            with (folder / "log").open("w") as log:
                process = subprocess.Popen(
                    [sys.executable, "-m", *command],
                    cwd=ROOT,
                    env=site_environment(folder, **environment),
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )
            running.callback(process.wait)
            running.callback(lambda: process.poll() is None and os.killpg(process.pid, signal.SIGKILL))
            return folder, process

        celery = ["celery", "-A", "reliability_site"]
        run("web", "gunicorn", "reliability_site.wsgi", "--bind", f"127.0.0.1:{port}", "--workers", "2")
        run("beat", *celery, "beat", "--schedule", str(tmp_path / "beat-state"))
        first, doomed = run("first", *celery, "worker", "--concurrency", "1")
        (first / "hold").touch()
        api = Api(f"http://127.0.0.1:{port}", token)
        wait_for(api.is_healthy, "gunicorn")
        plan = submit_plan(api)
        held_worker(first)
        os.killpg(doomed.pid, signal.SIGKILL)
        run("second", *celery, "worker", "--concurrency", "1")
        assert_one_result(api, plan, attempts=2)

        api.post("report-schedules/", {"name": "Daily", "horizon": 30, "every": "daily"})
        overdue = "from maintenance.models import *; ReportSchedule.objects.update(served_until='2020-01-01T00:00Z')"
        assert reliability(tmp_path / "setup", "shell", "-c", overdue, **environment).returncode == 0
        wait_for(lambda: api.get("reports/?mail=nobody")["count"], "beat to fire the report")
        assert api.get("reports/")["count"] == 1


def test_the_deployment_checks_are_clean(tmp_path):
    server = {"ALLOWED_HOSTS": "reliability.example.org", "SECRET_KEY": "k" * 20 + "abcdefghij" * 4}
    checked = reliability(tmp_path, "check", "--deploy", "--fail-level", "WARNING", **server)
    assert checked.returncode == 0, checked.stderr
