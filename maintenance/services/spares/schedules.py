"""Scheduled reports: fire once for each due time, then queue the plan and its delivery."""

import datetime
from zoneinfo import ZoneInfo

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from maintenance.models import ReportSchedule, ScheduledReport, SparesPlan
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.jobs import queue
from reliability_core.models.base import User
from reliability_core.services import results

Mail = ScheduledReport.Mail
# A mark this far ahead was made by a wrong clock, and must not silence the schedule until then.
_WRONG_CLOCK = datetime.timedelta(days=2)


def fire_due() -> None:
    """Safe to call at any time from any number of schedulers. After downtime only the latest due time fires."""
    now = timezone.now()
    for schedule in ReportSchedule.objects.filter(active=True):
        due = schedule.recurrence.latest(now)
        if due <= schedule.served_until <= now + _WRONG_CLOCK:
            continue
        unserved = Q(served_until__lt=due) | Q(served_until__gt=now + _WRONG_CLOCK)
        with transaction.atomic():
            claimed = ReportSchedule.objects.filter(unserved, pk=schedule.pk).update(served_until=due)
            if claimed and not schedule.reports.filter(due_at=due).exists():
                run_now(schedule, due_at=due)


def run_now(
    schedule: ReportSchedule, user: User = None, *, due_at: datetime.datetime | None = None, wake_worker: bool = True
) -> ScheduledReport:
    day = (due_at or timezone.now()).astimezone(ZoneInfo(schedule.time_zone)).date()
    with transaction.atomic():
        plan = SparesPlan.objects.create(
            name=f"{schedule.name}, {day}",
            **{
                name: getattr(schedule, name) for name in ("site_id", "horizon", "horizon_unit", "confidence", "budget")
            },
        )
        plan.machine_models.set(schedule.machine_models.all())
        report = ScheduledReport.objects.create(schedule=schedule, due_at=due_at, plan=plan)
        results.start(plan, user, wake_worker=wake_worker)
    return report


def plan_is_ready(plan: SparesPlan) -> None:
    if report := ScheduledReport.objects.filter(plan=plan).first():
        _queue_delivery(report, None)


def send_again(report: ScheduledReport, user: User = None) -> None:
    """The kept files go to the schedule's present recipients."""
    with transaction.atomic():
        current = ScheduledReport.objects.select_for_update().defer("pdf", "xlsx").get(pk=report.pk)
        if current.plan.computed_at is None:
            raise InputError(Message("report_has_no_result"))
        if current.delivery and current.delivery.is_active:
            raise InputError(Message("report_being_sent"))
        _queue_delivery(report, user)


def _queue_delivery(report: ScheduledReport, user: User) -> None:
    report.delivery, report.mail, report.mail_note = queue.submit("report", report, user), Mail.WAITING, ""
    report.save(update_fields=["delivery", "mail", "mail_note"])
