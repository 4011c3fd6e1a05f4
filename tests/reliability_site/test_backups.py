import json
import shutil
import sqlite3
import threading
import zipfile

import pytest

from tests.running_site import Api, RunningSite, reliability, succeeds


def tables(path):
    with zipfile.ZipFile(path) as archive:
        return {
            name: [json.loads(line) for line in archive.read(name).splitlines()]
            for name in archive.namelist()
            if name != "manifest.json"
        }


@pytest.fixture(scope="module")
def demo_backup(tmp_path_factory, demo_folder):
    """Taken from the running demo while a client keeps writing."""
    folder = shutil.copytree(demo_folder, tmp_path_factory.mktemp("laptop") / "data")
    with RunningSite(folder, "--demo", "--workers", "1") as site:
        api, stop = Api(site.url, succeeds(folder, "drf_create_token", "admin").split()[2]), threading.Event()

        def keep_writing():
            for number in range(100_000):
                api.post("parts/", {"number": f"new {number}", "cost": "0.10"})
                if stop.wait(0.02):
                    return

        writer = threading.Thread(target=keep_writing)
        writer.start()
        succeeds(folder, "backup", path := folder.with_name("demo.zip"))
        still_writing = writer.is_alive()
        stop.set()
        writer.join()
    assert still_writing
    return path


def test_a_backup_is_of_one_moment(demo_backup):
    rows = tables(demo_backup)
    parts, in_history = (
        {row[0] for row in rows[f"reliability_core_{name}.jsonl"]} for name in ("part", "historicalpart")
    )
    assert (parts, len(parts) > 40) == (in_history, True)
    assert demo_backup.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("target", ["SQLite", "PostgreSQL"])
def test_everything_comes_back_and_the_site_goes_on(demo_backup, tmp_path, examples, request, target):
    environment = {"DATABASE_URL": request.getfixturevalue("postgres").url} if target == "PostgreSQL" else {}
    succeeds(tmp_path, "restore", demo_backup, **environment)
    succeeds(tmp_path, "backup", tmp_path / "again.zip", **environment)
    assert tables(tmp_path / "again.zip") == tables(demo_backup)
    succeeds(tmp_path, "import_failures", examples / "pumps.csv", **environment)
    report = "from maintenance.models import *; print(bytes(ScheduledReport.objects.get().pdf)[:4])"
    assert "%PDF" in succeeds(tmp_path, "shell", "-c", report, **environment)

    assert "--replace" in reliability(tmp_path, "restore", demo_backup, **environment).stderr
    succeeds(tmp_path, "restore", demo_backup, "--replace", **environment)
    [kept] = (tmp_path / "backups").iterdir()
    assert len(tables(kept)["maintenance_machine.jsonl"]) == 63
    count = "from maintenance.models import *; print('machines', Machine.objects.count())"
    assert "machines 60" in succeeds(tmp_path, "shell", "-c", count, **environment)


def test_start_backs_up_before_it_migrates_and_that_backup_still_restores(tmp_path):
    folder = tmp_path / "data"
    succeeds(folder, "migrate", "maintenance", "0002")
    with sqlite3.connect(folder / "reliability.sqlite3") as database:
        database.execute(
            "INSERT INTO maintenance_ageingprocess (name, description, modified_at) VALUES ('rust', '', '2025-01-01')"
        )
    with RunningSite(folder, "--workers", "1") as site:
        [kept] = (folder / "backups").iterdir()
        assert str(kept) in site.output
    assert "maintenance_backtest.jsonl" not in tables(kept)
    succeeds(folder, "restore", kept, "--replace")
    shown = "from maintenance.models import *; print(*AgeingProcess.objects.values_list('name', 'allowed_gamma'))"
    assert "('rust', 90.0)" in succeeds(folder, "shell", "-c", shown)


def test_a_damaged_or_later_backup_is_refused(demo_backup, tmp_path):
    (tmp_path / "cut.zip").write_bytes(demo_backup.read_bytes()[:-500])
    assert "damaged" in reliability(tmp_path, "restore", tmp_path / "cut.zip").stderr
    with zipfile.ZipFile(tmp_path / "later.zip", "w") as archive:
        archive.writestr(
            "manifest.json", json.dumps({"format": 1, "version": "9", "migrations": [["maintenance", "9999_x"]]})
        )
    assert "later version (9)" in reliability(tmp_path, "restore", tmp_path / "later.zip").stderr


def test_what_only_sqlite_accepts_restores_to_postgresql(data_folder, tmp_path, postgres):
    with sqlite3.connect(data_folder / "reliability.sqlite3") as database:
        row = ("x" * 300, "a\0b \\u0000", "2025-01-01")
        database.execute(
            "INSERT INTO reliability_core_failuremode (name, description, modified_at) VALUES (?,?,?)", row
        )
        database.execute(
            "INSERT INTO axes_accessattempt (user_agent, http_accept, path_info, attempt_time, get_data, post_data, "
            "failures_since_start) VALUES ('', '', '', '2025-01-01', '', '', ?)",
            [2**40],
        )
    succeeds(data_folder, "backup", tmp_path / "odd.zip")
    succeeds(tmp_path / "server", "restore", tmp_path / "odd.zip", DATABASE_URL=postgres.url)
    succeeds(tmp_path / "server", "backup", tmp_path / "again.zip", DATABASE_URL=postgres.url)
    restored = tables(tmp_path / "again.zip")
    assert {"x" * 300, "a␀b \\u0000"} <= set(restored["reliability_core_failuremode.jsonl"][0])
    assert 2**40 in restored["axes_accessattempt.jsonl"][0]
