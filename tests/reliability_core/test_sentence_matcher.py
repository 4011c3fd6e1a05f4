"""Stored English, translated by a small catalogue of the test's own."""

import io

import pytest
from babel.messages import Catalog, mofile

from reliability_core.i18n.matcher import AND_MORE, SentenceMatcher, english_messages

WORDS = {
    "hours": "ч",
    "Pump": "Насос",
    "Cancelled.": "Отменено.",
    AND_MORE: "{names} и ещё {count:,}",
    "{part} on {machine}": "{part} на {machine}",
    "Part {name} lasted {age:number} {unit:words}.": "За {age:number} {unit:words} отказала деталь {name}.",
    "No figure. {reason:words}": "Нет значения. {reason:words}",
    "It rests on {parts:words}. Take care.": "Основа: {parts:words}. Осторожно.",
    "These are silent: {machines:listed}.": "Молчат: {machines:listed}.",
}
PARTS = ("{count:,} part", "{count:,} parts")


@pytest.fixture
def retell():
    def plural(singular, plural, count):
        return {1: "{count:,} деталь", 2: "{count:,} детали"}.get(count % 10, "{count:,} деталей")

    def marks(number):
        return number.replace(",", " ").replace(".", ",")

    return SentenceMatcher([PARTS, *((message,) for message in WORDS)], WORDS.get, plural, marks).translate


@pytest.mark.parametrize(
    ("english", "russian"),
    [
        ("Part P-1 lasted 1,234.5 hours.", "За 1 234,5 ч отказала деталь P-1."),
        ("It rests on 1,002 parts. Take care.", "Основа: 1 002 детали. Осторожно."),
        ("No figure. It rests on 1 part. Take care.", "Нет значения. Основа: 1 деталь. Осторожно."),
        ("Cancelled. Part A lasted 2 hours. Cancelled.", "Отменено. За 2 ч отказала деталь A. Отменено."),
        ("Cancelled.\nCancelled.", "Отменено.\nОтменено."),
        ("These are silent: A, B and 1,200 more.", "Молчат: A, B и ещё 1 200."),
    ],
)
def test_sentences_come_out_with_their_numbers_and_plurals(retell, english, russian):
    assert retell(english) == russian


@pytest.mark.parametrize("name", ["Pump", "1,200.5", "No. 2", "{unit}", "hours", "<b>%s</b>", "Cancelled"])
def test_users_text_inside_a_sentence_is_kept(retell, name):
    assert retell(f"Part {name} lasted 7 hours.") == f"За 7 ч отказала деталь {name}."


@pytest.mark.parametrize("text", ["", "An older version put it on record.", "Part A lasted many hours.", "Отменено."])
def test_what_matches_no_message_is_left_alone(retell, text):
    assert retell(text) == text


def test_an_unknown_sentence_does_not_spoil_its_neighbours(retell):
    assert retell("Cancelled. Who knows why. Cancelled.") == "Отменено. Who knows why. Отменено."


def test_a_compiled_catalogue_gives_both_english_forms_and_skips_contexts(tmp_path):
    catalogue, output = Catalog("ru", fuzzy=False), io.BytesIO()
    catalogue.add("hours", "ч")
    catalogue.add("scale", "шкала", context="fmea")
    catalogue.add(PARTS, ("а", "б", "в"))
    mofile.write_mo(output, catalogue)
    (path := tmp_path / "django.mo").write_bytes(output.getvalue())
    assert set(english_messages(path)) == {("hours",), PARTS}
