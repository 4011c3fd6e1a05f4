"""What a designer may say about one item, and the rules that a file, a form and the API all share."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from reliability_core.errors import InputError
from reliability_core.i18n import Message, joined, translatable
from reliability_core.methods.life_specs import life_from_mean

# Only what was given: an absent input has no key.
Inputs = Mapping[str, Any]

SERIES, PARALLEL = "series", "parallel"
COST_ELEMENTS = ("materials_cost", "labour_cost", "diagnosis_cost", "damage_cost", "downtime_cost", "compensation_cost")
_RATING_WORDS = {
    "intricacy": translatable("intricacy"),
    "maturity": translatable("maturity"),
    "run_time": translatable("run time"),
    "environment": translatable("environment"),
}
RATINGS = tuple(_RATING_WORDS)


class Limits(NamedTuple):
    allows: Callable[[float], bool]
    words: str


_POSITIVE = Limits(lambda value: 0 < value < 1e15, Message("range_positive"))
_NOT_NEGATIVE = Limits(lambda value: 0 <= value < 1e15, Message("range_not_negative"))
_PROBABILITY = Limits(lambda value: 0 < value < 1, Message("range_probability"))
_UP_TO_ONE = Limits(lambda value: 0 < value <= 1, Message("range_up_to_one"))
_COUNT = Limits(lambda value: 1 <= value <= 1e9 and value == int(value), Message("range_count"))

LIMITS = {
    "cost": _POSITIVE,
    **dict.fromkeys(COST_ELEMENTS, _NOT_NEGATIVE),
    "required": _COUNT,
    "pinned": _PROBABILITY,
    "operating_time": _POSITIVE,
    "failure_rate": _POSITIVE,
    **dict.fromkeys(RATINGS, Limits(lambda value: 1 <= value <= 10, Message("range_rating"))),
    "modules": _COUNT,
    "importance": _UP_TO_ONE,
    "improvability": Limits(lambda value: 0 <= value < 1, Message("range_below_one")),
    "present_reliability": _PROBABILITY,
    "best_reliability": _UP_TO_ONE,
    "cv": _POSITIVE,
    "estimate": _PROBABILITY,
    "estimated_life": _POSITIVE,
}
INPUT_NAMES = ("structure", "rule", "distribution", *LIMITS)


def own_cost(inputs: Inputs) -> float:
    """The one figure, or the sum of the elements; NaN if there is neither."""
    if "cost" in inputs:
        return float(inputs["cost"])
    elements = [inputs[name] for name in COST_ELEMENTS if name in inputs]
    return math.fsum(elements) if elements else math.nan


def input_faults(inputs: Inputs) -> Iterator[tuple[str, str]]:
    """Each fault of one item's inputs, as the input to blame and the cause."""
    outside = [name for name, value in inputs.items() if name in LIMITS and not LIMITS[name].allows(value)]
    for name in outside:
        yield name, Message("input_out_of_range", limits=LIMITS[name].words, given=inputs[name])
    if outside or len(inputs) == ("cost" in inputs):
        return
    yield from _cost_faults(inputs)
    if 0 < len(unrated := [name for name in RATINGS if name not in inputs]) < len(RATINGS):
        yield unrated[0], Message("ratings_incomplete", rating=_RATING_WORDS[unrated[0]])
    if inputs.get("present_reliability", 0) >= inputs.get("best_reliability", 1):
        yield "best_reliability", Message("best_not_above_present")
    yield from _life_faults(inputs)


def _cost_faults(inputs: Inputs) -> Iterator[tuple[str, str]]:
    if elements := [name for name in COST_ELEMENTS if name in inputs]:
        total = math.fsum(inputs[name] for name in elements)
        if not math.isclose(inputs.get("cost", total), total, rel_tol=1e-9):
            yield "cost", Message("cost_differs_from_elements", cost=inputs["cost"], total=total)
        elif total == 0:
            yield elements[0], Message("cost_elements_zero")


def _life_faults(inputs: Inputs) -> Iterator[tuple[str, str]]:
    if "estimate" in inputs and "estimated_life" in inputs:
        yield "estimate", Message("estimate_given_twice")
    if "distribution" in inputs:
        try:
            life_from_mean(inputs["distribution"], 1.0, inputs.get("cv"))
        except InputError as refusal:
            yield "cv", str(refusal)[0].lower() + str(refusal)[1:].rstrip(".")
    elif "cv" in inputs:
        yield "distribution", Message("cv_without_distribution")


def check_target(target: float) -> None:
    if not _PROBABILITY.allows(target):
        sentences = [Message("target_out_of_range", target=target)]
        if 1 < target < 100:
            sentences.append(Message("target_given_as_percent", percent=target, share=target / 100))
        raise InputError(joined(sentences))


def working_hours(days: float, year_use: float = 1.0, day_use: float = 1.0, duty: float = 1.0) -> float:
    """The time that a machine works in a service life of `days`."""
    if not _POSITIVE.allows(days):
        raise InputError(Message("service_life_out_of_range", days=days))
    factors = {
        "year_share_out_of_range": year_use,
        "day_share_out_of_range": day_use,
        "duty_out_of_range": duty,
    }
    for fault, share in factors.items():
        if not _UP_TO_ONE.allows(share):
            raise InputError(Message(fault, share=share))
    return days * year_use * 24 * day_use * duty
