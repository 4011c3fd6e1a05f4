"""What a study found, as report blocks. `summary` is the outcome's, and `lines` are by position."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from allocation.methods.lines import Line
from allocation.reports import cells
from reliability_core.reports import Axis, Block, Cell, Chart, Facts, Grid, Heading, Number, Paragraph, Series
from reliability_core.wording import counted, figure

Summary = Mapping[str, Any]
ByPosition = Mapping[int, Line] | Sequence[Line]
# How an item is named in a table. A page makes it a link.
Naming = Callable[[Line], Cell]
LISTS = ("shortfalls", "critical", "largest_assemblies", "largest_parts")


def time_of(summary: Summary) -> str:
    return f"{figure(summary['time'], 8)} {summary['unit']}".strip()


def study_facts(summary: Summary) -> Facts:
    pairs: list[tuple[str, Cell]] = [("Target", Number(summary["target"], f"{summary['target']:.15g}"))]
    if summary["time"]:
        pairs.append(("Required time", time_of(summary)))
    pairs += [
        ("Rule", cells.rule_label(summary["rule"])),
        ("Items", summary["item_count"]),
        ("Parts", summary["part_count"]),
        ("Recomposed from the parts", cells.chances(summary["recomposed"])),
    ]
    if summary["achieved"]:
        pairs.append(("Achieved", cells.chances(summary["achieved"])))
    return Facts(pairs)


def verdict_of(summary: Summary) -> str:
    covered, parts = summary["parts_with_evidence"], summary["part_count"]
    if summary["achieved"]:
        verdict = "meets" if summary["meets_target"] else "misses"
        return f"The machine {verdict} its target: it achieves {cells.chances(summary['achieved'])}."
    if not covered:
        return "No item has a design estimate or a life study yet, so what the machine achieves is unknown."
    return (
        f"What the machine achieves is unknown: the evidence covers {covered:,} of its {counted(parts, 'part')}. "
        f"If the others just meet their allocations, it reaches {cells.chances(summary['projected'])}."
    )


def spending_charts(summary: Summary, lines: ByPosition) -> list[Block]:
    charts = {"Where the unreliability is spent": summary["largest_assemblies"]}
    if summary["largest_parts"] != summary["largest_assemblies"]:
        charts["The parts that spend the most"] = summary["largest_parts"]
    return [_share_chart(title, [lines[position] for position in positions]) for title, positions in charts.items()]


def _share_chart(title: str, lines: Sequence[Line]) -> Chart:
    shares = [line.share for line in lines]
    rest = 1 - sum(shares)
    note = "Shares of the machine's −ln P, for all units of an item. Redundant items split their assembly's share."
    return Chart(
        title,
        Axis("Share of the machine's unreliability", percent=True),
        Axis("Item", categories=[cells.title_of(line) for line in lines]),
        [Series("Allocated", shares, range(len(lines)), "rows")],
        note=note + (f" The items not shown spend {Number.percent(rest)}." if rest > 1e-9 else ""),
        height=1.0 + 0.24 * len(lines),
    )


def _in_unit(heading: str, summary: Summary) -> str:
    return f"{heading} ({summary['unit']})" if summary["unit"] else heading


def lives_grid(title: str, summary: Summary, lines: Iterable[Line], name: Naming, note: str = "") -> Grid:
    """Without a required time there are no lives, only the probabilities."""
    headings = ["Item", "Reliability P", "Failure probability"]
    if timed := summary["time"] is not None:
        headings += [_in_unit(heading, summary) for heading in ("Runs for", "Mean life needed", "B10 needed")]
        headings += [f"Failures per million {summary['unit'] or 'time units'}", "Life distribution"]
    rows: list[list[Cell]] = []
    for line in lines:
        rows.append([name(line), cells.allocated(line), cells.small(line.failure_probability)])
        if timed:
            rate = None if line.failure_rate is None else Number.figure(1e6 * line.failure_rate, 6)
            rows[-1] += [*map(cells.life, (line.time, line.mean_life, line.b10_life)), rate, line.scatter]
    return Grid(title, headings, rows, note)


LIVES_NOTE = (
    "A new part with this mean life and scatter just has its reliability over the time that it runs. B10 is the age "
    "by which a tenth fail. The lives depend strongly on the distribution: where it is marked 'assumed', state the "
    "part's own before you rely on them. The failure rate is the mean over the time."
)


def critical_grid(summary: Summary, lines: ByPosition, name: Naming = cells.title_of) -> list[Block]:
    note = "The unpinned parts that may fail least often, the strictest first."
    chosen = [lines[position] for position in summary["critical"]]
    return [lives_grid("Parts most critical to the design", summary, chosen, name, note)] if chosen else []


def _excess(line: Line) -> float:
    return (line.achieved_failure_probability or 0) / line.failure_probability if line.failure_probability else math.inf


def shortfalls_grid(
    lines: Sequence[Line], count: int, name: Naming = cells.title_of, title: str = "Shortfalls"
) -> Grid:
    rows: list[list[Cell]] = [
        [
            name(line),
            cells.allocated(line),
            cells.achieved(line),
            Number.figure(_excess(line), 3),
            cells.small(line.machine_loss),
            line.evidence,
        ]
        for line in lines
    ]
    note = (
        "Ranked by the reliability that the machine loses if this item alone falls short. "
        "A life study gives its fitted curve, without confidence bounds."
    )
    headings = ["Item", "Allocated", "Achieved", "Times the allowed failure probability", "Machine loses", "Evidence"]
    return Grid(
        title, headings, rows, note + (f" These are {len(lines):,} of {count:,}." if count > len(lines) else "")
    )


def achievement_blocks(summary: Summary, short: Sequence[Line], name: Naming = cells.title_of) -> list[Block]:
    blocks: list[Block] = [Heading("Allocated against achieved"), Paragraph(verdict_of(summary))]
    if short:
        blocks.append(shortfalls_grid(short, summary["shortfall_count"], name))
    elif summary["parts_with_evidence"]:
        blocks.append(Paragraph("Every item with evidence meets its allocation."))
    return blocks
