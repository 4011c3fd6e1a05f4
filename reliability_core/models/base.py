import datetime
from collections.abc import Collection, Iterable, Mapping
from typing import Any, ClassVar, Self

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser
from django.db import models, transaction
from simple_history.models import HistoricalRecords


class Edited(models.Model):
    """A row that people edit. Every version is kept."""

    modified_at = models.DateTimeField(auto_now=True, db_index=True)
    history: ClassVar[Any] = HistoricalRecords(inherit=True)

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        if kwargs.get("update_fields"):
            kwargs["update_fields"] = {*kwargs["update_fields"], "modified_at"}
        with transaction.atomic():
            # A row written in bulk has no history yet, and its first edit would lose what it said.
            if self.pk and not self.history.exists() and (stored := self.stored()):
                type(self).history.bulk_history_create([stored], default_date=stored.modified_at)
            super().save(*args, **kwargs)

    def clean_fields(self, exclude: Collection[str] | None = None) -> None:
        """Django would ask the database whether each related row exists, even one that has just been read from it."""
        read = [
            name
            for name, row in self._state.fields_cache.items()
            if row is not None and row.pk is not None and not row._state.adding
        ]
        super().clean_fields({*(exclude or ()), *read})

    @classmethod
    def changed_since(cls, moment: datetime.datetime) -> models.Q:
        return models.Q(modified_at__gte=moment)

    @classmethod
    def check_bulk_write(cls, ids: Collection[int] = (), values: Iterable[Mapping[str, Any]] = ()) -> None:
        """May refuse a write that bypasses `save`: to the stored rows `ids`, or of `values` by attribute name."""

    def stored(self) -> Self | None:
        """This row as the database has it now."""
        return type(self)._base_manager.filter(pk=self.pk).first() if self.pk else None


User = AbstractBaseUser | AnonymousUser | None


def author(user: User) -> Any:
    """The user as a foreign key's value."""
    return user if user is not None and user.is_authenticated else None
