"""The short cuts that large logs need must give what the long way gives."""

import datetime
import json
import weakref
import zlib

import numpy as np
import pytest

from maintenance.methods.history.log import Kind, LogEntry
from maintenance.methods.history.observation import Fleet, History
from maintenance.methods.life_data import intervals
from maintenance.methods.life_data.criteria import By, Criterion
from maintenance.methods.life_data.grouping import group
from maintenance.methods.life_data.periods import Clock
from maintenance.methods.spares import partitions
from maintenance.methods.spares.fleet_changes import with_new_parts
from maintenance.methods.spares.plans import PlanSettings, plan_part, plan_spares, prepare
from maintenance.models import FailureRecord, ImportBatch, Machine, SparesPlan
from maintenance.services.history import fleets
from maintenance.services.spares import plans
from reliability_core.jsonable import to_jsonable
from reliability_core.links import admin_url
from reliability_core.models import MachineModel, Part
from reliability_core.services import results
from tests.maintenance.logs import fleet_of, renewals


def two_models():
    """Metered machines. Both models hold part P0; one machine has no meter value to place its record by."""
    random, first = np.random.default_rng(3), datetime.date(2020, 1, 1)
    rows = ["model,machine,part,date,hours,event"]
    for machine, (model, parts) in enumerate([("A", (0, 1, 2))] * 3 + [("B", (0, 3, 4))] * 2):
        rows += [
            f"{model},M{machine},,{first},0,start",
            f"{model},M{machine},,{first + datetime.timedelta(500)},5000,reading",
        ]
        for part in parts:
            for usage in map(int, renewals(random, 2, 600 * (part + 1), 5000)):
                rows.append(f"{model},M{machine},P{part},{first + datetime.timedelta(usage // 10)},{usage},failure")
    return "\n".join([*rows, "B,Unmetered,P3,2020-06-01,,failure"])


@pytest.fixture
def small_partitions(monkeypatch):
    monkeypatch.setattr(partitions, "MIN_PARTS", 2)


@pytest.mark.usefixtures("small_partitions")
def test_parts_planned_from_stored_partitions_are_as_in_the_whole_fleet():
    settings = PlanSettings(1000)
    fleet, ahead, _ = prepare(fleet_of(two_models()), settings)
    assert any(machine.left_out for machine in fleet.machines)
    pieces = [
        partitions.deserialize(partitions.serialize(partition)) for partition in partitions.partition_by_part(fleet)
    ]
    assert [len(piece.parts) for piece in pieces] == [2, 2, 1]
    apart = {part: to_jsonable(plan_part(piece, part, ahead, settings)) for piece in pieces for part in piece.parts}
    assert apart == {part: to_jsonable(plan_part(fleet, part, ahead, settings)) for part in fleet.parts}


def with_a_planned_change_at_each_last_failure():
    """The meters end at a failure of the seal, and the belt is changed at the same stop."""
    rows = ["machine,part,hours,event"]
    for machine in range(4):
        rows += [f"M{machine},,0,start", f"M{machine},Seal,{3000 + machine},failure"]
        rows += [f"M{machine},Belt,{usage + machine},pm" for usage in (700, 1900, 3000)]
    return fleet_of("\n".join(rows))


def a_store_with_a_part_never_issued():
    fleet = fleet_of("part,date,quantity\nBelt,2024-01-08,2\nBelt,2024-09-01,1")
    return with_new_parts(fleet, {"Seal": 1})


@pytest.mark.parametrize("make", [with_a_planned_change_at_each_last_failure, a_store_with_a_part_never_issued])
def test_a_partition_keeps_what_other_parts_say_about_a_machine(make, monkeypatch):
    monkeypatch.setattr(partitions, "MIN_PARTS", 1)
    settings = PlanSettings(1000)
    fleet, ahead, _ = prepare(make(), settings)
    for piece in partitions.partition_by_part(fleet):
        (part,) = piece.parts
        apart, together = (to_jsonable(plan_part(own, part, ahead, settings)) for own in (piece, fleet))
        assert apart == together


def test_what_parts_share_does_not_grow_with_their_number(monkeypatch):
    monkeypatch.setattr(intervals, "_MAX_SHARED_MACHINES", 4)
    fleet = fleet_of(two_models())
    for part in fleet.parts:
        clock = Clock.of(group(fleet, [part], Criterion(By.SPARE)).table)
        assert sum(map(len, fleet.machine_tables.values())) <= 5
    borders = [weakref.ref(clock.borders(days, 3)) for days in range(10, 60)]
    assert 0 < sum(kept() is not None for kept in borders) < 5


