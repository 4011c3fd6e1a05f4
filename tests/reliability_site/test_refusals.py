"""Requests that cannot be served get a reason, never a server error."""

import datetime
import io
import shutil
import sqlite3
from types import SimpleNamespace

import openpyxl
import pytest
from django.db import OperationalError, connection
from django.test import Client

from reliability_core.checks import check_host
from reliability_core.links import admin_url
from reliability_core.models import FailureMode, Part
from reliability_core.reports import Axis, Chart, Report, Series
from reliability_core.reports.pdf import report_pdf
from reliability_core.tables.writing import table_xlsx
from simulation.services.imports import import_document
from tests.simulation.machines import example

pytestmark = pytest.mark.django_db
FAILURES = "/admin/maintenance/failurerecord/"


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ('{"machine": 1e400}', "too large"),
        ('{"description": "\\ud800"}', "surrogate"),
        ('{"\\udfff": 1}', "surrogate"),
        ("[" * 300 + "]" * 300, "nested"),
        ("[" * 100_000, "nested"),
    ],
    ids=range(5),
)
def test_json_that_cannot_be_stored(api, body, said):
    answer = api.post("/api/v1/failures/", body, content_type="application/json")
    assert (answer.status_code, said in answer.text) == (400, True)


@pytest.mark.parametrize(
    ("address", "status"),
    [
        (f"{FAILURES}abc/history/", 404),
        (f"{FAILURES}1/history/abc/", 404),
        (f"{FAILURES}?date__year=99999999999", 302),
        (f"{FAILURES}?kind__exact=%00", 400),
        (f"{FAILURES}?q={'a+' * 1100}", 400),
        (f"/admin/auth/user/?q={'a+' * 1100}", 400),
        (f"/api/v1/failures/?search={'a,' * 200}", 400),
    ],
    ids=range(7),
)
def test_addresses_that_name_nothing(admin_client, address, status):
    assert admin_client.get(address).status_code == status


def test_a_hosts_admin_refuses_a_long_search_without_the_sites_middleware(admin_client, settings):
    settings.MIDDLEWARE = [name for name in settings.MIDDLEWARE if not name.startswith("reliability_site")]
    suggestions = "/admin/autocomplete/?app_label=maintenance&model_name=failurerecord&field_name=machine&term="
    for address in (f"{admin_url(Part)}?q=", f"{admin_url(Part, 'export', 'csv')}?q=", suggestions):
        assert [admin_client.get(address + "a+" * words).status_code for words in (20, 1100)] == [200, 400]


def test_a_sqlite_that_is_too_old_to_import_is_named(monkeypatch):
    def warned(version):
        monkeypatch.setattr(sqlite3, "sqlite_version_info", version)
        return "reliability.W004" in {message.id for message in check_host()}

    assert (warned((3, 34, 1)), warned((3, 35, 0))) == (connection.vendor == "sqlite", False)


def test_a_viewer_reads_a_version_of_a_limit_state(user_with):
    state, client = import_document(example("gearbox")).limit_states.first(), Client()
    client.force_login(user_with("view_limitstate"))
    address = admin_url(type(state), "history", state.pk)
    assert [client.get(page).status_code for page in (address, f"{address}{state.history.get().pk}/")] == [200, 200]


@pytest.mark.parametrize(
    ("error", "said"), [("database is locked", "busy"), ("database or disk is full", "disk is full")]
)
def test_an_outage_is_named(admin_client, monkeypatch, error, said):
    def fail(*args, **kwargs):
        raise OperationalError(error)

    monkeypatch.setattr(FailureMode, "save", fail)
    for address in ("/api/v1/failure-modes/", admin_url(FailureMode, "add")):
        answer = admin_client.post(address, {"name": "Leaks"})
        assert (answer.status_code, said in answer.text) == (503, True)


def test_health_notices_a_full_disk(client, monkeypatch, settings):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=4096))
    on_our_disk = "sqlite" in settings.DATABASES["default"]["ENGINE"]
    assert client.get("/health/").status_code == (503 if on_our_disk else 200)


def test_behind_a_proxy_one_persons_lockout_spares_the_others(admin_user, settings):
    def log_in(password, forwarded):
        sent = {"username": admin_user.username, "password": password}
        return Client().post("/admin/login/", sent, headers={"X-Forwarded-For": forwarded}).status_code

    settings.PROXIES = 1
    for attempt in range(5):
        log_in("wrong", f"192.0.2.{attempt}, 198.51.100.1")
    assert (log_in("password", "198.51.100.1"), log_in("password", "198.51.100.2")) == (429, 302)


def test_search_ignores_case_in_any_alphabet(api):
    Part.objects.bulk_create([Part(number="1", name="Насос (левый)"), Part(number="2", name="Вал")])
    for words in ("насос", "(ЛЕВЫЙ"):
        assert [part["number"] for part in api.get("/api/v1/parts/", {"search": words}).json()["results"]] == ["1"]


def test_a_control_character_does_not_stop_a_pdf():
    chart = Chart("Shares", Axis("x"), Axis("y", categories=["Pump\vA"]), [Series("Share", [1], [0], "rows")])
    assert report_pdf(Report("Pump\vA", [chart])).startswith(b"%PDF")


def test_a_workbook_says_what_it_cut_and_which_zone_its_times_are_in():
    noon = datetime.datetime(2024, 3, 1, 12, tzinfo=datetime.timezone(datetime.timedelta(hours=3)))
    text, moment = openpyxl.load_workbook(io.BytesIO(table_xlsx(["a", "b"], [["x" * 40_000, noon]]))).active[2]
    assert text.value.endswith(f"{40_000 - text.value.count('x'):,} more characters do not fit in a cell]")
    assert (moment.value.hour, moment.number_format.endswith('"UTC"')) == (9, True)
