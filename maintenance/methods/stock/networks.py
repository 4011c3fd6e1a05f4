"""A depot that resupplies its sites one for one, by Sherbrooke's VARI-METRIC."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from maintenance.methods.stock.demand import DemandRate, beyond, shortages, with_moments
from maintenance.methods.stock.items import Measures, StockItem
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.arrays import Floats, floats

# A depot with more levels than this has them tried at even steps.
_MAX_DEPOT_LEVELS = 400


class _Pipeline(NamedTuple):
    """By stock level. Both tables are 0 from their last place on."""

    mean: float
    backorders: Floats
    unfilled: Floats

    def measures(self, level: int, *, in_demand: bool) -> Measures:
        backorders, unfilled = (float(table[min(level, len(table) - 1)]) for table in (self.backorders, self.unfilled))
        return Measures(1 - unfilled if in_demand else None, max(level - self.mean + backorders, 0.0), backorders)


class Totals(NamedTuple):
    """For 0, 1, 2 and so on units in all: the sites' least backorders, and the fill rate and depot level with them."""

    backorders: Floats
    fill_rate: Floats
    depot_level: Floats


class Network:
    def __init__(self, depot: StockItem, own: DemandRate, sites: Sequence[tuple[StockItem, DemandRate]]) -> None:
        """`own` is demand on the depot that comes through no site. It is served like a site's.

        Raises InputError if a time is unknown.
        """
        self.sites = sites
        self._local_days = [_local_days(site) for site, _ in sites]
        drawn = [demand.scaled(1 - site.local_share) for site, demand in sites]
        self.depot_demand = own.yearly + sum(demand.yearly for demand in drawn)
        self.site_demand = sum(demand.yearly for _, demand in sites)
        self.served_demand = self.site_demand + own.yearly
        self.own_share = own.yearly / (self.depot_demand or 1)
        self._shares = [demand.yearly / (self.depot_demand or 1) for demand in drawn]
        if depot.resupply_days is None and self.depot_demand:
            raise InputError(Message("site_time_unknown", site=depot.site))
        mean, variance = np.sum([demand.moments(depot.resupply_days or 0) for demand in (own, *drawn)], axis=0)
        self._at_depot = with_moments(mean, variance)
        self._depot = _Pipeline(float(mean), shortages(self._at_depot), beyond(np.append(0.0, self._at_depot)))

    def _pipelines(self, depot_level: int) -> list[_Pipeline]:
        waiting = np.maximum(np.arange(len(self._at_depot)) - depot_level, 0)
        owed = float(self._at_depot @ waiting)
        spread = float(self._at_depot @ (waiting - owed) ** 2)
        found = []
        for (_, demand), days, share in zip(self.sites, self._local_days, self._shares, strict=True):
            delayed = floats([share * owed, share * (1 - share) * owed * demand.lumpiness + share**2 * spread])
            mean, variance = demand.moments(days) + delayed
            met = with_moments(*(demand.seen_by_a_demand().moments(days) + delayed))
            found.append(_Pipeline(float(mean), shortages(with_moments(mean, variance)), demand.unfilled(met)))
        return found

    def _units(self, depot_level: int) -> tuple[float, Floats, Floats, Floats]:
        """The backorders with empty sites; then, best unit first, its site, the backorders it saves, its fill."""
        pipelines, columns = self._pipelines(depot_level), []
        for index, (pipeline, (_, demand)) in enumerate(zip(pipelines, self.sites, strict=True)):
            length = max(len(pipeline.backorders), len(pipeline.unfilled))
            saved, filled = (-np.diff(np.pad(table, (0, length - len(table)))) for table in pipeline[1:])
            # Rounding must not put a site's later unit before its earlier one.
            saved = np.minimum.accumulate(saved)
            columns.append([np.full(length - 1, index), saved, filled * demand.yearly / self.served_demand])
        site, saved, filled = np.hstack(columns)
        order = np.argsort(-saved, kind="stable")
        return sum(pipeline.mean for pipeline in pipelines), site[order], saved[order], filled[order]

    def totals(self) -> Totals:
        """Every depot level is tried for every total: adding one unit at a time would miss regroupings."""
        levels = np.unique(np.linspace(0, len(self._at_depot) - 1, _MAX_DEPOT_LEVELS).round().astype(int))
        best = np.zeros((3, 0))
        for level in levels.tolist():
            empty, _, saved, filled = self._units(level)
            depot = self._depot.measures(level, in_demand=True)
            backorders = (empty + self.own_share * depot.mean_backorders - np.cumsum(np.append(0.0, saved))).clip(0)
            at_depot = (depot.fill_rate or 0.0) * (1 - self.site_demand / self.served_demand)
            own = np.stack([backorders, np.cumsum(np.append(at_depot, filled)), np.full(len(backorders), level)])
            best = np.pad(best, ((0, 0), (0, max(level + len(backorders) - best.shape[1], 0))), constant_values=np.inf)
            rivals = best[:, level : level + len(backorders)]
            better = backorders < rivals[0] - 1e-12
            rivals[:, better] = own[:, better]
        return Totals(*best)

    def levels(self, total: int, depot_level: int) -> list[int]:
        """The depot's level, then each site's."""
        sites = self._units(depot_level)[1][: total - depot_level].astype(int)
        return [depot_level, *np.bincount(sites, minlength=len(self.sites)).tolist()]

    def measures(self, levels: Sequence[int]) -> list[Measures]:
        pipelines = [self._depot, *self._pipelines(levels[0])]
        demands = [self.depot_demand, *(demand.yearly for _, demand in self.sites)]
        return [
            pipeline.measures(level, in_demand=demand > 0)
            for pipeline, level, demand in zip(pipelines, levels, demands, strict=True)
        ]


def _local_days(site: StockItem) -> float:
    """The mean time in local repair or in transit from the depot."""
    times = ((site.local_share, site.repair_time), (1 - site.local_share, site.lead_time))
    if any(share and days is None for share, days in times):
        raise InputError(Message("site_time_unknown", site=site.site))
    return sum(share * (days or 0) for share, days in times)


def networks_of(items: Sequence[StockItem]) -> list[list[StockItem]]:
    """The items that are planned together: a depot followed by its sites, or a store alone."""
    depots = {item.part: [item] for item in items if item.is_depot}
    groups = list(depots.values())
    for item in items:
        if item.part in depots and not item.is_depot and not item.buys_direct:
            depot = depots[item.part][0]
            depots[item.part].append(replace(item, cost=depot.cost) if item.cost is None else item)
        elif not item.is_depot:
            groups.append([item])
    return groups
