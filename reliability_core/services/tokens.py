import datetime
from typing import Any

from django.apps import apps
from django.db import transaction


def _own(user: Any) -> Any:
    # Looked up late, so that a host which forgot the app gets our system check and not an import error.
    return apps.get_model("authtoken", "Token").objects.filter(user=user)


def issue(user: Any) -> str:
    """A new key, which ends the old one."""
    with transaction.atomic():
        revoke(user)
        return str(_own(user).create(user=user).key)


def revoke(user: Any) -> None:
    _own(user).delete()


def issued_at(user: Any) -> datetime.datetime | None:
    created: datetime.datetime | None = _own(user).values_list("created", flat=True).first()
    return created
