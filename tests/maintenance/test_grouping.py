import datetime

import pytest
from pytest import approx

from maintenance.methods.history.log import FleetLog, Kind, LogEntry, MachineLog
from maintenance.methods.history.observation import observe
from maintenance.methods.life_data.criteria import By, Criterion
from maintenance.methods.life_data.grouping import Role, group
from reliability_core.errors import InputError
from tests.maintenance.logs import fleet_of

SPARE = Criterion(By.SPARE)


def sample_of(text, criterion=SPARE, **options):
    fleet = fleet_of(text, **options)
    return group(fleet, fleet.parts, criterion)


def ages(sample, role):
    return sorted(life_record.age for life_record in sample.life_records if life_record.role is role)


@pytest.mark.parametrize(
    ("criterion", "events", "suspensions"),
    [
        (Criterion(By.CONSEQUENCE, "stop"), [1000, 1800, 2100], [400, 500, 1200, 1500, 1500]),
        (SPARE, [1000, 1200, 1500, 1800, 2100], [400, 500, 1500]),
        (Criterion(By.REPLACEMENT), [1000, 1500, 1800, 2100], [400, 500, 1200, 1500]),
        (Criterion(By.REPAIR, "replace"), [1000, 1500, 1800, 2100], [400, 500, 1200, 1500]),
    ],
)
def test_the_pumps_under_each_criterion(pumps_text, criterion, events, suspensions):
    sample = sample_of(pumps_text, criterion)
    assert (ages(sample, Role.EVENT), ages(sample, Role.SUSPENSION)) == (events, suspensions)
    assert sample.exposure == 10_000


def test_failure_flow_counts_actual_failures_of_one_consequence(pumps_text):
    text = pumps_text.replace("potential failure,,", "potential failure,stop,")
    samples = [sample_of(text, Criterion(By.CONSEQUENCE, name)) for name in ("stop", "slowdown")]
    assert [len(sample.events) / sample.exposure for sample in samples] == approx([3e-4, 1e-4])


def test_an_event_that_does_not_renew_leaves_the_part_ageing(pumps_text):
    assert ages(sample_of(pumps_text), Role.RUNS_ON) == [400]
    slowdown = sample_of(pumps_text, Criterion(By.CONSEQUENCE, "slowdown"))
    assert [(s.entry, s.age) for s in slowdown.life_records if s.machine == "T2"] == [
        (0, 1800),
        (0, 400),
        (400, 1200),
        (0, 500),
    ]
    assert slowdown.lives().exposure == 10_000


def test_pooling_across_consequences_is_refused():
    with pytest.raises(InputError, match="same consequence"):
        Criterion(By.CONSEQUENCE)


def test_damage_found_at_an_inspection_lies_between_two_inspections():
    text = (
        "machine,meter,event,process\nA,0,start,\nA,400,inspection,\nA,800,inspection,\nA,1200,inspection,\n"
        "A,1200,potential failure,wear\nA,1500,potential failure,wear\nA,1700,failure,wear\nA,1750,failure,rust\n"
    )
    lives = sample_of(text, Criterion(By.PROCESS, "wear")).lives()
    assert list(zip(lives.lower, lives.upper, strict=True)) == [(800, 1200), (0, 300), (200, 200), (50, float("inf"))]
    assert ages(sample_of(text), Role.EVENT) == [50, 200, 300, 1200]


def test_service_before_the_first_record_is_never_assumed():
    text = "machine,meter,event\nA,5000,reading\nA,5300,failure\nA,6000,failure\nA,6100,reading\n"
    sample = sample_of(text)
    assert (sample.exposure, len(sample.events), sample.first_intervals) == (1100, 2, [(300, True)])
    assert ages(sample, Role.EVENT) == [700]
    assert ages(sample_of(text, from_new=True), Role.EVENT) == [700, 5300]
    assert ages(sample_of(text.replace("meter", "age")), Role.EVENT) == [700, 5300]


