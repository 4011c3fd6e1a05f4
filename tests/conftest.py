import io
import json
import os
import shutil
import zipfile
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.contrib.auth.models import Permission, User
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.db import connection, transaction
from django.db.models.signals import post_migrate
from django.dispatch import receiver
from django.utils import translation
from filelock import FileLock
from rest_framework.test import APIClient

from maintenance.models import ConsequenceCategory
from reliability_core.jobs import runner
from reliability_core.models import Job
from reliability_site import backups
from tests.running_site import RunningSite, succeeds
from tests.services import Postgres, Redis, postgres_folder

ROOT = Path(__file__).parent.parent
APPS = ("reliability_core", "maintenance", "fmea", "allocation", "simulation")


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"


@pytest.fixture(scope="session")
def reference_data():
    """Other people's data sets, which are not ours to ship."""
    folder = Path(os.environ.get("RELIABILITY_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("The reference data sets are absent; RELIABILITY_REFERENCE_DATA names their folder.")
    return folder


@pytest.fixture
def write(tmp_path):
    """Make a file from text or bytes and return its path."""

    def make(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return make


@pytest.fixture
def command():
    """Run a command with --json and return what it printed. Bad input raises CommandError."""

    def run(name, *arguments):
        output = io.StringIO()
        call_command(name, *map(str, arguments), "--json", stdout=output, stderr=io.StringIO())
        return json.loads(output.getvalue(), parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))

    return run


@pytest.fixture
def user_with(db):
    """Make a staff user who holds exactly these permissions, given by codename."""

    def make(*codenames, name=None):
        user = User.objects.create_user(name or f"user{User.objects.count()}", password="password", is_staff=True)
        permissions = list(Permission.objects.filter(codename__in=codenames))
        assert {permission.codename for permission in permissions} == set(codenames)
        user.user_permissions.set(permissions)
        return user

    return make


@pytest.fixture(autouse=True)
def english_afterwards():
    """A request leaves its language active."""
    yield
    translation.deactivate()


@pytest.fixture
def russian(admin_client):
    admin_client.defaults["HTTP_ACCEPT_LANGUAGE"] = "ru"
    return admin_client


@pytest.fixture
def api(admin_user):
    client = APIClient()
    client.force_authenticate(admin_user)
    return client


@pytest.fixture
def run_jobs(db):
    """Be the worker: a test's transaction never commits, so nothing is published."""

    def run():
        while job := Job.objects.filter(status=Job.Status.QUEUED).order_by("id").first():
            runner.run(job.pk)

    return run


@receiver(post_migrate)
def default_rows_after_a_flush(sender, **_):
    """A test that really commits ends by emptying every table, and the next may be of any kind."""
    if sender.label == "maintenance" and not ConsequenceCategory.objects.exists():
        defaults = import_module("maintenance.migrations.0002_default_categories")
        defaults.add_defaults(apps, SimpleNamespace(connection=connection))


@pytest.fixture(scope="session")
def built_once(tmp_path_factory):
    """Get a folder that is built by the first test process to ask for it, and shared with the others."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if os.environ.get("PYTEST_XDIST_WORKER") else own

    def get(name, build):
        with FileLock(shared / f"{name}.lock"):
            if not (shared / name).exists():
                build(draft := tmp_path_factory.mktemp(name) / "data")
                draft.rename(shared / name)
        return shared / name

    return get


@pytest.fixture(scope="session")
def migrated_folder(built_once):
    return built_once("migrated", lambda folder: succeeds(folder, "migrate"))


@pytest.fixture(scope="session")
def django_db_keepdb(request, django_db_modify_db_settings):
    """On SQLite each test process starts from a copy of the migrated database, since migrating is slow."""
    if connection.vendor != "sqlite":
        return request.config.getvalue("reuse_db")
    if not (own := Path(connection.settings_dict["TEST"]["NAME"])).exists():
        shutil.copy(request.getfixturevalue("migrated_folder") / "reliability.sqlite3", own)
    return True


@pytest.fixture
def data_folder(migrated_folder, tmp_path):
    """A site's data folder, with tables and no data."""
    return shutil.copytree(migrated_folder, tmp_path / "data")


@pytest.fixture(scope="session")
def demo_folder(built_once, migrated_folder):
    """The one place where the demo is computed. It has no administrator, so a site started on a copy makes one."""

    def build(folder):
        with RunningSite(shutil.copytree(migrated_folder, folder), "--demo", "--workers", "1"):
            pass
        succeeds(folder, "shell", "-c", "User.objects.filter(is_superuser=True).delete()")
        succeeds(folder, "backup", folder / "demo.zip")

    return built_once("demo", build)


@pytest.fixture(scope="module")
def demo(demo_folder, django_db_setup, django_db_blocker):
    """The demo's rows in the test database, for a module whose tests do not commit."""
    with django_db_blocker.unblock(), transaction.atomic(), zipfile.ZipFile(demo_folder / "demo.zip") as archive:
        tables = [model for model in apps.get_models(include_auto_created=True) if not model._meta.proxy]
        backups.replace_rows(archive, tables, json.loads(archive.read("manifest.json")))
        ContentType.objects.clear_cache()
        yield
        transaction.set_rollback(True)
    ContentType.objects.clear_cache()


def need(found, what):
    if not found:
        assert not os.environ.get("CI"), f"CI must install {what}"
        pytest.skip(f"{what} is not installed, so this test cannot run.")
    return found


@pytest.fixture
def postgres():
    need(postgres_folder(), "PostgreSQL")
    with Postgres() as server:
        yield server


@pytest.fixture
def redis_server():
    need(shutil.which("redis-server"), "Redis")
    with Redis() as server:
        yield server


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        fixtures = set(item.fixturenames)
        if fixtures & {"db", "transactional_db", "demo", "django_db_setup"} or item.get_closest_marker("django_db"):
            item.add_marker("database")
        elif item.path.parent.name in APPS and not fixtures & {"built_once", "postgres", "redis_server"}:
            item.add_marker("quick")
