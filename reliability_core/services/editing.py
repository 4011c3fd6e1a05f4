"""The write path for rows that people edit."""

from typing import Any, TypeVar

from django.db import models, transaction

from reliability_core.models import Item, MachineModel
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


def has_own_version(model: type[models.Model]) -> bool:
    """Such a row refuses a stale save itself, and takes its locks in an order of its own."""
    return any(field.name == "version" for field in model._meta.fields)


def lock(model: type[models.Model], pk: Any) -> None:
    """Hold a row until the transaction ends, so that nobody writes between our reading it and saving it."""
    if issubclass(model, Item):
        # Every edit of a tree locks its machine model first.
        model, pk = MachineModel, Item.objects.filter(pk=pk).values_list("machine_model", flat=True).first()
    if not has_own_version(model):
        list(model._base_manager.select_for_update(no_key=True).filter(pk=pk).order_by().values_list("pk"))


def delete(row: models.Model, user: User = None) -> None:
    """Raises ProtectedError if other rows refer to this one."""
    row._history_user = author(user)  # type: ignore[attr-defined]
    row.delete()
