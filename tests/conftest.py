import io
import json
import os
import shutil
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.contrib.auth.models import Permission, User
from django.core.management import call_command
from django.db import connection, transaction
from django.utils import translation
from rest_framework.test import APIClient

from reliability_core.jobs import runner
from reliability_core.models import Job
from reliability_site import demo as demo_story
from tests.services import Postgres, Redis, postgres_folder

ROOT = Path(__file__).parent.parent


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


@pytest.fixture
def committing_db(transactional_db):
    """A database that really commits, with the default rows that an earlier such test flushed."""
    defaults = import_module("maintenance.migrations.0002_default_categories")
    defaults.add_defaults(apps, SimpleNamespace(connection=connection))


@pytest.fixture(scope="module")
def demo(django_db_setup, django_db_blocker):
    """The whole demo, loaded once for a module. Its tests must not commit."""
    with django_db_blocker.unblock(), transaction.atomic():
        demo_story.load(lambda text: None)
        yield
        transaction.set_rollback(True)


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
        if {"db", "transactional_db", "demo", "django_db_setup"} & set(item.fixturenames) or item.get_closest_marker(
            "django_db"
        ):
            item.add_marker("database")
