"""Implausible values on the site, and the page of data checks."""

import datetime

import pytest

from maintenance.methods.history.alike_names import alike_pairs
from maintenance.models import (
    CheckDecision,
    FailureRecord,
    Machine,
    MeterReading,
    PlanLine,
    Site,
    SiteStock,
    SparesPlan,
)
from maintenance.services import imports
from maintenance.services.history.findings import Survey
from maintenance.services.history.fleets import observed_fleet
from maintenance.services.history.import_options import FleetImportOptions
from reliability_core.links import admin_url
from reliability_core.models import Item, MachineModel, Part
from reliability_core.tables import Source

VANS = """machine,part,date,km,event
V1,,2024-01-01,0,start
V2,,2024-01-01,0,start
V1,Brake pad,2024-03-01,5000,failure
V1,Brake pad,2024-06-01,12000,failure
V2,Brake pad,2024-04-11,7000,failure
V2,Brake pad,2024-08-21,15000,failure
V1,Brake pad,2024-10-01,21000,failure
V2,Brake pad,2024-11-15,22500,failure
V1,,2024-12-31,27000,reading
V2,,2024-12-31,26000,reading
"""
HEADING = "machine,part,date,km,event\n"
SLIP = HEADING + "V1,,2025-01-31,295000,reading\n"
MISSPELT = HEADING + "V2,Brake pads,2024-12-01,24000,failure\n"


@pytest.fixture(autouse=True)
def vans(load):
    load(VANS, "vans.csv")
    Part.objects.update(counted=True)


@pytest.fixture
def reading(vans):
    return {"machine": Machine.objects.get(serial="V1").pk, "date": "2025-01-31", "meter": 295000}


@pytest.fixture
def press(admin_client):
    """Press a button of the first finding that has it, and return the page that follows."""

    def run(fix, **typed):
        row = next(r for r in admin_client.get(admin_url(CheckDecision)).context["rows"] if fix in r["fixes"])
        values = {"fix": fix, "value": row["box"].value if row["box"] else ""} | typed
        for name, value in row["subject"]:
            values.setdefault(name, []).append(value)
        return admin_client.post(admin_url(CheckDecision, "fix"), values, follow=True)

    return run


def fleet():
    return observed_fleet(MachineModel.objects.all())


def usage_of_v1():
    return fleet().machines[0].end


def kinds():
    return [type(finding).__name__ for finding in Survey().findings]


def undo(client):
    return client.post(admin_url(CheckDecision, "undo", CheckDecision.objects.first().pk), follow=True)


def test_a_clean_log_has_no_findings(admin_client):
    assert "found nothing to fix" in admin_client.get(admin_url(CheckDecision)).text


@pytest.mark.parametrize("model", [FailureRecord, MeterReading])
def test_a_form_shows_the_last_reading_and_asks_before_taking_a_jump(admin_client, reading, model):
    url, values = admin_url(model, "add"), reading | {"kind": "failure"}
    first = admin_client.get(admin_url(model, "add", machine=reading["machine"])).text
    assert "Last known: 27,000 on 2024-12-31" in first
    assert 'type="checkbox" name="confirm"' not in first
    asked = admin_client.post(url, values).text
    assert "perhaps 29,500" in asked
    assert 'type="checkbox" name="confirm"' in asked
    assert usage_of_v1() == 27000
    assert admin_client.post(url, values | {"confirm": "on"}).status_code == 302
    assert usage_of_v1() == 295000


@pytest.mark.parametrize(
    ("date", "meter", "against"),
    [(31, 30_000, 400), (21, 430, 400), (12, 395, 200), (20, 210, 400), (1, 25, 0), (22, 448, None)],
)
def test_more_hours_than_have_passed_cannot_be_confirmed_on_a_form(admin_client, load, date, meter, against):
    rows = "".join(f"L1,,2024-01-{day:02},{20 * (day - 1)},reading\n" for day in (3, 6, 11, 21))
    load("machine,part,date,hours,event\nL1,,2024-01-01,0,start\n" + rows, model="Loader")
    values = {"machine": Machine.objects.get(serial="L1").pk, "date": f"2024-01-{date:02}", "meter": meter}
    page = admin_client.post(admin_url(MeterReading, "add"), values | {"confirm": "on"})
    refused = f"over 24 hours a day: it showed {against} on" in page.text
    assert (refused, page.status_code) == ((False, 302) if against is None else (True, 200))


