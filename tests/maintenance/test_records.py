import datetime

import pytest
from rest_framework.authtoken.models import Token
from rest_framework.test import APIClient

from maintenance.models import FailureRecord, Machine, RepairType
from reliability_core.links import admin_url
from reliability_core.models import Item, MachineModel, Part

pytestmark = pytest.mark.usefixtures("pumps")
URL = "/api/v1/failures/"


@pytest.fixture
def failure(pumps):
    machine, item = Machine.objects.get(serial="T1"), Item.objects.get()
    return {"machine": machine.pk, "item": item.pk, "date": "2025-11-20", "meter": 4200, "kind": "failure"}


@pytest.fixture
def foreign_item():
    return Item.objects.create(machine_model=MachineModel.objects.create(name="Other"), name="Mast")


def installed(api, machine):
    return {
        row["position"]: row["age"] for row in api.get(f"/api/v1/machines/{machine}/installed-parts/").json()["results"]
    }


def test_a_technician_needs_only_the_right_to_add(client, user_with, failure, foreign_item):
    client.force_login(user := user_with("add_failurerecord"))
    offered = client.get(admin_url(FailureRecord, "tree", machine=failure["machine"])).json()
    assert [label for _, label in offered["items"]] == ["Not known", "Pump"]
    assert offered["meter_hint"] == "In hours. Last known: 4,000 on 2025-10-31."
    assert client.post(admin_url(FailureRecord, "add"), failure).status_code == 302
    record = FailureRecord.objects.get(meter=4200)
    assert (record.part.number, record.history.get().history_user) == ("Pump", user)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"meter": 3900}, "would run backwards: it showed 4000 on 2025-10-31"),
        ({"meter": -1}, "from 0 up"),
        ({"date": "2023-01-01", "meter": ""}, "entered service later"),
        ({"date": "2999-01-01"}, "in the future"),
        ({"date": "", "meter": ""}, "Give a date, a meter value or both"),
        ({"item": "foreign"}, "is not in the product tree"),
        ({"quantity": 0}, "greater than or equal to 1"),
    ],
)
def test_the_form_and_the_api_refuse_the_same_things(admin_client, api, failure, foreign_item, change, message):
    values = failure | {name: foreign_item.pk if value == "foreign" else value for name, value in change.items()}
    assert message in admin_client.post(admin_url(FailureRecord, "add"), values).text
    response = api.post(URL, values)
    assert (response.status_code, message in response.text) == (400, True)
    assert FailureRecord.objects.count() == 6


@pytest.mark.parametrize("change", [{"meter": "NaN"}, {"downtime": "Infinity"}, {"meter": 1e300}, {"metre": 5}])
def test_the_api_refuses_what_is_not_a_finite_number_or_not_a_field(api, failure, change):
    response = api.post(URL, failure | change, format="json")
    assert (response.status_code, list(response.json())) == (400, list(change))


def test_a_part_alone_finds_its_item(api, failure):
    item = failure.pop("item")
    assert api.post(URL, failure | {"part": Part.objects.get().pk}, format="json").json()["item"] == item


def test_a_token_carries_its_users_permissions(user_with, failure):
    client = APIClient()
    client.credentials(HTTP_AUTHORIZATION=f"Token {Token.objects.create(user=user_with('view_failurerecord'))}")
    statuses = [client.get(URL), client.post(URL, failure), client.get("/api/v1/machines/")]
    assert [response.status_code for response in statuses] == [200, 403, 403]


@pytest.mark.parametrize(
    ("query", "meters"),
    [
        ("machine__serial=T2&ordering=-meter", [3000, 2200, 1800]),
        ("kind=failure&date__gte=2025-01-01&ordering=meter", [2100, 2200]),
        ("search=T3", [2100]),
        ("ordering=meter&page_size=2&page=2", [2100, 2200]),
        ("part__isnull=true", []),
    ],
)
def test_the_api_filters_searches_and_pages(api, query, meters):
    assert [row["meter"] for row in api.get(f"{URL}?{query}").json()["results"]] == meters


def test_the_list_searches_and_filters(admin_client):
    page = admin_client.get(admin_url(FailureRecord, q="T2", kind__exact="failure"))
    assert sorted(record.meter for record in page.context["cl"].result_list) == [1800, 2200]


def test_edits_keep_their_history(api, admin_user):
    url = f"{URL}{FailureRecord.objects.get(meter=1000).pk}/"
    api.patch(url, {"meter": 1010}, format="json")
    versions = api.get(f"{url}history/").json()["results"]
    assert [(v["values"]["meter"], v["changed_by"]) for v in versions] == [(1010, admin_user.username), (1000, None)]


def test_a_viewer_cannot_revert_a_record(client, user_with, failure):
    record = FailureRecord.objects.get(meter=1000)
    record.save()
    client.force_login(user_with("view_failurerecord"))
    url = admin_url(FailureRecord, "simple_history", record.pk, record.history.last().pk)
    assert [client.get(url).status_code, client.post(url, failure).status_code] == [200, 403]


def test_a_machine_with_records_cannot_be_deleted_or_retired_before_them(api, failure):
    url = f"/api/v1/machines/{failure['machine']}/"
    assert api.delete(url).status_code == 409
    assert "later record, on 2025-02-20" in api.patch(url, {"retired_on": "2024-12-31"}).text


def test_a_machine_can_return_to_service(api, failure):
    url = f"/api/v1/machines/{failure['machine']}/"
    assert api.patch(url, {"retired_on": "2025-11-01"}, format="json").json()["retired"] is True
    assert "was retired earlier" in api.post(URL, failure).text
    assert api.patch(url, {"retired": False}, format="json").json()["retired_on"] is None


def test_a_machines_page_shows_its_history_and_ages(admin_client, failure):
    page = admin_client.get(admin_url(Machine, "overview", failure["machine"])).text
    assert '<td class="number">1,500</td>' in page
    assert "Potential failure" in page


def test_a_new_assembly_renews_the_parts_inside_it(api, failure):
    pump = Item.objects.get()
    seal = Part.objects.create(number="S")
    Item.objects.create(machine_model=pump.machine_model, parent=pump, name="Seal", part=seal)
    assert installed(api, failure["machine"]) == {"Pump": 1500, "Seal": 1500}
    api.post(URL, failure | {"repair_type": RepairType.objects.get(name="adjust").pk})
    assert installed(api, failure["machine"]) == {"Pump": 1700, "Seal": 1700}


def test_a_machine_with_no_meter_ages_to_today_and_takes_no_meter(api, load):
    load(f"machine,part,date\nC,Roof,{datetime.date.today() - datetime.timedelta(40)}\n", "cabins.csv")
    machine = Machine.objects.get(serial="C").pk
    assert installed(api, machine)["Roof"] in (39, 40, 41)
    assert "ages by the calendar" in api.post(URL, {"machine": machine, "meter": 5}).text
