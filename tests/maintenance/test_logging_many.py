"""Logging through the API one by one and in bulk, and finding a record among many."""

import datetime
from unittest.mock import Mock

import numpy as np
import pytest
from django.db import OperationalError

from maintenance.methods.history.in_step import date_in_step, meter_in_step
from maintenance.models import FailureRecord, Machine, MeterReading, StoreSettings
from maintenance.services.history import line_batches
from maintenance.signals import failure_logged
from reliability_core.links import admin_url
from reliability_core.models import Part
from reliability_core.services import large_lists
from tests.maintenance.slipped_logs import read, seeded_log, with_a_slip

FIRST = datetime.date(2024, 1, 1)


def day(number):
    return str(FIRST + datetime.timedelta(number))


@pytest.fixture
def machine(load):
    """It has run 10 hours a day for 100 days."""
    load("machine,part,date,hours\n" + "".join(f"T1,Pump,{day(n)},{1000 + 10 * n}\n" for n in range(0, 101, 10)))
    return Machine.objects.get()


def bulk(api, rows, route="failures", **options):
    return api.post(f"/api/v1/{route}/bulk/", rows, format="json", **options)


def test_bulk_stores_what_one_by_one_would(machine, api, django_capture_on_commit_callbacks):
    row = {"machine": machine.pk, "part": Part.objects.get().pk, "date": day(110), "meter": 2100, "cost": "1.50"}
    single, announced = api.post("/api/v1/failures/", row, format="json").json(), []

    def receiver(record, **_):
        announced.append(record.pk)

    failure_logged.connect(receiver)
    with django_capture_on_commit_callbacks(execute=True):
        [pk] = bulk(api, [row]).json()["ids"]
    stored = api.get(f"/api/v1/failures/{pk}/").json()
    assert {name for name in single if single[name] != stored[name]} == {"id", "modified_at"}
    assert (stored["item"] is not None, stored["coded_by"], announced) == (True, "person", [pk])
    [version] = api.get(f"/api/v1/failures/{pk}/history/").json()["results"]
    assert (version["change"], version["changed_by"], version["values"]["meter"]) == ("Created", "admin", 2100)


def test_bulk_names_every_bad_row_and_stores_none(machine, api):
    FailureRecord.objects.filter(meter=1000).update(external_id="old")
    rows = [
        {"date": day(120), "meter": 2200, "external_id": "new"},
        {"date": day(121), "meter": 2190},
        {"date": day(50), "meter": 1700},
        {"date": day(122), "external_id": "new"},
        {"date": day(122), "external_id": "old"},
        {"date": day(122), "item": 999999},
        {"date": day(122), "part_number": "Nope"},
        {"dat": day(122)},
        {},
    ]
    faults = bulk(api, [{"machine_serial": "T1", **row} for row in rows]).json()
    assert {row: list(fault) for row, fault in faults.items()} == {
        f"row {number}": [name]
        for number, name in enumerate(
            ["meter", "meter", "external_id", "external_id", "item", "part_number", "dat", "non_field_errors"], 2
        )
    }
    assert f"it showed 2200 on {day(120)}" in faults["row 2"]["meter"][0]
    assert FailureRecord.objects.count() == 11


def test_bulk_flags_a_slip_and_is_stored_once_for_its_key(machine, api):
    rows = [{"machine": machine.pk, "date": day(n), "meter": meter} for n, meter in ((110, 2100), (120, 22000))]
    answers = [bulk(api, rows, "readings", headers={"Idempotency-Key": "a"}).json() for _ in range(2)]
    assert answers[0] == answers[1]
    assert list(MeterReading.objects.filter(date__gt=day(100)).values_list("flag", flat=True)) == ["meter", ""]
    assert answers[0]["flagged"] == answers[0]["ids"][1:]


def test_a_receiver_hears_of_a_bulk_record_with_its_flag(transactional_db, machine, api):
    heard = []

    def receiver(record, **_):
        heard.append(record.flag)

    failure_logged.connect(receiver)
    bulk(api, [{"machine": machine.pk, "date": day(n), "meter": meter} for n, meter in ((110, 2100), (120, 22000))])
    assert heard == ["", "meter"]


@pytest.mark.django_db(transaction=True)
def test_bulk_says_stored_if_the_database_is_busy_only_afterwards(machine, api, monkeypatch):
    monkeypatch.setattr(line_batches, "flag_all", Mock(side_effect=OperationalError("database is locked")))
    rows = [{"machine": machine.pk, "date": day(110)}]
    assert (bulk(api, rows, headers={"Idempotency-Key": "a"}).status_code, FailureRecord.objects.count()) == (503, 11)
    assert (bulk(api, rows).status_code, FailureRecord.objects.count()) == (201, 12)


