"""A run's result as report blocks."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from reliability_core.language import tr, translatable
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
        translatable("By its limit states"): result["machine"],
        translatable("To first failure"): result["first_failure"],
        translatable("If independent"): result["independent"],
    }


def run_blocks(result: Result, entry_url: Callable[[int], str] | None = None) -> list[Block]:
    unit, named = result["unit"], three_lives(result)
    facts: list[tuple[str, Cell]] = [(tr("Trials"), result["trials"]), (tr("Seed"), str(result["seed"]))]
    if not result["machine"]["infinite"]:
        facts.append((tr("Precision reached"), f"±{percent(result['precision'], 3)}"))
    if result["requested_precision"]:
        facts.append((tr("Precision asked for"), f"±{percent(result['requested_precision'], 3)}"))
    return [
        Facts(facts),
        Grid(
            tr("Life of the machine"),
            [tr("Life"), *figure_headings(result["gamma"], unit)],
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
        return tr("No batch or varying condition links these parts, so treating them as independent changes nothing.")
    if machine["infinite"]:
        return tr("The life is infinite whether or not the parts are treated as independent.")
    findings = []
    for label, key in ((f"{result['gamma']:g}% life", "gamma_life"), ("mean", "mean")):
        gap = apart[key] - machine[key]
        if abs(gap) <= MARGIN * math.hypot(machine[f"{key}_se"], apart[f"{key}_se"]):
            findings.append(tr("the {label} the same within the sampling error", label=label))
        else:
            value = f"{figure(apart[key])} {result['unit']}".strip()
            side = "low" if gap < 0 else "high"
            findings.append(
                tr(
                    "the {label} {gap:number} too {side} ({value})",
                    label=label,
                    gap=percent(abs(gap) / machine[key]),
                    side=side,
                    value=value,
                )
            )
    return tr(
        "Treating the parts as independent makes {findings}, and {findings2}.",
        findings=findings[0],
        findings2=findings[1],
    )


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
        bars.append((tr("{count:,} more", count=len(rest)), sum(part["ended_machine"] for part in rest)))
    chart = Chart(
        tr("Which parts end the machine's life"),
        Axis(tr("Share of machines"), percent=True),
        Axis(tr("Part"), categories=[name for name, _ in bars]),
        [Series(tr("Ended the machine"), [share for _, share in bars], list(range(len(bars))), "rows")],
        note=tr("The part whose end completed a limit state of the machine."),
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
        tr("Part or assembly"),
        tr("In the machine"),
        *figure_headings(result["gamma"], result["unit"]),
        tr("Ends the machine"),
    ]
    return Grid(
        tr("Parts and assemblies"), headings, rows, tr("A life is that of one piece; the last column counts them all.")
    )


def _shares(result: Result) -> list[Block]:
    rows: list[list[Cell]] = [
        [row["name"], *(row[key] for key in ("given_share", "rescaled_share", "share", "given_sd", "sd"))]
        for row in result["conditions"]
    ]
    headings = [
        tr("Condition"),
        tr("Given share"),
        tr("Rescaled"),
        tr("Achieved share"),
        tr("Given deviation"),
        tr("Achieved deviation"),
    ]
    return [Grid(tr("Operating conditions"), headings, rows)] if rows else []


def limit_states_grid(result: Result) -> Grid:
    rows: list[list[Cell]] = []
    for entry in entries(result):
        if not entry["given"]:
            states = [(record_text(state["record"]), state["words"]) for state in entry["limit_states"]]
            rows += [[entry["path"], *state] for state in states or [("none", tr("any one of its children"))]]
    return Grid(
        tr("Limit states"),
        [tr("Assembly"), tr("Record"), tr("Spent with")],
        rows,
        tr("The first record to be met ends an assembly."),
    )


def entry_blocks(result: Result, entry: Lives) -> list[Block]:
    """One part or assembly."""
    unit, named = result["unit"], {entry["name"]: entry}
    share = f"{percent(entry['ended_machine'], 2)} ± {percent(MARGIN * entry['ended_machine_se'], 2)}"
    spent = "; or ".join(state["words"] for state in entry["limit_states"]) or tr("any one of its children")
    return [
        Facts([(tr("Place"), entry["path"]), (tr("In the machine"), entry["copies"]), (tr("Ends the machine"), share)]),
        Paragraph(f"{entry['given'] or f'Spent with {spent}'}. {entry['note']}".strip()),
        Notice([tr("Its life is infinite.")] if entry["infinite"] else []),
        Grid(tr("Life of one piece"), figure_headings(result["gamma"], unit), [figure_cells(entry)], ERROR_NOTE),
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
        Grid(
            tr("Lives of the parts"), [tr("Part or assembly"), tr("γ, percent"), in_unit(tr("Life"), unit), "±"], lives
        ),
        Grid(
            tr("Curves of the parts"),
            [tr("Part or assembly"), in_unit(tr("Usage"), unit), tr("Survival"), tr("Density")],
            curves,
        ),
    ]
