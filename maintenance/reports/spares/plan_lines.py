"""One part of a stored spares plan as report blocks."""

import math
from collections.abc import Mapping
from itertools import accumulate
from typing import Any

from django.utils.text import capfirst

from maintenance.methods.life_data.trend import AGEING, BETTER, SETTLING, STEADY, WORSE
from maintenance.methods.spares.rules import RULE_NAMES
from maintenance.models import PlanLine
from maintenance.reports.spares.forecast_chart import forecast_chart
from maintenance.reports.spares.plans import budget_note
from maintenance.reports.spares.rules import best_age_sentence
from reliability_core.i18n import NOTHING, format_money, format_number, format_percent, localized, tr, translatable
from reliability_core.links import link_to
from reliability_core.reports import (
    Axis,
    Block,
    Cell,
    Chart,
    Facts,
    Grid,
    Marker,
    Notice,
    Number,
    Paragraph,
    Series,
)

_MAX_INSTALLED = 300
_TRENDS = {
    STEADY: translatable("The part shows no clear trend as time goes on."),
    WORSE: translatable("The part is getting worse as time goes on."),
    BETTER: translatable("The part is getting better as time goes on."),
    AGEING: translatable("Replacements come faster as time goes on, but the ages of the parts explain it."),
    SETTLING: translatable("Replacements come more slowly as time goes on, but the ages of the parts explain it."),
}


def demand_bars(line: PlanLine, most: int) -> list[tuple[int, float]]:
    """At most `most` bars of (least demand, probability) over the likely range; none straddles the stock."""
    if line.stock is None:
        return []
    first, chances = line.demand["first"], line.demand["probabilities"]
    reached = list(accumulate(chances))
    low = first + next(n for n, total in enumerate(reached) if total > 5e-4)
    high = max(first + next(n for n, total in enumerate(reached) if total > 1 - 5e-4), line.stock + 1)
    width = math.ceil((high - low + 1) / most)
    low -= (low - line.stock - 1) % width
    return [
        (max(start, 0), sum(chances[max(start - first, 0) : max(start + width - first, 0)]))
        for start in range(low, high + 1, width)
    ]


def line_facts(line: PlanLine) -> Facts:
    return Facts(
        [
            (tr("Stock level"), line.stock),
            (tr("Service level"), format_percent(line.probability)),
            (tr("Mean demand"), Number.rounded(line.mean_demand, 3)),
            (tr("On hand"), tr("not counted") if line.is_uncounted else line.on_hand),
            (tr("On order"), line.on_order),
            (tr("Order"), line.order),
            (tr("Cost of the order"), format_money(line.cost)),
            (tr("Reorder point"), line.reorder_point),
            *([(tr("Buy within the budget"), line.buy)] if line.buy is not None else []),
        ]
    )


def line_blocks(line: PlanLine) -> list[Block]:
    blocks: list[Block] = [
        line_facts(line),
        *forecast_chart(line),
        Paragraph(localized(line.basis)),
        Notice(line.warnings),
    ]
    if line.stock is not None:
        best = best_age_sentence(line.best_age, line.evidence[0]["unit"] if line.evidence else "")
        terms = tr(
            "The order is the stock level less what is on hand and on order. The reorder point covers the lead time."
        )
        terms += "" if line.buy is None else f" {budget_note()}"
        blocks += [Paragraph(best), Paragraph(terms, quiet=True), _demand_chart(line, line.stock), *_rules_grid(line)]
        blocks += [block for facts in line.evidence for block in _trend(facts)]
        blocks += [] if all(facts.get("from_store") for facts in line.evidence) else [_installed_grid(line)]
    return [*blocks, Facts([(tr("Part"), link_to(line.part, "overview"))])]


def _demand_chart(line: PlanLine, stock: int) -> Chart:
    bars = demand_bars(line, 80)
    width = bars[-1][0] - bars[-2][0]
    sides = {
        tr("Covered by the stock"): [b for b in bars if b[0] <= stock],
        tr("Short"): [b for b in bars if b[0] > stock],
    }
    series = [
        Series(label, [start + (width - 1) / 2 for start, _ in own], [chance for _, chance in own], "bars")
        for label, own in sides.items()
    ]
    return Chart(
        tr("Demand over the horizon"),
        Axis(
            tr("Spares needed (in steps of {width:,})", width=width) if width > 1 else tr("Spares needed"), whole=True
        ),
        Axis(tr("Probability"), percent=True),
        series,
        [Marker(tr("Stock level {stock:,}", stock=stock), stock + 0.5)],
        tr(
            "Each bar is the chance of needing that many. The bars left of the line add up to {probability:number}.",
            probability=format_percent(line.probability),
        ),
    )


def _rules_grid(line: PlanLine) -> list[Block]:
    rows: list[list[Cell]] = [[tr("This plan"), line.stock, Number.percent(line.probability), tr("Yes"), ""]]
    rows += [
        [
            tr(RULE_NAMES[rule["rule"]]),
            rule["stock"],
            Number.percent(rule["probability"]),
            tr("Yes") if rule["applies"] else tr("No"),
            capfirst(localized(rule["note"])),
        ]
        for rule in line.rules
    ]
    note = tr("The chances are those of this plan's forecast. MTBF is the mean time between failures.")
    headings = [tr("Method"), tr("Stock level"), tr("Service level"), tr("Applies"), tr("Remark")]
    return [Grid(tr("Beside the textbook rules"), headings, rows, note)] if line.rules else []


def _trend(facts: Mapping[str, Any]) -> list[Block]:
    curve, trend = facts["mean_cumulative"], facts["trend"]
    if not curve["usage"]:
        return []
    words = tr("There are too few replacements to test for a trend.")
    if trend:
        test = tr(
            "Laplace's test gives a score of {score:number} and p = {p_value:number}; "
            "below 0.05, chance is an unlikely cause.",
            score=format_number(trend["score"], 2),
            p_value=format_number(trend["p_value"], 2),
        )
        words = f"{tr(_TRENDS[trend['direction']])} {test}"
    series = [Series(tr("Mean per machine"), [0.0, *curve["usage"]], [0.0, *curve["mean"]], "step", colour=0)]
    if any(curve["lower"]):
        series.append(Series(tr("95% bounds"), curve["usage"], curve["lower"], "band", curve["upper"], colour=0))
    note = tr("Replacements per machine so far. It bends upwards where they come faster.")
    return [
        Chart(
            tr("Mean cumulative function"),
            Axis(tr("Machine usage ({unit:words})", unit=facts["unit"])),
            Axis(tr("Replacements")),
            series,
            note=f"{note} {words}",
            height=3,
        )
    ]


def _installed_grid(line: PlanLine) -> Grid:
    rows: list[list[Cell]] = [
        [
            machine,
            position or NOTHING,
            count,
            tr("unknown") if age is None else float(age),
            float(ahead),
            localized(facts["unit"]),
        ]
        for facts in line.evidence
        for machine, position, count, age, ahead in facts["installed"]
    ]
    note = tr("Usage ahead is what the machine is expected to run within the horizon.")
    if len(rows) > _MAX_INSTALLED:
        note += " " + tr("The first {shown:,} of {total:,}; the API lists all.", shown=_MAX_INSTALLED, total=len(rows))
    return Grid(
        tr("Installed parts"),
        [tr("Machine"), tr("Position"), tr("Parts"), tr("Age"), tr("Usage ahead"), tr("Unit")],
        rows[:_MAX_INSTALLED],
        note,
    )
