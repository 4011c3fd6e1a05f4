from django.core.exceptions import ValidationError

from reliability_core.errors import InputError
from reliability_core.i18n import tr
from reliability_core.methods.confidence import check_confidence

_LARGEST = 1e15


def zero_or_more(value: float) -> None:
    # Written so that NaN fails too.
    if not 0 <= value < _LARGEST:
        raise ValidationError(tr("Enter a number from 0 up to 10^15."))


def above_zero(value: float) -> None:
    if not 0 < value < _LARGEST:
        raise ValidationError(tr("Enter a number above 0 and below 10^15."))


def computable(value: float) -> None:
    if not abs(value) < 1e100:
        raise ValidationError(tr("Enter a number smaller than 10^100."))


def percentage(value: float) -> None:
    if not 0 < value < 100:
        raise ValidationError(tr("Enter a percentage above 0 and below 100."))


def confidence_level(value: float) -> None:
    try:
        check_confidence(value)
    except InputError as error:
        raise ValidationError(str(error)) from None


def share(value: float) -> None:
    if not 0 <= value <= 1:
        raise ValidationError(tr("Enter a share from 0 to 1."))


def fill_target(value: float) -> None:
    if not 0 < value < 1:
        raise ValidationError(tr("Enter a share above 0 and below 1, such as 0.95."))
