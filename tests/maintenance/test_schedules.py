import datetime
import email.policy
import io
import threading
from types import SimpleNamespace

import openpyxl
import pytest
from aiosmtpd.controller import Controller
from django.db import connection

from maintenance.methods.spares.recurrence import Recurrence
from maintenance.models import ReportSchedule, ScheduledReport
from maintenance.services.spares import schedules
from reliability_core.jobs import queue
from reliability_core.links import admin_url
from reliability_core.models import Part
from tests.services import free_port


def utc(text):
    return datetime.datetime.fromisoformat(text).replace(tzinfo=datetime.UTC)


@pytest.fixture
def clock(monkeypatch):
    """Set the time and let the scheduler look."""

    def move_to(text):
        monkeypatch.setattr("django.utils.timezone.now", lambda: utc(text))
        queue.tick()

    return move_to


@pytest.fixture
def schedule(pumps):
    return ReportSchedule.objects.create(
        name="Pumps\nBcc: x@example.org",
        horizon=365,
        every="daily",
        time=datetime.time(2, 30),
        time_zone="Europe/Berlin",
        recipients="stores@example.org, plant@example.org",
        served_until=utc("2025-01-01 12:00"),
    )


@pytest.fixture
def mail_server(settings):
    """A real SMTP server on this computer, not yet started."""
    port = free_port()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", port
    inbox = []

    class Keep:
        async def handle_RCPT(self, server, session, envelope, address, options):
            envelope.rcpt_tos.append(address)
            return "550 No such user" if address.startswith("gone") else "250 OK"

        async def handle_DATA(self, server, session, envelope):
            inbox.append((envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.default)))
            return "250 OK"

    server = Controller(Keep(), hostname="127.0.0.1", port=port, server_hostname="localhost", ready_timeout=60)
    yield SimpleNamespace(start=server.start, inbox=inbox)
    server.stop(no_assert=True)


def due_times():
    return [f"{due:%m-%d %H:%M}" for due in ScheduledReport.objects.order_by("id").values_list("due_at", flat=True)]


@pytest.mark.parametrize(
    ("recurrence", "following"),
    [
        (Recurrence("weekly", datetime.time(7), "UTC", weekday=4), "2025-02-07 07:00"),
        (Recurrence("monthly", datetime.time(7), "UTC", day_of_month=31), "2025-02-28 07:00"),
        (Recurrence("quarterly", datetime.time(7), "America/New_York"), "2025-04-01 11:00"),
        (Recurrence("daily", datetime.time(7), "Pacific/Kiritimati"), "2025-02-03 17:00"),
    ],
)
def test_recurrences(recurrence, following):
    assert recurrence.following(utc("2025-02-03 12:00")) == utc(following)
    assert recurrence.latest(utc(following)) == utc(following)


def test_a_schedule_fires_once_for_each_due_time_and_catches_up_once(schedule, clock):
    for moment in ("2025-01-02 01:29", "2025-01-02 01:30", "2025-01-02 01:31", "2025-01-09 15:00", "2025-01-09 15:01"):
        clock(moment)
    assert due_times() == ["01-02 01:30", "01-09 01:30"]


@pytest.mark.parametrize(("day", "fired"), [("2025-03-30", "03-30 01:30"), ("2025-10-26", "10-26 00:30")])
def test_a_time_that_the_clocks_skip_or_repeat_fires_once(schedule, clock, day, fired):
    ReportSchedule.objects.update(served_until=utc(f"{day} 00:00"))
    for half_hours in range(8):
        clock(f"{day} {half_hours // 2:02}:{half_hours % 2 * 30:02}")
    assert due_times() == [fired]


def test_a_clock_set_back_or_far_ahead_neither_repeats_nor_silences_it(schedule, clock):
    for moment in ("2025-01-03 02:00", "2025-01-02 20:00", "2025-01-03 02:00", "2031-05-05 12:00"):
        clock(moment)
    for moment in ("2025-01-03 03:00", "2025-01-04 02:00"):
        clock(moment)
    assert due_times() == ["01-03 01:30", "05-05 00:30", "01-04 01:30"]


def test_editing_or_resuming_a_schedule_fires_nothing_from_the_past(schedule, clock):
    clock("2025-01-02 12:00")
    schedule.recipients = ""
    schedule.save()
    clock("2025-01-02 12:01")
    schedule.time = datetime.time(9)
    schedule.save()
    clock("2025-01-02 12:02")
    assert due_times() == ["01-02 01:30"]


