"""What the rules of a line of the log need to know about the lines and items around it."""

import datetime
from typing import Any

from django.apps import apps
from django.db import models
from django.db.models import Q

from reliability_core.models import Item
from reliability_core.models.prepared import Prepared, Slot

Reading = tuple[datetime.date, float]


def line_models() -> list[Any]:
    return [apps.get_model("maintenance", name) for name in ("FailureRecord", "MeterReading")]


def other_lines(own_model: type[models.Model], condition: Q, *fields: str) -> models.QuerySet[Any]:
    """The records and readings of the slot `machine`, but for the `own_model` row in the slot `pk`."""
    first, second = (
        model.objects.filter(condition, ~Q(pk=Slot("pk")) if model is own_model else Q(), machine=Slot("machine"))
        .order_by()
        .values_list(*fields)
        for model in line_models()
    )
    lines: models.QuerySet[Any] = first.union(second, all=True)
    return lines


@Prepared
def _contradicting(model: type[models.Model]) -> models.QuerySet[Any]:
    date, meter = Slot("date", models.DateField), Slot("meter", models.FloatField)
    contradicts = Q(date__lt=date, meter__gt=meter) | Q(date__gt=date, meter__lt=meter)
    return other_lines(model, contradicts & Q(flag=""), "date", "meter").order_by("-date", "-meter")[:1]


@Prepared
def _any_line(metered: bool) -> models.QuerySet[Any]:
    return other_lines(models.Model, Q(meter__isnull=False) if metered else Q(), "pk")[:1]


@Prepared
def _with_external_id(model: type[models.Model]) -> models.QuerySet[Any]:
    return model._base_manager.filter(external_id=Slot("text", models.CharField)).order_by().values_list("pk")


@Prepared
def _holders() -> models.QuerySet[Any]:
    return Item.objects.filter(part=Slot("part"), machine_model=Slot("model")).order_by().values_list("pk")[:2]


class Surroundings:
    """As they are stored. A batch of new lines has its own, which include the batch."""

    def contradiction(self, line: Any) -> Reading | None:
        """A believed reading beside which the meter would run backwards."""
        place = {"machine": line.machine_id, "date": line.date, "meter": line.meter}
        return next(iter(_contradicting(line._meta.concrete_model, pk=line.pk or 0, **place)), None)

    def has_lines(self, machine_id: int, *, metered: bool = False) -> bool:
        return bool(_any_line(metered, machine=machine_id))

    def repeats_external_id(self, line: Any) -> bool:
        return any(pk != line.pk for (pk,) in _with_external_id(line._meta.concrete_model, text=line.external_id))

    def holders(self, part_id: int, machine_model_id: int) -> list[int]:
        """Up to two of the items that hold the part."""
        return [pk for (pk,) in _holders(part=part_id, model=machine_model_id)]
