"""Comparisons from the stored log, and the fits of one part's lives that a life study does not offer."""

import datetime
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import StrEnum

from django.db.models import QuerySet

from maintenance.methods.history.observation import Fleet
from maintenance.methods.life_data.fitted_lives import FittedLife, as_lives, fitted_lives
from maintenance.methods.life_data.growth import growth_curve
from maintenance.methods.life_data.rate_change import RateChange, change_at
from maintenance.methods.life_data.rate_comparison import RateComparison, compare_rates
from maintenance.methods.life_data.recurrences import Recurrences, WatchedMachine, in_one_unit, watched_machines
from maintenance.models import FailureRecord, Machine
from maintenance.services.life_data.fleet_overview import Scope, observed_machines
from reliability_core.errors import InputError
from reliability_core.i18n import Message, name_list, tr, translatable
from reliability_core.methods.arrays import Floats
from reliability_core.methods.life_analysis import LifeAnalysis
from reliability_core.methods.life_comparison import LifeComparison, compare_lives
from reliability_core.methods.life_models import COMPETING, CompoundAnalysis, FitSettings, fit_model
from reliability_core.models import FailureMode, MachineModel, Part
from reliability_core.readers.life_groups import read_grouped_lives
from reliability_core.tables import Source, TableOptions
from reliability_core.tables.headings import fold


class Factor(StrEnum):
    SUPPLIER = "supplier"
    BATCH = "batch"
    SITE = "site"
    MODEL = "model"
    DATE = "date"


FACTOR_TITLES = {
    Factor.SUPPLIER: translatable("Supplier"),
    Factor.BATCH: translatable("Part batch"),
    Factor.SITE: translatable("Site"),
    Factor.MODEL: translatable("Machine model"),
    Factor.DATE: translatable("Before and after a date"),
}
_RECORD_FIELDS = {Factor.SUPPLIER: "supplier", Factor.BATCH: "part_batch"}


@dataclass(frozen=True)
class Question:
    by: Factor
    scope: Scope = field(default_factory=Scope)
    part: Part | None = None
    # Failures of other modes become suspensions, and are left out of rates.
    mode: FailureMode | None = None
    held_equal: Factor | None = None
    date: datetime.date | None = None


@dataclass(frozen=True)
class Comparison:
    """It has lives where the log gives them, and otherwise rates. A date always has its change of rate."""

    unit: str
    warnings: list[str]
    lives: LifeComparison | None = None
    rates: RateComparison | None = None
    change: RateChange | None = None
    # Failures so far by usage, before the date and after it.
    change_curves: list[dict[str, Floats]] = field(default_factory=list)


@dataclass(frozen=True)
class PartFit:
    unit: str
    analysis: LifeAnalysis | CompoundAnalysis
    warnings: list[str]


def failures_of(fleet: Fleet, part: Part | None, mode: FailureMode | None) -> list[WatchedMachine]:
    """The machines in one unit, each with its failures of that part and mode alone."""
    refs = set(mode.records.values_list("pk", flat=True)) if mode else None
    return [
        machine.keeping(lambda entry: (not part or entry.part == part.number) and (refs is None or entry.ref in refs))
        for machine in in_one_unit(watched_machines(fleet.machines))
    ]


def lives_of(fleet: Fleet, part: Part, mode: FailureMode | None = None) -> list[FittedLife]:
    """Raises InputError if the machines count usage in different units."""
    if len(units := fleet.units_of(part.number)) > 1:
        raise InputError(Message("units_differ", first=units[0], second=units[1]))
    refs = set(mode.records.values_list("pk", flat=True)) if mode else None
    lives = fitted_lives(fleet, part.number)
    return [life if refs is None or life.ended_ref in refs else life._replace(failed=False) for life in lives]


def _holding(scope: Scope, part: Part | None) -> QuerySet[Machine]:
    machines = scope.machines()
    if part:
        machines = machines.filter(machine_model__in=MachineModel.objects.filter(items__part=part))
    if not machines.exists():
        raise InputError(Message("part_not_held", part=part) if part else Message("no_machines_chosen"))
    return machines


def compare(question: Question) -> Comparison:
    """Raises InputError if the log cannot answer the question."""
    factors = list(dict.fromkeys(filter(None, [question.by, question.held_equal])))
    needs_lives = len(factors) > 1 or question.by in _RECORD_FIELDS
    if needs_lives and not question.part:
        raise InputError(Message("part_needed"))
    if Factor.DATE in factors and not question.date:
        raise InputError(Message("change_date_needed"))
    machines = _holding(question.scope, question.part)
    fleet = observed_machines(machines)
    comparison = Comparison("", fleet.warnings)
    if question.part:
        try:
            comparison = _with_lives(comparison, question, question.part, factors, fleet, machines)
        except InputError as refusal:
            if needs_lives:
                raise
            comparison = replace(comparison, warnings=[Message("lives_not_compared", cause=refusal), *fleet.warnings])
    if comparison.lives and question.by is not Factor.DATE:
        return comparison
    return _with_rates(comparison, question, failures_of(fleet, question.part, question.mode), machines)


