"""The fleet page, Compare and problems, on logs small enough to work by hand."""

import datetime
import html
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from pytest import approx

from maintenance.models import FailureRecord, LifeStudy, Machine, Problem, ProblemAction, Site, SiteLimit
from maintenance.services.life_data import fleet_snapshots
from reliability_core.links import admin_url
from reliability_core.models import Job, Part

pytestmark = pytest.mark.django_db
FIRST = datetime.date(2020, 1, 1)
HEADINGS = "machine,part,date,hours,event,mode,downtime,cost,supplier"


def day(number):
    return FIRST + datetime.timedelta(number)


def log(failures, end=1000):
    """Each machine runs 10 hours a day. A failure is its day, and optionally the supplier of the new part."""
    rows = [HEADINGS]
    for machine, own in failures.items():
        rows += [f"{machine},,{FIRST},0,start,,,,", f"{machine},,{day(end)},{10 * end},reading,,,,"]
        pairs = [pair if isinstance(pair, tuple) else (pair, "") for pair in own]
        rows += [f"{machine},Pump,{day(n)},{10 * n},failure,Leak,2,100,{supplier}" for n, supplier in pairs]
    return "\n".join(rows) + "\n"


@pytest.fixture
def fleet(load):
    """B has 30 failures up to day 600 and none after. Five others have two each."""
    load(log({"B": range(20, 601, 20), **{f"M{n}": [150 + 60 * n, 650 + 60 * n] for n in range(5)}}))


@pytest.fixture
def problem(fleet):
    made = Problem.objects.create(
        title="Leaks", part=Part.objects.get(), prompted_from=day(401), prompted_to=day(600), fixed_on=day(600)
    )
    made.machines.set(Machine.objects.filter(serial="B"))
    return made


def text(response):
    assert response.status_code == 200
    return html.unescape(response.text)


def test_the_figures_are_those_worked_by_hand(fleet, api):
    overview = api.get("/api/v1/machines/fleet/").json()
    total, worst = overview["total"], next(row for row in overview["machines"] if row["name"] == "B")
    assert [total[key] for key in ("failures", "usage", "cost", "downtime", "mtbf", "mttr")] == [
        40,
        60000,
        4000,
        80,
        1500,
        2,
    ]
    assert (total["availability"], worst["rate"]) == approx((60000 / 60080, 0.003))
    assert [(row["screen"]["machine"], row["part"]) for row in overview["bad_actors"]] == [("B", "Pump")]
    late = api.get(f"/api/v1/machines/fleet/?first={day(700)}").json()
    assert (late["total"]["failures"], late["total"]["usage"], late["bad_actors"]) == (4, 18000, [])
    assert api.get(f"/api/v1/machines/{worst['id']}/figures/").json()["total"]["mtbf"] == approx(10000 / 30)
    assert api.get(f"/api/v1/machines/screen/?change_date={day(700)}").json()["parts"][0]["change"]["events"] == [36, 4]
    assert api.get("/api/v1/machines/fleet/?modle=1").status_code == 400


def test_a_bar_leads_to_its_records_and_a_bad_actor_to_a_problem(fleet, admin_client):
    site = Site.objects.create(name="Pit")
    Machine.objects.exclude(serial="M4").update(site=site)
    page = text(admin_client.get(admin_url(Machine, "fleet", by="rate", site=site.pk, first=day(100))))
    assert "more often than age and chance explain: B." in page
    bar = re.search(r'<a href="([^"]*)" aria-label="B">', page)[1]
    assert admin_client.get(bar).context["cl"].result_count == 26
    form = admin_client.get(re.search(r'href="([^"]*)">Open a problem', page)[1]).context["adminform"].form
    assert (form.initial["title"], form.initial["prompted_from"]) == ("B: Pump", str(day(100)))
    assert admin_client.get(admin_url(Machine, "fleet", download="xlsx")).getvalue()[:2] == b"PK"
    assert "Timeline" in text(admin_client.get(admin_url(Machine, "overview", Machine.objects.get(serial="B").pk)))


def test_the_figures_need_the_right_to_read_the_log(fleet, user_with):
    client = Client()
    client.force_login(user_with("view_machine", "view_lifestudy"))
    addresses = [admin_url(Machine, "fleet"), admin_url(LifeStudy, "compare"), "/api/v1/machines/fleet/"]
    assert [client.get(address).status_code for address in [*addresses, "/api/v1/life-studies/compare/"]] == [403] * 4


