"""What this app shows on the pages of a part and a machine model."""

from django.db.models import Max
from django.http import HttpRequest

from allocation.admin.studies import line_url
from allocation.methods.lines import Line
from allocation.models import AllocationLine, AllocationStudy, ItemInputs, TreeImport
from allocation.reports import cells, findings
from allocation.services import lines
from reliability_core.language import tr
from reliability_core.links import admin_url, link_to
from reliability_core.models import MachineModel, Part
from reliability_core.reports import Block, Buttons, Cell, Grid, Link, Notice, Paragraph

_MOST_STUDIES = 5
_MOST_PLACES = 30


def part_targets(request: HttpRequest, part: Part) -> list[Block]:
    """From the latest study of each machine model."""
    computed = AllocationStudy.objects.exclude(computed_at=None).order_by()
    latest = computed.values("machine_model").annotate(last=Max("pk")).values("last")
    holding = AllocationLine.objects.filter(part=part, study__in=latest).values("study")
    blocks: list[Block] = []
    for study in computed.filter(pk__in=holding).select_related("machine_model").order_by("machine_model__name"):
        places = study.lines.filter(part=part).order_by("failure_rate", "position")
        rows = [_place_row(study, line) for line in lines.read(places[:_MOST_PLACES])]
        unit, count = study.result["unit"], places.count()
        headings = [
            *(
                tr("Item"),
                tr("Reliability P"),
                tr("Failure probability"),
                tr("Over ({unit:words})", unit=unit),
                tr("Mean life needed ({unit:words})", unit=unit),
            ),
            *(tr("B10 needed ({unit:words})", unit=unit), tr("Life distribution"), tr("Achieved")),
        ]
        note = (
            tr("The strictest {count} of its {count2:,} places.", count=len(rows), count2=count)
            if count > len(rows)
            else ""
        )
        stale = [tr("'{study}' is out of date.", study=study)] if study.changed_sources() else []
        blocks += [
            Paragraph(
                tr("In {machine_model}, by the study '{study}':", machine_model=study.machine_model, study=study)
            ),
            Notice(stale),
        ]
        blocks.append(Grid("", headings, rows, note))
    return blocks


def _place_row(study: AllocationStudy, line: Line) -> list[Cell]:
    achieved = cells.achieved(line)
    return [
        Link(cells.title_of(line), line_url(study.pk, line.position)),
        cells.allocated(line),
        cells.small(line.failure_probability),
        *map(cells.life, (line.time, line.mean_life, line.b10_life)),
        line.scatter,
        tr("{achieved}, falls short", achieved=achieved) if line.short else achieved,
    ]


def model_steps(request: HttpRequest, model: MachineModel, *, with_tree: bool = False) -> list[Link]:
    steps = {
        "allocation.add_allocationstudy": Link(
            tr("Allocate a target"), admin_url(AllocationStudy, "add", machine_model=model.pk)
        ),
        "allocation.view_iteminputs": Link(tr("Costs and inputs"), admin_url(ItemInputs, "sheet", model.pk)),
    }
    if with_tree:
        steps["reliability_core.view_item"] = Link(tr("Product tree"), admin_url(MachineModel, "tree", model.pk))
    else:
        steps["allocation.add_treeimport"] = Link(
            tr("Import a bill of materials"), admin_url(TreeImport, "add", model=model.pk)
        )
    return [link for permission, link in steps.items() if request.user.has_perm(permission)]


def model_studies(request: HttpRequest, model: MachineModel) -> list[Block]:
    studies = list(model.allocation_studies.exclude(computed_at=None).defer("inputs")[:_MOST_STUDIES])
    steps = Buttons(model_steps(request, model))
    if not studies:
        return [Paragraph(tr("No target has been allocated to its parts yet.")), steps]
    rows: list[list[Cell]] = [
        [
            link_to(study),
            f"{study.target:.15g}",
            findings.time_of(study.result),
            study.rule,
            cells.chances(study.result["achieved"]),
            study.result["shortfall_count"],
            tr("out of date") if study.changed_sources() else "current",
        ]
        for study in studies
    ]
    return [
        Grid(
            "", [tr("Study"), tr("Target"), tr("Over"), tr("Rule"), tr("Achieved"), tr("Shortfalls"), tr("State")], rows
        ),
        steps,
    ]
