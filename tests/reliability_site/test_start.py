import json
import re
import shutil
import urllib.error
import urllib.request

import pytest

from tests.running_site import Api, RunningSite, reliability


def test_start_serves_runs_jobs_stops_whole_and_keeps_its_data(tmp_path, examples):
    folder = tmp_path / "data"
    assert reliability(folder, "import_failures", examples / "pumps.csv").returncode == 0
    with RunningSite(folder, "--workers", "1") as site:
        assert site.url.startswith("http://127.0.0.1:")
        assert len(site.password) >= 16
        token = re.search(r"token (\w+)", reliability(folder, "drf_create_token", "admin").stdout)[1]
        api = Api(site.url, token)
        assert b"rel-notice" in api.fetch("/static/reliability/pages.css")
        with pytest.raises(urllib.error.HTTPError) as missing:
            api.fetch("/no-such-page/")
        assert b"URLconf" not in missing.value.read(), "debug pages must be off"
        assert "Cannot listen" in reliability(folder, "start", "--port", site.url.rpartition(":")[2]).stderr

        plan = f"spares-plans/{api.post('spares-plans/', {'horizon': 365})['id']}/"
        assert api.ended(plan)["status"] == "done"
        workers = site.worker_ids()
    assert site.process.returncode == 0
    assert workers
    assert not set(workers) & set(site.living())
    assert "Traceback" not in site.output

    key = (folder / "secret_key").read_text()
    assert (folder / "secret_key").stat().st_mode & 0o077 == 0
    with RunningSite(folder, "--workers", "1") as again:
        assert again.password is None
        assert Api(again.url, token).get(plan)["result"]["parts"] == 1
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


def test_start_works_behind_a_tls_proxy_and_in_a_folder_with_an_odd_name(migrated_folder, tmp_path):
    folder = shutil.copytree(migrated_folder, tmp_path / "our data; 100%41 ?x=1")
    with RunningSite(folder, "--workers", "1", RELIABILITY_HTTPS="true") as site:
        request = urllib.request.Request(f"{site.url}/admin/login/", headers={"X-Forwarded-Proto": "https"})
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as page:
            assert (page.status, "Strict-Transport-Security" in page.headers) == (200, True)
    assert {path.name for path in tmp_path.iterdir()} == {folder.name, site.log.name}
    assert (folder / "broker.sqlite3").is_file()
