"""What this app shows on the pages of a machine and a part."""

from django.db.models import F, Q, QuerySet
from django.http import HttpRequest
from django.utils import timezone

from maintenance.methods.life_data.grouping import Position
from maintenance.models import (
    FailureRecord,
    LifeStudy,
    Machine,
    MeterReading,
    PlanLine,
    RepairPlan,
    SparesPlan,
)
from maintenance.reports.repairs.plans import RepairBlocks
from maintenance.reports.spares.forecast_chart import forecast_chart
from maintenance.reports.spares.plan_lines import line_facts
from maintenance.services.history import fleets
from maintenance.services.life_data.installed import machine_state
from reliability_core.i18n import format_number, localized, tr
from reliability_core.links import admin_url, link_to
from reliability_core.models import Part
from reliability_core.reports import Block, Buttons, Cell, Facts, Grid, Link, Notice, Number, Paragraph
from reliability_core.reports.life import describe_life
from reliability_core.reports.stored import staleness


def machine_repairs(request: HttpRequest, machine: Machine) -> list[Block]:
    plans = RepairPlan.objects.filter(Q(site=None) | Q(site=machine.site_id), machine_model=machine.machine_model)
    plan = plans.exclude(computed_at=None).first()
    if plan is None or machine.retired:
        return []
    dues = [due for due in plan.result["due"] if due["machine"] == machine.serial]
    joint = Link(
        tr("Open for one part? See what else to replace"), admin_url(RepairPlan, "joint", plan.pk, machine=machine.pk)
    )
    return [*staleness(plan), *([RepairBlocks(plan).due(dues)] if dues else []), Buttons([joint])]


def records_grid(records: QuerySet[FailureRecord], most: int, *, machine: bool = True) -> Grid:
    latest = records.select_related("machine__machine_model", "item", "part", "consequence", "repair_type")
    rows: list[list[Cell]] = [
        [
            link_to(record, text=str(record.date or tr("undated"))),
            *([link_to(record.machine, "overview")] if machine else []),
            Number(record.meter, record.meter_with_unit),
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


def part_spares(request: HttpRequest, part: Part) -> list[Block]:
    """From the whole fleet's latest plan, and from a site's only if the user can see no other."""
    lines = PlanLine.objects.filter(part=part).select_related("plan")
    line = lines.filter(plan__site=None).last() or lines.last()
    if line is None:
        return []
    link = Link(tr("In the plan: {plan}", plan=line.plan), admin_url(SparesPlan, "line", line.plan_id, part.pk))
    return [
        *staleness(line.plan),
        *([Facts([(tr("Site"), str(line.plan.site))])] if line.plan.site_id else []),
        line_facts(line),
        *forecast_chart(line),
        Paragraph(localized(line.basis)),
        Buttons([link]),
    ]


def part_studies(request: HttpRequest, part: Part) -> list[Block]:
    rows: list[list[Cell]] = []
    for study in LifeStudy.objects.filter(part=part).exclude(computed_at=None).defer("inputs")[:10]:
        fit = study.result["analysis"]
        life = describe_life(fit["distribution"], fit["parameters"]) if fit and fit["distribution"] else tr("No fit")
        rows.append([link_to(study), life, localized(study.unit), study.result["events"]])
    blocks: list[Block] = [Grid("", [tr("Life study"), tr("Life"), tr("Unit"), tr("Events")], rows)] if rows else []
    if request.user.has_perm("maintenance.add_lifestudy"):
        blocks.append(Buttons([Link(tr("Study its life"), admin_url(LifeStudy, "add", part=part.pk))]))
    return blocks


def part_records(request: HttpRequest, part: Part) -> list[Block]:
    count = part.records.count()
    everything = Link(tr("All {count:,} in the log", count=count), admin_url(FailureRecord, part__id__exact=part.pk))
    return [records_grid(part.records.all(), 10), Buttons([everything])] if count else []


def machine_summary(request: HttpRequest, machine: Machine) -> list[Block]:
    facts: list[tuple[str, Cell]] = [
        (tr("Model"), link_to(machine.machine_model, "overview")),
        (
            tr("State"),
            f"{tr('Retired')} {machine.retired_on or ''}" if machine.retired else tr("In service"),
        ),
        (tr("In service from"), str(machine.in_service_from or tr("unknown"))),
    ]
    if last := fleets.last_meter(machine):
        reading = last.meter_with_unit
        if last.date:
            reading = tr("{reading} on {date}", reading=reading, date=last.date)
        facts.append((tr("Last meter"), Link(reading, admin_url(MeterReading, machine__id__exact=machine.pk))))
    return [Facts(facts)]


def installed_parts(request: HttpRequest, machine: Machine) -> list[Block]:
    def age(position: Position) -> Cell:
        if position.age is not None:
            return position.age
        return Number(
            None,
            tr("at least {watched:number}", watched=format_number(position.watched))
            if position.watched
            else tr("unknown"),
        )

    state = machine_state(machine, timezone.localdate())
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
        tr("Age ({unit:words})", unit=machine.machine_model.usage_unit),
    ]
    return [Notice(state.warnings), Grid("", headings, rows, note)] if rows else []


def machine_history(request: HttpRequest, machine: Machine) -> list[Block]:
    count = machine.records.count()
    if not count:
        return [Paragraph(tr("No failure has been logged."))]
    everything = Link(
        tr("All {count:,} in the log", count=count), admin_url(FailureRecord, machine__id__exact=machine.pk)
    )
    return [records_grid(machine.records.all(), 50, machine=False), Buttons([everything])]
