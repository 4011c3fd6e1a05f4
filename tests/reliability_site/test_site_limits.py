"""An engineer who is limited to the North, beside a South and a main store whose every name holds a mark."""

import datetime
import io
import re
import zipfile
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.contrib import admin
from django.contrib.auth.models import Group, User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.test import Client
from django.urls import reverse

from allocation.models import AllocationStudy
from fmea.models import Session
from maintenance.models import (
    Backtest,
    FailureRecord,
    ImportBatch,
    LifeStudy,
    Machine,
    PlannedChange,
    Problem,
    ProblemAction,
    RepairPlan,
    ReportSchedule,
    ScheduledReport,
    Site,
    SiteLimit,
    SiteStock,
    SparesPlan,
    StockMovement,
    StoreSettings,
)
from maintenance.services import imports
from maintenance.services.spares import schedules
from maintenance.services.stock import movements
from maintenance.signals import failure_logged
from reliability_core.api.urls import router
from reliability_core.links import admin_url
from reliability_core.models import Job, MachineModel, Part
from reliability_core.models.site_owned import site_paths
from reliability_core.services import editing, results
from reliability_core.services.site_limits import acting_as
from reliability_core.site_limit import all_sites, limited_to
from reliability_core.tables import Source
from tests.reliability_site.test_contract import OURS

pytestmark = pytest.mark.django_db
MARK = "not_theirs"
FIRST = datetime.date(2022, 1, 1)
# Each machine's days between failures, over 1,000 days.
GAPS = {"N1": 190, "N2": 230, f"{MARK}-south": 60, f"{MARK}-main": 90}


def log(serials):
    rows = ["machine,part,date,event,description"]
    for serial in serials:
        rows += [f"{serial},,{FIRST},start,", f"{serial},,{FIRST + datetime.timedelta(1000)},reading,"]
        days = [day + day % 23 for day in range(GAPS[serial], 970, GAPS[serial])]
        rows += [f"{serial},Pump,{FIRST + datetime.timedelta(day)},failure,On {serial}" for day in days]
    return Source("log.csv", "\n".join(rows).encode())


@pytest.fixture
def plant(db):
    imports.import_now(log(GAPS))
    MachineModel.objects.update(name="Loader")
    north, south = (Site.objects.create(name=name, transit_days=2) for name in ("North", f"South {MARK}"))
    Machine.objects.filter(serial__in=["N1", "N2"]).update(site=north)
    Machine.objects.filter(serial__endswith="south").update(site=south)
    Part.objects.update(on_hand=20, counted=True, cost=10, lead_time_days=30, min_stock=30, max_stock=40)
    pump = Part.objects.get()
    for site, on_hand in ((north, 1), (south, 4)):
        SiteStock.objects.create(part=pump, site=site, on_hand=on_hand, min_stock=5, max_stock=8, bin=site.name)
    user = User.objects.create_user("north", is_staff=True)
    user.groups.add(Group.objects.get(name="engineer"))
    SiteLimit.objects.create(user=user).sites.add(north)
    client = Client()
    client.force_login(user)
    own, other = Machine.objects.get(serial="N1"), Machine.objects.get(site=south)
    return SimpleNamespace(north=north, south=south, pump=pump, user=user, client=client, own=own, other=other)


@pytest.fixture
def busy_plant(plant, run_jobs, admin_user):
    """Every kind of row that can belong to a site, for each site and for the whole fleet."""
    for site in (plant.south, None, plant.north):
        name, machine = "ours" if site == plant.north else MARK, Machine.objects.filter(site=site).first()
        shared = {"site": site, "name": name}
        for result in (
            LifeStudy.objects.create(part=plant.pump, criterion="replacement", **shared),
            Backtest.objects.create(horizon=200, cuts=1, **shared),
            RepairPlan.objects.create(machine_model=machine.machine_model, **shared),
        ):
            results.start(result)
        schedules.run_now(ReportSchedule.objects.create(horizon=100, appendix=True, **shared))
        problem = Problem.objects.create(title=name, site=site, part=plant.pump, fixed_on=FIRST)
        problem.actions.create(description=name)
        PlannedChange.objects.create(machine=machine, date=FIRST + datetime.timedelta(3000))
        movements.book(StockMovement(part=plant.pump, site=site, kind="ordered", quantity=1, note=name))
        editing.delete(machine.records.create(date=FIRST, external_id=f"{name}{machine.pk}", description=name))
    # The quiet machine draws a warning that names it.
    Machine.objects.filter(site=None).update(in_service_from=datetime.date(1970, 1, 1))
    Session.objects.create(name="Pumps", machine_model=MachineModel.objects.get(), facilitator=admin_user)
    run_jobs()
    return plant


