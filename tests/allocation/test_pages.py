import io
import json
import re

import openpyxl
import pytest

from allocation.models import AllocationLine, AllocationStudy, ItemInputs
from allocation.reports import studies as study_reports
from allocation.services import lines
from reliability_core.links import admin_url
from reliability_core.models import MachineModel, Part
from reliability_core.reports.text import report_text

FORM = {"rule": "cost", "service_life_unit": "years", "year_use": 1, "day_use": 1, "duty": 1}
FORM |= {"distribution": "weibull", "cv": 0.5, "required_time": 2160}
HOSTILE = "=1+1<script>alert(1)</script>#panic()"


def text_of(response):
    assert response.status_code == 200
    return " ".join(re.sub(r"<[^>]*>", " ", response.content.decode()).split())


def page_of(client, study, view="change", **query):
    return client.get(admin_url(AllocationStudy, view, study.pk, **query))


def sheets_of(response):
    book = openpyxl.load_workbook(io.BytesIO(b"".join(response.streaming_content)))
    return {sheet.title: list(sheet.iter_rows()) for sheet in book}


@pytest.fixture
def wide(load, allocate):
    """Five assemblies of 150 parts, all of which fall short."""
    rows = [
        f"{a},Assembly {a},,\n" + "".join(f"{a}.{p},Part {a}-{p},{p},0.9\n" for p in range(1, 151)) for a in "12345"
    ]
    return allocate(load("code,name,cost,estimate\n" + "".join(rows)).machine_model)


def test_a_study_is_queued_from_its_form_and_then_shows_the_papers_table(admin_client, harvester, run_jobs):
    settings = FORM | {"machine_model": harvester.pk, "target": 0.8}
    assert "Queued" in text_of(admin_client.post(admin_url(AllocationStudy, "add"), settings, follow=True))
    run_jobs()
    text = text_of(page_of(admin_client, AllocationStudy.objects.get()))
    assert "1 Header 1 200,000 5.000e-06 0.110294 -0.010689 0.975689 0.024311" in text
    assert "Control of 4.2.2 0.000283 1.000000 -0.000315 0.999274" in text
    # The chopper's weight is 15/34.
    assert "Allocated 0.4412 6 Chopper" in text.partition("Where the unreliability is spent")[2]
    assert re.search(r"Parts most critical to the design .*? distribution 4.2.2.3.3 Shaft", text)


def test_the_form_explains_a_target_in_percent(admin_client, harvester):
    page = admin_client.post(admin_url(AllocationStudy, "add"), FORM | {"machine_model": harvester.pk, "target": 80})
    assert "For 80%, write 0.8" in text_of(page)


def test_a_copy_starts_from_the_same_settings_and_is_compared(admin_client, harvester, allocate):
    first, second = allocate(harvester, 0.75, name="First"), allocate(harvester, 0.75, rule="equal")
    initial = admin_client.get(admin_url(AllocationStudy, "add", copy=first.pk)).context["adminform"].form.initial
    assert (initial["machine_model"], initial["target"], initial["name"]) == (harvester.pk, 0.75, "")
    chosen = {"action": "compare_selected", "_selected_action": [first.pk, second.pk]}
    text = text_of(admin_client.post(admin_url(AllocationStudy), chosen, follow=True))
    assert f"6 Chopper {0.75 ** (15 / 34):.6f} {0.75 ** (1 / 6):.6f}" in text
    assert (
        len(sheets_of(page_of(admin_client, first, "compare", **{"with": second.pk, "as": "xlsx"}))["Item by item"])
        == 22
    )
    assert page_of(admin_client, first, "compare", **{"with": "none"}).status_code == 404


def test_a_large_result_shows_a_window_and_serves_the_rest(admin_client, wide):
    page = page_of(admin_client, wide).content.decode()
    assert page.count('id="item-') == 1 + 5 + 200
    position = wide.lines.get(code="5").position
    assert f'data-rows="{admin_url(AllocationStudy, "change", wide.pk, under=position)}"' in page
    opened = text_of(page_of(admin_client, wide, under=position))
    assert "Part 5-100 " in opened
    assert "Show more (50 not shown) Control of 5" in opened
    assert "Part 5-150" in text_of(page_of(admin_client, wide, under=position, span=[100, 150]))
    assert f'id="item-{position + 150}"' in page_of(admin_client, wide, show=position + 150).content.decode()


