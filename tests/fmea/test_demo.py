import pytest
from django.contrib.auth.models import User

from fmea.models import Session
from fmea.services.analysis import analysis_of

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("demo")]


def test_the_demo_has_one_session_in_review_and_one_approved():
    assert sorted(Session.objects.values_list("status", flat=True)) == ["approved", "review"]
    assert {user.has_usable_password() for user in User.objects.filter(username__startswith="demo-")} == {False}


def test_the_session_in_review_shows_every_verdict_and_some_field_evidence():
    analysis = analysis_of(Session.objects.get(status="review"))
    assert {row["verdict"] for row in analysis["rows"]} == {"critical", "undecided", "acceptable"}
    assert {"penalty", "severe", "field_higher"} <= {flag for row in analysis["rows"] for flag in row["flags"]}
    assert analysis["missing_modes"]
