"""Every admin page, custom view, download and API route, tried on the demo by each ready-made role."""

import re

import pytest
from django.apps import apps
from django.contrib.auth.models import Group, User
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext

from reliability_core.api.urls import router
from tests.reliability_site.test_contract import OURS

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("demo")]

# Where each role's POST may get past the door.
MAY_WRITE = {
    "viewer": r"$^",
    "technician": r"/admin/maintenance/(failurerecord|meterreading)/|/api/v1/(failures|readings)/",
    "expert": r"/admin/fmea/session/add/|/api/v1/fmea-sessions/$",
    "engineer": r"",
}


def with_real_ids(address):
    found = re.match(r"/admin/(\w+)/(\w+)/1/|/api/v1/([\w-]+)/1/", address)
    if found is None:
        return address.replace("export.1", "export.csv")
    viewsets = {prefix: viewset for prefix, viewset, _ in router.registry}
    model = viewsets[found[3]].queryset.model if found[3] else apps.get_model(found[1], found[2])
    row = model._default_manager.order_by("pk").first()
    return address.replace("/1/", f"/{row.pk if row else 1}/", 1).replace("report.1", "report.xlsx")


def writes(queries):
    return [query["sql"] for query in queries if re.match("INSERT|UPDATE|DELETE", query["sql"])]


@pytest.mark.parametrize("role", MAY_WRITE)
def test_a_role_reads_every_list_and_writes_only_where_it_may(role):
    user, client = User.objects.create_user(role, is_staff=True), Client()
    user.groups.add(Group.objects.get(name=role))
    client.force_login(user)
    refused = []
    for address in map(with_real_ids, OURS):
        # Once the log of queries is full, a capture would see nothing.
        connection.queries_log.clear()
        with CaptureQueriesContext(connection) as queries:
            read = client.get(address)
        assert read.status_code < 500, address
        assert not writes(queries), address
        if re.fullmatch(r"/admin/\w+/\w+/|/api/v1/[\w-]+/", address):
            assert read.status_code == 200, address
        for method in (client.post, client.patch, client.delete) if address.startswith("/api") else [client.post]:
            with transaction.atomic(), CaptureQueriesContext(connection) as queries:
                response = method(address, {"post": "yes"} if address.startswith("/admin") else {})
                transaction.set_rollback(True)
            assert response.status_code < 500, address
            allowed = re.match(MAY_WRITE[role], address) and (role == "engineer" or method != client.delete)
            if role != "engineer" and (not allowed or "/delete/" in address):
                assert not writes(queries), address
                assert response.status_code in (200, 302, 403, 404, 405) or "/fmea" in address, address
            refused += [address] if response.status_code == 403 and method == client.post else []
    if role == "engineer":
        # Those are open by who the user is, and not by their role.
        assert [a for a in refused if a.startswith("/api") and not re.search("fmea|withdraw", a)] == []
    else:
        assert {"/admin/maintenance/sparesplan/add/", "/api/v1/parts/", "/api/v1/imports/"} <= set(refused)
        assert ("/api/v1/failures/" in refused) is (role != "technician")
