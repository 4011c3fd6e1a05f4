"""Two rules for everything in a session, kept in the models so that no entry point can miss them.

An approved session does not change, and nobody saves over a version that they have not seen.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, ClassVar, Self, TypeVar

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.db.models.signals import class_prepared, pre_delete
from django.dispatch import receiver
from django.utils.translation import pgettext_lazy

from reliability_core.i18n import Message, local_number, localized, tr, tr_as
from reliability_core.models import Edited

FROZEN, STALE = "frozen", "stale"
_IDS_A_QUERY = 900
_Model = TypeVar("_Model", bound="Guarded")


class Status(models.TextChoices):
    DRAFT = "draft", pgettext_lazy("session status", "Draft")
    SCORING = "scoring", pgettext_lazy("session status", "Scoring")
    REVIEW = "review", pgettext_lazy("session status", "Review")
    APPROVED = "approved", pgettext_lazy("session status", "Approved")


def frozen_error() -> ValidationError:
    return ValidationError(localized(Message("session_frozen")), code=FROZEN)


def conflict_in(error: ValidationError) -> ValidationError | None:
    """The part of an error that is about the session's status or a newer version, and not about a value."""
    parts = (part for found in error.update_error_dict({}).values() for part in found)
    return next((part for part in parts if part.code in (FROZEN, STALE)), None)


def locked_status(session_id: int | None) -> str | None:
    """Hold the session until the transaction ends, so that a write and an approval take turns."""
    sessions = apps.get_model("fmea", "Session")._base_manager.select_for_update().filter(pk=session_id or 0)
    status: str | None = sessions.order_by("pk").values_list("status", flat=True).first()
    return status


class GuardedQuerySet(models.QuerySet[_Model]):
    def update(self, **values: Any) -> int:
        with transaction.atomic():
            self.refuse_approved()
            self.model.check_bulk_write(values=[values])
            return super().update(**values)

    def bulk_create(self, objs: Iterable[_Model], *args: Any, **kwargs: Any) -> list[_Model]:
        rows = list(objs)
        anchor = self.model.anchor
        # A parent that was saved after it was assigned has not passed its id on yet.
        parents = [{anchor: getattr(row, f"{anchor}_id") or getattr(row, anchor, None)} for row in rows]
        with transaction.atomic():
            # With `update_conflicts`, a row that has an id overwrites the stored one.
            self.model.check_bulk_write([row.pk for row in rows if row.pk], parents)
            return super().bulk_create(rows, *args, **kwargs)

    def refuse_approved(self) -> None:
        _refuse_approved(self.order_by().values(self.model.session_lookup()))


def _refuse_approved(session_ids: Any) -> None:
    """The sessions stay locked, so that none is approved before the write ends."""
    sessions = apps.get_model("fmea", "Session")._base_manager.select_for_update().filter(pk__in=session_ids)
    if Status.APPROVED in sessions.order_by("pk").values_list("status", flat=True):
        raise frozen_error()


def _ids_among(value: Any) -> Iterator[int]:
    """Of an id or an instance, or of the expression that `bulk_update` makes of several."""
    parts = value.flatten() if hasattr(value, "flatten") else [value]
    found = (getattr(part, "pk", getattr(part, "value", part)) for part in parts)
    return (int(pk) for pk in found if isinstance(pk, int | str))


class Guarded(Edited):
    # The way from this model to its session's status, and the field that must never point elsewhere.
    status_lookup: ClassVar[str]
    anchor: ClassVar[str]

    version = models.PositiveIntegerField(
        default=1, help_text="Send back the version that you read. A change made since then is not overwritten."
    )

    objects = GuardedQuerySet.as_manager()

    class Meta:
        abstract = True
        # Related managers and bulk writers go through this one.
        base_manager_name = "objects"

    def save(self, *args: Any, **kwargs: Any) -> None:
        with transaction.atomic():
            if stored := self.guard():
                self.version = stored.version + 1
                self.before_update(stored)
            if kwargs.get("update_fields"):
                kwargs["update_fields"] = {*kwargs["update_fields"], "version"}
            super().save(*args, **kwargs)

    def clean(self) -> None:
        self.guard()

    @classmethod
    def session_lookup(cls) -> str:
        return cls.status_lookup.removesuffix("status") + "pk"

    @classmethod
    def check_bulk_write(cls, ids: Collection[int] = (), values: Iterable[Mapping[str, Any]] = ()) -> None:
        """Neither the rows that are changed nor the place that they go to may be in an approved session."""
        names = (cls.anchor, f"{cls.anchor}_id")
        parents = {pk for row in values for name in names for pk in _ids_among(row.get(name))}
        parent = cls._meta.get_field(cls.anchor).related_model
        with transaction.atomic():
            for model, keys in ((cls, list(ids)), (parent, list(parents))):
                if isinstance(model, type) and issubclass(model, Guarded):
                    for start in range(0, len(keys), _IDS_A_QUERY):
                        GuardedQuerySet(model).filter(pk__in=keys[start : start + _IDS_A_QUERY]).refuse_approved()

    def session_key(self) -> int | None:
        raise NotImplementedError

    def check_status(self, status: str, stored: Self | None) -> None:
        if status == Status.APPROVED:
            raise frozen_error()

    def before_update(self, stored: Self) -> None:
        pass

    @transaction.atomic
    def guard(self) -> Self | None:
        """Refuse a forbidden write, or return the row as it is stored."""
        status = locked_status(self.session_key())
        stored = self.stored()
        name = self._meta.verbose_name
        if stored is None and not self._state.adding and self.pk:
            raise ValidationError(tr("This {name} was deleted after you opened it.", name=name), code=STALE)
        if stored and getattr(stored, f"{self.anchor}_id") != getattr(self, f"{self.anchor}_id"):
            anchor = next(field.verbose_name for field in self._meta.fields if field.name == self.anchor)
            raise ValidationError(tr("This {name} cannot move to another {anchor}.", name=name, anchor=anchor))
        if status:
            self.check_status(status, stored)
        if stored and stored.version != self.version:
            raise ValidationError(self._conflict(stored), code=STALE)
        return stored

    def differences(self, stored: Self) -> "list[models.Field[Any, Any]]":
        editable = [field for field in self._meta.fields if field.editable and field.name != "version"]
        return [field for field in editable if field.value_from_object(self) != field.value_from_object(stored)]

    def shown(self, name: str) -> str:
        """A field's value, as people read it."""
        if display := getattr(self, f"get_{name}_display", None):
            return str(display())
        value = getattr(self, name)
        return local_number(f"{value:.15g}") if isinstance(value, float) else str(value or "")

    def _conflict(self, stored: Self) -> str:
        last = stored.history.first()
        values = [
            tr_as("stored value", "{field} is '{value}'", field=field.verbose_name, value=stored.shown(field.name))
            for field in self.differences(stored)
        ]
        return tr(
            "{who} changed this {name} after you opened it, so nothing was saved. In the stored version "
            "{version}, {values}.",
            who=(last and last.history_user) or tr("Someone"),
            name=self._meta.verbose_name,
            version=stored.version,
            values="; ".join(values) or tr("the values are the same as yours"),
        )


def _refuse_frozen_delete(instance: Guarded, **_: object) -> None:
    if locked_status(instance.session_key()) == Status.APPROVED:
        raise frozen_error()


@receiver(class_prepared)
def _guard_deletes(sender: type[models.Model], **_: object) -> None:
    # A signal, because a queryset's delete and a cascade never call the model's own.
    if issubclass(sender, Guarded):
        pre_delete.connect(_refuse_frozen_delete, sender)
