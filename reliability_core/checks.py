"""System checks that tell a host project what its set-up lacks."""

import sqlite3
from collections.abc import Iterator
from typing import Any

from celery import current_app
from django.apps import apps
from django.conf import settings
from django.core import checks
from django.urls import NoReverseMatch, reverse

from reliability_core.conf import DEFAULTS

TICK_TASK = "reliability.tick"
_NEEDED_APPS = (
    *("django.contrib.admin", "django.contrib.staticfiles", "drf_spectacular", "drf_spectacular_sidecar"),
    *("rest_framework", "rest_framework.authtoken", "simple_history"),
)
_NEED_MAINTENANCE = ("fmea", "allocation", "simulation")


def check_host(**kwargs: Any) -> list[checks.CheckMessage]:
    return list(_missing_apps()) or [*_missing_urls(), *_missing_tick(), *_doubtful_settings(), *_unfit_sqlite()]


def _missing_apps() -> Iterator[checks.CheckMessage]:
    needed = [*_NEEDED_APPS, *(["maintenance"] if any(map(apps.is_installed, _NEED_MAINTENANCE)) else [])]
    for name in needed:
        if not apps.is_installed(name):
            yield checks.Error(f"django-reliability needs '{name}' in INSTALLED_APPS.", id="reliability.E001")


def _missing_urls() -> Iterator[checks.CheckMessage]:
    for name, line in (("admin:index", "admin.site.urls"), ("reliability:home", 'include("reliability_core.urls")')):
        try:
            reverse(name)
        except NoReverseMatch:
            yield checks.Error(f"django-reliability needs a path to {line} in the URLs.", id="reliability.E002")


def _missing_tick() -> Iterator[checks.CheckMessage]:
    entries = (current_app.conf.beat_schedule or {}).values()
    if not any(entry.get("task") == TICK_TASK for entry in entries):
        yield checks.Warning(
            "Celery beat has no entry for the tick, so lost jobs are not recovered and no scheduled report fires.",
            hint=f'Add {{"task": "{TICK_TASK}", "schedule": 15}} to beat_schedule, and import your Celery app when '
            "Django starts. If beat keeps its entries in the database, silence this check.",
            id="reliability.W001",
        )


def _doubtful_settings() -> Iterator[checks.CheckMessage]:
    if not settings.USE_TZ:
        yield checks.Error("django-reliability needs USE_TZ = True.", id="reliability.E003")
    for name in sorted(set(getattr(settings, "RELIABILITY", {})) - set(DEFAULTS)):
        yield checks.Warning(
            f"RELIABILITY has no setting '{name}'.", f"It has {', '.join(DEFAULTS)}.", id="reliability.W002"
        )


def _unfit_sqlite() -> Iterator[checks.CheckMessage]:
    database = settings.DATABASES["default"]
    if "sqlite" not in str(database["ENGINE"]):
        return
    options: Any = database.get("OPTIONS", {})
    if options.get("transaction_mode") != "IMMEDIATE":
        yield checks.Warning(
            "On SQLite, workers and the web server will meet 'database is locked'.",
            hint='Give the database the OPTIONS {"transaction_mode": "IMMEDIATE", "timeout": 20}.',
            id="reliability.W003",
        )
    # An older one cannot give the ids of rows that were inserted together.
    if sqlite3.sqlite_version_info < (3, 35):
        yield checks.Warning(
            f"This Python has SQLite {sqlite3.sqlite_version}, and imports need 3.35 or later.",
            hint="Use a Python with a newer SQLite, or PostgreSQL.",
            id="reliability.W004",
        )
