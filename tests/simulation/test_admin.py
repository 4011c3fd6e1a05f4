import io
import json
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from python_calamine import CalamineWorkbook

from reliability_core.links import admin_url
from reliability_core.models import Item, Job
from simulation.models import CoupledUnit, Element, LimitState, SimulationModel, SimulationRun
from simulation.services.imports import import_document
from tests.simulation.machines import example, machine, part

pytestmark = pytest.mark.django_db


def inline(prefix, *rows, stored=0):
    values = {f"{prefix}-{n}-{name}": value for n, row in enumerate(rows) for name, value in row.items()}
    return {f"{prefix}-TOTAL_FORMS": len(rows), f"{prefix}-INITIAL_FORMS": stored, **values}


def sheets(response):
    book = CalamineWorkbook.from_filelike(io.BytesIO(response.getvalue()))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_the_model_page_words_the_records_and_draws_the_scheme(admin_client, gearbox):
    text = admin_client.get(admin_url(SimulationModel, "overview", gearbox.pk)).text
    assert "<span>or with any 3 constant-mesh gears</span>" in text
    assert '<span class="sim-type">Type 4</span><ul><li><div class="sim-box"><strong>Output bearing ×2' in text


@pytest.mark.parametrize(
    ("rows", "message"),
    [([(0.5, 0), (0.3, 0)], "The shares sum to 0.8"), ([(0.5, 0.6), (0.5, 0)], "A deviation of 0.6 is impossible")],
)
def test_the_form_refuses_impossible_conditions(admin_client, gearbox, rows, message):
    conditions = [{"name": f"c{n}", "share": share, "sd": sd} for n, (share, sd) in enumerate(rows)]
    form = {"name": "Gearbox", **inline("conditions", *conditions), **inline("batches")}
    assert message in admin_client.post(admin_url(SimulationModel, "change", gearbox.pk), form).text
    assert not gearbox.conditions.exists()


def test_the_rows_of_a_table_are_named_and_explained_without_a_mouse(admin_client, axle):
    text = admin_client.get(admin_url(SimulationModel, "change", axle.pk)).text
    assert re.search(r'name="conditions-__prefix__-share"[^>]* aria-label="Mean share"', text)
    assert "<strong>Correlation.</strong> From 0 to 1" in text


def test_with_no_model_a_form_says_to_build_one(admin_client):
    for table in (SimulationRun, Element, LimitState):
        assert "There is no simulation model yet" in admin_client.get(admin_url(table, "add")).text


def test_a_part_is_given_a_strength_and_curves_by_form(admin_client, admin_user, axle):
    item = Item.objects.create(machine_model=axle.machine_model, name="Shaft")
    url = admin_url(Element, "add", model=axle.pk, item=item.pk)
    form = {"source": "strength", "distribution": "normal", "mean": 300, "sd": 20, "type": 1}
    curve = {"condition": axle.conditions.first().pk}
    for points, message in (("200 900\n300 800", "The life falls from 900 to 800"), ("200 1,5\n3 4", "Line 1")):
        assert message in admin_client.post(url, form | inline("curves", curve | {"points": points})).text
    assert (
        admin_client.post(url, form | inline("curves", curve | {"points": "200\t900\r\n300; 8000"})).status_code == 302
    )
    element = axle.elements.get(item=item)
    assert element.curves.get().as_document() == {"points": [[200, 900], [300, 8000]]}
    assert element.curves.get().history.get().history_user == admin_user
    assert admin_client.get(url).url == admin_url(Element, "change", element.pk)


def test_a_value_that_the_way_of_stating_needs_is_asked_for_at_its_field(admin_client, axle):
    item = Item.objects.create(machine_model=axle.machine_model, name="Shaft")
    form = {"source": "strength", "distribution": "weibull", "stated_by": "own", "shape": 2, "type": 1}
    form |= inline("curves", {"condition": axle.conditions.first().pk, "points": "1 2\n3 4"})
    url = admin_url(Element, "add", model=axle.pk, item=item.pk)
    refused = admin_client.post(url, form).context
    assert refused["adminform"].form.errors == {"scale": ["This field is required."]}
    assert len(refused["errors"]) == 1
    assert admin_client.post(url, form | {"scale": 300}).status_code == 302


def test_a_limit_state_is_entered_type_by_type(admin_client, axle):
    hub = Item.objects.get(name="Hub")
    url = admin_url(LimitState, "add", model=axle.pk, item=hub.pk)
    assert "Bearing ×3" in admin_client.get(url).text
    assert "can never be met" in admin_client.post(url, {"type_1": 1, "type_2": 4}).text
    assert "at least one child" in admin_client.post(url, {}).text
    admin_client.post(url, {"type_1": "", "type_2": 3})
    state = axle.limit_states.last()
    assert (state.assembly, state.record) == (hub, (0, 3))
    admin_client.post(admin_url(LimitState, "change", state.pk), {"type_1": 1, "type_2": 1})
    assert axle.limit_states.last().record == (1, 1)


