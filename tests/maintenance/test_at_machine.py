"""The form at the machine, as its script uses it, and what the full form and the API share with it."""

import datetime
import io
import re
import uuid
from types import SimpleNamespace

import pytest
import segno
from django.contrib.auth.models import Group, User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import translation
from PIL import ExifTags, Image

from maintenance.models import FailureRecord, Machine, MeterReading, RecordPhoto, RepairType
from maintenance.services.history import duplicates, merges
from maintenance.services.life_data.installed import installed_by_item
from reliability_core.admin.typed_numbers import with_decimal_point
from reliability_core.links import admin_url
from reliability_core.models import Item, MachineModel, Part
from reliability_core.services import editing

pytestmark = pytest.mark.django_db
TODAY = datetime.date.today()
SEND = "/admin/maintenance/failurerecord/at/send/"


def member_of(role, name=None):
    user, client = User.objects.create_user(name or role, is_staff=True), Client()
    user.groups.add(Group.objects.get(name=role))
    client.force_login(user)
    return client


@pytest.fixture
def fitter():
    return member_of("technician")


@pytest.fixture
def truck():
    """It does 100 km a day, and showed 10,000 km ten days ago."""
    model = MachineModel.objects.create(name="Truck", usage_unit="km")
    machine = Machine.objects.create(serial="T1", machine_model=model, meter_when_new=0)
    for day in range(10, 101, 10):
        MeterReading.objects.create(machine=machine, date=TODAY - datetime.timedelta(110 - day), meter=100 * day)

    def item(name, parent=None, stocked=True):
        part = Part.objects.create(number=name) if stocked else None
        return Item.objects.create(machine_model=model, name=name, parent=parent, part=part)

    engine = item("Engine", stocked=False)
    pump = item("Pump", engine)
    return SimpleNamespace(machine=machine, engine=engine, pump=pump, seal=item("Seal", pump), tyre=item("Tyre"))


@pytest.fixture
def send(fitter, truck):
    def post(client=fitter, **fields):
        usual = {"key": uuid.uuid4(), "machine": truck.machine.pk, "item": truck.tyre.pk, "date": TODAY}
        return client.post(SEND, usual | fields)

    return post


def photo(size=(60, 40), name="leak.jpg", kind="JPEG", **options):
    output = io.BytesIO()
    Image.new("RGB", size, "red").save(output, kind, **options)
    return SimpleUploadedFile(name, output.getvalue())


def test_a_label_holds_the_address_of_the_machines_form(admin_client, truck):
    address = f"/admin/maintenance/failurerecord/at/{truck.machine.pk}/"
    Machine.objects.create(serial="Scrapped", machine_model=truck.machine.machine_model, retired=True)
    page = admin_client.get(admin_url(Machine, "labels")).text
    assert segno.make_qr(f"http://testserver{address}", error="q").svg_inline(omitsize=True, light="#fff") in page
    assert ("Scrapped" in page, "cannot reach" in page) == (False, False)
    assert "cannot reach" in admin_client.get(admin_url(Machine, "labels"), headers={"Host": "localhost"}).text
    assert admin_client.get(address).context["title"] == "T1"
    assert member_of("viewer").get(address).url == admin_url(Machine, "overview", truck.machine.pk)


def test_the_form_offers_recent_parts_first_and_the_last_reading(fitter, truck):
    for days, item in ((3, truck.seal), (9, truck.tyre), (1, truck.pump), (2, truck.pump)):
        FailureRecord.objects.create(machine=truck.machine, item=item, date=TODAY - datetime.timedelta(days))
    offered = fitter.get(admin_url(FailureRecord, "fleet_offers")).json()["machines"][str(truck.machine.pk)]
    assert offered["recent"] == [truck.pump.pk, truck.seal.pk, truck.tyre.pk]
    assert "10,000" in offered["meter_hint"]


@pytest.mark.parametrize(
    ("language", "typed", "meant"),
    [
        ("en", "1,5", "1.5"),
        ("en", "0,125", "0.125"),
        ("en", "1234,567", "1234.567"),
        ("en", "12,345", "12345"),
        ("en", "1,234,567.5", "1234567.5"),
        ("en", "12 345,5", "12345.5"),
        ("en", "1 5", "1 5"),
        ("ru", "1,5", "1.5"),
        ("ru", "12,345", "12.345"),
    ],
)
def test_a_comma_is_never_dropped(language, typed, meant):
    with translation.override(language):
        assert with_decimal_point(typed) == meant


