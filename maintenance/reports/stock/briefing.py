"""The scheduled report's first page: what to order, what it costs, the risks, what changed, and one chart."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from django.utils import timezone
from django.utils.text import Truncator

from maintenance.models import ScheduledReport, StockReview
from maintenance.reports.spares.scheduled import scheduled_report
from maintenance.reports.stock import reviews
from maintenance.reports.stock.orders import money, order_answer, order_grid, unguarded_text
from maintenance.services.stock.orders import OrderList, Standing, total_of
from reliability_core.i18n import listed, tr, tr_plural
from reliability_core.reports import Block, Grid, Heading, Paragraph, Report
from reliability_core.reports.blocks import Answer

# What fits on one page whatever the size of the store.
_LINES, _NAMES, _NAME_LENGTH, _REASON_LENGTH = 10, 3, 40, 100
_WEAK_FILL_RATE = 0.8


class Briefing(NamedTuple):
    pdf: Report
    workbook: Report
    summary: dict[str, Any]


def briefing(report: ScheduledReport, orders: OrderList, review: StockReview | None) -> Briefing:
    earlier = report.earlier().exclude(written_at=None).values_list("summary", flat=True)
    summary, title = _summary(orders), tr("Order this week")
    answer = [Answer(order_answer(orders))]
    risks = " ".join(_risks(orders, review, report)) or tr("None found.")
    changes = _changes(earlier.first(), summary, orders.currency)
    summary["words"] = [answer[0].text, f"{tr('Risks')}: {risks}", changes]
    words: list[Block] = [Heading(tr("Risks")), Paragraph(risks), Heading(tr("What changed")), Paragraph(changes)]
    chart = reviews.curve_chart(review, orders.currency, height=1.9) if review else []
    page: list[Block] = [*answer, *([_shortened(orders)] if orders.lines else []), *words, *chart]
    whole = order_grid(orders, orders.lines, title)
    evidence: list[Block] = []
    if review:
        evidence = [*reviews.summary_blocks(review, orders.currency), *reviews.evidence_blocks(review, orders.currency)]
    horizon = scheduled_report(report)
    if report.schedule.appendix:
        page += [Heading(tr("Appendix: the evidence"), new_page=True), whole, *evidence]
        page += [
            Heading(tr("With no resupply for {horizon:words}", horizon=report.plan.horizon_label)),
            *horizon.blocks,
        ]
    # The horizon plan's sheets keep their places, because programs read them.
    workbook = replace(horizon, blocks=[*answer, *words, *horizon.blocks, whole, *evidence, *chart], opens_at=title)
    return Briefing(Report(horizon.title, page, horizon.subtitle), workbook, summary)


def _short(text: object, length: int = _NAME_LENGTH) -> str:
    return Truncator(str(text)).chars(length)


def _shortened(orders: OrderList) -> Grid:
    grid = order_grid(orders, orders.most_urgent(_LINES), name=lambda line: _short(line.store))
    rows = [[_short(row[0], 22), *row[1:-1], _short(row[-1], _REASON_LENGTH)] for row in grid.rows]
    return replace(grid, rows=rows, note=f"{grid.note} {tr('The XLSX has them all.')}" if grid.note else "")


def _names(lines: list[Standing]) -> str:
    return listed((_short(line.store) for line in sorted(lines, key=lambda line: line.rank)), _NAMES)


def _risks(orders: OrderList, review: StockReview | None, report: ScheduledReport) -> list[str]:
    empty = [line for line in orders.standings if line.is_urgent and not line.store.item.on_hand]
    risks = [tr("Out of stock: {parts}.", parts=_names(empty))] if empty else []
    if uncounted := [line for line in orders.lines if not line.store.part.is_counted]:
        risks.append(tr("Count these before ordering: {parts}.", parts=_names(uncounted)))
    risks.append(unguarded_text(orders))
    if review:
        lines, standing = reviews.stored_lines(review), {line.store.place: line for line in orders.standings}
        weak = [
            now
            for line in lines
            if (now := standing.get((line.part_id, line.site_id))) and now.policy == line.present_policy
            if (line.present.get("fill_rate") or 0) < _WEAK_FILL_RATE <= (line.measures.get("fill_rate") or 0)
            if line.present
        ]
        if weak:
            text = tr(
                "The present min and max fill under {share:percent0} of demand for {parts}.",
                share=_WEAK_FILL_RATE,
                parts=_names(weak),
            )
            risks.append(text)
        if found := reviews.excess_of(review, lines):
            risks.append(reviews.excess_text(found, orders.currency))
    if count := len(report.plan.result["warnings"]):
        risks.append(
            tr_plural(
                "The XLSX has {count:,} warning about the data.",
                "The XLSX has {count:,} warnings about the data.",
                count,
            )
        )
    return list(filter(None, risks))


def _summary(orders: OrderList) -> dict[str, Any]:
    return {
        "date": timezone.localdate().isoformat(),
        "total": total_of(orders.lines),
        "stock_value": sum(line.store.item.on_hand * (line.store.item.cost or 0) for line in orders.standings),
        "urgent": {line.key: _short(line.store) for line in orders.lines if line.is_urgent},
        "settings": {line.key: list(line.policy) for line in orders.standings if line.policy},
    }


def _changes(before: Mapping[str, Any] | None, now: Mapping[str, Any], currency: str) -> str:
    if not before:
        return tr("This is the first report.") if before is None else tr("The last report had no list to compare with.")
    amounts = {
        f"{name}_{when}": money(side[name], currency).text
        for name in ("total", "stock_value")
        for when, side in (("before", before), ("now", now))
    }
    sentences = [
        tr(
            "Since {date}, the order has gone from {total_before} to {total_now}, and the stock on hand from "
            "{stock_value_before} to {stock_value_now}.",
            date=before["date"],
            **amounts,
        )
    ]
    if new := [name for key, name in now["urgent"].items() if key not in before["urgent"]]:
        sentences.append(tr("Newly urgent: {parts}.", parts=listed(new, _NAMES)))
    if settled := [name for key, name in before["urgent"].items() if key not in now["urgent"]]:
        sentences.append(tr("No longer urgent to order: {parts}.", parts=listed(settled, _NAMES)))
    if moved := sum(policy != before["settings"].get(key) for key, policy in now["settings"].items()):
        sentences.append(
            tr_plural("{count:,} min and max has changed.", "{count:,} mins and maxes have changed.", moved)
        )
    return " ".join(sentences)