def test_a_stored_partition_keeps_every_value_of_every_entry():
    full = LogEntry(Kind.POTENTIAL, 738000.25, 12.5, 2**60 + 1, "P", "left", 2, False, False, True, "a", "b", "c", 0.0)
    bare = LogEntry(Kind.FAILURE, None, 40.0, 7, "P")
    machines = [
        History("M1", "A", "km", True, end=50.0, events=[(12.5, full)], left_out=[(bare._replace(ref=8), "why")]),
        History("M2", "A", "km", False),
        History("M3", "A", "km", True, end=50.0, events=[(40.0, bare), (41.0, full)]),
    ]
    for chosen in (machines, machines[1:2]):
        fleet = Fleet(chosen, {"A": {"P": {"left": 2}}}, None, [], [])
        assert partitions.deserialize(partitions.serialize(fleet)) == fleet


def test_a_partition_that_a_release_stored_is_read():
    saying = ["failure", None, None, 0, "P", "", 1, True, True, False, "", "", "", None]
    machine = {"name": "M", "model": "A", "unit": "km", "in_service": True, "calendar": None}
    machine |= {"events": [[40.0, 0, None, 40.0, 7, None]], "left_out": [["why", 0, 738000.0, None, 8, 1.5]]}
    stored = zlib.compress(json.dumps([[saying], [machine], {"A": {"P": {"": 1}}}]).encode())
    (read,) = partitions.deserialize(stored).machines
    assert read.events == [(40.0, LogEntry(Kind.FAILURE, None, 40.0, 7, "P"))]
    assert read.left_out == [(LogEntry(Kind.FAILURE, 738000.0, None, 8, "P", downtime=1.5), "why")]


def test_stored_dates_times_and_answers_are_read_as_they_were_given(load):
    load("machine,part,date,replaced\nM,P,2020-03-01 06:00,no\nM,P,2020-04-01,yes\nM,P,2020-05-01,")
    (machine,) = fleets.stored_log(Machine.objects.all()).machines
    march = datetime.date(2020, 3, 1).toordinal()
    assert [(entry.day - march, entry.assumed) for entry in machine.entries] == [(0.25, False), (31, False), (61, True)]
    assert [repr(entry.takes_spare) for entry in machine.entries] == ["False", "True", "True"]


def test_bounds_that_one_machine_cannot_give_are_stored_as_null(load):
    load("machine,part,date\n" + "\n".join(f"M,P,2020-0{month}-01" for month in range(1, 5)))
    (inputs,) = results.compute_now(SparesPlan.objects.create(horizon=30)).lines.get().evidence
    assert inputs["mean_cumulative"]["mean"] == [1, 2, 3]
    assert inputs["mean_cumulative"]["lower"] == [None] * 3


@pytest.mark.usefixtures("small_partitions")
def test_a_plan_in_blocks_is_based_on_the_data_as_it_was_at_the_start(load, monkeypatch):
    load(two_models())
    expected = plan_spares(fleets.observed_fleet(MachineModel.objects.all()), PlanSettings(1000))
    plan_partition = plans.plan_partition

    def meanwhile(block):
        if block.index == 1:
            Part.objects.update(on_hand=99, cost=5)
            FailureRecord.objects.filter(part__number="P4").delete()
        return plan_partition(block)

    monkeypatch.setattr(plans, "plan_partition", meanwhile)
    plan = results.compute_now(SparesPlan.objects.create(horizon=1000, horizon_unit="hours"))
    stored = [
        (line.part.number, line.mean_demand, line.order, line.on_hand, line.unit_cost) for line in plan.lines.all()
    ]
    assert stored == [(part.part, part.mean_demand, part.stock, 0, None) for part in expected.parts]
    assert [line.evidence for line in plan.lines.all()] == [to_jsonable(part.evidence) for part in expected.parts]
    assert plan.changed_sources() == ["failure records"]


@pytest.mark.usefixtures("pumps")
@pytest.mark.parametrize("change", ["edit", "delete", "add"])
def test_a_plan_of_the_whole_log_sees_any_change_to_it(change):
    plan = results.compute_now(SparesPlan.objects.create(horizon=1000, horizon_unit="hours"))
    assert plan.changed_sources() == []
    record = FailureRecord.objects.earliest("pk")
    record.pk = None if change == "add" else record.pk
    record.delete() if change == "delete" else record.save()
    assert plan.changed_sources() == ["failure records"]


@pytest.mark.usefixtures("pumps")
def test_rows_of_an_unfinished_import_are_neither_counted_nor_a_change(admin_client):
    plan = results.compute_now(SparesPlan.objects.create(horizon=1000, horizon_unit="hours"))
    visible = len(FailureRecord.objects.all())
    batch = ImportBatch.objects.create(file_name="more.csv", content=b"", status=ImportBatch.Status.WRITING)
    FailureRecord.objects.bulk_create([FailureRecord(machine=Machine.objects.first(), meter=1, batch=batch)])
    assert plan.changed_sources() == []
    assert admin_client.get(admin_url(FailureRecord)).context["cl"].result_count == visible
