from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError

from reliability_core.errors import InputError
from reliability_core.i18n import tr
from reliability_core.models import Edited


@contextmanager
def as_validation(field: str = NON_FIELD_ERRORS) -> Iterator[None]:
    """The methods' own checks as a row's validation, so that a form and a file obey the same rules."""
    try:
        yield
    except InputError as error:
        raise ValidationError({field: str(error).split("\n")}) from None


def keep_owner(row: Edited, field: str) -> None:
    stored = row.stored()
    if stored and getattr(stored, f"{field}_id") != getattr(row, f"{field}_id"):
        raise ValidationError(tr("It belongs to '{owner}' and cannot be moved.", owner=getattr(stored, field)))