def entries_of(page):
    """What a browser would send back from a change form."""
    formsets = [inline.formset for inline in page.context["inline_admin_formsets"]]
    forms = [page.context["adminform"].form, *(form for own in formsets for form in (own.management_form, *own))]
    values = {field.html_name: field.value() for form in forms for field in form}
    shown = dict(re.findall(r'name="(initial-[^"]+)"(?: value="([^"]*)")?', page.text))
    return {name: value for name, value in values.items() if value is not None} | shown


def test_a_limit_state_that_another_changed_is_kept_or_refused_once(admin_client, axle):
    state = axle.limit_states.filter(assembly__name="Hub").last()
    url, stored = admin_url(LimitState, "change", state.pk), LimitState.objects.filter(pk=state.pk)
    opened = entries_of(admin_client.get(url))
    stored.update(counts="1, 1")
    assert (admin_client.post(url, opened).status_code, stored.get().record) == (302, (1, 1))
    refused = admin_client.post(url, opened | {"type_2": 3})
    assert ("Someone changed this to &#x27;(1, 1)" in refused.text, stored.get().record) == (True, (1, 1))
    admin_client.post(url, entries_of(refused))
    assert stored.get().record == (0, 3)


def test_an_inline_row_keeps_what_another_changed(admin_client, axle):
    axle.batches.create(name="Lot", correlation=0.5)
    url, stored = admin_url(SimulationModel, "change", axle.pk), axle.batches.filter(pk=axle.batches.first().pk)
    opened = entries_of(admin_client.get(url))
    stored.update(correlation=0.123)
    admin_client.post(url, opened | {"batches-0-name": "March"})
    assert stored.values_list("name", "correlation").get() == ("March", 0.123)
    assert "Someone changed this" in admin_client.post(url, opened | {"batches-0-correlation": 0.2}).text


def test_every_version_of_a_row_opens(admin_client, axle):
    for row in (axle, axle.elements.last(), axle.limit_states.last()):
        url = admin_url(type(row), "simple_history", row.pk, row.history.first().pk)
        assert admin_client.get(url).status_code == 200


def test_import_and_export(admin_client):
    def upload(document):
        file = SimpleUploadedFile("model.json", json.dumps(document).encode())
        return admin_client.post(admin_url(SimulationModel, "import"), {"file": file})

    assert "Machine › Part: There is no batch" in upload(machine(part(batch="x"))).text
    upload(example("bearings"))
    exported = admin_client.get(admin_url(SimulationModel, "json", SimulationModel.objects.get().pk))
    assert json.loads(exported.getvalue()) == example("bearings")


def test_a_faulty_model_or_setting_queues_nothing(admin_client, gearbox, computed):
    form, add = {"model": gearbox.pk, "gamma": 80, "seed": 1}, admin_url(SimulationRun, "add")
    run = computed(gearbox)
    assert "The trials must number" in admin_client.post(add, form | {"trials": 10**10}).text
    Item.objects.filter(name="Output bearing").update(quantity=1)
    assert "Gearbox, limit state 3" in admin_client.post(add, form).text
    assert "Gearbox, limit state 3" in admin_client.post(admin_url(SimulationRun, "again", run.pk), follow=True).text
    assert Job.objects.count() == 1


def test_a_run_from_its_form_to_its_page_and_downloads(admin_client, axle, run_jobs):
    page = admin_client.post(
        admin_url(SimulationRun, "add"), {"model": axle.pk, "trials": 50000, "gamma": 90, "seed": 1}
    )
    assert "<progress" in admin_client.get(page.url).text
    run_jobs()
    run, text = SimulationRun.objects.get(), admin_client.get(page.url).text
    for words in ("Survival", "Density", "If independent", "90% life", "Which parts end", "Achieved share", "too high"):
        assert words in text
    assert (
        "Spent with the gear; or any 2 bearings" in admin_client.get(admin_url(SimulationRun, "entry", run.pk, 2)).text
    )
    assert admin_client.get(admin_url(SimulationRun, "entry", run.pk, 5)).status_code == 404
    book = sheets(admin_client.get(admin_url(SimulationRun, "download", run.pk, "xlsx")))
    assert book["Life of the machine"][1][1] == pytest.approx(run.result["machine"]["mean"], rel=1e-14)
    assert len({row[0] for row in book["Curves of the parts"][1:]}) == 4
    assert admin_client.get(admin_url(SimulationRun, "download", run.pk, "pdf")).getvalue().startswith(b"%PDF")


