from statistics import NormalDist

from reliability_core.errors import InputError
from reliability_core.i18n import Message


def check_confidence(confidence: float) -> None:
    if not 0.5 <= confidence <= 0.9999:
        raise InputError(Message("confidence_out_of_range", confidence=confidence))


def normal_score(confidence: float) -> float:
    """The half-width, in standard errors, of a two-sided interval."""
    check_confidence(confidence)
    return NormalDist().inv_cdf((1 + confidence) / 2)
