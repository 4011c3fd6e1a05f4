"""The spares plan: for each part, its demand over a horizon and the least stock that covers it."""

import datetime
import logging
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from statistics import fmean
from typing import NamedTuple

from maintenance.methods.forecast.cut_off import with_unseen_ages
from maintenance.methods.forecast.demand import Demand
from maintenance.methods.forecast.estimation import Forecast, Method, forecast_demand
from maintenance.methods.forecast.inputs import ForecastInputs, basis, forecast_inputs, forecast_warnings
from maintenance.methods.forecast.pooling import Peers
from maintenance.methods.history.data_quality import brought_up_to_date, data_quality_warnings
from maintenance.methods.history.inactivity import InactiveMachine
from maintenance.methods.history.observation import Fleet
from maintenance.methods.life_data.criteria import By, Criterion
from maintenance.methods.life_data.grouping import Sample, group
from maintenance.methods.repairs.replacement import BestAge, best_replacement_age, supported_replacement_age
from maintenance.methods.spares.fleet_changes import ChangedFleet, FleetChange, with_new_parts
from maintenance.methods.spares.ordering import Offer, Purchase, best_purchase
from maintenance.methods.spares.peers import gather_peers
from maintenance.methods.spares.rules import StockRule, rules_beside
from reliability_core.errors import InputError
from reliability_core.i18n import Message, joined, name_list
from reliability_core.methods.confidence import check_confidence
from reliability_core.methods.distributions import Life

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class PartTerms:
    """What the store and the planner know of a part."""

    price: float | None = None
    on_hand: int = 0
    on_order: int = 0
    lead_time_days: float | None = None
    replacement_age: float | None = None
    # The whole cost of a planned replacement (by default the price) and of one after a failure.
    planned_cost: float | None = None
    failure_cost: float | None = None
    # The maker's, in the machines' usage unit.
    mtbf: float | None = None
    # It is bought when needed, so none is ordered ahead.
    not_stocked: bool = False

    def __post_init__(self) -> None:
        if self.replacement_age is not None and not 0 < self.replacement_age < math.inf:
            raise InputError(Message("replacement_age_not_positive", age=self.replacement_age))
        if self.mtbf is not None and not 0 < self.mtbf < math.inf:
            raise InputError(Message("mtbf_not_positive", mtbf=self.mtbf))