@pytest.mark.parametrize(("original", "lives"), [(False, []), (True, [(300, 450)])])
def test_records_that_begin_late(original, lives):
    entries = [LogEntry(Kind.START, 1000.0), LogEntry(Kind.FAILURE, 1450.0, part="P")]
    machine = MachineLog("A", entries, records_from=1300.0, original_parts=original)
    sample = group(observe(FleetLog([machine], {"": {"P": {"": 1}}})), ["P"], SPARE)
    assert sample.exposure == 150
    assert [(s.entry, s.age) for s in sample.life_records if s.role is Role.EVENT] == lives


def test_dated_machines_are_observed_to_the_as_of_date_unless_retired():
    text = "machine,date,event\nA,2024-01-01,start\nB,2024-01-01,start\nB,2024-01-11,retired\nA,2024-01-31,failure\n"
    assert sample_of(text).exposure == 30 + 10
    later = sample_of(text, as_of=datetime.date(2024, 2, 10))
    assert (later.exposure, [(p.machine.name, p.age) for p in later.positions]) == (50, [("A", 10)])
    earlier = sample_of(text, as_of=datetime.date(2024, 1, 6))
    assert (earlier.exposure, earlier.events, len(earlier.positions)) == (10, [], 2)


def test_meters_are_interpolated_but_never_from_after_the_as_of_date():
    text = (
        "machine,date,meter,event\nA,2024-01-01,0,start\nA,2024-01-11,100,reading\n"
        "A,2024-01-16,,failure\nA,2024-01-21,900,reading\n"
    )
    assert ages(sample_of(text), Role.EVENT) == [500]
    assert ages(sample_of(text, as_of=datetime.date(2024, 1, 16)), Role.EVENT) == [150]


def test_a_meter_that_runs_backwards_is_reported_and_not_believed():
    text = "machine,date,meter,event\nA,2024-01-01,0,start\nA,2024-01-11,10000,failure\nA,2024-01-21,200,reading\n"
    assert "runs backwards" in fleet_of(text).warnings[0]
    assert "A, row 3: the meter runs backwards around the value 10,000 on 2024-01-11" in fleet_of(text).warnings[0]
    assert ages(sample_of(text), Role.EVENT) == [100]


def test_positions_age_apart_and_an_unnamed_one_pools_them():
    text = "machine,part,position,age\nA,Tyre,left,100\nA,Tyre,right,250\nA,Tyre,left,300\nB,Tyre,left,80\n"
    sample = sample_of(text)
    assert sorted(position.age for position in sample.positions) == [0, 0, 50, 80]
    assert (ages(sample, Role.EVENT), sample.pooled) == ([80, 100, 200, 250], False)
    pooled = sample_of(text + "B,Tyre,,90\n")
    assert (pooled.pooled, len(pooled.events), pooled.exposure, pooled.lives().failures) == (True, 5, 780, 0)


def test_machines_hold_only_their_own_models_parts():
    fleet = fleet_of("machine,model,part,age\nA,x,Belt,10\nB,x,Pump,20\nC,y,Pump,30\n")
    assert [len(group(fleet, [part], SPARE).positions) for part in ("Belt", "Pump")] == [2, 3]


def test_filtered_rows_still_show_the_machine_in_service():
    text = "machine,part,meter,action\nA,Fan,100,look\nA,Pump,400,swap\nA,Pump,900,look\nB,Fan,0,look\nB,Fan,50,look\n"
    fleet = fleet_of(text, where={"action": ["swap"]})
    sample = group(fleet, fleet.parts, SPARE)
    assert (fleet.parts, len(sample.events), sample.exposure) == (["Pump"], 1, 850)


def test_a_filter_on_the_machine_chooses_machines():
    fleet = fleet_of("machine,age\nA,10\nB,20\n", where={"machine": ["A"]})
    assert [machine.name for machine in fleet.machines] == ["A"]