def test_the_first_window_is_the_same_however_little_of_the_tree_is_read(load, allocate, monkeypatch):
    rows = "".join(f"N{n},{f'N{(n - 1) // 3}' if n > 3 else ''},1\n" for n in range(1, 1500))
    study = allocate(load("code,parent,cost\n" + rows).machine_model)
    whole, sizes = lines.outline_of(study).window(), set()
    for most in (2, 4, 5, 299, *range(880, 920), 1500, 1501):
        monkeypatch.setattr(lines, "TOP_LINES", most)
        outline = lines.opening_outline(study)
        assert outline.window() == whole
        sizes.add(len(outline))
    assert min(sizes) < 1000


def test_the_long_lists_are_paged_and_searched(admin_client, wide):
    assert "701–750 of 750" in text_of(page_of(admin_client, wide, "items", page=15))
    assert "4.77 Part 4-77" in text_of(page_of(admin_client, wide, "items", q="t 4-77"))
    assert re.search(r"Based on \d.150 Part", text_of(page_of(admin_client, wide, "items", short=1)))


def test_queries_do_not_grow_with_the_tree(admin_client, wide, django_assert_max_num_queries):
    for address in (
        admin_url(AllocationStudy, "change", wide.pk),
        admin_url(ItemInputs, "sheet", wide.machine_model_id),
        admin_url(MachineModel, "tree", wide.machine_model_id),
        admin_url(MachineModel, "overview", wide.machine_model_id),
    ):
        with django_assert_max_num_queries(25):
            assert admin_client.get(address).status_code == 200


def test_a_printed_report_says_what_it_leaves_out(wide, monkeypatch):
    monkeypatch.setattr(study_reports, "MAX_PRINTED_ITEMS", 20)
    text = " ".join(report_text(study_reports.study_report(wide, printed=True)).split())
    for expected in ("the 20 items nearest the top, of 755", "… and 135 more", "first 20 of 750", "200 of 750"):
        assert expected in text


def test_the_workbook_holds_every_item_unrounded(admin_client, harvester, allocate):
    sheets = sheets_of(admin_client.get(admin_url(AllocationStudy, "download", allocate(harvester).pk, "xlsx")))
    headings, *rows = ([cell.value for cell in row] for row in sheets["Allocation"])
    chopper = dict(zip(headings, rows[-1], strict=True))
    assert (len(rows), chopper["Code"]) == (21, "6")
    assert chopper["Reliability P"] == pytest.approx(0.8 ** (15 / 34), abs=1e-14)
    assert (len(sheets["Control"]), len(sheets["Required life of each part"])) == (6, 17)


def test_users_text_stays_text(admin_client, load, allocate):
    model = load(f"code,name,part number,cost,estimate\n<b>,{HOSTILE},<i>,1,0.5\n2,$x^$,,1,", HOSTILE).machine_model
    study = allocate(model)
    for address in (
        admin_url(AllocationStudy, "change", study.pk),
        admin_url(AllocationStudy, "items", study.pk, q="<script>"),
        admin_url(AllocationStudy, "compare", study.pk, **{"with": study.pk}),
        admin_url(ItemInputs, "sheet", model.pk),
        admin_url(MachineModel, "tree", model.pk),
        admin_url(Part, "overview", Part.objects.get().pk),
    ):
        page = admin_client.get(address).content.decode()
        assert "&lt;script&gt;alert" in page
        assert not re.search("<script>alert|<b>|<i>", page)
    name = sheets_of(admin_client.get(admin_url(AllocationStudy, "download", study.pk, "xlsx")))["Allocation"][2][1]
    assert (name.value, name.data_type) == (HOSTILE, "s")
    assert (
        next(admin_client.get(admin_url(AllocationStudy, "download", study.pk, "pdf")).streaming_content)[:4] == b"%PDF"
    )


