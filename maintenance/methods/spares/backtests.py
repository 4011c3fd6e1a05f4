"""How plans made at past dates would have done against what happened next."""

import datetime
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean, median
from typing import TypedDict

import numpy as np

from maintenance.methods.forecast.estimation import past_demand, usage_ahead
from maintenance.methods.history.data_quality import brought_up_to_date, data_quality_warnings
from maintenance.methods.history.issues import is_store, watched_span
from maintenance.methods.history.log import DAYS, FleetLog, Kind, LogEntry, MachineLog, day_date
from maintenance.methods.history.observation import Fleet, History, known_layouts, observe
from maintenance.methods.history.slips import screened
from maintenance.methods.life_data.criteria import By, Criterion
from maintenance.methods.life_data.grouping import group, parts_with_events
from maintenance.methods.spares.backtest_statistics import LossRatio, calibration, loss_ratio
from maintenance.methods.spares.comparators import bootstrap_stock, tsb_stock
from maintenance.methods.spares.peers import gather_peers
from maintenance.methods.spares.plans import PlanSettings, UsageAhead, plan_part
from maintenance.methods.spares.rules import MTBF, RULE_NAMES
from reliability_core.errors import InputError
from reliability_core.i18n import Message, translatable

DEFAULT, PLAIN, TSB, BOOTSTRAP = "default", "renewal", "tsb", "willemain"
METHOD_NAMES = {
    DEFAULT: translatable("Our plan"),
    PLAIN: translatable("Plain renewal plan"),
    **RULE_NAMES,
    TSB: translatable("TSB smoothing"),
    BOOTSTRAP: translatable("Willemain's bootstrap"),
}
MAX_CUTS = 24

# A date; or, in a log with no dates, a usage at which every machine is cut.
Cut = datetime.date | float


@dataclass(frozen=True)
class Trial:
    """One part over the period after one cut."""

    cut: Cut
    part: str
    demand: int
    mean_demand: float
    stocks: dict[str, int]
    # Where the demand fell in our forecast, from 0 to 1: the randomised probability integral transform.
    pit: float | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Score:
    method: str
    periods: int
    coverage: float
    stock: float
    loss: float
    shortage: float
    surplus: float


def backtest(
    log: FleetLog,
    settings: PlanSettings,
    most_cuts: int = MAX_CUTS,
    progress: Callable[[float, str], None] | None = None,
    as_of: datetime.date | None = None,
) -> list[Trial]:
    """Plan from past dates, and compare each plan with the demand that followed.

    Args:
        log: From `fleet_log`.
        settings: As for `plan_spares`. The cuts are one horizon apart.
        most_cuts: Only the latest so many are used.
        progress: Called with the share done and a description.
        as_of: Nothing after this day is used.

    Returns:
        One trial for each part and cut.

    Raises:
        InputError: The log is shorter than two horizons.
    """
    log = screened(log)
    whole = brought_up_to_date(observe(log, as_of))
    chosen = cuts(whole, settings, most_cuts)
    trials = []
    for done, cut in enumerate(chosen):
        if progress:
            progress(done / len(chosen), Message("planning_at_cut", cut=cut))
        trials += trials_at(log, whole, cut, settings)
    return trials


def score(trials: Sequence[Trial], confidence: float) -> list[Score]:
    if not trials:
        raise InputError(Message("nothing_to_backtest"))
    scores = []
    for method in _methods_of(trials):
        gaps = [trial.demand - trial.stocks[method] for trial in trials]
        shortage, surplus = fmean(max(gap, 0) for gap in gaps), fmean(max(-gap, 0) for gap in gaps)
        coverage, stock = fmean(gap <= 0 for gap in gaps), fmean(trial.stocks[method] for trial in trials)
        loss = confidence * shortage + (1 - confidence) * surplus
        scores.append(Score(method, len(trials), coverage, stock, loss, shortage, surplus))
    return scores


def _methods_of(trials: Sequence[Trial]) -> list[str]:
    return [method for method in METHOD_NAMES if all(method in trial.stocks for trial in trials)]


def loss_ratios(trials: Sequence[Trial], confidence: float) -> list[LossRatio]:
    """Our plan's loss over each other method's."""
    methods = _methods_of(trials)
    gaps = np.array([[trial.demand - trial.stocks[method] for trial in trials] for method in methods])
    losses = np.maximum(confidence * gaps, (confidence - 1) * gaps)
    labels = [trial.cut for trial in trials], [trial.part for trial in trials]
    return [loss_ratio(method, losses[0], own, *labels) for method, own in zip(methods[1:], losses[1:], strict=True)]


