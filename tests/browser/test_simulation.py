"""A new user builds a model with forms, runs it on the real workers, and reads the result."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.running_site import RunningSite
from tests.simulation.machines import example, machine, part, simulate


def open_item(page, name):
    page.get_by_role("row").filter(has_text=name).first.get_by_role("link", name="Change").click()


def save(page):
    page.get_by_role("button", name="Save", exact=True).click()


def run(page, trials):
    page.get_by_role("link", name="Run a simulation").click()
    page.get_by_label("Trials").fill(str(trials))
    page.get_by_role("button", name="Run the simulation").click()


def result_of(page):
    expect(page.get_by_role("heading", name="Life of the machine")).to_be_visible()
    number = re.search(r"simulationrun/(\d+)", page.url)[1]
    return page.request.get(f"/api/v1/simulation-runs/{number}/").json()["result"]


@pytest.fixture
def page(data_folder, log_in):
    with RunningSite(data_folder, "--workers", "2") as site:
        yield log_in(site.url, "admin", site.password)


def test_from_a_bare_tree_to_compared_results(page, write):
    bare = machine(part("Bearing", quantity=10))
    bare["machine"]["name"] = "Final drive"
    page.get_by_text("All lists", exact=True).click()
    page.get_by_role("link", name="Simulation models").click()
    page.get_by_role("link", name="Import JSON").click()
    page.get_by_label("Model file").set_input_files(write(json.dumps(bare), "bare.json"))
    page.get_by_role("button", name="Import").click()

    page.get_by_role("link", name="Edit conditions and batches").click()
    for number, (name, share) in enumerate((("road", "0.7"), ("field", "0.3"))):
        page.get_by_text("Add another Operating condition").click()
        page.locator(f"#id_conditions-{number}-name").fill(name)
        page.locator(f"#id_conditions-{number}-share").fill(share)
    page.get_by_text("Add another Batch").click()
    page.locator("#id_batches-0-name").fill("lot A")
    page.locator("#id_batches-0-correlation").fill("0.6")
    save(page)

    open_item(page, "Bearing")
    expect(page.locator("#curves-group")).to_be_hidden()
    page.get_by_label("Life comes from").select_option("strength")
    expect(page.get_by_label("Shape")).to_be_hidden()
    page.get_by_label("Mean:").fill("100")
    page.get_by_label("Variation (cv)").fill("0.1")
    page.get_by_label("Batch:").select_option(label="lot A")
    curves = {
        "road": {"strength": "100", "life": "20000", "exponent": "3"},
        "field": {"points": "50 625\n100 5000\n200 40000"},
    }
    for number, (condition, values) in enumerate(curves.items()):
        page.get_by_text("Add another Life–strength curve").click()
        page.locator(f"#id_curves-{number}-condition").select_option(label=condition)
        for name, value in values.items():
            page.locator(f"#id_curves-{number}-{name}").fill(value)
    save(page)

    run(page, 2_000_000)
    assert result_of(page) == simulate(example("bearings"), 2_000_000)
    expect(page.get_by_text("too low")).to_be_visible()

    page.get_by_role("link", name="Open the model").click()
    page.get_by_role("link", name="Add a limit state").click()
    page.get_by_label("Of type 1").fill("11")
    save(page)
    expect(page.get_by_text("can never be met")).to_be_visible()
    page.get_by_label("Of type 1").fill("3")
    save(page)
    expect(page.get_by_role("group", name="Limit-state scheme")).to_contain_text("Spent with any 3 bearings")

    run(page, 1_000_000_000)
    expect(page.get_by_role("status")).to_contain_text("Trials 1 to")
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("alert")).to_contain_text("Cancelled")
    page.get_by_role("link", name="Copy and change").click()
    page.get_by_label("Trials").fill("20000")
    page.get_by_role("button", name="Run the simulation").click()
    page.get_by_role("link", name="Compare with the run before").click()
    expect(page.get_by_role("row").filter(has_text="limit states").last).to_contain_text("(3)")
