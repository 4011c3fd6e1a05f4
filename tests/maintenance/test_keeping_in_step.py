from urllib.parse import quote

import pytest
from django.utils import timezone

from maintenance import signals
from maintenance.models import FailureRecord, ImportBatch, Machine, MeterReading, ReportSchedule
from maintenance.services.spares import schedules
from reliability_core.models import Job, Part

pytestmark = pytest.mark.usefixtures("pumps")

ROWS = {
    "machines": [{"external_id": "EQ-9", "serial": "T9", "model_name": "pumps"}],
    "parts": [{"number": "Pump", "on_hand": 4, "cost": "12.50"}, {"number": "Seal"}],
    "readings": [{"external_id": 1, "machine_external_id": "EQ-9", "date": "2025-01-05", "meter": 100}],
    "failures": [
        {
            "external_id": "WO-1",
            "machine_serial": "T9",
            "part_number": "Pump",
            "meter": 150.5,
            "consequence_name": "stop",
        }
    ],
}


def upsert(api, kind, rows):
    return api.post(f"/api/v1/{kind}/upsert/", rows, format="json")


def test_an_upsert_is_safe_to_repeat(api):
    first = [upsert(api, kind, rows).json() for kind, rows in ROWS.items()]
    assert [(found["created"], found["updated"]) for found in first] == [(1, 0), (1, 1), (1, 0), (1, 0)]
    again = [upsert(api, kind, rows).json() for kind, rows in ROWS.items()]
    assert [(found["unchanged"], found["ids"]) for found in again] == [(len(f["ids"]), f["ids"]) for f in first]
    assert upsert(api, "failures", [{"external_id": "WO-1", "downtime": 3}]).json()["updated"] == 1
    record = FailureRecord.objects.get(external_id="WO-1")
    assert (record.downtime, record.meter, record.item.name, record.history.count()) == (3, 150.5, "Pump", 2)
    assert (MeterReading.objects.get(external_id="1").machine.serial, Part.objects.get(number="Pump").on_hand) == (
        "T9",
        4,
    )


def test_one_bad_row_stores_none_and_every_fault_is_named(api):
    good = {"external_id": "a", "machine_serial": "T1", "meter": 4100}
    rows = [
        good,
        good | {"external_id": "b", "machine_serial": "Z"},
        {"meter": 1},
        good | {"external_id": "c", "meter": -1},
    ]
    faults = upsert(api, "failures", rows).json()
    assert {row: list(fault) for row, fault in faults.items()} == {
        "row 2": ["machine_serial"],
        "row 3": ["external_id"],
        "row 4": ["meter"],
    }
    assert FailureRecord.objects.count() == 6


def test_an_upsert_needs_the_right_to_change_too(api, user_with):
    api.force_authenticate(user_with("add_part"))
    assert upsert(api, "parts", ROWS["parts"]).status_code == 403


def test_changed_since_sees_edits_and_rows_revealed_later(api):
    moment = timezone.now()

    def changed(kind):
        return api.get(f"/api/v1/{kind}/?changed_since={quote(moment.isoformat())}").json()["count"]

    assert (changed("machines"), changed("failures")) == (0, 0)
    Machine.objects.first().save()
    Job.objects.filter(pk=ImportBatch.objects.get().job_id).update(finished_at=timezone.now())
    assert (changed("machines"), changed("failures")) == (1, 6)
    assert api.get("/api/v1/parts/?changed_since=soon").status_code == 400


def test_signals_come_after_the_commit_and_a_faulty_receiver_undoes_nothing(
    api, load, django_capture_on_commit_callbacks
):
    heard = []

    def listen(signal, sender, **subject):
        heard.extend(subject)
        raise RuntimeError

    every = (signals.failure_logged, signals.import_finished, signals.report_ready)
    for signal in every:
        signal.connect(listen)
    with django_capture_on_commit_callbacks(execute=True):
        record = api.post("/api/v1/failures/", {"machine": Machine.objects.first().pk, "meter": 4100}).json()
        api.patch(f"/api/v1/failures/{record['id']}/", {"downtime": 1})
        load("machine,meter\nT1,4200\n")
        schedules.run_now(ReportSchedule.objects.create(name="Now", horizon=30))
        assert heard == []
    for signal in every:
        signal.disconnect(listen)
    assert (heard, FailureRecord.objects.count()) == (["record", "batch", "report"], 8)