class BacktestSummary(TypedDict):
    methods: list[Score]
    confidence: float
    cuts: list[dict[str, object]]
    trials: Sequence[Trial]
    ratios: list[LossRatio]
    # The share of periods whose demand fell in each tenth of our forecast.
    calibration: list[float]


def summary(trials: Sequence[Trial], confidence: float) -> BacktestSummary:
    """The scores, the totals at each cut, and every trial."""
    by_cut: dict[Cut, list[Trial]] = {}
    for trial in trials:
        by_cut.setdefault(trial.cut, []).append(trial)
    totals: list[dict[str, object]] = [
        {
            "cut": cut,
            "demand": sum(trial.demand for trial in own),
            "mean_demand": sum(trial.mean_demand for trial in own),
            "stocks": {method: sum(trial.stocks[method] for trial in own) for method in _methods_of(own)},
        }
        for cut, own in by_cut.items()
    ]
    return {
        "methods": score(trials, confidence),
        "confidence": confidence,
        "cuts": totals,
        "trials": trials,
        "ratios": loss_ratios(trials, confidence),
        "calibration": calibration([trial.pit for trial in trials if trial.pit is not None]),
    }


def backtest_warnings(log: FleetLog, trials: Sequence[Trial], as_of: datetime.date | None = None) -> list[str]:
    """The log's own warnings, and how much of the real demand no plan was tested against."""
    log = screened(log)
    whole = brought_up_to_date(observe(log, as_of))

    def spares(fleet: Fleet) -> int:
        return sum(e.quantity for machine in fleet.machines for _, e in machine.events if e.takes_spare and e.part)

    since = spares(whole) - spares(known_at(log, trials[0].cut))
    tested = sum(trial.demand for trial in trials)
    missed = Message("backtest_misses_demand", tested=tested, since=since)
    return [*whole.warnings, *data_quality_warnings(whole), *([missed] if tested < 0.8 * since else [])]


def cuts(whole: Fleet, settings: PlanSettings, most: int = MAX_CUTS) -> list[Cut]:
    """A horizon apart, and the latest `most`. The first has two horizons of history, or one in a short log."""
    watched = [machine for machine in whole.machines if machine.exposure > 0]
    metered = any(machine.unit != DAYS for machine in watched)
    found: list[Cut] = []
    if watched and all(machine.calendar for machine in watched):
        found = _date_cuts(watched, settings.horizon, metered and not settings.in_days, most + 1)
    elif settings.in_days and metered:
        raise InputError(Message("cuts_need_dates"))
    elif watched:
        found = _usage_cuts(watched, settings.horizon, most + 1)
    if not found:
        raise InputError(Message("log_too_short_to_backtest"))
    return found[1:] if len(found) > min(most, 2) else found


def _date_cuts(watched: list[History], horizon: float, in_usage: bool, most: int) -> list[Cut]:
    calendars = [machine.calendar for machine in watched if machine.calendar]
    if in_usage:
        horizon *= median((when[-1] - when[0]) / (usage[-1] - usage[0] or math.inf) for when, usage in calendars)
    days = max(round(horizon), 1)
    first, last = min(int(when[0]) for when, _ in calendars), max(int(when[-1]) for when, _ in calendars)
    return list(map(day_date, range(last - days, first + days - 1, -days)[:most][::-1]))