@pytest.mark.parametrize("date", ["0024-03-01", "1900-12-31"])
def test_a_date_before_1901_is_refused(admin_client, api, reading, date):
    values = {"machine": reading["machine"], "date": date, "kind": "failure"}
    Machine.objects.update(in_service_from=None)
    assert "before 1901" in admin_client.post(admin_url(FailureRecord, "add"), values).text
    assert api.post("/api/v1/failures/", values).status_code == 400
    assert api.patch(f"/api/v1/machines/{reading['machine']}/", {"in_service_from": date}).status_code == 400


def test_the_api_flags_a_jump_and_analyses_name_it_until_it_is_confirmed(api, reading):
    stored = api.post("/api/v1/readings/", reading, format="json").json()
    assert (stored["flag"], stored["confirmed"]) == ("meter", False)
    assert api.get("/api/v1/readings/?flag=meter").json()["count"] == 1
    assert usage_of_v1() == 27000
    assert "Machine V1: the value 295,000 on 2025-01-31" in fleet().warnings[0]
    url = f"/api/v1/readings/{stored['id']}/"
    assert api.patch(url, {"confirmed": True}, format="json").json()["flag"] == ""
    assert usage_of_v1() == 295000
    assert api.patch(url, {"meter": 2950000}, format="json").json()["flag"] == "meter"


def test_a_flagged_value_does_not_block_the_true_one_after_it(api, reading):
    api.post("/api/v1/readings/", reading, format="json")
    later = api.post("/api/v1/readings/", reading | {"date": "2025-02-28", "meter": 32000}, format="json")
    assert (later.status_code, later.json()["flag"], usage_of_v1()) == (201, "", 32000)


def test_an_import_judges_a_row_by_what_is_stored(load, admin_client):
    assert "Machine V1, row 2: the value 295,000" in " ".join(load(SLIP)["warnings"])
    assert MeterReading.objects.get(meter=295000).flag == "meter"
    assert "1 implausible date or meter value is left out" in admin_client.get("/admin/").text


@pytest.mark.parametrize(("fix", "usage"), [("correct", 29500), ("confirm", 295000), ("clear", 27000)])
def test_a_jump_is_settled_in_one_click(load, press, fix, usage):
    load(SLIP)
    assert "found nothing to fix" in press(fix).text
    line = MeterReading.objects.get(date="2025-01-31")
    assert (usage_of_v1(), line.flag, line.history.first().history_user.username) == (usage, "", "admin")


def test_a_correction_that_breaks_a_rule_changes_nothing(load, press):
    load(SLIP)
    assert "would run backwards" in press("correct", value="2950").text
    assert "Enter a number" in press("correct", value="lots").text
    assert MeterReading.objects.filter(meter=295000).exists()


def test_a_placeholder_for_a_start_is_reported_and_corrected(load, press):
    outcome = load(HEADING + "V3,,1970-01-01,0,start\nV3,,2024-12-31,20000,reading\n", model="vans")
    assert "Machine V3, row 2: 1970-01-01" in " ".join(outcome["warnings"])
    press("correct", value="2024-02-01")
    assert Machine.objects.get(serial="V3").in_service_from == datetime.date(2024, 2, 1)


def test_findings_come_in_order_of_their_effect_on_the_order(load):
    load(HEADING + "V2,Brake pad,2024-11-15,,failure\nV1,,2024-07-01,,failure\nV1,,2024-07-09,,failure\n")
    Part.objects.update(counted=False)
    # All seven pads, then two records with no part, then one duplicate.
    assert kinds() == ["Uncounted", "Uncoded", "Duplicate"]
    assert [finding.effect.spares for finding in Survey().findings] == pytest.approx([7, 2, 1], rel=0.01)


