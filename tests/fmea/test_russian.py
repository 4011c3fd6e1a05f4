import io
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction

from fmea.methods.compatibility import KINDS
from fmea.models import Action, Approval, Row, Session
from fmea.readers.worksheet import read_worksheet
from fmea.services import scoring, workflow
from reliability_core.links import admin_url
from reliability_core.services import editing
from reliability_core.tables import Source
from tests.fmea.conftest import api_of, browser_of, steps


def reader_of(language, user):
    client = browser_of(user)
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = language
    return client


def page_of(client, model, view, pk):
    return client.get(admin_url(model, view, pk)).content.decode()


@pytest.fixture
def second_revision(in_review):
    """In review, with a title, a warning and reservations that all have words of ours."""
    workflow.approve(in_review.session, in_review.lead)
    session = workflow.revise(in_review.session, in_review.lead)
    session.scale, session.threshold = "geometric", 30.5
    editing.save(session)
    workflow.open_scoring(session, in_review.lead)
    workflow.start_review(session, in_review.lead)
    return session


def test_a_page_has_russian_words_and_marks_and_the_users_own_text(in_review):
    scoring.add_consensus(in_review.leak, in_review.lead, steps(8, 7, 6) | {"reason": "Failure mode"})
    page = page_of(reader_of("ru", in_review.ann), Row, "overview", in_review.leak.pk)
    assert "lead: Failure mode" in page
    # 343 ± 4.3027 · 7/√3
    assert "«критично»: C 343; интервал шкалы –; интервал группы 325,6–360,4." in page


def test_an_approval_is_the_same_in_any_language(second_revision):
    url, signed = admin_url(Session, "approve", second_revision.pk), []
    for read_in, signed_in in (("en", "en"), ("ru", "ru"), ("en", "ru")):
        digest = reader_of(read_in, second_revision.facilitator).get(url).context["form"].initial["digest"]
        with transaction.atomic():
            reader_of(signed_in, second_revision.facilitator).post(url, {"digest": digest})
            analysis = Approval.objects.get(session=second_revision).analysis
            del analysis["approval"]["at"]
            signed.append((analysis, second_revision.history.first().history_change_reason))
            transaction.set_rollback(True)
    assert signed[0] == signed[1] == signed[2]
    assert "Row 1: severity 9 or 10, with no action." in signed[1][0]["approval"]["reservations"]


def test_a_stored_warning_is_russian_on_the_page_and_in_the_report_and_english_in_the_api(second_revision):
    lead = second_revision.facilitator
    workflow.approve(second_revision, lead)
    russian = reader_of("ru", lead)
    workbook = russian.get(admin_url(Session, "download", second_revision.pk, "xlsx")).getvalue()
    with zipfile.ZipFile(io.BytesIO(workbook)) as book:
        report = book.read("xl/sharedStrings.xml").decode()
    for text in (page_of(russian, Session, "overview", second_revision.pk), report):
        for words in ("порог 30,5 пропускает", "Строка 1: значимость 9 или 10", "редакция 2", "Исключено конструкцией"):
            assert words in text
    given = api_of(lead).get(f"/api/v1/fmea-sessions/{second_revision.pk}/worksheet/", HTTP_ACCEPT_LANGUAGE="ru")
    assert "a threshold of 30.5 passes" in given.json()["warnings"][0]


@pytest.mark.parametrize("language", ["en", "ru"])
def test_a_workbook_is_read_again_whole(scoring_open, language):
    cast, levels = scoring_open, dict(zip(KINDS, (1, 2, 3, 4, 10, 4, 3, 2, 1), strict=True))
    Row.objects.filter(pk=cast.leak.pk).update(function="Moves oil", cause="Wear", controls="A daily look")
    scoring.add_score(cast.leak, cast.ann, steps(8, 7, 6, **levels))
    workflow.start_review(cast.session, cast.lead)
    workbook = reader_of(language, cast.lead).get(admin_url(Session, "download", cast.session.pk, "xlsx")).getvalue()
    sheet = read_worksheet(Source("report.xlsx", workbook))
    leak, noise = sheet.rows
    assert (leak.assembly, leak.item, leak.function, leak.failure_mode) == ("Drive", "Pump", "Moves oil", "Seal leaks")
    assert (leak.effect, leak.cause, leak.controls) == ("Oil on the floor", "Wear", "A daily look")
    assert [(r.expert, r.steps, r.compatibility) for r in leak.ratings] == [("ann", (8, 7, 6), levels)]
    assert (noise.item, noise.ratings, len(sheet.columns)) == ("Drive", [], 30)


def test_an_import_stores_the_same_in_any_language(draft, admin_user, run_jobs):
    sheet = b"item,failure mode,action,action taken,owner,due date\nPump,Seizes,Oil it,Oiled,Supplier,soon"
    for language in ("ru", "en"):
        data = {"file": SimpleUploadedFile("sheet.csv", sheet), "import": ""}
        reader_of(language, admin_user).post(admin_url(Session, "import", draft.session.pk), data)
        run_jobs()
        assert Action.objects.get().description == "Oil it\nTaken: Oiled\nDue: soon\nOwner: Supplier"


def test_revisions_are_compared_in_russian_words(second_revision):
    url = admin_url(Session, "compare", second_revision.pk, second_revision.previous_id)
    settings, rows = reader_of("ru", second_revision.facilitator).get(url).context["blocks"][1:]
    assert settings.rows == [["Шкала", "линейная", "геометрическая"], ["Порог", "125", "30,5"]]
    assert rows.rows[0][2:4] == ["C", "343"]


def test_the_settings_post_back_unchanged_but_for_what_was_typed(draft):
    bands = [0.5, 1.25, 10, 30, 100, 300, 1000, 3000, 10_000]
    Session.objects.update(occurrence_bands=bands)
    russian, url = reader_of("ru", draft.lead), admin_url(Session, "change", draft.session.pk)
    data = {field.name: field.value() for field in russian.get(url).context["adminform"].form}
    assert data["occurrence_bands"].startswith("0,5 1,25 10 ")
    data["severity_descriptions"] = data["severity_descriptions"].replace("Никто ничего не замечает.", "Пустяк")
    russian.post(url, {name: value for name, value in data.items() if value is not None})
    stored = Session.objects.get()
    assert stored.severity_descriptions[:2] == ["Пустяк", "A blemish that only a careful eye finds."]
    assert stored.occurrence_bands == bands
