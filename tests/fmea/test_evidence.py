import datetime

import pytest
from scipy import stats

from fmea.models import Row, Session
from fmea.services import scoring, workflow
from fmea.services.analysis import analysis_of
from maintenance.models import FailureRecord, Machine, MeterReading, Site
from reliability_core.links import admin_url
from reliability_core.models import FailureMode, Item
from reliability_core.site_limit import limited_to
from tests.fmea.conftest import add_row, browser_of, steps


@pytest.fixture
def log(in_review):
    """Two presses with 10,000 hours between them, and a way to log their failures."""
    for serial, hours in (("A", 6000), ("B", 4000)):
        machine = Machine.objects.create(
            machine_model=in_review.model, serial=serial, in_service_from=datetime.date(2020, 1, 1), meter_when_new=0
        )
        MeterReading.objects.create(machine=machine, date=datetime.date(2024, 1, 1), meter=hours)

    def add(count, item, mode, **values):
        named = mode and FailureMode.objects.get_or_create(name=mode)[0]
        FailureRecord.objects.bulk_create(
            FailureRecord(machine=machine, item=item, mode=named, meter=10 * (n + 1), **values) for n in range(count)
        )

    return add


def result_of(cast, row):
    return next(result for result in analysis_of(cast.session)["rows"] if result["id"] == row.pk)


def rate(cast, row, occurrence):
    scoring.add_consensus(row, cast.lead, steps(8, occurrence, 5) | {"reason": "Agreed"})


def test_the_rate_counts_actual_failures_of_that_item_and_mode(in_review, log):
    log(4, in_review.pump, "Seal leaks")
    log(3, in_review.pump, "Seal leaks", kind="potential")
    log(2, in_review.pump, "Seal leaks", kind="preventive")
    log(5, in_review.pump, "Seizes")
    log(6, Item.objects.create(machine_model=in_review.model, name="Ram"), "Seal leaks")
    field = result_of(in_review, in_review.leak)["field"]
    assert (field["count"], field["doubtful"], field["rate"], field["occurrence"]) == (4, 0, pytest.approx(400), 7)
    assert field["bounds"] == pytest.approx([stats.chi2.ppf(0.025, 8) / 0.02, stats.chi2.ppf(0.975, 10) / 0.02])
    assert field["contradiction"] is None


def test_an_assembly_counts_what_fails_inside_it_and_not_the_reverse(in_review, log):
    log(2, in_review.pump, "Hums")
    log(3, in_review.drive, "Seal leaks")
    assert result_of(in_review, in_review.noise)["field"]["count"] == 2
    leak = result_of(in_review, in_review.leak)["field"]
    assert (leak["count"], leak["doubtful"]) == (0, 3)


def test_a_record_that_names_only_a_part_with_two_places_is_certain_for_neither(in_review, log):
    Item.objects.create(
        machine_model=in_review.model, name="Spare pump", parent=in_review.drive, part=in_review.pump.part
    )
    log(2, None, "Seal leaks", part=in_review.pump.part)
    log(1, None, "Hums", part=in_review.pump.part)
    leak = result_of(in_review, in_review.leak)["field"]
    assert (leak["count"], leak["doubtful"], result_of(in_review, in_review.noise)["field"]["count"]) == (0, 2, 1)


# Four failures in 10,000 hours have bounds of 109 and 1,024 per million.
@pytest.mark.parametrize(("occurrence", "flag"), [(5, "field_higher"), (6, None), (8, None), (9, "field_lower")])
def test_a_rating_is_flagged_only_if_its_band_lies_outside_the_bounds(in_review, log, occurrence, flag):
    log(4, in_review.pump, "Seal leaks")
    rate(in_review, in_review.leak, occurrence)
    result = result_of(in_review, in_review.leak)
    assert (result["field"]["contradiction"], result["occurrence"]) == (flag, occurrence)
    assert (flag in result["flags"]) is bool(flag)


def test_the_bands_are_the_sessions_own(in_review, log):
    log(4, in_review.pump, "Seal leaks")
    in_review.session.occurrence_bands = [1, 2, 3, 4, 5, 6, 7, 8, 9]
    in_review.session.save()
    assert result_of(in_review, in_review.leak)["field"]["contradiction"] == "field_higher"


