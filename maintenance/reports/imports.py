from collections.abc import Mapping
from typing import Any

from reliability_core.language import tr
from reliability_core.reports import Block, Cell, Facts, Grid, Paragraph
from reliability_core.wording import counted

_MOST_BAD_ROWS_ON_A_PAGE = 1000


def bad_rows_grid(rejected: list[Mapping[str, Any]], most: int | None = _MOST_BAD_ROWS_ON_A_PAGE) -> list[Block]:
    shown = rejected[:most]
    note = (
        tr("The first {count:,} of {count2:,}; the API lists all.", count=len(shown), count2=len(rejected))
        if len(shown) < len(rejected)
        else ""
    )
    rows: list[list[Cell]] = [[str(problem["row"]), problem["reason"]] for problem in shown]
    return [Grid(tr("Bad rows"), [tr("Row"), tr("Reason")], rows, note)] if rejected else []


def outcome_blocks(outcome: Mapping[str, Any], *, preview: bool = False) -> list[Block]:
    counts: list[tuple[str, Cell]] = [
        (tr("New rows") if preview else tr("Imported"), outcome["imported"]),
        (tr("Already stored"), outcome["unchanged"]),
        *([(tr("Changed"), outcome["updated"])] if outcome["updated"] else []),
        *([(tr("Left out by the filter"), outcome["filtered_out"])] if outcome["filtered_out"] else []),
        (tr("Bad rows"), len(outcome["rejected"])),
    ]
    sentences = []
    if outcome["records"]:
        unassigned = (
            tr(", {unassigned:,} of them unassigned to any part", unassigned=outcome["unassigned"])
            if outcome["unassigned"]
            else ""
        )
        sentences.append(
            tr(
                "The new rows hold {records:words}{unassigned}.",
                records=counted(outcome["records"], "failure record"),
                unassigned=unassigned,
            )
        )
    if outcome["created"]:
        made = ", ".join(f"{name} ({count:,})" for name, count in sorted(outcome["created"].items()))
        sentences.append(f"{'To be created' if preview else 'Created'}: {made}.")
    if outcome["filtered_out"] and "unassigned" in outcome:
        sentences.append(tr("Rows left out by the filter still show that their machine was in service."))
    return [Facts(counts), *([Paragraph(" ".join(sentences))] if sentences else [])]
