"""A stored review of min and max as blocks."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from maintenance.models import ReviewLine, StockReview
from maintenance.reports.stock.orders import in_currency, money
from maintenance.reports.stock.tables import (
    aim_text,
    break_even_text,
    dead_text,
    policy_note,
    policy_text,
    replay_totals_grid,
)
from maintenance.services.stock.exports import reviewed_stores
from maintenance.services.stock.stores import Store
from reliability_core.i18n import localized, tr, tr_as, tr_plural
from reliability_core.reports import Axis, Block, Cell, Chart, Grid, Notice, Number, Paragraph, Report, Series
from reliability_core.reports.blocks import Answer
from reliability_core.reports.stored import result_report


class Excess(NamedTuple):
    line: ReviewLine
    store: Store
    units: int

    @property
    def value(self) -> float:
        return self.units * (self.store.item.cost or 0.0)


def stored_lines(review: StockReview) -> list[ReviewLine]:
    return list(review.lines.select_related("part", "site"))


def review_answer(review: StockReview, currency: str) -> str:
    result = review.result
    now, then = result["present"], result["comparable"] or result["proposed"]
    if then["fill_rate"] is None:
        return tr("Nothing could be proposed. Give the parts a lead time, and a history or a yearly demand.")
    proposed = {"fill": then["fill_rate"], "money": money(then["investment"], currency).text}
    if not now:
        return tr("The proposed settings fill {fill:percent1} of demand at once, with {money} invested.", **proposed)
    return tr(
        "The proposed settings fill {fill:percent1} of demand at once with {money} invested, against {before:percent1} "
        "with {money_before} at present.",
        **proposed,
        before=now["fill_rate"],
        money_before=money(now["investment"], currency).text,
    )


def summary_blocks(review: StockReview, currency: str) -> list[Block]:
    result, notes = review.result, [aim_text(review.aims) + "."]
    notes.append(tr("The investment is what all the maxes are worth, with the stock that you already own."))
    if result["present"] and result["proposed"] != result["comparable"]:
        notes.append(
            tr(
                "The comparison covers the {count:,} of {total:,} lines that have present settings. All the proposals "
                "together fill {fill:percent1} with {money}.",
                count=result["items_compared"],
                total=result["items"],
                fill=result["proposed"]["fill_rate"],
                money=money(result["proposed"]["investment"], currency).text,
            )
        )
    return [Answer(review_answer(review, currency)), Paragraph(" ".join(notes), quiet=True), Notice(result["warnings"])]


def replay_blocks(review: StockReview) -> list[Block]:
    if not review.result["replay"]:
        return []
    start, end = review.result["replay_span"]
    return [replay_totals_grid(tr("Replay from {start} to {end}", start=start, end=end), review.result["replay"])]


def curve_chart(review: StockReview, currency: str, height: float = 3.0) -> list[Block]:
    result = review.result
    curve = [point for point in result["curve"] if point["fill_rate"] is not None]
    if len(curve) < 2:
        return []
    points = {tr("Proposed"): result["proposed"]}
    if result["present"] and result["proposed"] == result["comparable"]:
        points[tr("Present")] = result["present"]
    lowest = min(0.8, *(point["fill_rate"] or 0 for point in points.values())) - 0.1
    curve = curve[max(sum(point["fill_rate"] < lowest for point in curve) - 1, 0) :]
    invested, filled = ([point[name] for point in curve] for name in ("investment", "fill_rate"))
    series = [Series(tr("Best use of the money"), invested, filled)]
    series += [Series(name, [point["investment"]], [point["fill_rate"]], "points") for name, point in points.items()]
    note = "" if review.aims.store_wide else tr("To reach the line, review for the store as a whole or with a budget.")
    axes = Axis(in_currency(tr("Investment"), currency)), Axis(tr("Fill rate"), percent=True, limits=(None, 1.005))
    return [Chart(tr("What more stock buys"), *axes, series, note=note, height=height)]


def line_notes(line: ReviewLine) -> list[str]:
    notes = [localized(line.basis) if line.basis else "", dead_text() if line.dead else ""]
    if line.break_even and line.downtime_cost is not None and (line.max or 0) <= 1:
        notes.append(break_even_text(line.break_even))
    return list(filter(None, [*notes, *map(localized, line.warnings)]))


def replay_text(replay: Mapping[str, Any]) -> str:
    def side(outcome: Mapping[str, Any]) -> str:
        return tr("{filled:,} of {demand:,} with {mean_on_hand:,.1f} on hand", **outcome)

    if not replay:
        return ""
    if not replay["present"]:
        return tr("In the replay, the proposal filled {planned}.", planned=side(replay["planned"]))
    return tr(
        "In the replay, the present settings filled {present}, and the proposal {planned}.",
        **{name: side(outcome) for name, outcome in replay.items()},
    )


def lines_grid(lines: Sequence[ReviewLine], currency: str) -> Grid:
    rows: list[list[Cell]] = [
        [
            *(str(line), Number.rounded(line.yearly_demand, 3), policy_text(line.present_policy)),
            *(Number.percent(line.present.get("fill_rate")), policy_text(line.policy)),
            *(Number.percent(line.measures.get("fill_rate")), Number.money(line.investment_change)),
            " ".join([*line_notes(line), replay_text(line.replay)]).strip(),
        ]
        for line in lines
    ]
    headings = [tr("Part"), tr("Demand a year"), tr("Present"), tr("Present fill rate"), tr("Proposed")]
    headings += [tr("Proposed fill rate"), in_currency(tr("Change in investment"), currency), tr("Basis")]
    return Grid(tr("Min and max"), headings, rows, policy_note())


def excess_of(review: StockReview, lines: Sequence[ReviewLine]) -> list[Excess]:
    """Today's stock against the proposals, the most valuable first."""
    stores, drawn = reviewed_stores(review), dict[int, int]()
    pairs = [
        (line, line.policy, store)
        for line in lines
        if line.policy and (store := stores.get((line.part_id, line.site_id)))
    ]
    for line, policy, store in pairs:
        if store.from_main_store:
            drawn[line.part_id] = drawn.get(line.part_id, 0) + policy.order(store.item.position)
    found = []
    for line, policy, store in pairs:
        position = store.item.position - (0 if store.site else drawn.get(line.part_id, 0))
        if units := policy.excess(position, 1 if line.dead or store.from_main_store else store.item.pack):
            found.append(Excess(line, store, units))
    return sorted(found, key=lambda excess: -excess.value)


