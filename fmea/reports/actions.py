"""Actions, with each row before and after."""

from collections.abc import Callable, Sequence
from typing import Any

from fmea.methods.analysis import RowResult
from fmea.reports import words
from reliability_core.i18n import tr, tr_as
from reliability_core.reports import Block, Cell, Grid


def actions_blocks(
    rows: Sequence[RowResult],
    describe: Callable[[dict[str, Any]], Cell] = lambda action: str(action["description"]),
    *,
    signed: bool = False,
) -> list[Block]:
    def before_and_after(row: RowResult, after: RowResult | None) -> list[Cell]:
        cells: list[Cell] = [words.steps(row if row["verdict"] else None), words.steps(after)]
        for name in ("rpn", "criticality"):
            cells += [row[name], after[name] if after else None]
        return cells + [
            words.verdict_word(side["verdict"]) if side and side["verdict"] else None for side in (row, after)
        ]

    lines: list[list[Cell]] = [
        [
            *(row["number"], describe(action), action["owner"], action["due_date"] or ""),
            *(words.action_status(action["status"]), *before_and_after(row, action["after"])),
        ]
        for row in rows
        for action in row["actions"]
    ]
    headings = [
        *(tr("No."), tr_as("FMEA", "Action"), tr_as("of an action", "Owner"), tr("Due")),
        tr("Status at approval") if signed else tr("Status"),
        *(tr("S·O·D before"), tr("S·O·D after"), tr("RPN before"), tr("RPN after")),
        *(tr("C before"), tr("C after"), tr("Verdict before"), tr("Verdict after")),
    ]
    note = tr(
        "A re-score is assessed by C alone, and is only expected until its action is done. It leaves the row as it is."
    )
    return [Grid(tr_as("FMEA", "Actions"), headings, lines, note)] if lines else []
