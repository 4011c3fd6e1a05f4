"""Stored spares plans and backtests as reports."""

from maintenance.models import Backtest, PlanLine, SparesPlan, StoreSettings
from maintenance.reports.spares.backtests import backtest_blocks, trials_grid
from maintenance.reports.spares.rules import best_age_sentence, rule_cells, rule_headings, rules_note
from reliability_core.i18n import format_money, format_number, local_number, localized, pluralize, tr, tr_as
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


def _order_cost(cost: float, unpriced: int) -> str:
    if not unpriced:
        return format_money(cost)
    if not cost:
        return tr("Unknown: {parts:words} with no price", parts=pluralize(unpriced, "part"))
    return tr(
        "{cost:number}, plus {parts:words} with no price", cost=format_money(cost), parts=pluralize(unpriced, "part")
    )


def plan_facts(plan: SparesPlan) -> Facts:
    result = plan.result
    return Facts(
        [
            (tr("Horizon, with no resupply"), f"{format_number(plan.horizon, 6)} {localized(plan.horizon_unit)}"),
            (tr_as("a date", "From"), result["as_of"] or tr("the last readings")),
            (tr("Service level asked"), local_number(f"{100 * plan.confidence:g}%")),
            (tr("Machines in service"), result["machines"]),
            (
                tr("Parts to order"),
                tr("{parts_to_order:,} of {parts:,}", parts_to_order=result["parts_to_order"], parts=result["parts"]),
            ),
            (tr("Cost of the order"), _order_cost(result["order_cost"], result["parts_without_price"])),
            *([(tr("Currency"), currency)] if (currency := StoreSettings.current().currency) else []),
            *_budget_facts(plan),
            (tr("Machine models"), ", ".join(result["machine_models"])),
        ]
    )


def _budget_facts(plan: SparesPlan) -> list[tuple[str, Cell]]:
    if plan.budget is None:
        return []
    purchase = plan.result["purchase"]
    return [
        (
            tr("Best purchase within {budget:number}", budget=format_money(float(plan.budget))),
            format_money(purchase["cost"]),
        ),
        (
            tr("Expected shortage after it"),
            tr("{shortage:number} spares", shortage=format_number(purchase["shortage"], 3)),
        ),
    ]


def budget_note() -> str:
    return tr(
        "A short budget goes where it cuts the expected shortage most, so it may buy more of a cheap part than the "
        "order asks."
    )


def stored_lines(plan: SparesPlan) -> list[PlanLine]:
    return list(plan.lines.select_related("part").defer("evidence", "demand"))


def plan_report(plan: SparesPlan) -> Report:
    lines = stored_lines(plan)
    return result_report(plan, [*order_blocks(plan, lines), *forecast_blocks(plan, lines)], landscape=True)


def backtest_report(backtest: Backtest) -> Report:
    return result_report(backtest, [*backtest_blocks(backtest.result), trials_grid(backtest.result)], landscape=True)


def order_blocks(plan: SparesPlan, lines: list[PlanLine]) -> list[Block]:
    budgeted = plan.budget is not None
    rows: list[list[Cell]] = [
        [
            *(line.part.number, line.part.name, line.order, *([line.buy] if budgeted else [])),
            *(Number.money(None if line.unit_cost is None else float(line.unit_cost)), Number.money(line.cost)),
            *(
                line.stock,
                tr("not counted") if line.is_uncounted else line.on_hand,
                line.on_order,
                line.reorder_point,
                tr("Yes") if line.needs_ordering_now and not line.is_uncounted else "",
            ),
        ]
        for line in sorted(lines, key=lambda line: (line.is_uncounted, not line.needs_ordering_now, line.part.number))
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
    headings += [tr("Stock level"), tr("On hand"), tr("On order"), tr("Reorder point"), tr("Urgent")]
    note = tr(
        "The stock level is the smallest number of spares that reaches the asked service level. The reorder "
        "point covers the lead time; an order is urgent when what is on hand and on order is down to it."
    )
    note += f" {budget_note()}" if budgeted else ""
    return [plan_facts(plan), Notice(plan.result["warnings"]), Grid(tr("Order list"), headings, rows, note)]


def forecast_blocks(plan: SparesPlan, lines: list[PlanLine]) -> list[Block]:
    figures: list[list[Cell]] = [
        [
            *(str(line.part), line.positions, line.events, localized(line.trend), Number.rounded(line.mean_demand, 3)),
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
        tr("Stock level"),
        tr("Service level"),
    ]
    units = dict(plan.lines.exclude(best_age={}).values_list("pk", "evidence__0__unit"))
    reasons: list[list[Cell]] = [[str(line.part), _reasons(line, units.get(line.pk) or "")] for line in lines]
    return [
        *budget_chart(plan),
        Grid(tr("Stock level of every part"), [*headings, *rule_headings()], figures, rules_note()),
        Grid(tr("What each figure is based on"), [tr("Part"), tr("Basis")], reasons),
    ]


def line_notes(line: PlanLine) -> list[str]:
    """The warnings that the basis does not already give."""
    return [localized(warning) for warning in line.warnings if warning not in line.basis]


def _reasons(line: PlanLine, unit: str) -> str:
    return " ".join([localized(line.basis), *line_notes(line), best_age_sentence(line.best_age, unit)]).strip()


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
            [Marker(tr("Budget of {budget:number}", budget=format_money(float(plan.budget))), float(plan.budget))],
            tr("Each purchase cuts the expected shortage most for its price. Every missing spare counts alike."),
            height=2.8,
        )
    ]
