"""A session copied to a sister model, exported and imported again, or put on another scale."""

import datetime

import pytest
from django.contrib.auth.models import Group, Permission
from django.core.exceptions import PermissionDenied, ValidationError
from python_calamine import CalamineWorkbook

from fmea.models import Action, Consensus, Row, Score, Session
from fmea.services import copying, panel, scoring, workflow
from fmea.services.analysis import analysis_of
from reliability_core.links import admin_url
from reliability_core.models import Item, MachineModel
from reliability_core.services import editing
from tests.fmea.conftest import add_row, api_of, browser_of, steps
from tests.fmea.test_import import HEAD, reviewed, upload
from tests.fmea.test_russian import reader_of


@pytest.fixture
def sister(draft):
    draft.lead.user_permissions.add(Permission.objects.get(codename="add_session", content_type__app_label="fmea"))
    draft.lead = type(draft.lead).objects.get(pk=draft.lead.pk)
    return MachineModel.objects.create(name="Big press")


@pytest.fixture
def full(scored):
    """Everything that a row can hold, and texts that a reader of other people's sheets would take for blanks."""
    cast = scored
    seal = Item.objects.create(machine_model=cast.model, name="Seal", parent=cast.pump)
    texts = {
        "function": "None",
        "effect": "=1+1",
        "cause": "Wear\nor grit",
        "controls": "-",
        "detection_controls": "Look",
    }
    worn = add_row(cast.session, seal, "Wears", failure_rate=2.5, mode_ratio=0.25, effect_probability=0.5, **texts)
    add_row(cast.session, seal, "Wears", cause="Heat")
    scoring.add_score(worn, cast.ann, steps(9, 3, 4, friction=10, fire_safety=1))
    scoring.add_score(worn, cast.bob, steps(9, None, 4))
    workflow.start_review(cast.session, cast.lead)
    scoring.add_consensus(cast.leak, cast.lead, steps(8, 3, 2, friction=2) | {"reason": "It passed its test"})
    due = datetime.date(2030, 3, 4)
    editing.save(
        Action(row=worn, description="Harder seal", owner=cast.bob, due_date=due, **steps(9, 1, 4, friction=1))
    )
    for status in ("in_progress", "done", "dropped"):
        editing.save(Action(row=worn, description=f"Filter, {status}", status=status))
    return cast


def contents(session):
    ratings = ("row__number", "severity", "occurrence", "detection", "compatibility")
    texts = ("function", "effect", "cause", "controls", "detection_controls", "failure_mode")
    place = ("item__name", "item__parent__name", "item__parent__parent__name")
    return [
        list(session.rows.values_list("number", *place, *texts, "failure_rate", "mode_ratio", "effect_probability")),
        list(
            Score.objects.filter(row__session=session)
            .order_by("row__number", "expert__name")
            .values_list("expert__name", *ratings)
        ),
        list(Consensus.objects.filter(row__session=session).values_list("reason", *ratings)),
        list(
            Action.objects.filter(row__session=session).values_list(
                "description", "owner", "due_date", "status", *ratings
            )
        ),
    ]


@pytest.mark.parametrize(("language", "view"), [("en", ["download_form"]), ("ru", ["download", "xlsx"])])
def test_an_export_imports_again_with_nothing_lost(full, sister, language, view):
    book = reader_of(language, full.lead).get(admin_url(Session, view[0], full.session.pk, *view[1:])).getvalue()
    again = Session.objects.create(name="Again", machine_model=sister, facilitator=full.lead)
    outcome = upload(api_of(full.lead), again, book).json()
    assert contents(again) == contents(full.session)
    assert any("made with a threshold of 125" in warning for warning in outcome["warnings"])
    assert upload(api_of(full.lead), again, book, skip_ratings=True).json()["actions"] == 0


def test_the_export_is_one_sheet_and_the_command_gives_its_verdicts(full, api, command, write):
    path = write(api.get(f"/api/v1/fmea-sessions/{full.session.pk}/form/").getvalue(), "form.xlsx")
    assert CalamineWorkbook.from_path(path).sheet_names == ["FMEA"]
    result = command("score_fmea", path, "--scale", "linear")
    assert [(row["criticality"], row["verdict"]) for row in result["rows"]] == [
        (8 * 3 * 2 * 2, "acceptable"),
        (12, "acceptable"),
        (9 * 3 * 4 * 5.5, "critical"),
        (None, None),
    ]
    assert result["warnings"] == []


def test_a_rating_changed_in_the_export_is_not_passed_over(draft, api):
    sheet = f"{HEAD},The experts' scores\nPump,Bursts,,9,5,4,ann: 8 · 5 · 4"
    assert "not the medians of the experts' scores" in upload(api, draft.session, sheet).text


