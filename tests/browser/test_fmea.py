import pytest
from playwright.sync_api import expect

from fmea.models import Action, Score, Session
from fmea.services import panel, workflow
from reliability_core.links import admin_url
from reliability_core.models import FailureMode, Item, MachineModel
from tests.fmea.conftest import add_row

SHEET = "Item,Failure mode,Effect\nPump,Seal leaks,Oil on the floor\nCover,Paint peels,Rust\n"
RATINGS = {"ann": [8, 7, 6, 2, 2, 2], "bob": [7, 7, 7, 2, 3, 2], "cat": [10, 7, 5, 2, 4, 2]}


@pytest.fixture
def site(transactional_db, live_server):
    return live_server.url


def click(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def set_up(lead):
    lead.goto(admin_url(Session, "add"))
    lead.get_by_label("Name:").fill("Press FMEA")
    lead.get_by_label("Machine model:").select_option(label="Press")
    lead.get_by_label("Scale:", exact=True).select_option("linear")
    for name in RATINGS:
        lead.locator("#id_experts_from").get_by_text(name, exact=True).dblclick()
    click(lead, "Save")


def test_three_experts_go_from_scoring_to_approval(site, log_in, user_with, write):
    MachineModel.objects.create(name="Press")
    user_with("add_session", "add_item", "add_failuremode", name="lead")
    for name in RATINGS:
        user_with(name=name)
    lead = log_in(site, "lead", "password")
    set_up(lead)
    click(lead, "Import a worksheet", "link")
    lead.get_by_label("File").set_input_files(write(SHEET))
    click(lead, "Upload")
    expect(lead.get_by_text("New in the product tree: Pump, Cover.")).to_be_visible()
    click(lead, "Import")
    click(lead, "Back to the session", "link")
    expect(lead.get_by_role("row").filter(has_text="Cover")).to_be_visible()
    click(lead, "Open the scoring")

    for name, ratings in RATINGS.items():
        lead.reload()
        expect(lead.get_by_role("row", name=f"{name} Not started")).to_be_visible()
        expert = log_in(site, name, "password")
        click(expert, "Press FMEA", "link")
        expect(expert.get_by_role("status")).to_contain_text("0 of 2 rows scored")
        expert.get_by_label("Severity").first.click()
        for rating in ratings:
            expert.keyboard.type(str(rating))
            expert.keyboard.press("Enter")
        expect(expert.get_by_role("heading", name="Detection")).to_be_visible()
        expert.keyboard.press("c")
        expert.get_by_label("Friction").select_option("2")
        expect(expert.get_by_role("status")).to_have_text("2 of 2 rows scored. Everything is saved.")
        expert.reload()
        expect(expert.get_by_label("Severity").first).to_have_value(str(ratings[0]))
        expert.context.close()

    click(lead, "Close the scoring", "link")
    click(lead, "Start the review")
    leak, paint = (lead.locator(".fmea-worksheet tbody tr").nth(place) for place in (0, 1))
    # 336, 343 and 350 for the leak; 8, 12 and 16, doubled by K_C, for the paint.
    expect(leak.locator("td")).to_contain_text(["Seal leaks", "critical", "343", "panel 325.6 to 360.4"])
    expect(paint.locator("td")).to_contain_text(["Paint peels", "acceptable", "24"])

    leak.get_by_role("link").click()
    lead.get_by_label("Occurrence").fill("2")
    lead.get_by_label("Reason").fill("The new seal passed its test.")
    click(lead, "Record the consensus")
    expect(leak).to_contain_text("by consensus")
    click(lead, "Back to the worksheet", "link")
    click(lead, "Approve…", "link")
    click(lead, "Approve and freeze")
    expect(lead.get_by_text("Approved by lead on")).to_be_visible()
    expect(lead.get_by_role("link", name="Settings")).to_have_count(0)
    with lead.expect_download() as download:
        click(lead, "PDF", "link")
    assert download.value.path().read_bytes().startswith(b"%PDF")


def test_the_grid_says_what_it_could_not_save_and_saves_it_later(site, log_in, user_with):
    model, ann = MachineModel.objects.create(name="Press"), user_with(name="ann")
    session = Session.objects.create(name="Press FMEA", machine_model=model, facilitator=ann)
    add_row(session, Item.objects.create(machine_model=model, name="Pump"), "Seal leaks")
    panel.set_experts(session, [ann])
    workflow.open_scoring(session, ann)
    page = log_in(site, "ann", "password")
    click(page, "Press FMEA", "link")
    other = page.context.new_page()
    other.goto(admin_url(Session, "score", session.pk))

    page.get_by_label("Severity").fill("11")
    expect(page.get_by_text("Not saved: severity must be a whole number from 1 to 10.")).to_be_visible()
    page.context.set_offline(True)
    page.get_by_label("Severity").fill("8")
    expect(page.get_by_text("Not saved yet")).to_be_visible()
    page.context.set_offline(False)
    expect(page.get_by_role("status")).to_contain_text("Everything is saved.")
    assert Score.objects.get().severity == 8

    other.get_by_label("Severity").fill("3")
    expect(other.get_by_text("severity is '8'")).to_be_visible()
    click(other, "Replace it with these")
    expect(other.get_by_role("status")).to_contain_text("Everything is saved.")
    assert Score.objects.get().severity == 3


PASTE = """text => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  document.activeElement.dispatchEvent(new ClipboardEvent("paste", { clipboardData, cancelable: true }));
}"""


def test_a_facilitator_writes_the_worksheet_without_a_page_load(site, log_in, user_with):
    lead = user_with("add_session", name="lead")
    session = Session.objects.create(name="FMEA", machine_model=MachineModel.objects.create(name="P"), facilitator=lead)
    FailureMode.objects.create(name="Seal leaks")
    page = log_in(site, "lead", "password")
    page.goto(admin_url(Session, "overview", session.pk))
    click(page, "Write the worksheet", "link")
    page.wait_for_load_state()
    loads = []
    page.on("load", loads.append)

    def keys(*presses):
        for press in presses:
            page.keyboard.type(press[1:]) if press[0] == "=" else page.keyboard.press(press)

    def stored(count, *names):
        expect(page.get_by_role("status")).to_have_text(f"Rows: {count}. Everything is saved.")
        return list(session.rows.values_list(*names, flat=len(names) == 1))

    keys(
        "=Pmup",
        "Tab",
        "Tab",
        "=sea",
        "ArrowDown",
        "Tab",
        "=Oil lost",
        "Tab",
        "=Wear",
        "Control+Enter",
        "=Heat",
        "Enter",
    )
    assert stored(2, "item__name", "failure_mode__name", "effect", "cause") == [
        ("Pmup", "Seal leaks", "Oil lost", "Wear"),
        ("Pmup", "Seal leaks", "Oil lost", "Heat"),
    ]
    keys("Control+Home", "ArrowRight", "=Pump", "Enter", "Control+d")
    assert stored(2, "item__name") == ["Pump", "Pump"]
    assert [item.name for item in Item.objects.all()] == ["Pump"]

    keys("Control+End")
    page.evaluate(PASTE, 'Failure mode\tSev\tItem\tAction\r\nHums\t3\tFan\t"Pad\nit"\r\nStops\t8\t\t\r\n')
    expect(page.get_by_text("These columns were not pasted: Sev.")).to_be_visible()
    assert stored(4, "item__name", "failure_mode__name")[2:] == [("Fan", "Hums"), ("Fan", "Stops")]
    assert Action.objects.get().description == "Pad\nit"

    keys("Control+z")
    assert (stored(2, "cause"), Item.objects.count()) == (["Wear", "Heat"], 1)
    keys("Control+y")
    assert stored(4, "failure_mode__name")[2:] == ["Hums", "Stops"]

    page.get_by_role("gridcell", name="Hums").click()
    keys("Alt+ArrowUp")
    assert stored(4, "number", "cause") == [(1, "Wear"), (2, ""), (3, "Heat"), (4, "")]
    click(page, "Delete rows")
    assert (stored(3, "cause"), Action.objects.count()) == (["Wear", "Heat", ""], 0)
    keys("Control+z", "Control+z")
    assert (stored(4, "cause"), Action.objects.get().row.number) == (["Wear", "Heat", "", ""], 3)

    first = session.rows.first()
    first.cause = "Grit"
    first.save()
    page.get_by_role("gridcell", name="Wear").click()
    keys("=Age", "Enter")
    expect(page.get_by_text("cause is 'Grit'")).to_be_visible()
    click(page, "Replace it with these")
    assert (stored(4, "cause")[0], loads) == ("Age", [])
