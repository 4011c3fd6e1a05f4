"""The pages that a day's work starts from."""

from django.urls import reverse

from maintenance.models import FailureRecord, ImportBatch, Machine, SparesPlan
from reliability_core.links import admin_url
from reliability_core.models import Item

DATED = """machine,part,date,event
A,P,2021-03-01,
A,P,2023-11-30,
A,P,2024-01-01,
A,P,2024-01-15,preventive
A,P,2024-01-31,
"""


def test_the_log_is_filtered_by_the_years_that_it_has(load, admin_client):
    load(DATED)
    lists = {year: admin_client.get(admin_url(FailureRecord, year=year)).context["cl"] for year in (2024, 2022, "x")}
    assert [year for year, _ in lists[2024].filter_specs[0].lookup_choices] == ["2024", "2023", "2021"]
    assert [shown.result_count for shown in lists.values()] == [3, 0, 0]


def home_panels(client):
    response = client.get(reverse("reliability:home"))
    return {panel.title: blocks for panel, blocks in response.context["panels"]}


def test_the_home_page_counts_actual_failures_in_each_of_the_last_twelve_months(load, admin_client):
    load(DATED)
    (chart,) = home_panels(admin_client)["Failure trend"]
    months = {month: count for _, month, count in chart.numbers().rows}
    assert (len(months), min(months), max(months)) == (12, "2023-02", "2024-01")
    assert {month: count for month, count in months.items() if count} == {"2023-11": 1, "2024-01": 2}


def test_the_home_page_leads_through_three_steps_until_there_is_a_plan(load, admin_client):
    steps, button = home_panels(admin_client)["First steps"]
    assert [str(row[1]) for row in steps.rows] == ["Upload a log", "Check the machines", "Plan spares"]
    assert button.links[0].url == admin_url(ImportBatch, "add")
    load(DATED)
    assert home_panels(admin_client)["First steps"][1].links[0].url == admin_url(SparesPlan, "add")
    SparesPlan.objects.create(horizon=30)
    assert "First steps" not in home_panels(admin_client)


def test_a_machine_with_records_is_kept_and_its_page_says_to_retire_it(load, admin_client):
    load(DATED)
    page = admin_client.post(admin_url(Machine, "delete", Machine.objects.get().pk), {"post": "yes"})
    assert "retire it" in page.text
    assert Machine.objects.exists()


def test_the_failure_form_offers_items_by_name_and_warns_when_none_is_chosen(load, admin_client):
    load(DATED)
    machine, assembly = Machine.objects.get(), Item.objects.get()
    Item.objects.create(machine_model=machine.machine_model, parent=assembly, name="Seal")
    offered = admin_client.get(admin_url(FailureRecord, "tree", machine=machine.pk)).json()["items"]
    assert [label for _, label in offered] == ["Not known", "P", "Seal (P)"]
    typed = {"machine": machine.pk, "date": "2024-02-01", "kind": "failure"}
    for item, warned in ((assembly.pk, False), ("", True)):
        page = admin_client.post(admin_url(FailureRecord, "add"), typed | {"item": item}, follow=True)
        assert ("names no part" in page.text) is warned