def test_two_schedulers_at_once_make_one_report(transactional_db, monkeypatch):
    ReportSchedule.objects.create(name="All", horizon=1, every="daily", served_until=utc("2025-01-01 12:00"))
    both_looked, latest = threading.Barrier(2, timeout=60), Recurrence.latest
    monkeypatch.setattr(Recurrence, "latest", lambda *arguments: (both_looked.wait(), latest(*arguments))[1])
    threads = [threading.Thread(target=lambda: (schedules.fire_due(), connection.close())) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert ScheduledReport.objects.count() == 1


def test_a_due_report_is_mailed_with_its_files(schedule, mail_server, run_jobs):
    mail_server.start()
    queue.tick()
    run_jobs()
    assert [recipients for recipients, _ in mail_server.inbox] == [["stores@example.org"], ["plant@example.org"]]
    message, report = mail_server.inbox[0][1], ScheduledReport.objects.get()
    assert (message["Subject"].startswith("Pumps Bcc: x@example.org, "), message["Bcc"]) == (True, None)
    assert [part.get_content() for part in message.iter_attachments()] == [bytes(report.pdf), bytes(report.xlsx)]
    assert (report.mail, bytes(report.pdf)[:4]) == ("sent", b"%PDF")


def test_when_mail_fails_the_report_is_kept_and_can_be_sent_again(schedule, mail_server, admin_client, run_jobs):
    admin_client.post(admin_url(ReportSchedule, "run", schedule.pk))
    run_jobs()
    report = ScheduledReport.objects.get()
    assert "Not sent: mail failed" in admin_client.get(admin_url(ScheduledReport, "change", report.pk)).text
    assert admin_client.get(admin_url(ScheduledReport, "download", report.pk, "pdf")).getvalue() == bytes(report.pdf)
    mail_server.start()
    ReportSchedule.objects.update(recipients="gone@example.org stores@example.org")
    admin_client.post(admin_url(ScheduledReport, "send", report.pk))
    run_jobs()
    report.refresh_from_db()
    assert (len(mail_server.inbox), "refused gone@example.org" in report.mail_note) == (1, True)


@pytest.mark.parametrize("mailers", [{}, {"default": {"BACKEND": "django.core.mail.backends.dummy.EmailBackend"}}])
def test_a_host_may_describe_its_mail_in_mailers(schedule, api, run_jobs, monkeypatch, mailers):
    monkeypatch.setattr("maintenance.reports.stock.delivery.settings", SimpleNamespace(MAILERS=mailers))
    report = api.post(f"/api/v1/report-schedules/{schedule.pk}/run/").json()
    run_jobs()
    assert api.get(f"/api/v1/reports/{report['id']}/").json()["mail"] == "not set up"


def test_the_second_report_says_what_changed_even_with_no_mail(schedule, api, run_jobs, settings):
    settings.EMAIL_BACKEND = "django.core.mail.backends.dummy.EmailBackend"
    for on_hand in (0, 1):
        Part.objects.update(on_hand=on_hand)
        report = api.post(f"/api/v1/report-schedules/{schedule.pk}/run/").json()
        run_jobs()
    assert api.get(f"/api/v1/reports/{report['id']}/").json()["mail"] == "not set up"
    book = openpyxl.load_workbook(io.BytesIO(api.get(f"/api/v1/reports/{report['id']}/xlsx/").getvalue()))
    assert book.sheetnames[:3] == ["Order list", "What changed", "Stock level of every part"]
    changed = dict(zip(*book["What changed"].values, strict=True))
    assert (changed["Order before"] - changed["Order now"], changed["Why"]) == (1, "On hand and on order 0 → 1")


@pytest.mark.parametrize(
    "fault", [{"language": "xx"}, {"recipients": "nobody"}, {"time_zone": "Mars/Base"}, {"horizon_unit": "km"}]
)
def test_a_bad_schedule_is_refused(pumps, api, fault):
    response = api.post("/api/v1/report-schedules/", {"name": "x", "horizon": 30} | fault, format="json")
    assert (response.status_code, list(response.json()), ReportSchedule.objects.count()) == (400, list(fault), 0)
