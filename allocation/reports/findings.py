"""What a study found, as report blocks. `summary` is the outcome's, and `lines` are by position."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any

from allocation.methods.lines import Line
from allocation.reports import cells
from reliability_core.i18n import format_number, localized, pluralize, tr, translatable
from reliability_core.reports import Axis, Block, Cell, Chart, Facts, Grid, Heading, Number, Paragraph, Series

Summary = Mapping[str, Any]
ByPosition = Mapping[int, Line] | Sequence[Line]
# How an item is named in a table. A page makes it a link.
Naming = Callable[[Line], Cell]
LISTS = ("shortfalls", "critical", "largest_assemblies", "largest_parts")
SHARES_NOTE = translatable(
    "Shares of the machine's −ln P, for all units of an item. Redundant items split their assembly's share."
)


def time_of(summary: Summary) -> str:
    return f"{format_number(summary['time'], 8)} {localized(summary['unit'])}".strip()


def study_facts(summary: Summary) -> Facts:
    pairs: list[tuple[str, Cell]] = [(tr("Target"), cells.target(summary["target"]))]
    if summary["time"]:
        pairs.append((tr("Required time"), time_of(summary)))
    pairs += [
        (tr("Rule"), cells.rule_label(summary["rule"])),
        (tr("Items"), summary["item_count"]),
        (tr("Parts"), summary["part_count"]),
        (tr("Recomposed from the parts"), cells.chances(summary["recomposed"])),
    ]
    if summary["achieved"]:
        pairs.append((tr("Achieved"), cells.chances(summary["achieved"])))
    return Facts(pairs)


def verdict_of(summary: Summary) -> str:
    covered, parts = summary["parts_with_evidence"], summary["part_count"]
    if summary["achieved"]:
        achieved = cells.chances(summary["achieved"])
        if summary["meets_target"]:
            return tr("The machine meets its target: it achieves {achieved:number}.", achieved=achieved)
        return tr("The machine misses its target: it achieves {achieved:number}.", achieved=achieved)
    if not covered:
        return tr("No item has a design estimate or a life study yet, so what the machine achieves is unknown.")
    return tr(
        "What the machine achieves is unknown: there are data for {covered:,} of its {parts:words}. If the "
        "others just meet their allocations, it reaches {projected:number}.",
        covered=covered,
        parts=pluralize(parts, "part"),
        projected=cells.chances(summary["projected"]),
    )


def answer_of(summary: Summary, lines: ByPosition) -> str:
    """Whether the target is met, or else what it asks of the design."""
    sentences = [tr("The target is a reliability of {target:number}.", target=cells.target(summary["target"]))]
    if summary["achieved"]:
        sentences.append(verdict_of(summary))
    elif summary["critical"]:
        strictest = lines[summary["critical"][0]]
        named = {"part": strictest.name, "reliability": cells.allocated(strictest)}
        sentences.append(tr("It asks most of '{part}', which must reach {reliability:number}.", **named))
    if short := summary["shortfall_count"]:
        sentences.append(tr("Items that fall short of their allocation: {count:,}.", count=short))
    return " ".join(sentences)


def spenders(summary: Summary, lines: ByPosition) -> dict[str, list[Line]]:
    """The items with the largest shares of the unreliability, under their titles."""
    lists = {tr("Where the unreliability is spent"): summary["largest_assemblies"]}
    if summary["largest_parts"] != summary["largest_assemblies"]:
        lists[tr("The parts that spend the most")] = summary["largest_parts"]
    return {title: [lines[position] for position in positions] for title, positions in lists.items()}


def shares_note(lines: Sequence[Line]) -> str:
    note = tr(SHARES_NOTE)
    if (rest := 1 - sum(line.share for line in lines)) > 1e-9:
        note += " " + tr("The items not shown spend {rest:number}.", rest=Number.percent(rest))
    return note


def spending_charts(summary: Summary, lines: ByPosition) -> list[Block]:
    return [
        Chart(
            title,
            Axis(tr("Share of the machine's unreliability"), percent=True),
            Axis(tr("Item"), categories=[cells.title_of(line) for line in shown]),
            [Series(tr("Allocated"), [line.share for line in shown], range(len(shown)), "rows")],
            note=shares_note(shown),
            height=1.0 + 0.24 * len(shown),
        )
        for title, shown in spenders(summary, lines).items()
    ]


def _in_unit(heading: str, summary: Summary) -> str:
    return f"{heading} ({localized(summary['unit'])})" if summary["unit"] else heading


def life_headings() -> list[str]:
    return [tr("Runs for"), tr("Mean life needed"), tr("B10 needed")]


def _rate_heading(unit: str) -> str:
    return tr("Failures per million {unit:words}", unit=unit) if unit else tr("Failures per million time units")


def lives_grid(title: str, summary: Summary, lines: Iterable[Line], name: Naming, note: str = "") -> Grid:
    """Without a required time there are no lives, only the probabilities."""
    headings = [tr("Item"), tr("Reliability P"), tr("Failure probability")]
    if timed := summary["time"] is not None:
        headings += [_in_unit(heading, summary) for heading in life_headings()]
        headings += [_rate_heading(summary["unit"]), tr("Life distribution")]
    scatter = cache(localized)
    rows: list[list[Cell]] = []
    for line in lines:
        rows.append([name(line), cells.allocated(line), cells.small(line.failure_probability)])
        if timed:
            rate = None if line.failure_rate is None else Number.rounded(1e6 * line.failure_rate)
            rows[-1] += [*map(cells.life, (line.time, line.mean_life, line.b10_life)), rate, scatter(line.scatter)]
    if timed and note:
        note += " " + tr("The failure rate is the mean over the time.")
    return Grid(title, headings, rows, note)


def lives_note() -> str:
    return tr(
        "A new part with this mean life and scatter just has its reliability over the time that it runs. B10 is the "
        "age by which a tenth fail, and cv is the life's standard deviation over its mean. The lives depend strongly "
        "on the distribution: where it is marked 'assumed', state the part's own before you rely on them."
    )


def critical_grid(summary: Summary, lines: ByPosition, name: Naming = cells.title_of) -> list[Block]:
    note = tr("The unpinned parts that may fail least often, the strictest first.")
    chosen = [lines[position] for position in summary["critical"]]
    return [lives_grid(tr("Parts most critical to the design"), summary, chosen, name, note)] if chosen else []


def _excess(line: Line) -> float:
    return (line.achieved_failure_probability or 0) / line.failure_probability if line.failure_probability else math.inf


def shortfalls_grid(title: str, lines: Sequence[Line], count: int, name: Naming) -> Grid:
    evidence = cache(cells.evidence)
    rows: list[list[Cell]] = [
        [
            name(line),
            cells.allocated(line),
            cells.achieved(line),
            Number.rounded(_excess(line), 3),
            cells.small(line.machine_loss),
            evidence(line.evidence),
        ]
        for line in lines
    ]
    note = tr(
        "Ranked by the reliability that the machine loses if this item alone falls short. A life study gives its "
        "fitted curve, without confidence bounds."
    )
    headings = [
        tr("Item"),
        tr("Allocated"),
        tr("Achieved"),
        tr("Times the allowed failure probability"),
        tr("Machine loses"),
        tr("Based on"),
    ]
    if count > len(lines):
        note += " " + tr("These are {shown:,} of {total:,}.", shown=len(lines), total=count)
    return Grid(title, headings, rows, note)


def achievement_blocks(summary: Summary, short: Sequence[Line], name: Naming = cells.title_of) -> list[Block]:
    blocks: list[Block] = [Heading(tr("Allocated against achieved")), Paragraph(verdict_of(summary))]
    if short:
        blocks.append(shortfalls_grid(tr("Shortfalls"), short, summary["shortfall_count"], name))
    elif summary["parts_with_evidence"]:
        blocks.append(Paragraph(tr("Every item with data meets its allocation.")))
    return blocks
