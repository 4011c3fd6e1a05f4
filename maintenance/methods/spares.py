"""The spares plan: for each part, its demand over a horizon and the least stock that covers it."""

import datetime
import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from statistics import fmean

from maintenance.methods import rules
from maintenance.methods.criteria import By, Criterion
from maintenance.methods.demand import Demand
from maintenance.methods.forecast import Forecast, Method, forecast
from maintenance.methods.grouping import Role, Sample, group
from maintenance.methods.history import Fleet, History
from maintenance.methods.rules import Rule
from maintenance.methods.silence import Silence
from reliability_core.errors import InputError
from reliability_core.methods.confidence import check_confidence
from reliability_core.methods.distributions import Life
from reliability_core.wording import counted, figure, listed

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class PlanSettings:
    # Usage per machine, or calendar days with `in_days`.
    horizon: float
    confidence: float = 0.95
    in_days: bool = False
    # Taken as exact for every part, in place of a fit.
    life: Life | None = None

    def __post_init__(self) -> None:
        if not 0 < self.horizon < 1e15:
            raise InputError(f"The horizon must be a positive number, not {self.horizon:g}.")
        check_confidence(self.confidence)


@dataclass(frozen=True)
class Evidence:
    """All that a forecast was computed from, for the machines of one usage unit."""

    unit: str
    method: Method
    events: int
    exposure: float
    future_usage: float
    distribution: str | None
    parameters: dict[str, float] | None
    # Spares taken at once, to how many events took that many.
    event_sizes: dict[int, int]
    # Rows of (entry age, age, whether it ended in a replacement).
    lives: list[tuple[float, float | None, bool]]
    # Rows of (length, whether it ended in a replacement).
    first_spells: list[tuple[float, bool]]
    # Rows of (machine, position, number of parts, age or None, usage ahead).
    installed: list[tuple[str, str, int, float | None, float]]


@dataclass(frozen=True)
class PartPlan:
    part: str
    positions: int
    events: int
    method: str
    basis: str
    demand: Demand | None = None
    mean_demand: float | None = None
    stock: int | None = None
    probability: float | None = None
    rules: list[Rule] = field(default_factory=list)
    evidence: list[Evidence] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def order(self, on_hand: int, on_order: int) -> int | None:
        return None if self.stock is None else max(self.stock - on_hand - on_order, 0)


@dataclass(frozen=True)
class Plan:
    as_of: datetime.date | None
    machines: int
    parts: list[PartPlan]
    silences: list[Silence]
    warnings: list[str]


def plan_spares(fleet: Fleet, settings: PlanSettings, progress: Callable[[float, str], None] | None = None) -> Plan:
    parts = fleet.parts
    if not parts:
        raise InputError("There is nothing to plan: no record names a part, and no product tree holds one.")
    in_service = [machine for machine in fleet.machines if machine.in_service]
    ahead, warnings = _usage_ahead(in_service, settings)
    lines = []
    for done, part in enumerate(parts):
        if progress:
            progress(done / len(parts), part)
        lines.append(_plan_part(fleet, part, ahead, settings))
    lines.sort(key=lambda line: -math.inf if line.mean_demand is None else -line.mean_demand)
    warnings = fleet.warnings + _fleet_warnings(fleet, lines) + warnings
    return Plan(fleet.as_of, len(in_service), lines, fleet.silences, warnings)


def _usage_ahead(machines: Sequence[History], settings: PlanSettings) -> tuple[dict[str, float], list[str]]:
    if not settings.in_days:
        return {machine.name: settings.horizon for machine in machines}, []
    rates: dict[str, list[float]] = {}
    for machine in machines:
        if machine.usage_per_day is not None:
            rates.setdefault(machine.model, []).append(machine.usage_per_day)
    usual = {model: fmean(own) for model, own in rates.items()}
    ahead = {
        m.name: settings.horizon * (usual[m.model] if m.usage_per_day is None else m.usage_per_day)
        for m in machines
        if m.model in usual
    }
    borrowed = [m.name for m in machines if m.usage_per_day is None and m.model in usual]
    note = f"With no planned usage or dated readings, these take their model's mean rate of use: {listed(borrowed)}."
    return ahead, [note] if borrowed else []


