"""Scores, rows and settings through the API and the admin: what is refused, and that nothing is overwritten."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, connection

from fmea.models import Consensus, Row, Score, Session
from fmea.services import panel, scoring, workflow
from fmea.services.analysis import analysis_of
from reliability_core.links import admin_url
from reliability_core.models import Item, MachineModel
from reliability_core.services import editing
from tests.fmea.conftest import api_of, browser_of, steps

SCORES = "/api/v1/fmea-scores/"


def type_in(cast, user, version, **values):
    data = {"row": cast.leak.pk, "version": version, **steps(None, None, None), **values}
    return browser_of(user).post(admin_url(Session, "save_score", cast.session.pk), data, "application/json")


def form_data(page):
    return {field.name: field.value() for field in page.context["adminform"].form if field.value() is not None}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"severity": 11}, "whole number from 1 to 10"),
        ({"occurrence": 0}, "whole number from 1 to 10"),
        ({"detection": 5.5}, "integer|whole number"),
        ({"compatibility": {"friction": 7}}, "1, 2, 3, 4 or the penalty 10"),
        ({"compatibility": {"colour": 1}}, "not a kind of compatibility"),
        ({"compatibility": [1]}, "by kind"),
    ],
)
def test_a_score_outside_its_scale_is_refused_by_both_doors(scoring_open, values, message):
    by_api = api_of(scoring_open.ann).post(SCORES, {"row": scoring_open.leak.pk, **values}, format="json")
    for response in (by_api, type_in(scoring_open, scoring_open.ann, 0, **values)):
        assert response.status_code == 400
        assert any(words in response.content.decode() for words in message.split("|"))
    assert not Score.objects.exists()


def test_the_database_holds_the_scale_too(scored):
    with pytest.raises(IntegrityError):
        Score.objects.update(severity=11)


def test_a_second_score_is_refused(scored):
    response = api_of(scored.ann).post(SCORES, {"row": scored.leak.pk, **steps(1, 1, 1)}, format="json")
    assert response.json() == {
        "non_field_errors": ["This expert has already scored this row. Change that score instead."]
    }


def test_only_the_panel_scores_and_only_while_scoring_is_open(draft, api):
    data = {"row": draft.leak.pk, "severity": 5}
    assert api_of(draft.ann).post(SCORES, data).json() == {"detail": "Scoring has not been opened yet."}
    workflow.open_scoring(draft.session, draft.lead)
    assert api.post(SCORES, data).status_code == 403
    assert type_in(draft, draft.lead, 0, severity=5).status_code == 403
    assert api_of(draft.ann).post(SCORES, data).json()["expert"] == "ann"


def test_in_review_a_score_is_neither_changed_nor_withdrawn(in_review, api):
    url = f"{SCORES}{Score.objects.get(expert__user=in_review.ann, row=in_review.leak).pk}/"
    assert "Scoring is closed" in type_in(in_review, in_review.ann, 1, severity=5).json()["error"]
    assert api_of(in_review.ann).delete(url).status_code == 409
    assert api.patch(url, {"severity": 1, "version": 1}).status_code == 403


def test_a_second_window_does_not_overwrite_the_first(scoring_open):
    assert type_in(scoring_open, scoring_open.ann, 0, severity=8).json() == {"version": 1}
    refusal = type_in(scoring_open, scoring_open.ann, 0, severity=2).json()
    assert "severity is '8'" in refusal["error"]
    assert Score.objects.get().severity == 8
    assert type_in(scoring_open, scoring_open.ann, refusal["version"], severity=2).json() == {"version": 2}


def test_the_api_needs_the_version_that_was_read(draft, api):
    url = f"/api/v1/fmea-rows/{draft.leak.pk}/"
    assert "version" in api.patch(url, {"cause": "Wear"}).json()
    assert api.patch(url, {"cause": "Wear", "version": 1}).json()["version"] == 2
    late = api_of(draft.lead).patch(url, {"cause": "Heat", "version": 1})
    assert (late.status_code, Row.objects.get(pk=draft.leak.pk).cause) == (409, "Wear")
    assert "admin changed this FMEA row" in late.json()["detail"]


def test_the_admin_shows_a_clash_and_keeps_what_was_typed(draft, admin_client):
    url, lead = admin_url(Row, "change", draft.leak.pk), browser_of(draft.lead)
    opened = form_data(lead.get(url))
    admin_client.post(url, opened | {"cause": "Wear"})
    page = lead.post(url, opened | {"cause": "Heat"})
    assert "cause is &#x27;Wear&#x27;" in page.content.decode()
    assert Row.objects.get(pk=draft.leak.pk).cause == "Wear"
    lead.post(url, form_data(page))
    assert Row.objects.get(pk=draft.leak.pk).cause == "Heat"


def test_of_two_saves_at_the_same_moment_one_is_refused(transactional_db, draft):
    both_have_read = Barrier(2)

    def edit(cause):
        try:
            row = Row.objects.get(pk=draft.leak.pk)
            row.cause = cause
            both_have_read.wait(60)
            return editing.save(row).cause
        except ValidationError:
            return None
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        saved = list(filter(None, pool.map(edit, ["Wear", "Heat"])))
    assert saved == [Row.objects.get(pk=draft.leak.pk).cause]


def test_a_consensus_needs_a_reason_decides_the_row_and_can_be_withdrawn(in_review):
    url, lead = admin_url(Row, "overview", in_review.leak.pk), browser_of(in_review.lead)
    data = {"version": 0, "severity": 8, "occurrence": 2, "detection": 3, "level_friction": 2}
    assert "reason" in lead.post(url, data).context["form"].errors
    assert browser_of(in_review.ann).post(url, data | {"reason": "Mine"}).status_code == 403
    lead.post(url, data | {"reason": "Tested"})
    assert "changed this consensus" in lead.post(url, data | {"reason": "From an old page"}).content.decode()
    leak = analysis_of(in_review.session)["rows"][0]
    assert (leak["criticality"], leak["rpn"], leak["verdict"], leak["consensus"]["reason"]) == (
        96,
        48,
        "acceptable",
        "Tested",
    )
    assert [score["criticality"] for score in leak["scores"]] == [336, 343, 350]
    lead.post(admin_url(Row, "withdraw", in_review.leak.pk), {"version": 1})
    assert not Consensus.objects.exists()


def test_there_is_no_consensus_before_review(scored):
    with pytest.raises(ValidationError, match="only in review"):
        scoring.add_consensus(scored.leak, scored.lead, steps(1, 1, 1) | {"reason": "Early"})


def test_a_row_reworded_after_its_scores_is_flagged(in_review):
    in_review.leak.effect = "Fire"
    in_review.noise.failure_rate = 5
    in_review.leak.save()
    in_review.noise.save()
    assert ["reworded" in row["flags"] for row in analysis_of(in_review.session)["rows"]] == [True, False]


def test_a_row_stays_in_its_session_and_its_machine_model(draft, api):
    url = f"/api/v1/fmea-rows/{draft.leak.pk}/"
    foreign = Item.objects.create(machine_model=MachineModel.objects.create(name="Lathe"), name="Chuck")
    other = Session.objects.create(name="Other", machine_model=draft.model, facilitator=draft.lead)
    assert "not in the product tree" in api.patch(url, {"item": foreign.pk, "version": 1}).json()["item"][0]
    assert "cannot move" in api.patch(url, {"session": other.pk, "version": 1}).content.decode()


def test_experts_and_readers_do_not_edit(draft):
    row = {"session": draft.session.pk, "item": draft.pump.pk, "failure_mode": draft.leak.failure_mode_id}
    for user in (draft.ann, draft.reader):
        api = api_of(user)
        responses = [
            api.post("/api/v1/fmea-rows/", row),
            api.delete(f"/api/v1/fmea-rows/{draft.leak.pk}/"),
            api.post("/api/v1/fmea-actions/", {"row": draft.leak.pk, "description": "Mine"}),
            api.patch(f"/api/v1/fmea-sessions/{draft.session.pk}/", {"facilitator": user.pk, "version": 1}),
            api.post("/api/v1/fmea-sessions/", {"name": "Mine", "machine_model": draft.model.pk}),
            browser_of(user).post(admin_url(Row, "change", draft.leak.pk), row),
            browser_of(user).get(admin_url(Session, "import", draft.session.pk)),
        ]
        assert {response.status_code for response in responses} == {403}
        assert browser_of(user).get(admin_url(Session, "change", draft.session.pk)).status_code == 200


def test_an_expert_who_has_scored_stays_on_the_panel(scored):
    with pytest.raises(ValidationError, match="stays on the panel: bob, cat"):
        panel.set_experts(scored.session, [scored.ann])


def test_a_session_is_set_up_through_the_api(draft, api):
    data = {"name": "New", "machine_model": draft.model.pk, "experts": [draft.ann.pk], "threshold": 125}
    made = api.post("/api/v1/fmea-sessions/", data, format="json").json()
    assert (made["status"], made["experts"], len(made["occurrence_bands"])) == ("draft", [draft.ann.pk], 9)
    assert "282 of the 447" in made["warnings"][0]
    url = f"/api/v1/fmea-sessions/{made['id']}/"
    changed = api.patch(url, {"experts": [draft.bob.pk], "status": "approved", "version": 1}, format="json").json()
    assert (changed["experts"], changed["status"]) == ([draft.bob.pk], "draft")


@pytest.mark.parametrize(
    "change",
    [
        {"threshold": 0},
        {"confidence": 95},
        {"fixed_t": -1},
        {"weights": {"friction": 0}},
        {"occurrence_bands": [9, 8, 7, 6, 5, 4, 3, 2, 1]},
        {"severity_descriptions": ["Only one"]},
    ],
)
def test_senseless_settings_are_refused(draft, api, change):
    response = api.patch(f"/api/v1/fmea-sessions/{draft.session.pk}/", change | {"version": 1}, format="json")
    assert (response.status_code, list(response.json())) == (400, list(change))


def test_the_settings_form_edits_weights_bands_and_descriptions(draft):
    url, lead = admin_url(Session, "change", draft.session.pk), browser_of(draft.lead)
    data = form_data(lead.get(url)) | {
        "scale": "geometric",
        "threshold": 125,
        "weight_friction": 3,
        "occurrence_bands": "0.5 2 3 4 5 6 7 8 9",
        "detection_descriptions": "\r\n".join("abcdefghij"),
    }
    assert "above 0" in lead.post(url, data | {"weight_friction": -1}).content.decode()
    assert "282 of the 447" in lead.post(url, data, follow=True).content.decode()
    session = Session.objects.get()
    assert (session.weights, session.occurrence_bands[0], session.detection_descriptions[9]) == (
        {"friction": 3},
        0.5,
        "j",
    )
    assert session.experts.count() == 3
