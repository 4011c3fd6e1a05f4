from collections.abc import Mapping
from typing import Any

from reliability_core.reports import Block, Cell, Facts, Grid, Paragraph
from reliability_core.wording import counted

_MOST_BAD_ROWS_ON_A_PAGE = 1000


def bad_rows_grid(rejected: list[Mapping[str, Any]], most: int | None = _MOST_BAD_ROWS_ON_A_PAGE) -> list[Block]:
    shown = rejected[:most]
    note = f"The first {len(shown):,} of {len(rejected):,}; the API lists all." if len(shown) < len(rejected) else ""
    rows: list[list[Cell]] = [[str(problem["row"]), problem["reason"]] for problem in shown]
    return [Grid("Bad rows", ["Row", "Reason"], rows, note)] if rejected else []


def outcome_blocks(outcome: Mapping[str, Any], *, preview: bool = False) -> list[Block]:
    counts: list[tuple[str, Cell]] = [
        ("New rows" if preview else "Imported", outcome["imported"]),
        ("Already stored", outcome["unchanged"]),
        *([("Changed", outcome["updated"])] if outcome["updated"] else []),
        *([("Left out by the filter", outcome["filtered_out"])] if outcome["filtered_out"] else []),
        ("Bad rows", len(outcome["rejected"])),
    ]
    sentences = []
    if outcome["records"]:
        unassigned = f", {outcome['unassigned']:,} of them unassigned to any part" if outcome["unassigned"] else ""
        sentences.append(f"The new rows hold {counted(outcome['records'], 'failure record')}{unassigned}.")
    if outcome["created"]:
        made = ", ".join(f"{name} ({count:,})" for name, count in sorted(outcome["created"].items()))
        sentences.append(f"{'To be created' if preview else 'Created'}: {made}.")
    if outcome["filtered_out"] and "unassigned" in outcome:
        sentences.append("Rows left out by the filter still show that their machine was in service.")
    return [Facts(counts), *([Paragraph(" ".join(sentences))] if sentences else [])]
