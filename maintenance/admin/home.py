"""What this app shows on the home page."""

import datetime

from django.db.models import Count, Max
from django.http import HttpRequest
from django.utils import timezone

from maintenance.admin.history.checks import checks_link
from maintenance.admin.panels import records_grid
from maintenance.models import (
    FailureRecord,
    ImportBatch,
    LifeStudy,
    Machine,
    MeterReading,
    RepairPlan,
    ScheduledReport,
    Site,
    SparesPlan,
)
from reliability_core.i18n import listed, tr, tr_plural
from reliability_core.links import admin_url, link_to
from reliability_core.reports import (
    Axis,
    Block,
    Buttons,
    Cell,
    Chart,
    Grid,
    Link,
    Notice,
    Paragraph,
    Series,
)
from reliability_core.site_limit import current_limit

_TREND_MONTHS = 12


def own_sites(request: HttpRequest, subject: None) -> list[Block]:
    if current_limit() is None:
        return []
    if sites := listed(Site.objects.all()):
        return [Paragraph(tr("All that you see is for your own sites: {sites}.", sites=sites), quiet=True)]
    return [Notice([tr("You are limited to your own sites, and have none. Ask an administrator for one.")])]


def first_steps(request: HttpRequest, subject: None) -> list[Block]:
    """Until there is a plan, for those who can make one."""
    if not request.user.has_perm("maintenance.add_importbatch") or SparesPlan.objects.exists():
        return []
    loaded = FailureRecord.objects.exists()
    upload = Link(tr("Upload a log"), admin_url(ImportBatch, "add"))
    check = Link(tr("Check the machines"), admin_url(Machine))
    plan = Link(tr("Plan spares"), admin_url(SparesPlan, "add"))
    needs = tr("A CSV or XLSX file with a machine, a part, and a date or meter on each row.")
    rows: list[list[Cell]] = [
        ["1", upload, tr("Done") if loaded else needs],
        ["2", check if loaded else check.text, tr("Retire those that are gone, or plans will be too small.")],
        ["3", plan if loaded else plan.text, tr("Say how far ahead, and get the stock level of every part.")],
    ]
    return [Grid("", [tr("Step"), tr("What to do"), tr("Details")], rows), Buttons([plan if loaded else upload])]


def next_steps(request: HttpRequest, subject: None) -> list[Block]:
    # Those who do not plan are at the machine, and get the short form.
    plans = request.user.has_perm("maintenance.add_sparesplan")
    views: dict[type, str] = {} if plans else {FailureRecord: "choose_machine"}
    steps = [
        (tr("Log a failure"), FailureRecord),
        (tr("Upload a log"), ImportBatch),
        (tr("Plan spares"), SparesPlan),
        (tr("Study a life"), LifeStudy),
    ]
    links = [
        Link(text, admin_url(model, views.get(model, "add")))
        for text, model in steps
        if request.user.has_perm(f"maintenance.add_{model._meta.model_name}")
    ]
    if Machine.objects.exists():
        return [Buttons(links)] if links else []
    if request.user.has_perm("maintenance.add_importbatch"):
        return []
    return [Paragraph(tr("There are no machines yet. An engineer adds them, or uploads a failure log."))]


def data_checks(request: HttpRequest, subject: None) -> list[Block]:
    """From the stored flags alone, since the full checks read the whole log."""
    if not Machine.objects.exists():
        return []
    flagged = sum(model.objects.filter(flag__gt="").count() for model in (FailureRecord, MeterReading))
    warning = tr_plural(
        "{count:,} implausible date or meter value is left out of analyses until someone corrects or confirms it.",
        "{count:,} implausible dates or meter values are left out of analyses until someone corrects or confirms them.",
        flagged,
    )
    about = Paragraph(tr("Before you order, look for typing slips, duplicates and stock that was never counted."))
    return [Notice([warning]) if flagged else about, Buttons(checks_link(request))]


def repairs_due(request: HttpRequest, subject: None) -> list[Block]:
    computed = RepairPlan.objects.exclude(computed_at=None)
    latest = computed.values("machine_model", "site").annotate(last=Max("pk")).values("last")
    soon = (timezone.localdate() + datetime.timedelta(days=30)).isoformat()
    rows: list[list[Cell]] = []
    for plan in RepairPlan.objects.filter(pk__in=latest).select_related("machine_model"):
        dues = plan.result["due"]
        overdue = [due for due in dues if due["usage_left"] <= 0]
        coming = [due for due in dues if due["usage_left"] > 0 and due["date"] and due["date"] <= soon]
        if overdue or coming:
            link = Link(plan.with_site(plan.machine_model), admin_url(RepairPlan, "change", plan.pk, view="due"))
            rows.append([link, len({due["machine"] for due in overdue + coming}), len(overdue), len(coming)])
    headings = [tr("Machine model"), tr("Machines"), tr("Parts past their assigned life"), tr("Due within 30 days")]
    return [Grid("", headings, rows)] if rows else []


def unsent_reports(request: HttpRequest, subject: None) -> list[Block]:
    latest = ScheduledReport.objects.order_by().values("schedule").annotate(last=Max("pk")).values("last")
    unsent = ScheduledReport.objects.filter(
        pk__in=latest, mail__in=[ScheduledReport.Mail.FAILED, ScheduledReport.Mail.NOT_SET_UP]
    )
    rows: list[list[Cell]] = [[link_to(report), report.get_mail_display()] for report in unsent.defer("pdf", "xlsx")]
    return [Grid("", [tr("Report"), tr("Mail")], rows)] if rows else []


def latest_records(request: HttpRequest, subject: None) -> list[Block]:
    newest = list(FailureRecord.objects.exclude(date=None).values_list("pk", flat=True)[:8])
    return [records_grid(FailureRecord.objects.filter(pk__in=newest), 8)] if newest else []


def failure_trend(request: HttpRequest, subject: None) -> list[Block]:
    """Actual failures by month, up to the last one in the log."""
    failures = FailureRecord.objects.filter(kind=FailureRecord.Kind.FAILURE).exclude(date=None)
    dates = failures.values_list("date", flat=True)
    first, last = dates.order_by("date").first(), dates.first()
    if first is None or last is None:
        return []
    newest = 12 * last.year + last.month - 1
    oldest = max(newest - _TREND_MONTHS + 1, 12 * first.year + first.month - 1)
    counts = {datetime.date(month // 12, month % 12 + 1, 1): 0 for month in range(oldest, newest + 1)}
    # By day, because SQLite would call Python on every row to find its month.
    for day, count in failures.filter(date__gte=min(counts)).order_by().values_list("date").annotate(Count("pk")):
        counts[day.replace(day=1)] += count
    return [
        Chart(
            "",
            Axis(tr("Month"), categories=[month.isoformat()[:7] for month in counts]),
            Axis(tr("Actual failures"), whole=True),
            [Series(tr("Actual failures"), range(len(counts)), list(counts.values()), "bars")],
            note=tr("Up to the last failure, on {day}. Counts also rise with more machines or more use.", day=last),
            height=2.2,
        )
    ]
