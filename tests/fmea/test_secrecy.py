"""Until review nobody sees another expert's scores."""

import io

import pytest
from python_calamine import CalamineWorkbook

from fmea.models import Action, Row, Score, Session
from fmea.reports.documents import session_report
from fmea.services import workflow
from fmea.services.analysis import analysis_of
from reliability_core.links import admin_url
from reliability_core.models import Part
from tests.fmea.conftest import api_of, browser_of


def everything_shown(cast, user):
    """Every page and export that could tell a score, as the user gets it."""
    session, pages, api = cast.session, browser_of(user), api_of(user)
    urls = [
        *(
            admin_url(Session, view, session.pk)
            for view in ("overview", "history", "delete", "start_review", "approve")
        ),
        *(admin_url(Row, view, cast.leak.pk) for view in ("overview", "history", "delete")),
        admin_url(Part, "overview", cast.pump.part_id),
    ]
    shown = []
    for url in urls:
        response = pages.get(url)
        shown.append(
            response.content.decode().replace(str(response.context and response.context.get("csrf_token")), "")
        )
    book = CalamineWorkbook.from_filelike(io.BytesIO(api.get(f"/api/v1/fmea-sessions/{session.pk}/xlsx/").getvalue()))
    return [
        *shown,
        [book.get_sheet_by_name(name).to_python() for name in book.sheet_names],
        repr(session_report(analysis_of(session), "pdf")),
        api.get(f"/api/v1/fmea-sessions/{session.pk}/worksheet/").json(),
        api.get("/api/v1/fmea-scores/").json(),
    ]


@pytest.mark.parametrize("who", ["ann", "lead", "superuser"])
def test_nothing_shown_depends_on_another_experts_ratings_until_review(scored, admin_user, who):
    user = getattr(scored, who, admin_user)
    Action.objects.create(row=scored.leak, description="New seal", severity=5, occurrence=5, detection=5)
    bobs = Score.objects.filter(expert__user=scored.bob)
    before = everything_shown(scored, user)
    bobs.update(severity=9, occurrence=1, compatibility={"friction": 10})
    assert everything_shown(scored, user) == before
    workflow.start_review(scored.session, scored.lead)
    before = everything_shown(scored, user)
    bobs.update(severity=3)
    assert everything_shown(scored, user) != before


def test_another_experts_score_and_its_history_open_only_in_review(scored, api):
    url = f"/api/v1/fmea-scores/{Score.objects.get(expert__user=scored.bob, row=scored.leak).pk}/"
    for client in (api, api_of(scored.ann), api_of(scored.lead)):
        assert [client.get(url).status_code, client.get(url + "history/").status_code] == [404, 404]
    assert api_of(scored.bob).get(url + "history/").json()["results"][0]["values"]["severity"] == 7
    workflow.start_review(scored.session, scored.lead)
    assert api_of(scored.ann).get(url).json()["severity"] == 7


def test_the_grid_holds_only_ones_own_scores(scored):
    lines = browser_of(scored.bob).get(admin_url(Session, "score", scored.session.pk)).context["lines"]
    assert [[step for *_, step in line["steps"]] for line in lines] == [[7, 7, 7], [2, 3, 2]]
    assert browser_of(scored.lead).get(admin_url(Session, "score", scored.session.pk)).status_code == 403


def test_a_list_cannot_be_filtered_by_a_rating(scored, admin_client):
    assert admin_client.get(admin_url(Row, scores__severity=10)).status_code == 400


def test_the_facilitator_sees_who_is_missing(scored):
    Score.objects.filter(expert__user=scored.bob, row=scored.leak).update(detection=None)
    progress = api_of(scored.lead).get(f"/api/v1/fmea-sessions/{scored.session.pk}/worksheet/").json()["progress"]
    assert [(seat["expert"], seat["missing"]) for seat in progress] == [("ann", 0), ("bob", 1), ("cat", 0)]
    assert browser_of(scored.lead).get(admin_url(Session, "start_review", scored.session.pk)).context["missing"] == [
        "bob"
    ]


def test_an_expert_of_one_session_sees_nothing_of_another(in_review, user_with):
    outsider = user_with()
    Session.objects.create(name="Other", machine_model=in_review.model, facilitator=outsider)
    for prefix in ("rows", "scores", "actions", "consensuses"):
        assert api_of(outsider).get(f"/api/v1/fmea-{prefix}/").json()["count"] == 0
    assert api_of(outsider).get(f"/api/v1/fmea-sessions/{in_review.session.pk}/worksheet/").status_code == 404
    assert browser_of(outsider).get(admin_url(Session, "overview", in_review.session.pk)).status_code == 404
    assert "Press FMEA" not in browser_of(outsider).get(admin_url(Row)).content.decode()


@pytest.mark.parametrize("deleted", [False, True])
def test_the_history_pages_open_only_to_those_who_may_see_the_session(in_review, user_with, deleted):
    outsider = user_with()
    Session.objects.create(name="Other", machine_model=in_review.model, facilitator=outsider)
    action = Action.objects.create(row=in_review.leak, description="New seal")
    urls = [
        url
        for row in (in_review.session, in_review.leak, action)
        for url in (
            admin_url(type(row), "history", row.pk),
            admin_url(type(row), "simple_history", row.pk, row.history.first().pk),
        )
    ]
    if deleted:
        in_review.leak.delete()
    assert {browser_of(outsider).get(url).status_code for url in urls} == {403}
    assert {browser_of(in_review.ann).get(url).status_code for url in urls[:4]} == {200}
