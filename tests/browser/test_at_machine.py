import base64
import io
import json
import zipfile

from axe_playwright_python.sync_playwright import Axe
from PIL import Image
from playwright.sync_api import expect

from tests.running_site import RunningSite, succeeds

LOG = "machine,part,date,meter\n" + "".join(
    f"{machine},{part},2024-0{month}-01,{month}00\n"
    for machine in ("P1", "P2")
    for month, part in enumerate(["Seal", "Bearing", "Seal"], start=1)
)
AT = "/admin/maintenance/failurerecord/at/"


def test_entries_made_without_a_signal_are_sent_once_when_it_returns(data_folder, write, tmp_path, log_in):
    succeeds(data_folder, "import_failures", write(LOG))
    Image.new("RGB", (3200, 2400), "red").save(photo := tmp_path / "leak.jpg")
    with RunningSite(data_folder, "--workers", "1") as site:
        page = log_in(site.url, "admin", site.password, viewport={"width": 360, "height": 740})
        page.wait_for_url("**/admin/")

        def entered():
            records = page.request.get("/api/v1/failures/?date__gte=2025-01-01&ordering=id").json()["results"]
            return [(record["machine_serial"], record["part_number"], record["meter"]) for record in records]

        def enter(part, meter):
            page.get_by_role("radio", name=part).click()
            page.get_by_label("Meter", exact=True).fill(meter)
            page.get_by_role("button", name="Save").click()

        page.goto(f"{AT}1/")
        expect(page.get_by_text("can open any machine without a signal")).to_be_visible()
        assert [v["id"] for v in Axe().run(page).response["violations"] if v["impact"] in ("serious", "critical")] == []

        # This phone has never opened the second machine's form.
        page.context.set_offline(True)
        page.goto(f"{AT}2/")
        expect(page.get_by_role("heading", name="P2")).to_be_visible()
        page.get_by_label("Add a photo").set_input_files(photo)
        enter("Bearing", "2400,5")
        expect(page.get_by_text("Waiting on this phone: 1")).to_be_visible()
        enter("Seal", "24")
        expect(page.get_by_text("Waiting on this phone: 2")).to_be_visible()
        page.reload()
        expect(page.get_by_text("P2: Bearing")).to_be_visible()
        page.evaluate("async () => { self.first = (await outbox.all())[0]; }")

        page.context.set_offline(False)
        expect(page.get_by_text("The meter would run backwards")).to_be_visible()
        assert entered() == [("P2", "Bearing", 2400.5)]
        # As if the site's answer had been lost on the way.
        page.evaluate("outbox.put(self.first)")
        page.reload()
        expect(page.get_by_text("Saved: P2: Bearing")).to_be_visible()
        page.get_by_role("button", name="Correct").click()
        page.get_by_label("Meter", exact=True).fill("2401")
        page.get_by_role("button", name="Save").click()
        expect(page.get_by_text("Saved: P2: Seal")).to_be_visible()
        expect(page.get_by_text("Waiting on this phone")).to_be_hidden()
        assert entered() == [("P2", "Bearing", 2400.5), ("P2", "Seal", 2401)]

        # An English browser drops a comma that is typed in a number field.
        page.goto("/admin/maintenance/machine/1/change/")
        for typed, meant in (("1,5", "1.5"), ("12,500", "12500")):
            usage = page.get_by_label("Planned usage")
            usage.select_text()
            page.keyboard.type(typed)
            page.keyboard.press("Tab")
            expect(usage).to_have_value(meant)

        page.goto("/admin/")
        for kind, start in (("PNG", b"\x89PNG"), ("SVG", b"<svg")):
            with page.expect_download() as download:
                page.get_by_role("button", name=f"Download the chart as {kind}").first.click()
            assert download.value.path().read_bytes().startswith(start)

    succeeds(data_folder, "backup", tmp_path / "backup.zip")
    with zipfile.ZipFile(tmp_path / "backup.zip") as archive:
        names = json.loads(archive.read("manifest.json"))["tables"]["maintenance_recordphoto"]["fields"]
        row = dict(zip(names, json.loads(archive.read("maintenance_recordphoto.jsonl")), strict=True))
    assert Image.open(io.BytesIO(base64.b64decode(row["content"]))).size == (1600, 1200)
