"""The short cuts that large logs need must give what the long way gives."""

import datetime

import numpy as np
import pytest

from maintenance.methods.spares import partitions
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
