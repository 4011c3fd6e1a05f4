"""The write path for rows that people edit."""

from typing import TypeVar

from django.db import models, transaction

from reliability_core.models.base import User, author

Row = TypeVar("Row", bound=models.Model)


def save(row: Row, user: User = None) -> Row:
    """Validate and store a row, as a form or the API would.

    Args:
        row: A new or changed instance of one of our models.
        user: Whom the history names. Permissions are not checked.

    Raises:
        ValidationError: The row breaks one of its model's rules.
    """
    with transaction.atomic():
        row.full_clean()
        row._history_user = author(user)  # type: ignore[attr-defined]
        row.save()
    return row


def delete(row: models.Model, user: User = None) -> None:
    """Raises ProtectedError if other rows refer to this one."""
    row._history_user = author(user)  # type: ignore[attr-defined]
    row.delete()