def _with_lives(
    comparison: Comparison,
    question: Question,
    part: Part,
    factors: list[Factor],
    fleet: Fleet,
    machines: QuerySet[Machine],
) -> Comparison:
    lives, warnings = lives_of(fleet, part, question.mode), []
    if not lives:
        raise InputError(Message("no_lives_of_part", part=part))
    levels = {factor: _level_of(factor, question, machines) for factor in factors}
    for factor, level_of in levels.items():
        known = [life for life in lives if level_of(life)]
        if not known:
            raise InputError(Message("no_lives_with_level", part=part, heading=FACTOR_TITLES[factor]))
        if len(known) < len(lives):
            warnings.append(
                Message("lives_without_level", count=len(lives) - len(known), heading=FACTOR_TITLES[factor])
            )
        lives = known
    columns = {
        str(question.date) if factor is Factor.DATE else tr(FACTOR_TITLES[factor]): list(map(level_of, lives))
        for factor, level_of in levels.items()
    }
    owners = [life.machine for life in lives]
    compared = compare_lives(as_lives(lives), columns, machines=owners, reference=tr("a part fitted before"))
    return Comparison(fleet.units_of(part.number)[0], [*warnings, *compared.warnings, *comparison.warnings], compared)


def _level_of(factor: Factor, question: Question, machines: QuerySet[Machine]) -> Callable[[FittedLife], str]:
    """A life's level, or nothing if it is not known."""
    if factor is Factor.DATE:
        day = question.date.toordinal() if question.date else 0
        before, since = tr("a part fitted before"), tr("a part fitted since")
        return lambda life: "" if life.fitted_day is None else before if life.fitted_day < day else since
    if factor not in _RECORD_FIELDS:
        of_machine = _machine_levels(factor, machines)
        return lambda life: of_machine[life.machine]
    # A part that came inside an assembly does not take the assembly's supplier.
    records = FailureRecord.objects.filter(part=question.part, machine__in=machines).order_by("pk")
    spellings: dict[str, str] = {}
    fitted = {
        pk: spellings.setdefault(fold(n), n.strip()) for pk, n in records.values_list("pk", _RECORD_FIELDS[factor])
    }
    return lambda life: fitted.get(life.fitted_ref or 0, "")


def _machine_levels(factor: Factor, machines: QuerySet[Machine]) -> dict[str, str]:
    names = machines.values_list("serial", "site__name" if factor is Factor.SITE else "machine_model__name")
    return {serial: name or tr("(no site)") for serial, name in names}


def _with_rates(
    comparison: Comparison, question: Question, watched: list[WatchedMachine], machines: QuerySet[Machine]
) -> Comparison:
    if not watched:
        raise InputError(Message("no_machines_chosen"))
    comparison = replace(comparison, unit=watched[0].unit)
    if question.by is Factor.DATE and question.date:
        return _with_change(comparison, watched, question.date)
    groups, levels = defaultdict(list), _machine_levels(question.by, machines)
    for machine in watched:
        groups[levels[machine.name]].append(machine)
    return replace(comparison, rates=compare_rates(tr(FACTOR_TITLES[question.by]), groups))


def _with_change(comparison: Comparison, watched: list[WatchedMachine], date: datetime.date) -> Comparison:
    dated = [machine for machine in watched if machine.calendar]
    change, day = change_at(Recurrences.of(dated), date), date.toordinal()
    if not all(change.exposure):
        raise InputError(Message("change_outside_log", change=date))
    sides = [m.between(past_day=day) for m in dated], [m.between(day) for m in dated]
    warnings = [Message("change_may_flatter"), *comparison.warnings]
    if undated := [machine.name for machine in watched if not machine.calendar]:
        warnings.append(Message("machines_without_dates", machines=name_list(undated)))
    curves = [growth_curve(Recurrences.of(side), None) for side in sides]
    return replace(comparison, change=change, change_curves=curves, warnings=warnings)


def fit_part(part: Part, scope: Scope, settings: FitSettings) -> PartFit:
    """Fit the lives that ended in the part's replacement. Raises InputError."""
    fleet = observed_machines(_holding(scope, part))
    if not (lives := lives_of(fleet, part)):
        raise InputError(Message("no_lives_of_part", part=part))
    named = dict(part.records.values_list("pk", "mode__name")) if settings.distribution == COMPETING else {}
    modes = [named.get(life.ended_ref or 0) or tr("(not stated)") for life in lives]
    analysis = fit_model(as_lives(lives), settings, modes)
    return PartFit(fleet.units_of(part.number)[0], analysis, analysis.warnings + fleet.warnings)


def compare_table(source: Source, headings: list[str], options: TableOptions) -> Comparison:
    """Compare the lives in a file. Raises InputError."""
    table, factors = read_grouped_lives(source, headings, options)
    compared = compare_lives(table.lives, factors)
    return Comparison(table.unit, table.warnings + compared.warnings, compared)
