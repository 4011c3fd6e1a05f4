"""Each item's rate of demand, from a history of issues or from the failure log."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import median

import numpy as np

from maintenance.methods.forecast.pooling import Peers
from maintenance.methods.history.data_quality import brought_up_to_date
from maintenance.methods.history.issues import is_store
from maintenance.methods.history.observation import Fleet, History
from maintenance.methods.spares.peers import gather_peers
from maintenance.methods.spares.plans import PartPlan, PartTerms, PlanSettings, UsageAhead, plan_part
from maintenance.methods.stock.demand import DemandRate
from maintenance.methods.stock.drift import drifting_rates
from maintenance.methods.stock.issues import Issue, IssueHistory, by_part
from maintenance.methods.stock.items import StockItem
from maintenance.methods.stock.plans import Estimate, Estimates
from reliability_core.i18n import Message
from reliability_core.methods.distributions import Life

# Settings are meant to be reviewed this often, so the rate is taken over the lead time and this much more.
REVIEW_DAYS = 90
DEAD_DAYS = 730
# With fewer issues, a change of rate cannot be told from chance.
_MIN_ISSUES_FOR_DRIFT = 5


@dataclass(frozen=True)
class Forecasting:
    life: Life | None = None
    drift: bool = True
    # By part, for planned replacement.
    terms: Mapping[str, PartTerms] = field(default_factory=dict)
    # By machine. One that is absent draws on the part's first store.
    site_of: Mapping[str, str] = field(default_factory=dict)
    # Called with the share done.
    progress: Callable[[float], None] = lambda _: None


def from_issues(items: Sequence[StockItem], history: IssueHistory, how: Forecasting) -> Estimates:
    """Every row is an event, and the rate is gamma with shape events + ½ over the whole history."""
    found, moving = {}, {}
    for part, stores in by_part(items).items():
        untraced = _untraced(stores, history.rows.get(part, ()))
        for item in stores:
            if untraced:
                found[item.key] = Estimate(None, warnings=[Message("issues_without_site")])
                continue
            issues = history.issues(part, item.site if len(stores) > 1 else None)
            # What a depot passes on is its sites' demand, so it has none of its own unless rows say so.
            if item.yearly_demand is None and (issues or len(stores) == 1 or not item.is_depot):
                found[item.key] = _steady(issues, history)
                if how.drift and len(issues) >= _MIN_ISSUES_FOR_DRIFT and item.resupply_days is not None:
                    moving[item.key] = issues, _horizon([item])
    for key, rate in zip(moving, drifting_rates(list(moving.values()), history, how.progress), strict=True):
        found[key] = replace(found[key], rate=rate or found[key].rate)
    return found


def _untraced(stores: Sequence[StockItem], rows: Sequence[Issue]) -> bool:
    known = {item.site.casefold() for item in stores}
    return len(stores) > 1 and any(row.site.casefold() not in known for row in rows)


def _steady(issues: Sequence[Issue], history: IssueHistory) -> Estimate:
    shape, sizes = len(issues) + 0.5, Counter(issue.quantity for issue in issues)
    basis = Message("demand_from_issues", count=len(issues), days=history.days)
    return Estimate(DemandRate(shape / history.days, shape, sizes or {1: 1}), basis, _is_quiet(issues, history))


def _is_quiet(issues: Sequence[Issue], history: IssueHistory) -> bool:
    return history.days >= DEAD_DAYS and all(issue.day <= history.last_day - DEAD_DAYS for issue in issues[-1:])


def from_log(items: Sequence[StockItem], fleet: Fleet, how: Forecasting) -> Estimates:
    """The renewal forecast from today's ages. A part's sites share it by the usage of their machines."""
    fleet, known = brought_up_to_date(fleet), set(fleet.parts)
    stores = {
        part: own
        for part, own in by_part(items).items()
        if part in known and any(item.yearly_demand is None for item in own)
    }
    horizons = {part: _horizon(own) for part, own in stores.items()}
    found = {}
    for part, line in _forecasts(fleet, horizons, how).items():
        holders = [m for model, own in fleet.by_model.items() if part in fleet.layouts.get(model, ()) for m in own]
        whole = _of_fleet(line, horizons[part], holders, fleet)
        for item, share in zip(stores[part], _shares(stores[part], holders, how.site_of), strict=True):
            if share is None:
                found[item.key] = Estimate(None, warnings=[Message("issues_without_site")])
            else:
                found[item.key] = replace(whole, rate=whole.rate and whole.rate.scaled(share))
    return found


def _horizon(stores: Sequence[StockItem]) -> float:
    return max(item.resupply_days or 0.0 for item in stores) + REVIEW_DAYS


def _forecasts(fleet: Fleet, horizons: Mapping[str, float], how: Forecasting) -> dict[str, PartPlan]:
    lines, usage, peers = {}, dict[float, UsageAhead](), Peers()
    if horizons and how.drift and how.life is None:
        # The parts learn from each other once, at the usual horizon.
        peers = gather_peers(fleet, UsageAhead.of(fleet, PlanSettings(median(horizons.values()), in_days=True)).horizon)
    for done, (part, days) in enumerate(horizons.items()):
        how.progress(done / len(horizons))
        settings = PlanSettings(days, in_days=True, life=how.life, drift=how.drift, terms=how.terms)
        if days not in usage:
            usage[days] = replace(UsageAhead.of(fleet, settings), peers=peers)
        lines[part] = plan_part(fleet, part, usage[days], settings, figures_only=True)
    return lines


def _of_fleet(line: PartPlan, days: float, holders: Sequence[History], fleet: Fleet) -> Estimate:
    if line.demand is None:
        return Estimate(None, warnings=line.warnings)
    taken = [entry for m in holders for _, entry in m.events_by_part.get(line.part, ()) if entry.takes_spare]
    basis = Message("demand_from_log", replacements=Message("n_replacements", count=len(taken)), days=days)
    mean, pmf = line.demand.mean, line.demand.pmf
    variance = float(pmf @ (np.arange(len(pmf)) - mean) ** 2)
    rate = DemandRate.matching(mean, variance, days, Counter(entry.quantity for entry in taken))
    # Only a store's stand-in can be in service and yet hold no part.
    if fleet.as_of is None or not all(is_store(machine) for machine in holders if machine.in_service):
        return Estimate(rate, basis)
    since = fleet.as_of.toordinal() - DEAD_DAYS + 1
    watched = any(machine.calendar and machine.calendar[0][0] < since + 1 for machine in holders)
    return Estimate(rate, basis, watched and all(entry.day and entry.day < since for entry in taken))


def _shares(
    stores: Sequence[StockItem], holders: Sequence[History], site_of: Mapping[str, str]
) -> Sequence[float | None]:
    if len(stores) == 1 or not site_of:
        return [1.0 if len(stores) == 1 else None] * len(stores)
    part, places = stores[0].part, {item.site: index for index, item in enumerate(stores)}
    shares = [0.0] * len(stores)
    running = [machine for machine in holders if machine.in_service]
    for model in {machine.model for machine in running}:
        # Models may count usage in different units, so each is weighed by the spares that it has taken.
        own = [machine for machine in running if machine.model == model]
        taken = 0.5 + sum(len(machine.events_by_part.get(part, ())) for machine in own)
        usage = [machine.usage_per_day or 0.0 for machine in own]
        for machine, used in zip(own, usage if all(usage) else [1.0] * len(own), strict=True):
            shares[places.get(site_of.get(machine.name, ""), 0)] += (
                taken * used / (sum(usage) if all(usage) else len(own))
            )
    return [share / (sum(shares) or 1) for share in shares]
