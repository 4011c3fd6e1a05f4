"""A backtest, in its plain form, as report blocks."""

from collections.abc import Mapping
from typing import Any

from maintenance.methods.backtest import DEFAULT, METHOD_NAMES
from maintenance.methods.rules import MTBF
from maintenance.models import Backtest
from reliability_core.reports import Axis, Block, Cell, Chart, Grid, Notice, Number, Paragraph, Report, Series
from reliability_core.reports.stored import result_report
from reliability_core.wording import counted, figure, percent

_ENOUGH_PERIODS = 30


def backtest_blocks(result: Mapping[str, Any]) -> list[Block]:
    confidence = result["confidence"]
    rows: list[list[Cell]] = [
        [METHOD_NAMES[s["method"]], s["periods"], Number.percent(s["coverage"])]
        + [Number.figure(s[name], 3) for name in ("stock", "shortage", "surplus", "loss")]
        for s in result["methods"]
    ]
    note = (
        "A period is one part after one cut. Coverage is the share of periods in which the stock was enough. "
        f"The rest are means per period. Loss is {confidence:g} × shortage + {1 - confidence:.4g} × surplus: "
        "lower is better. Each machine's real usage in the period is taken as known."
    )
    headings = ["Method", "Periods", "Coverage", "Stock", "Shortage", "Surplus", "Loss"]
    return [
        Notice(result.get("warnings", [])),
        Paragraph(_verdict(result)),
        Grid("Scores", headings, rows, note),
        _chart(result["cuts"]),
    ]


def _verdict(result: Mapping[str, Any]) -> str:
    scores = {score["method"]: score for score in result["methods"]}
    ours, rule = scores[DEFAULT], scores[MTBF]
    sentences = [
        f"Over {counted(ours['periods'], 'period')} our plan's stock was enough {percent(ours['coverage'], 0)} of the "
        f"time, where {100 * result['confidence']:g}% was asked; the MTBF rule's {percent(rule['coverage'], 0)}."
    ]
    if rule["loss"]:
        sentences.append(f"Our loss was {figure(ours['loss'] / rule['loss'], 2)} times the rule's.")
    if ours["periods"] < _ENOUGH_PERIODS:
        sentences.append("So few periods cannot rank the methods: one shortage more or less changes the order.")
    return " ".join(sentences)


def _chart(cuts: list[Mapping[str, Any]], title: str = "Forecast against what happened, all parts together") -> Chart:
    places = [float(number) for number in range(len(cuts))]
    labels = [cut["cut"] if isinstance(cut["cut"], str) else figure(cut["cut"]) for cut in cuts]
    series = [
        Series("What happened", places, [cut["demand"] for cut in cuts], "points", colour=1),
        Series("Our stock", places, [cut["stocks"][DEFAULT] for cut in cuts], colour=0),
        Series("Our mean forecast", places, [cut["mean_demand"] for cut in cuts], "dashed", colour=0),
        Series("MTBF rule's stock", places, [cut["stocks"][MTBF] for cut in cuts], "dashed", colour=2),
    ]
    return Chart(title, Axis("Planned at", categories=labels), Axis("Spares", limits=(0, None)), series)


def part_chart(result: Mapping[str, Any], part: str) -> list[Block]:
    trials = [trial for trial in result["trials"] if trial["part"] == part]
    return [_chart(trials, f"Forecast against what happened: {part}")] if trials else []


def _trials_grid(result: Mapping[str, Any]) -> Grid:
    rows: list[list[Cell]] = [
        [t["cut"], t["part"], t["demand"], t["mean_demand"], *(t["stocks"][method] for method in METHOD_NAMES)]
        for t in result["trials"]
    ]
    return Grid("Every period", ["Planned at", "Part", "Demand", "Mean forecast", *METHOD_NAMES.values()], rows)


def backtest_report(backtest: Backtest) -> Report:
    return result_report(backtest, [*backtest_blocks(backtest.result), _trials_grid(backtest.result)], landscape=True)
