"""Before and after: of an action, and of a revision."""

from collections.abc import Callable, Sequence
from typing import Any

from fmea.methods.worksheet import RowResult
from fmea.reports import words
from reliability_core.language import tr, translatable
from reliability_core.reports import Block, Cell, Grid, Paragraph
from reliability_core.wording import NOTHING, counted, figure, percent

_LABELS = {
    "rpn": "RPN",
    "k_c": "K_C",
    "criticality": "C",
    "action_priority": "AP",
    "rescores": translatable("Re-scores"),
}


def actions_blocks(
    rows: Sequence[RowResult],
    describe: Callable[[dict[str, Any]], Cell] = lambda action: str(action["description"]),
    *,
    signed: bool = False,
) -> list[Block]:
    def before_and_after(row: RowResult, after: RowResult | None) -> list[Cell]:
        cells: list[Cell] = [words.steps(row if row["verdict"] else None), words.steps(after)]
        for name in ("rpn", "criticality", "verdict"):
            cells += [row[name], after[name] if after else None]
        return cells

    lines: list[list[Cell]] = [
        [
            *(row["number"], describe(action), action["owner"], action["due_date"] or ""),
            *(action["status"].replace("_", " "), *before_and_after(row, action["after"])),
        ]
        for row in rows
        for action in row["actions"]
    ]
    pairs = [f"{name} {when}" for name in ("S·O·D", "RPN", "C", tr("Verdict")) for when in ("before", "after")]
    headings = [
        "No.",
        tr("Action"),
        tr("Owner"),
        tr("Due"),
        tr("Status at approval") if signed else tr("Status"),
        *pairs,
    ]
    note = tr(
        "A re-score is judged by C alone, and is only expected until its action is done. It leaves the row as it is."
    )
    return [Grid(tr("Actions"), headings, lines, note)] if lines else []


def _shown(name: str, value: object) -> str:
    if isinstance(value, float):
        return percent(value) if name == "risk" else figure(value, 5)
    if isinstance(value, list):
        return "; ".join(_shown(name, part) for part in value) or NOTHING
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_shown(name, part)}" for key, part in sorted(value.items())) or NOTHING
    return NOTHING if value in (None, "") else str(value)


def _difference(difference: dict[str, Any]) -> list[Cell]:
    name = difference["field"]
    label = _LABELS.get(name, name.replace("_", " ").capitalize())
    return [label, _shown(name, difference["before"]), _shown(name, difference["after"])]


def _outcome(outcome: dict[str, Any] | None) -> str:
    if outcome is None:
        return NOTHING
    return f"{outcome['verdict']}, C {figure(outcome['criticality'])}" if outcome["verdict"] else "present"


def comparison_blocks(comparison: dict[str, Any]) -> list[Block]:
    sides = [tr("Revision {number}", number=number) for number in comparison["revisions"]]
    lines: list[list[Cell]] = []
    for row in comparison["rows"]:
        whole: list[Cell] = [tr("Row {change}", change=row["change"]), _outcome(row["before"]), _outcome(row["after"])]
        for place, cells in enumerate([_difference(found) for found in row["differences"]] or [whole]):
            lines.append([*(("", "") if place else (row["number"], words.title(row))), *cells])
    summary = tr(
        "{rows:words} added, removed or changed; {unchanged:,} unchanged.",
        rows=counted(len(comparison["rows"]), "row"),
        unchanged=comparison["unchanged"],
    )
    if not comparison["figures_compared"]:
        summary += tr(" Scores and figures are compared once both revisions have reached review.")
    grids = [
        Grid(tr("Settings"), [tr("Setting"), *sides], [_difference(found) for found in comparison["settings"]]),
        Grid(tr("Rows"), ["No.", tr("Failure mode"), tr("What"), *sides], lines),
    ]
    return [Paragraph(summary), *(grid for grid in grids if grid.rows)]
