"""A stored spares plan as report blocks."""

from collections.abc import Iterable, Mapping
from typing import Any

from maintenance.methods.rules import MTBF, NORMAL, POISSON, RULE_NAMES
from maintenance.models import PlanLine, SparesPlan
from reliability_core.language import tr, translatable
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
    Report,
    Series,
)
from reliability_core.reports.stored import result_report
from reliability_core.wording import counted, figure, money, percent

RULES = (MTBF, POISSON, NORMAL)
RULES_NOTE = translatable("A rule's stock is in brackets where the rule does not apply.")


def rule_cells(rules: Iterable[Mapping[str, Any]]) -> list[Cell]:
    """The stock by each of RULES."""
    cells: dict[str, Cell] = {
        rule["rule"]: Number(rule["stock"], f"{rule['stock']:,}" if rule["applies"] else f"({rule['stock']:,})")
        for rule in rules
        if rule["stock"] is not None
    }
    return [cells.get(name) for name in RULES]


def plan_facts(plan: SparesPlan) -> Facts:
    result = plan.result
    cost, unpriced = money(result["order_cost"]), result["parts_without_price"]
    if unpriced:
        cost = tr(
            "{value}{parts:words} with no price",
            value=cost + ", plus " if result["order_cost"] else "Unknown: ",
            parts=counted(unpriced, "part"),
        )
    return Facts(
        [
            (tr("Horizon"), f"{figure(plan.horizon, 6)} {plan.horizon_unit}"),
            (tr("From"), result["as_of"] or tr("the last readings")),
            (tr("Confidence per part"), f"{100 * plan.confidence:g}%"),
            (tr("Machines in service"), result["machines"]),
            (
                tr("Parts to order"),
                tr("{parts_to_order:,} of {parts:,}", parts_to_order=result["parts_to_order"], parts=result["parts"]),
            ),
            (tr("Cost of the order"), cost),
            *_budget_facts(plan),
            (tr("Machine models"), ", ".join(result["machine_models"])),
        ]
    )


def _budget_facts(plan: SparesPlan) -> list[tuple[str, Cell]]:
    if plan.budget is None:
        return []
    purchase = plan.result["purchase"]
    return [
        (tr("Best purchase within {budget:number}", budget=money(float(plan.budget))), money(purchase["cost"])),
        (tr("Expected shortage after it"), tr("{shortage:number} spares", shortage=figure(purchase["shortage"], 3))),
    ]


def stored_lines(plan: SparesPlan) -> list[PlanLine]:
    return list(plan.lines.select_related("part").defer("evidence", "demand"))


def plan_report(plan: SparesPlan) -> Report:
    lines = stored_lines(plan)
    return result_report(plan, [*order_blocks(plan, lines), *evidence_blocks(plan, lines)], landscape=True)


def order_blocks(plan: SparesPlan, lines: list[PlanLine]) -> list[Block]:
    budgeted = plan.budget is not None
    rows: list[list[Cell]] = [
        [
            *(line.part.number, line.part.name, line.order, *([line.buy] if budgeted else [])),
            *(Number.money(None if line.unit_cost is None else float(line.unit_cost)), Number.money(line.cost)),
            *(
                line.stock,
                line.on_hand,
                line.on_order,
                line.reorder_point,
                tr("Yes") if line.needs_ordering_now else "",
            ),
        ]
        for line in sorted(lines, key=lambda line: (not line.needs_ordering_now, line.part.number))
        if line.order or line.buy
    ]
    headings = [
        tr("Part"),
        tr("Name"),
        tr("Order"),
        *([tr("Buy in budget")] if budgeted else []),
        tr("Unit cost"),
        tr("Cost of the order"),
    ]
    headings += [tr("Stock"), tr("On hand"), tr("On order"), tr("Reorder point"), tr("Urgent")]
    note = tr("An order is urgent when what is on hand and on order is down to the reorder point.")
    return [plan_facts(plan), Notice(plan.result["warnings"]), Grid(tr("Order list"), headings, rows, note)]


def evidence_blocks(plan: SparesPlan, lines: list[PlanLine]) -> list[Block]:
    figures: list[list[Cell]] = [
        [
            *(str(line.part), line.positions, line.events, line.trend, Number.figure(line.mean_demand, 3)),
            *(line.stock, Number.percent(line.probability), *rule_cells(line.rules)),
        ]
        for line in lines
    ]
    headings = [
        tr("Part"),
        tr("Installed"),
        tr("Replacements"),
        tr("Trend"),
        tr("Mean demand"),
        tr("Stock"),
        tr("Chance it is enough"),
    ]
    reasons: list[list[Cell]] = [
        [str(line.part), " ".join([line.basis, *line.warnings, best_age_sentence(line.best_age)]).strip()]
        for line in lines
    ]
    return [
        *budget_chart(plan),
        Grid(tr("Stock for every part"), [*headings, *(RULE_NAMES[name] for name in RULES)], figures, RULES_NOTE),
        Grid(tr("What each figure rests on"), [tr("Part"), tr("Basis")], reasons),
    ]


def budget_chart(plan: SparesPlan) -> list[Block]:
    if plan.budget is None or len(plan.result["purchase"]["curve"]) < 2:
        return []
    spent, short = zip(*plan.result["purchase"]["curve"], strict=True)
    return [
        Chart(
            tr("What more money buys"),
            Axis(tr("Money spent")),
            Axis(tr("Expected shortage (spares)"), limits=(0, None)),
            [Series(tr("Best purchase"), spent, short)],
            [Marker(tr("Budget of {budget:number}", budget=money(float(plan.budget))), float(plan.budget))],
            tr("Each purchase cuts the expected shortage most for its price. Every missing spare counts alike."),
            height=2.8,
        )
    ]


def best_age_sentence(best: Mapping[str, Any] | None, unit: str = "") -> str:
    if not best:
        return ""
    if best["age"] is None:
        return tr("No replacement age pays: run it to failure.")
    saving = percent(1 - best["cost_rate"] / best["cost_rate_to_failure"], 0)
    age = f"{figure(best['age'])} {unit}".strip()
    return tr(
        "The best replacement age is {age}; it costs {saving} less than running to failure.", age=age, saving=saving
    )