def test_a_life_belongs_to_the_supplier_of_the_part_that_was_fitted(load, api, admin_client, command, write):
    # A's parts last about 50 days and B's about 200. Each failure is logged with the next part's supplier.
    fitted = {f"M{n}": [(100, "A"), (145 + 3 * n, "B"), (320 + 20 * n, "a"), (372 + 19 * n, "B")] for n in range(4)}
    load(log(fitted, 500))
    asked = {"by": "supplier", "part": Part.objects.get().pk}
    answer = api.get("/api/v1/life-studies/compare/", asked).json()
    lives = [f"A,{10 * age},F" for n in range(4) for age in (45 + 3 * n, 52 - n)]
    lives += [f"B,{1750 + 170 * n},F\nB,{1280 - 190 * n},S" for n in range(4)]
    by_hand = command("compare_lives", write("\n".join(["Supplier,Hours,Status", *lives])), "--by", "Supplier")
    ratios = [result["factors"][0]["life_ratios"]["B"]["value"] for result in (answer["lives"], by_hand)]
    assert ratios[0] == approx(ratios[1])
    assert "4 lives are left out" in answer["warnings"][0]
    assert "Supplier: B lasts" in text(admin_client.get(admin_url(LifeStudy, "compare", **asked)))


def test_a_log_that_gains_a_supplier_column_completes_its_records(load):
    full = log({"M": [(100, "Acme"), 200]})
    load("\n".join(line.rpartition(",")[0] for line in full.splitlines()))
    outcome = load(full, "again.csv")
    assert (outcome["imported"], outcome["updated"]) == (0, 1)
    assert list(FailureRecord.objects.order_by("date").values_list("supplier", flat=True)) == ["Acme", ""]
    assert load(full, "thrice.csv")["updated"] == 0


def test_sites_dates_files_and_models_of_a_part_are_compared(fleet, api, admin_client, examples):
    Machine.objects.filter(serial__in=["M0", "M1", "B"]).update(site=Site.objects.create(name="Pit"))
    rates = api.get("/api/v1/life-studies/compare/?by=site").json()["rates"]
    # One bad machine does not make a bad site.
    assert (rates["groups"][1]["ratio"]["value"], rates["groups"][1]["ratio"]["finding"]) == (
        approx(34 / 6),
        "not_shown",
    )
    page, part = admin_url(LifeStudy, "compare"), Part.objects.get().pk
    assert "Cannot tell yet" in text(admin_client.get(page, {"by": "site"}))
    assert "a part fitted since" in text(admin_client.get(page, {"by": "date", "date": day(500), "part": part}))
    assert "Give the date" in text(admin_client.get(page, {"by": "date"}))
    assert "No life of Pump" in text(admin_client.get(page, {"by": "batch", "part": part}))
    prior = {"part": part, "prior_scale": 1000, "prior_failures": 2}
    assert api.get("/api/v1/life-studies/fit/", prior).json()["analysis"]["posterior"]["scale"] == approx(62000 / 42)
    assert "One part in ten" in text(
        admin_client.get(admin_url(LifeStudy, "fit_part", part=part, distribution="competing"))
    )

    def upload():
        return {"file": SimpleUploadedFile("s.csv", (examples / "suppliers.csv").read_bytes()), "by": "Site"}

    assert "Site: Yard lasts" in text(admin_client.post(admin_url(LifeStudy, "compare_table"), upload()))
    assert api.post("/api/v1/life-studies/compare-table/", upload()).json()["lives"]["factors"][0]["reference"] == "Pit"


def test_a_fix_is_judged_without_the_bad_period(problem, api):
    verdict = api.get(f"/api/v1/problems/{problem.pk}/verdict/").json()
    periods = [(verdict[name]["events"], round(verdict[name]["exposure"])) for name in ("before", "prompting", "after")]
    assert (periods, verdict["verdict"]) == ([(20, 4010), (10, 2000), (0, 3990)], "worked")
    assert api.patch(f"/api/v1/problems/{problem.pk}/", {"prompted_from": None}, format="json").status_code == 200
    assert api.get(f"/api/v1/problems/{problem.pk}/verdict/").json()["verdict"] != "worked"
    assert api.patch(f"/api/v1/problems/{problem.pk}/", {"closed_on": day(1)}).status_code == 400


def test_a_recurrence_is_flagged(problem, admin_client):
    assert "Recurred" not in text(admin_client.get("/admin/"))
    FailureRecord.objects.create(machine=problem.machines.get(), part=problem.part, date=day(900))
    assert "Recurred 1 time" in text(admin_client.get("/admin/"))
    assert "It has recurred: 1 failure" in text(admin_client.get(admin_url(Problem, "overview", problem.pk)))


