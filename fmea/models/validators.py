"""The methods' own checks, as field validators."""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import ValidationError

from fmea.methods import compatibility, field_data, ratings
from fmea.methods.scales import MAX_POINTS, MIN_POINTS
from reliability_core.errors import InputError
from reliability_core.i18n import tr


def _run(check: Callable[[Any], None], value: object) -> None:
    try:
        check(value)
    except InputError as error:
        raise ValidationError(str(error)) from None


def rating_step(value: int) -> None:
    _run(ratings.check_step, value)


def scale_points(value: int) -> None:
    _run(ratings.check_points, value)


def threshold_value(value: float) -> None:
    _run(ratings.check_threshold, value)


def t_value(value: float) -> None:
    _run(ratings.check_t, value)


def compatibility_levels(value: object) -> None:
    _run(compatibility.check_levels, value)


def compatibility_weights(value: object) -> None:
    _run(compatibility.check_weights, value)


def band_limits(value: object) -> None:
    """The session checks that there are as many as its scale needs."""
    points = len(value) + 1 if isinstance(value, list) else MAX_POINTS
    _run(lambda limits: field_data.check_bands(limits, min(max(points, MIN_POINTS), MAX_POINTS)), value)


def share(value: float) -> None:
    # Written so that NaN fails too.
    if not 0 <= value <= 1:
        raise ValidationError(tr("Enter a number from 0 to 1."))


def ten_descriptions(value: object) -> None:
    """The released migrations name this function. The session checks the number of descriptions."""
    if not isinstance(value, list) or not all(isinstance(text, str) and text.strip() for text in value):
        raise ValidationError(tr("Give a description for each rating, from the lowest to the highest."))