def _fleet_warnings(fleet: Fleet, lines: Sequence[PartPlan]) -> list[str]:
    events = [entry for machine in fleet.machines for _, entry in machine.events]
    warnings = []
    if unassigned := sum(not entry.part for entry in events):
        warnings.append(f"{counted(unassigned, 'record')} naming no part: left out of the plan.")
    if assumed := sum(entry.assumed for entry in events if entry.part):
        warnings.append(
            f"{counted(assumed, 'record')} not saying whether the part was replaced: "
            "by default each replaces its part and takes a spare."
        )
    if not any(machine.in_service for machine in fleet.machines):
        warnings.append("No machine is in service, so nothing is needed.")
    if refused := [line.part for line in lines if line.stock is None]:
        warnings.append(f"No figure could be given for {listed(refused)}; each says why.")
    return warnings


def _plan_part(fleet: Fleet, part: str, ahead: dict[str, float], settings: PlanSettings) -> PartPlan:
    samples = {unit: group(fleet, [part], Criterion(By.SPARE), unit) for unit in fleet.units_of(part)}
    positions = sum(position.slots for sample in samples.values() for position in sample.positions)
    line = PartPlan(part, positions, sum(len(sample.events) for sample in samples.values()), Method.NONE, "")
    try:
        return _with_figures(line, samples, ahead, settings)
    except InputError as refusal:
        reason = str(refusal)
    except (ArithmeticError, ValueError):
        logger.exception("The forecast for %r failed", part)
        reason = "The computation failed for this part; the program's log has the details."
    return replace(line, basis=f"No figure. {reason}", warnings=[reason])


def _with_figures(
    line: PartPlan, samples: dict[str, Sample], ahead: dict[str, float], settings: PlanSettings
) -> PartPlan:
    """Lives in different units cannot be pooled, so each unit is forecast alone and the demands added."""
    forecasts, evidence, sentences, beside, warnings = [], [], [], [], []
    for unit, sample in samples.items():
        if unknown := [p.machine.name for p in sample.positions if p.machine.name not in ahead]:
            raise InputError(
                f"Days cannot be turned into {unit} for {listed(dict.fromkeys(unknown), 3)}: "
                f"give a planned usage or dated meter readings, or plan over {unit}."
            )
        horizons = [ahead[position.machine.name] for position in sample.positions]
        forecasts.append(found := forecast(sample, horizons, settings.life))
        evidence.append(facts := _evidence(unit, sample, horizons, found))
        sentences.append(_basis(sample, facts, found))
        warnings += found.warnings + _cautions(sample, facts)
        if sample.positions:
            beside.append((sample, horizons, found))
    demand = reduce(Demand.plus, (found.demand for found in forecasts), Demand.none())
    stock = demand.stock(settings.confidence)
    methods = dict.fromkeys(found.method.value for _, _, found in beside) or [Method.NOT_IN_SERVICE.value]
    return replace(
        line,
        method=" + ".join(methods),
        basis=" ".join(sentences) or "No machine holds this part.",
        demand=demand,
        mean_demand=demand.mean,
        stock=stock,
        probability=demand.covered_by(stock),
        rules=[
            replace(rule, probability=None if rule.stock is None else demand.covered_by(rule.stock))
            for rule in (_rules(*beside[0], settings.confidence) if len(beside) == 1 else [])
        ],
        evidence=evidence,
        warnings=warnings,
    )


def _evidence(unit: str, sample: Sample, horizons: Sequence[float], found: Forecast) -> Evidence:
    ahead = list(zip(sample.positions, horizons, strict=True))
    return Evidence(
        unit,
        found.method,
        len(sample.events),
        sample.exposure,
        sum(position.slots * usage for position, usage in ahead),
        found.life.name if found.life else None,
        found.life.parameters if found.life else None,
        dict(sample.event_sizes),
        [(s.entry, s.age, s.role is Role.EVENT) for s in sample.spells if s.role in (Role.EVENT, Role.SUSPENSION)],
        sample.first_spells,
        [(p.machine.name, p.name, p.slots, p.age, usage) for p, usage in ahead],
    )


