import numpy as np
from playwright.sync_api import expect

from tests.maintenance.logs import work_orders
from tests.running_site import RunningSite


def test_a_new_user_goes_from_a_log_to_a_plan(data_folder, write, log_in):
    log = write(work_orders(np.random.default_rng(11), {"EX1": 2200, "EX2": 700, "EX3": 2200}), "diggers.csv")
    with RunningSite(data_folder, "--workers", "1") as site:
        page = log_in(site.url, "admin", site.password)
        page.get_by_role("link", name="Upload a log").first.click()
        page.get_by_label("File").set_input_files(log)
        page.get_by_role("button", name="Upload").click()
        expect(page.get_by_label("Machine", exact=True)).to_have_value("Asset")
        page.get_by_label("Only rows where").fill("Action=Replace")
        page.get_by_role("button", name="Import", exact=True).click()

        page.get_by_role("link", name="Review the inactive machines").click()
        expect(page.get_by_role("checkbox")).to_have_count(1)
        expect(page.get_by_label("EX2")).to_be_checked()
        page.get_by_role("button", name="Retire the ticked machines").click()

        expect(page.get_by_label("diggers")).to_be_checked()
        page.get_by_role("button", name="Run the plan").click()
        tooth = page.locator(".plan tbody", has_text="Tooth")
        expect(tooth).to_contain_text("Based on")
        expect(tooth.get_by_role("img")).to_be_visible()
        # Two teeth with a mean life of 54 days need about 6.7 spares in 182 days.
        assert 8 <= int(tooth.locator(".key").first.inner_text()) <= 13
        expect(page.get_by_text("Out of date")).to_have_count(0)
        plan_url = page.url
        tooth.get_by_role("link").click()
        expect(page.get_by_role("img", name="Demand over the horizon")).to_be_visible()

        phone = log_in(site.url, "admin", site.password, viewport={"width": 360, "height": 740})
        expect(phone.get_by_role("link", name="Log a failure").first).to_be_visible()
        phone.goto("/admin/maintenance/failurerecord/add/")
        phone.get_by_label("Machine:").select_option(label="EX1")
        phone.get_by_label("Part:").select_option(label="Tooth")
        phone.get_by_label("Consequence:").select_option(label="stop")
        phone.get_by_label("Repair:").select_option(label="replace")
        assert phone.evaluate("document.documentElement.scrollWidth") <= 360
        phone.get_by_role("button", name="Save", exact=True).click()
        expect(phone.get_by_text("was added successfully")).to_be_visible()

        page.goto(plan_url)
        expect(page.get_by_role("alert")).to_contain_text("Changed since this was computed: failure records")

        page.locator(".site-account summary").click()
        page.get_by_role("link", name="API", exact=True).click()
        page.get_by_role("link", name="failures", exact=True).click()
        expect(page.get_by_text("/api/v1/failures/", exact=True).first).to_be_visible()
