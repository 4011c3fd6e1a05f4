"""Approval freezes a session by every door, and a change makes a new revision."""

import datetime

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.db.models import ProtectedError

from fmea.models import Action, Approval, Consensus, Expert, Row, Score, Session
from fmea.services import panel, scoring, workflow
from fmea.services.analysis import analysis_of, compare_revisions
from reliability_core.links import admin_url
from reliability_core.services import bulk, editing
from tests.fmea.conftest import add_row, api_of, browser_of, steps

MODELS = (Session, Expert, Row, Score, Consensus, Action)


def stored():
    return [list(model.objects.values()) for model in MODELS]


@pytest.fixture
def approved(in_review):
    cast = in_review
    cast.consensus = scoring.add_consensus(cast.noise, cast.lead, steps(2, 2, 1) | {"reason": "Heard at once"})
    due = datetime.date(2020, 1, 1)
    cast.action = editing.save(
        Action(row=cast.leak, description="Seal", owner=cast.ann, due_date=due, **steps(8, 2, 3))
    )
    workflow.approve(cast.session, cast.lead, "Fit for release")
    return cast


def test_each_step_needs_the_facilitator_and_the_step_before(draft):
    with pytest.raises(PermissionDenied):
        workflow.open_scoring(draft.session, draft.ann)
    with pytest.raises(ValidationError, match="needs a session in review, not draft"):
        workflow.approve(draft.session, draft.lead)
    with pytest.raises(ValidationError, match="Only an approved session"):
        workflow.revise(draft.session, draft.lead)
    panel.set_experts(draft.session, [])
    with pytest.raises(ValidationError, match="at least one expert"):
        workflow.open_scoring(draft.session, draft.lead)


def test_there_is_no_review_of_nothing(scoring_open):
    with pytest.raises(ValidationError, match="Nobody has scored"):
        workflow.start_review(scoring_open.session, scoring_open.lead)


def test_an_unrated_row_stops_the_approval(in_review):
    add_row(in_review.session, in_review.pump, "Seizes")
    with pytest.raises(ValidationError, match="Row 3: not rated"):
        workflow.approve(in_review.session, in_review.lead)


def test_only_the_figures_that_were_read_are_approved(in_review):
    client, url = browser_of(in_review.lead), admin_url(Session, "approve", in_review.session.pk)
    page = client.get(url)
    assert "Row 1: critical, with no action." in page.content.decode()
    scoring.add_consensus(in_review.leak, in_review.lead, steps(1, 1, 1) | {"reason": "Changed meanwhile"})
    page = client.post(url, {"digest": page.context["form"].initial["digest"], "note": "My note"})
    assert "changed after you read it" in page.content.decode()
    assert not Session.objects.get().frozen
    client.post(url, page.context["form"].initial)
    assert analysis_of(Session.objects.get())["approval"]["note"] == "My note"


def test_the_figures_and_names_stay_as_signed(approved):
    approved.pump.name = "Renamed"
    approved.pump.save()
    leak = analysis_of(Session.objects.get())["rows"][0]
    assert (leak["item"], leak["criticality"], leak["verdict"]) == ("Pump", 343, "critical")


def test_the_history_tells_each_step(approved, admin_client):
    assert "From review to approved" in admin_client.get(admin_url(Session, "history", approved.session.pk)).text


def test_the_api_refuses_every_change(approved, api):
    before, session = stored(), f"/api/v1/fmea-sessions/{approved.session.pk}/"
    ann, score = api_of(approved.ann), Score.objects.filter(expert__user=approved.ann).first()
    row = {"session": approved.session.pk, "item": approved.pump.pk, "failure_mode": approved.leak.failure_mode_id}
    sheet = SimpleUploadedFile("rows.csv", b"item,failure mode\nPump,Seizes")
    responses = [
        api.post("/api/v1/fmea-rows/", row),
        api.post("/api/v1/fmea-actions/", {"row": approved.leak.pk, "description": "More"}),
        api.post(
            "/api/v1/fmea-consensuses/", {"row": approved.leak.pk, "reason": "No", **steps(1, 1, 1)}, format="json"
        ),
        ann.post("/api/v1/fmea-scores/", {"row": approved.leak.pk, "severity": 1}),
        api.post(session + "import/", {"file": sheet}),
        *(api.post(session + step) for step in ("open-scoring/", "start-review/", "approve/")),
    ]
    for client, url, change in [
        (api, session, {"threshold": 999}),
        (api, session, {"experts": []}),
        (api, f"/api/v1/fmea-rows/{approved.leak.pk}/", {"effect": "None"}),
        (ann, f"/api/v1/fmea-scores/{score.pk}/", {"severity": 1}),
        (api, f"/api/v1/fmea-consensuses/{approved.consensus.pk}/", {"severity": 1}),
        (api, f"/api/v1/fmea-actions/{approved.action.pk}/", {"severity": 1}),
    ]:
        change["version"] = client.get(url).json()["version"]
        responses += [client.patch(url, change, format="json"), client.delete(url)]
    assert {(r.status_code, r.json()["detail"][:35]) for r in responses} == {
        (409, "This session is approved and frozen")
    }
    assert stored() == before


