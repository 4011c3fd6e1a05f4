"""axe-core on the main pages of the demo, and that none is wider than a phone."""

import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.running_site import RunningSite

PAGES = [
    "",
    *(f"maintenance/failurerecord/{view}" for view in ("", "add/", "at/", "at/1/")),
    *(f"maintenance/machine/1/{view}" for view in ("overview/", "history/", "delete/")),
    "maintenance/machine/labels/?machine=1",
    "maintenance/importbatch/add/",
    *(f"maintenance/sparesplan/{view}" for view in ("add/", "1/change/", "1/part/1/")),
    *(f"maintenance/{kind}/1/change/" for kind in ("lifestudy", "repairplan", "backtest", "reportschedule")),
    "reliability_core/part/1/overview/",
    *(f"fmea/{kind}/1/change/" for kind in ("session", "row")),
    "allocation/allocationstudy/1/change/",
    *(f"simulation/{kind}/1/change/" for kind in ("simulationmodel", "simulationrun")),
]
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
SCREENS = {
    "English, light, desktop": ("en", {"color_scheme": "light", "viewport": {"width": 1280, "height": 800}}),
    "Russian, dark, phone": ("ru", {"color_scheme": "dark", "viewport": {"width": 390, "height": 800}}),
}


@pytest.fixture(scope="module")
def site(tmp_path_factory, demo_folder):
    with RunningSite(
        shutil.copytree(demo_folder, tmp_path_factory.mktemp("site") / "data"), "--demo", "--workers", "1"
    ) as running:
        yield running


@pytest.mark.parametrize("screen", SCREENS)
def test_the_main_pages_have_no_serious_fault(site, log_in, screen):
    language, context = SCREENS[screen]
    page, faults = log_in(site.url, "admin", site.password, **context), []
    page.wait_for_url("**/admin/")
    page.context.add_cookies([{"name": "reliability_language", "value": language, "url": site.url}])
    for address in PAGES:
        assert page.goto(f"/admin/{address}").status == 200, address
        assert page.url.endswith(f"/admin/{address}")
        assert page.locator("html").get_attribute("lang") == language
        for found in Axe().run(page).response["violations"]:
            if found["impact"] in ("serious", "critical"):
                faults.append((address, found["id"], found["nodes"][0]["target"]))
        if page.evaluate(OVERFLOW) > 0:
            faults.append((address, "wider than the screen"))
    assert not faults