def text_of(response):
    content = response.getvalue()
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content.decode(errors="replace")
    with zipfile.ZipFile(io.BytesIO(content)) as workbook:
        return "".join(workbook.read(name).decode() for name in workbook.namelist() if name.endswith(".xml"))


def addresses_of_every_site():
    """Each route, with the first and the last row of its model, and with one of the South."""
    viewsets = {prefix: viewset for prefix, viewset, _ in router.registry}
    for address in OURS:
        address = address.replace("export.1", "export.csv").replace("report.1", "report.xlsx")
        found = re.match(r"/admin/(\w+)/(\w+)/1/|/api/v1/([\w-]+)/1/", address)
        if found is None:
            yield address
            continue
        model = viewsets[found[3]].queryset.model if found[3] else apps.get_model(found[1], found[2])
        ids = model._base_manager.order_by("pk").values_list("pk", flat=True)
        south = (
            ids.filter(**{f"{site_paths(model)[0]}__in": Site.objects.exclude(name="North")})
            if site_paths(model)
            else ids
        )
        for pk in {ids.first(), ids.last(), south.first()} - {None}:
            yield address.replace("/1/", f"/{pk}/", 1)


def test_no_page_route_or_file_names_anything_of_another_site(busy_plant, admin_client):
    other, south = busy_plant.other.pk, busy_plant.south.pk
    asked = [
        *addresses_of_every_site(),
        *(reverse("admin:index"), reverse("reliability:home"), admin_url(Machine, "fleet", download="xlsx")),
        *(admin_url(Machine, "fleet", site=south), admin_url(Machine, "labels", machine=other)),
        *(admin_url(FailureRecord, "at_machine", other), admin_url(FailureRecord, "add", machine=other)),
        *(admin_url(Problem, "add", machines=other), admin_url(LifeStudy, "compare", by="site")),
        admin_url(FailureRecord, "history", FailureRecord.history.filter(machine=other).latest().id),
        reverse("admin:autocomplete") + "?app_label=maintenance&model_name=failurerecord&field_name=machine",
    ]
    answered = 0
    for address in asked:
        response = busy_plant.client.get(address)
        assert response.status_code < 500, address
        assert MARK not in text_of(response), address
        answered += response.status_code == 200
    assert answered > 200
    assert all(MARK in text_of(admin_client.get(address)) for address in (asked[-1], asked[-2], asked[-10]))


def test_the_admins_suggestions_offer_nothing_that_the_lists_hide(plant, admin_client):
    ImportBatch.objects.update(file_name=MARK)
    results.start(SparesPlan.objects.create(name=MARK, horizon=10, site=plant.south))
    results.start(SparesPlan.objects.create(name="ours", horizon=10, site=plant.north), plant.user)
    AllocationStudy.objects.create(name=MARK, machine_model=plant.own.machine_model, target=0.9, required_time=1)
    # The admin suggests rows for any foreign key, whether or not a form asks it to.
    keys = {f.related_model: f for model in apps.get_models() for f in model._meta.fields if f.many_to_one}

    def offered(client):
        answers = {}
        for target, key in keys.items():
            asked = {"app_label": key.model._meta.app_label, "model_name": key.model._meta.model_name}
            if admin.site.is_registered(target):
                answers[target] = client.get(reverse("admin:autocomplete"), asked | {"field_name": key.name})
        return {target: answer.text for target, answer in answers.items() if answer.status_code == 200}

    marked = {target for target, text in offered(admin_client).items() if MARK in text}
    assert marked >= {Machine, FailureRecord, Job, ImportBatch, AllocationStudy}
    limited = offered(plant.client)
    assert [target for target, text in limited.items() if MARK in text] == []
    assert ("N1" in limited[Machine], "ours" in limited[Job]) == (True, True)


def test_each_model_that_refers_to_a_site_or_a_machine_is_limited_or_has_no_page_of_its_own():
    shown = {*admin.site._registry, *(viewset.queryset.model for _, viewset, _ in router.registry)}
    refer = {model for model in shown if any(f.related_model in (Site, Machine) for f in model._meta.fields)}
    # A review's lines need the right to view reviews, which a limited user lacks.
    assert {model.__name__ for model in refer if not site_paths(model)} == {"ReviewLine"}


def post(plant, route, values, method="post"):
    return getattr(plant.client, method)(f"/api/v1/{route}/", values, "application/json")