def excess_text(found: Sequence[Excess], currency: str) -> str:
    text = tr_plural(
        "{count:,} part holds {value} more than its proposed max.",
        "{count:,} parts hold {value} more than their proposed maxes.",
        len(found),
        value=money(sum(excess.value for excess in found), currency).text,
    )
    return text if found else tr("No stock is in excess.")


def excess_grid(found: Sequence[Excess], currency: str, most: int | None = None) -> Grid:
    def advice(excess: Excess) -> str:
        cancel = min(excess.units, excess.store.item.on_order)
        steps = [tr("Cancel {count:,} on order first.", count=cancel)] if cancel else []
        if excess.line.dead:
            steps += [dead_text(), tr("Return, sell or scrap it.")]
        elif excess.line.yearly_demand and excess.units > cancel:
            years = (excess.units - cancel) / excess.line.yearly_demand
            steps.append(tr("Order none: the excess will be used up in about {years:,.1f} years.", years=years))
        return " ".join(steps)

    rows: list[list[Cell]] = [
        [str(own.store), own.store.item.position, own.line.max, own.units, Number.money(own.value), advice(own)]
        for own in found[:most]
    ]
    headings = [
        tr("Part"),
        tr("Position"),
        tr("Proposed max"),
        tr("Excess"),
        in_currency(tr_as("money", "Value"), currency),
    ]
    return Grid(tr("Excess stock"), [*headings, tr("What to do")], rows, excess_text(found, currency))


def evidence_blocks(review: StockReview, currency: str) -> list[Block]:
    lines = stored_lines(review)
    return [lines_grid(lines, currency), excess_grid(excess_of(review, lines), currency), *replay_blocks(review)]


def review_report(review: StockReview, currency: str) -> Report:
    blocks = [*summary_blocks(review, currency), *curve_chart(review, currency), *evidence_blocks(review, currency)]
    return result_report(review, blocks, landscape=True)
