import datetime
import io
import math
import re
import zipfile

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from fmea.models import Action, Consensus, Row, Score, Session
from fmea.services import panel, scoring
from reliability_core.links import admin_url
from reliability_core.models import FailureMode, Item, MachineModel, Part
from tests.fmea.conftest import add_row, api_of, browser_of, steps


def text_of(client, url):
    response = client.get(url)
    assert response.status_code == 200
    return response.content.decode()


def grow(cast, count):
    """Add rows, each with its own item and mode, scored by the whole panel, with an action and some a consensus."""
    random, numbers = np.random.default_rng(count), range(cast.session.rows.count() + 1, count + 1)
    items = Item.objects.bulk_create(Item(machine_model=cast.model, parent=cast.drive, name=f"I{n}") for n in numbers)
    modes = FailureMode.objects.bulk_create(FailureMode(name=f"M{n}") for n in numbers)
    rows = Row.objects.bulk_create(
        Row(session=cast.session, number=number, item=item, failure_mode=mode)
        for number, item, mode in zip(numbers, items, modes, strict=True)
    )
    seats = list(cast.session.experts.all())
    Score.objects.bulk_create(
        Score(row=row, expert=seat, **steps(*random.integers(1, 11, 3).tolist())) for row in rows for seat in seats
    )
    late = datetime.date(2020, 1, 1)
    Action.objects.bulk_create(
        Action(row=r, description="Act", owner=cast.ann, due_date=late, **steps(2, 2, 2)) for r in rows
    )
    Consensus.objects.bulk_create(
        Consensus(row=r, reason="So", recorded_by=cast.lead, **steps(3, 3, 3)) for r in rows[::5]
    )


def test_the_number_of_queries_does_not_grow_with_the_rows(in_review, user_with):
    panel.set_experts(in_review.session, [*in_review.experts, *(user_with() for _ in range(5))])
    pk, client = in_review.session.pk, browser_of(in_review.ann)
    urls = [
        *(admin_url(Session, view, pk) for view in ("overview", "score")),
        admin_url(Row, "overview", in_review.leak.pk),
        admin_url(Action),
        f"/api/v1/fmea-sessions/{pk}/worksheet/",
    ]

    def queries():
        counts = []
        for url in urls:
            with CaptureQueriesContext(connection) as captured:
                text_of(client, url)
            counts.append(len(captured))
        return counts

    grow(in_review, 5)
    few = queries()
    grow(in_review, 500)
    assert queries() == few
    rows = client.get(urls[-1]).json()["rows"]
    assert (len(rows), rows[-1]["experts"]) == (500, 8)


def test_the_worksheet_is_ranked_and_can_be_narrowed(in_review):
    scoring.add_consensus(in_review.noise, in_review.lead, steps(10, 10, 9) | {"reason": "Worse than thought"})
    add_row(in_review.session, in_review.pump, "Seizes")

    def shown(**query):
        page = browser_of(in_review.reader).get(admin_url(Session, "overview", in_review.session.pk, **query))
        return [line["row"]["number"] for line in page.context["table"]["lines"]]

    assert shown() == [2, 1, 3]
    assert (shown(verdict="unrated"), shown(cell="8-7"), shown(q="FLOOR")) == ([3], [1], [1])


def test_the_interval_is_drawn_where_it_lies_against_the_threshold(in_review):
    page = text_of(browser_of(in_review.lead), admin_url(Row, "overview", in_review.leak.pk))
    start, end = map(float, re.search(r'class="fmea-panel" x1="([\d.]+)%" x2="([\d.]+)%"', page).groups())
    threshold = float(re.search(r'class="fmea-threshold" x1="([\d.]+)%"', page)[1])
    reach = 4.302653 * 7 / math.sqrt(3)
    assert [125 ** (start / threshold), 125 ** (end / threshold)] == pytest.approx([343 - reach, 343 + reach], rel=2e-3)
    assert "K_C is taken as 1" in page


def test_the_matrix_and_the_disputes(in_review, api):
    analysis = api.get(f"/api/v1/fmea-sessions/{in_review.session.pk}/worksheet/").json()
    assert [(s + 1, o + 1) for s, o in np.argwhere(analysis["matrix"]).tolist()] == [(2, 3), (8, 7)]
    assert (analysis["disputed"], analysis["agreement"]["criticality"]["w"]) == ([1, 2], 1)


def test_an_action_shows_before_and_after_and_leaves_the_row_alone(in_review):
    lead, url = browser_of(in_review.lead), admin_url(Action, "add", row=in_review.leak.pk)
    data = {"row": in_review.leak.pk, "description": "New seal", "status": "done", "version": 1, "severity": 8}
    assert "A re-score needs all three" in lead.post(url, data).content.decode()
    page = lead.post(url, data | {"occurrence": 2, "detection": 3, "level_friction": 2}, follow=True)
    assert page.context["actions"][0].rows[0][5:] == [
        "8 · 7 · 6",
        "8 · 2 · 3",
        336,
        48,
        343,
        96,
        "critical",
        "acceptable",
    ]


