"""Re-scores, revisions and the field's answer to an approved session."""

import numpy as np
import pytest
from django.core.exceptions import ValidationError

from fmea.methods.field_data import FailureCounts, default_bands, field_rate
from fmea.models import Action, Consensus, Score, Session
from fmea.services import follow_up, panel, rescoring, scoring, workflow
from fmea.services.analysis import analysis_of
from maintenance.models import FailureRecord, Machine, MeterReading
from reliability_core.links import admin_url
from reliability_core.models import FailureMode, MachineModel
from reliability_core.services import editing
from tests.fmea.conftest import api_of, browser_of, steps


@pytest.fixture
def done(in_review):
    """Approved with a consensus on the leak, whose action was done afterwards."""
    cast = in_review
    scoring.add_consensus(cast.leak, cast.lead, steps(8, 7, 6) | {"reason": "Agreed"})
    cast.action = editing.save(Action(row=cast.leak, description="New seal", owner=cast.ann))
    workflow.approve(cast.session, cast.lead)
    assert not rescoring.requests_for(cast.bob)
    cast.action.status = "done"
    editing.save(cast.action)
    return cast


def rescore(cast, expert, *ratings):
    body = {"row": cast.leak.pk, "version": 0, **steps(*ratings)}
    url = admin_url(Session, "save_rescore", cast.session.pk)
    return browser_of(expert).post(url, body, content_type="application/json")


def missing(session):
    return [member.missing for member in panel.progress(session)]


def test_the_experts_are_asked_and_the_new_risk_is_shown_once_all_have_answered(done):
    signed, address = analysis_of(done.session), admin_url(Session, "rescore", done.session.pk)
    assert address in browser_of(done.bob).get("/admin/").text
    lines = browser_of(done.bob).get(address).context["lines"]
    assert [[step for *_, step in line["steps"]] for line in lines] == [[7, 7, 7]]

    def line():
        return api_of(done.lead).get(f"/api/v1/fmea-sessions/{done.session.pk}/follow-up/").json()["before_after"][0]

    rescore(done, done.ann, 8, 2, 3)
    rescore(done, done.bob, 7, 2, 3)
    assert (line()["after"], line()["waiting_for"]) == (None, ["cat"])
    assert api_of(done.lead).get("/api/v1/fmea-rescores/").json()["count"] == 0
    assert address not in browser_of(done.bob).get("/admin/").text
    rescore(done, done.experts[2], 9, 2, 3)
    assert [(line()[side]["criticality"], line()[side]["verdict"]) for side in ("before", "after")] == [
        (336, "critical"),
        ((48 + 42 + 54) / 3, "acceptable"),
    ]
    assert "critical → acceptable" in browser_of(done.lead).get(admin_url(Session, "overview", done.session.pk)).text
    assert analysis_of(done.session) == signed


def test_only_the_panel_rescores_and_only_a_row_with_a_done_action(done):
    assert rescore(done, done.lead, 1, 1, 1).status_code == 403
    with pytest.raises(ValidationError, match="No action on this row is done"):
        rescoring.put_rescore(done.noise, done.ann, steps(1, 1, 1), 0)
    workflow.revise(done.session, done.lead)
    assert "A later revision exists" in rescore(done, done.ann, 1, 1, 1).json()["error"]


def test_a_rescore_keeps_the_doubts_that_it_does_not_assess(in_review):
    Score.objects.update(compatibility={"friction": 4, "sanitary": 3})
    Action.objects.create(row=in_review.leak, description="New seal", status="done")
    given = api_of(in_review.ann).post(
        "/api/v1/fmea-rescores/", {"row": in_review.leak.pk, **steps(8, 2, 3, sanitary=1)}, format="json"
    )
    assert given.json()["compatibility"] == {"friction": 4, "sanitary": 1}