def _usage_cuts(watched: list[History], horizon: float, most: int) -> list[Cut]:
    first_usage = min(machine.start for machine in watched)
    # Beyond the usage that a tenth of the machines reached, a period would test too few of them.
    ends = sorted(machine.end for machine in watched)
    periods = math.ceil((ends[-1 - len(ends) // 10] - first_usage) / horizon)
    return [first_usage + number * horizon for number in range(1, periods)[-most:]]


def known_at(log: FleetLog, cut: Cut) -> Fleet:
    """The fleet as it was known at the cut. Plans see nothing else."""
    if isinstance(cut, datetime.date):
        return brought_up_to_date(observe(log, cut))
    machines = list(_up_to_usage(log.machines, cut))
    return observe(FleetLog(machines, known_layouts(log, machines), slips=()))


def _up_to_usage(machines: Sequence[MachineLog], usage: float) -> Iterator[MachineLog]:
    for machine in machines:
        metered = [entry._replace(day=None) for entry in machine.entries if entry.meter is not None]
        starts = [LogEntry(Kind.START) for entry in machine.entries if entry.kind is Kind.START and entry.meter is None]
        known = starts + [entry for entry in metered if (entry.meter or 0) <= usage]
        running = len(known) < len(starts) + len(metered)
        if known:
            now = LogEntry(Kind.READING, meter=usage) if running else LogEntry(Kind.RETIRED)
            yield replace(machine, entries=[*known, now], records_from=None)


def trials_at(log: FleetLog, whole: Fleet, cut: Cut, settings: PlanSettings) -> list[Trial]:
    known = known_at(log, cut)
    usage, demands = _what_happened(log, whole, known, cut, settings)
    ahead = UsageAhead(usage, peers=gather_peers(known, usage))
    seed = cut.toordinal() if isinstance(cut, datetime.date) else round(abs(cut))
    unwatched, trials = _no_longer_watched(whole, known, usage), []
    for part in parts_with_events(known, Criterion(By.SPARE)):
        if part in unwatched:
            continue
        plan = plan_part(known, part, ahead, settings, figures_only=True)
        stocks = {DEFAULT: plan.stock, PLAIN: plan.plain_stock, **{rule.rule: rule.stock for rule in plan.rules}}
        figures = {method: stock for method, stock in stocks.items() if stock is not None}
        if plan.demand and plan.mean_demand and figures.keys() > RULE_NAMES.keys():
            random, demand = np.random.default_rng([seed, *part.encode()]), demands[part]
            figures |= _comparators(known, part, ahead, settings.confidence, random) or dict.fromkeys(
                (TSB, BOOTSTRAP), figures[MTBF]
            )
            pit = random.uniform(plan.demand.covered_by(demand - 1) if demand else 0, plan.demand.covered_by(demand))
            trials.append(Trial(cut, part, demand, plan.mean_demand, figures, float(pit)))
    return trials


def _no_longer_watched(whole: Fleet, known: Fleet, usage: Mapping[str, float]) -> set[str]:
    """A store's parts whose history ends before the period does, so that their demand in it is unknown."""
    ends = {machine.name: machine.end + usage.get(machine.name, 0) for machine in known.machines}
    return {
        part
        for store in filter(is_store, whole.machines)
        for part in store.events_by_part
        if watched_span(store, part)[1] < ends.get(store.name, 0)
    }


def _comparators(
    known: Fleet, part: str, ahead: UsageAhead, confidence: float, random: np.random.Generator
) -> dict[str, int]:
    """Empty where the part has no past to smooth or to draw from."""
    samples = (group(known, [part], Criterion(By.SPARE), unit) for unit in known.units_of(part))
    sample = next(own for own in samples if own.positions)
    horizons = [ahead.horizon[position.machine.name] for position in sample.positions]
    if (past := past_demand(sample, horizons, ahead.peers, ages=False)) is None:
        return {}
    given = past.spares, past.exposures, usage_ahead(sample.positions, horizons), confidence
    return {TSB: tsb_stock(*given), BOOTSTRAP: bootstrap_stock(*given, random)}


def _what_happened(
    log: FleetLog, whole: Fleet, known: Fleet, cut: Cut, settings: PlanSettings
) -> tuple[Mapping[str, float], Counter[str]]:
    """The usage that each machine then in service really had, and the spares that those machines took."""
    by_days = settings.in_days and isinstance(cut, datetime.date)
    if isinstance(cut, datetime.date) and by_days:
        whole = known_at(log, cut + datetime.timedelta(days=max(round(settings.horizon), 1)))
    later = {machine.name: machine for machine in whole.machines}
    ahead, demands = {}, Counter[str]()
    for machine in known.machines:
        if not machine.in_service:
            continue
        after = later[machine.name]
        end = after.end if by_days else min(after.end, machine.end + settings.horizon)
        ahead[machine.name] = max(end - machine.end, 0.0)
        seen = {entry.ref for _, entry in (*machine.events, *((0, entry) for entry, _ in machine.left_out))}
        for usage, entry in after.events:
            if entry.takes_spare and usage <= end and entry.ref not in seen:
                demands[entry.part] += entry.quantity
    return ahead, demands
