"""What this app shows on the pages of a part and a machine model."""

from django.db.models import Max
from django.http import HttpRequest

from allocation.admin.studies import line_url
from allocation.methods.lines import Line
from allocation.models import AllocationLine, AllocationStudy, ItemInputs, TreeImport
from allocation.reports import cells, findings
from allocation.services import lines
from reliability_core.i18n import localized, tr, tr_as
from reliability_core.links import admin_url, link_to
from reliability_core.models import MachineModel, Part
from reliability_core.reports import Block, Buttons, Cell, Grid, Link, Notice, Paragraph

_MAX_STUDIES = 5
_MAX_PLACES = 30


def part_targets(request: HttpRequest, part: Part) -> list[Block]:
    """From the latest study of each machine model."""
    computed = AllocationStudy.objects.exclude(computed_at=None).order_by()
    latest = computed.values("machine_model").annotate(last=Max("pk")).values("last")
    holding = AllocationLine.objects.filter(part=part, study__in=latest).values("study")
    blocks: list[Block] = []
    for study in computed.filter(pk__in=holding).select_related("machine_model").order_by("machine_model__name"):
        places = study.lines.filter(part=part).order_by("failure_rate", "position")
        rows = [_place_row(study, line) for line in lines.read(places[:_MAX_PLACES])]
        count = places.count()
        note = tr("The strictest {shown:,} of its {total:,} places.", shown=len(rows), total=count)
        blocks += [
            Paragraph(tr("In {model}, by the study '{study}':", model=study.machine_model, study=study)),
            Notice([tr("'{study}' is out of date.", study=study)] if study.changed_sources() else []),
            Grid("", _place_headings(study.result["unit"]), rows, note if count > len(rows) else ""),
        ]
    if blocks:
        meaning = tr("P is the chance that one unit must have of running this time without a failure.")
        blocks.append(Paragraph(f"{meaning} {findings.lives_note()}", quiet=True))
    return blocks


def _place_headings(unit: str) -> list[str]:
    timed = [f"{heading} ({localized(unit)})" for heading in findings.life_headings()]
    return [tr("Item"), tr("Reliability P"), tr("Failure probability"), *timed, tr("Life distribution"), tr("Achieved")]


def _place_row(study: AllocationStudy, line: Line) -> list[Cell]:
    achieved = cells.achieved(line)
    return [
        Link(cells.title_of(line), line_url(study.pk, line.position)),
        cells.allocated(line),
        cells.small(line.failure_probability),
        *map(cells.life, (line.time, line.mean_life, line.b10_life)),
        localized(line.scatter),
        tr("{achieved:number}, falls short", achieved=achieved) if line.short else achieved,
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
    studies = list(model.allocation_studies.exclude(computed_at=None).defer("inputs")[:_MAX_STUDIES])
    steps = Buttons(model_steps(request, model))
    if not studies:
        return [Paragraph(tr("No target has been allocated to its parts yet.")), steps]
    rows: list[list[Cell]] = [
        [
            link_to(study),
            cells.target(study.target),
            findings.time_of(study.result),
            cells.rule_label(study.rule),
            cells.chances(study.result["achieved"]),
            study.result["shortfall_count"],
            tr_as("allocation", "out of date") if study.changed_sources() else tr_as("allocation", "current"),
        ]
        for study in studies
    ]
    headings = [
        tr("Study"),
        tr("Target"),
        tr("Required time"),
        tr("Rule"),
        tr("Achieved"),
        tr("Shortfalls"),
        tr("State"),
    ]
    return [Grid("", headings, rows), steps]