def test_in_a_revision_nobody_is_done_until_they_have_confirmed_or_rescored(done):
    rescore(done, done.ann, 8, 2, 3)
    fresh = workflow.revise(done.session, done.lead)
    workflow.open_scoring(fresh, done.lead)
    assert missing(fresh) == [1, 2, 2]
    assert not Consensus.objects.filter(row__session=fresh)
    for expert in done.experts:
        browser_of(expert).post(admin_url(Session, "confirm_scores", fresh.pk))
    assert missing(fresh) == [0, 1, 1]
    assert "Scored before its action was done" in browser_of(done.bob).get(admin_url(Session, "score", fresh.pk)).text
    for expert in done.experts[1:]:
        scoring.put_score(fresh.rows.get(number=1), expert, steps(8, 2, 3), 1)
    workflow.start_review(fresh, done.lead)
    analysis = analysis_of(fresh)
    assert [(line["before"]["rpn"], line["after"]["rpn"]) for line in analysis["before_after"]] == [(336, 48)]
    assert (missing(fresh), [row["flags"] for row in analysis["rows"]]) == ([0, 0, 0], [[], []])


def test_approval_points_out_scores_that_were_only_copied(done):
    fresh = workflow.revise(done.session, done.lead)
    workflow.open_scoring(fresh, done.lead)
    workflow.start_review(fresh, done.lead)
    said = {line.code: line.params.get("rows") for line in workflow.reservations(analysis_of(fresh))}
    assert (said["rows_carried"], said["rows_not_rescored"]) == ("1, 2", "1")


def test_an_action_is_listed_once(done):
    fresh = workflow.revise(done.session, done.lead)
    listed = browser_of(done.lead).get(admin_url(Action)).context["cl"].result_list
    assert [action.row.session for action in listed] == [fresh]
    assert api_of(done.lead).get("/api/v1/fmea-actions/?current=true").json()["count"] == 1


def test_the_log_talks_back_and_one_click_starts_the_revision(done, admin_client):
    assert not follow_up.field_feedback(done.session)
    machine = Machine.objects.create(machine_model=done.model, serial="1", in_service_from="2020-01-01")
    MeterReading.objects.create(machine=machine, date="2021-01-01", meter=5000)
    # Ten hums in 5,000 hours are 2,000 a million, and an occurrence of 3 ends at 10.
    logged = [*[(done.drive, done.noise.failure_mode)] * 10, (done.pump, FailureMode.objects.create(name="Seizes"))]
    for day, (item, mode) in enumerate(logged, start=1):
        FailureRecord.objects.create(
            machine=machine, date=f"2020-06-{day:02}", meter=2000 + 10 * day, item=item, mode=mode
        )
    lead = browser_of(done.lead)
    absent, worse = lead.get(admin_url(Session, "overview", done.session.pk)).context["feedback"]
    assert (absent.rows, worse.rows[0][2:4]) == ([["Drive › Pump", "Seizes", 1]], [10, pytest.approx(2000)])
    assert "Press FMEA" in admin_client.get(admin_url(MachineModel, "overview", done.model.pk)).text
    assert analysis_of(done.session)["missing_modes"] == []
    lead.post(admin_url(Session, "revise", done.session.pk), {"from_field": ""})
    fresh = Session.objects.get(revision=2)
    assert [(row.failure_mode.name, row.worse_in_field) for row in fresh.rows.all()] == [
        ("Seal leaks", False),
        ("Hums", True),
        ("Seizes", False),
    ]
    workflow.open_scoring(fresh, done.lead)
    assert scoring.confirm_scores(fresh, done.ann) == 0
    assert Score.objects.filter(row__session=fresh, carried=True).count() == 6


@pytest.mark.parametrize("expected", [0.1, 1, 5, 40])
def test_a_row_rated_rightly_is_seldom_said_to_fail_more_often(expected):
    """The worst case: the true rate is at the very top of the rating's band, 100 a million."""
    counts, times = np.unique(np.random.default_rng(1).poisson(expected, 20_000), return_counts=True)
    said = [
        field_rate(FailureCounts(n, n, n, 0), expected * 1e4, 0.95, default_bands("hours"), 5).contradiction
        for n in counts.tolist()
    ]
    assert 0 < times[np.array(said) == "field_higher"].sum() / 20_000 < 0.028
