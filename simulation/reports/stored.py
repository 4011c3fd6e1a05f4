"""The downloads of stored runs, and runs compared."""

from collections.abc import Mapping, Sequence
from typing import Any

from reliability_core.i18n import local_number, localized, tr, tr_as
from reliability_core.links import link_to
from reliability_core.reports import Block, Cell, Grid, Notice, Number, Paragraph, Report
from reliability_core.reports.stored import result_report
from simulation.methods.inputs import input_text, labelled_inputs
from simulation.methods.outcome import part_words
from simulation.methods.record_words import no_record_words
from simulation.methods.words import either, unit_words
from simulation.models import SimulationRun
from simulation.readers.model_file import read_machine
from simulation.reports.figures import error_note, gamma_heading, gamma_note, in_unit, life_charts, with_margin
from simulation.reports.reliabilities import reliability_blocks
from simulation.reports.runs import entries, entry_tables, limit_states_grid, run_blocks, worded_records
from simulation.reports.scheme import run_boxes, scheme_diagram
from simulation.services.comparisons import compare
from simulation.services.documents import note_words

_MAX_DIFFERENCES = 200


def inputs_grid(run: SimulationRun) -> Grid:
    places: dict[str, list[str]] = {}
    for (place, what), value in labelled_inputs(read_machine(run.inputs["model"])).items():
        places.setdefault(place, []).append(f"{what}: {input_text(value)}")
    rows: list[list[Cell]] = [[place, " · ".join(given)] for place, given in places.items()]
    for entry in entries(run.result):
        if entry["note"]:
            rows.append([entry["path"], tr_as("simulation input", "note: {note}", note=note_words(entry["note"]))])
    return Grid(
        tr_as("simulation", "Inputs"),
        [tr_as("simulation", "Place"), tr("As given")],
        rows,
        _inputs_note(run.result["unit"]),
    )


def _inputs_note(unit: str) -> str:
    return tr("Lives are in {unit}. In a curve, R is the part's strength.", unit=unit_words(unit))


def entry_words(run: SimulationRun, number: int) -> str:
    """Where a part's or an assembly's life came from, and its note."""
    node = read_machine(run.inputs["model"]).places[number].node
    given = part_words(node.life, node.strength, list(node.curves))
    if node.children:
        records = either(worded_records(run.result)[number], ";") or no_record_words()
        given = tr_as("record", "Spent with {children}", children=records)
    return f"{given}. {note_words(node.note)}".strip()


def run_report(run: SimulationRun, *, every_curve: bool = False) -> Report:
    result = run.result
    blocks = [Notice(result["warnings"]), *reliability_blocks(result), *run_blocks(result)]
    blocks += [scheme_diagram(run_boxes(result)), limit_states_grid(result), inputs_grid(run)]
    return result_report(run, blocks + (entry_tables(result) if every_curve else []))


def comparison_report(runs: Sequence[SimulationRun]) -> Report:
    comparison = compare(runs)
    unit, rows = comparison["unit"], comparison["runs"]
    labels = [f"{letter}: {run}" for letter, run in zip("ABCDEF", runs, strict=False)]
    lives = Grid(
        tr("Life of the machine"),
        [
            tr_as("simulation", "Run"),
            tr_as("simulation", "Trials"),
            in_unit(tr_as("simulation", "Mean"), unit),
            "±",
            tr("Against A"),
            gamma_heading(comparison["gamma"], unit),
            "±",
            tr("Against A"),
        ],
        [
            [link_to(run, text=label), row["trials"], *_change(row["mean"]), *_change(row["gamma_life"])]
            for run, label, row in zip(runs, labels, rows, strict=True)
        ],
        " ".join([gamma_note(), error_note(), tr("A change in brackets lies within the sampling error.")]),
    )
    warnings = [
        tr_as("simulation", "{run} is out of date.", run=label)
        for label, row in zip(labels, rows, strict=True)
        if row["out_of_date"]
    ]
    warnings += [
        f"{label[0]}: {localized(line)}"
        for label, run in zip(labels, runs, strict=True)
        for line in run.result["warnings"]
    ]
    charts = life_charts(
        {
            (label if len(label) <= 45 else f"{label[:44]}…"): run.result["machine"]
            for label, run in zip(labels, runs, strict=True)
        },
        unit,
    )
    return Report(
        tr("Runs compared"), [Notice(warnings), lives, *charts, _differences(comparison["differences"], labels, unit)]
    )


def _change(figure: Mapping[str, Any]) -> list[Cell]:
    change = figure["change"]
    shown = None
    if change is not None:
        text = local_number(f"{change:+.2%}")
        shown = Number(change, text if figure["beyond_error"] else f"({text})")
    return [*with_margin(figure["value"], figure["se"]), shown]


def _differences(found: list[dict[str, Any]], labels: list[str], unit: str) -> Block:
    if not found:
        return Paragraph(tr("The runs have the same inputs."))
    rows = [[row["place"], row["input"], *row["values"]] for row in found[:_MAX_DIFFERENCES]]
    cut = tr("The first {shown:,} of {count:,}.", shown=len(rows), count=len(found)) if len(rows) < len(found) else ""
    headings = [tr_as("simulation", "Place"), tr_as("simulation", "Input"), *(label[0] for label in labels)]
    return Grid(tr("Inputs that differ"), headings, rows, f"{cut} {_inputs_note(unit)}".strip())