def test_infinite_and_constant_lives_and_users_markup_are_shown_as_they_are(admin_client, computed):
    name = "<script>=1+1 $x$ #let"
    endless = {"name": name, "strength": {"distribution": "normal", "mean": 9, "sd": 1}, "curves": {}}
    model = import_document(machine(endless, part(cv=0, type=2), records=[[1, 1]]))
    run = computed(model)
    pages = [admin_url(SimulationRun, "change", run.pk), admin_url(SimulationRun, "entry", run.pk, 1)]
    pages += [admin_url(SimulationModel, "overview", model.pk), admin_url(LimitState, "add", model=model.pk)]
    pages += [admin_url(SimulationRun, "compare", runs=[run.pk, computed(model).pk])]
    for url in pages:
        text = admin_client.get(url).text
        assert "&lt;script&gt;=1+1" in text
        assert name not in text
    book = sheets(admin_client.get(admin_url(SimulationRun, "download", run.pk, "xlsx")))
    assert book["Parts and assemblies"][1][:3] == [name, 1, "∞"]
    assert admin_client.get(admin_url(SimulationRun, "download", run.pk, "pdf")).status_code == 200


def test_runs_are_compared_with_the_inputs_that_differ(admin_client, gearbox, computed):
    first = computed(gearbox)
    gears = gearbox.elements.get(type=2)
    gears.mean = 20000
    gears.save()
    chosen = {"action": "compare_selected", "_selected_action": [first.pk, computed(gearbox).pk]}
    page = admin_client.post(admin_url(SimulationRun), chosen, follow=True)
    assert "is out of date" in page.text
    assert sheets(admin_client.get(page.redirect_chain[0][0] + "&as=xlsx"))["Inputs that differ"][1:] == [
        ["Constant-mesh gear", "life", "Weibull, mean 16,000, cv 0.4", "Weibull, mean 20,000, cv 0.4"]
    ]
    other_unit = computed(import_document(machine(part(), unit="km")))
    for ids, message in (([first.pk], "Choose from 2 to 6"), ([first.pk, other_unit.pk], "different units")):
        assert message in admin_client.get(admin_url(SimulationRun, "compare", runs=ids), follow=True).text


def test_a_coupled_unit_from_its_form_to_its_page(admin_client):
    def row(name, *moments, **growth):
        names = ("strength_mean", "strength_sd", "damage_mean", "damage_sd")
        families = {"strength_distribution": "normal", "damage_distribution": "normal"}
        return {"name": name, "quantity": 1, **families, **dict(zip(names, moments, strict=True)), **growth}

    def post(*rows):
        form = {"name": "Reducer", "usage_unit": "hours", "reference_usage": 5000, **inline("parts", *rows)}
        return admin_client.post(admin_url(CoupledUnit, "add"), form, follow=True).text

    assert "Say how the damage grows" in post(row("a", 100, 8, 70, 10))
    assert "The damage falls" in post(row("a", 100, 8, 70, 10, points="1 5\n2 4"))
    text = post(row("a", 100, 8, 70, 10, exponent=1), row("b", 60, 4, 45, 5, points="1000 1\n2000 2"))
    for words in ("0.982687", "0.980942", "0.990425", "end segments are continued"):
        assert words in text
    url = admin_url(CoupledUnit, "overview", CoupledUnit.objects.get().pk)
    assert "&gt;0.999999" in admin_client.get(url, {"usage": 100}).text
    assert "above 0" in admin_client.get(url, {"usage": -1}).text
    assert admin_client.get(url, {"as": "pdf"}).getvalue().startswith(b"%PDF")


def test_a_reader_sees_everything_and_changes_nothing(user_with, axle, computed):
    run, client = computed(axle), Client()
    client.force_login(
        user_with(*(f"view_{name}" for name in ("simulationmodel", "simulationrun", "element", "limitstate")))
    )
    text = client.get(admin_url(SimulationModel, "overview", axle.pk)).text
    assert "any 2 bearings" in text
    assert "Run a simulation" not in text
    for row in (axle.elements.last(), axle.limit_states.last(), run):
        assert client.get(admin_url(type(row), "change", row.pk)).status_code == 200
    for url in (
        admin_url(SimulationModel, "import"),
        admin_url(SimulationRun, "again", run.pk),
        admin_url(LimitState, "add", model=axle.pk),
        admin_url(Element, "change", axle.elements.last().pk),
    ):
        assert client.post(url).status_code == 403
