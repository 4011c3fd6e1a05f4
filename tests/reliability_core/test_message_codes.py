"""A message is made once, stored, and written out for each reader."""

import copy
import math
import pickle

import pytest
from django.utils import translation

from reliability_core.errors import InputError
from reliability_core.i18n import Message, joined, localized, name_list, naming_flags
from reliability_core.models import Job

PUMPS = [f"Pump No. {number}" for number in range(1, 13)]


def in_russian(text):
    with translation.override("ru"):
        return localized(text)


def test_its_text_is_english_whatever_language_is_active():
    with translation.override("ru"):
        message = Message("scale_beyond_data", typical=12345.6, longest=0.5)
    assert "(12,346) lies far beyond the data, which end at 0.5." in message
    assert "0,5" in in_russian(message)
    assert (message.code, message.params) == ("scale_beyond_data", {"typical": 12345.6, "longest": 0.5})


def test_names_that_look_like_sentences_stay_as_they_are():
    message = Message("columns_unused", unused=name_list([*PUMPS, "Cancelled."], 13))
    assert in_russian(message).endswith(f"{', '.join(PUMPS)}, Cancelled..")
    assert in_russian(str(message)).startswith(in_russian(message)[:20]), "as the first release stored it"


def test_only_a_command_line_is_told_of_flags():
    message = Message("not_yes_or_no", cell="maybe (--means)")
    assert localized(message) == "'maybe (--means)' is neither yes nor no; say what it means"
    with naming_flags():
        assert localized(message) == message == str(InputError(message))
    assert localized("Name the encoding (--encoding).") == "Name the encoding."


def test_a_reworded_sentence_of_the_first_release_still_reads_in_russian():
    now = Message("mode_column_unused", heading="Cause")
    assert in_russian("Column 'Cause' is not used. Choose a mode with --mode.") == in_russian(now) != now


@pytest.mark.django_db
def test_a_column_gives_back_the_english_and_the_code():
    message = joined([Message("cancelled"), Message("number_negative", number=-math.inf), "as typed \x1e[]"])
    Job.objects.create(subject_id=1, message=message)
    stored = Job.objects.get(message__startswith="Cancelled. -inf is negative").message
    assert (stored, in_russian(stored)) == (message, in_russian(message))
    assert in_russian(stored).startswith("Отменено.")


def test_it_survives_copying():
    message = Message("n_failures", count=21)
    for copied in (copy.deepcopy(message), pickle.loads(pickle.dumps(message))):
        assert (copied, in_russian(copied)) == ("21 failures", "21 отказ")


def test_a_code_of_an_app_that_was_left_out_reads_in_english():
    assert in_russian(Message.restored("As stored.", "of_another_app", {})) == "As stored."
