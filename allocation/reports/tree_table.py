"""The allocation table in the paper's columns: as a tree, level by level, and flat for a spreadsheet."""

from collections.abc import Iterator, Sequence
from functools import cache

from allocation.methods.lines import Line
from allocation.reports import cells
from reliability_core.i18n import tr, tr_as
from reliability_core.reports import Block, Cell, Grid, Heading, Paragraph


def headings() -> list[str]:
    return [
        tr("Item"),
        tr("Qty"),
        tr("Cost C"),
        tr("Weighted by"),
        tr_as("allocation", "Weight"),
        tr_as("allocation", "Operator"),
        tr("Reliability P"),
        tr("Failure probability"),
    ]


def note() -> str:
    return tr(
        "P is the chance of running the required time without a failure. Every figure is for one unit. By "
        "restoration cost, a child is weighted by 1/C in series and by C in redundancy; another rule puts its own "
        "figure there. The operator is lg P in series and lg(1 − P) in redundancy. A control row sums the children, "
        "times their quantities, and recomposes the assembly's reliability from theirs."
    )


def item_cells(line: Line) -> list[Cell]:
    return [
        line.quantity,
        cells.cost(line.cost),
        cells.small(line.basis),
        cells.weight(line.weight),
        cells.small(line.operator),
        cells.allocated(line),
        cells.small(line.failure_probability),
    ]


def control_cells(line: Line) -> list[Cell]:
    return [
        "",
        "",
        cells.small(line.basis_sum),
        cells.weight(line.weight_sum),
        cells.small(line.operator_sum),
        cells.reliability(line.control_reliability, line.control_failure_probability),
        cells.small(line.control_failure_probability),
    ]


def control_title(line: Line) -> str:
    return tr("Control of {item}", item=line.code or line.name) if line.position else tr("Control of the machine")


def tags_of(line: Line, study_rule: str) -> list[str]:
    """What sets an item apart from a free item of a plain series tree."""
    tags = [tr_as("allocation", "pinned")] if line.pinned else []
    if line.needed < line.units:
        tags.append(cells.structure(line.needed, line.units))
    if line.rule not in ("", study_rule):
        tags.append(_rule_of(line))
    return tags


def _rule_of(line: Line) -> str:
    return tr_as("allocation", "rule '{rule}'", rule=cells.rule_label(line.rule))


def _tagged(line: Line, study_rule: str) -> str:
    tags = tags_of(line, study_rule)
    return cells.title_of(line) + (f" [{', '.join(tags)}]" if tags else "")


def indented_grid(lines: Sequence[Line], study_rule: str) -> Grid:
    def rows() -> Iterator[list[Cell]]:
        unfinished: list[Line] = []
        for line in [*lines, None]:
            while unfinished and (line is None or unfinished[-1].depth >= line.depth):
                done = unfinished.pop()
                yield ["  " * (done.depth + 1) + control_title(done), *control_cells(done)]
            if line:
                yield ["  " * line.depth + _tagged(line, study_rule), *item_cells(line)]
                if line.units:
                    unfinished.append(line)

    return Grid(tr("Allocation"), headings(), list(rows()), note())


def level_blocks(lines: Sequence[Line], item_count: int, study_rule: str) -> list[Block]:
    """A table for each assembly, as the paper prints them. `lines` may be only the top of the tree."""
    children: dict[int | None, list[Line]] = {}
    for line in lines:
        children.setdefault(line.parent, []).append(line)
    blocks: list[Block] = [Heading(tr("Allocation, level by level")), Paragraph(note(), quiet=True)]
    if len(lines) <= item_count:
        shown = tr(
            "These are the {shown:,} items nearest the top, of {total:,}. The XLSX holds them all.",
            shown=len(lines) - 1,
            total=item_count,
        )
        blocks.append(Paragraph(shown))
    columns = headings()
    for line in lines:
        if below := children.get(line.position):
            rows: list[list[Cell]] = [[_tagged(child, study_rule), *item_cells(child)] for child in below]
            if left_out := line.units - sum(child.quantity for child in below):
                rows.append([tr("… and {count:,} more", count=left_out), *[""] * (len(columns) - 1)])
            rows.append([tr("Control sums and product"), *control_cells(line)])
            title = tr("{item} must reach {target:number}", item=cells.title_of(line), target=cells.allocated(line))
            blocks.append(Grid(f"{title}: {cells.structure(line.needed, line.units)}, {_rule_of(line)}", columns, rows))
    return blocks


def sheet_grids(lines: Sequence[Line]) -> list[Block]:
    structure, evidence, rule = cache(cells.structure), cache(cells.evidence), cache(cells.rule_label)
    yes = tr("yes")
    items: list[list[Cell]] = [
        [
            line.code,
            line.name,
            None if line.parent is None else lines[line.parent].code or lines[line.parent].name,
            line.depth,
            line.quantity,
            structure(line.needed, line.units) or None,
            yes if line.pinned else None,
            *(line.cost, line.basis, line.weight, line.operator, line.reliability),
            *(line.failure_probability, line.share, line.achieved, line.achieved_failure_probability),
            evidence(line.evidence) or None,
        ]
        for line in lines
    ]
    controls: list[list[Cell]] = [
        [
            line.code,
            line.name,
            structure(line.needed, line.units),
            rule(line.rule),
            cells.allocated(line),
            *control_cells(line)[2:],
        ]
        for line in lines
        if line.units
    ]
    item_headings = [
        *(tr("Code"), tr("Name"), tr("Parent"), tr("Level"), tr("Qty"), tr("Its children"), tr("Pinned")),
        *headings()[2:],
        *(tr("Share of the unreliability"), tr("Achieved"), tr("Achieved failure probability"), tr("Based on")),
    ]
    control_headings = [
        *(tr("Code"), tr("Assembly"), tr("Its children"), tr("Rule"), tr("Allocated")),
        *(tr("Sum of weighted by"), tr("Sum of weights"), tr("Sum of operators")),
        *(tr("Recomposed reliability"), tr("Recomposed failure probability")),
    ]
    return [Grid(tr("Allocation"), item_headings, items, note()), Grid(tr("Control"), control_headings, controls)]
