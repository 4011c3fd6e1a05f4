"""The stored parts and their sites in the form that the methods take."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from maintenance.methods.stock.items import DEPOT, Policy, StockItem
from maintenance.models import Site, SiteStock
from maintenance.models.stock.reviews import policy_of
from reliability_core.models import Part
from reliability_core.models.stock_levels import COUNTS, StockLevels

# A part's id, and its site's or None for the main store.
Place = tuple[int, int | None]


@dataclass(frozen=True)
class Store:
    """A part in the main store or at a site."""

    part: Part
    site: Site | None
    # The row that holds its bin, min and max.
    row: StockLevels
    item: StockItem
    # Sites whose stock counts with the main store's.
    pooled: Sequence[SiteStock] = ()

    @property
    def place(self) -> Place:
        return self.part.pk, self.site.pk if self.site else None

    @property
    def from_main_store(self) -> bool:
        return bool(self.site and self.site.transit_days is not None)

    def __str__(self) -> str:
        return f"{self.part}, {self.site}" if self.site else str(self.part)


def own_policy(row: StockLevels) -> Policy | None:
    return policy_of(row.min_stock, row.max_stock)


def stores_by_part(stands_apart: Callable[[SiteStock], bool], part_ids: Sequence[int] = ()) -> Iterator[list[Store]]:
    """For each part its main store, then the sites that stand apart. The other sites count with the main store."""
    parts, stocks = Part.objects.filter(merged_into=None), SiteStock.objects.select_related("site")
    if part_ids:
        parts, stocks = parts.filter(pk__in=part_ids), stocks.filter(part__in=part_ids)
    at_sites: dict[int, list[SiteStock]] = {}
    for row in stocks:
        at_sites.setdefault(row.part_id, []).append(row)
    for part in parts:
        rows = at_sites.get(part.pk, [])
        apart = list(filter(stands_apart, rows))
        main = _main_item(part, apart)
        sites = [Store(part, row.site, row, _site_item(main, row)) for row in apart]
        yield [Store(part, None, part, main, [row for row in rows if row not in apart]), *sites]


def main_counts(part: Part, at_sites: Sequence[SiteStock]) -> dict[str, int]:
    return {name: max(getattr(part, name) - sum(getattr(row, name) for row in at_sites), 0) for name in COUNTS}


def _main_item(part: Part, apart: Sequence[SiteStock]) -> StockItem:
    counts = main_counts(part, apart)
    return StockItem(
        part.number,
        DEPOT if apart else "",
        None if part.cost is None else float(part.cost),
        part.lead_time_days,
        part.yearly_demand,
        *(counts["on_hand"], counts["on_order"], counts["in_repair"], counts["backordered"]),
        pack=part.pack,
        order_cost=part.order_cost,
        downtime_cost=part.downtime_cost,
        fill_rate=part.fill_rate,
        repair_time=part.repair_time_days,
        scrap_share=part.scrap_share,
        present=own_policy(part),
        not_stocked=part.not_stocked,
    )


def _site_item(main: StockItem, row: SiteStock) -> StockItem:
    direct = row.site.transit_days is None or main.not_stocked
    return replace(
        main,
        **{name: getattr(row, name) for name in COUNTS},
        site=row.site.name,
        lead_time=main.lead_time if direct else row.site.transit_days,
        yearly_demand=row.yearly_demand,
        repair_time=main.repair_time if row.repair_time_days is None else row.repair_time_days,
        local_share=row.local_share,
        present=own_policy(row),
        buys_direct=direct,
    )
