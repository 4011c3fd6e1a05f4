"""The home page, and the log by year."""

from django.urls import reverse

from maintenance.models import FailureRecord, ImportBatch, SparesPlan
from reliability_core.links import admin_url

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
