"""A run's result as report blocks."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from reliability_core.reports import Axis, Block, Cell, Chart, Facts, Grid, Link, Notice, Number, Paragraph, Series
from reliability_core.wording import figure, percent
from simulation.methods.figures import MARGIN
from simulation.methods.limit_states import record_text
from simulation.reports.figures import (
    ERROR_NOTE,
    Lives,
    figure_cells,
    figure_headings,
    gamma_grid,
    in_unit,
    life_charts,
)

Result = Mapping[str, Any]
_MOST_BARS = 12


def entries(result: Result) -> list[dict[str, Any]]:
    """The machine, its assemblies and its parts, each before its children."""
    return sorted([result["machine"], *result["assemblies"], *result["parts"]], key=lambda entry: entry["number"])


def three_lives(result: Result) -> dict[str, Lives]:
    return {
        "By its limit states": result["machine"],
        "To first failure": result["first_failure"],
        "If independent": result["independent"],
    }


def run_blocks(result: Result, entry_url: Callable[[int], str] | None = None) -> list[Block]:
    unit, named = result["unit"], three_lives(result)
    facts: list[tuple[str, Cell]] = [("Trials", result["trials"]), ("Seed", str(result["seed"]))]
    if not result["machine"]["infinite"]:
        facts.append(("Precision reached", f"±{percent(result['precision'], 3)}"))
    if result["requested_precision"]:
        facts.append(("Precision asked for", f"±{percent(result['requested_precision'], 3)}"))
    return [
        Facts(facts),
        Grid(
            "Life of the machine",
            ["Life", *figure_headings(result["gamma"], unit)],
            [[name, *figure_cells(lives)] for name, lives in named.items()],
            ERROR_NOTE,
        ),
        Paragraph(independence_verdict(result)),
        *life_charts(named, unit),
        gamma_grid(named, unit),
        *_endings(result),
        _entries_grid(result, entry_url),
        *_shares(result),
    ]


def independence_verdict(result: Result) -> str:
    machine, apart = result["machine"], result["independent"]
    if not result["dependent"]:
        return "No batch or varying condition links these parts, so treating them as independent changes nothing."
    if machine["infinite"]:
        return "The life is infinite whether or not the parts are treated as independent."
    findings = []
    for label, key in ((f"{result['gamma']:g}% life", "gamma_life"), ("mean", "mean")):
        gap = apart[key] - machine[key]
        if abs(gap) <= MARGIN * math.hypot(machine[f"{key}_se"], apart[f"{key}_se"]):
            findings.append(f"the {label} the same within the sampling error")
        else:
            value = f"{figure(apart[key])} {result['unit']}".strip()
            side = "low" if gap < 0 else "high"
            findings.append(f"the {label} {percent(abs(gap) / machine[key])} too {side} ({value})")
    return f"Treating the parts as independent makes {findings[0]}, and {findings[1]}."


def _endings(result: Result) -> list[Block]:
    ending = sorted((part for part in result["parts"] if part["ended_machine"]), key=lambda p: -p["ended_machine"])
    if len(ending) < 2:
        return []
    names = [part["name"] for part in ending]
    # Namesakes are told apart by their assembly.
    bars = [
        (part["path"][-40:] if names.count(part["name"]) > 1 else part["name"], part["ended_machine"])
        for part in ending[:_MOST_BARS]
    ]
    if rest := ending[_MOST_BARS:]:
        bars.append((f"{len(rest):,} more", sum(part["ended_machine"] for part in rest)))
    chart = Chart(
        "Which parts end the machine's life",
        Axis("Share of machines", percent=True),
        Axis("Part", categories=[name for name, _ in bars]),
        [Series("Ended the machine", [share for _, share in bars], list(range(len(bars))), "rows")],
        note="The part whose end completed a limit state of the machine.",
        height=1.0 + 0.28 * len(bars),
    )
    return [chart]


def indented(entry: Lives, above: int = 1) -> str:
    return "\N{EM SPACE}" * min(entry["depth"] - above, 10) + str(entry["name"])


def _entries_grid(result: Result, entry_url: Callable[[int], str] | None) -> Grid:
    rows: list[list[Cell]] = [
        [
            Link(indented(entry), entry_url(entry["number"])) if entry_url else indented(entry),
            entry["copies"],
            *figure_cells(entry),
            Number.percent(entry["ended_machine"]),
        ]
        for entry in entries(result)[1:]
    ]
    headings = [
        "Part or assembly",
        "In the machine",
        *figure_headings(result["gamma"], result["unit"]),
        "Ends the machine",
    ]
    return Grid("Parts and assemblies", headings, rows, "A life is that of one piece; the last column counts them all.")


def _shares(result: Result) -> list[Block]:
    rows: list[list[Cell]] = [
        [row["name"], *(row[key] for key in ("given_share", "rescaled_share", "share", "given_sd", "sd"))]
        for row in result["conditions"]
    ]
    headings = ["Condition", "Given share", "Rescaled", "Achieved share", "Given deviation", "Achieved deviation"]
    return [Grid("Operating conditions", headings, rows)] if rows else []


def limit_states_grid(result: Result) -> Grid:
    rows: list[list[Cell]] = []
    for entry in entries(result):
        if not entry["given"]:
            states = [(record_text(state["record"]), state["words"]) for state in entry["limit_states"]]
            rows += [[entry["path"], *state] for state in states or [("none", "any one of its children")]]
    return Grid(
        "Limit states", ["Assembly", "Record", "Spent with"], rows, "The first record to be met ends an assembly."
    )


def entry_blocks(result: Result, entry: Lives) -> list[Block]:
    """One part or assembly."""
    unit, named = result["unit"], {entry["name"]: entry}
    share = f"{percent(entry['ended_machine'], 2)} ± {percent(MARGIN * entry['ended_machine_se'], 2)}"
    spent = "; or ".join(state["words"] for state in entry["limit_states"]) or "any one of its children"
    return [
        Facts([("Place", entry["path"]), ("In the machine", entry["copies"]), ("Ends the machine", share)]),
        Paragraph(f"{entry['given'] or f'Spent with {spent}'}. {entry['note']}".strip()),
        Notice(["Its life is infinite."] if entry["infinite"] else []),
        Grid("Life of one piece", figure_headings(result["gamma"], unit), [figure_cells(entry)], ERROR_NOTE),
        *life_charts(named, unit),
        gamma_grid(named, unit),
    ]


def entry_tables(result: Result) -> list[Block]:
    """Every part's γ-percent lives and curves, which only a workbook has room for."""
    unit, every = result["unit"], entries(result)[1:]
    lives: list[list[Cell]] = [
        [entry["path"], row["gamma"], math.inf if entry["infinite"] else row["life"], row["se"] and MARGIN * row["se"]]
        for entry in every
        for row in entry["gamma_lives"]
    ]
    curves: list[list[Cell]] = [
        [entry["path"], *point]
        for entry in every
        for point in zip(*(entry["curve"][key] for key in ("age", "survival", "density")), strict=True)
    ]
    return [
        Grid("Lives of the parts", ["Part or assembly", "γ, percent", in_unit("Life", unit), "±"], lives),
        Grid("Curves of the parts", ["Part or assembly", in_unit("Usage", unit), "Survival", "Density"], curves),
    ]
