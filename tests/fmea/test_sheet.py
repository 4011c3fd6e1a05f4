"""What the worksheet grid sends, and what it gets back."""

import datetime

import pytest
from django.contrib.auth.models import Permission

from fmea.models import Action, Row, Score, Session
from fmea.services import editor, workflow
from reliability_core.links import admin_url
from reliability_core.models import FailureMode, Item
from tests.fmea.conftest import browser_of


def send(cast, *rows, user=None, **rest):
    url = admin_url(Session, "save_rows", cast.session.pk)
    return browser_of(user or cast.lead).post(url, {"rows": rows, **rest}, content_type="application/json")


def new(key, item="Pump", mode="Hums", **values):
    return {"key": key * 32, "item": item, "failure_mode": mode, **values}


@pytest.fixture
def starter(draft):
    draft.lead.user_permissions.add(Permission.objects.get(codename="add_session", content_type__app_label="fmea"))
    return draft


def test_a_request_sent_twice_stores_its_rows_and_actions_once(draft):
    action = {"description": "Pad", "owner": "Ann", "due_date": "31/01/2030", "status": "In progress"}
    answers = [send(draft, new("a", item="pump", actions=[action])).json() for _ in range(2)]
    assert answers[0] == answers[1]
    assert (answers[0]["rows"]["a" * 32]["assembly"], Row.objects.count()) == ("Drive", 3)
    assert list(Action.objects.values_list("owner", "due_date", "status")) == [
        (draft.ann.pk, datetime.date(2030, 1, 31), "in_progress")
    ]


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"mode": "x" * 201}, "longer than 200"),
        ({"mode": ""}, "needs an item and a failure mode"),
        ({"actions": [{"description": "Pad", "owner": "nobody"}]}, "No user is named 'nobody'"),
        ({"actions": [{"description": "Pad", "due_date": "3/4/2030"}]}, "not clear as a due date"),
        ({"actions": [{"description": "Pad", "status": "maybe"}]}, "not a status"),
        ({"actions": [{"owner": "ann"}]}, "Say what the action is"),
    ],
)
def test_a_bad_row_is_refused_alone_and_leaves_nothing_in_the_catalogue(starter, values, reason):
    answer = send(starter, new("a", "Ram", assembly="Frame › Head", **values), new("b")).json()
    assert (reason in answer["refusals"]["a" * 32]["error"], list(answer["rows"])) == (True, ["b" * 32])
    assert (Item.objects.count(), Row.objects.count()) == (2, 3)


def test_a_corrected_slip_leaves_the_catalogue_but_other_entries_stay(starter):
    row = send(starter, new("a", "Rma", "Bneds", assembly="Frame › Haed")).json()["rows"]["a" * 32]
    noise = editor.grid_rows(starter.session)[1]
    send(starter, row | {"assembly": "Frame", "item": "Ram", "failure_mode": "Bends"}, noise | {"deleted": True})
    assert sorted(Item.objects.values_list("name", flat=True)) == ["Drive", "Frame", "Pump", "Ram"]
    assert list(FailureMode.objects.values_list("name", flat=True)) == ["Bends", "Hums", "Seal leaks"]


def test_a_scored_row_is_deleted_only_when_the_editor_insists(scored):
    leaving = editor.grid_rows(scored.session)[0] | {"deleted": True}
    assert send(scored, leaving).json()["refusals"][leaving["key"]]["may_insist"]
    assert Score.objects.count() == 6
    send(scored, leaving | {"insist": True})
    assert Score.objects.count() == 3


def test_a_stale_action_takes_its_rows_change_down_with_it(draft):
    action = Action.objects.create(row=draft.leak, description="Seal")
    row = editor.grid_rows(draft.session)[0]
    action.description = "Gasket"
    action.save()
    answer = send(draft, row | {"cause": "Wear"}).json()
    assert "description is 'Gasket'" in answer["refusals"][row["key"]]["error"]
    assert Row.objects.get(pk=draft.leak.pk).cause == ""


def test_reordering_renumbers_and_keeps_a_row_that_the_editor_has_not_seen(draft):
    send(draft, new("a", cause="Unseen"), new("b", cause="Last"))
    send(draft, order=["b" * 32, draft.leak.lineage, draft.noise.lineage])
    draft.leak.cause = "Saved after the move"
    draft.leak.save()
    assert list(draft.session.rows.values_list("number", "cause")) == [
        (1, "Last"),
        (2, "Saved after the move"),
        (3, "Unseen"),
        (4, ""),
    ]


def test_only_an_editor_of_an_open_session_writes(in_review):
    assert send(in_review, new("a"), user=in_review.ann).status_code == 403
    assert browser_of(in_review.ann).get(admin_url(Session, "sheet", in_review.session.pk)).status_code == 403
    assert send(in_review, {"key": 5}).status_code == send(in_review, new("a", item=[])).status_code == 400
    workflow.approve(in_review.session, in_review.lead)
    assert send(in_review, new("a")).status_code == 409
    assert Row.objects.count() == 2


@pytest.mark.parametrize("view", ["save_rows", "match_headings", "save_score"])
def test_deeply_nested_json_is_refused(draft, view):
    url = admin_url(Session, view, draft.session.pk)
    assert browser_of(draft.lead).post(url, "[" * 100_000, content_type="application/json").status_code == 400
