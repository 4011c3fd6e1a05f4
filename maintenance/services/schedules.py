"""Scheduled reports: fire once for each due time, compute the plan, keep its files, mail them."""

import datetime
import logging
import smtplib
from zoneinfo import ZoneInfo

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import Q
from django.utils import timezone, translation

from maintenance.models import ReportSchedule, ScheduledReport, SparesPlan
from maintenance.models.schedules import split_addresses
from maintenance.reports.scheduled import mail_body, scheduled_report
from maintenance.signals import report_ready
from reliability_core.downloads import MEDIA_TYPES, file_name
from reliability_core.errors import InputError
from reliability_core.i18n import tr
from reliability_core.jobs import queue
from reliability_core.jobs.runner import JobContext
from reliability_core.models.base import User
from reliability_core.reports.pdf import report_pdf
from reliability_core.reports.xlsx import report_xlsx
from reliability_core.services import results
from reliability_core.signals import announce

Mail = ScheduledReport.Mail
# A mark this far ahead was made by a wrong clock, and must not silence the schedule until then.
_WRONG_CLOCK = datetime.timedelta(days=2)

logger = logging.getLogger(__name__)


def fire_due() -> None:
    """Safe to call at any time from any number of schedulers. After downtime only the latest due time fires."""
    now = timezone.now()
    for schedule in ReportSchedule.objects.filter(active=True):
        due = schedule.rhythm.latest(now)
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
            **{name: getattr(schedule, name) for name in ("horizon", "horizon_unit", "confidence", "budget")},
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
            raise InputError(tr("Its plan has no result, so there is nothing to send. Run the schedule again."))
        if current.delivery and current.delivery.is_active:
            raise InputError(tr("It is being sent now."))
        _queue_delivery(report, user)


def _queue_delivery(report: ScheduledReport, user: User) -> None:
    report.delivery, report.mail, report.mail_note = queue.submit("report", report, user), Mail.WAITING, ""
    report.save(update_fields=["delivery", "mail", "mail_note"])


def deliver(context: JobContext) -> None:
    row = ScheduledReport.objects.filter(pk=context.subject_id)
    report = row.first()
    if report is None:
        raise InputError(tr("The report was deleted."))
    if report.written_at is None:
        context.progress(0.1, tr("Writing the files"))
        with translation.override(report.schedule.language):
            content = scheduled_report(report)
            report.pdf, report.xlsx = report_pdf(content), report_xlsx(content)
        with context.writing():
            row.update(pdf=report.pdf, xlsx=report.xlsx, written_at=timezone.now())
            announce(report_ready, ScheduledReport, report=row.get())
    with context.writing():
        context.progress(0.7, tr("Sending"))
    status, note = _mail(report)
    with context.finishing():
        row.update(mail=status, mail_note=note, sent_at=timezone.now() if status == Mail.SENT else report.sent_at)


def _mail(report: ScheduledReport) -> tuple[str, str]:
    recipients = split_addresses(report.schedule.recipients)
    if not recipients:
        return Mail.NOBODY, ""
    if settings.EMAIL_BACKEND.endswith("dummy.EmailBackend"):
        return Mail.NOT_SET_UP, tr("Set EMAIL_URL where the site runs, then send the report again.")
    # A line break in a name would otherwise start a new mail header.
    title = " ".join(str(report).split())
    with translation.override(report.schedule.language):
        body = mail_body(report)
    refused = []
    # One message each, because a server that refuses only some recipients of a message raises no error.
    for recipient in recipients:
        message = EmailMessage(title, body, to=[recipient])
        for extension in ("pdf", "xlsx"):
            message.attach(file_name(title, extension), bytes(getattr(report, extension)), MEDIA_TYPES[extension])
        try:
            message.send()
        except smtplib.SMTPRecipientsRefused:
            refused.append(recipient)
        except Exception as error:
            logger.warning("Report %s could not be mailed: %r", report.pk, error)
            waiting = refused + recipients[recipients.index(recipient) :]
            unsent = tr("Not sent to {recipients}.", recipients=", ".join(waiting))
            return Mail.FAILED, f"{type(error).__name__}: {error}. {unsent}"
    if refused:
        return Mail.FAILED, tr(
            "The mail server refused {refused}. The other recipients, if any, have it.", refused=", ".join(refused)
        )
    return Mail.SENT, tr("Sent to {recipients}", recipients=", ".join(recipients)) + "."
