"""A stored spares plan as report blocks."""

import math
from collections.abc import Iterable, Mapping
from itertools import accumulate
from typing import Any

from maintenance.methods.rules import MTBF, NORMAL, POISSON, RULE_NAMES
from maintenance.models import PlanLine, SparesPlan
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
    Report,
    Series,
)
from reliability_core.reports.stored import result_report
from reliability_core.wording import NOTHING, counted, figure, money, percent

RULES = (MTBF, POISSON, NORMAL)
RULES_NOTE = "A rule's stock is in brackets where the rule does not apply."


def rule_cells(rules: Iterable[Mapping[str, Any]]) -> list[Cell]:
    """The stock by each of RULES."""
    cells: dict[str, Cell] = {
        rule["rule"]: Number(rule["stock"], f"{rule['stock']:,}" if rule["applies"] else f"({rule['stock']:,})")
        for rule in rules
        if rule["stock"] is not None
    }
    return [cells.get(name) for name in RULES]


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


def plan_facts(plan: SparesPlan) -> Facts:
    result = plan.result
    cost, unpriced = money(result["order_cost"]), result["parts_without_price"]
    if unpriced:
        cost = f"{cost + ', plus ' if result['order_cost'] else 'Unknown: '}{counted(unpriced, 'part')} with no price"
    return Facts(
        [
            ("Horizon", f"{figure(plan.horizon, 6)} {plan.horizon_unit}"),
            ("From", result["as_of"] or "the last readings"),
            ("Confidence per part", f"{100 * plan.confidence:g}%"),
            ("Machines in service", result["machines"]),
            ("Parts to order", f"{result['parts_to_order']:,} of {result['parts']:,}"),
            ("Cost of the order", cost),
            ("Machine models", ", ".join(result["machine_models"])),
        ]
    )


def plan_report(plan: SparesPlan) -> Report:
    lines = list(plan.lines.select_related("part").defer("evidence", "demand"))
    figures: list[list[Cell]] = [
        [
            *(str(line.part), line.positions, line.mean_demand, line.stock, Number.percent(line.probability)),
            *(line.on_hand, line.on_order, line.order, Number.money(line.cost), *rule_cells(line.rules)),
        ]
        for line in lines
    ]
    headings = [
        "Part",
        "Installed",
        "Mean demand",
        "Stock",
        "Chance it is enough",
        "On hand",
        "On order",
        "Order",
        "Cost",
    ]
    reasons: list[list[Cell]] = [[str(line.part), " ".join([line.basis, *line.warnings])] for line in lines]
    blocks: list[Block] = [
        plan_facts(plan),
        Notice(plan.result["warnings"]),
        Grid("Stock and order", [*headings, *(RULE_NAMES[name] for name in RULES)], figures, RULES_NOTE),
        Grid("What each figure rests on", ["Part", "Basis"], reasons),
    ]
    return result_report(plan, blocks, landscape=True)


def line_facts(line: PlanLine) -> Facts:
    return Facts(
        [
            ("Stock to hold", line.stock),
            ("Chance it is enough", percent(line.probability)),
            ("Mean demand", Number.figure(line.mean_demand, 3)),
            ("On hand", line.on_hand),
            ("On order", line.on_order),
            ("Order", line.order),
            ("Cost of the order", money(line.cost)),
        ]
    )


def line_blocks(line: PlanLine) -> list[Block]:
    blocks: list[Block] = [line_facts(line), Paragraph(line.basis), Notice(line.warnings)]
    if line.stock is not None:
        blocks += [_demand_chart(line, line.stock), *_rules_grid(line), _installed_grid(line)]
    return [*blocks, Facts([("Part", link_to(line.part, "overview"))])]


def _demand_chart(line: PlanLine, stock: int) -> Chart:
    bars = demand_bars(line, 80)
    width = bars[-1][0] - bars[-2][0]
    sides = {
        "Covered by the stock": [b for b in bars if b[0] <= stock],
        "Short": [b for b in bars if b[0] > stock],
    }
    series = [
        Series(label, [start + (width - 1) / 2 for start, _ in own], [chance for _, chance in own], "bars")
        for label, own in sides.items()
    ]
    return Chart(
        "Demand over the horizon",
        Axis("Spares needed" + (f" (in steps of {width})" if width > 1 else ""), whole=True),
        Axis("Probability", percent=True),
        series,
        [Marker(f"Stock of {stock:,}", stock + 0.5)],
        "Each bar is the chance of needing that many. The bars left of the line add up to "
        f"{percent(line.probability)}.",
    )


def _rules_grid(line: PlanLine) -> list[Block]:
    rows: list[list[Cell]] = [["This plan", line.stock, Number.percent(line.probability), "Yes", ""]]
    rows += [
        [
            RULE_NAMES[rule["rule"]],
            rule["stock"],
            Number.percent(rule["probability"]),
            "Yes" if rule["applies"] else "No",
            rule["note"][:1].upper() + rule["note"][1:],
        ]
        for rule in line.rules
    ]
    note = "The chances are those of this plan's forecast. MTBF is the mean time between failures."
    headings = ["Method", "Stock", "Chance it is enough", "Applies", "Remark"]
    return [Grid("Beside the textbook rules", headings, rows, note)] if line.rules else []


def _installed_grid(line: PlanLine) -> Grid:
    rows: list[list[Cell]] = [
        [
            machine,
            position or NOTHING,
            count,
            "unknown" if age is None else float(age),
            float(ahead),
            facts["unit"],
        ]
        for facts in line.evidence
        for machine, position, count, age, ahead in facts["installed"]
    ]
    note = f"The first 300 of {len(rows):,}; the API lists all." if len(rows) > 300 else ""
    return Grid("Installed parts", ["Machine", "Position", "Parts", "Age", "Usage ahead", "Unit"], rows[:300], note)
