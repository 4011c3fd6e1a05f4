"""What a part's forecast rests on, as figures and in words."""

from collections.abc import Sequence
from dataclasses import dataclass

from maintenance.methods.forecast.estimation import Forecast, Method, usage_ahead
from maintenance.methods.life_data.grouping import Role, Sample
from maintenance.methods.life_data.trend import BETTER, WORSE, Trend, mean_cumulative, trend_test
from reliability_core.i18n import format_number, format_percent, pluralize, tr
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
        return tr("No machine in service holds this part.")
    sentences = [_source(inputs, found)]
    if inputs.replacement_age:
        sentences.append(
            tr(
                "It includes planned replacement at {replacement_age:number} {unit:words}.",
                replacement_age=format_number(inputs.replacement_age),
                unit=inputs.unit,
            )
        )
    if inputs.trend and inputs.trend.direction == WORSE:
        sentences.append(tr("The part is getting worse: it is replaced more often than it was."))
    if inputs.trend and inputs.trend.direction == BETTER:
        sentences.append(tr("The part is getting better: it is replaced less often than it was."))
    if inputs.drift_chance and inputs.drift_chance > 0.75:
        sentences.append(
            tr(
                "Its rate moves with time ({drift_chance:number} sure), so recent records weigh most.",
                drift_chance=format_percent(inputs.drift_chance, 0),
            )
        )
    return " ".join(sentences)


def _source(inputs: ForecastInputs, found: Forecast) -> str:
    events = pluralize(inputs.events, "failure") if inputs.replacement_age else pluralize(inputs.events, "replacement")
    history = {"events": events, "exposure": format_number(inputs.exposure), "unit": inputs.unit}
    if found.life is None:
        return tr(
            "Rests on {events:words} in {exposure:number} {unit:words} of service, taken as a rate for the "
            "{usage:number} {unit:words} ahead, because {reason:words}. It allows for the uncertainty of that rate.",
            **history,
            usage=format_number(inputs.future_usage),
            reason=found.reason,
        )
    parts = pluralize(sum(count for _, _, count, _, _ in inputs.installed), "installed part")
    if unknown := sum(count for _, _, count, age, _ in inputs.installed if age is None):
        parts = tr("{parts:words} ({unknown:,} unknown)", parts=parts, unknown=unknown)
    life = {
        "distribution": found.life.name.capitalize(),
        "parameters": _parameters(found.life.parameters),
        "mean": format_number(found.life.mean()),
        "parts": parts,
    }
    if found.method is Method.GIVEN_LIFE:
        return tr(
            "Rests on the given {distribution:words} life ({parameters:words}; mean {mean:number} {unit:words}), "
            "taken as exact, and the present ages of {parts:words}.",
            **life,
            unit=inputs.unit,
        )
    return tr(
        "Rests on a {distribution:words} life ({parameters:words}; mean {mean:number} {unit:words}) fitted to "
        "{events:words} in {exposure:number} {unit:words} of service, and the present ages of {parts:words}. "
        "It allows for the uncertainty of the fit.",
        **life,
        **history,
    )


def _parameters(values: dict[str, float]) -> str:
    shown = {name: format_number(value) for name, value in values.items()}
    if "mu" in shown:
        return tr("mu {mu:number}, sigma {sigma:number}", **shown)
    if "shape" in shown:
        return tr("shape {shape:number}, scale {scale:number}", **shown)
    return tr("scale {scale:number}", **shown)


def forecast_warnings(sample: Sample, inputs: ForecastInputs) -> list[str]:
    found = []
    if inputs.method is Method.GIVEN_LIFE and sample.pooled:
        found.append(tr("The records do not say which of a machine's like parts was replaced: ages are unknown."))
    if inputs.method in (Method.RENEWAL, Method.CONSTANT_RATE) and inputs.future_usage > 3 * inputs.exposure:
        found.append(
            tr(
                "The horizon covers {ratio:number} times the log's usage.",
                ratio=format_number(inputs.future_usage / inputs.exposure, 2),
            )
        )
    if missed := sum(life_record.role is Role.LEFT_OUT for life_record in sample.life_records):
        found.append(
            tr(
                "{records:words} could not be used, so the demand may be understated.",
                records=pluralize(missed, "record"),
            )
        )
    limit = inputs.replacement_age
    if limit and (overdue := sum(count for _, _, count, age, _ in inputs.installed if age and age >= limit)):
        found.append(
            tr(
                "{parts:words} already past the replacement age: counted as replaced at once.",
                parts=pluralize(overdue, "part"),
            )
        )
    return found
