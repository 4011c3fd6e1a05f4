"""What the store shows on the home page and on a part's page."""

from collections.abc import Sequence

from django.http import HttpRequest

from maintenance.models import ReviewLine, SiteStock, StockMovement, StockReview
from maintenance.reports.stock.orders import order_answer, order_grid, unguarded_text
from maintenance.reports.stock.reviews import line_notes, replay_text
from maintenance.reports.stock.tables import policy_text
from maintenance.services.stock.orders import Standing, latest_review, order_list
from reliability_core.i18n import localized, tr
from reliability_core.links import admin_url, link_to
from reliability_core.models import Part
from reliability_core.reports import Block, Buttons, Cell, Facts, Grid, Link, Paragraph
from reliability_core.reports.blocks import Answer

_HOME_LINES, _LATEST_MOVEMENTS = 8, 8


def review_link(request: HttpRequest) -> list[Link]:
    text = tr("Review min and max")
    if request.user.has_perm("maintenance.view_stockreview") and (review := latest_review()):
        return [Link(text, admin_url(StockReview, "change", review.pk))]
    return [Link(text, admin_url(StockReview, "add"))] if request.user.has_perm("maintenance.add_stockreview") else []


def order_this_week(request: HttpRequest, subject: None) -> list[Block]:
    found = order_list()
    if not found.standings:
        return []
    blocks: list[Block] = [Answer(order_answer(found))]
    if found.lines:
        blocks.append(order_grid(found, found.most_urgent(_HOME_LINES), name=_part_link))
    if any(line.policy for line in found.standings):
        blocks.append(Paragraph(unguarded_text(found), quiet=True))
    return [*blocks, Buttons([Link(tr("Open the order"), admin_url(StockMovement, "order")), *review_link(request)])]


def _part_link(line: Standing) -> Cell:
    return link_to(line.store.part, "overview", str(line.store))


def part_stock(request: HttpRequest, part: Part) -> list[Block]:
    standings = (found := order_list([part.pk])).standings
    if not standings:
        return []
    terms: list[tuple[str, Cell]] = [
        (tr("Supplier"), part.supplier),
        (tr("Pack"), part.pack),
        (tr("Unit of issue"), part.unit),
    ]
    terms.append((tr("Currency"), found.currency))
    blocks: list[Block] = [Facts([(name, value) for name, value in terms if value]), _stores_grid(standings)]
    blocks += [Paragraph(f"{line.store}: {localized(line.reason)}") for line in standings if line.suggested]
    if request.user.has_perm("maintenance.view_stockreview"):
        for line in ReviewLine.objects.filter(review=latest_review(), part=part).select_related("site"):
            proposal = tr(
                "Proposed for {store}: {policy}.", store=line.site or tr("Main store"), policy=policy_text(line.policy)
            )
            blocks.append(Paragraph(" ".join([proposal, *line_notes(line), replay_text(line.replay)]), quiet=True))
    rows: list[list[Cell]] = [
        [link_to(own, text=str(own.date)), own.get_kind_display(), own.quantity, str(own.site or ""), own.note]
        for own in part.movements.select_related("site")[:_LATEST_MOVEMENTS]
    ]
    if rows:
        blocks.append(Grid("", [tr("Date"), tr("Movement"), tr("Quantity"), tr("Site"), tr("Note")], rows))
    steps = ((tr("Book a movement"), StockMovement), (tr("Stock it at a site"), SiteStock))
    links = [
        Link(text, admin_url(model, "add", part=part.pk))
        for text, model in steps
        if request.user.has_perm(f"maintenance.add_{model._meta.model_name}")
    ]
    return [*blocks, Buttons(links)]


def _stores_grid(standings: Sequence[Standing]) -> Grid:
    rows: list[list[Cell]] = []
    for line in standings:
        item, name = line.store.item, str(line.store.site or tr("Main store"))
        counts = item.on_hand, item.on_order, item.in_repair, item.backordered
        rows.append([name, line.store.row.bin, *counts, policy_text(line.policy), line.quantity])
        rows += [
            [
                tr("of which at {site}", site=row.site),
                row.bin,
                row.on_hand,
                row.on_order,
                row.in_repair,
                row.backordered,
                "",
                "",
            ]
            for row in line.store.pooled
        ]
    headings = [tr("Store"), tr("Bin"), tr("On hand"), tr("On order"), tr("In repair"), tr("Backordered")]
    return Grid("", [*headings, tr("Min / max"), tr("Order")], rows)
