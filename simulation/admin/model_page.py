"""The page on which a model is built: its faults, its scheme, and the product tree with a link for each step."""

from collections.abc import Iterable

from django.http import HttpRequest

from reliability_core.errors import InputError
from reliability_core.i18n import tr, tr_as, translatable
from reliability_core.links import admin_url, link_to
from reliability_core.reports import Block, Cell, Facts, Grid, Link, Notice, Paragraph
from simulation.admin.panels import runs_grid
from simulation.admin.scheme import scheme_html
from simulation.methods.limit_states import record_text
from simulation.methods.outcome import part_words
from simulation.methods.record_words import no_record_words, record_words
from simulation.methods.words import unit_words
from simulation.models import Element, LimitState, SimulationModel
from simulation.models.layout import Branch, Role, layout
from simulation.reports.runs import records_note
from simulation.reports.scheme import Box
from simulation.services import documents

_ROLE_WORDS = {
    Role.ASSEMBLY: translatable("Its parts"),
    Role.UNSET: translatable("Not given yet"),
    Role.OMITTED: translatable("Left out"),
    Role.COVERED: translatable("Not used: the item above decides"),
}


def model_page(request: HttpRequest, model: SimulationModel) -> dict[str, object]:
    branches = list(layout(model).values())
    started = bool(branches[0].members)
    faults, warnings = documents.review(model) if started else ([], [])
    about: list[Block] = [
        Facts(
            [
                (tr("Product tree"), link_to(model.machine_model, "overview")),
                (tr("Lives are in"), unit_words(model.unit)),
            ]
        ),
        *([Paragraph(model.description)] if model.description else []),
        Notice(warnings),
    ]
    if len(branches) == 1:
        about.append(Paragraph(tr("The product tree is empty. Add the machine's assemblies and parts to it first.")))
    elif not started:
        about.append(Paragraph(tr("Give each part a life or a strength below, then say when each assembly is spent.")))
    tables = [*_tree(request, model, branches), *_limit_states(request, model, branches), *_service(model)]
    runs = (
        runs_grid(tr("Latest runs"), model.runs.all()) if request.user.has_perm("simulation.view_simulationrun") else []
    )
    scheme = scheme_html([_box(branch) for branch in branches if branch.takes_part]) if started else ""
    return {"about": about, "faults": faults, "runs": runs, "scheme": scheme, "tables": tables}


def life_source(branch: Branch) -> str:
    element = branch.element
    if branch.role is not Role.PART or element is None:
        return tr(_ROLE_WORDS[branch.role])
    try:
        stated = element.stated()
    except InputError as error:
        return str(error)
    if element.source == Element.Source.STRENGTH:
        return part_words(None, stated, [curve.condition.name for curve in element.curves.all()])
    if element.life_study:
        return tr_as("simulated part", "Life: {life}, from the study '{study}'", life=stated, study=element.life_study)
    return part_words(stated, None, [])


def _box(branch: Branch) -> Box:
    name, quantity, kind = branch.member
    if branch.role is Role.ASSEMBLY:
        return Box(name, branch.depth, quantity, kind, branch.worded_records())
    batch = branch.element and branch.element.batch
    return Box(
        name, branch.depth, quantity, kind, None, tr_as("simulation", "Batch: {batch}", batch=batch) if batch else ""
    )


def _tree(request: HttpRequest, model: SimulationModel, branches: list[Branch]) -> list[Block]:
    may_add, may_change = (request.user.has_perm(f"simulation.{verb}_element") for verb in ("add", "change"))
    rows: list[list[Cell]] = []
    for branch in branches:
        if branch.item is None:
            continue
        action: Cell = ""
        if branch.element and may_change:
            action = link_to(branch.element, text=tr_as("simulation", "Change"))
        elif not branch.element and may_add and branch.role is not Role.COVERED:
            text = tr("Set its type") if branch.role is Role.ASSEMBLY else tr("Give a life")
            action = Link(text, admin_url(Element, "add", model=model.pk, item=branch.item.pk))
        name = "\N{EM SPACE}\N{EM SPACE}" * (branch.depth - 1) + branch.name
        rows.append(
            [name, action, branch.item.quantity, branch.member.type if branch.takes_part else "", life_source(branch)]
        )
    headings = [tr("Item"), "", tr("Quantity"), tr("Type"), tr("Life comes from")]
    note = tr(
        "Children that count alike in their assembly's limit states share a type. sd is the standard deviation, and "
        "cv is that divided by the mean."
    )
    return [Grid(tr("Parts and assemblies"), headings, rows, note)] if rows else []


def _limit_states(request: HttpRequest, model: SimulationModel, branches: Iterable[Branch]) -> list[Block]:
    may_add, may_change = (request.user.has_perm(f"simulation.{verb}_limitstate") for verb in ("add", "change"))
    rows: list[list[Cell]] = []
    for branch in branches:
        first = len(rows)
        for state in branch.records:
            words = (
                record_words(state.record, branch.members)
                if branch.role is Role.ASSEMBLY
                else tr_as("record", "not used")
            )
            rows.append([branch.path, link_to(state, text=words) if may_change else words, record_text(state.record)])
        if branch.members and branch.redundancy:
            words = tr("{children}, as it is marked redundant for allocation", children=branch.worded_records()[0])
            rows.append([branch.path, words, ""])
        elif branch.members and not branch.records:
            rows.append([branch.path, no_record_words(), ""])
        if branch.members and may_add:
            where = {"item": branch.item.pk} if branch.item else {}
            rows.append(["", Link(tr("Add a limit state"), admin_url(LimitState, "add", model=model.pk, **where)), ""])
        for row in rows[first + 1 :]:
            row[0] = ""
    headings = [tr("Assembly"), tr("Spent with"), tr_as("simulation", "Record")]
    return [Grid(tr("Limit states"), headings, rows, records_note())] if rows else []


def _service(model: SimulationModel) -> list[Block]:
    grids = [
        Grid(
            tr("Operating conditions"),
            [tr_as("simulation", "Condition"), tr("Mean share"), tr_as("simulation", "Deviation")],
            list(model.conditions.values_list("name", "share", "sd")),
            tr(
                "A share is the part of the usage spent in a condition, and its deviation is how much it differs "
                "between machines."
            ),
        ),
        Grid(
            tr_as("simulation", "Batches"),
            [tr_as("simulation", "Batch"), tr_as("simulation", "Correlation")],
            list(model.batches.values_list("name", "correlation")),
            tr("Parts of one batch tend to be strong or weak together: not at all at a correlation of 0, fully at 1."),
        ),
    ]
    return [grid for grid in grids if grid.rows]