def test_bulk_issues_the_spares_of_a_smaller_batch(machine, api):
    StoreSettings.objects.create(keeps_stock=True)
    Part.objects.update(on_hand=5, counted=True)
    row = {"machine": machine.pk, "part_number": "Pump", "date": day(110)}
    assert "at most 500" in bulk(api, [row] * 501).text
    assert (bulk(api, [row] * 2).status_code, Part.objects.get().on_hand) == (201, 3)


def test_bulk_needs_no_more_queries_for_more_rows(machine, api, django_assert_max_num_queries):
    rows = [{"machine_serial": "T1", "part_number": "Pump", "date": day(101), "meter": 2010}] * 60
    with django_assert_max_num_queries(30):
        assert len(bulk(api, [row | {"external_id": str(n)} for n, row in enumerate(rows)]).json()["ids"]) == 60


@pytest.mark.parametrize(
    ("date", "meter", "flag"),
    [(day(110), 2100, ""), (day(110), None, ""), (day(110), 21000, "meter"), ("2004-04-20", None, "date")],
)
def test_a_single_line_is_flagged_only_if_it_is_out_of_step(machine, api, date, meter, flag):
    row = {"machine": machine.pk, "date": date, "meter": meter}
    assert api.post("/api/v1/failures/", row, format="json").json()["flag"] == flag


@pytest.mark.parametrize("unit", ["km", "hours", None])
def test_the_short_cut_passes_no_line_that_screening_doubts(unit):
    def passes(row, rows):
        others = sorted((o.date.toordinal(), o.meter) for o in rows if o.machine == row.machine and o is not row)
        today = row.date.toordinal()
        near = [*[o for o in others if o[0] <= today][-8:], *[o for o in others if o[0] > today][:8]]
        return meter_in_step((today, row.meter), near, unit) if unit else date_in_step(today, [o[0] for o in near])

    doubted, clean = [], []
    for seed in range(60):
        rows = seeded_log(seed, unit)
        clean += [passes(row, rows) for row in rows[::10] if row.event == "failure"]
        slipped, number = with_a_slip(rows, np.random.default_rng(seed))
        if slipped[number - 2].event != "start" and any(
            getattr(w, "code", "") == "slip_in_row" for w in read(slipped, unit)[1]
        ):
            doubted.append(passes(slipped[number - 2], slipped))
    assert (len(doubted) > 30, any(doubted), np.mean(clean) > 0.6) == (True, False, True)


@pytest.mark.parametrize("ids_a_query", [1, 900])
@pytest.mark.parametrize(
    ("words", "meters"),
    [
        ("ТЕЧЬ", [1000, 1100, 1200]),
        ("t1 течь вал", [1100]),
        ('"течь у"', [1200]),
        ("[я]?", [1300]),
        ("pUMP 50%", [1400]),
        ("течь t2", []),
    ],
)
def test_a_search_finds_every_word_in_any_column(machine, api, admin_client, monkeypatch, ids_a_query, words, meters):
    monkeypatch.setattr(large_lists, "IDS_A_QUERY", ids_a_query)
    texts = ["Течь", "Вал: течь", "течь у крышки", "[Я]? *", "50% worn", "я, 500"]
    for n, text in enumerate(texts):
        FailureRecord.objects.filter(meter=1000 + 100 * n).update(description=text)
    listed = admin_client.get(admin_url(FailureRecord, q=words)).context["cl"].result_list
    sent = api.get("/api/v1/failures/", {"search": words}).json()["results"]
    assert sorted(record.meter for record in listed) == sorted(row["meter"] for row in sent) == meters


def test_a_hosts_form_can_suggest_records(machine, admin_client):
    asked = {"app_label": "maintenance", "model_name": "stockmovement", "field_name": "record", "term": "pump"}
    assert len(admin_client.get("/admin/autocomplete/", asked).json()["results"]) == 11


def test_the_pages_of_a_sorted_list_hold_each_record_once(machine, api, admin_client):
    bulk(api, [{"machine": machine.pk, "date": day(101), "kind": ("potential", "failure")[n % 2]} for n in range(60)])
    pages = [admin_client.get(admin_url(FailureRecord, o=-4, p=page)).context["cl"].result_list for page in (1, 2)]
    shown = [record for page in pages for record in page]
    assert ([r.kind for r in shown], len({r.pk for r in shown})) == (["potential"] * 30 + ["failure"] * 41, 71)
