"""A backtest, as JSON values, as report blocks."""

import math
from collections.abc import Mapping
from typing import Any

from maintenance.methods.spares.backtests import DEFAULT, METHOD_NAMES
from maintenance.methods.spares.rules import MTBF
from maintenance.reports.spares.rules import rule_meanings
from reliability_core.i18n import format_number, format_percent, tr, tr_plural
from reliability_core.reports import Axis, Block, Cell, Chart, Grid, Notice, Number, Paragraph, Series

_ENOUGH_PERIODS = 30


def backtest_blocks(result: Mapping[str, Any]) -> list[Block]:
    confidence = result["confidence"]
    rows: list[list[Cell]] = [
        [tr(METHOD_NAMES[s["method"]]), s["periods"], Number.percent(s["coverage"])]
        + [Number.rounded(s[name], 3) for name in ("stock", "shortage", "surplus", "loss")]
        for s in result["methods"]
    ]
    note = tr(
        "A period is one part over one horizon. Coverage is the share of periods in which the stock was enough. The "
        "rest are mean spares per period. Loss is {confidence:g} × shortage + {rest:.4g} × surplus: lower is "
        "better. Each machine's real usage in the period is taken as known.",
        confidence=confidence,
        rest=1 - confidence,
    )
    plain_plan = tr("The plain renewal plan is ours without the allowance for drift.")
    headings = [
        tr("Method"),
        tr("Periods"),
        tr("Coverage"),
        tr("Stock level"),
        tr("Shortage"),
        tr("Surplus"),
        tr("Loss"),
    ]
    return [
        Notice(result.get("warnings", [])),
        Paragraph(_verdict(result)),
        Grid(tr("How each method did"), headings, rows, note),
        Paragraph(f"{plain_plan} {rule_meanings()}", quiet=True),
        _chart(result["cuts"], tr("Forecast against what happened, all parts together")),
    ]


def _verdict(result: Mapping[str, Any]) -> str:
    scores = {score["method"]: score for score in result["methods"]}
    ours, rule = scores[DEFAULT], scores[MTBF]
    sentences = [
        tr_plural(
            "Over {count:,} period our plan's stock was enough {ours:number} of the time, where {confidence:g}% was "
            "asked; the MTBF rule's {rule:number}.",
            "Over {count:,} periods our plan's stock was enough {ours:number} of the time, where {confidence:g}% was "
            "asked; the MTBF rule's {rule:number}.",
            ours["periods"],
            ours=format_percent(ours["coverage"], 0),
            confidence=100 * result["confidence"],
            rule=format_percent(rule["coverage"], 0),
        )
    ]
    if math.isclose(ours["loss"], rule["loss"], rel_tol=0.05):
        sentences.append(tr("Our loss was about the same as the rule's."))
    elif rule["loss"]:
        sentences.append(
            tr("Our loss was {loss:number} times the rule's.", loss=format_number(ours["loss"] / rule["loss"], 2))
        )
    if ours["periods"] < _ENOUGH_PERIODS:
        sentences.append(tr("So few periods cannot rank the methods: one shortage more or less changes the order."))
    return " ".join(sentences)


def _chart(cuts: list[Mapping[str, Any]], title: str) -> Chart:
    places = [float(number) for number in range(len(cuts))]
    labels = [cut["cut"] if isinstance(cut["cut"], str) else format_number(cut["cut"]) for cut in cuts]
    series = [
        Series(tr("What happened"), places, [cut["demand"] for cut in cuts], "bars", colour=0),
        Series(tr("Our stock level"), places, [cut["stocks"][DEFAULT] for cut in cuts], colour=2),
        Series(tr("Our mean forecast"), places, [cut["mean_demand"] for cut in cuts], "points", colour=1),
        Series(tr("MTBF rule's stock level"), places, [cut["stocks"][MTBF] for cut in cuts], "dashed", colour=3),
    ]
    return Chart(title, Axis(tr("Planned at"), categories=labels), Axis(tr("Spares"), limits=(0, None)), series)


def part_chart(result: Mapping[str, Any], part: str) -> list[Block]:
    trials = [trial for trial in result["trials"] if trial["part"] == part]
    return [_chart(trials, tr("Forecast against what happened: {part}", part=part))] if trials else []


def trials_grid(result: Mapping[str, Any]) -> Grid:
    rows: list[list[Cell]] = [
        [t["cut"], t["part"], t["demand"], t["mean_demand"], *(t["stocks"][method] for method in METHOD_NAMES)]
        for t in result["trials"]
    ]
    return Grid(
        tr("Every period"),
        [tr("Planned at"), tr("Part"), tr("Demand"), tr("Mean forecast"), *map(tr, METHOD_NAMES.values())],
        rows,
    )
