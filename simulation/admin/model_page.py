"""The page on which a model is built: its faults, its scheme, and the product tree with a link for each step."""

from collections.abc import Iterable

from django.http import HttpRequest

from reliability_core.errors import InputError
from reliability_core.links import admin_url, link_to
from reliability_core.reports import Block, Cell, Facts, Grid, Link, Notice, Paragraph
from simulation.admin.panels import runs_grid
from simulation.admin.scheme import Box, scheme_html
from simulation.methods.limit_states import record_text, record_words
from simulation.methods.outcome import part_words
from simulation.models import Element, LimitState, SimulationModel
from simulation.models.layout import Branch, Role, layout
from simulation.services import documents

_ROLE_WORDS = {
    Role.ASSEMBLY: "Its parts",
    Role.UNSET: "Not given yet",
    Role.OMITTED: "Left out",
    Role.COVERED: "Not used: the item above decides",
}


def model_page(request: HttpRequest, model: SimulationModel) -> dict[str, object]:
    branches = list(layout(model).values())
    started = bool(branches[0].members)
    faults, cautions = documents.review(model) if started else ([], [])
    about: list[Block] = [
        Facts([("Product tree", link_to(model.machine_model, "overview")), ("Lives are in", model.unit)]),
        *([Paragraph(model.description)] if model.description else []),
        Notice(cautions),
    ]
    if len(branches) == 1:
        about.append(Paragraph("The product tree is empty. Add the machine's assemblies and parts to it first."))
    elif not started:
        about.append(Paragraph("Give each part a life or a strength below, then say when each assembly is spent."))
    tables = [_tree(request, model, branches), *_limit_states(request, model, branches), *_service(model)]
    runs = runs_grid("Latest runs", model.runs.all()) if request.user.has_perm("simulation.view_simulationrun") else []
    scheme = scheme_html([_box(branch) for branch in branches if branch.takes_part]) if started else ""
    return {"about": about, "faults": faults, "runs": runs, "scheme": scheme, "tables": tables}


def _given(branch: Branch) -> str:
    element = branch.element
    if branch.role is not Role.PART or element is None:
        return _ROLE_WORDS[branch.role]
    try:
        stated = element.stated()
    except InputError as error:
        return str(error)
    if element.source == Element.Source.STRENGTH:
        return part_words(None, stated, [curve.condition.name for curve in element.curves.all()])
    return part_words(stated, None, []) + (f", from the study '{element.life_study}'" if element.life_study else "")


def _box(branch: Branch) -> Box:
    name, quantity, kind = branch.member
    if branch.role is Role.ASSEMBLY:
        return Box(name, branch.depth, quantity, kind, [record_words(s.record, branch.members) for s in branch.records])
    batch = branch.element and branch.element.batch
    return Box(name, branch.depth, quantity, kind, None, f"Batch: {batch}" if batch else "")


def _tree(request: HttpRequest, model: SimulationModel, branches: list[Branch]) -> Grid:
    may_add, may_change = (request.user.has_perm(f"simulation.{verb}_element") for verb in ("add", "change"))
    rows: list[list[Cell]] = []
    for branch in branches:
        if branch.item is None:
            continue
        action: Cell = ""
        if branch.element and may_change:
            action = link_to(branch.element, text="Change")
        elif not branch.element and may_add and branch.role is not Role.COVERED:
            text = "Set its type" if branch.role is Role.ASSEMBLY else "Give a life"
            action = Link(text, admin_url(Element, "add", model=model.pk, item=branch.item.pk))
        name = "\N{EM SPACE}\N{EM SPACE}" * (branch.depth - 1) + branch.name
        rows.append(
            [name, action, branch.item.quantity, branch.member.type if branch.takes_part else "", _given(branch)]
        )
    return Grid("Parts and assemblies", ["Item", "", "Quantity", "Type", "Life comes from"], rows)


def _limit_states(request: HttpRequest, model: SimulationModel, branches: Iterable[Branch]) -> list[Block]:
    may_add, may_change = (request.user.has_perm(f"simulation.{verb}_limitstate") for verb in ("add", "change"))
    rows: list[list[Cell]] = []
    for branch in branches:
        first = len(rows)
        for state in branch.records:
            words = record_words(state.record, branch.members) if branch.role is Role.ASSEMBLY else "not used"
            rows.append(
                [branch.path, link_to(state, text="Change") if may_change else "", record_text(state.record), words]
            )
        if branch.members and (may_add or not branch.records):
            where = {"item": branch.item.pk} if branch.item else {}
            add = Link("Add a limit state", admin_url(LimitState, "add", model=model.pk, **where)) if may_add else ""
            rows.append([branch.path, add, "", "" if branch.records else "any one of its children"])
        for row in rows[first + 1 :]:
            row[0] = ""
    note = "The first record to be met ends an assembly."
    return [Grid("Limit states", ["Assembly", "", "Record", "Spent with"], rows, note)] if rows else []


def _service(model: SimulationModel) -> list[Block]:
    grids = [
        Grid(
            "Operating conditions",
            ["Condition", "Mean share", "Deviation"],
            list(model.conditions.values_list("name", "share", "sd")),
        ),
        Grid("Batches", ["Batch", "Correlation"], list(model.batches.values_list("name", "correlation"))),
    ]
    return [grid for grid in grids if grid.rows]
