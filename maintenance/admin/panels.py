"""What this app shows on the home page and on the pages of a machine and a part."""

from django.db.models import F, QuerySet
from django.http import HttpRequest
from django.utils import timezone

from maintenance.methods.grouping import Position
from maintenance.models import (
    FailureRecord,
    ImportBatch,
    LifeStudy,
    Machine,
    MeterReading,
    PlanLine,
    SparesPlan,
)
from maintenance.reports.plans import line_facts, plan_facts
from maintenance.services import fleets
from reliability_core.links import admin_url, link_to
from reliability_core.models import Part
from reliability_core.reports import Block, Buttons, Cell, Facts, Grid, Link, Notice, Number, Paragraph
from reliability_core.reports.life import describe_life
from reliability_core.reports.stored import staleness
from reliability_core.wording import figure


def next_steps(request: HttpRequest, subject: None) -> list[Block]:
    has_machines = Machine.objects.exists()
    steps = {
        "Log a failure": FailureRecord,
        "Upload a log": ImportBatch,
        "Plan spares": SparesPlan,
        "Study a life": LifeStudy,
    }
    links = [
        Link(text, admin_url(model, "add"))
        for text, model in steps.items()
        if request.user.has_perm(f"maintenance.add_{model._meta.model_name}") and (has_machines or model is ImportBatch)
    ]
    if not links or has_machines:
        return [Buttons(links)] if links else []
    welcome = (
        "Start with the failure log that your plant already keeps: a CSV or XLSX file with a machine, a part, "
        "and a date or meter on each row. Then retire the machines that are gone, and run a spares plan."
    )
    return [Paragraph(welcome), Buttons(links)]


def latest_plan(request: HttpRequest, subject: None) -> list[Block]:
    plan = SparesPlan.objects.exclude(computed_at=None).first()
    if plan is None:
        return []
    return [
        *staleness(plan),
        plan_facts(plan),
        Buttons([Link(f"Open: {plan}", admin_url(SparesPlan, "change", plan.pk))]),
    ]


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
    shared = ["Meter", "Part", "Kind", "Consequence", "Repair"]
    return Grid("", ["Date", "Machine", *shared] if machine else ["Date", *shared, "Description"], rows)


def latest_records(request: HttpRequest, subject: None) -> list[Block]:
    newest = list(FailureRecord.objects.exclude(date=None).values_list("pk", flat=True)[:8])
    return [_records_grid(FailureRecord.objects.filter(pk__in=newest), 8)] if newest else []


def part_spares(request: HttpRequest, part: Part) -> list[Block]:
    line = PlanLine.objects.filter(part=part).select_related("plan").defer("evidence").last()
    if line is None:
        return []
    link = Link(f"In the plan: {line.plan}", admin_url(SparesPlan, "line", line.plan_id, part.pk))
    return [*staleness(line.plan), line_facts(line), Paragraph(line.basis), Buttons([link])]


def part_studies(request: HttpRequest, part: Part) -> list[Block]:
    rows: list[list[Cell]] = []
    for study in part.life_studies.exclude(computed_at=None).defer("inputs")[:10]:
        fit = study.result["analysis"]
        life = describe_life(fit["distribution"], fit["parameters"]) if fit and fit["distribution"] else "No fit"
        rows.append([link_to(study), life, study.unit, study.result["events"]])
    blocks: list[Block] = [Grid("", ["Study", "Life", "Unit", "Events"], rows)] if rows else []
    if request.user.has_perm("maintenance.add_lifestudy"):
        blocks.append(Buttons([Link("Study its life", admin_url(LifeStudy, "add", part=part.pk))]))
    return blocks


def part_records(request: HttpRequest, part: Part) -> list[Block]:
    count = part.records.count()
    everything = Link(f"All {count:,} in the log", admin_url(FailureRecord, part__id__exact=part.pk))
    return [_records_grid(part.records.all(), 10), Buttons([everything])] if count else []


def machine_summary(request: HttpRequest, machine: Machine) -> list[Block]:
    facts: list[tuple[str, Cell]] = [
        ("Model", link_to(machine.machine_model, "overview")),
        ("State", f"Retired {machine.retired_on or ''}" if machine.retired else "In service"),
        ("In service from", str(machine.in_service_from or "unknown")),
    ]
    if last := fleets.last_meter(machine):
        reading = f"{figure(last.meter, 8)} {machine.machine_model.usage_unit}" + (
            f" on {last.date}" if last.date else ""
        )
        facts.append(("Last meter", Link(reading, admin_url(MeterReading, machine__id__exact=machine.pk))))
    return [Facts(facts)]


def installed_parts(request: HttpRequest, machine: Machine) -> list[Block]:
    def age(position: Position) -> Cell:
        if position.age is not None:
            return position.age
        return Number(None, f"at least {figure(position.watched)}" if position.watched else "unknown")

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
    note = (
        "Ages run to the last meter value, or to today on a machine with no meter. An age is unknown if the part "
        "was fitted before the records begin, or if they do not say which of several was replaced."
    )
    headings = ["Item", "Part number", "Quantity", f"Age ({machine.machine_model.usage_unit})"]
    return [Notice(state.warnings), Grid("", headings, rows, note)] if rows else []


def machine_history(request: HttpRequest, machine: Machine) -> list[Block]:
    count = machine.records.count()
    if not count:
        return [Paragraph("No failure has been logged.")]
    everything = Link(f"All {count:,} in the log", admin_url(FailureRecord, machine__id__exact=machine.pk))
    return [_records_grid(machine.records.all(), 50, machine=False), Buttons([everything])]
