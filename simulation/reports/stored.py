"""The downloads of stored runs, and runs compared."""

from collections.abc import Mapping, Sequence
from typing import Any

from reliability_core.language import tr
from reliability_core.links import link_to
from reliability_core.reports import Block, Cell, Grid, Notice, Number, Paragraph, Report
from reliability_core.reports.stored import result_report
from simulation.methods.inputs import labelled_inputs
from simulation.models import SimulationRun
from simulation.readers.model_file import read_machine
from simulation.reports.figures import ERROR_NOTE, in_unit, life_charts, with_margin
from simulation.reports.runs import entries, entry_tables, limit_states_grid, run_blocks
from simulation.services.comparisons import compare

_MOST_DIFFERENCES = 200


def inputs_grid(run: SimulationRun) -> Grid:
    places: dict[str, list[str]] = {}
    for (place, what), value in labelled_inputs(read_machine(run.inputs["model"])).items():
        places.setdefault(place, []).append(f"{what}: {value}")
    rows: list[list[Cell]] = [[place, " · ".join(given)] for place, given in places.items()]
    rows += [[entry["path"], tr("note: {note}", note=entry["note"])] for entry in entries(run.result) if entry["note"]]
    return Grid(tr("Inputs"), [tr("Place"), tr("As given")], rows)


def run_report(run: SimulationRun, *, every_curve: bool = False) -> Report:
    result = run.result
    blocks = [Notice(result["warnings"]), *run_blocks(result), limit_states_grid(result), inputs_grid(run)]
    return result_report(run, blocks + (entry_tables(result) if every_curve else []))


def comparison_report(runs: Sequence[SimulationRun]) -> Report:
    comparison = compare(runs)
    unit, rows = comparison["unit"], comparison["runs"]
    labels = [f"{letter}: {run}" for letter, run in zip("ABCDEF", runs, strict=False)]
    lives = Grid(
        tr("Life of the machine"),
        [
            tr("Run"),
            tr("Trials"),
            in_unit(tr("Mean"), unit),
            "±",
            tr("Against A"),
            in_unit(f"{comparison['gamma']:g}% life", unit),
            "±",
            tr("Against A"),
        ],
        [
            [link_to(run, text=label), row["trials"], *_change(row["mean"]), *_change(row["gamma_life"])]
            for run, label, row in zip(runs, labels, rows, strict=True)
        ],
        tr("{error_note} A change in brackets lies within the sampling error.", error_note=ERROR_NOTE),
    )
    cautions = [
        tr("{label} is out of date.", label=label)
        for label, row in zip(labels, rows, strict=True)
        if row["out_of_date"]
    ]
    cautions += [
        f"{label[0]}: {line}" for label, run in zip(labels, runs, strict=True) for line in run.result["warnings"]
    ]
    charts = life_charts(
        {
            (label if len(label) <= 45 else f"{label[:44]}…"): run.result["machine"]
            for label, run in zip(labels, runs, strict=True)
        },
        unit,
    )
    return Report(
        tr("Runs compared"), [Notice(cautions), lives, *charts, _differences(comparison["differences"], labels)]
    )


def _change(figure: Mapping[str, Any]) -> list[Cell]:
    change = figure["change"]
    shown = (
        None if change is None else Number(change, f"{change:+.2%}" if figure["beyond_error"] else f"({change:+.2%})")
    )
    return [*with_margin(figure["value"], figure["se"]), shown]


def _differences(found: list[dict[str, Any]], labels: list[str]) -> Block:
    if not found:
        return Paragraph(tr("The runs have the same inputs."))
    rows = [[row["place"], row["input"], *row["values"]] for row in found[:_MOST_DIFFERENCES]]
    note = (
        tr("The first {most_differences} of {count:,}.", most_differences=_MOST_DIFFERENCES, count=len(found))
        if len(found) > _MOST_DIFFERENCES
        else ""
    )
    return Grid(tr("Inputs that differ"), [tr("Place"), tr("Input"), *(label[0] for label in labels)], rows, note)