def test_failures_with_no_mode_keep_a_rating_from_being_called_too_high(in_review, log):
    rate(in_review, in_review.leak, 9)
    assert result_of(in_review, in_review.leak)["field"]["contradiction"] == "field_lower"
    log(30, in_review.pump, None)
    assert result_of(in_review, in_review.leak)["field"]["contradiction"] is None


def test_rows_that_share_a_mode_answer_for_its_failures_together(in_review, log):
    log(4, in_review.pump, "Seal leaks")
    rate(in_review, in_review.leak, 5)
    rate(in_review, add_row(in_review.session, in_review.pump, "Seal leaks", cause="Heat"), 5)
    result = result_of(in_review, in_review.leak)
    assert (result["field"]["contradiction"], result["field"]["shared_with"], result["cm"]) == (None, [3], None)


def test_with_no_usage_there_is_no_rate_and_no_flag(in_review):
    result = result_of(in_review, in_review.leak)
    assert (result["field"]["rate"], result["field"]["contradiction"], result["cm"]) == (None, None, None)


def test_cm_and_cr_from_the_log(in_review, log):
    log(3, in_review.pump, "Seal leaks")
    log(1, in_review.pump, "Seizes")
    log(4, in_review.pump, None)
    rate(in_review, add_row(in_review.session, in_review.pump, "Seizes", effect_probability=0.5), 5)
    rate(in_review, add_row(in_review.session, in_review.pump, "Cracks"), 2)
    # λ is 8 in 10,000 hours and t is 1,000: the leak has 0.75 × 0.8, and the seizure 0.5 × 0.25 × 0.8.
    assert result_of(in_review, in_review.leak)["cm"]["cm"] == pytest.approx(0.6)
    (number,) = analysis_of(in_review.session)["cr"]
    assert (number["severity_class"], number["cr"]) == ("II", pytest.approx(0.7))
    assert (number["rows_with_a_rate"], number["rows"]) == (2, 3)


def test_cm_from_entered_values_and_cr_within_each_class(in_review):
    for row, alpha in ((in_review.leak, 0.3), (in_review.noise, 0.2)):
        row.item, row.failure_rate, row.mode_ratio, row.effect_probability = in_review.pump, 7.2, alpha, 0.5
        row.save()
    found = [(number["severity_class"], number["cr"]) for number in analysis_of(in_review.session)["cr"]]
    assert found == [("II", pytest.approx(1.08e-3)), ("IV", pytest.approx(7.2e-4))]


def test_a_mode_seen_in_the_field_is_listed_and_added_once(in_review, log):
    log(2, in_review.pump, "Seal leaks")
    log(2, in_review.pump, "Hums")
    log(3, in_review.pump, "Seizes")
    (missing,) = analysis_of(in_review.session)["missing_modes"]
    assert (missing["item"], missing["failure_mode"], missing["count"]) == ("Drive › Pump", "Seizes", 3)
    url, data = (
        admin_url(Session, "add_mode", in_review.session.pk),
        {"item": missing["item_id"], "mode": missing["failure_mode_id"]},
    )
    assert browser_of(in_review.ann).post(url, data).status_code == 403
    for _ in range(2):
        browser_of(in_review.lead).post(url, data)
    assert Row.objects.get(failure_mode__name="Seizes").item == in_review.pump
    assert analysis_of(in_review.session)["missing_modes"] == []


def test_approval_freezes_the_evidence_too(in_review, log):
    log(4, in_review.pump, "Seal leaks")
    workflow.approve(in_review.session, in_review.lead)
    log(9, in_review.pump, "Seal leaks")
    assert result_of(in_review, in_review.leak)["field"]["count"] == 4


def test_an_approver_who_sees_no_machine_signs_the_whole_fleets_rate(in_review, log):
    log(4, in_review.pump, "Seal leaks")
    with limited_to([Site.objects.create(name="Empty").pk]):
        workflow.approve(in_review.session, in_review.lead)
    assert result_of(in_review, in_review.leak)["field"]["rate"] == pytest.approx(400)
