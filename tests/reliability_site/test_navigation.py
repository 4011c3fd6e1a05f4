import re

import pytest
from django.contrib.auth.models import Group, User
from django.template.loader import render_to_string
from django.utils.html import strip_tags

from reliability_site.navigation import TASKS

pytestmark = pytest.mark.django_db


def log_in_as(client, role):
    user = User.objects.create_user(role, is_staff=True)
    user.groups.add(Group.objects.get(name=role))
    client.force_login(user)


def tasks_on(page):
    bar = page.text.partition('class="site-tasks"')[2].partition("</nav>")[0]
    return {name: url for url, name in re.findall(r'<a href="(.*?)".*?>(.*?)</a>', bar)}


@pytest.mark.parametrize(
    ("role", "offered", "withheld"),
    [
        ("technician", "Log a failure", "Spares plans"),
        ("engineer", "Spares plans", "Add a meter reading"),
        ("expert", "FMEA actions", "Log a failure"),
        ("viewer", "Spares plans", "Log a failure"),
    ],
)
def test_each_role_has_its_few_tasks_and_may_open_them(client, role, offered, withheld):
    log_in_as(client, role)
    tasks = tasks_on(client.get("/admin/"))
    assert (offered in tasks, withheld in tasks) == (True, False)
    assert len(tasks) <= 8
    assert {client.get(url, follow=True).status_code for url in tasks.values()} == {200}


def test_every_task_needs_a_permission_that_exists(user_with):
    assert user_with(*{task.permission.partition(".")[2] for task in TASKS}).has_perms(t.permission for t in TASKS)


@pytest.mark.parametrize(
    ("address", "crumbs"),
    [
        ("reliability_core/part/", "Home › Plan spares and repairs › Parts"),
        ("maintenance/machine/add/", "Home › Log failures › Machines › Add machine"),
        ("maintenance/machine/silent/", "Home › Log failures › Machines › Inactive machines"),
    ],
)
def test_breadcrumbs_use_the_names_in_the_menu(admin_client, address, crumbs):
    trail = admin_client.get(f"/admin/{address}").text.partition('<div class="breadcrumbs">')[2].partition("</div>")[0]
    assert " ".join(strip_tags(trail.replace("&rsaquo;", "›")).split()) == crumbs


def test_error_pages_keep_the_header(client):
    assert tasks_on(client.get("/nothing/")) == {}
    log_in_as(client, "technician")
    for address, status in (("/nothing/", 404), ("/admin/maintenance/sparesplan/add/", 403)):
        page = client.get(address)
        assert (page.status_code, "Log a failure" in tasks_on(page)) == (status, True)
    # Django renders this one with no request, in case the database is what failed.
    assert 'class="site-header"' in render_to_string("500.html")
