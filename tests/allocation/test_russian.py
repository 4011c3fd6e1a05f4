import pytest
from django.utils import translation

from allocation.models import AllocationStudy, ItemInputs
from allocation.reports.studies import study_report
from reliability_core.errors import InputError
from reliability_core.i18n import localized, translator
from reliability_core.links import admin_url
from reliability_core.models import Part
from reliability_core.reports.text import report_text
from tests.allocation.test_pages import FORM, page_of, text_of

# The names are words that the program has translations for.
RIG = "code,name,part number,cost,estimate,rule\n1,design estimate,P-1,1234.5,0.85,equal\n2,hours,,1234.5,,\n"


@pytest.fixture
def rig(load):
    return load(RIG).machine_model


def test_a_result_and_its_stored_words_are_in_russian(russian, rig, allocate):
    text = text_of(page_of(russian, allocate(rig, 0.81)))
    # Two equal costs: each gets the square root of 0.81.
    assert "2 hours 1 1 234,5 0,000810 0,500000 -0,045757 0,900000 0,100000" in text
    assert "1 design estimate 0,900000 0,850000 1,5 0,045000 проектная оценка" in text
    assert "Вейбулла, v = 0,5 (принято)" in text
    assert "здесь оно не действует: &#x27;design estimate&#x27; (1)." in text


def test_a_report_and_a_parts_panel_are_in_russian(russian, rig, allocate):
    study = allocate(rig, 0.81)
    with translation.override("ru"):
        assert "Rig, норма 0,810000: последовательное" in report_text(study_report(study, printed=True))
    panel = text_of(russian.get(admin_url(Part, "overview", Part.objects.get().pk)))
    assert "Требуемый B10 (ч)" in panel
    assert "1 design estimate 0,900000 0,100000 2 160" in panel
    assert "0,850000, ниже нормы" in panel


@pytest.mark.parametrize(
    ("table", "told"),
    [
        ("1,Pump,,0.5\n2,Valve,1,", "машине нужно 0,800000, но при 'Pump' (1) = 0.5 выходит 0,500000"),
        ("1,Pump,1,\n2,Valve,,", "У элемента 'Valve' (2) нет данных для правила «cost»: стоимость восстановления."),
    ],
)
def test_a_stored_refusal_is_retold(load, allocate, table, told):
    with pytest.raises(InputError) as refusal:
        allocate(load(f"code,name,cost,pinned\n{table}").machine_model)
    with translation.override("ru"):
        assert told in localized(str(refusal.value))


def test_what_is_stored_and_served_stays_english(russian, api, rig, allocate, run_jobs):
    settings = FORM | {"machine_model": rig.pk, "target": 0.81, "use_field_data": "on"}
    russian.post(admin_url(AllocationStudy, "add"), settings)
    run_jobs()
    study = AllocationStudy.objects.get()
    with translation.override("en"):
        english = allocate(rig, 0.81)
    assert (study.result, study.fingerprint) == (english.result, english.fingerprint)
    line = api.get(f"/api/v1/allocation-lines/?study={study.pk}&code=1", HTTP_ACCEPT_LANGUAGE="ru").json()["results"][0]
    assert (line["evidence"], line["scatter"]) == ("design estimate", "Weibull, cv 0.5 (assumed)")


def test_a_price_under_a_russian_heading_is_pointed_out(load):
    assert "'Цена' was taken as the restoration cost" in load("Код,Цена\n1,5\n2,7").outcome["warnings"][0]


def test_a_fault_on_every_item_is_worded_only_for_those_shown(load, allocate, monkeypatch):
    model = load("code,name\n" + "".join(f"{n},Bolt\n" for n in range(1, 1001))).machine_model
    asked = []
    monkeypatch.setattr(translator, "gettext", lambda message: asked.append(message) or message)
    with pytest.raises(InputError, match="and 980 more"):
        allocate(model)
    assert len(asked) < 100


class TestInputsSheet:
    def post_cost(self, client, model, typed):
        item = model.items.get(code="2")
        return client.post(admin_url(ItemInputs, "sheet", model.pk), {f"cost-{item.pk}": typed}, follow=True)

    @pytest.mark.parametrize(
        ("typed", "read"),
        [
            ("0,95", 0.95),
            ("0.95", 0.95),
            ("1,234", 1.234),
            ("12 345,5", 12345.5),
            ("1\xa0000", 1000),
            ("1,5e-7", 15e-8),
        ],
    )
    def test_it_reads_russian_numbers(self, russian, rig, inputs_of, typed, read):
        self.post_cost(russian, rig, typed)
        assert inputs_of(rig, "2").cost == read

    @pytest.mark.parametrize(("reader", "typed"), [("ru", "1,234.5"), ("ru", "1 2"), ("en", "0,95"), ("en", "1,234")])
    def test_it_refuses_what_is_in_doubt(self, russian, rig, inputs_of, reader, typed):
        russian.defaults["HTTP_ACCEPT_LANGUAGE"] = reader
        assert b"aria-invalid" in self.post_cost(russian, rig, typed).content
        assert inputs_of(rig, "2").cost == 1234.5

    def test_what_it_shows_posts_back_unchanged(self, russian, rig):
        assert b'value="1234,5"' in russian.get(admin_url(ItemInputs, "sheet", rig.pk)).content
        assert "Данные сохранены: 0 элементов" in text_of(self.post_cost(russian, rig, "1234,5"))