def test_overdue_actions_are_listed_for_their_owner_and_marked_done(in_review, user_with):
    owner, today = user_with(), timezone.localdate()
    for name, days, status in (
        ("Late", 1, "open"),
        ("Today", 0, "open"),
        ("Finished", 9, "done"),
        ("Gone", 9, "dropped"),
    ):
        due = today - datetime.timedelta(days)
        Action.objects.create(row=in_review.leak, description=name, owner=owner, due_date=due, status=status)
    late = Action.objects.get(description="Late")
    assert [a["id"] for a in api_of(owner).get("/api/v1/fmea-actions/?overdue=true").json()["results"]] == [late.pk]
    assert list(browser_of(owner).get(admin_url(Action, due="overdue")).context["cl"].queryset) == [late]
    assert ">Late</a>" in text_of(browser_of(owner), "/admin/")
    marking = {"action": "mark_done", "_selected_action": late.pk}
    assert "only its owner" in browser_of(in_review.bob).post(admin_url(Action), marking, follow=True).content.decode()
    browser_of(owner).post(admin_url(Action), marking)
    assert "Overdue FMEA actions" not in text_of(browser_of(owner), "/admin/")


def test_home_lists_a_session_until_ones_scores_are_in(scoring_open):
    ann, grid = browser_of(scoring_open.ann), admin_url(Session, "score", scoring_open.session.pk)
    assert grid not in text_of(browser_of(scoring_open.lead), "/admin/")
    for row in (scoring_open.leak, scoring_open.noise):
        assert grid in text_of(ann, "/admin/")
        scoring.add_score(row, scoring_open.ann, steps(1, 1, 1))
    assert grid not in text_of(ann, "/admin/")


def test_a_parts_page_shows_its_rows_to_those_who_may_see_them(in_review, admin_client, user_with):
    url = admin_url(Part, "overview", in_review.pump.part_id)
    page = text_of(admin_client, url)
    assert ("Pump: Seal leaks" in page, ">343<" in page, "Hums" in page) == (True, True, False)
    assert "Seal leaks" not in text_of(browser_of(user_with("view_part")), url)


def test_stored_json_is_shown_in_words(draft):
    session = Session.objects.get()
    session.weights, session.severity_descriptions[2] = {"fire_safety": 2.5}, "A squeak."
    session.save()
    history, settings = (
        text_of(browser_of(draft.ann), admin_url(Session, view, session.pk)) for view in ("history", "change")
    )
    assert "Weights:</strong> equal → Fire safety 2.5" in history
    assert "3. A nuisance; the machine does all its work. → 3. A squeak." in history
    assert ("Fire safety 2.5" in settings, "fire_safety" in settings) == (True, False)


def test_an_old_version_opens_with_nothing_to_edit(in_review):
    action = Action.objects.create(row=in_review.leak, description="New seal", **steps(8, 2, 3, friction=2))
    for stored, shown in ((in_review.session, "Press FMEA"), (in_review.leak, "Oil on"), (action, "Friction 2")):
        url = admin_url(type(stored), "simple_history", stored.pk, stored.history.last().pk)
        for user in (in_review.lead, in_review.reader):
            page = text_of(browser_of(user), url)
            assert (shown in page, "<textarea" in page) == (True, False)


def test_a_form_with_nothing_to_choose_says_what_to_do_first(admin_client):
    advice, url = "Add one first.", admin_url(Session, "add")
    assert advice in text_of(admin_client, url)
    MachineModel.objects.create(name="Press")
    assert advice not in text_of(admin_client, url)


def test_users_text_stays_text(in_review, admin_client):
    add_row(in_review.session, in_review.pump, "<b>Bold</b> #panic()", effect="=1+1")
    for user, view in ((in_review.lead, "overview"), (in_review.ann, "score")):
        assert "&lt;b&gt;Bold" in text_of(browser_of(user), admin_url(Session, view, in_review.session.pk))
    xlsx, pdf = (
        admin_client.get(admin_url(Session, "download", in_review.session.pk, kind)) for kind in ("xlsx", "pdf")
    )
    with zipfile.ZipFile(io.BytesIO(xlsx.getvalue())) as book:
        assert b"=1+1" in book.read("xl/sharedStrings.xml")
        assert b"<f>" not in book.read("xl/worksheets/sheet1.xml")
    assert pdf.getvalue().startswith(b"%PDF")


def test_a_session_that_is_not_approved_can_be_deleted_with_its_scores(in_review, admin_client):
    admin_client.post(admin_url(Session, "delete", in_review.session.pk), {"post": "yes"})
    assert (Session.objects.count(), Score.objects.count()) == (0, 0)