def test_a_part_shows_its_target_from_the_latest_study(admin_client, load, allocate):
    model = load("code,name,part number,cost\n1,Pump,P-1,1\n2,Valve,,1").machine_model
    allocate(model, 0.64)
    allocate(model, 0.81, name="Latest")
    text = text_of(admin_client.get(admin_url(Part, "overview", Part.objects.get().pk)))
    assert "1 Pump 0.900000 0.100000 2,160" in text
    assert "0.800000" not in text
    assert "Latest 0.81 2,160 hours Restoration cost" in text_of(
        admin_client.get(admin_url(MachineModel, "overview", model.pk))
    )


def test_the_list_of_inputs_adds_up_the_elements_of_a_cost(admin_client, load):
    load("code,name,materials,labour\n1,Pump,1200,34")
    assert "Pump 1 Rig 1,234" in text_of(admin_client.get(admin_url(ItemInputs)))


def test_deleting_a_study_takes_its_lines(admin_client, harvester, allocate):
    admin_client.post(admin_url(AllocationStudy, "delete", allocate(harvester).pk), {"post": "yes"})
    assert not (AllocationStudy.objects.exists())
    assert not (AllocationLine.objects.exists())


class TestInputsSheet:
    def post(self, client, model, values):
        ids = dict(model.items.values_list("code", "pk"))
        posted = {f"{name}-{ids[code]}": text for (name, code), text in values.items()}
        return client.post(admin_url(ItemInputs, "sheet", model.pk), posted, follow=True)

    def test_it_saves_what_changed(self, admin_client, admin_user, harvester, inputs_of):
        inputs_of(harvester, "4").delete()
        values = {("cost", "1"): "200000", ("cost", "2"): "", ("pinned", "2"): "0.99", ("required", "4"): "1"}
        assert "Saved the inputs of 2 items" in text_of(self.post(admin_client, harvester, values))
        assert (inputs_of(harvester, "2").given(), inputs_of(harvester, "4").given()) == (
            {"pinned": 0.99},
            {"required": 1},
        )
        assert inputs_of(harvester, "2").history.first().history_user == admin_user

    @pytest.mark.parametrize(("typed", "cause"), [("-4", "must be above 0"), ("dear", "Enter a number")])
    def test_one_fault_saves_nothing_and_loses_nothing(self, admin_client, harvester, inputs_of, typed, cause):
        page = self.post(admin_client, harvester, {("cost", "1"): "77", ("cost", "2"): typed})
        assert re.search(f"2 Running gear [^.]*{cause}", text_of(page))
        assert f'value="{typed}"'.encode() in page.content
        assert b'value="77"' in page.content
        assert inputs_of(harvester, "1").cost == 200_000

    @pytest.mark.parametrize("language", ["en", "ru"])
    def test_a_cell_that_another_changed_is_refused_once(self, admin_client, harvester, inputs_of, language):
        def save(page):
            shown = dict(re.findall(r'name="(cost-\d+)"[^>]* data-shown="([^"]*)"', page.text))
            return admin_client.post(address, typed | {"shown": json.dumps({name: shown[name] for name in typed})})

        admin_client.cookies["django_language"] = language
        address, theirs = admin_url(ItemInputs, "sheet", harvester.pk), inputs_of(harvester, "1")
        typed = {f"cost-{theirs.item_id}": "77", f"cost-{inputs_of(harvester, '2').item_id}": "88"}
        opened = admin_client.get(address)
        theirs.cost, theirs.pinned = 1234.5, 0.99
        theirs.save()
        refused = save(opened)
        assert (refused.status_code, inputs_of(harvester, "1").cost) == (200, 1234.5)
        assert re.search(r'alloc-fault">[^<]*1234[.,]5', refused.text)
        save(refused)
        assert (inputs_of(harvester, "1").given(), inputs_of(harvester, "2").cost) == ({"cost": 77, "pinned": 0.99}, 88)

    def test_a_viewer_cannot_save(self, client, user_with, harvester):
        client.force_login(user_with("view_iteminputs"))
        assert b" disabled" in client.get(admin_url(ItemInputs, "sheet", harvester.pk)).content
        assert self.post(client, harvester, {("cost", "1"): "77"}).status_code == 403