def test_the_admin_refuses_every_change_bulk_and_revert_included(approved, admin_client):
    before = stored()
    for row in (approved.session, approved.leak, approved.action):
        model = type(row)
        admin_client.post(admin_url(model), {"action": "delete_selected", "_selected_action": row.pk, "post": "yes"})
        assert admin_client.post(admin_url(model, "delete", row.pk), {"post": "yes"}).status_code == 403
        revert = admin_url(model, "simple_history", row.pk, row.history.last().pk)
        assert admin_client.get(revert).status_code == 200
        assert admin_client.post(revert, {"version": row.version}).status_code == 403
        assert admin_client.get(admin_url(model, "change", row.pk)).status_code == 200
    for row in (approved.session, approved.leak):
        assert admin_client.post(admin_url(type(row), "change", row.pk), {"name": "New"}).status_code == 403
    admin_client.post(admin_url(Row, "overview", approved.leak.pk), {"version": 0, "reason": "No", **steps(1, 1, 1)})
    admin_client.post(admin_url(Row, "withdraw", approved.noise.pk), {"version": 1})
    mode = {"item": approved.drive.pk, "mode": approved.leak.failure_mode_id}
    admin_client.post(admin_url(Session, "add_mode", approved.session.pk), mode)
    assert stored() == before


@pytest.mark.parametrize("model", MODELS)
def test_the_models_refuse_a_hosts_own_code(approved, model):
    row = model.objects.first()
    if model is Action:
        row.description = "Other"
    with pytest.raises(ValidationError, match="frozen"):
        row.save()
    with pytest.raises(ValidationError, match="frozen"):
        model.objects.update(version=9)
    before = stored()
    with pytest.raises(Exception, match=r"frozen|Cannot delete"), transaction.atomic():
        model.objects.all().delete()
    assert stored() == before


def test_what_a_session_rests_on_cannot_be_deleted(approved):
    for row in (approved.model, approved.pump, approved.leak.failure_mode, approved.bob, approved.lead):
        with pytest.raises(ProtectedError):
            row.delete()


def test_an_action_can_still_be_finished_and_the_signed_record_stays(approved):
    owner, url = browser_of(approved.ann), admin_url(Action, "change", approved.action.pk)
    data = {"version": 1, "status": "done"}
    assert "approved and frozen" in owner.post(url, data | {"description": "Other", "severity": 1}).content.decode()
    owner.post(url, data)
    action = Action.objects.get()
    assert (action.status, action.description, action.severity) == ("done", "Seal", 8)
    assert analysis_of(Session.objects.get())["rows"][0]["actions"][0]["status"] == "open"


def test_a_revision_starts_as_a_copy_and_takes_over_the_actions(approved):
    fresh = workflow.revise(approved.session, approved.lead)
    assert (fresh.revision, fresh.status, str(fresh)) == (2, "draft", "Press FMEA, revision 2")
    assert [a.row.session for a in Action.objects.filter(Action.overdue_condition())] == [fresh]
    with pytest.raises(ValidationError, match="Revision 2 already follows"):
        workflow.revise(approved.session, approved.lead)
    approved.action.status = "done"
    with pytest.raises(ValidationError, match="frozen"):
        approved.action.save()
    workflow.open_scoring(fresh, approved.lead)
    workflow.start_review(fresh, approved.lead)
    comparison = compare_revisions(approved.session, fresh)
    assert (comparison["rows"], comparison["settings"], comparison["unchanged"]) == ([], [], 2)


