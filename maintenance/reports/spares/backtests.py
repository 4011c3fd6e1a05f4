"""A backtest, as JSON values, as report blocks."""

import math
from collections.abc import Mapping
from typing import Any

from maintenance.methods.spares.backtest_statistics import MIN_PERIODS
from maintenance.methods.spares.backtests import BOOTSTRAP, DEFAULT, METHOD_NAMES, TSB
from maintenance.methods.spares.rules import MTBF
from maintenance.reports.spares.rules import rule_meanings
from reliability_core.i18n import format_number, format_percent, format_range, tr, tr_plural, translatable
from reliability_core.reports import Axis, Block, Cell, Chart, Grid, Notice, Number, Paragraph, Series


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
    if "ratios" in result:
        plain_plan += " " + tr("TSB smoothing and Willemain's bootstrap are standard forecasts of intermittent demand.")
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
        *_ratios_grid(result),
        Paragraph(f"{plain_plan} {rule_meanings()}", quiet=True),
        _chart(result["cuts"], tr("Forecast against what happened, all parts together")),
        *_calibration(result),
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
    if "ratios" in result:
        return " ".join([*sentences, *_comparisons(result["ratios"])])
    if math.isclose(ours["loss"], rule["loss"], rel_tol=0.05):
        sentences.append(tr("Our loss was about the same as the rule's."))
    elif rule["loss"]:
        sentences.append(
            tr("Our loss was {loss:number} times the rule's.", loss=format_number(ours["loss"] / rule["loss"], 2))
        )
    if ours["periods"] < MIN_PERIODS:
        sentences.append(tr("So few periods cannot rank the methods: one shortage more or less changes the order."))
    return " ".join(sentences)


def _comparisons(ratios: list[Mapping[str, Any]]) -> list[str]:
    rivals = [row for row in ratios if row["method"] in (MTBF, TSB, BOOTSTRAP) and row["bounds"]]
    if not rivals:
        return [tr("With so few periods the backtest cannot tell which method is better. Try a shorter horizon.")]
    groups = {
        translatable("Our plan did better than: {methods}."): [r for r in rivals if r["bounds"][1] < 1],
        translatable("Our plan did worse than: {methods}."): [r for r in rivals if r["bounds"][0] > 1],
        translatable("The backtest cannot tell our plan apart from: {methods}."): [
            r for r in rivals if r["bounds"][0] <= 1 <= r["bounds"][1]
        ],
    }
    return [
        tr(text, methods=", ".join(tr(METHOD_NAMES[row["method"]]) for row in rows))
        for text, rows in groups.items()
        if rows
    ]


def _ratios_grid(result: Mapping[str, Any]) -> list[Block]:
    rows: list[list[Cell]] = [
        [
            tr(METHOD_NAMES[row["method"]]),
            Number.rounded(row["ratio"], 2),
            format_range(row["bounds"][0], row["bounds"][1], 2) if row["bounds"] else tr("too few periods"),
        ]
        for row in result.get("ratios", ())
    ]
    headings = [tr("Method"), tr("Our loss ÷ its loss"), tr("95% bounds")]
    note = tr("Below 1, our plan did better. Where the bounds include 1, the difference may be chance.")
    return [Grid(tr("Our plan against each method"), headings, rows, note)] if rows else []


def _calibration(result: Mapping[str, Any]) -> list[Block]:
    shares = result.get("calibration")
    if not shares or len(result["trials"]) < MIN_PERIODS:
        return []
    tenths = [(number + 0.5) / len(shares) for number in range(len(shares))]
    words = tr(
        "Demand fell in the lowest tenth of our forecast in {low:number} of periods, and in the highest tenth in "
        "{high:number}. A forecast that is right has 10% in each.",
        low=format_percent(shares[0], 0),
        high=format_percent(shares[-1], 0),
    )
    chart = Chart(
        tr("Calibration of the forecast"),
        Axis(tr("Where demand fell in the forecast (randomised PIT)"), percent=True),
        Axis(tr("Share of periods"), percent=True, limits=(0, None)),
        [
            Series(tr("What happened"), tenths, shares, "bars", colour=0),
            Series(tr("A forecast that is right"), [0, 1], [1 / len(shares)] * 2, "dashed", colour=1),
        ],
        note=tr(
            "Tall bars on the right mean that the forecast was too low, and on the left too high. Tall bars at both "
            "ends mean that it was too narrow."
        ),
        height=2.8,
    )
    return [Paragraph(words), chart]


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
    methods = [score["method"] for score in result["methods"]]
    rows: list[list[Cell]] = [
        [t["cut"], t["part"], t["demand"], t["mean_demand"], *(t["stocks"][method] for method in methods)]
        for t in result["trials"]
    ]
    return Grid(
        tr("Every period"),
        [tr("Planned at"), tr("Part"), tr("Demand"), tr("Mean forecast"), *(tr(METHOD_NAMES[m]) for m in methods)],
        rows,
    )
