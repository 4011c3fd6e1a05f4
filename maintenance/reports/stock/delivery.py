"""The job that writes a scheduled report's files and mails them."""

import logging
import smtplib

from django.conf import settings
from django.core.mail import EmailMessage
from django.utils import timezone, translation

from maintenance.models import ScheduledReport
from maintenance.models.spares.schedules import split_addresses
from maintenance.reports.spares.scheduled import mail_body
from maintenance.reports.stock.briefing import briefing
from maintenance.services.stock.orders import order_list
from maintenance.services.stock.reviews import current_review
from maintenance.signals import report_ready
from reliability_core.downloads import MEDIA_TYPES, file_name
from reliability_core.errors import InputError
from reliability_core.i18n import Message, joined
from reliability_core.jobs.runner import JobContext
from reliability_core.reports.pdf import report_pdf
from reliability_core.reports.xlsx import report_xlsx
from reliability_core.signals import announce

Mail = ScheduledReport.Mail
logger = logging.getLogger(__name__)


def deliver(context: JobContext) -> None:
    row = ScheduledReport.objects.filter(pk=context.subject_id)
    report = row.first()
    if report is None:
        raise InputError(Message("report_deleted"))
    if report.written_at is None:
        context.progress(0.1, Message("writing_files"))
        review = current_review()
        # A review covers every store, so a site's report has only the orders that follow from it.
        shown = None if report.plan.site_id else review
        with translation.override(report.schedule.language):
            page, workbook, report.summary = briefing(report, order_list(), shown)
            report.pdf, report.xlsx = report_pdf(page), report_xlsx(workbook)
        with context.writing():
            row.update(pdf=report.pdf, xlsx=report.xlsx, summary=report.summary, written_at=timezone.now())
            announce(report_ready, ScheduledReport, report=row.get())
    with context.writing():
        context.progress(0.7, Message("sending"))
    status, note = _mail(report)
    with context.finishing():
        row.update(mail=status, mail_note=note, sent_at=timezone.now() if status == Mail.SENT else report.sent_at)


def _mail_is_set_up() -> bool:
    """From Django 6.1, a host may have MAILERS, and then it has no EMAIL_BACKEND."""
    mailers = getattr(settings, "MAILERS", None)
    if mailers is not None and "default" not in mailers:
        return False
    backend = settings.EMAIL_BACKEND if mailers is None else mailers["default"].get("BACKEND", "")
    return not backend.endswith("dummy.EmailBackend")


def _mail(report: ScheduledReport) -> tuple[str, str]:
    recipients = split_addresses(report.schedule.recipients)
    if not recipients:
        return Mail.NOBODY, ""
    if not _mail_is_set_up():
        return Mail.NOT_SET_UP, Message("mail_not_set_up")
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
            unsent = Message("mail_not_sent", recipients=", ".join(waiting))
            return Mail.FAILED, joined([f"{type(error).__name__}: {error}.", unsent])
    if refused:
        return Mail.FAILED, Message("mail_refused", refused=", ".join(refused))
    return Mail.SENT, joined([Message("mail_sent", recipients=", ".join(recipients)), "."], "")
