"""The catalogues are complete and compiled, and the demo's pages leave no English message untranslated."""

import ast
import html
import re
from collections import Counter, deque
from pathlib import Path
from string import Formatter

import pytest
from django.utils import translation

from allocation.models import AllocationStudy
from maintenance.models import LifeStudy, PlanLine, SparesPlan
from reliability_core.i18n import Message, localized
from reliability_core.i18n.matcher import SentenceMatcher
from reliability_core.i18n.messages import wording_of, wordings_in
from reliability_site.stock_messages import REWORDED
from simulation.models import SimulationRun
from tools import messages

CATALOGUES = [
    pytest.param(app, language, id=f"{app.label}-{language}")
    for app in messages.our_apps()
    for language in messages.TRANSLATED
]


@pytest.mark.parametrize(("app", "language"), CATALOGUES)
def test_every_message_is_translated_and_compiled(app, language):
    current = messages.current_catalogue(app, language)
    assert not list(messages.faults(current))
    shipped = messages.catalogue_path(app, language).with_suffix(".mo").read_bytes()
    assert shipped == messages.compiled(current), "run `make messages`"


@pytest.mark.parametrize("language", messages.TRANSLATED)
def test_the_apps_agree_on_shared_messages(language):
    assert not list(messages.clashes(language))


def test_the_site_has_the_last_word_on_the_admins_messages():
    with translation.override("ru"):
        assert translation.gettext(REWORDED[0]) % "машина" == "Добавление: машина"


@pytest.mark.django_db
@pytest.mark.usefixtures("demo")
class TestTheDemoInRussian:
    def test_what_a_plan_stored_in_english_is_retold(self):
        lines = PlanLine.objects.all()
        stored = {text for line in lines for text in (line.basis, *line.warnings, *(r["note"] for r in line.rules))}
        assert len(stored) > 20
        with translation.override("ru"):
            assert not [told for text in stored if re.search("[a-z]{3}", told := localized(text))]

    def test_a_new_result_needs_no_matching_of_sentences(self, monkeypatch):
        results = [*SparesPlan.objects.all(), *LifeStudy.objects.all(), *AllocationStudy.objects.all()]
        stored = [text for line in PlanLine.objects.all() for text in (line.basis, *line.warnings)]
        stored += [text for result in (*results, *SimulationRun.objects.all()) for text in result.result["warnings"]]
        assert len(stored) > 40
        assert all(isinstance(text, Message) for text in stored)
        # Single terms, such as a unit, are still looked up.
        monkeypatch.setattr(SentenceMatcher, "translate", lambda _, text: translation.gettext(text))
        with translation.override("ru"):
            without_names = [re.sub("«.*?»", "", localized(text)) for text in stored]
        assert not [told for told in without_names if re.search("[a-z]{2,} [a-z]{2,} [a-z]{2,}", told)]

    def test_no_page_shows_an_english_message(self, russian):
        catalogues = [messages.stored_catalogue(app, "ru") for app in messages.our_apps()]
        english = [m.id for catalogue in catalogues for m in catalogue if isinstance(m.id, str) and m.id != m.string]
        # Three words together are too many to be a name in the demo by chance.
        phrases = {piece.strip() for text in english for piece in re.split(r"\{.*?\}|%\(\w+\)s|<.*?>", text)}
        phrases = {phrase for phrase in phrases if len(re.findall("[a-z]{2,}", phrase)) > 3}
        # Django stores each permission's name in English.
        pages = {page: re.sub(r"\| Can .*", "", text) for page, text in one_page_of_each_kind(russian)}
        assert len(pages) > 100
        assert not [(address, phrase) for address, text in pages.items() for phrase in phrases if phrase in text]


def one_page_of_each_kind(client):
    """Follow links from the home page. Addresses that differ only in their numbers are of one kind."""
    waiting, kinds = deque(["/admin/"]), set()
    while waiting:
        address = waiting.popleft()
        response = client.get(address, follow=True)
        assert response.status_code == 200, address
        yield address, html.unescape(re.sub(r"<(script|style).*?</\1>|<[^>]*>", "\n", response.text, flags=re.S))
        for link in map(html.unescape, re.findall(r'href="((?:/admin/|\?view=)[^"#]*)', response.text)):
            link = address.partition("?")[0] + link if link.startswith("?") else link
            kind = re.sub(r"\d+|\?(?!view=).*", "", link)
            if kind not in kinds and not re.search(r"\.(csv|xlsx|pdf|json)|__fk__|download|bad.rows", link):
                kinds.add(kind)
                waiting.append(link)


def message_calls():
    for app in messages.our_apps():
        for path in Path(app.path).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Message":
                    yield getattr(node.args[0], "value", None), {keyword.arg for keyword in node.keywords}


def test_every_message_has_a_wording_and_is_given_its_parameters():
    calls = [(code, given) for code, given in message_calls() if isinstance(code, str)]
    assert len(calls) > 500
    for code, given in calls:
        assert wording_of(code), code
        needed = {name for form in wording_of(code).forms for _, name, _, _ in Formatter().parse(form) if name}
        assert None in given or needed <= given, code


def test_no_two_apps_share_a_code():
    codes = Counter(code for app in messages.our_apps() for code in wordings_in(Path(app.path)))
    assert max(codes.values()) == 1