def test_two_revisions_are_compared_row_by_row(approved):
    fresh = workflow.revise(approved.session, approved.lead)
    fresh.threshold = 400
    fresh.save()
    leak = fresh.rows.get(number=1)
    leak.effect = "Fire"
    leak.save()
    fresh.rows.get(number=2).delete()
    add_row(fresh, approved.pump, "Seizes")
    workflow.open_scoring(fresh, approved.lead)
    scoring.put_score(leak, approved.bob, {"occurrence": 4}, 1)
    url = f"/api/v1/fmea-sessions/{fresh.pk}/compare/"
    blind = api_of(approved.ann).get(url).json()
    assert [found["field"] for found in blind["rows"][0]["differences"]] == ["effect"]
    workflow.start_review(fresh, approved.lead)
    comparison = api_of(approved.ann).get(url).json()
    assert comparison["settings"] == [{"field": "threshold", "before": 125, "after": 400}]
    changes = {row["failure_mode"]: row["change"] for row in comparison["rows"]}
    assert changes == {"Seal leaks": "changed", "Hums": "removed", "Seizes": "added"}
    differences = {found["field"]: (found["before"], found["after"]) for found in comparison["rows"][0]["differences"]}
    assert differences["criticality"] == (343, (336 + 196 + 350) / 3)
    page = browser_of(approved.ann).get(admin_url(Session, "compare", fresh.pk, approved.session.pk))
    assert "Row removed" in page.content.decode()


def test_a_comparison_shows_a_change_of_compatibility_that_leaves_k_c_alone(in_review):
    Score.objects.update(compatibility={"friction": 2})
    workflow.approve(in_review.session, in_review.lead)
    fresh = workflow.revise(in_review.session, in_review.lead)
    Score.objects.filter(row__session=fresh).update(compatibility={"sanitary": 2})
    workflow.open_scoring(fresh, in_review.lead)
    workflow.start_review(fresh, in_review.lead)
    assert compare_revisions(in_review.session, fresh)["unchanged"] == 0


def test_approval_points_out_every_grave_row_that_has_no_action(in_review):
    # 9·4·2 weighs 72, which is acceptable, and has high Action Priority.
    for number in range(12):
        row = add_row(in_review.session, in_review.pump, f"Bursts {number}")
        scoring.add_consensus(row, in_review.lead, steps(9, 4, 2) | {"reason": "Agreed"})
    Action.objects.create(row=row, description="Guard")
    page = browser_of(in_review.lead).get(admin_url(Session, "approve", in_review.session.pk))
    assert "Row 1, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13: high Action Priority, with no action." in page.text
    assert page.text.count("Add an action") == 12


def test_bulk_writes_cannot_reach_an_approved_session(approved):
    draft = Session.objects.create(name="Other", machine_model=approved.model, facilitator=approved.lead)
    loose, before = add_row(draft, approved.pump, "Seizes"), stored()
    new_row = {"number": 9, "item_id": approved.pump.pk, "failure_mode_id": loose.failure_mode_id}
    moved = Row.objects.get(pk=loose.pk)
    moved.session, moved.number = approved.session, 9
    writes = [
        lambda: Row.objects.bulk_create([Row(session=approved.session, **new_row)]),
        lambda: Row._base_manager.bulk_create([Row(session_id=approved.session.pk, **new_row)]),
        lambda: Expert.objects.bulk_create(iter([Expert(session=approved.session, name="Late")])),
        lambda: Action.objects.bulk_create([Action(row=loose), Action(row=approved.leak)]),
        lambda: Consensus.objects.bulk_create([Consensus(row=approved.leak, recorded_by=approved.lead)]),
        lambda: Row.objects.bulk_create(
            [Row(pk=approved.leak.pk, session=draft, **new_row)],
            update_conflicts=True,
            update_fields=["effect"],
            unique_fields=["id"],
        ),
        lambda: Row.objects.filter(pk=loose.pk).update(session=approved.session, number=9),
        lambda: Row.objects.bulk_update([moved], ["session", "number"]),
        lambda: Approval.objects.update(analysis={}),
        lambda: Approval.objects.all().delete(),
        lambda: bulk.insert_rows(Row, [new_row], session_id=approved.session.pk),
        lambda: bulk.update_rows(Row, {approved.leak.pk: {"effect": "None"}}, None, ""),
        lambda: bulk.delete_rows(Action, [approved.action.pk]),
    ]
    for write in writes:
        with pytest.raises(ValidationError, match="frozen"), transaction.atomic():
            write()
    assert stored() == before
