"""Plans and replays as tables. The commands use these without Django."""

from collections.abc import Mapping
from typing import Any

from maintenance.methods.stock.items import Policy
from maintenance.methods.stock.plans import ItemPlan, StockSettings, StorePlan
from maintenance.methods.stock.replay import Outcome, Replay
from reliability_core.i18n import NOTHING, format_count, format_money, tr
from reliability_core.jsonable import to_jsonable
from reliability_core.reports import Cell, Facts, Grid, Number, Paragraph, Report


def policy_text(policy: Policy | None) -> str:
    return f"{format_count(policy.min)} / {format_count(policy.max)}" if policy else NOTHING


def policy_note() -> str:
    return tr(
        "Order when the position is at min or below, up to max. The position is on hand, on order and in repair, less "
        "backorders. -1 / 0 means do not stock. The fill rate is the share of units issued at once."
    )


def aim_text(settings: StockSettings) -> str:
    if settings.budget is not None:
        return tr("The best stock for {budget:number}", budget=format_money(settings.budget))
    if settings.overall:
        return tr("A fill rate of {target:g}% for the whole store", target=100 * settings.fill_rate)
    return tr(
        "A fill rate of {target:g}% for each part with no target or downtime cost", target=100 * settings.fill_rate
    )


def store_report(plan: StorePlan, settings: StockSettings) -> Report:
    sited = any(line.item.site for line in plan.items)
    headings = [tr("Part"), *([tr("Site")] if sited else []), tr("Demand a year"), tr("Present"), tr("Fill rate")]
    headings += [tr("Min / max"), tr("Fill rate"), tr("Yearly cost"), tr("Position"), tr("Order"), tr("Excess")]
    bought = [line for line in plan.items if not line.from_depot]
    facts = [
        (tr("Investment"), Number.money(plan.investment)),
        (tr("Fill rate"), Number.percent(plan.fill_rate)),
        (tr("Cost of the order"), Number.money(sum((line.order or 0) * (line.item.cost or 0) for line in bought))),
        (tr("Excess"), Number.money(sum((line.excess or 0) * (line.item.cost or 0) for line in plan.items))),
    ]
    notes = [Paragraph(f"{line.item.part}: {text}") for line in plan.items if (text := _remark(line))]
    grid = Grid("", headings, [_cells(line, sited) for line in plan.items], policy_note())
    return Report(tr("Min and max"), [grid, Facts(facts), *notes[:20]], aim_text(settings))


def _cells(line: ItemPlan, sited: bool) -> list[Cell]:
    return [
        *([line.item.part, line.item.site] if sited else [line.item.part]),
        Number.rounded(line.yearly_demand, 3),
        *(policy_text(line.item.present), Number.percent(line.present.fill_rate if line.present else None)),
        *(policy_text(line.policy), Number.percent(line.measures.fill_rate if line.measures else None)),
        Number.money(line.measures.yearly_cost if line.measures else None),
        *(line.item.position, line.order, line.excess),
    ]


def _remark(line: ItemPlan) -> str:
    if line.dead:
        return dead_text()
    insured = line.policy and line.policy.max <= 1 and line.item.downtime_cost is not None
    return break_even_text(line.break_even) if insured and line.break_even else ""


def dead_text() -> str:
    return tr("Dead stock: no demand is expected.")


def break_even_text(cost: float) -> str:
    return tr("Holding one pays if a day without it costs more than {cost:number}.", cost=format_money(cost))


def replay_totals_grid(title: str, totals: Mapping[str, Any]) -> Grid:
    """From `Replay.totals()` as JSON."""
    rows: list[list[Cell]] = [
        [
            *(name, side["parts"], Number.percent(side["fill_rate"]), Number.money(side["stock_value"])),
            *(side["backorder_days"], side["orders"]),
        ]
        for name, side in ((tr("Present"), totals["present"]), (tr("Proposed"), totals["planned"]))
        if side
    ]
    headings = [
        tr("Min / max"),
        tr("Parts"),
        tr("Fill rate"),
        tr("Mean value on hand"),
        tr("Unit-days short"),
        tr("Orders placed"),
    ]
    note = tr(
        "Both met the same issues, and each began with its max on hand. The proposed settings were made afresh every "
        "90 days, from the earlier days alone. Judge a fill rate together with the stock that it took."
    )
    return Grid(title, headings, rows, note)


def replay_report(replay: Replay) -> Report:
    def cells(outcome: Outcome | None) -> list[Cell]:
        if outcome is None:
            return [None] * 3
        return [Number.percent(outcome.fill_rate), Number.rounded(outcome.mean_on_hand, 3), outcome.backorder_days]

    rows: list[list[Cell]] = [
        [
            *(part.item.part, part.planned.demand, policy_text(part.item.present), *cells(part.present)),
            *(policy_text(part.settings[max(part.settings)]), *cells(part.planned)),
        ]
        for part in replay.parts
    ]
    side = [tr("Fill rate"), tr("Mean on hand"), tr("Unit-days short")]
    grid = Grid("", [tr("Part"), tr("Demand"), tr("Present"), *side, tr("Proposed"), *side], rows)
    title = tr("Replay from {start} to {end}", start=replay.start, end=replay.end)
    return Report(title, [grid, replay_totals_grid("", to_jsonable(replay.totals()))])