def test_an_entry_sent_twice_is_stored_once(send):
    answers = [send(key="k", meter="10 900,5", downtime="1,5", photo=photo()) for _ in range(2)]
    assert [answer.status_code for answer in answers] == [201, 201]
    record = FailureRecord.objects.get()
    assert (record.meter, record.downtime, record.kind, record.photos.count()) == (10_900.5, 1.5, "failure", 1)


def test_a_refused_entry_can_be_corrected_under_the_same_key(send):
    assert "backwards" in send(key="k", meter="900").json()["errors"]["meter"][0]
    assert send(key="k", meter="10900").status_code == 201


def test_an_unlikely_meter_is_questioned_unless_the_entry_has_waited(send):
    assert send(meter="109000").json()["ask"] == "confirm"
    assert "looks wrong" in send(meter="109000", late="on").json()["notes"][0]
    assert FailureRecord.objects.values_list("flag", "confirmed").get() == ("meter", False)
    FailureRecord.objects.all().delete()
    send(meter="109000", confirm="on")
    assert FailureRecord.objects.values_list("flag", "confirmed").get() == ("", True)


def test_a_likely_duplicate_is_pointed_out(send, truck):
    assert [send(item=item.pk).status_code for item in (truck.tyre, truck.seal)] == [201, 201]
    assert send().json()["ask"] == "separate"
    assert send(separate="on").json()["notes"] == []
    assert list(duplicates.duplicate_records()) == []
    assert "may be a duplicate" in send(item=truck.seal.pk, late="on").json()["notes"][0]
    assert len(list(duplicates.duplicate_records())) == 1


def test_the_full_form_sent_twice_stores_one_record_and_a_second_form_is_pointed_out(fitter, truck):
    def filled_in():
        token = re.search(r'"csrfmiddlewaretoken" value="(\w+)"', fitter.get(address).text)[1]
        return {"csrfmiddlewaretoken": token, "machine": truck.machine.pk, "item": truck.tyre.pk, "date": TODAY}

    address = admin_url(FailureRecord, "add")
    first = filled_in() | {"kind": "failure"}
    assert [fitter.post(address, first).status_code for _ in range(2)] == [302, 302]
    assert FailureRecord.objects.count() == 1
    assert "may be a duplicate" in fitter.post(address, filled_in() | {"kind": "failure"}, follow=True).text
    assert FailureRecord.objects.count() == 2


def test_the_api_takes_an_idempotency_key(api, fitter, truck):
    def post(client, key, **more):
        body = {"machine": truck.machine.pk, "date": str(TODAY), **more}
        options = {"format": "json"} if client is api else {"content_type": "application/json"}
        return client.post("/api/v1/failures/", body, headers={"Idempotency-Key": key}, **options)

    assert post(api, "a", meter=-1).status_code == 400
    first, again = post(api, "a"), post(api, "a")
    assert (again.status_code, again.json(), again["Idempotent-Replayed"]) == (201, first.json(), "true")
    assert "different request" in post(api, "a", description="other").text
    assert post(api, "x" * 256).status_code == 400
    assert FailureRecord.objects.count() == 1
    assert post(fitter, "a").json()["id"] != first.json()["id"]


def test_only_its_author_withdraws_an_entry_and_only_until_another_changes_it(send, fitter, truck, admin_user):
    for item in (truck.tyre, truck.seal, truck.pump):
        send(item=item.pk, photo=photo())
    mine, by_api, edited = FailureRecord.objects.order_by("pk")
    editing.save(edited, admin_user)
    assert member_of("technician", "other").post(admin_url(FailureRecord, "withdraw", mine.pk)).status_code == 403
    assert fitter.post(admin_url(FailureRecord, "withdraw", edited.pk)).status_code == 403
    assert admin_url(FailureRecord, "withdraw", mine.pk) in fitter.get(admin_url(FailureRecord, "change", mine.pk)).text
    assert fitter.post(admin_url(FailureRecord, "withdraw", mine.pk)).status_code == 302
    assert fitter.post(f"/api/v1/failures/{by_api.pk}/withdraw/").status_code == 204
    assert (FailureRecord.objects.get(), RecordPhoto.objects.count()) == (edited, 1)
    assert FailureRecord.history.get(id=mine.pk, history_type="-").history_user.username == "technician"


