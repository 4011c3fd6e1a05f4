"""What a part's forecast is based on, as figures and in words."""

from collections.abc import Sequence
from dataclasses import dataclass

from maintenance.methods.forecast.estimation import Forecast, Method, usage_ahead
from maintenance.methods.life_data.grouping import Role, Sample
from maintenance.methods.life_data.trend import BETTER, WORSE, Trend, mean_cumulative, trend_test
from reliability_core.i18n import Message, joined
from reliability_core.methods.arrays import Floats


@dataclass(frozen=True)
class ForecastInputs:
    """All that a forecast was computed from, for the machines of one usage unit."""

    unit: str
    method: Method
    events: int
    exposure: float
    future_usage: float
    distribution: str | None
    parameters: dict[str, float] | None
    replacement_age: float | None
    # The probability that the rate moves with time.
    drift_chance: float | None
    trend: Trend | None
    mean_cumulative: dict[str, Floats]
    # Spares taken at once, to how many events took that many.
    event_sizes: dict[int, int]
    # Rows of (entry age, age, whether it ended in a replacement).
    lives: list[tuple[float, float | None, bool]]
    # Each first at-risk interval of unknown age, as (length, whether it ended in a replacement).
    first_spells: list[tuple[float, bool]]
    # Rows of (machine, position, number of parts, age or None, usage ahead).
    installed: list[tuple[str, str, int, float | None, float]]


def forecast_inputs(
    unit: str, sample: Sample, horizons: Sequence[float], found: Forecast, replacement_age: float | None
) -> ForecastInputs:
    return ForecastInputs(
        unit,
        found.method,
        len(sample.events),
        sample.exposure,
        usage_ahead(sample.positions, horizons),
        found.life.name if found.life else None,
        found.life.parameters if found.life else None,
        replacement_age,
        found.drift.chance if found.drift else None,
        trend_test(sample.intervals),
        mean_cumulative(sample.intervals),
        dict(sample.event_sizes),
        [
            (s.entry, s.age, s.role is Role.EVENT)
            for s in sample.life_records
            if s.role in (Role.EVENT, Role.SUSPENSION)
        ],
        sample.first_intervals,
        [(p.machine.name, p.name, p.slots, p.age, usage) for p, usage in zip(sample.positions, horizons, strict=True)],
    )


def basis(inputs: ForecastInputs, found: Forecast) -> str:
    if found.method is Method.NOT_IN_SERVICE:
        return Message("part_not_in_service")
    sentences = [_source(inputs, found)]
    if inputs.replacement_age:
        sentences.append(Message("basis_planned_replacement", replacement_age=inputs.replacement_age, unit=inputs.unit))
    if inputs.trend and inputs.trend.direction == WORSE:
        sentences.append(Message("basis_getting_worse"))
    if inputs.trend and inputs.trend.direction == BETTER:
        sentences.append(Message("basis_getting_better"))
    if inputs.drift_chance and inputs.drift_chance > 0.75:
        sentences.append(Message("basis_drift", drift_chance=inputs.drift_chance))
    return joined(sentences)


def _source(inputs: ForecastInputs, found: Forecast) -> str:
    events = (
        Message("n_failures", count=inputs.events)
        if inputs.replacement_age
        else Message("n_replacements", count=inputs.events)
    )
    history = {"events": events, "exposure": inputs.exposure, "unit": inputs.unit}
    if found.life is None:
        return Message("basis_constant_rate", **history, usage=inputs.future_usage, reason=found.reason)
    parts = Message("n_installed_parts", count=sum(count for _, _, count, _, _ in inputs.installed))
    if unknown := sum(count for _, _, count, age, _ in inputs.installed if age is None):
        parts = Message("parts_with_unknown_ages", parts=parts, unknown=unknown)
    life = {
        "distribution": found.life.name.capitalize(),
        "parameters": _parameters(found.life.parameters),
        "mean": found.life.mean(),
        "parts": parts,
    }
    if found.method is Method.GIVEN_LIFE:
        return Message("basis_given_life", **life, unit=inputs.unit)
    return Message("basis_fitted_life", **life, **history)


def _parameters(values: dict[str, float]) -> str:
    if "mu" in values:
        return Message("mu_and_sigma", **values)
    if "shape" in values:
        return Message("shape_and_scale", **values)
    return Message("scale_only", **values)


def forecast_warnings(sample: Sample, inputs: ForecastInputs) -> list[str]:
    found: list[str] = []
    if inputs.method is Method.GIVEN_LIFE and sample.pooled:
        found.append(Message("ages_unknown_in_pool"))
    if inputs.method in (Method.RENEWAL, Method.CONSTANT_RATE) and inputs.future_usage > 3 * inputs.exposure:
        found.append(Message("horizon_beyond_log", ratio=inputs.future_usage / inputs.exposure))
    if missed := sum(life_record.role is Role.LEFT_OUT for life_record in sample.life_records):
        found.append(Message("records_unusable", records=Message("n_records", count=missed)))
    limit = inputs.replacement_age
    if limit and (overdue := sum(count for _, _, count, age, _ in inputs.installed if age and age >= limit)):
        found.append(Message("parts_past_replacement_age", parts=Message("n_parts", count=overdue)))
    return found