def test_nothing_can_be_written_to_another_site_or_to_what_the_sites_share(plant):
    record, model = plant.other.records.first(), plant.own.machine_model_id
    day = {"date": "2024-01-01"}
    issue = {"part": plant.pump.pk, "kind": "issued", "quantity": 1}
    attempts = {
        400: [
            ("failures", {"machine": plant.other.pk, **day}),
            ("failures/bulk", [{"machine_serial": plant.other.serial, **day}]),
            ("readings/upsert", [{"external_id": "1", "machine": plant.other.pk, **day}]),
            (f"failures/{plant.own.records.first().pk}", {"machine": plant.other.pk}, "patch"),
            (f"machines/{plant.own.pk}", {"site": None}, "patch"),
            ("machines", {"machine_model": model, "serial": "new"}),
            ("machines", {"machine_model": model, "serial": plant.other.serial, "site": plant.north.pk}),
            *(("stock-movements", issue | {"site": site}) for site in (None, plant.south.pk)),
            *(("spares-plans", {"horizon": 10, "site": site}) for site in (None, plant.south.pk)),
            ("report-schedules", {"name": "All", "horizon": 10}),
            ("planned-changes", {"machine_model": model, "date": "2030-01-01"}),
        ],
        403: [
            (f"parts/{plant.pump.pk}", {"on_hand": 0}, "patch"),
            (f"sites/{plant.north.pk}", {"name": "x"}, "patch"),
            *((route, {}) for route in ("stock-reviews", "imports", "terms", "items", "simulation-runs")),
        ],
        404: [(f"failures/{record.pk}", {"cost": 1}, "patch"), (f"failures/{record.pk}", {}, "delete")],
    }
    for status, requests in attempts.items():
        for request in requests:
            assert post(plant, *request).status_code == status, request
    assert plant.client.post(admin_url(SiteLimit, "add")).status_code == 403
    assert post(plant, "failures", {"machine": plant.own.pk, **day}).status_code == 201


def test_a_sites_plan_is_the_plan_of_its_own_log_and_its_own_shelf(plant, run_jobs, api, command, tmp_path):
    address = (
        f"/api/v1/spares-plans/{post(plant, 'spares-plans', {'horizon': 365, 'site': plant.north.pk}).json()['id']}/"
    )
    run_jobs()
    (file := tmp_path / "north.csv").write_bytes(log(["N1", "N2"]).data)
    [alone], line = command("plan_spares", file, "--horizon", 365)["parts"], SparesPlan.objects.get().lines.get()
    assert (line.positions, line.events, line.on_hand, line.order) == (2, 9, 1, alone["stock"] - 1)
    assert line.mean_demand == pytest.approx(alone["mean_demand"])
    readers = (plant.client, api)
    for machine, stale in ((plant.other, False), (plant.own, True)):
        machine.records.create(date=FIRST)
        assert [reader.get(address).json()["out_of_date"] for reader in readers] == [stale, stale]


def test_a_sites_scheduled_report_orders_for_that_site_alone(plant, run_jobs):
    schedules.run_now(ReportSchedule.objects.create(name="Weekly", horizon=100, site=plant.north))
    run_jobs()
    report = ScheduledReport.objects.get()
    assert (str(report).endswith("(North)"), list(report.summary["settings"])) == (
        True,
        [f"{plant.pump.pk}-{plant.north.pk}"],
    )
    # It holds 1, and its max is 8.
    assert [line["quantity"] for line in plant.client.get("/api/v1/order-lines/").json()["results"]] == [7]


def test_a_report_is_not_compared_with_one_that_covered_other_sites(plant, run_jobs):
    schedule = ReportSchedule.objects.create(name="Weekly", horizon=100)
    for site in (plant.north, None, plant.north):
        schedule.site = site
        schedules.run_now(editing.save(schedule))
        run_jobs()
    changes = [report.summary["words"][-1] for report in ScheduledReport.objects.order_by("pk")]
    assert [text == "This is the first report." for text in changes] == [True, True, False]


def test_a_parts_page_does_not_pass_a_sites_plan_off_as_the_fleets(plant, admin_client):
    for name, site in (("Everywhere", None), ("Up north", plant.north)):
        results.compute_now(SparesPlan.objects.create(name=name, horizon=100, site=site))
    address = admin_url(Part, "overview", plant.pump.pk)
    assert "In the plan: Everywhere" in admin_client.get(address).text
    assert "In the plan: Up north (North)" in plant.client.get(address).text


