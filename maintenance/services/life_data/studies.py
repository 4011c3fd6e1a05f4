import datetime
from collections import Counter
from typing import TypedDict

from maintenance.methods.life_data.criteria import By
from maintenance.methods.life_data.grouping import LifeRecord, Role, Sample, group, parts_with_events
from maintenance.methods.life_data.renewal_curves import renewal_curves
from maintenance.methods.life_data.unlike_groups import unlike_groups
from maintenance.models import LifeStudy
from maintenance.services.history.fleets import observed_fleet, require_valid_scope
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.jobs.runner import JobContext
from reliability_core.methods.arrays import Floats
from reliability_core.methods.bounds import rate_bounds
from reliability_core.methods.distributions import FAMILIES
from reliability_core.methods.life_analysis import LifeAnalysis, analyse_lives
from reliability_core.services import results


class LifeStudyResult(TypedDict):
    """Ages and exposure are in `unit`, and rates are per `unit`."""

    unit: str
    as_of: datetime.date | None
    machine_models: list[str]
    # None if no life could be fitted, and then `refusal` says why.
    analysis: LifeAnalysis | None
    refusal: str
    renewal: dict[str, Floats] | None
    events: int
    exposure: float
    rate: float | None
    rate_bounds: tuple[float, float] | None
    roles: Counter[Role]
    warnings: list[str]


def run(context: JobContext) -> None:
    study = results.subject_of(context, LifeStudy)
    scope = require_valid_scope(study)
    context.progress(0.1, Message("reading_log"))
    fleet = observed_fleet(scope, study.as_of)
    criterion = study.as_criterion()
    sample = group(fleet, [study.part.number] if study.part else parts_with_events(fleet, criterion), criterion)
    context.progress(0.5, Message("fitting"))
    analysis, refusal = _analyse(study, sample)
    events = len(sample.events)
    outcome: LifeStudyResult = {
        "unit": scope[0].usage_unit,
        "as_of": fleet.as_of,
        "machine_models": [model.name for model in scope],
        "analysis": analysis,
        "refusal": refusal,
        "renewal": _renewal(analysis),
        "events": events,
        "exposure": sample.exposure,
        "rate": events / sample.exposure if sample.exposure else None,
        "rate_bounds": rate_bounds(events, sample.exposure, study.confidence) if sample.exposure else None,
        "roles": Counter(life_record.role for life_record in sample.life_records),
        "warnings": fleet.warnings + _warnings(study, sample) + _fit_warnings(sample, analysis),
    }
    with results.storing(
        context, study, outcome, {"spells": [life_record._asdict() for life_record in sample.life_records]}
    ):
        pass


def life_records_of(study: LifeStudy) -> list[LifeRecord]:
    """Which record went where."""
    return [
        LifeRecord(**life_record | {"role": Role(life_record["role"])})
        for life_record in study.inputs.get("spells", [])
    ]


def _analyse(study: LifeStudy, sample: Sample) -> tuple[LifeAnalysis | None, str]:
    """A sample that cannot be fitted still shows its grouping and its rate."""
    lives = sample.lives()
    if sample.pooled and not lives.failures:
        return None, Message("no_fit_positions_unknown")
    if sample.events and not lives.failures:
        return None, Message("no_fit_ages_unknown")
    try:
        return analyse_lives(
            lives,
            study.distribution or None,
            shape=study.fixed_shape,
            method=study.method,
            confidence=study.confidence,
        ), ""
    except InputError as refusal:
        return None, refusal.message


def _fit_warnings(sample: Sample, analysis: LifeAnalysis | None) -> list[str]:
    if analysis is None or analysis.distribution is None or analysis.parameters is None:
        return analysis.warnings if analysis else []
    return analysis.warnings + unlike_groups(sample, FAMILIES[analysis.distribution](**analysis.parameters))


def _renewal(analysis: LifeAnalysis | None) -> dict[str, Floats] | None:
    if analysis is None or analysis.distribution is None or analysis.parameters is None:
        return None
    life = FAMILIES[analysis.distribution](**analysis.parameters)
    # A life this scattered spreads over more decades than one lattice can hold.
    return renewal_curves(life) if 0.01 < life.cv() < 5 else None


def _warnings(study: LifeStudy, sample: Sample) -> list[str]:
    warnings: list[str] = []
    if untimed := sum(life_record.role is Role.RATE_ONLY for life_record in sample.life_records):
        warnings.append(Message("events_of_unknown_age", count=untimed))
    if study.criterion in (By.SPARE, By.REPLACEMENT) and (assumed := sum(e.assumed for e in sample.events)):
        warnings.append(Message("events_assumed_replaced", count=assumed))
    return warnings