def test_selected_records_describe_a_new_problem(fleet, admin_client):
    chosen = FailureRecord.objects.filter(machine__serial="B", date__gt=day(500))
    posted = {"action": "open_problem", "_selected_action": [record.pk for record in chosen]}
    initial = admin_client.post(admin_url(FailureRecord), posted, follow=True).context["adminform"].form.initial
    assert [initial[n] for n in ("title", "prompted_from", "prompted_to")] == [
        "B: Pump: Leak",
        str(day(520)),
        str(day(600)),
    ]
    no_actions = {"actions-TOTAL_FORMS": 0, "actions-INITIAL_FORMS": 0}
    assert "Not fixed yet" in text(admin_client.post(admin_url(Problem, "add"), initial | no_actions, follow=True))


def test_only_its_owner_finishes_an_action(problem, user_with):
    owner, client = user_with(), Client()
    action = ProblemAction.objects.create(problem=problem, description="Fit a guard", owner=owner, due_date=day(5))
    finish = admin_url(Problem, "finish", problem.pk, action.pk)
    client.force_login(user_with("view_problem"))
    assert client.post(finish).status_code == 403
    client.force_login(owner)
    assert re.search(r"Fit a guard.*2020-01-06, overdue", text(client.get("/admin/")))
    assert "The fix worked" not in text(client.post(finish, follow=True))
    assert "Fit a guard" not in text(client.get("/admin/"))


def answer_in(page):
    return re.sub(r"<script.*?</script>|\s+", " ", text(page).partition("Show the answer")[2], flags=re.S)


def test_a_large_fleets_page_comes_from_a_job_and_says_the_same(fleet, admin_client, monkeypatch, run_jobs):
    address = admin_url(Machine, "fleet")
    at_once = answer_in(admin_client.get(address))
    monkeypatch.setattr(fleet_snapshots, "MAX_LINES_AT_ONCE", 10)
    waiting = [admin_client.get(address) for _ in range(2)][-1]
    assert (admin_client.get(waiting.context["progress_url"]).json()["active"], Job.objects.count()) == (True, 2)
    run_jobs()
    assert "B" in at_once
    assert answer_in(admin_client.get(address)) == at_once


def test_kept_figures_say_when_they_are_old_and_are_renewed(fleet, admin_client, monkeypatch, run_jobs):
    def shown(**query):
        page = text(admin_client.get(admin_url(Machine, "fleet", days="", **query), follow=True))
        run_jobs()
        return "have changed since" in page, re.findall(r"Actual failures</.*?>(\d+)<", page, flags=re.S)[:1]

    monkeypatch.setattr(fleet_snapshots, "MAX_LINES_AT_ONCE", 10)
    assert [shown(), shown()] == [(False, []), (False, ["40"])]
    FailureRecord.objects.first().delete()
    assert [shown(), shown(renew=1), shown()] == [(True, ["40"]), (True, ["40"]), (False, ["39"])]
    FailureRecord.objects.first().delete()
    Job.objects.update(finished_at=Job.objects.first().finished_at - datetime.timedelta(minutes=6))
    assert [shown(), shown()] == [(True, ["39"]), (False, ["38"])]


def test_figures_that_another_version_kept_are_not_shown(fleet, admin_client, monkeypatch, run_jobs):
    monkeypatch.setattr(fleet_snapshots, "MAX_LINES_AT_ONCE", 10)
    admin_client.get(admin_url(Machine, "fleet"))
    run_jobs()
    monkeypatch.setattr(fleet_snapshots, "__version__", "the next one")
    assert "worked out in the background" in admin_client.get(admin_url(Machine, "fleet")).text


def test_a_limited_user_gets_no_figures_that_were_kept_for_all(fleet, admin_client, user_with, monkeypatch, run_jobs):
    monkeypatch.setattr(fleet_snapshots, "MAX_LINES_AT_ONCE", 10)
    Machine.objects.exclude(serial="B").update(site=(site := Site.objects.create(name="North")))
    SiteLimit.objects.create(user=(user := user_with("view_machine", "view_failurerecord"))).sites.add(site)
    (limited := Client()).force_login(user)
    for client in (admin_client, limited):
        client.get(admin_url(Machine, "fleet"))
    run_jobs()
    assert [">B<" in text(client.get(admin_url(Machine, "fleet"))) for client in (admin_client, limited)] == [
        True,
        False,
    ]