@pytest.mark.parametrize(
    ("item", "repair", "inside"),
    [
        ("engine", "replace", ["Pump", "Seal"]),
        ("engine", "adjust", []),
        ("engine", None, []),
        ("pump", None, ["Seal"]),
        ("pump", "overhaul", ["Seal"]),
    ],
)
def test_an_assembly_names_the_parts_whose_ages_it_resets(send, fitter, truck, item, repair, inside):
    chosen = {"item": getattr(truck, item).pk, "repair_type": RepairType.objects.get(name=repair).pk if repair else ""}
    warning = fitter.get(admin_url(FailureRecord, "resets", **chosen)).json()["warning"]
    notes = send(meter="11000", **chosen).json()["notes"]
    ages = installed_by_item(truck.machine, TODAY)
    new = [Item.objects.get(pk=pk).name for pk in ages if ages[pk].age == 0 and pk != chosen["item"]]
    assert new == re.findall("Pump|Seal|Tyre", warning) == re.findall("Pump|Seal|Tyre", " ".join(notes)) == inside


def test_a_photo_is_shrunk_turned_upright_and_stripped(send):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    exif[ExifTags.IFD.GPSInfo] = {1: "N", 2: (55.0, 45.0, 0.0)}
    upload = photo((3200, 800), exif=exif, comment="Secret yard", xmp=b"Secret yard")
    assert Image.open(upload).getexif().get_ifd(ExifTags.IFD.GPSInfo)
    upload.seek(0)
    send(photo=upload)
    content = bytes(RecordPhoto.objects.get().content)
    stored = Image.open(io.BytesIO(content))
    assert (stored.size, dict(stored.getexif()), b"Secret" in content) == ((400, 1600), {}, False)


@pytest.mark.parametrize(
    ("uploads", "said"),
    [
        (lambda: SimpleUploadedFile("a.jpg", b"<svg xmlns='http://www.w3.org/2000/svg'/>"), "not a JPEG"),
        (lambda: SimpleUploadedFile("a.jpg", photo((400, 400)).read()[:-900]), "damaged"),
        (lambda: SimpleUploadedFile("a.jpg", bytes(16 * 2**20)), "too large"),
        (lambda: [photo() for _ in range(7)], "at most 6"),
    ],
)
def test_a_bad_photo_is_refused_and_nothing_is_stored(send, uploads, said):
    assert said in send(photo=uploads()).json()["errors"]["photo"][0]
    assert not FailureRecord.objects.exists()


def test_a_photo_is_shown_only_to_those_who_may_see_the_record(send, fitter, client, user_with):
    send()
    record, viewer = FailureRecord.objects.get(), member_of("viewer")
    listing = f"/api/v1/failures/{record.pk}/photos/"
    assert viewer.post(listing, {"photo": photo()}).status_code == 403
    pk = fitter.post(listing, {"photo": photo(kind="PNG")}).json()["id"]
    assert viewer.post(admin_url(FailureRecord, "photos", record.pk), {"remove": pk}).status_code == 403
    outsider = Client()
    outsider.force_login(user_with("view_machine"))
    for address in (admin_url(FailureRecord, "photo", record.pk, pk), f"{listing}{pk}/"):
        assert viewer.get(address).content.startswith(b"\xff\xd8")
        assert (outsider.get(address).status_code, client.get(address).status_code in (302, 401)) == (403, True)
    fitter.post(admin_url(FailureRecord, "photos", record.pk), {"remove": pk})
    assert viewer.get(listing).json()["count"] == 0


def test_a_merge_keeps_the_copys_photos_and_its_undo_gives_them_back(send):
    send()
    send(photo=photo(), late="on")
    kept, copy = FailureRecord.objects.order_by("pk")
    copy_id, decision = copy.pk, merges.merge_records(kept, copy)
    assert RecordPhoto.objects.get().record == kept
    merges.undo(decision)
    assert RecordPhoto.objects.get().record_id == copy_id
