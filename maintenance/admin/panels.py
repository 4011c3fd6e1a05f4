"""What this app shows on the home page and on the pages of a machine and a part."""

import datetime

from django.db.models import F, Max, QuerySet
from django.http import HttpRequest
from django.utils import timezone

from maintenance.methods.demand import Demand
from maintenance.methods.grouping import Position
from maintenance.models import (
    FailureRecord,
    ImportBatch,
    LifeStudy,
    Machine,
    MeterReading,
    PlanLine,
    RepairPlan,
    ScheduledReport,
    SparesPlan,
)
from maintenance.reports.plan_lines import line_facts
from maintenance.reports.repairs import RepairBlocks
from maintenance.services import fleets
from reliability_core.language import tr, translatable
from reliability_core.links import admin_url, link_to
from reliability_core.models import Part
from reliability_core.reports import Block, Buttons, Cell, Facts, Grid, Link, Notice, Number, Paragraph
from reliability_core.reports.life import describe_life
from reliability_core.reports.stored import staleness
from reliability_core.wording import figure

_HOME_ROWS = 6


def next_steps(request: HttpRequest, subject: None) -> list[Block]:
    has_machines = Machine.objects.exists()
    steps = {
        translatable("Log a failure"): FailureRecord,
        translatable("Upload a log"): ImportBatch,
        translatable("Plan spares"): SparesPlan,
        translatable("Study a life"): LifeStudy,
    }
    links = [
        Link(text, admin_url(model, "add"))
        for text, model in steps.items()
        if request.user.has_perm(f"maintenance.add_{model._meta.model_name}") and (has_machines or model is ImportBatch)
    ]
    if not links or has_machines:
        return [Buttons(links)] if links else []
    welcome = tr(
        "Start with the failure log that your plant already keeps: a CSV or XLSX file with a machine, a part, and "
        "a date or meter on each row. Then retire the machines that are gone, and run a spares plan."
    )
    return [Paragraph(welcome), Buttons(links)]


def running_out(request: HttpRequest, subject: None) -> list[Block]:
    """From the latest plan, with today's stock."""
    plan = SparesPlan.objects.exclude(computed_at=None).first()
    if plan is None:
        return []
    held = F("part__on_hand") + F("part__on_order")
    lines = plan.lines.filter(stock__gt=held).select_related("part").defer("evidence")
    lines = lines.order_by((held / (F("mean_demand") + 0.5)).asc(), "-mean_demand")
    rows: list[list[Cell]] = [
        [
            Link(str(line.part), admin_url(SparesPlan, "line", plan.pk, line.part_id)),
            (there := line.part.on_hand + line.part.on_order),
            line.stock,
            Number.percent(1 - Demand.from_table(line.demand).covered_by(there), 0),
        ]
        for line in lines[:_HOME_ROWS]
    ]
    headings = [
        tr("Part"),
        tr("On hand and on order"),
        tr("Stock to hold"),
        tr("Chance of running out in {horizon:g} {horizon_unit}", horizon=plan.horizon, horizon_unit=plan.horizon_unit),
    ]
    shortfall = (
        Grid("", headings, rows) if rows else Paragraph(tr("Every part has the stock that the latest plan asks for."))
    )
    return [
        *staleness(plan),
        shortfall,
        Buttons([Link(tr("Open: {plan}", plan=plan), admin_url(SparesPlan, "change", plan.pk))]),
    ]


def repairs_due(request: HttpRequest, subject: None) -> list[Block]:
    latest = (
        RepairPlan.objects.exclude(computed_at=None).values("machine_model").annotate(last=Max("pk")).values("last")
    )
    soon = (timezone.localdate() + datetime.timedelta(days=30)).isoformat()
    rows: list[list[Cell]] = []
    for plan in RepairPlan.objects.filter(pk__in=latest).select_related("machine_model"):
        dues = plan.result["due"]
        overdue = [due for due in dues if due["usage_left"] <= 0]
        coming = [due for due in dues if due["usage_left"] > 0 and due["date"] and due["date"] <= soon]
        if overdue or coming:
            link = Link(str(plan.machine_model), admin_url(RepairPlan, "change", plan.pk, view="due"))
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


def machine_repairs(request: HttpRequest, machine: Machine) -> list[Block]:
    plan = RepairPlan.objects.filter(machine_model=machine.machine_model).exclude(computed_at=None).first()
    if plan is None or machine.retired:
        return []
    dues = [due for due in plan.result["due"] if due["machine"] == machine.serial]
    joint = Link(
        tr("Open for one part? See what else to replace"), admin_url(RepairPlan, "joint", plan.pk, machine=machine.pk)
    )
    return [*staleness(plan), *([RepairBlocks(plan).due(dues)] if dues else []), Buttons([joint])]


