"""The write path for rows that people edit."""

from typing import Any, TypeVar

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser
from django.db import models, transaction

User = AbstractBaseUser | AnonymousUser | None
Row = TypeVar("Row", bound=models.Model)


def author(user: User) -> Any:
    """The user as a foreign key's value."""
    return user if user is not None and user.is_authenticated else None


def save(row: Row, user: User = None) -> Row:
    """Validate and store a row, with `user` in its history. Raises ValidationError."""
    with transaction.atomic():
        row.full_clean()
        row._history_user = author(user)  # type: ignore[attr-defined]
        row.save()
    return row


def delete(row: models.Model, user: User = None) -> None:
    """Raises ProtectedError if other rows rest on this one."""
    row._history_user = author(user)  # type: ignore[attr-defined]
    row.delete()
