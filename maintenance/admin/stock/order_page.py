"""The page on which this week's order is changed, marked ordered and received."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from maintenance.admin.stock.panels import review_link
from maintenance.models import StockMovement
from maintenance.reports.stock.orders import money, order_answer, supplier_of, unguarded_text
from maintenance.services.stock import orders
from maintenance.services.stock.orders import Standing
from reliability_core.admin.base import PagesAdmin
from reliability_core.i18n import tr, tr_plural
from reliability_core.links import admin_url
from reliability_core.models.stock_levels import MAX_STOCK
from reliability_core.reports import Link, Notice
from reliability_core.reports.blocks import Answer

# Each line posts up to three values, and Django accepts 1,000.
_LINES_A_PAGE = 200


def respond(pages: PagesAdmin, request: HttpRequest) -> HttpResponse:
    may_book = pages.has_add_permission(request)
    if request.method == "POST":
        pages.require(may_book)
        try:
            with transaction.atomic():
                (_receive if "receive" in request.POST else _order)(request)
        except ValidationError as refusal:
            messages.error(request, " ".join([*refusal.messages, tr("Nothing was changed.")]))
        return redirect(request.get_full_path())
    found = orders.order_list()
    page = Paginator(found.lines, _LINES_A_PAGE).get_page(request.GET.get("page"))
    shown = {line.key for line in page}
    groups = [
        {"supplier": supplier_of(lines[0]), "total": money(orders.total_of(lines), found.currency), "lines": own}
        for lines in found.groups.values()
        if (own := [line for line in lines if line.key in shown])
    ]
    files = [Link(kind.upper(), admin_url(StockMovement, "order_export", kind)) for kind in ("csv", "xlsx")]
    return pages.page(
        request,
        "maintenance/order.html",
        tr("Order this week"),
        blocks=[Answer(order_answer(found)), Notice(list(filter(None, [unguarded_text(found)])))],
        tools=[*(files if groups else []), *review_link(request)],
        groups=groups,
        page=page,
        total=money(orders.total_of(found.lines), found.currency),
        awaited=found.awaited[:_LINES_A_PAGE],
        more_awaited=len(found.awaited) > _LINES_A_PAGE,
        may_book=may_book,
    )


def _quantity(request: HttpRequest, line: Standing) -> int:
    text = request.POST.get(f"quantity-{line.key}", "").strip()
    if not (text.isdecimal() and len(text) < 11 and int(text) <= MAX_STOCK):
        raise ValidationError(tr("Give a whole quantity for {part}.", part=line.store))
    return int(text)


def _is_as_shown(request: HttpRequest, line: Standing, figure: int) -> bool:
    """The stock may have moved since the page was drawn, or the page may be sent twice."""
    shown = request.POST.get(f"shown-{line.key}")
    if shown not in (None, str(figure)):
        messages.warning(request, tr("The stock of {part} has moved, so its line was left alone.", part=line.store))
    return shown == str(figure)


def _order(request: HttpRequest) -> None:
    lines = [line for line in orders.order_list().lines if _is_as_shown(request, line, line.position)]
    edited = [(line, quantity) for line in lines if (quantity := _quantity(request, line)) != line.quantity]
    for line, quantity in edited:
        orders.change_quantity(line, quantity)
    if odd := [line.store for line, quantity in edited if quantity % line.pack]:
        messages.warning(request, tr("These are not whole packs: {parts}.", parts=", ".join(map(str, odd))))
    if "order" not in request.POST and "order_all" not in request.POST:
        messages.success(request, tr("The quantities are saved. They stand for a week, or until the stock moves."))
        return
    ticked = set(request.POST.getlist("line"))
    keys = [line.key for line in lines if line.key in ticked or "order_all" in request.POST]
    count = len(orders.mark_ordered(keys, request.user))
    text = tr_plural("{count:,} line is marked ordered.", "{count:,} lines are marked ordered.", count)
    messages.add_message(
        request, *((messages.SUCCESS, text) if count else (messages.WARNING, tr("Tick the lines first.")))
    )


def _receive(request: HttpRequest) -> None:
    ticked, count = set(request.POST.getlist("line")), 0
    for line in orders.order_list().awaited:
        if line.key in ticked and _is_as_shown(request, line, line.store.item.on_order):
            orders.mark_received(line, _quantity(request, line), request.user)
            count += 1
    text = tr_plural("{count:,} line is received.", "{count:,} lines are received.", count)
    messages.add_message(
        request, *((messages.SUCCESS, text) if count else (messages.WARNING, tr("Tick the lines first.")))
    )
