import json
import os
import re
import signal
import urllib.error
import urllib.request

import pytest

from tests.running_site import RunningSite, reliability, wait_for


def call(site, token, path, data=None):
    headers = {"Authorization": f"Token {token}", "Content-Type": "application/json"}
    request = urllib.request.Request(f"{site.url}{path}", data and json.dumps(data).encode(), headers)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as response:
        return json.load(response) if path.startswith("/api") else response.read()


def alive(process_id):
    try:
        os.kill(process_id, 0)
    except ProcessLookupError:
        return False
    return True


def test_start_serves_runs_jobs_stops_whole_and_keeps_its_data(tmp_path, examples):
    folder = tmp_path / "data"
    assert reliability(folder, "import_failures", examples / "pumps.csv").returncode == 0
    with RunningSite(folder, "--workers", "1") as site:
        assert site.url.startswith("http://127.0.0.1:")
        assert len(site.password) >= 16
        token = re.search(r"token (\w+)", reliability(folder, "drf_create_token", "admin").stdout)[1]
        assert b"rel-notice" in call(site, token, "/static/reliability/pages.css")
        with pytest.raises(urllib.error.HTTPError) as missing:
            call(site, token, "/no-such-page/")
        assert b"URLconf" not in missing.value.read(), "debug pages must be off"
        assert "Cannot listen" in reliability(folder, "start", "--port", site.url.rpartition(":")[2]).stderr

        [killed] = site.worker_ids()
        os.kill(killed, signal.SIGKILL)
        plan = f"/api/v1/spares-plans/{call(site, token, '/api/v1/spares-plans/', {'horizon': 365})['id']}/"
        wait_for(lambda: call(site, token, plan)["job"]["status"] == "done", "a new worker to run the plan")
        workers = site.worker_ids()
    assert site.process.returncode == 0
    assert workers
    assert not any(map(alive, workers))
    assert "Traceback" not in site.output

    key = (folder / "secret_key").read_text()
    assert (folder / "secret_key").stat().st_mode & 0o077 == 0
    with RunningSite(folder, "--workers", "1") as again:
        assert again.password is None
        assert call(again, token, plan)["result"]["parts"] == 1
        assert (folder / "secret_key").read_text() == key


def test_file_commands_store_nothing_and_fail_without_a_traceback(tmp_path, examples):
    folder = tmp_path / "data"
    planned = reliability(folder, "plan_spares", examples / "pumps.csv", "--horizon", 1000, "--json")
    assert json.loads(planned.stdout)["parts"][0]["positions"] == 3
    failed = reliability(folder, "fit_life", tmp_path / "absent.csv")
    assert (failed.returncode, failed.stdout) == (1, "")
    assert failed.stderr.strip().endswith("absent.csv: No such file or directory.")
    assert "plan_spares" in reliability(folder).stdout
    assert not folder.exists()
