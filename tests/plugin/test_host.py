import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.plugin.host_project import FILES
from tests.running_site import ROOT

OPTIONAL = {"fmea", "allocation", "simulation"}


@pytest.fixture(scope="module")
def host(tmp_path_factory, examples):
    """Runs manage.py in a new project outside the checkout, with our built wheel installed."""
    folder = tmp_path_factory.mktemp("host")
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "--no-build-isolation", "--no-index", "-w", folder, ROOT], check=True)
    subprocess.run(
        [*pip, "install", "--no-deps", "--no-index", "--target", folder / "lib", *folder.glob("*.whl")], check=True
    )
    for name, text in FILES.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    shutil.copy(examples / "pumps.csv", folder)

    def manage(*arguments, without=""):
        environment = {**os.environ, "PYTHONPATH": str(folder / "lib"), "WITHOUT": without, "DATABASE": f"{without}.db"}
        command = [sys.executable, "manage.py", *arguments]
        return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)

    manage("makemigrations", "staff")
    made = manage("makemigrations", "claims")
    assert made.returncode == 0, made.stderr
    return manage


@pytest.mark.parametrize("without", ["", "fmea", "allocation", "simulation"])
def test_a_host_goes_from_an_import_to_a_plan(host, command, examples, without):
    migrated = host("migrate", without=without)
    assert (migrated.returncode, migrated.stderr) == (0, "")
    journey = host("shell", "--no-imports", "-c", "exec(open('journey.py').read(), {})", without=without)
    assert journey.returncode == 0, journey.stderr
    seen = json.loads(journey.stdout)
    assert not seen.pop("code").startswith(str(ROOT))
    assert seen == {
        "stranger": 401,
        "limited": [1, 403],
        "stock": [command("plan_spares", examples / "pumps.csv", "--horizon", 1000)["parts"][0]["stock"]],
        "broken": [],
        "apps": sorted({"maintenance", "reliability_core", *OPTIONAL} - {without}),
        "site_imported": False,
    }


def test_an_undo_keeps_a_record_that_the_hosts_model_refers_to(host):
    host("migrate")
    undone = host("shell", "--no-imports", "-c", "exec(open('undo.py').read(), {})")
    assert undone.returncode == 0, undone.stderr
    assert json.loads(undone.stdout) == {"months": [2, 3], "claims": 1, "said": {"removed": 1, "referred_to": 1}}


def test_a_host_needs_no_migration_of_ours(host):
    assert host("makemigrations", "--check", "--dry-run").returncode == 0


@pytest.mark.parametrize(
    ("without", "message"),
    [
        ("beat", "beat has no entry for the tick"),
        ("urls", 'include("reliability_core.urls")'),
        ("drf_spectacular_sidecar", "needs 'drf_spectacular_sidecar' in INSTALLED_APPS"),
        ("rest_framework.authtoken", "needs 'rest_framework.authtoken' in INSTALLED_APPS"),
    ],
)
def test_system_checks_say_what_is_missing(host, without, message):
    assert message in host("check", without=without).stderr


def test_the_methods_work_with_django_absent(examples):
    script = f"""
import sys
sys.modules["django"] = None
from maintenance.methods.history import observe
from maintenance.methods.spares import PlanSettings, plan_spares
from maintenance.readers.failure_log import read_failure_log
from maintenance.readers.fleet import fleet_log
from reliability_core.tables import Source

log = read_failure_log(Source.from_path({str(examples / "pumps.csv")!r}))
print(plan_spares(observe(fleet_log(log)), PlanSettings(1000)).parts[0].positions)
"""
    assert (
        subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True).stdout
        == "3\n"
    )
