"""The store on the site: imports, movements, this week's order, reviews and the scheduled page."""

import csv
import datetime
import io
import re

import openpyxl
import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from pytest import approx

from maintenance.models import (
    ConsequenceCategory,
    FailureRecord,
    Machine,
    RepairType,
    ReportSchedule,
    ScheduledReport,
    Site,
    SiteStock,
    StockMovement,
    StockReview,
    StoreSettings,
)
from maintenance.services import imports
from maintenance.services.history import merges
from maintenance.services.spares import schedules
from maintenance.services.stock import movements, orders, reviews
from reliability_core.errors import InputError
from reliability_core.links import admin_url
from reliability_core.models import Item, Part
from reliability_core.services import editing, results
from reliability_core.tables import Source

ORDER = "/admin/maintenance/stockmovement/order/"


def upload(text, kind="parts"):
    return imports.import_now(Source("list.csv", text.encode()), kind=kind).outcome


def review(**aims):
    return results.compute_now(StockReview.objects.create(drift=False, **aims))


def ordered():
    return [(str(line.store), line.quantity) for line in orders.order_list().lines]


def counts(number):
    return Part.objects.values_list("on_hand", "on_order", "backordered").get(number=number)


def book(number, kind, quantity, **more):
    movements.book(StockMovement(part=Part.objects.get(number=number), kind=kind, quantity=quantity, **more))


@pytest.fixture
def store(db):
    upload(
        "part,supplier,cost,currency,lead_time,on_hand,pack,min,max,downtime_cost,yearly_demand\n"
        "Tooth,Diggers,50,EUR,10,12,,3,18,,20\nGearbox,Gears,80000,EUR,90,0,,,,5000,0.05\n"
        "Filter,Diggers,12,EUR,14,4,12,4,40,,20\nSeal,Gears,40,EUR,30,2,,2,3,,12\n"
    )


def test_the_order_is_one_list_everywhere_and_follows_the_stock(store, admin_client, api):
    assert ordered() == [("Filter", 36), ("Seal", 1)]
    review()
    assert ordered() == [("Gearbox", 1), ("Seal", 1), ("Filter", 36)]
    lines = api.get("/api/v1/order-lines/").json()["results"]
    assert [(line["part_number"], line["urgent"]) for line in lines] == [
        ("Gearbox", True),
        ("Seal", False),
        ("Filter", False),
    ]
    assert "a failure would wait 90 days" in lines[0]["reason"]
    assert api.get("/api/v1/order-lines/summary/").json()["total"] == 80000 + 40 + 36 * 12
    for page in (reverse("admin:index"), ORDER):
        assert "Order 3 lines, for 80,472.00 EUR. 1 is urgent." in admin_client.get(page).text
    api.post(
        "/api/v1/stock-movements/", {"part": Part.objects.get(number="Tooth").pk, "kind": "issued", "quantity": 14}
    )
    assert ordered()[0] == ("Tooth", 20)


def test_lines_are_changed_ordered_once_and_received(store, admin_client):
    key = str(Part.objects.get(number="Filter").pk)
    form = {"line": key, f"shown-{key}": "4", f"quantity-{key}": "24"}
    admin_client.post(ORDER, form | {"save": ""})
    exported = admin_client.get(ORDER + "export.csv").getvalue().decode("utf-8-sig")
    assert [(row["part"], row["quantity"]) for row in csv.DictReader(io.StringIO(exported))] == [
        ("Filter", "24"),
        ("Seal", "1"),
    ]
    assert "Give a whole quantity" in admin_client.post(ORDER, form | {f"quantity-{key}": "2x"}, follow=True).text
    for _ in range(2):
        admin_client.post(ORDER, form | {"order": ""})
    assert (counts("Filter"), ordered()) == ((4, 24, 0), [("Seal", 1)])
    for _ in range(2):
        admin_client.post(ORDER, {"line": key, f"shown-{key}": "24", f"quantity-{key}": "12", "receive": ""})
    assert counts("Filter") == (16, 12, 0)


