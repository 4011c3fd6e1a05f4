import datetime
import re

import pytest
from django.contrib.auth.models import Group, Permission
from django.core.management import call_command
from django.db import OperationalError
from django.urls import reverse
from django.utils import timezone

from maintenance.models import Machine, SparesPlan
from reliability_core.links import admin_url
from reliability_core.models import Job, MachineModel

pytestmark = pytest.mark.django_db


def test_logins_are_throttled_and_the_lock_ends(client, user_with, monkeypatch):
    user_with(name="first")
    user_with(name="second")

    def log_in(name, password):
        return client.post(reverse("admin:login"), {"username": name, "password": password}).status_code

    assert [log_in("first", "wrong") for _ in range(5)] == [200] * 4 + [429]
    assert log_in("first", "password") == 429
    assert log_in("second", "password") == 302
    client.logout()
    later = timezone.now() + datetime.timedelta(minutes=11)
    monkeypatch.setattr("axes.handlers.proxy.now", lambda: later)
    monkeypatch.setattr("axes.attempts.now", lambda: later)
    assert log_in("first", "password") == 302


def test_a_user_issues_and_revokes_their_own_token(client, user_with):
    client.force_login(user_with("view_part"))

    def issue():
        return re.search(r"<code>(\w{40})</code>", client.post(reverse("reliability:token"), {"issue": 1}).text)[1]

    def answer(key):
        return type(client)().get("/api/v1/parts/", headers={"Authorization": f"Token {key}"}).status_code

    old, new = issue(), issue()
    assert (answer(old), answer(new), new in client.get(reverse("reliability:token")).text) == (401, 200, False)
    client.post(reverse("reliability:token"), {"revoke": 1})
    assert answer(new) == 401


def test_job_submissions_are_limited_for_each_user(settings, api, admin_client, user_with):
    settings.RELIABILITY = {"JOBS_A_USER": 2}
    Machine.objects.create(serial="A", machine_model=MachineModel.objects.create(name="M"))
    asked = {"horizon": 1, "horizon_unit": "days", "confidence": 0.9}
    assert [api.post("/api/v1/spares-plans/", asked).status_code for _ in range(3)] == [201, 201, 429]
    assert admin_client.post(admin_url(SparesPlan, "add"), asked).status_code == 429
    assert admin_client.post(admin_url(SparesPlan, "again", SparesPlan.objects.first().pk)).status_code == 429
    assert SparesPlan.objects.count() == 2
    api.force_authenticate(user_with("add_sparesplan"))
    assert api.post("/api/v1/spares-plans/", asked).status_code == 201


def test_a_permission_taken_from_a_group_is_not_given_back():
    group, permission = Group.objects.get(name="technician"), Permission.objects.get(codename="change_failurerecord")
    assert group.permissions.contains(permission)
    group.permissions.remove(permission)
    call_command("migrate", verbosity=0)
    assert not group.permissions.contains(permission)


def test_health(client, monkeypatch):
    url = reverse("reliability:health")
    assert client.get(url).json() == {"database": "ok", "jobs": "ok"}
    Job.objects.create(kind="x", subject_id=1)
    Job.objects.update(created_at=timezone.now() - datetime.timedelta(hours=1))
    assert client.get(url).json()["jobs"] == "stalled"

    def unreachable():
        raise OperationalError("secret host name")

    monkeypatch.setattr("reliability_core.jobs.health.jobs_are_stalled", unreachable)
    assert (client.get(url).status_code, client.get(url).json()) == (503, {"database": "down"})
