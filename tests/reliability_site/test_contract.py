"""What must hold for every admin page and API route of every app, tried on the demo."""

import csv
import io
import re

import pytest
from django.contrib import admin
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema

from maintenance.models import FailureRecord, Machine, PlanLine
from reliability_core.api.urls import router
from reliability_core.links import admin_url
from reliability_core.models import MachineModel
from reliability_site.demo import LABEL, load

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("demo")]

admin.autodiscover()
OUR_APPS = ("reliability_core", "maintenance", "fmea", "allocation", "simulation")
OUR_MODELS = [model for model in admin.site._registry if model._meta.app_label in OUR_APPS]


def addresses(patterns, prefix="/"):
    """Every route, with 1 for each of its parameters."""
    for pattern in patterns:
        text = re.sub(r"\(\?P<\w+>[^)]*\)|<[^>]*>", "1", str(pattern.pattern)).strip("^$").replace("\\", "")
        if isinstance(pattern, URLResolver):
            yield from addresses(pattern.url_patterns, prefix + text)
        else:
            yield prefix + text


ADDRESSES = sorted(set(addresses(get_resolver().url_patterns)))
OURS = [a for a in ADDRESSES if re.match(rf"/admin/({'|'.join(OUR_APPS)})/\w|/api/v1/(?!schema|docs|$)", a)]


def test_nothing_answers_a_stranger(client):
    guarded = set(ADDRESSES) - {"/", reverse("admin:login"), reverse("reliability:health"), reverse("set_language")}
    assert set(OURS) < guarded
    for address in guarded:
        for response in (client.get(address), client.post(address)):
            sent_to_log_in = response.status_code == 302 and response.url.startswith(reverse("admin:index"))
            assert sent_to_log_in or response.status_code == 401, address


def test_a_user_with_no_permissions_is_refused_everywhere(user_with):
    client = Client()
    client.force_login(user_with())
    for address in OURS:
        for response in (client.get(address, follow=True), client.post(address, follow=True)):
            only_home = response.redirect_chain and response.redirect_chain[-1][0] == reverse("admin:index")
            assert only_home or response.status_code in (403, 404, 405), address


def test_no_route_fails_on_a_bare_request(admin_client):
    for address in OURS:
        assert admin_client.get(address).status_code < 500, address


@pytest.mark.parametrize("model", OUR_MODELS, ids=lambda model: model._meta.label_lower)
def test_admin_pages_open(admin_client, model):
    assert admin_client.get(admin_url(model)).status_code == 200
    assert admin_client.get(admin_url(model, q="a 1")).status_code == 200
    exported = admin_client.get(admin_url(model, "export", "csv")).getvalue()
    assert (
        len(list(csv.reader(io.StringIO(exported.decode()))))
        == 1 + admin_client.get(admin_url(model)).context["cl"].result_count
    )
    assert admin_client.get(admin_url(model, "export", "xlsx")).status_code == 200
    assert admin_client.get(admin_url(model, "add")).status_code in (200, 403)
    if row := model._default_manager.first():
        for view in ("change", "history"):
            assert admin_client.get(admin_url(model, view, row.pk), follow=True).status_code == 200
        assert admin_client.get(admin_url(model, "delete", row.pk)).status_code in (200, 403)


@pytest.mark.parametrize("prefix", [prefix for prefix, *_ in router.registry])
def test_api_lists_are_paged_and_their_queries_do_not_grow(api, prefix, django_assert_max_num_queries):
    with django_assert_max_num_queries(12):
        page = api.get(f"/api/v1/{prefix}/").json()
    assert set(page) == {"count", "next", "previous", "results"}
    for row in page["results"][:1]:
        assert api.get(f"/api/v1/{prefix}/{row['id']}/").json()["id"] == row["id"]


def test_the_openapi_document_is_valid_and_complete(api):
    GENERATOR_STATS.reset()
    schema = api.get("/api/v1/schema/?format=json").json()
    validate_schema(schema)
    assert not GENERATOR_STATS, "drf-spectacular could not describe something; see its warnings"
    assert {f"/api/v1/{prefix}/" for prefix, *_ in router.registry} <= set(schema["paths"])


def test_the_demo_is_labelled_valid_and_loaded_once(admin_client):
    assert all(LABEL in model.name for model in MachineModel.objects.all())
    assert "A random generator made" in admin_client.get(reverse("admin:index")).text
    assert (Machine.objects.count(), PlanLine.objects.values("part").distinct().count()) == (60, 40)
    assert not PlanLine.objects.filter(stock=None).exists()
    for record in FailureRecord.objects.order_by("id")[::25]:
        record.pk = None
        record.full_clean()
    load(pytest.fail)