def test_a_merged_duplicate_stays_merged_when_its_file_returns_and_can_be_brought_back(load, press, admin_client):
    again = "machine,part,date,description,cost\nV2,Brake pad,2024-11-15,Worn out,80.50\n"
    load(again)
    copy = FailureRecord.objects.values().get(description="Worn out")
    press("merge_records")
    assert FailureRecord.objects.get(date="2024-11-15").description == "Worn out"
    assert load(again)["imported"] == 0
    undo(admin_client)
    assert FailureRecord.objects.values().get(description="Worn out") | {"modified_at": 0} == copy | {"modified_at": 0}
    assert "already been undone" in undo(admin_client).text


def test_two_records_that_are_both_right_are_not_raised_again(load, press):
    load(HEADING + "V2,Brake pad,2024-11-15,,failure\n")
    press("keep_records")
    assert (kinds(), FailureRecord.objects.count()) == ([], 7)


def test_merging_parts_joins_their_records_places_and_stock_and_can_be_undone(load, press, admin_client):
    def state():
        stock = list(Part.objects.values_list("number", "on_hand", "not_stocked", "merged_into"))
        return (
            stock,
            list(FailureRecord.objects.values_list("item", "part")),
            list(Item.objects.values_list("pk", "part")),
        )

    load(MISSPELT)
    Part.objects.update(on_hand=2)
    before = state()
    press("merge_parts")
    assert fleet().layouts == {"vans": {"Brake pad": {"Brake pad": 1}}}
    assert (Part.objects.get(number="Brake pad").on_hand, kinds()) == (4, [])
    record = FailureRecord.objects.get(meter=24000)
    assert [version.part.number for version in record.history.all()][::-1][:2] == ["Brake pads", "Brake pad"]
    undo(admin_client)
    assert state() == before


def test_a_merge_joins_the_stock_at_each_site(load, press, admin_client):
    def stock():
        at_sites = SiteStock.objects.filter(on_hand__gt=0).values_list("part__number", "site__name", "on_hand")
        return set(at_sites), dict(Part.objects.values_list("number", "on_hand"))

    load(MISSPELT)
    for number, site, count in (("Brake pad", "North", 1), ("Brake pads", "North", 2), ("Brake pads", "South", 4)):
        place = Site.objects.get_or_create(name=site)[0]
        SiteStock.objects.create(part=Part.objects.get(number=number), site=place, on_hand=count)
    before = stock()
    press("merge_parts")
    assert stock() == ({("Brake pad", "North", 3), ("Brake pad", "South", 4)}, {"Brake pad": 7, "Brake pads": 0})
    assert "Parts merged" in admin_client.get(admin_url(CheckDecision, q="a")).text
    assert b"Brake pads" in admin_client.get(admin_url(CheckDecision, "export", "csv")).getvalue()
    undo(admin_client)
    assert stock() == before


def test_records_with_no_part_lead_to_their_list_and_to_the_review_of_terms(load, admin_client):
    load(HEADING + "V1,,2024-07-01,,failure\nV1,Brake pad,2024-07-09,,failure\n")
    [row] = admin_client.get(admin_url(CheckDecision)).context["rows"]
    assert "1 record names no part" in row["text"]
    assert [admin_client.get(link.url).status_code for link in row["links"]] == [200] * 4


def test_a_merged_name_is_an_alias_in_later_imports(load, press):
    load(MISSPELT)
    press("merge_parts")
    load(HEADING + "V1,Brake pads,2025-01-10,28000,failure\n")
    assert (FailureRecord.objects.get(meter=28000).part.number, Item.objects.count()) == ("Brake pad", 1)


