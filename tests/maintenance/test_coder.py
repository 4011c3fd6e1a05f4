"""The coder, on texts whose meaning is plain to any reader."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maintenance.methods.coding.coder import Coder
from maintenance.methods.coding.events import Order, reports_with_a_repair
from maintenance.methods.coding.terms import Coverage, Usage, group_terms, likely_merges
from maintenance.methods.coding.vocabulary import MODE, Decision, Verdict, Vocabulary


def said(text, coder=None):
    return [(own.action, own.part, own.position, own.mode, own.quantity) for own in (coder or Coder()).code(text)]


def part(text, coder):
    main = coder.code(text)[0]
    return main.part, main.coded_by


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("L/H BUCKET CYL LEAKING", ("", "bucket cylinder", "left", "leak", 1)),
        ("replace 2 x teeth", ("replace", "tooth", "", "", 2)),
        ("C/O wipers x2", ("replace", "wiper", "", "", 2)),
        ("replace both batteries", ("replace", "battery", "", "", 2)),
        ("fit 3 new hoses", ("replace", "hose", "", "", 3)),
        ("replace 24 v alternator", ("replace", "alternator", "", "", 1)),
        ("replace 6205 bearing", ("replace", "bearing", "", "", 1)),
        ("R&R #2 injector", ("replace", "injector", "2", "", 1)),
        ("swap out rear wheel", ("replace", "wheel", "rear", "", 1)),
        ("oil leak on pump", ("", "pump", "", "leak", 1)),
        ("pump drive coupling", ("", "pump drive coupling", "", "", 1)),
        ("HYD PUMP U/S", ("", "hydraulic pump", "", "unspecified", 1)),
        ("A/C won't start", ("", "air conditioner", "", "no output", 1)),
        ("replace high pressure hose", ("replace", "high pressure hose", "", "", 1)),
        ("engine oil pressure low", ("", "engine", "", "unspecified", 1)),
        ("check valve stuck", ("", "check valve", "", "seized", 1)),
        ("check valve clearance", ("inspect", "valve", "", "", 1)),
        ("replace wear plate", ("replace", "wear plate", "", "", 1)),
        ("inspect belt for wear", ("inspect", "belt", "", "", 1)),
        ("pump has a broken shaft", ("", "pump shaft", "", "break", 1)),
        ("replace fuel filter r/h engine", ("replace", "engine fuel filter", "right", "", 1)),
        ("rebuild gearbox", ("overhaul", "gearbox", "", "", 1)),
        ("replce boom cylnder", ("replace", "boom cylinder", "", "", 1)),
        ("replace spinneret", ("replace", "spinneret", "", "", 1)),
        ("Replace leaking seal on main boom cylind", ("replace", "main boom cylinder seal", "", "leak", 1)),
        ("rocker cover gasket leaking\nreplaced gasket", ("replace", "rocker cover gasket", "", "leak", 1)),
        ("replace cracked guard\nwelded guard", ("repair", "guard", "", "crack", 1)),
        ("Замена топливного насоса", ("replace", "топливный насос", "", "", 1)),
        ("Течь масла из левого редуктора", ("", "редуктор", "left", "leak", 1)),
        ("заменили 2 шт. ремня", ("replace", "ремень", "", "", 2)),
        ("Износ передних тормозных колодок, заменены", ("replace", "тормозная колодка", "front", "wear", 1)),
    ],
)
def test_a_text_gives_its_fields(text, expected):
    assert said(text) == [expected]


@pytest.mark.parametrize(
    "text",
    [
        *("No leaks found", "check and replace if required", "check belt, replace if worn", "order new pump"),
        *("order replacement pump", "pump removed and reinstalled", "pump not replaced", "replacement not required"),
        *("inspect hoses and replace as necessary", "утечек не обнаружено", "заказать новый насос"),
        *("проверить подшипник, при необходимости заменить", "снят и установлен насос"),
    ],
)
def test_these_replace_nothing_and_name_no_fault(text):
    assert [(action == "replace", mode) for action, _, _, mode, _ in said(text)] == [(False, "")]


def test_each_part_and_each_position_is_a_record():
    assert [own[:2] for own in said("Replace hose and clamp")] == [("replace", "hose"), ("replace", "clamp")]
    assert [own[1] for own in said("replace inlet and outlet hoses")] == ["inlet hose", "outlet hose"]
    assert [own[2:] for own in said("replace both left and right idlers")] == [("left", "", 1), ("right", "", 1)]
    assert [own[:2] for own in said("change idler & repair frame")] == [("replace", "idler"), ("repair", "frame")]


def test_named_is_the_texts_own_words_up_to_the_head_noun():
    texts = ("seal on boom cylinder", "L/H BUCKET CYL LEAKING", "замена уплотнения гидроцилиндра")
    assert [Coder().code(text)[0].named for text in texts] == ["seal", "bucket cyl", "уплотнения"]


@pytest.mark.parametrize(
    "text", ["see text", "oil leak", "no reverse", "Replace leaking main hydraulic pump co".rjust(40)]
)
def test_an_unclear_text_is_left_uncoded(text):
    assert part(text, Coder()) == ("", "uncoded")


WORDS = st.sampled_from(
    [*re.findall(r"\S+", "no not 2 x # , . / and if new left pump oil low check leak нет не ²"), "\n"]
)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(WORDS | st.text(max_size=5)))
def test_any_text_can_be_coded(words):
    for coding in Coder().code(" ".join(words)):
        assert coding.quantity >= 1
        assert len(coding.named.split()) <= 5


def test_the_longest_decided_term_wins():
    decisions = [Decision("seal"), Decision("boom cyl seal", name="S-1"), Decision("door seal", Verdict.REJECT)]
    coder = Coder(Vocabulary(decisions))
    assert part("seal on boom cylinder", coder) == ("S-1", "term")
    assert part("bucket cylinder seals", coder) == ("seal", "term")
    assert part("cab door seal torn", coder) == ("", "rejected")


def test_a_merged_term_keeps_the_words_before_it():
    decisions = [Decision("ram", Verdict.MERGE, "cylinder"), Decision("cylinder"), Decision("boom cylinder")]
    assert [part(text, Coder(Vocabulary(decisions)))[0] for text in ("boom ram", "tilt ram")] == [
        "boom cylinder",
        "cylinder",
    ]


def test_merges_in_a_circle_end():
    circle = [Decision("ram", Verdict.MERGE, "cylinder"), Decision("cylinder", Verdict.MERGE, "ram")]
    assert part("ram", Coder(Vocabulary(circle)))[0] in ("ram", "cylinder")


def test_a_russian_term_covers_its_cases_and_longer_terms():
    coder = Coder(Vocabulary([Decision("насос"), Decision("топливный насос")]))
    assert part("замена топливного насоса двигателя", coder) == ("топливный насос", "term")
    assert part("течь водяного насоса", coder) == ("насос", "term")


def test_a_site_can_add_rename_and_drop_modes():
    modes = [Decision("chatter", name="Chatter", names=MODE), Decision("leak", name="Loses oil", names=MODE)]
    coder = Coder(Vocabulary([*modes, Decision("noise", Verdict.REJECT, names=MODE)]))
    texts = ("spindle chatter", "pump weeping", "fan noisy")
    assert [coder.code(text)[0].mode for text in texts] == ["Chatter", "Loses oil", ""]


def test_the_catalogue_comes_before_the_vocabulary():
    coder = Coder(Vocabulary([Decision("pump")]), [("HP-200", "Hydraulic pump"), ("500", "Seal")])
    assert part("replace pump hp200", coder) == part("main hyd pump noisy", coder) == ("HP-200", "catalogue")
    assert part("water pump, 500 hr check", coder) == ("pump", "term")
    assert part("door seal torn", coder) == ("door seal", "built_in")


def test_the_classifier_answers_only_where_confirmed_rows_agree():
    hoses = [(f"{where} hose burst", "H-1") for where in ("boom", "bucket", "steering")]
    belts = [("fan belt worn", "B-1"), ("fan belt snapped", "B-2"), ("idler worn", "I-1")]
    coder = Coder(Vocabulary([Decision("tooth")]), examples=hoses + belts)
    assert part("replace brake hose", coder) == ("H-1", "classifier")
    assert part("replace toth", coder) == ("tooth", "classifier")
    assert [part(text, coder)[1] for text in ("fan belt", "idler", "hose clamp")] == ["built_in"] * 3


def test_terms_are_ranked_by_records_or_by_cost():
    usages = [
        Usage("boom hose", "built_in", 3, 30),
        Usage("hose", "built_in", 2, 20),
        Usage("grease line", "term", 4, 900),
    ]
    assert [(own.term, own.records) for own in group_terms(usages)] == [("hose", 5), ("grease line", 4)]
    assert group_terms(usages, by_cost=True)[0].term == "grease line"
    assert [own.term for own in group_terms(usages)[0].narrower()] == ["boom hose"]
    shares = Coverage.of([*usages, Usage("", "uncoded", 1, 50)]).shares()
    assert shares == {"uncoded_share": 0.1, "uncoded_cost_share": 0.05}


def test_merges_are_offered_for_slips_and_synonyms_but_not_for_other_things():
    others = ["bolt", "belt", "tooth", "tip", "toth", "hose"]
    assert (likely_merges("tooth", others), likely_merges("bolt", others)) == (["tip", "toth"], [])


def test_a_report_joins_only_a_prompt_repair_in_its_place():
    orders = [
        *(Order(1, "A", "pump", "", 0, ""), Order(2, "A", "pump", "left", 5, "replace")),
        *(Order(3, "A", "pump", "", 20, ""), Order(4, "A", "pump", "", 40, "replace")),
        *(Order(5, "B", "pump", "left", 0, ""), Order(6, "B", "pump", "right", 1, "repair")),
    ]
    assert reports_with_a_repair(orders) == [1]
