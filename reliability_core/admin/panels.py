import datetime

from django.db.models import Q
from django.http import HttpRequest
from django.utils import timezone

from reliability_core.admin.jobs import subject_title, subject_url
from reliability_core.i18n import localized, tr
from reliability_core.links import link_to
from reliability_core.methods.outline import Branch
from reliability_core.models import Item, Job, MachineModel, Part
from reliability_core.reports import Block, Cell, Facts, Grid, Link, Number, Paragraph
from reliability_core.services.site_limits import jobs_for

_MAX_TREE_ROWS = 500


def troubled_jobs(request: HttpRequest, subject: None) -> list[Block]:
    now = timezone.now()
    ended_badly = Q(status__in=[Job.Status.FAILED, Job.Status.CRASHED], finished_at__gt=now - datetime.timedelta(7))
    waiting = Q(status=Job.Status.QUEUED, created_at__lt=now - datetime.timedelta(minutes=10))
    rows: list[list[Cell]] = [
        [
            Link(subject_title(job), subject_url(job)),
            job.get_status_display(),
            localized(job.message)[:200] or tr("No worker has taken it."),
        ]
        for job in jobs_for(request.user).filter(ended_badly | waiting)[:5]
    ]
    return [Grid("", [tr("Job"), tr("Status"), tr("Cause")], rows)] if rows else []


def part_summary(request: HttpRequest, part: Part) -> list[Block]:
    facts: list[tuple[str, Cell]] = [
        (tr("On hand"), part.on_hand if part.is_counted else tr("not counted")),
        *([(tr("Merged into"), link_to(part.merged_into, "overview"))] if part.merged_into else []),
        (tr("On order"), part.on_order),
        (tr("Unit cost"), Number.money(None if part.cost is None else float(part.cost))),
        (tr("Lead time (days)"), part.lead_time_days),
    ]
    rows: list[list[Cell]] = [
        [link_to(item.machine_model, "overview"), link_to(item), item.quantity]
        for item in part.items.select_related("machine_model")[:_MAX_TREE_ROWS]
    ]
    used = (
        Grid("", [tr("Machine model"), tr("Item"), tr("Quantity")], rows)
        if rows
        else Paragraph(tr("No product tree holds it."))
    )
    return [Facts(facts), used]


def model_tree(request: HttpRequest, machine_model: MachineModel) -> list[Block]:
    outline = machine_model.outline()
    unit = tr("Usage is counted in {unit:words}.", unit=machine_model.usage_unit)
    about = Paragraph(f"{machine_model.description} {unit}".strip())
    if not outline:
        return [
            about,
            Paragraph(tr("It has no items yet. Add them in its tree, or import a log that names its parts.")),
        ]
    shown = [row for row in outline.window() if isinstance(row, Branch)]
    items = Item.objects.select_related("part").in_bulk([row.id for row in shown])
    rows: list[list[Cell]] = [
        [
            link_to(item, text="\N{EM SPACE}\N{EM SPACE}" * row.depth + str(item)),
            item.code,
            link_to(item.part, "overview") or "",
            item.quantity,
        ]
        for row in shown
        if (item := items.get(row.id))
    ]
    note = (
        tr("{shown:,} of its {total:,} items. Its tree shows them all.", shown=len(rows), total=len(outline))
        if len(rows) < len(outline)
        else ""
    )
    return [about, Grid("", [tr("Item"), tr("Code"), tr("Part"), tr("Quantity")], rows, note)]
