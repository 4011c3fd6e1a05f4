import datetime
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from fmea.models import Action, Score, Session
from fmea.services import panel, workflow
from fmea.services.analysis import analysis_of
from reliability_core.links import admin_url
from reliability_core.models import FailureMode, Item
from tests.fmea.conftest import api_of

HEAD = "item,failure mode,effect,severity,occurrence,detection"


def upload(client, session, content, **options):
    file = SimpleUploadedFile("sheet.csv", content.encode() if isinstance(content, str) else content)
    return client.post(f"/api/v1/fmea-sessions/{session.pk}/import/", {"file": file, **options})


@pytest.fixture
def empty(draft):
    return Session.objects.create(name="Imported", machine_model=draft.model, facilitator=draft.lead)


def reviewed(session):
    workflow.open_scoring(session, session.facilitator)
    workflow.start_review(session, session.facilitator)
    return analysis_of(session)


def test_an_imported_panel_has_the_reference_figures(empty, api, examples, draft):
    outcome = upload(api, empty, (examples / "panel.csv").read_bytes()).json()
    assert (outcome["rows_added"], outcome["scores"], outcome["new_items"]) == (3, 15, ["Cover"])
    rows = reviewed(empty)["rows"]
    assert [row["criticality"] for row in rows] == pytest.approx([28.2140, 4.9122, 159.3396], abs=5e-5)
    assert rows[0]["item_id"] == draft.pump.pk


def test_a_real_worksheet_keeps_its_tree_ratings_and_actions(empty, api, reference_data):
    upload(api, empty, (reference_data / "worksheets" / "transmission.csv").read_bytes())
    rows = reviewed(empty)["rows"]
    assert (len(rows), sum(row["rpn"] for row in rows), Action.objects.count()) == (51, 5416, 51)
    assert {"Hall Sensor", "Potentiometer"} <= {item.parent.name for item in Item.objects.filter(name="Signal Wire")}


def test_an_export_imports_again_with_the_same_scores(in_review, api, empty):
    exported = api.get(f"/api/v1/fmea-sessions/{in_review.session.pk}/xlsx/").getvalue()
    empty.scale = "linear"
    empty.save()
    assert upload(api, empty, exported).json()["new_items"] == []
    assert [(row["criticality"], row["experts"]) for row in reviewed(empty)["rows"]] == [(343, 3), (12, 3)]


def test_each_experts_sheet_lands_on_the_same_rows(draft, api):
    for name, severity in (("ann", 8), ("Visitor", 6)):
        outcome = upload(
            api, draft.session, f"{HEAD}\npump,seal leaks,Oil on the floor,{severity},5,4", expert=name
        ).json()
        assert (outcome["rows_added"], outcome["rows_present"]) == (0, 1)
    again = upload(api, draft.session, f"{HEAD}\nPump,Seal leaks,Oil on the floor,7,5,4", expert="ann")
    assert "Row 2: a second score from ann" in again.content.decode()
    assert {(s.expert.user, s.severity) for s in draft.leak.scores.all()} == {(draft.ann, 8), (None, 6)}


def test_a_user_takes_over_the_seat_imported_under_their_name(empty, api, draft):
    upload(api, empty, f"{HEAD}\nPump,Seal leaks,,8,5,4", expert="Ann")
    panel.set_experts(empty, [draft.ann])
    assert empty.experts.get().scores.get().expert.user == draft.ann


def test_an_imported_expert_leaves_the_panel_after_their_rows(empty, api):
    upload(api, empty, f"{HEAD}\nPump,Seal leaks,,8,5,4")
    panel.set_experts(empty, [])
    assert empty.experts.count() == 1
    empty.rows.all().delete()
    panel.set_experts(empty, [])
    assert empty.experts.count() == 0


def test_a_preview_and_a_refused_import_leave_nothing_behind(empty, api):
    good = f"{HEAD}\nRam,Bends,,8,5,4"
    assert upload(api, empty, good, preview=True).json()["new_failure_modes"] == ["Bends"]
    assert "Row 3: the failure mode" in upload(api, empty, f"{good}\nRam,{'x' * 201},,8,5,4").content.decode()
    assert (empty.rows.count(), empty.experts.count(), Item.objects.filter(name="Ram").count()) == (0, 0, 0)
    assert not FailureMode.objects.filter(name="Bends").exists()


def test_an_item_that_could_be_either_of_two_is_refused(empty, api, draft):
    for side in ("left", "right"):
        Item.objects.create(machine_model=draft.model, name="Ram", position=side)
    assert "could be Ram, left, Ram, right" in upload(api, empty, f"{HEAD}\nRam,Bends,,8,5,4").content.decode()
    upload(api, empty, f'{HEAD}\n"Ram, right",Bends,,8,5,4')
    assert empty.rows.get().item.position == "right"


