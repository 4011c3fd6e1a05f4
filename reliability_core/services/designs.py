"""What an app that allocates reliability tells other apps, none of which may import it."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from django.db.models import QuerySet
from django.utils.module_loading import import_string

from reliability_core import registry
from reliability_core.errors import InputError
from reliability_core.i18n import Message
from reliability_core.methods.distributions import Life
from reliability_core.models import Item


class Basis(StrEnum):
    FIELD = "field"
    ESTIMATE = "estimate"
    PIN = "pin"
    # Nothing is known of the part, so it is taken to just meet its allocation.
    REQUIRED = "required"


@dataclass(frozen=True)
class DesignItem:
    target: float
    # In the machine's usage. None for an assembly that lasts as its children do.
    life: Life | None = None
    basis: Basis | None = None
    # The life study that `life` is, unchanged.
    life_study_id: int | None = None


@dataclass(frozen=True)
class Design:
    """One allocation study."""

    id: int
    name: str
    machine_model_id: int
    time: float
    out_of_date: bool
    # By item id, with the machine under None.
    items: Mapping[int | None, DesignItem]


class Allocations:
    """These answers hold where no app allocates."""

    view_permission = ""

    def studies(self, machine_model_id: int | None = None) -> QuerySet[Any]:
        """The finished studies, newest first."""
        return Item.objects.none()

    def design(self, study_id: int, most_items: int) -> Design:
        """Raises InputError if there is no such study, or it has more items."""
        raise InputError(Message("no_such_allocation", number=study_id))

    def redundancy(self, machine_model_id: int) -> Mapping[int, int]:
        """By the id of each redundant assembly, how many of its children must work."""
        return {}

    def redundancy_rows(self, machine_model_id: int) -> QuerySet[Any]:
        """The `Edited` rows behind `redundancy`."""
        return Item.objects.none()


def allocations() -> Allocations:
    found: Allocations = import_string(registry.allocations[0])() if registry.allocations else Allocations()
    return found