def _basis(sample: Sample, facts: Evidence, found: Forecast) -> str:
    if found.method is Method.NOT_IN_SERVICE:
        return "No machine in service holds this part."
    history = f"{counted(facts.events, 'replacement')} in {figure(facts.exposure)} {facts.unit} of service"
    if found.life is None:
        return (
            f"Rests on {history}, carried forward at a constant rate to the {figure(facts.future_usage)} "
            f"{facts.unit} ahead, because {found.reason}. It allows for the uncertainty of that rate."
        )
    total = sum(position.slots for position in sample.positions)
    unknown = sum(position.slots for position in sample.positions if position.age is None)
    ages = f"the present ages of {counted(total, 'installed part')}" + (f" ({unknown} unknown)" if unknown else "")
    values = ", ".join(f"{name} {figure(value)}" for name, value in found.life.parameters.items())
    life = f"{found.life.name.capitalize()} life ({values}; mean {figure(found.life.mean())} {facts.unit})"
    if found.method is Method.GIVEN_LIFE:
        return f"Rests on the given {life}, taken as exact, and {ages}."
    return f"Rests on a {life} fitted to {history}, and {ages}. It allows for the uncertainty of the fit."


def _cautions(sample: Sample, facts: Evidence) -> list[str]:
    cautions = []
    if facts.method is Method.GIVEN_LIFE and sample.pooled:
        cautions.append("The records do not say which of a machine's like parts was replaced: ages are unknown.")
    if facts.method in (Method.RENEWAL, Method.CONSTANT_RATE) and facts.future_usage > 3 * facts.exposure:
        times = figure(facts.future_usage / facts.exposure, 2)
        cautions.append(f"The horizon covers {times} times the usage that the log shows.")
    if missed := sum(spell.role is Role.LEFT_OUT for spell in sample.spells):
        cautions.append(f"{counted(missed, 'record')} could not be used, so the demand may be understated.")
    return cautions


def _rules(sample: Sample, horizons: Sequence[float], found: Forecast, confidence: float) -> list[Rule]:
    usage = sum(position.slots * ahead for position, ahead in zip(sample.positions, horizons, strict=True))
    spares = sum(event.quantity for event in sample.events)
    observed_life = sample.exposure / spares if spares and sample.exposure else None
    life = found.life
    # The rules know nothing of quantities, so each spare of a set counts as a life of its own.
    spares_a_life = found.replacements_a_life * fmean(position.size for position in sample.positions)
    mean = life.mean() / spares_a_life if life else observed_life
    mtbf = mean if found.method is Method.GIVEN_LIFE else observed_life
    if mean is None or mtbf is None:
        return [Rule(name, None, False, "no replacement yet, so no mean life") for name in rules.RULE_NAMES]
    cv, own_mean = (life.cv(), life.mean()) if life else (1.0, mean)
    poisson_faults = {
        "the part is not known to age": life is None or cv > 1,
        "not every part starts new": any(position.age != 0 for position in sample.positions),
        "the horizon is longer than the mean life": max(horizons) > own_mean,
    }
    faults = [fault for fault, holds in poisson_faults.items() if holds]
    long_run = min(horizons) >= rules.LIVES_FOR_NORMAL_RULE * own_mean
    return [
        Rule(rules.MTBF, rules.poisson_rule(usage, mtbf, confidence), True, "ignores ages and uncertainty"),
        Rule(rules.POISSON, rules.poisson_rule(usage, mean, confidence), not faults, "; ".join(faults)),
        Rule(
            rules.NORMAL,
            math.ceil(rules.normal_rule(usage, mean, cv * mean, confidence)),
            long_run,
            "" if long_run else f"the horizon is under {rules.LIVES_FOR_NORMAL_RULE} mean lives",
        ),
    ]