def test_a_viewer_cannot_order_or_accept(store, client, user_with):
    client.force_login(user_with("view_stockmovement", "view_stockreview"))
    assert client.get(ORDER).status_code == 200
    assert client.post(ORDER, {"order_all": ""}).status_code == 403
    assert client.post(admin_url(StockReview, "accept", review().pk), {"all": ""}).status_code == 403


def test_a_review_is_accepted_in_part_and_exported_in_both_conventions(db, examples, admin_client, api):
    upload((examples / "storeroom.csv").read_text())
    upload((examples / "issues.csv").read_text(), "failures")
    done = review(replay_days=365)
    lines = {line.part.number: line for line in done.lines.all()}
    assert [lines[part].policy for part in ("Seal", "Filter", "Pump", "Belt", "Relay")] == [
        (5, 6),
        (2, 62),
        (5, 6),
        (8, 9),
        (-1, 0),
    ]
    assert lines["Belt"].replay["present"]["fill_rate"] == approx(17 / 19)
    page = admin_client.get(admin_url(StockReview, "change", done.pk)).text
    assert all(text in page for text in ("68.4% → 98.4%", "1,163.40", "Dead stock", "What more stock buys"))
    admin_client.post(admin_url(StockReview, "accept", done.pk), {"line": [lines["Seal"].pk]})
    rows = [
        api.get(f"/api/v1/stock-reviews/{done.pk}/{system}/").getvalue().decode().split()[1:]
        for system in ("sap", "maximo")
    ]
    assert rows == [["Seal,,VB,6,6,HB,1"], ["Seal,,STK,5,6,1"]]
    assert api.post(f"/api/v1/stock-reviews/{done.pk}/accept/", {"lines": None}, format="json").json() == {
        "accepted": 7
    }
    assert done.changed_sources() == []
    Part.objects.update(cost=1)
    assert done.changed_sources() == ["prices, lead times and targets"]


def test_a_depot_orders_after_its_sites(db, examples):
    upload((examples / "depot.csv").read_text())
    Site.objects.update(transit_days=3.65)
    Part.objects.update(counted=True)
    done = review(budget=7000)
    assert [line.max for line in done.lines.all()] == [2, 1, 1, 1, 1, 1]
    assert done.result["proposed"]["mean_backorders"] == approx(0.36105, abs=6e-6)
    assert (dict(ordered())["Actuator"], orders.total_of(orders.order_list().lines)) == (7, 7000)
    orders.mark_ordered(line.key for line in orders.order_list().lines)
    assert (ordered(), counts("Actuator")) == ([], (0, 12, 5))


def test_stock_by_site_adds_up_to_the_totals(db):
    upload("part,on hand\nA,10\n")
    outcome = upload("part,storeroom,bin,on hand,min,max\nA,North,1,4,1,5\nA,North,2,1,,\nA,South,9,5,0,0\n")
    assert (counts("A")[0], "The max, 0, must be above" in " ".join(outcome["warnings"])) == (10, True)
    upload("part,site,on hand\nA,north,1\n")
    assert (counts("A")[0], ordered()) == (6, [("A, North", 4)])
    north, south = Site.objects.all()
    book("A", "moved", 3, site=south, to_site=north)
    assert (counts("A")[0], [row.on_hand for row in SiteStock.objects.all()], ordered()) == (6, [4, 2], [])
    with pytest.raises(ValidationError, match="only 2"):
        book("A", "moved", 3, site=south)


def test_a_merge_carries_the_sites_along(db):
    upload("part,site,on hand\nA,North,1\nB,North,2\nB,South,4\n")
    book("B", "issued", 1, site=Site.objects.first())
    merges.merge_parts(*Part.objects.all())
    kept = Part.objects.get(number="A")
    assert (kept.on_hand, [row.on_hand for row in kept.site_stocks.all()], kept.movements.count()) == (6, [2, 4], 1)


def test_costs_in_another_currency_are_refused(store):
    with pytest.raises(InputError, match="EUR, USD"):
        upload("part,cost,currency\nTooth,60,USD\n")