def test_adding_to_the_catalogue_needs_its_own_permission(empty, draft):
    response = upload(api_of(draft.lead), empty, f"{HEAD}\nRam,Seal leaks,,8,5,4")
    assert "no item 'Ram', and you lack the permission" in response.content.decode()


def test_in_review_rows_are_imported_but_no_ratings(in_review, api):
    sheet = f"{HEAD}\nPump,Seizes,,8,5,4"
    assert "Scoring is closed" in upload(api, in_review.session, sheet).content.decode()
    assert upload(api, in_review.session, sheet, skip_ratings=True).json()["rows_added"] == 1
    assert Score.objects.count() == 6


def test_actions_come_with_owner_date_and_rescore(empty, api, draft):
    head = f"{HEAD},Recommended action,Owner,Due date,Actions taken,New Sev,New Occ,New Det"
    upload(
        api, empty, f"{head}\nPump,Leaks,,8,5,4,Seal,bob,2030-01-31,Fitted,8,2,4\nPump,Hums,,6,1,1,Pad,Supplier,,,,,"
    )
    sealed, padded = Action.objects.all()
    assert (sealed.owner, sealed.due_date, sealed.status) == (draft.bob, datetime.date(2030, 1, 31), "done")
    assert (sealed.occurrence, padded.description, padded.status) == (2, "Pad\nOwner: Supplier", "open")


def test_the_admin_checks_a_file_and_then_imports_it(empty, admin_client, run_jobs):
    chosen = {f"column_{name.replace(' ', '_')}": name for name in ("item", "failure mode", "occurrence", "detection")}
    chosen |= {"column_severity": "Harm", "headings": "item|failure mode|Harm|occurrence|detection"}

    def send(button, text, columns=chosen):
        file = SimpleUploadedFile("sheet.csv", text.encode())
        address = admin_client.post(admin_url(Session, "import", empty.pk), {"file": file}).url
        page = admin_client.post(address, {button: "", **columns})
        run_jobs()
        return (admin_client.get(address) if page.status_code == 302 else page).text

    sheet = "item,failure mode,Harm,occurrence,detection\nPump,Leaks,8,5,4"
    assert "Row 3: column &#x27;Harm&#x27;" in send("import", sheet + "\nPump,Hums,12,1,1")
    assert "8 · 5 · 4" in send("check", sheet)
    assert not empty.rows.exists()
    assert re.findall(r"<dt>(New rows|Scores|Actions)</dt><dd>(\d+)", send("import", sheet)) == [
        ("New rows", "1"),
        ("Scores", "1"),
        ("Actions", "0"),
    ]
    assert "8 · 2 · 2" in send("check", sheet.replace("Leaks,8,5,4", "Hums,8,2,2"), columns={})


def test_the_template_scores_as_it_is(admin_client, command, write):
    template = admin_client.get(reverse("reliability:template", args=["fmea", "xlsx"])).getvalue()
    assert [row["rpn"] for row in command("score_fmea", write(template, "t.xlsx"))["rows"]] == [7 * 4 * 3, 6 * 3 * 5]


def test_bad_lines_can_be_skipped_and_the_import_undone(empty, api, run_jobs):
    sheet = f"{HEAD}\nWinch,Jams,Stops,8,5,4\nWinch,Squeals,Noise,12,1,1\nWinch,Slips,Drops,9,2,3"
    address = f"/api/v1/fmea-imports/{upload(api, empty, sheet, skip_bad_rows=True).json()['import']}/"
    assert [problem["row"] for problem in api.get(address).json()["outcome"]["rejected"]] == [3]
    assert not FailureMode.objects.filter(name="Squeals")
    edited = empty.rows.get(failure_mode__name="Slips")
    edited.cause = "Oil on the brake"
    edited.save()
    api.post(address + "undo/")
    run_jobs()
    assert (list(empty.rows.all()), FailureMode.objects.filter(name="Jams").count()) == ([edited], 0)
    assert api.get(address).json()["undo_outcome"]["fmea.row"] == {"removed": 1, "edited": 1}


def test_an_approved_sessions_import_cannot_be_undone(empty, api, run_jobs):
    upload(api, empty, f"{HEAD}\nWinch,Jams,Stops,2,2,7")
    reviewed(empty)
    workflow.approve(empty, empty.facilitator, note="Accepted")
    api.post(f"/api/v1/fmea-imports/{empty.imports.get().pk}/undo/")
    run_jobs()
    assert (empty.imports.get().status, empty.rows.count()) == ("done", 1)