def test_a_sites_plan_goes_out_of_date_when_its_stock_passes_to_the_main_store(plant):
    plan = results.compute_now(SparesPlan.objects.create(horizon=100, site=plant.north))
    editing.delete(plant.south.stocks.get())
    assert plan.changed_sources() == []
    editing.delete(plant.north.stocks.get())
    assert plan.changed_sources() == ["stock at sites"]


def test_a_problem_says_when_a_machine_that_it_names_has_left_its_site(plant, api):
    problem = Problem.objects.create(title="Leaks", site=plant.north, fixed_on=FIRST)
    problem.machines.add(plant.own)
    address = f"/api/v1/problems/{problem.pk}/verdict/"
    assert api.get(address).json()["warnings"] == []
    Machine.objects.filter(pk=plant.own.pk).update(site=plant.south)
    for reader in (api, plant.client):
        assert reader.get(address).json()["warnings"][0].startswith("1 machine that this problem names is not at")


def test_the_history_of_another_sites_deleted_problem_stays_hidden(plant, admin_client):
    problem = Problem.objects.create(title=MARK, site=plant.south)
    address = admin_url(Problem, "history", problem.pk)
    editing.delete(problem)
    assert [MARK in client.get(address).text for client in (admin_client, plant.client)] == [True, False]


def test_stock_stays_right_though_the_other_stores_are_hidden(plant):
    StoreSettings.objects.create(keeps_stock=True)
    keys = [f"{plant.pump.pk}{site}" for site in ("", f"-{plant.north.pk}", f"-{plant.south.pk}")]
    assert len(post(plant, "order-lines/ordered", {"lines": keys}).json()) == 1
    post(plant, "failures", {"machine": plant.own.pk, "part": plant.pump.pk, "date": str(datetime.date.today())})
    at_sites = list(SiteStock.objects.order_by("site__name").values_list("on_hand", "on_order"))
    # Of 25 in all, 7 are on their way from the main store and 1 is fitted.
    assert (at_sites, Part.objects.values_list("on_hand", "on_order").get()) == ([(0, 7), (4, 0)], (17, 7))


def test_a_limit_with_no_site_left_shows_nothing_and_other_users_see_all(plant, user_with):
    SiteLimit.objects.get().sites.clear()
    assert plant.client.get("/api/v1/machines/").json()["count"] == 0
    assert "and have none" in plant.client.get(reverse("admin:index")).text
    plant.client.force_login(user_with("view_machine"))
    assert plant.client.get("/api/v1/machines/").json()["count"] == 4


def test_only_those_who_manage_users_see_other_users_limits(plant, user_with):
    for codename, count in (("view_site", 0), ("change_user", 1)):
        plant.client.force_login(user_with(codename))
        assert plant.client.get(admin_url(SiteLimit)).context["cl"].result_count == count


def test_the_form_of_a_plan_starts_at_the_users_only_site(plant):
    site = plant.client.get(admin_url(SparesPlan, "add")).context["adminform"].form["site"]
    assert (site.value(), site.field.required) == (plant.north.pk, True)


def test_nobody_is_given_an_action_that_they_cannot_see(plant):
    problem = Problem.objects.create(title="Leaks")
    with pytest.raises(ValidationError, match="limited to some sites"):
        editing.save(ProblemAction(problem=problem, description="Look", owner=plant.user))
    User.objects.update(is_superuser=True)
    editing.save(ProblemAction(problem=problem, description="Look", owner=User.objects.get(pk=plant.user.pk)))
    problem.site = plant.north
    editing.save(ProblemAction(problem=editing.save(problem), description="Look", owner=plant.user))


def test_a_query_obeys_the_limit_under_which_it_runs_and_a_hosts_receiver_has_none(
    plant, django_capture_on_commit_callbacks
):
    everything, seen = Machine.objects.all(), []

    def receiver(**_):
        seen.append(Machine.objects.count())

    failure_logged.connect(receiver)
    with limited_to([plant.north.pk]), django_capture_on_commit_callbacks(execute=True), transaction.atomic():
        built_inside = Machine.objects.all()
        seen.append(everything.count())
        plant.own.records.create(date=FIRST)
    assert (seen, built_inside.count()) == ([2, 4], 4)


def test_a_host_may_act_as_one_user_inside_the_work_of_another(plant, user_with):
    southern = user_with()
    SiteLimit.objects.create(user=southern).sites.add(plant.south)
    with acting_as(plant.user):
        with acting_as(southern):
            assert list(Machine.objects.all()) == [plant.other]
        # As in the receiver of a signal.
        with all_sites(), acting_as(plant.user):
            assert Machine.objects.count() == 2
        assert not plant.user.has_perm("reliability_core.change_part")
    assert plant.user.has_perm("reliability_core.change_part")
