"""A scheduled report's horizon plan: what it would buy, what changed since the last one, then the forecasts."""

from django.utils.text import capfirst

from maintenance.models import PlanLine, ScheduledReport, SparesPlan
from maintenance.reports.spares.plans import forecast_blocks, order_blocks, plan_facts, stored_lines
from reliability_core.i18n import format_count, localized, tr
from reliability_core.reports import Block, Cell, Grid, Heading, Paragraph, Report
from reliability_core.reports.blocks import shown
from reliability_core.reports.stored import result_report


def scheduled_report(report: ScheduledReport) -> Report:
    plan, lines = report.plan, stored_lines(report.plan)
    earlier = report.earlier().exclude(plan__computed_at=None).first()
    changes = (
        _changes(earlier.plan, plan, lines)
        if earlier
        else [Heading(tr("What changed")), Paragraph(tr("This is the first report."))]
    )
    return result_report(plan, [*order_blocks(plan, lines), *changes, *forecast_blocks(plan, lines)], landscape=True)


def _changes(earlier: SparesPlan, plan: SparesPlan, lines: list[PlanLine]) -> list[Block]:
    before = {line.part_id: line for line in stored_lines(earlier)}
    now = {line.part_id: line for line in lines}
    rows: list[list[Cell]] = []
    for part_id, line in (before | now).items():
        old, new = before.get(part_id), now.get(part_id)
        if not (old and new) or (old.stock, old.order, old.trend) != (new.stock, new.order, new.trend):
            figures = [getattr(side, name, None) for name in ("stock", "order") for side in (old, new)]
            rows.append([str(line.part), *figures, _why(old, new)])
    note = tr("Compared with '{earlier}'.", earlier=earlier)
    if earlier.horizon_label != plan.horizon_label:
        note += " " + tr("That was for {horizon:words}.", horizon=earlier.horizon_label)
    if not rows:
        return [Heading(tr("What changed")), Paragraph(tr("No stock level or order has changed.") + " " + note)]
    return [
        Grid(
            tr("What changed"),
            [
                tr("Part"),
                tr("Stock level before"),
                tr("Stock level now"),
                tr("Order before"),
                tr("Order now"),
                tr("Why"),
            ],
            rows,
            note,
        )
    ]


def _why(old: PlanLine | None, new: PlanLine | None) -> str:
    if old is None or new is None:
        return tr("New in the plan") if new else tr("No longer in the plan")
    compared = {
        tr("replacements logged"): (format_count(old.events), format_count(new.events)),
        tr("installed"): (format_count(old.positions), format_count(new.positions)),
        tr("on hand and on order"): (
            format_count(old.on_hand + old.on_order),
            format_count(new.on_hand + new.on_order),
        ),
        tr("trend"): (localized(old.trend) or tr("untested"), localized(new.trend) or tr("untested")),
    }
    causes = [f"{name} {was} → {now}" for name, (was, now) in compared.items() if was != now]
    return capfirst("; ".join(causes)) or tr("Ages, usage or settings")


def mail_body(report: ScheduledReport) -> str:
    """A report that an earlier release wrote has no summary, and leads with its plan."""
    facts = report.summary.get("words") or [f"{name}: {shown(value)}" for name, value in plan_facts(report.plan).pairs]
    warnings = [tr("Note: {warning:words}", warning=warning) for warning in report.plan.result["warnings"]]
    return "\n".join([*facts, "", *warnings, tr("The order list and the forecasts behind it are attached.")])