def test_a_session_is_copied_with_its_scores_for_the_experts_to_confirm(full, sister):
    Item.objects.create(machine_model=sister, name="drive")
    data = {"target": f"model-{sister.pk}", "with_scores": "on"}
    browser_of(full.lead).post(admin_url(Session, "copy", full.session.pk), data)
    copy = sister.fmea_sessions.get()
    assert sorted(sister.items.values_list("name", flat=True)) == ["Pump", "Seal", "drive"]
    assert (copy.status, copy.scale, contents(copy)[1:]) == ("draft", "linear", [*contents(full.session)[1:3], []])
    assert [member.scored for member in panel.progress(copy)] == [0, 0, 0]


def test_one_assembly_is_copied_once_and_without_scores(full, sister):
    target = Session.objects.create(name="Sister", machine_model=sister, facilitator=full.lead)
    asked = {"session": target.pk, "assembly": full.pump.pk, "with_actions": True}
    for _ in range(2):
        api_of(full.lead).post(f"/api/v1/fmea-sessions/{full.session.pk}/copy/", asked)
    assert [row.failure_mode.name for row in target.rows.all()] == ["Seal leaks", "Wears", "Wears"]
    assert not target.has_ratings()
    assert [action[3] for action in contents(target)[3]] == ["open"] * 3


def test_a_copy_cannot_tell_secret_scores_or_mix_scales(scored, sister):
    with pytest.raises(ValidationError, match="once their session has reached review"):
        copying.copy_session(scored.session, sister, scored.lead, with_scores=True)
    with pytest.raises(PermissionDenied):
        copying.copy_session(scored.session, sister, scored.ann)
    assert not sister.fmea_sessions.exists()
    workflow.start_review(scored.session, scored.lead)
    five = Session.objects.create(name="Five", machine_model=sister, facilitator=scored.lead, points=5)
    with pytest.raises(ValidationError, match="different scales"):
        copying.copy_rows(scored.session, five, scored.lead, with_scores=True)


def test_a_session_of_two_ratings_on_five_points_goes_through_to_its_reports(draft, api):
    client, url = browser_of(draft.lead), admin_url(Session, "change", draft.session.pk)
    data = {field.name: field.value() for field in client.get(url).context["adminform"].form}
    client.post(
        url,
        {name: value for name, value in data.items() if value is not None} | {"points": 5, "rates_detection": False},
    )
    session = Session.objects.get()
    assert (len(session.severity_descriptions), session.occurrence_bands) == (5, [3, 30, 300, 3000])
    workflow.open_scoring(session, draft.lead)
    for wrong in (steps(6, 1, None), steps(1, 1, 1)):
        assert (
            api_of(draft.ann).post("/api/v1/fmea-scores/", {"row": draft.leak.pk, **wrong}, format="json").status_code
            == 400
        )
    for expert, row, severity in [(draft.ann, draft.leak, 5), (draft.bob, draft.leak, 4), (draft.ann, draft.noise, 1)]:
        body = {"row": row.pk, "version": 0, "severity": severity, "occurrence": 3, "compatibility": {}}
        browser_of(expert).post(admin_url(Session, "save_score", session.pk), body, content_type="application/json")
    assert [member.missing for member in panel.progress(session)] == [0, 1, 2]
    session.points = 10
    with pytest.raises(ValidationError, match="holds ratings on its present scale"):
        editing.save(session)
    workflow.start_review(session, draft.lead)
    client.post(
        admin_url(Row, "overview", draft.noise.pk), {"version": 0, "severity": 2, "occurrence": 4, "reason": "So"}
    )
    workflow.approve(session, draft.lead)
    assert [(row["criticality"], row["rpn"], row["verdict"]) for row in analysis_of(session)["rows"]] == [
        (13.5, 15, "critical"),
        (8, 8, "acceptable"),
    ]
    views = [("overview",), ("score",), ("download", "pdf")]
    assert {
        browser_of(draft.ann).get(admin_url(Session, view, session.pk, *rest)).status_code for view, *rest in views
    } == {200}
    again = Session.objects.create(name="Again", machine_model=draft.model, facilitator=draft.lead, scale="linear")
    upload(api, again, api.get(f"/api/v1/fmea-sessions/{session.pk}/xlsx/").getvalue())
    assert [row["criticality"] for row in reviewed(Session.objects.get(pk=again.pk))["rows"]] == [13.5, 8]


def test_a_sheet_on_another_scale_never_joins_ratings_on_this_one(scored, api):
    sheet = "item,failure mode,severity (1-5),occurrence,detection\nPump,Bursts,5,4,3"
    assert "the session has 3 from 1 to 10" in upload(api, scored.session, sheet).text
    assert upload(api, scored.session, sheet, skip_ratings=True).json()["rows_added"] == 1


def test_whoever_may_start_a_session_can_import_into_it_on_an_empty_model(user_with, run_jobs, write):
    lead = user_with()
    lead.groups.add(Group.objects.get(name__endswith="expert"))
    session = Session.objects.create(name="New", machine_model=MachineModel.objects.create(name="M"), facilitator=lead)
    with write(f"{HEAD}\nRam,Bends,,8,5,4").open("rb") as file:
        browser_of(lead).post(admin_url(Session, "import", session.pk), {"file": file, "import": ""})
    run_jobs()
    assert [str(row) for row in session.rows.all()] == ["1. Ram: Bends"]