@pytest.fixture
def kept_here(store, load):
    load("machine,part,date\nM1,Tooth,2024-01-05\nM1,Seal,2024-02-05\n")
    settings = StoreSettings.current()
    settings.keeps_stock = True
    settings.save()
    return lambda part, **more: editing.save(
        FailureRecord(
            machine=Machine.objects.get(),
            item=Item.objects.get(part__number=part),
            date=datetime.date(2024, 3, 1),
            **more,
        )
    )


def test_a_replacement_issues_its_spare_once_and_corrections_follow(kept_here, load):
    record = kept_here("Tooth", quantity=2)
    editing.save(record)
    assert counts("Tooth")[0] == 10
    record.item, record.quantity = Item.objects.get(part__number="Seal"), 3
    editing.save(record)
    assert (counts("Tooth"), counts("Seal")) == ((12, 0, 0), (0, 0, 1))
    editing.delete(record)
    kept_here("Seal", repair_type=RepairType.objects.get(name="adjust"))
    load("machine,part,date\nM1,Seal,2024-04-05\n")
    for earlier in FailureRecord.objects.all():
        editing.save(earlier)
    assert counts("Seal") == (2, 0, 0)


def test_a_later_count_is_not_undone_by_a_correction(kept_here):
    record = kept_here("Tooth", quantity=5)
    book("Tooth", "counted", 11)
    record.quantity = 1
    editing.save(record)
    assert counts("Tooth")[0] == 11


def test_categories_supply_the_downtime_cost_and_machines_their_sites_demand(db, load):
    rows = "".join(f"M{n % 2},Pump,2024-{n + 1:02}-05,{'minor' if n else 'stop'}\n" for n in range(4))
    load("machine,part,date,consequence\nM0,Pump,2024-01-01,minor\n" + rows)
    upload("part,site,cost,lead time,on hand\nPump,depot,100,30,1\nPump,North,,,1\n")
    upload("machine,site\nM1,North\nM0,South\n", "machines")
    assert [str(machine.site) for machine in Machine.objects.all()] == ["South", "North"]
    ConsequenceCategory.objects.filter(name="stop").update(downtime_cost=1000)
    ConsequenceCategory.objects.filter(name="minor").update(downtime_cost=10)
    main, north = review().lines.all()
    assert (main.downtime_cost, north.yearly_demand) == approx(((1000 + 4 * 10) / 5, main.yearly_demand))
    assert reviews.accept(main.review) == 2


@pytest.mark.parametrize(("language", "appendix"), [("en", False), ("ru", False), ("en", True)])
def test_the_scheduled_report_is_one_page_however_long_the_order(pumps, run_jobs, language, appendix):
    long = "very long name " * 8
    rows = "".join(f"{n} {long},Supplier {n} {long},1000000,30,0,0,1,50\n" for n in range(30))
    upload("part,supplier,cost,lead time,on hand,min,max,yearly demand\n" + rows)
    schedule = ReportSchedule.objects.create(name="Stores", horizon=365, language=language, appendix=appendix)
    for _ in range(1 if appendix else 2):
        schedules.run_now(schedule, wake_worker=False)
        run_jobs()
        Part.objects.filter(number__startswith="1").update(on_hand=1)
    report = ScheduledReport.objects.first()
    assert (len(re.findall(rb"/Type\s*/Page\b", bytes(report.pdf))) > 1) is appendix
    if language == "en" and not appendix:
        assert "the order has gone from 30,000,000.00 to 19,000,000.00" in report.summary["words"][2]
        sheet = openpyxl.load_workbook(io.BytesIO(report.xlsx)).active
        assert (sheet.title, sheet.max_row) == ("Order this week", 1 + 19)


def test_an_order_line_with_a_huge_number_orders_nothing(api):
    answer = api.post("/api/v1/order-lines/ordered/", {"lines": ["9" * 22]}, format="json")
    assert (answer.status_code < 300, StockMovement.objects.count()) == (True, 0)