@dataclass(frozen=True)
class PlanSettings:
    # Usage per machine, or calendar days with `in_days`.
    horizon: float
    confidence: float = 0.95
    in_days: bool = False
    # Taken as exact for every part, in place of a fit.
    life: Life | None = None
    drift: bool = True
    budget: float | None = None
    terms: Mapping[str, PartTerms] = field(default_factory=dict)
    changes: Sequence[FleetChange] = ()
    # Parts that the log has never named, to how many every machine holds. Their terms need an MTBF.
    new_parts: Mapping[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not 0 < self.horizon < 1e15:
            raise InputError(Message("horizon_not_positive", horizon=self.horizon))
        if self.budget is not None and not 0 <= self.budget < 1e15:
            raise InputError(Message("budget_negative", budget=self.budget))
        check_confidence(self.confidence)

    def terms_of(self, part: str) -> PartTerms:
        return self.terms.get(part) or PartTerms()


@dataclass(frozen=True)
class PartPlan:
    part: str
    positions: int
    events: int
    method: str
    basis: str = ""
    demand: Demand | None = None
    mean_demand: float | None = None
    stock: int | None = None
    probability: float | None = None
    # The stock with no allowance for drift. It is found only with `figures_only`.
    plain_stock: int | None = None
    order: int | None = None
    # Order when what is on hand and on order falls to this: it covers the lead time.
    reorder_point: int | None = None
    best_age: BestAge | None = None
    # Worse, better, ageing, settling or steady; empty with too few events to tell.
    trend: str = ""
    rules: list[StockRule] = field(default_factory=list)
    evidence: list[ForecastInputs] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class FleetPlan:
    as_of: datetime.date | None
    machines: int
    parts: list[PartPlan]
    inactive_machines: list[InactiveMachine]
    warnings: list[str]
    purchase: Purchase | None = None


@dataclass(frozen=True)
class UsageAhead:
    """By machine: its usage over the horizon, and in a day. A machine is absent where that is unknown."""

    horizon: Mapping[str, float]
    daily: Mapping[str, float] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    # What the fleet's parts teach each other about these horizons.
    peers: Peers = field(default_factory=Peers)

    @classmethod
    def of(cls, fleet: Fleet, settings: PlanSettings) -> "UsageAhead":
        machines = [machine for machine in fleet.machines if machine.in_service]
        rates: dict[str, list[float]] = {}
        for machine in machines:
            if machine.usage_per_day is not None:
                rates.setdefault(machine.model, []).append(machine.usage_per_day)
        usual = {model: fmean(own) for model, own in rates.items()}
        rated = [machine for machine in machines if machine.model in usual]
        daily = {m.name: usual[m.model] if m.usage_per_day is None else m.usage_per_day for m in rated}
        if not settings.in_days:
            return cls({machine.name: settings.horizon for machine in machines}, daily)
        borrowed = [machine.name for machine in rated if machine.usage_per_day is None]
        note = Message("usage_borrowed_from_model", borrowed=name_list(borrowed))
        return cls({name: settings.horizon * rate for name, rate in daily.items()}, daily, [note] if borrowed else [])


def plan_spares(
    fleet: Fleet, settings: PlanSettings, progress: Callable[[float, str], None] | None = None
) -> FleetPlan:
    """Forecast each part's demand, and find the stock level that covers it.

    Args:
        fleet: From `observe`.
        settings: The horizon, in usage per machine or in days, and the service level, between 0 and 1.
        progress: Called with the share done and the next part's name.

    Returns:
        The parts, greatest demand first. One that cannot be forecast has a `stock` of None and a warning.

    Raises:
        InputError: The log names no part, or the horizon cannot be turned into usage.
    """
    fleet, ahead, blank = prepare(fleet, settings)
    lines = []
    for done, part in enumerate(fleet.parts):
        if progress:
            progress(done / len(fleet.parts), part)
        lines.append(plan_part(fleet, part, ahead, settings))
    lines.sort(key=lambda line: greatest_demand_first(line.part, line.mean_demand))
    purchase, notes = purchase_for({line.part: line.demand for line in lines}, settings)
    return replace(blank, parts=lines, warnings=blank.warnings + notes, purchase=purchase)


def prepare(fleet: Fleet, settings: PlanSettings) -> tuple[Fleet, UsageAhead, FleetPlan]:
    """All that needs the whole fleet: what `plan_part` takes, and a plan with no parts yet."""
    fleet = brought_up_to_date(fleet)
    fleet = with_new_parts(fleet, settings.new_parts) if settings.new_parts else fleet
    if not fleet.parts:
        raise InputError(Message("nothing_to_plan"))
    ahead = UsageAhead.of(fleet, settings)
    in_service = sum(machine.in_service for machine in fleet.machines)
    warnings = [*fleet.warnings, *ahead.warnings, *data_quality_warnings(fleet)]
    warnings += [Message("part_new_to_log", part=part, held=held) for part, held in settings.new_parts.items()]
    peers = gather_peers(fleet, ahead.horizon) if settings.drift and settings.life is None else Peers()
    changed = ChangedFleet(fleet, dict(ahead.horizon), dict(ahead.daily), warnings)
    changed.apply(settings.changes)
    ahead = replace(ahead, horizon=changed.horizon, daily=changed.daily, peers=peers)
    return changed.fleet, ahead, FleetPlan(fleet.as_of, in_service, [], fleet.inactive_machines, warnings)


def greatest_demand_first(part: str, mean_demand: float | None) -> tuple[float, str]:
    """A sort key. Parts with no figure lead, as they need a look."""
    return -math.inf if mean_demand is None else -mean_demand, part.casefold()


def purchase_for(demands: Mapping[str, Demand | None], settings: PlanSettings) -> tuple[Purchase | None, list[str]]:
    """The best purchase if there is a budget, and warnings about the parts that have no figure or no price."""
    refused = [part for part, demand in demands.items() if demand is None]
    warnings: list[str] = [Message("parts_without_figure", refused=name_list(refused))] if refused else []
    if settings.budget is None:
        return None, warnings
    offers, unpriced = {}, []
    for part, demand in demands.items():
        terms = settings.terms_of(part)
        if terms.not_stocked:
            continue
        if demand and terms.price is None:
            unpriced.append(part)
        elif demand and terms.price is not None:
            offers[part] = Offer(demand, terms.price, terms.on_hand + terms.on_order, demand.stock(settings.confidence))
    if unpriced:
        warnings.append(
            Message(
                "budget_leaves_out_unpriced",
                parts=Message("n_parts", count=len(unpriced)),
                unpriced=name_list(unpriced),
            )
        )
    return best_purchase(offers, settings.budget), warnings


def plan_part(
    fleet: Fleet, part: str, ahead: UsageAhead, settings: PlanSettings, *, figures_only: bool = False
) -> PartPlan:
    """Never raises: a part with no figure says why."""
    terms = settings.terms_of(part)
    criterion = Criterion(By.SPARE, failures_only=terms.replacement_age is not None)
    samples = {unit: group(fleet, [part], criterion, unit) for unit in fleet.units_of(part)}
    if part in settings.new_parts:
        samples = {unit: Sample(positions=sample.positions) for unit, sample in samples.items()}
    positions = sum(position.slots for sample in samples.values() for position in sample.positions)
    line = PartPlan(part, positions, sum(len(sample.events) for sample in samples.values()), Method.NONE)
    try:
        if terms.replacement_age and len(samples) > 1:
            raise InputError(Message("replacement_age_in_two_units", unit=min(samples), other=max(samples)))
        if terms.mtbf and len(samples) > 1:
            raise InputError(Message("mtbf_in_two_units", unit=min(samples), other=max(samples)))
        shares = [_share(unit, sample, ahead, settings, terms) for unit, sample in samples.items()]
        line = _with_figures(line, shares, settings, terms)
        if figures_only:
            plain = _total([share.forecast.plain(share.horizons) for share in shares])
            return replace(line, plain_stock=plain.stock(settings.confidence))
        return _with_advice(_explained(line, shares, terms), fleet, shares, ahead, settings)
    except InputError as refusal:
        reason = refusal.message
    except (ArithmeticError, ValueError):
        logger.exception("The forecast for %r failed", part)
        reason = Message("forecast_crashed")
    return PartPlan(part, positions, line.events, Method.NONE, Message("no_figure", reason=reason), warnings=[reason])


class _Share(NamedTuple):
    """A part on the machines of one usage unit. Lives in different units cannot be pooled; demands add."""

    unit: str
    sample: Sample
    horizons: list[float]
    forecast: Forecast


def _share(unit: str, sample: Sample, ahead: UsageAhead, settings: PlanSettings, terms: PartTerms) -> _Share:
    names = [position.machine.name for position in sample.positions]
    if unknown := [name for name in names if name not in ahead.horizon]:
        raise InputError(Message("daily_usage_unknown", unit=unit, unknown=name_list(dict.fromkeys(unknown), 3)))
    horizons = [ahead.horizon[name] for name in names]
    sample = sample if settings.life else with_unseen_ages(sample)
    found = forecast_demand(
        sample,
        horizons,
        settings.life,
        replacement_age=terms.replacement_age,
        drift=settings.drift,
        peers=ahead.peers,
        mtbf=terms.mtbf,
    )
    if terms.mtbf and sample.positions and not (found.mtbf or settings.life):
        found = replace(found, warnings=[*found.warnings, Message("maker_mtbf_unused")])
    return _Share(unit, sample, horizons, found)


def _total(demands: Sequence[Demand]) -> Demand:
    return reduce(Demand.plus, demands, Demand.none())


def _with_figures(line: PartPlan, shares: list[_Share], settings: PlanSettings, terms: PartTerms) -> PartPlan:
    demand = _total([share.forecast.demand(share.horizons) for share in shares])
    stock = demand.stock(settings.confidence)
    served = [share for share in shares if share.sample.positions]
    rules = []
    # The rules know of neither two units nor planned replacement.
    if len(served) == 1 and terms.replacement_age is None:
        rules = rules_beside(served[0].sample, served[0].horizons, served[0].forecast, settings.confidence)
    return replace(
        line,
        method=" + ".join(dict.fromkeys(share.forecast.method for share in served)) or Method.NOT_IN_SERVICE,
        demand=demand,
        mean_demand=demand.mean,
        stock=stock,
        probability=demand.covered_by(stock),
        order=0 if terms.not_stocked else max(stock - terms.on_hand - terms.on_order, 0),
        rules=[replace(r, probability=None if r.stock is None else demand.covered_by(r.stock)) for r in rules],
    )


def _explained(line: PartPlan, shares: list[_Share], terms: PartTerms) -> PartPlan:
    means = [line.mean_demand] if len(shares) == 1 else [s.forecast.demand(s.horizons).mean for s in shares]
    evidence = [forecast_inputs(*share, terms.replacement_age, mean) for share, mean in zip(shares, means, strict=True)]
    trends = {inputs.trend.direction for inputs in evidence if inputs.trend}
    both = list(zip(shares, evidence, strict=True))
    return replace(
        line,
        basis=joined(basis(inputs, share.forecast) for share, inputs in both) or Message("part_on_no_machine"),
        evidence=evidence,
        trend=trends.pop() if len(trends) == 1 else "",
        warnings=[
            text for share, inputs in both for text in share.forecast.warnings + forecast_warnings(share.sample, inputs)
        ],
    )


def _with_advice(
    line: PartPlan, fleet: Fleet, shares: list[_Share], ahead: UsageAhead, settings: PlanSettings
) -> PartPlan:
    terms, warnings = settings.terms_of(line.part), list(line.warnings)
    reorder_point = best_age = None
    if (days := terms.lead_time_days) is not None:
        try:
            leads = [[days * ahead.daily[p.machine.name] for p in share.sample.positions] for share in shares]
            demands = [share.forecast.demand(lead) for share, lead in zip(shares, leads, strict=True)]
            reorder_point = _total(demands).stock(settings.confidence)
        except KeyError:
            warnings.append(Message("reorder_point_needs_usage"))
        except InputError as refusal:
            warnings.append(Message("no_reorder_point", refusal=refusal))
    if terms.failure_cost is not None and len(shares) == 1:
        try:
            costs = terms.planned_cost or terms.price or 0.0, terms.failure_cost
            if settings.life:
                best_age = best_replacement_age(settings.life, *costs)
            else:
                best_age = supported_replacement_age(group(fleet, [line.part], Criterion(By.REPLACEMENT)), *costs)
        except InputError as refusal:
            warnings.append(Message("no_best_age", refusal=refusal))
    return replace(line, reorder_point=reorder_point, best_age=best_age, warnings=warnings)
