"""Pages and reports in Russian, over documents and results that stay the same."""

import json
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import translation

from reliability_core.i18n import localized
from reliability_core.links import admin_url
from reliability_core.models import Item
from reliability_core.services import editing
from simulation.models import CoupledPart, CoupledUnit, Element, SimulationModel, SimulationRun
from simulation.services.imports import import_document
from tests.simulation.machines import machine, nested, part, simulate
from tests.simulation.test_admin import inline, sheets
from tests.simulation.test_stored_models import element_from, study_in

pytestmark = pytest.mark.django_db


def text_of(response):
    return " ".join(response.text.split())


def test_a_stored_run_is_worded_in_russian_with_its_names_untouched(russian, computed):
    document = nested()
    document["conditions"][0]["share"] = 0.69
    document["machine"]["parts"][0] |= {"name": "Part", "note": "Survival"}
    run = computed(import_document(document))
    assert run.result["assemblies"][0]["limit_states"][1]["words"] == "any 2 bearings"
    text = text_of(russian.get(admin_url(SimulationRun, "change", run.pk)))
    for words in (
        "Сумма долей режимов равна 0,99;",
        "<span>Предельное состояние: Gear</span><span>или: 2 из 3 (Bearing)</span>",
        "<span>Предельное состояние: Part</span><span>или: 2 из 2 (Hub)</span>",
        '<span class="sim-type">Тип 2</span>',
        "80%-ный ресурс (ч)",
        "корреляция: 0,6",
        "примечание: Survival",
    ):
        assert words in text
    assert not re.search(r'(width|height|x|y|value|d)="[^"]*\d,\d', text)
    entry = text_of(russian.get(admin_url(SimulationRun, "entry", run.pk, 1)))
    assert "Ресурс: Гамма; среднее 30 000; коэф. вариации 0,4. Survival" in entry
    book = sheets(russian.get(admin_url(SimulationRun, "download", run.pk, "xlsx")))
    assert book["Предельные состояния"][-1] == ["Machine › Hub", "(0; 2)", "2 из 3 (Bearing)"]
    assert book["Ресурс машины"][1][1] == pytest.approx(run.result["machine"]["mean"], rel=1e-14)


def test_every_warning_of_a_run_is_retold():
    endless = {"name": "Ось", "strength": {"distribution": "normal", "mean": 9, "sd": 1}, "curves": {}}
    shared = {
        "conditions": [{"name": "поле", "share": 0.69, "sd": 0.1}, {"name": "путь", "share": 0.3, "sd": 0.2}],
        "batches": [{"name": "плавка", "correlation": 0.5}],
    }
    documents = [machine(endless, part("Вал", cv=30, type=2), records=[[kind, 1 - kind]], **shared) for kind in (0, 1)]
    for document in documents:
        document["machine"]["name"] = "Мост"
    warnings = {line for document in documents for line in simulate(document, 2000, precision=1e-4)["warnings"]}
    assert len({line[:15] for line in warnings}) == 9
    with translation.override("ru"):
        assert [told for told in map(localized, warnings) if re.search(r"[a-z]|\d\.\d", told)] == []


def test_the_document_and_the_result_do_not_depend_on_the_language(russian, api, computed, run_jobs):
    study = study_in("km")
    study.name = ""
    study.save()
    model = editing.save(element_from(study, "km")).model
    english, exported = computed(model), api.get(f"/api/v1/simulation-models/{model.pk}/export/").json()
    assert exported["machine"]["parts"][0]["note"].startswith("From the life study 'Life of P ")

    assert json.loads(russian.get(admin_url(SimulationModel, "json", model.pk)).getvalue()) == exported
    page = russian.post(admin_url(SimulationRun, "add"), {"model": model.pk, "trials": 5000, "gamma": 80, "seed": 1})
    run_jobs()
    run = SimulationRun.objects.first()
    assert run != english
    assert (run.inputs, run.result, run.fingerprint) == (english.inputs, english.result, english.fingerprint)
    text = text_of(russian.get(page.url))
    assert "Из анализа ресурса" in text
    assert "12 событий" in text
    assert "rel-stale" not in text
    Item.objects.create(machine_model=model.machine_model, name="Seal")
    assert "rel-stale" in russian.get(page.url).text
    review = api.get(f"/api/v1/simulation-models/{model.pk}/review/", HTTP_ACCEPT_LANGUAGE="ru").json()
    assert review["warnings"][0].startswith("No life is given for 1 item")


def test_a_faulty_file_is_explained_in_russian(russian):
    file = SimpleUploadedFile("model.json", json.dumps(machine(part(mean=-1.5), part("B", quantity="2"))).encode())
    text = text_of(russian.post(admin_url(SimulationModel, "import"), {"file": file}))
    assert "Machine › Part, ресурс: Среднее должно быть положительным числом, а не -1,5." in text
    assert "Machine › B: Количество: нужно число" in text


def test_a_decimal_comma_is_never_misread(russian, axle):
    bearing = axle.elements.get(item__name="Bearing")
    url = admin_url(Element, "change", bearing.pk)
    assert re.search(r'name="cv" value="0\.1"', russian.get(url).text)
    curve = {"id": bearing.curves.first().pk, "condition": axle.conditions.first().pk, "points": "1,5 200\n2,5 300"}
    form = {"source": "strength", "distribution": "normal", "mean": 2, "cv": 0.1, "type": 2}
    assert "с десятичной точкой" in russian.post(url, form | inline("curves", curve, stored=1)).text


def test_a_coupled_unit_in_russian(russian):
    unit = CoupledUnit.objects.create(name="Reducer", reference_usage=1000.5)
    moments = {"strength_mean": 100, "strength_sd": 3, "damage_mean": 90, "damage_sd": 4}
    CoupledPart.objects.create(unit=unit, name="a", exponent=0.5, **moments)
    text = text_of(russian.get(admin_url(CoupledUnit, "overview", unit.pk)))
    # The margin of strength is 10 with a deviation of 5, and Φ(2) = 0.977250.
    for words in ("ВБР при наработке 1 000,5 ч", "0,977250", 'value="1000.5"', "наработка ^ 0,5"):
        assert words in text
