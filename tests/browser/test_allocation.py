from playwright.sync_api import expect

from tests.running_site import RunningSite


def row(page, name):
    return page.locator(".rel-tree tbody tr", has=page.locator("th", has_text=name)).first


def click(page, name, role="button"):
    page.get_by_role(role, name=name, exact=role == "button").first.click()


def import_tree(page, path):
    page.goto("/admin/allocation/allocationstudy/")
    click(page, "Import a bill of materials", "link")
    page.get_by_label("File").set_input_files(path)
    click(page, "Upload")
    click(page, "Import")


def allocate(page, target):
    click(page, "Allocate a target", "link")
    page.get_by_label("Target:").fill(target)
    page.get_by_label("Required time:").fill("2160")
    click(page, "Allocate")


def test_a_designer_goes_from_a_bill_of_materials_to_a_comparison(data_folder, tmp_path, examples, write, log_in):
    with RunningSite(data_folder, "--workers", "1") as site:
        page = log_in(site.url, "admin", site.password)
        import_tree(page, examples / "harvester.csv")
        allocate(page, "0.8")
        expect(row(page, "V-belt")).to_contain_text("0.999990")
        click(page, "Contents of 4.2.2 Fan")
        expect(row(page, "V-belt")).to_be_hidden()
        expect(row(page, "Assembly 4.2.3")).to_be_visible()
        click(page, "Expand all")
        expect(row(page, "V-belt")).to_be_visible()
        first_study = page.url

        click(page, "Product tree", "link")
        page.get_by_label("Chopper").check()
        page.get_by_text("Add an item inside").click()
        page.get_by_label("Name", exact=True).fill("Knife")
        click(page, "Add")
        expect(row(page, "Knife")).to_have_attribute("data-depth", "2")
        page.get_by_label("Knife").check()
        click(page, "← Outdent")
        expect(row(page, "Knife")).to_have_attribute("data-depth", "1")
        click(page, "↑ Up")
        expect(page.locator(".rel-tree tbody tr").last).to_contain_text("Chopper")

        page.goto(first_study)
        click(page, "Run again")
        expect(page.get_by_role("alert")).to_contain_text("'Knife' has no restoration cost")
        click(page, "Costs and inputs", "link")
        page.get_by_label("Restoration cost of Knife").fill("1000")
        page.get_by_label("Design estimate of Knife").fill("50")
        click(page, "Save")
        expect(row(page, "Knife")).to_contain_text("must be above 0 and below 1")
        page.get_by_label("Design estimate of Knife").fill("0.5")
        other = page.context.new_page()
        other.goto(page.url)
        other.get_by_label("Restoration cost of Knife").fill("900")
        click(other, "Save")
        expect(other.get_by_text("Saved the inputs of 1 item")).to_be_visible()
        click(page, "Save")
        expect(row(page, "Knife")).to_contain_text("Someone changed this to '900'")
        click(page, "Save")
        expect(page.get_by_text("Saved the inputs of 1 item")).to_be_visible()

        page.goto(first_study)
        click(page, "Copy and change", "link")
        page.get_by_label("Rule:").select_option("equal")
        click(page, "Allocate")
        # 0.8 to the power of 1/7.
        expect(row(page, "Knife")).to_contain_text("0.968625")
        expect(row(page, "Knife")).to_contain_text("falls short")
        click(page, "Compare")
        expect(page.locator("tr", has_text="1 Header").last).to_contain_text("0.975689")

        parts = "".join(f"{a},Unit {a},\n" + "".join(f"{a}.{p},Bolt {a}/{p},1\n" for p in range(1, 251)) for a in "123")
        import_tree(page, write(f"code,name,cost\n{parts}", "large.csv"))
        allocate(page, "0.9")
        click(page, "Contents of 3 Unit 3")
        expect(row(page, "Bolt 3/100")).to_be_visible()
        page.get_by_role("button", name="Show more (150").last.click()
        page.get_by_role("button", name="Show more (50").click()
        expect(row(page, "Bolt 3/250")).to_be_visible()
        expect(page.locator(".rel-tree th", has_text="Bolt 3/")).to_have_count(250)
