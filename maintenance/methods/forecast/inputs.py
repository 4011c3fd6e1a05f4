"""What a part's forecast is based on, as figures and in words."""

from collections.abc import Sequence
from dataclasses import dataclass

from maintenance.methods.forecast.demand_history import DemandHistory, demand_history
from maintenance.methods.forecast.drivers import Driver, driver_sentence, find_driver
from maintenance.methods.forecast.estimation import Forecast, Method, usage_ahead
from maintenance.methods.forecast.past import usual_horizon
from maintenance.methods.life_data.counting import Events
from maintenance.methods.life_data.grouping import Role, Sample
from maintenance.methods.life_data.trend import (
    AGEING,
    BETTER,
    SETTLING,
    STEADY,
    WORSE,
    Trend,
    mean_cumulative,
    trend_test,
)
from reliability_core.i18n import Message, joined
from reliability_core.methods.arrays import Floats

_TRENDS = {
    WORSE: Message("basis_getting_worse"),
    BETTER: Message("basis_getting_better"),
    AGEING: Message("basis_ageing"),
    SETTLING: Message("basis_settling"),
}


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
    # The weight of the forecasters that forget.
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
    history: DemandHistory | None = None
    driver: Driver | None = None
    from_store: bool = False


def forecast_inputs(
    unit: str,
    sample: Sample,
    horizons: Sequence[float],
    found: Forecast,
    replacement_age: float | None,
    mean_demand: float | None = None,
) -> ForecastInputs:
    trend, usage, driver = trend_test(sample.table), usage_ahead(sample.positions, horizons), None
    if mean_demand is not None and replacement_age is None:
        trending = bool(trend and trend.direction != STEADY)
        driver = find_driver(found, mean_demand, usage, usual_horizon(sample.positions, horizons), trending=trending)
    event = Role.EVENT
    return ForecastInputs(
        unit,
        found.method,
        len(sample.events),
        sample.exposure,
        usage,
        found.life.name if found.life else None,
        found.life.parameters if found.life else None,
        replacement_age,
        found.drift_chance,
        trend,
        mean_cumulative(sample.table),
        dict(sample.event_sizes),
        [(s.entry, s.age, s.role is event) for s in sample.known_lives],
        sample.first_intervals,
        [(p.machine.name, p.name, p.slots, p.age, usage) for p, usage in zip(sample.positions, horizons, strict=True)],
        demand_history(sample, horizons),
        driver,
        sample.from_store,
    )


def basis(inputs: ForecastInputs, found: Forecast) -> str:
    if found.method is Method.NOT_IN_SERVICE:
        return Message("part_not_in_service")
    sentences = [_source(inputs, found)]
    if inputs.replacement_age:
        sentences.append(Message("basis_planned_replacement", replacement_age=inputs.replacement_age, unit=inputs.unit))
    if inputs.trend and inputs.trend.direction in _TRENDS:
        sentences.append(_TRENDS[inputs.trend.direction])
    if inputs.driver:
        sentences.append(driver_sentence(inputs.driver.cause, inputs.driver.ratio))
    return joined(sentences)


def _source(inputs: ForecastInputs, found: Forecast) -> str:
    events = (
        Message("n_failures", count=inputs.events)
        if inputs.replacement_age
        else Message("n_replacements", count=inputs.events)
    )
    history = {"events": events, "exposure": inputs.exposure, "unit": inputs.unit}
    if found.mtbf:
        return Message("basis_maker_mtbf", mtbf=found.mtbf, **history)
    if found.life is None and inputs.from_store and len(inputs.installed) == 1:
        return Message("basis_store", issues=Message("n_records", count=inputs.events), exposure=inputs.exposure)
    if found.life and found.track and found.track.age_share < 0.5 and not inputs.replacement_age:
        return Message("basis_ages_say_little", **history)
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
    if missed := [life_record.role for life_record in sample.life_records].count(Role.LEFT_OUT):
        found.append(Message("records_unusable", records=Message("n_records", count=missed)))
    if inputs.method is not Method.GIVEN_LIFE and not sample.from_store:
        events = sample.table.once(Events.of)
        if 10 * (bounding := int((events.opens | events.closes).sum())) > inputs.events:
            found.append(Message("events_bound_observation", events=Message("n_records", count=bounding)))
    limit = inputs.replacement_age
    if limit and (overdue := sum(count for _, _, count, age, _ in inputs.installed if age and age >= limit)):
        found.append(Message("parts_past_replacement_age", parts=Message("n_parts", count=overdue)))
    return found
