"""How quick the FMEA worksheet grid is with 1,000 rows, in Chromium: pytest -s benchmarks/worksheet_grid.py"""

import time
from contextlib import contextmanager

from playwright.sync_api import expect

from fmea.models import Session
from reliability_core.links import admin_url
from reliability_core.models import MachineModel
from tests.browser.conftest import browser, log_in  # noqa: F401
from tests.browser.test_fmea import PASTE

ROWS = 1000
NEXT_FRAME = "() => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"


def test_a_thousand_rows(transactional_db, live_server, log_in, admin_user):  # noqa: F811
    model = MachineModel.objects.create(name="Press")
    session = Session.objects.create(name="Large", machine_model=model, facilitator=admin_user)
    page = log_in(live_server.url, "admin", "password")
    page.goto(admin_url(Session, "sheet", session.pk))
    lines = (f"Item {n // 5}\tHolds oil\tMode {n % 50}\tOil is lost\tCause {n}\t\t\tAction {n}" for n in range(ROWS))

    @contextmanager
    def timed(label, times=1):
        started = time.perf_counter()
        yield
        print(f"{label}: {(time.perf_counter() - started) / times:.3f} s")

    def saved():
        expect(page.locator("#fmea-sheet-status")).to_have_text(f"Rows: {ROWS}. Everything is saved.")

    with timed("paste and save"):
        page.evaluate(PASTE, "\n".join(lines))
        saved()
    with timed("open"):
        page.reload()
        saved()
    page.keyboard.press("ArrowRight")
    with timed("type a cell and go to the next", 20):
        for _ in range(20):
            page.keyboard.press("x")
            page.keyboard.press("Enter")
            page.evaluate(NEXT_FRAME)
    saved()
    with timed("move a row and save"):
        page.keyboard.press("Alt+ArrowUp")
        saved()
