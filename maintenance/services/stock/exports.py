"""The order, and min and max, as tables that other systems read."""

from collections.abc import Callable, Iterable, Sequence

from maintenance.methods.stock.items import DEPOT, DO_NOT_STOCK, Policy
from maintenance.models import StockReview
from maintenance.models.stock.reviews import policy_of
from maintenance.services.stock.orders import OrderList
from maintenance.services.stock.stores import Store, stores_by_part

Export = tuple[Sequence[str], list[Sequence[object]]]


def order_table(orders: OrderList) -> Export:
    headings = [
        "supplier",
        "part",
        "name",
        "site",
        "quantity",
        "unit",
        "unit cost",
        "cost",
        "currency",
        "urgent",
        "reason",
    ]
    return headings, [
        (
            *(
                DEPOT if line.store.from_main_store else part.supplier,
                part.number,
                part.name,
                str(line.store.site or ""),
            ),
            *(line.quantity, part.unit, part.cost, line.cost, orders.currency, line.is_urgent, str(line.reason)),
        )
        for line in orders.lines
        if line.quantity and (part := line.store.part)
    ]


def _sap(store: Store, policy: Policy) -> Sequence[object]:
    """SAP orders below its reorder point. PD plans a part only against demand."""
    kind = "PD" if policy == DO_NOT_STOCK else "VB"
    lots = "EX" if policy == DO_NOT_STOCK else "HB"
    return store.part.number, str(store.site or ""), kind, policy.min + 1, policy.max, lots, store.part.pack


def _maximo(store: Store, policy: Policy) -> Sequence[object]:
    """Maximo orders at its reorder point."""
    category = "NS" if policy == DO_NOT_STOCK else "STK"
    return store.part.number, str(store.site or ""), category, policy.min, policy.max, policy.max - policy.min


CONVENTIONS: dict[str, tuple[Sequence[str], Callable[[Store, Policy], Sequence[object]]]] = {
    "sap": (("MATNR", "LGORT", "DISMM", "MINBE", "MABST", "DISLS", "BSTRF"), _sap),
    "maximo": (("ITEMNUM", "LOCATION", "CATEGORY", "MINLEVEL", "MAXLEVEL", "ORDERQTY"), _maximo),
}


def reviewed_stores(review: StockReview) -> dict[tuple[int, int | None], Store]:
    """Today's stores, divided as the review divided them."""
    apart = set(review.lines.exclude(site=None).values_list("part", "site"))
    groups: Iterable[list[Store]] = stores_by_part(lambda row: (row.part_id, row.site_id) in apart)
    return {store.place: store for group in groups for store in group}


def settings_table(review: StockReview, convention: str, *, accepted_only: bool) -> Export:
    headings, row_of = CONVENTIONS[convention]
    stores = reviewed_stores(review)
    proposed = review.lines.exclude(max=None).values_list("part", "site", "min", "max")
    return headings, [
        row_of(store, policy)
        for part, site, least, most in proposed
        if (policy := policy_of(least, most))
        if (store := stores.get((part, site))) and (not accepted_only or store.item.present == policy)
    ]