@pytest.mark.parametrize(
    ("first", "second", "alike"),
    [
        ("Brake pad", "BRAKE-PADS", True),
        ("Pad, brake", "Brake pad", True),
        ("Lift cylinder", "Lift cylnder", True),
        ("Alternator", "Altenrator", True),
        ("6205-2RS", "6205 2RS", True),
        ("Pump", "\u0420ump", True),
        ("Belt", "Bolt", False),
        ("Seal A", "Seal B", False),
        ("Filter 101", "Filter 102", False),
        ("Bolt M1.2", "Bolt M12", False),
        ("Inner bearing", "Outer bearing", False),
    ],
)
def test_names_are_alike_only_if_spelling_is_all_that_differs(first, second, alike):
    assert bool(alike_pairs([(1, first), (2, second)])) is alike


def test_an_inactive_machine_is_retired_in_one_click(load, press):
    load(HEADING + "".join(f"V3,,2021-{month:02}-01,{2000 * month},reading\n" for month in range(1, 13)), model="vans")
    press("retire")
    assert Machine.objects.get(retired=True).retired_on == datetime.date(2021, 12, 1)


@pytest.mark.parametrize(("fix", "state"), [("count", (True, False)), ("not_stocked", (False, True))])
def test_uncounted_stock_is_counted_or_marked_as_not_stocked(press, fix, state):
    Part.objects.update(counted=False)
    assert "found nothing to fix" in press(fix, value="0").text
    assert Part.objects.values_list("counted", "not_stocked").get() == state


def stock_list(text):
    imports.import_now(Source("stock.csv", text.encode()), FleetImportOptions(), kind="parts")


def test_a_stock_list_counts_a_zero_and_adds_a_merged_names_stock_to_the_kept_part(load, press):
    load(MISSPELT)
    stock_list("part,on hand\nBrake pads,0\n")
    assert Part.objects.get(number="Brake pads").counted
    press("merge_parts")
    stock_list("part,on hand\nBrake pads,3\nBrake pad,4\n")
    assert dict(Part.objects.values_list("number", "on_hand")) == {"Brake pad": 7, "Brake pads": 0}


def test_a_plan_keeps_uncounted_stock_apart_and_orders_nothing_that_is_not_stocked(admin_client, api, run_jobs):
    def plan():
        pk = api.post("/api/v1/spares-plans/", {"horizon": 365}, format="json").json()["id"]
        run_jobs()
        return PlanLine.objects.get(plan=pk)

    Part.objects.update(counted=False)
    line = plan()
    assert (line.on_hand, line.order) == (0, line.stock)
    assert "not counted" in admin_client.get(admin_url(SparesPlan, "change", line.plan_id)).text
    assert api.patch(f"/api/v1/parts/{line.part_id}/", {"on_hand": 0}, format="json").json()["counted"] is True
    assert "not counted" not in admin_client.get(admin_url(SparesPlan, "change", line.plan_id)).text
    Part.objects.update(not_stocked=True)
    assert (plan().order, line.stock > 0) == (0, True)


def test_a_viewer_sees_the_findings_but_cannot_fix_them(load, client, user_with):
    load(SLIP)
    client.force_login(user_with("view_checkdecision", "change_failurerecord"))
    [row] = client.get(admin_url(CheckDecision)).context["rows"]
    assert row["fixes"] == {}
    assert client.post(admin_url(CheckDecision, "fix"), dict(row["subject"]) | {"fix": "confirm"}).status_code == 403


def test_an_import_flags_each_row_of_a_stray_date_with_no_meter(load):
    usual = [f"{machine},Belt,2024-{month:02}-10" for machine in "AB" for month in range(1, 11)]
    strays = ["A,Belt,1970-01-01", "A,Hose,1970-01-01", "B,Belt,1970-01-01 08:00"]
    load("\n".join(["machine,part,date", *strays, *usual]), "presses.csv", model="Press")
    flagged = FailureRecord.objects.exclude(flag="").order_by("source_row")
    assert list(flagged.values_list("source_row", "flag")) == [(2, "date"), (3, "date"), (4, "date")]
