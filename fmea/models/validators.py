"""The methods' own checks, as field validators."""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import ValidationError

from fmea.methods import compatibility, field_data, ratings
from reliability_core.errors import InputError
from reliability_core.i18n import tr


def _run(check: Callable[[Any], None], value: object) -> None:
    try:
        check(value)
    except InputError as error:
        raise ValidationError(str(error)) from None


def rating_step(value: int) -> None:
    _run(ratings.check_step, value)


def threshold_value(value: float) -> None:
    _run(ratings.check_threshold, value)


def t_value(value: float) -> None:
    _run(ratings.check_t, value)


def compatibility_levels(value: object) -> None:
    _run(compatibility.check_levels, value)


def compatibility_weights(value: object) -> None:
    _run(compatibility.check_weights, value)


def band_limits(value: object) -> None:
    _run(field_data.check_bands, value)


def share(value: float) -> None:
    # Written so that NaN fails too.
    if not 0 <= value <= 1:
        raise ValidationError(tr("Enter a number from 0 to 1."))


def ten_descriptions(value: object) -> None:
    if not isinstance(value, list) or len(value) != 10 or not all(isinstance(t, str) and t.strip() for t in value):
        raise ValidationError(tr("Give ten descriptions, for the ratings 1 to 10 in that order."))