def _records_grid(records: QuerySet[FailureRecord], most: int, *, machine: bool = True) -> Grid:
    latest = records.select_related("machine", "item", "part", "consequence", "repair_type")
    rows: list[list[Cell]] = [
        [
            link_to(record, text=str(record.date or "undated")),
            *([link_to(record.machine, "overview")] if machine else []),
            Number.figure(record.meter, 8),
            record.subject,
            record.get_kind_display(),
            str(record.consequence or ""),
            str(record.repair_type or ""),
            *([] if machine else [record.description[:80]]),
        ]
        for record in latest.order_by(F("date").desc(nulls_last=True), "-meter", "-id")[:most]
    ]
    shared = [tr("Meter"), tr("Part"), tr("Kind"), tr("Consequence"), tr("Repair")]
    return Grid("", [tr("Date"), tr("Machine"), *shared] if machine else [tr("Date"), *shared, tr("Description")], rows)


def latest_records(request: HttpRequest, subject: None) -> list[Block]:
    newest = list(FailureRecord.objects.exclude(date=None).values_list("pk", flat=True)[:8])
    return [_records_grid(FailureRecord.objects.filter(pk__in=newest), 8)] if newest else []


def part_spares(request: HttpRequest, part: Part) -> list[Block]:
    line = PlanLine.objects.filter(part=part).select_related("plan").defer("evidence").last()
    if line is None:
        return []
    link = Link(tr("In the plan: {plan}", plan=line.plan), admin_url(SparesPlan, "line", line.plan_id, part.pk))
    return [*staleness(line.plan), line_facts(line), Paragraph(line.basis), Buttons([link])]


def part_studies(request: HttpRequest, part: Part) -> list[Block]:
    rows: list[list[Cell]] = []
    for study in LifeStudy.objects.filter(part=part).exclude(computed_at=None).defer("inputs")[:10]:
        fit = study.result["analysis"]
        life = describe_life(fit["distribution"], fit["parameters"]) if fit and fit["distribution"] else tr("No fit")
        rows.append([link_to(study), life, study.unit, study.result["events"]])
    blocks: list[Block] = [Grid("", [tr("Study"), tr("Life"), tr("Unit"), tr("Events")], rows)] if rows else []
    if request.user.has_perm("maintenance.add_lifestudy"):
        blocks.append(Buttons([Link(tr("Study its life"), admin_url(LifeStudy, "add", part=part.pk))]))
    return blocks


def part_records(request: HttpRequest, part: Part) -> list[Block]:
    count = part.records.count()
    everything = Link(tr("All {count:,} in the log", count=count), admin_url(FailureRecord, part__id__exact=part.pk))
    return [_records_grid(part.records.all(), 10), Buttons([everything])] if count else []


def machine_summary(request: HttpRequest, machine: Machine) -> list[Block]:
    facts: list[tuple[str, Cell]] = [
        (tr("Model"), link_to(machine.machine_model, "overview")),
        (
            tr("State"),
            tr("Retired {retired_on}", retired_on=machine.retired_on or "") if machine.retired else tr("In service"),
        ),
        (tr("In service from"), str(machine.in_service_from or "unknown")),
    ]
    if last := fleets.last_meter(machine):
        reading = f"{figure(last.meter, 8)} {machine.machine_model.usage_unit}" + (
            tr(" on {date}", date=last.date) if last.date else ""
        )
        facts.append((tr("Last meter"), Link(reading, admin_url(MeterReading, machine__id__exact=machine.pk))))
    return [Facts(facts)]


def installed_parts(request: HttpRequest, machine: Machine) -> list[Block]:
    def age(position: Position) -> Cell:
        if position.age is not None:
            return position.age
        return Number(
            None, tr("at least {watched:number}", watched=figure(position.watched)) if position.watched else "unknown"
        )

    state = fleets.machine_state(machine, timezone.localdate())
    parts = Part.objects.filter(items__machine_model=machine.machine_model).in_bulk(field_name="number")
    rows: list[list[Cell]] = [
        [
            position.name,
            link_to(parts[position.part], "overview", position.part),
            position.quantity,
            age(position),
        ]
        for position in state.installed
    ]
    note = tr(
        "Ages run to the last meter value, or to today on a machine with no meter. An age is unknown if the part "
        "was fitted before the records begin, or if they do not say which of several was replaced."
    )
    headings = [
        tr("Item"),
        tr("Part number"),
        tr("Quantity"),
        tr("Age ({usage_unit:words})", usage_unit=machine.machine_model.usage_unit),
    ]
    return [Notice(state.warnings), Grid("", headings, rows, note)] if rows else []


def machine_history(request: HttpRequest, machine: Machine) -> list[Block]:
    count = machine.records.count()
    if not count:
        return [Paragraph(tr("No failure has been logged."))]
    everything = Link(
        tr("All {count:,} in the log", count=count), admin_url(FailureRecord, machine__id__exact=machine.pk)
    )
    return [_records_grid(machine.records.all(), 50, machine=False), Buttons([everything])]
