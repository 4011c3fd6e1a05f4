"""Schemathesis against our own OpenAPI document, in this process."""

import pytest
import schemathesis
from django.contrib.auth.models import User
from django.core.wsgi import get_wsgi_application
from django.db import connection, transaction
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from rest_framework.authtoken.models import Token

from reliability_core.api.urls import router

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("demo")]
EXAMPLES_AN_OPERATION = 8


@pytest.fixture
def headers(monkeypatch):
    # A request must not close the test's connection.
    monkeypatch.setattr(connection, "close_if_unusable_or_obsolete", lambda: None)
    return {"Authorization": f"Token {Token.objects.create(user=User.objects.create_superuser('fuzzer'))}"}


@pytest.fixture(scope="module")
def documents():
    return {}


@pytest.mark.parametrize("prefix", [prefix for prefix, *_ in router.registry])
def test_no_request_is_answered_with_a_server_error(prefix, headers, api, documents):
    if not documents:
        documents["ours"] = api.get("/api/v1/schema/?format=json").json()
    schema = schemathesis.openapi.from_dict(documents["ours"]).include(path_regex=f"^/api/v1/{prefix}/")
    schema.app = get_wsgi_application()
    stored = [row["id"] for row in api.get(f"/api/v1/{prefix}/?page_size=1").json()["results"]]
    statuses = []
    for operation in (result.ok() for result in schema.get_all_operations()):
        if operation.path.endswith(("/pdf/", "/xlsx/")):
            continue
        cases = st.one_of(*(operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode))

        @settings(
            max_examples=EXAMPLES_AN_OPERATION,
            derandomize=True,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(case=cases)
        def send(case):
            if stored and "id" in (case.path_parameters or {}):
                case.path_parameters["id"] = stored[0]
            with transaction.atomic():
                statuses.append(case.call(headers=headers).status_code)
                transaction.set_rollback(True)
            assert statuses[-1] < 500, case.as_curl_command()

        send()
    assert 200 in statuses


@pytest.mark.parametrize("number", ["NaN", "Infinity", "-Infinity", "1e999", "1e300", "9" * 400])
def test_numbers_that_are_not_numbers_are_refused_at_the_door(api, number):
    schema = api.get("/api/v1/schema/?format=json").json()
    tried = 0
    for path, methods in schema["paths"].items():
        body = methods.get("post", {}).get("requestBody", {}).get("content", {}).get("application/json", {})
        if "{" in path or "$ref" not in body.get("schema", {}):
            continue
        for name, field in schema["components"]["schemas"][body["schema"]["$ref"].rpartition("/")[2]][
            "properties"
        ].items():
            if field.get("type") in ("number", "integer") or field.get("format") == "decimal":
                response = api.post(path, {name: number}, format="json")
                assert (response.status_code, name in response.json()) == (400, True), (path, name)
                tried += 1
    assert tried > 40
